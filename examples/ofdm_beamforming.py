"""Beamforming for every subcarrier of an OFDM channel, in the simulated RTL of a streaming core.

The channel matrices go in back to back, as they would after a sounding. The transmitter sends
along each one's first right singular vector, so the core is asked for S and Vh alone.
"""

import argparse
import sys

import numpy as np

from ross_svd import Config, InputError, ToolError
from ross_svd.model import host
from ross_svd.sim.rtl import runner

SPACING_HZ = 78_125
"""Between subcarriers, as in Wi-Fi 6. An 80 MHz channel there has 996 of them."""
DELAY_SPREAD_S = 50e-9
PATHS = 24


def ofdm_channel(subcarriers: int, antennas: int, seed: int = 0) -> np.ndarray:
    """A matrix for each subcarrier: Rayleigh-fading echoes whose power decays with their delay."""
    rng = np.random.default_rng(seed)
    delays = np.linspace(0, 6 * DELAY_SPREAD_S, PATHS)
    power = np.exp(-delays / DELAY_SPREAD_S)
    real, imaginary = rng.normal(size=(2, PATHS, antennas, antennas))
    echoes = (real + 1j * imaginary) * np.sqrt(power / power.sum() / 2)[:, None, None]
    frequencies = SPACING_HZ * (np.arange(subcarriers) - subcarriers // 2)
    return np.tensordot(np.exp(-2j * np.pi * np.outer(frequencies, delays)), echoes, 1)


def loss_db(channel: np.ndarray, vh: np.ndarray) -> np.ndarray:
    """Each subcarrier's gain below the best, for a beam of unit power and an ideal receiver."""
    received = np.einsum("kij,kj->ki", channel, vh.conj())
    gain = np.linalg.norm(received, axis=1) / np.linalg.norm(vh, axis=1)
    return 20 * np.log10(np.linalg.svdvals(channel)[:, 0] / gain)


def beamform(config: Config, channel: np.ndarray, clock_mhz: float) -> bool:
    """Print the rate and the loss, and return whether every subcarrier converged."""
    frames = [host.quantise(config, matrix).beats for matrix in channel]
    outputs = runner.simulate(config, frames, back_to_back=True)
    results = [host.decode(config, output.frame) for output in outputs]
    loss = loss_db(channel, np.array([result.Vh[0] for result in results]))
    converged = sum(result.converged for result in results)
    interval, cycles = runner.interval(outputs), outputs[-1].end

    size = f"{config.rows}x{config.cols}"
    print(f"channel    {len(channel)} subcarriers, {size}; {converged} converged")
    print(f"interval   {interval:.1f} cycles between results")
    print(f"rate       {1e6 * clock_mhz / interval:,.0f} matrices a second at {clock_mhz:g} MHz")
    print(f"sounding   {cycles:,} cycles from first beat to last, {cycles / clock_mhz:.1f} us")
    print(f"gain lost  {loss.mean():.1e} dB on average and {loss.max():.1e} dB at worst")
    return converged == len(channel)


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--subcarriers", type=int, default=996)
    parser.add_argument("--antennas", type=int, default=4, help="at each end")
    parser.add_argument("--width", type=int, default=18)
    parser.add_argument("--clock-mhz", type=float, default=125, help="to turn cycles into time")
    args = parser.parse_args(argv)
    if args.subcarriers < 2 or not args.clock_mhz > 0:
        parser.error("--subcarriers must be at least 2, and --clock-mhz above 0")
    n = args.antennas
    try:
        config = Config(n, n, args.width, method="stream", complex=True, outputs="sv")
        return 0 if beamform(config, ofdm_channel(args.subcarriers, n), args.clock_mhz) else 1
    except (InputError, ToolError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
