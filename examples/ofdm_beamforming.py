"""Beamforming for every subcarrier of an OFDM channel, in the simulated RTL of a streaming core.

The channel matrices go in back to back, as they would after a sounding. The transmitter sends
along each one's first right singular vector, so the core is asked for S and Vh alone.

Wi-Fi feeds V back as angles. That needs the last entry of each vector to be real, which the core's
`phase` sees to. The host forms the angles.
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
PHI_CODES, PSI_CODES = 2**6, 2**4
"""Of the finer single-user codebook of 802.11: 6 bits for a phase and 4 for a rotation."""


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


def rotate(v: np.ndarray, i: int, row: int, psi: np.ndarray) -> None:
    """A Givens rotation of two rows of each matrix, in place."""
    cos, sin = np.cos(psi)[:, None], np.sin(psi)[:, None]
    v[:, i], v[:, row] = cos * v[:, i] + sin * v[:, row], cos * v[:, row] - sin * v[:, i]


def feedback_angles(v: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The angles phi and psi of each square V, whose last row must be real and not negative.

    Column by column, phases phi make the entries real, and rotations psi then make those below the
    diagonal zero. The last entry is real already, which is why it has no phi.
    """
    v, phi, psi = v.astype(complex), [], []
    for i in range(v.shape[1] - 1):
        for row in range(i, v.shape[1] - 1):
            phi.append(np.angle(v[:, row, i]) % (2 * np.pi))
            v[:, row] *= np.exp(-1j * phi[-1])[:, None]
        for row in range(i + 1, v.shape[1]):
            psi.append(np.arctan2(np.abs(v[:, row, i]), v[:, i, i].real))
            rotate(v, i, row, psi[-1])
    return np.stack(phi, axis=1), np.stack(psi, axis=1)


def steering_matrices(phi: np.ndarray, psi: np.ndarray, antennas: int) -> np.ndarray:
    """V as the transmitter rebuilds it: the steps of `feedback_angles`, undone from the last."""
    v = np.tile(np.eye(antennas, dtype=complex), (len(phi), 1, 1))
    phis, psis = list(phi.T), list(psi.T)
    for i in reversed(range(antennas - 1)):
        for row in reversed(range(i + 1, antennas)):
            rotate(v, i, row, -psis.pop())
        for row in reversed(range(i, antennas - 1)):
            v[:, row] *= np.exp(1j * phis.pop())[:, None]
    return v


def quantised(angles: np.ndarray, span: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Each angle's code, and the angle that it stands for: the middle of its step."""
    codes = np.clip((angles * count / span).astype(int), 0, count - 1)
    return codes, (codes + 0.5) * span / count


def report_feedback(channel: np.ndarray, vh: np.ndarray) -> None:
    """Print the first subcarrier's codes, and the gain that is lost with such codes."""
    phi, psi = feedback_angles(vh.conj().mT)
    phi_codes, phi = quantised(phi, 2 * np.pi, PHI_CODES)
    psi_codes, psi = quantised(psi, np.pi / 2, PSI_CODES)
    v = steering_matrices(phi, psi, vh.shape[1])
    loss = loss_db(channel, v[:, :, 0].conj())
    print(f"feedback   phi {phi_codes[0]}, psi {psi_codes[0]} for subcarrier 0")
    print(f"after it   {loss.mean():.1e} dB lost on average and {loss.max():.1e} dB at worst")


def beamform(config: Config, channel: np.ndarray, clock_mhz: float) -> bool:
    """Print the rate and the loss, and return whether every subcarrier converged."""
    frames = [host.quantise(config, matrix).beats for matrix in channel]
    outputs = runner.simulate(config, frames, back_to_back=True)
    results = [host.decode(config, output.frame) for output in outputs]
    vh = np.array([result.Vh for result in results])
    loss = loss_db(channel, vh[:, 0])
    converged = sum(result.converged for result in results)
    interval, cycles = runner.interval(outputs), outputs[-1].end

    size = f"{config.rows}x{config.cols}"
    print(f"channel    {len(channel)} subcarriers, {size}; {converged} converged")
    print(f"interval   {interval:.1f} cycles between results")
    print(f"rate       {1e6 * clock_mhz / interval:,.0f} matrices a second at {clock_mhz:g} MHz")
    print(f"sounding   {cycles:,} cycles from first beat to last, {cycles / clock_mhz:.1f} us")
    print(f"gain lost  {loss.mean():.1e} dB on average and {loss.max():.1e} dB at worst")
    report_feedback(channel, vh)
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
        config = Config(n, n, args.width, method="stream", complex=True, outputs="sv", phase="last")
        return 0 if beamform(config, ofdm_channel(args.subcarriers, n), args.clock_mhz) else 1
    except (InputError, ToolError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
