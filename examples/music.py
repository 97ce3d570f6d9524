"""MUSIC direction finding with a line of antennas, in the simulated RTL of an eigen core.

The core sums the snapshots' Gram matrix and decomposes it. The host only scans the angles.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import ross_svd

ANGLES = np.linspace(-90, 90, 1801)
SOURCES = {-20.0: 20.0, 10.0: 10.0, 18.0: 10.0}
"""Degrees from broadside, and dB over one antenna's noise. No two are mirror images."""


def steering(degrees: np.ndarray, antennas: int) -> np.ndarray:
    """A row for each angle: a plane wave's phases at antennas half a wavelength apart."""
    return np.exp(1j * np.pi * np.outer(np.sin(np.radians(degrees)), np.arange(antennas)))


def simulated(snapshots: int, antennas: int = 8, seed: int = 0) -> np.ndarray:
    """A row for each snapshot of `SOURCES`, in noise of unit power."""
    rng = np.random.default_rng(seed)

    def gaussian(columns: int) -> np.ndarray:
        return rng.normal(size=(snapshots, columns, 2)) @ [1, 1j] / np.sqrt(2)

    degrees, decibels = np.transpose([*SOURCES.items()])
    signals = gaussian(len(SOURCES)) * 10 ** (decibels / 20)
    return signals @ steering(degrees, antennas) + gaussian(antennas)


def from_file(path: Path, range_bin: int | None) -> np.ndarray:
    """Snapshots by antennas; or one range bin of an FMCW cube of chirps, antennas and samples."""
    data = ross_svd.read_matrices(path, gram=True)
    if data.ndim > 3 or (data.ndim == 2 and range_bin is not None):
        raise ross_svd.InputError(f"{path} has shape {data.shape}, which is no radar cube")
    if data.ndim == 2:
        return data
    bins = np.fft.fft(data)
    if range_bin is None:
        range_bin = int(np.linalg.norm(bins, axis=(0, 1)).argmax())
    if not 0 <= range_bin < bins.shape[-1]:
        raise ross_svd.InputError(f"--range-bin must be from 0 to {bins.shape[-1] - 1}")
    print(f"range bin    {range_bin}")
    return bins[..., range_bin]


def spectrum_db(v: np.ndarray, sources: int) -> np.ndarray:
    """MUSIC's spectrum over `ANGLES`, from the eigenvectors of AᴴA in ascending order.

    The covariance Σ x xᴴ is the conjugate of AᴴA, and so are its eigenvectors. Without this
    conjugate every angle would be mirrored.
    """
    noise = v[:, :-sources].conj()
    overlap = np.linalg.norm(steering(ANGLES, len(v)).conj() @ noise, axis=1)
    return -20 * np.log10(np.maximum(overlap / np.sqrt(len(v)), 1e-9))


def directions(spectrum: np.ndarray, sources: int) -> np.ndarray:
    peaks, _ = find_peaks(spectrum)
    return np.sort(ANGLES[peaks[np.argsort(spectrum[peaks])[-sources:]]])


def plot(spectra: dict[str, np.ndarray], truth: list[float], picture: Path) -> None:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    for (label, spectrum), style in zip(spectra.items(), ("-", "--"), strict=True):
        axes.plot(ANGLES, spectrum, style, label=label)
    for angle in truth:
        axes.axvline(angle, color="0.8", zorder=0)
    axes.set(xlabel="degrees from broadside", ylabel="MUSIC spectrum, dB", xlim=(-90, 90))
    axes.legend()
    picture.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture)
    print(f"wrote {picture}")


def locate(args: argparse.Namespace) -> bool:
    """Print and plot what the core and float64 find, and return whether the core converged."""
    a = from_file(args.file, args.range_bin) if args.file else simulated(128)
    if not 0 < args.sources < a.shape[1]:
        raise ross_svd.InputError(f"--sources must be from 1 to {a.shape[1] - 1}")
    result = ross_svd.eigh(a, gram=True, width=args.width, engine=args.engine)
    exact = np.linalg.eigh(a.conj().T @ a)
    spectra = {
        f"width {args.width}": spectrum_db(result.V, args.sources),
        "float64": spectrum_db(exact.eigenvectors, args.sources),
    }
    verdict = "converged" if result.converged else "NOT CONVERGED"
    cycles = f" in {result.cycles:,} cycles" if result.cycles else ""
    print(f"snapshots    {len(a):,} of {a.shape[1]} antennas; {verdict}{cycles}")
    for label, spectrum in spectra.items():
        print(f"{label:12}", *(f"{x:.1f}" for x in directions(spectrum, args.sources)), "degrees")
    for sentence in result.advice:
        print(sentence, file=sys.stderr)
    plot(spectra, [] if args.file else [*SOURCES], args.out / "music.png")
    return result.converged


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, help="snapshots x antennas, or chirps x antennas x samples")
    add("--range-bin", type=int, help="of a cube, after an FFT of its samples (default: strongest)")
    add("--sources", type=int, default=len(SOURCES))
    add("--width", type=int, default=18)
    add("--engine", choices=("rtl", "model"), default="rtl")
    add("--out", type=Path, default=Path("build/examples"))
    try:
        return 0 if locate(parser.parse_args(argv)) else 1
    except (ross_svd.InputError, ross_svd.ToolError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
