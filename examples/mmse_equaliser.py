"""An MMSE receiver for a simulated 4x4 MIMO link, in the cores' simulated RTL, beside float64.

Each antenna sends QPSK through Rayleigh fading: y = H x + noise. MMSE estimates x as P y, with
P = (H* H + delta^2 I)^-1 H*, where delta^2 is the noise power over a symbol's. Zero forcing has
delta = 0. There are three parts:

- The receiver. The Cholesky core takes H and a slot's y, and sends the symbols and the variances
  that give each layer's SINR. The streaming core sends P from its SVD, and the host applies it.
- Interference rejection, by the Cholesky core with other rows.
- The bit error rate against SNR, from the bit-accurate model of the streaming core.
"""

import argparse
import sys
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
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
SUBCARRIERS, TAPS = 100, 3
SLOT = 14
"""Symbols that each antenna sends on one subcarrier."""

ARRAY, INTERFERERS, SNAPSHOTS = 8, 2, 32
INTERFERENCE = 20
"""In dB: an interferer's power over a layer's."""
REJECTION_SNR = 27


class Detected(NamedTuple):
    symbols: np.ndarray
    """By subcarrier, layer and time, divided by the layer's bias."""
    sinr: np.ndarray
    """In dB, by subcarrier and layer."""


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


def decibels(ratio: np.ndarray) -> np.ndarray:
    return 10 * np.log10(ratio)


def receive(subcarriers: int, engine: str, seed: int = 0) -> dict[str, Detected]:
    """One slot of an OFDM carrier, by the Cholesky core, by the SVD's inverse and in float64."""
    rng = np.random.default_rng(seed)
    delays = np.exp(-2j * np.pi * np.outer(np.arange(subcarriers) / subcarriers, np.arange(TAPS)))
    channels = np.tensordot(delays, gaussian(rng, TAPS, ANTENNAS, ANTENNAS), 1) / np.sqrt(TAPS)
    sent = rng.choice([-1, 1], (subcarriers, ANTENNAS, SLOT, 2)) @ [1, 1j] / np.sqrt(2)
    delta, width = noise_size(RTL_SNR), WIDTHS[-1]
    received = channels @ sent + delta * gaussian(rng, *sent.shape)

    def detected(estimates: np.ndarray, result: Result | ross_svd.LstsqResult) -> Detected:
        bias = 1 - result.ridge[:, None] ** 2 * result.variances
        return Detected(estimates / bias[..., None], decibels(bias / (1 - bias)))

    solved = ross_svd.lstsq(channels, received, delta, variances=True, width=width, engine=engine)
    inverse = invert(channels, delta, width, engine)
    exact = equaliser(channels, delta, None)
    bias = np.einsum("nij,nji->ni", exact, channels).real
    return {
        "float64": Detected(exact @ received / bias[..., None], decibels(bias / (1 - bias))),
        "Cholesky core": detected(solved.X, solved),
        "SVD's inverse": detected(inverse.P @ received, inverse),
    }


