"""MVDR weights that follow a moving jammer, from the simulated RTL of a Cholesky core.

The core keeps a running covariance R, so each snapshot is sent once. A frame holds a few snapshots
and the steering vector s, and its result is R^-1 s up to a factor. The range bins of a radar cube
take turns, each with its own R.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from music import ANGLES, steering
from scipy.signal import lfilter

import ross_svd

ANTENNAS = 8
FRAME = 8
"""Snapshots between one set of weights and the next."""
LOOK = 10.0
JAMMER_FROM, JAMMER_TO = -60.0, -15.0
SIGNAL, JAMMER = -10.0, 40.0
"""In dB over one antenna's noise."""
LOADING = -40.0
"""In dB: delta^2 over the settled R's diagonal. It bounds the condition, from the first frame."""
STEERING_SHARE = 1 / 32
"""Of a snapshot's size. A larger row would cost the weights bits, and a smaller one s."""


def decibels(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(np.maximum(power, 1e-30))


def simulated(jammer: np.ndarray, look: float, seed: int = 0) -> np.ndarray:
    """A snapshot for each of the jammer's angles, with the signal and noise of unit power."""
    noise = np.random.default_rng(seed).normal(size=(len(jammer), 2 + ANTENNAS, 2)) @ [1, 1j]
    signal, jamming, noise = np.split(noise / np.sqrt(2), [1, 2], axis=1)
    wanted = 10 ** (SIGNAL / 20) * signal * steering(np.array([look]), ANTENNAS)
    return wanted + 10 ** (JAMMER / 20) * jamming * steering(jammer, ANTENNAS) + noise


def from_file(path: Path) -> np.ndarray:
    """Snapshots by antennas by bins: one bin, or those of a cube of chirps, antennas, samples."""
    data = ross_svd.read_matrices(path, gram=True)
    if data.ndim > 3 or len(data) < 2 * FRAME:
        raise ross_svd.InputError(
            f"{path} has shape {data.shape}; it needs 2 or 3 axes, and {2 * FRAME} snapshots or "
            "more along the first"
        )
    return data[..., None] if data.ndim == 2 else np.fft.fft(data)


def in_frames(snapshots: np.ndarray) -> np.ndarray:
    """By frame, bin, snapshot and antenna. An unfinished last frame is left out."""
    whole = snapshots[: len(snapshots) // FRAME * FRAME]
    return whole.reshape(-1, FRAME, *snapshots.shape[1:]).transpose(0, 3, 1, 2)


def loading(frames: np.ndarray, forgetting: int) -> np.ndarray:
    """Each bin's delta."""
    settled = np.mean(np.abs(frames) ** 2, axis=(0, 2, 3)) * FRAME * 2**forgetting
    return np.sqrt(settled * 10 ** (LOADING / 10))


def core_solution(
    frames: np.ndarray, s: np.ndarray, forgetting: int, width: int, engine: str
) -> ross_svd.LstsqResult:
    """A's rows are the snapshots' conjugates and a multiple of s*. B is zero but for that row.

    So A* B lies along s. The row also adds s s* to R, which scales R^-1 s and does not turn it.
    """
    count, bins, _, antennas = frames.shape
    size = STEERING_SHARE * np.sqrt(np.mean(np.abs(frames) ** 2, axis=(0, 2, 3)))
    last_row = np.broadcast_to(np.outer(size, s)[:, None], (count, bins, 1, antennas))
    a, b = np.concatenate([frames, last_row], axis=2).conj(), np.eye(FRAME + 1)[-1]
    # All bins share one scale, so the input word must span their range.
    settings = {"width": width, "input_width": width, "lanes": 4, "engine": engine}
    ridge = np.broadcast_to(loading(frames, forgetting), (count, bins))
    return ross_svd.lstsq(a, b, ridge, forgetting=forgetting, interleave=bins, **settings)


def exact_solution(frames: np.ndarray, s: np.ndarray, forgetting: int) -> np.ndarray:
    """R^-1 s in float64, by frame and bin."""
    covariance = lfilter([1], [1, 2.0**-forgetting - 1], frames.mT @ frames.conj(), axis=0)
    damping = loading(frames, forgetting)[:, None, None] ** 2 * np.eye(len(s))
    return np.linalg.solve(covariance + damping, s)


def distortionless(solution: np.ndarray, s: np.ndarray) -> np.ndarray:
    """The weights w with w* s = 1. The array's output is w* x."""
    return solution / (solution @ s.conj())[..., None]


def pattern_db(weights: np.ndarray) -> np.ndarray:
    return decibels(np.abs(weights.conj() @ steering(ANGLES, weights.shape[-1]).T) ** 2)


def sinr_db(weights: np.ndarray, jammer: np.ndarray) -> np.ndarray:
    """The true SINR while each set of weights is in use, which is during the next frame."""
    arrivals = in_frames(steering(jammer, ANTENNAS)[..., None])
    noise = np.linalg.norm(weights[:-1], axis=-1) ** 2
    return SIGNAL - decibels(10 ** (JAMMER / 10) * output_power(weights, arrivals) + noise)


def output_power(weights: np.ndarray, frames: np.ndarray) -> np.ndarray:
    """Of each frame but the first, under the weights of the frame before."""
    return np.mean(np.abs(frames[1:] @ weights[:-1, ..., None].conj()) ** 2, axis=(-2, -1))


def suppression_db(weights: np.ndarray, frames: np.ndarray, s: np.ndarray) -> np.ndarray:
    """How much less comes out than from a fixed beam. It needs no knowledge of the sources."""
    fixed = np.broadcast_to(s / len(s), weights.shape)
    return decibels(output_power(fixed, frames)) - decibels(output_power(weights, frames))


def plot(weights: dict[str, np.ndarray], scores: dict[str, np.ndarray], measure: str) -> Figure:
    """Both hold one bin, and the core's entry comes first."""
    figure = Figure((11, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["history", "pattern"], ["history", "score"]])
    label, of_core = next(iter(weights.items()))
    extent = (ANGLES[0], ANGLES[-1], -0.5, len(of_core) - 0.5)
    image = axes["history"].imshow(
        pattern_db(of_core), vmin=-60, vmax=10, origin="lower", aspect="auto", extent=extent
    )
    figure.colorbar(image, label="gain, dB")
    axes["history"].set(xlabel="degrees from broadside", ylabel="frame", title=f"Pattern, {label}")
    for (label, each), style in zip(weights.items(), ("-", "--"), strict=True):
        axes["pattern"].plot(ANGLES, pattern_db(each[-1]), style, label=label)
    axes["pattern"].set(xlabel="degrees from broadside", ylabel="gain, dB", xlim=(-90, 90))
    axes["pattern"].set_title("After the last frame")
    for (label, score), style in zip(scores.items(), ("-", "--", ":"), strict=False):
        axes["score"].plot(1 + np.arange(len(score)), score, style, label=label)
    axes["score"].set(xlabel="frame", ylabel=f"{measure}, dB")
    for name in ("pattern", "score"):
        axes[name].grid(alpha=0.3)
        axes[name].legend()
    return figure


def follow(args: argparse.Namespace) -> bool:
    """Print and plot what the core and float64 achieve, and return whether the core converged."""
    jammer = np.linspace(JAMMER_FROM, JAMMER_TO, args.frames * FRAME)
    snapshots = from_file(args.file) if args.file else simulated(jammer, args.look)[..., None]
    frames, s = in_frames(snapshots), steering(np.array([args.look]), snapshots.shape[1])[0]
    count, bins = frames.shape[:2]
    powers = np.linalg.norm(snapshots, axis=(0, 1))
    if not powers.all():
        raise ross_svd.InputError(f"range bin {powers.argmin()} holds nothing but zeros")
    shown = int(powers.argmax()) if args.range_bin is None else args.range_bin
    if not 0 <= shown < bins:
        raise ross_svd.InputError(f"--range-bin must be from 0 to {bins - 1}")

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ross_svd.AccuracyWarning)  # the advice is printed below
        result = core_solution(frames, s, args.forgetting, args.width, args.engine)
    core = f"width {args.width}"
    solutions = {core: result.X, "float64": exact_solution(frames, s, args.forgetting)}
    weights = {label: distortionless(x, s) for label, x in solutions.items()}
    if args.file:
        measure = "suppression"
        scores = {label: suppression_db(w, frames, s) for label, w in weights.items()}
    else:
        measure = "SINR"
        scores = {label: sinr_db(w, jammer) for label, w in weights.items()}
        held = min(2**args.forgetting, count - 1)
        stale = weights[core][np.arange(count).clip(max=held)]
        scores[f"held from frame {held}"] = sinr_db(stale, jammer)

    print(f"{count} frames in {bins} bin{'s' * (bins > 1)}: {result.converged.sum():,} converged")
    for label, score in scores.items():
        print(f"{label:20} median {measure} {np.median(score):6.2f} dB")
    print(f"the core is within {np.abs(scores[core] - scores['float64']).max():.3f} dB of float64")
    for sentence in result.advice:
        print(sentence, file=sys.stderr)
    one_bin = ({label: x[:, shown] for label, x in each.items()} for each in (weights, scores))
    figure, picture = plot(*one_bin, measure), args.out / "adaptive-beamforming.png"
    if bins > 1:
        figure.suptitle(f"Range bin {shown}")
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(picture)
    print(f"wrote {picture}")
    return bool(result.converged.all())


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("file", nargs="?", type=Path, help="snapshots x antennas, or chirps x antennas x samples")
    add("--range-bin", type=int, help="the bin of a cube to plot (default: the strongest)")
    add("--look", type=float, default=LOOK, help="the wanted direction, in degrees from broadside")
    add("--frames", type=int, default=300, help="to simulate, where there is no file")
    add("--forgetting", type=int, default=3, metavar="K", help="R remembers about 2^K frames")
    add("--width", type=int, default=24)
    add("--engine", choices=("rtl", "model"), default="rtl")
    add("--out", type=Path, default=Path("build/examples"))
    args = parser.parse_args(argv)
    if args.frames < 2 or not 1 <= args.forgetting <= 16:
        parser.error("--frames must be at least 2, and --forgetting from 1 to 16")
    try:
        return 0 if follow(args) else 1
    except (ross_svd.InputError, ross_svd.ToolError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    sys.exit(main())
