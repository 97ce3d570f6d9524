"""Beamforming on a simulated 4x4 fading channel: the gain lost against float64 at each width.

The best single beam transmits along the channel's first right singular vector and receives
along its first left one, for an amplitude gain of the first singular value.
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ross_svd

ANTENNAS = 4
WIDTHS = range(12, 25, 2)
DOPPLER = 0.002
"""The largest Doppler shift, in cycles per frame."""


def fading_channel(frames: int, seed: int = 0, paths: int = 32) -> np.ndarray:
    """Rayleigh fading of unit power: each link sums waves that arrive from random directions."""
    size = (2, ANTENNAS, ANTENNAS, paths)
    direction, phase = np.random.default_rng(seed).uniform(0, 2 * np.pi, size)
    turn = 2 * np.pi * DOPPLER * np.cos(direction)
    return np.array([np.exp(1j * (turn * t + phase)).sum(-1) for t in range(frames)]) / paths**0.5


def loss_db(channel: np.ndarray, u: np.ndarray, vh: np.ndarray) -> np.ndarray:
    """Each frame's gain below the best beam's, with both beams scaled to unit power."""
    gain = np.abs(np.einsum("ti,tij,tj->t", u.conj(), channel, vh.conj()))
    gain /= np.linalg.norm(u, axis=1) * np.linalg.norm(vh, axis=1)
    return 20 * np.log10(np.linalg.svdvals(channel)[:, 0] / gain)


def beamform(channel: np.ndarray, width: int, track: bool) -> tuple[np.ndarray, float, float]:
    """The loss of each frame in dB, the mean steps, and the share of frames that converged."""
    result = ross_svd.svd(channel, width=width, input_width=width, track=track)
    loss = loss_db(channel, result.U[:, :, 0], result.Vh[:, 0])
    return loss, float(result.iterations.mean()), float(np.mean(result.converged))


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=500)
    parser.add_argument("--out", type=Path, default=Path("build/examples"))
    args = parser.parse_args(argv)
    if args.frames < 1:
        parser.error("--frames must be at least 1")

    channel = fading_channel(args.frames)
    figure = Figure(layout="constrained")
    axes = figure.subplots()
    print("start     width  mean loss, dB  worst loss, dB  steps  converged")
    for name, colour, track in (("cold", "C0", False), ("tracking", "C1", True)):
        losses = []
        for width in WIDTHS:
            loss, steps, converged = beamform(channel, width, track)
            losses.append(loss)
            figures = f"{loss.mean():14.1e} {loss.max():15.1e} {steps:6.1f} {converged:10.1%}"
            print(f"{name:9} {width:5} {figures}")
        axes.semilogy(WIDTHS, np.mean(losses, axis=1), f"{colour}o-", label=f"{name}, mean")
        axes.semilogy(WIDTHS, np.max(losses, axis=1), f"{colour}.:", label=f"{name}, worst")
    axes.set(xlabel="width and input width, bits", ylabel="gain lost against float64, dB")
    axes.set_title(f"{ANTENNAS}×{ANTENNAS} Rayleigh fading, {args.frames} frames")
    axes.grid(alpha=0.3)
    axes.legend()
    args.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(args.out / "mimo-beamforming.png")
    print(f"wrote {args.out / 'mimo-beamforming.png'}")


if __name__ == "__main__":
    main()