def rejection_rows(channels: np.ndarray, snapshots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The A and B whose least-squares solution is (H H* + R)^-1 H: a column of weights a layer.

    R is the mean of n n* over the columns n of `snapshots`, which hold no signal.
    """
    columns = np.concatenate([channels, snapshots / np.sqrt(snapshots.shape[-1])], axis=-1)
    return columns.conj().mT, np.eye(columns.shape[-1], channels.shape[-1])


def reject_interference(count: int, engine: str, seed: int = 0) -> dict[str, np.ndarray]:
    """Each layer's true SINR in dB, at a larger array that also hears a neighbouring cell."""
    rng = np.random.default_rng(seed)
    channels, delta = gaussian(rng, count, ARRAY, ANTENNAS), noise_size(REJECTION_SNR)
    paths = gaussian(rng, count, ARRAY, INTERFERERS) * 10 ** (INTERFERENCE / 20)
    snapshots = paths @ gaussian(rng, count, INTERFERERS, SNAPSHOTS)
    snapshots += delta * gaussian(rng, *snapshots.shape)

    def sinr(weights: np.ndarray) -> np.ndarray:
        combiner = weights.conj().mT
        gains = np.abs(combiner @ channels) ** 2
        signal = np.einsum("nii->ni", gains)
        others = np.abs(np.concatenate([combiner @ paths, delta * combiner], axis=-1)) ** 2
        return decibels(signal / (gains.sum(axis=-1) - signal + others.sum(axis=-1)))

    a, b = rejection_rows(channels, snapshots)
    found = {"float64": sinr(np.linalg.pinv(a) @ b)}
    for width, how in ((24, engine), (18, "model")):
        with warnings.catch_warnings():
            # The narrow core is there to show its flag.
            warnings.simplefilter("ignore", ross_svd.AccuracyWarning)
            result = ross_svd.lstsq(a, b, width=width, lanes=4, engine=how)
        found[f"width {width}, {np.mean(~result.converged):.0%} flagged"] = sinr(result.X)
    return found | {"no rejection": sinr(equaliser(channels, delta, None).conj().mT)}


def show_error_rates(axes: Axes, count: int) -> None:
    rates = error_rates(count)
    print(f"{'SNR, dB':22}" + "".join(f"{snr:9}" for snr in SNRS))
    for kind, colour in zip(KINDS, ("C0", "C1"), strict=True):
        for width, style in zip((None, *WIDTHS), ("-", "x:", "o"), strict=True):
            label = f"{kind}, {f'width {width}' if width else 'float64'}"
            print(f"{label:22}" + "".join(f"{rate:9.1e}" for rate in rates[kind, width]))
            seen = [rate or np.nan for rate in rates[kind, width]]
            axes.semilogy(SNRS, seen, colour + style, label=label, fillstyle="none")
    axes.set(xlabel="SNR at each receiving antenna, dB", ylabel="bit error rate")
    axes.set_title(f"The SVD's inverse, on {count:,} channels")
    axes.legend()


def show_receiver(plane: Axes, band: Axes, found: dict[str, Detected]) -> None:
    exact = found["float64"]
    styles = ({"c": "0.4", "marker": ".", "ms": 3}, {"c": "C0", "marker": "o"})
    styles += ({"c": "C1", "marker": "+"},)
    for (label, (symbols, sinr)), style in zip(found.items(), styles, strict=True):
        shown, style = symbols[:, 0, 0], style | {"ls": "", "fillstyle": "none"}
        plane.plot(shown.real, shown.imag, label=label, **style)
        if label == "float64":
            band.plot(sinr, color="0.4", linewidth=1)
            continue
        band.plot(sinr, **style | {"ms": 4})
        print(
            f"{label}: symbols within {np.abs(symbols - exact.symbols).max():.1e} "
            f"and SINR within {np.abs(sinr - exact.sinr).max():.3f} dB of float64's"
        )
    plane.set(xlabel="in phase", ylabel="quadrature")
    plane.axis("equal")
    plane.set_title(f"A symbol of each subcarrier, at {RTL_SNR} dB and width {WIDTHS[-1]}")
    plane.legend(loc="upper right")
    band.set(xlabel="subcarrier", ylabel="SINR, dB", title="Each layer's SINR, from its variance")


def show_rejection(axes: Axes, found: dict[str, np.ndarray]) -> None:
    print(f"median SINR beside {INTERFERERS} interferers, each {INTERFERENCE} dB over a layer:")
    styles = ({"c": "0.4"}, {"c": "C0", "ls": ":", "lw": 4}, {"c": "C3"}, {"c": "C2"})
    for (label, sinr), style in zip(found.items(), styles, strict=True):
        print(f"  {label:24}{np.median(sinr):7.2f} dB")
        axes.ecdf(sinr.ravel(), label=label, **style)
    axes.set(xlabel="SINR, dB", ylabel="share of the layers below")
    axes.set_title(f"Interference rejection at {ARRAY} antennas")
    axes.legend(loc=(0.36, 0.55), fontsize="small")


def check_rtl(count: int, found: dict[str, Detected]) -> bool:
    """Print and return whether both cores gave the model's very symbols and SINRs."""
    equal = np.ones(count, bool)
    for rtl, model in zip(found.values(), receive(count, "model").values(), strict=True):
        equal &= (rtl.symbols == model.symbols).all(axis=(1, 2)) & (rtl.sinr == model.sinr).all(1)
    print(f"RTL at width {WIDTHS[-1]} and {RTL_SNR} dB: {equal.sum()} of {count} equal the model")
    return bool(equal.all())


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channels", type=int, default=20_000, help="for the bit error rate")
    parser.add_argument(
        "--rtl", type=int, default=SUBCARRIERS, help="channels for the RTL; 0 takes the model"
    )
    parser.add_argument("--out", type=Path, default=Path("build/examples"))
    args = parser.parse_args(argv)
    if args.channels < 1 or args.rtl < 0:
        parser.error("--channels must be at least 1, and --rtl at least 0")

    count, engine = (args.rtl, "rtl") if args.rtl else (min(args.channels, SUBCARRIERS), "model")
    try:
        detected, rejected = receive(count, engine), reject_interference(count, engine)
    except ross_svd.ToolError as error:
        parser.error(f"{error}; --rtl 0 needs no simulator")
    figure = Figure((11, 8.5), layout="constrained")
    plane, band, rejection, errors = figure.subplots(2, 2).flat
    show_receiver(plane, band, detected)
    show_rejection(rejection, rejected)
    show_error_rates(errors, args.channels)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "mmse-equaliser.png")
    print(f"wrote {args.out / 'mmse-equaliser.png'}")
    return 0 if not args.rtl or check_rtl(count, detected) else 1


if __name__ == "__main__":
    sys.exit(main())
