"""What limits an answer of the eigen core, and what helps. It calls LAPACK, so it is on demand."""

from typing import Any

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.host import Array, hermitian
from ross_svd.results.diagnosis import FLOAT_NOISE, NOTICEABLE, SINGLE_NOISE, ratio, wider_flags
from ross_svd.results.sampling import Sample
from ross_svd.sim.checks.eigen_accuracy import decomposed


def _worst(sample: Sample, ratios: Array, limit: float = NOTICEABLE) -> tuple[int, int, str]:
    """The matrix and the place with the largest ratio, and words on how many are over `limit`."""
    i, k = divmod(int(ratios.argmax()), ratios.shape[1])
    return i, k, sample.where((ratios > limit).any(axis=1), i)


def _triangle_advice(config: Config, sample: Sample, given: Array, noise: float) -> list[str]:
    """For a difference that is more than rounding, to the input word or to the caller's floats."""
    read = hermitian(given)
    apart = np.abs(given - read).reshape(len(given), -1)
    # Of the larger triangle, so that an upper one beside an empty lower one counts.
    shares = ratio(apart, np.abs(given).max(axis=(1, 2))[:, None] * np.ones_like(apart))
    limit = max(2.0 ** (1 - config.input_width), noise)
    if shares.max() <= limit:
        return []
    i, place, where = _worst(sample, shares, limit)
    at = divmod(place, config.cols)
    kind = "Hermitian" if config.complex else "symmetric"
    return [
        f"the matrix is not {kind}{where}: element [{at[0]}, {at[1]}] is {given[i][at]:.3g}, and "
        f"the core, which reads only the lower triangle, takes it as {read[i][at]:.3g}; for "
        "snapshots use --gram, and for a general matrix the SVD"
    ]


def _range_advice(
    config: Config, sample: Sample, given: Array, a: Array, w: Array, noise: float
) -> list[str]:
    """For eigenvalues that the input word, or else the core's, moves noticeably."""
    g = decomposed(config, given)
    before, after = (
        np.linalg.eigvalsh(x)[:, -config.triplets :] for x in (g, decomposed(config, a))
    )
    norms = frobenius(g)[:, None]
    # An error in a snapshot enters a zero eigenvalue of AᴴA squared.
    floor = max(noise**2, FLOAT_NOISE) if config.gram else noise
    sizes = np.abs(before) * (np.abs(before) > floor * norms)
    moved, error = ratio(np.abs(after - before), sizes), np.abs(w - after)
    # A larger error than the contract's is no matter of width, and the status reports it.
    off = ratio(error, sizes * (moved <= NOTICEABLE) * (error <= config.epsilon * norms))

    advice = []
    if moved.max() > NOTICEABLE:
        i, k, where = _worst(sample, moved)
        lost = frobenius((given[i] if config.gram else g[i]) - a[i])
        if config.gram:  # (σ + e)² − σ² is about 2 σ e
            lost *= 2 * np.sqrt(sizes[i, k])
        advice.append(
            f"rounding the input to {config.input_width} bits, not the core, limits the answer"
            f"{where}: w[{k}] is {before[i, k]:.3g} as given and {after[i, k]:.3g} once rounded; "
            f"{wider_flags(config, float(lost), sizes[i, k], norms[i, 0])}"
        )
    if off.max() > NOTICEABLE:
        i, k, where = _worst(sample, off)
        below = 10 * np.log10(np.abs(before[i]).max() / sizes[i, k])
        other = "; the SVD of the snapshots spans twice the decibels" if config.gram else ""
        advice.append(
            f"the core's width of {config.width} bits limits the answer{where}: it "
            f"{'blurs' if w[i, k] and off[i, k] < 0.5 else 'hides'} w[{k}], which is "
            f"{after[i, k]:.3g}, {below:.0f} dB under the largest, and comes out as {w[i, k]:.3g}; "
            f"{wider_flags(config, 0, sizes[i, k], norms[i, 0], NOTICEABLE)}{other}"
        )
    return advice


def advice_for(config: Config, given: Array, a: Array, w: Array, status: Any) -> list[str]:
    """Sentences on a result with ascending `w`, for the input as `given` and as quantised, `a`."""
    noise = SINGLE_NOISE if given.dtype in (np.float32, np.complex64) else FLOAT_NOISE
    sample = Sample(config, a.shape[:-2])
    given = sample.take(given).astype(np.result_type(given, np.float64))
    advice = [] if config.gram else _triangle_advice(config, sample, given, noise)
    advice += _range_advice(config, sample, given, sample.take(a), sample.take(w), noise)
    seen = Status(int(np.bitwise_or.reduce(np.ravel(status))))
    if seen & (Status.CAPPED | Status.RESIDUAL):
        advice.append(f"the matrix was not yet diagonal; raise --sweeps above {config.sweeps}")
    if seen & (Status.ORTHOGONALITY | Status.OVERFLOW):
        advice.append("rounding built up over the rotations; use fewer --sweeps, or the SVD")
    return advice
