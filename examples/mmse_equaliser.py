"""Equalise a simulated 4x4 MIMO link with the core's own inverse: bit error rate against float64.

Each antenna sends QPSK through flat Rayleigh fading: y = H x + noise. The receiver takes the signs
of P y. Zero forcing uses P = pinv(H). MMSE uses P = (H* H + delta^2 I)^-1 H*, where delta^2 is the
noise power over a symbol's, and that is the core's inverse with `ridge`.

The curves come from the bit-accurate model of a streaming core. Some channels also go through
its simulated RTL, with the `variances` that tell a demapper each layer's SINR.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ross_svd
from ross_svd import Result

ANTENNAS = 4
SYMBOLS = 16
"""Symbols that each antenna sends through one channel."""
SNRS = range(0, 41, 5)
"""In dB: the signal power at one receiving antenna, over its noise power."""
WIDTHS = (14, 18)
KINDS = ("zero forcing", "MMSE")
RTL_SNR = 20


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    """Complex Gaussian numbers of unit power."""
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def noise_size(snr: float) -> float:
    """delta: the root of the noise power, for symbols of unit power."""
    return float(np.sqrt(ANTENNAS / 10 ** (snr / 10)))


def invert(channels: np.ndarray, delta: float, width: int, engine: str = "model") -> Result:
    with warnings.catch_warnings():
        # A narrow core drops the weakest singular values, and the curve is there to show the cost.
        warnings.simplefilter("ignore", ross_svd.AccuracyWarning)
        return ross_svd.pinv(
            channels, ridge=delta, variances=True, method="stream", width=width, engine=engine
        )


def equaliser(channels: np.ndarray, delta: float, width: int | None) -> np.ndarray:
    """Each channel's P: from a core of this width, or else in float64."""
    if width is None:
        adjoint = channels.conj().mT
        return np.linalg.solve(adjoint @ channels + delta**2 * np.eye(ANTENNAS), adjoint)
    return invert(channels, delta, width).P


def error_rates(count: int, seed: int = 0) -> dict[tuple[str, int | None], list[float]]:
    """The bit error rate at each SNR, by kind and width. All meet the same channels and noise."""
    rng = np.random.default_rng(seed)
    channels = gaussian(rng, count, ANTENNAS, ANTENNAS)
    bits = rng.choice([-1, 1], (2, count, ANTENNAS, SYMBOLS))
    signal = channels @ (bits[0] + 1j * bits[1]) / np.sqrt(2)
    noise = gaussian(rng, *signal.shape)

    rates: dict[tuple[str, int | None], list[float]] = {}
    for width in (None, *WIDTHS):
        zero_forcing = equaliser(channels, 0.0, width)
        for snr in SNRS:
            delta = noise_size(snr)
            mmse = equaliser(channels, delta, width)
            for kind, p in zip(KINDS, (zero_forcing, mmse), strict=True):
                estimate = p @ (signal + delta * noise)
                wrong = np.sign([estimate.real, estimate.imag]) != bits
                rates.setdefault((kind, width), []).append(float(wrong.mean()))
    return rates


def check_rtl(count: int, seed: int = 0) -> bool:
    """Print what the RTL makes of some channels, and return whether it equals the model."""
    channels = gaussian(np.random.default_rng(seed), count, ANTENNAS, ANTENNAS)
    delta = noise_size(RTL_SNR)
    rtl, model = (invert(channels, delta, WIDTHS[-1], engine) for engine in ("rtl", "model"))
    equal = (rtl.P == model.P).all(axis=(1, 2)) & (rtl.variances == model.variances).all(axis=1)
    sinr = 1 / (rtl.ridge[:, None] ** 2 * rtl.variances) - 1
    bias = np.einsum("nij,nji->ni", equaliser(channels, delta, None), channels).real
    gap = np.abs(10 * np.log10(sinr * (1 - bias) / bias)).max()
    print(f"RTL at width {WIDTHS[-1]} and {RTL_SNR} dB: {equal.sum()} of {count} equal the model")
    print(f"each layer's SINR from its variance is within {gap:.3f} dB of float64's")
    return bool(equal.all())


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=20_000)
    parser.add_argument("--rtl", type=int, default=100, help="channels to simulate in the RTL")
    parser.add_argument("--out", type=Path, default=Path("build/examples"))
    args = parser.parse_args(argv)
    if args.channels < 1 or args.rtl < 0:
        parser.error("--channels must be at least 1, and --rtl at least 0")

    rates = error_rates(args.channels)
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    print(f"{'SNR, dB':22}" + "".join(f"{snr:9}" for snr in SNRS))
    for kind, colour in zip(KINDS, ("C0", "C1"), strict=True):
        for width, style in zip((None, *WIDTHS), ("-", "x:", "o"), strict=True):
            label = f"{kind}, {f'width {width}' if width else 'float64'}"
            print(f"{label:22}" + "".join(f"{rate:9.1e}" for rate in rates[kind, width]))
            seen = [rate or np.nan for rate in rates[kind, width]]
            axes.semilogy(SNRS, seen, colour + style, label=label, fillstyle="none")
    axes.set(xlabel="SNR at each receiving antenna, dB", ylabel="bit error rate")
    axes.set_title(f"{ANTENNAS}×{ANTENNAS} QPSK in Rayleigh fading, {args.channels:,} channels")
    axes.grid(alpha=0.3)
    axes.legend()
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "mmse-equaliser.png")
    print(f"wrote {args.out / 'mmse-equaliser.png'}")
    try:
        return 0 if not args.rtl or check_rtl(args.rtl) else 1
    except ross_svd.ToolError as error:
        parser.error(f"{error}; --rtl 0 needs no simulator")


if __name__ == "__main__":
    sys.exit(main())
