"""What limits an answer of the eigen core, and what helps. It calls LAPACK, so it is on demand."""

from typing import Any

import numpy as np

from ross_svd.arrays import frobenius, widened
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.host import Array, as_read
from ross_svd.results.diagnosis import (
    FLOAT_NOISE,
    NOTICEABLE,
    asymmetry,
    float_noise,
    ratio,
    wider_flags,
)
from ross_svd.results.sampling import Sample
from ross_svd.results.vector_advice import Turns
from ross_svd.sim.checks.eigen_accuracy import decomposed
from ross_svd.sim.checks.linear import adjoint
from ross_svd.sim.checks.running_sums import standing_for


def _range_advice(
    config: Config,
    sample: Sample,
    given: Array,
    a: Array,
    w: Array,
    noise: float,
    fraction: int | None,
) -> list[str]:
    """For eigenvalues that the input word, or else the core's, moves noticeably."""
    g = decomposed(config, given)
    before, after = (
        np.linalg.eigvalsh(x)[:, -config.triplets :] for x in (g, decomposed(config, a))
    )
    norms, is_squared = frobenius(g)[:, None], config.job.power == 2
    # An error in a snapshot enters a zero eigenvalue of AᴴA squared.
    floor = max(noise**config.job.power, FLOAT_NOISE)
    sizes = np.abs(before) * (np.abs(before) > floor * norms)
    moved, error = ratio(np.abs(after - before), sizes), np.abs(w - after)
    # A larger error than the contract's is no matter of width, and the status reports it.
    off = ratio(error, sizes * (moved <= NOTICEABLE) * (error <= config.epsilon * norms))

    advice = []
    if moved.max() > NOTICEABLE:
        i, k, where = sample.worst(moved, NOTICEABLE)
        lost = frobenius(as_read(config, given[i]) - a[i])
        if is_squared:  # (σ + e)² − σ² is about 2 σ e
            lost *= 2 * np.sqrt(sizes[i, k])
        advice.append(
            f"rounding the input to {config.input_width} bits, not the core, limits the answer"
            f"{where}: w[{k}] is {before[i, k]:.3g} as given and {after[i, k]:.3g} once rounded; "
            f"{wider_flags(config, float(lost), sizes[i, k], norms[i, 0], fraction=fraction)}"
        )
    if off.max() > NOTICEABLE:
        i, k, where = sample.worst(off, NOTICEABLE)
        below = 10 * np.log10(np.abs(before[i]).max() / sizes[i, k])
        other = "; the SVD of the snapshots spans twice the decibels" if is_squared else ""
        advice.append(
            f"the core's width of {config.width} bits limits the answer{where}: it "
            f"{'blurs' if w[i, k] and off[i, k] < 0.5 else 'hides'} w[{k}], which is "
            f"{after[i, k]:.3g}, {below:.0f} dB under the largest, and comes out as {w[i, k]:.3g}; "
            f"{wider_flags(config, 0, sizes[i, k], norms[i, 0], NOTICEABLE)}{other}"
        )
    return advice


def advice_for(
    config: Config,
    given: Array,
    a: Array,
    w: Array,
    status: Any,
    upper: bool = False,
    fraction: int | None = None,
    v: Array | None = None,
) -> list[str]:
    """Sentences on a result with ascending `w`, for the input as `given` and as quantised, `a`.

    `upper` says which triangle was read, and `fraction` is the call's `input_fraction`.
    With `forgetting`, `given` and `a` are the running sums. `v` holds any vectors.
    """
    sample, advice = Sample(config, a.shape[:-2]), []
    if config.job.triangular and (words := asymmetry(config, sample, given, upper)):
        advice.append(
            f"{words}; the core reads only that triangle, so for snapshots use --gram, and for a "
            "general matrix the SVD"
        )
    read, a, w = widened(sample.take(given)), sample.take(a), sample.take(w)
    if config.forgetting:
        # A faded sum has its own advice, and has lost its precision.
        is_whole = sample.take(np.not_equal(status, 0))[:, None, None]
        read, a = standing_for(read * is_whole), standing_for(a * is_whole)
    read = adjoint(read) if upper else read
    advice += _range_advice(config, sample, read, a, w, float_noise(given), fraction)
    if v is not None:
        before, after = (decomposed(config, x) for x in (read, a))
        converged = sample.take(status) == Status.CONVERGED
        turns = Turns(config, sample, before, after, converged, float_noise(given), fraction)
        advice += turns.of_eigenvectors(w, sample.take(v))
    seen = Status(int(np.bitwise_or.reduce(np.ravel(status))))
    if seen & (Status.CAPPED | Status.RESIDUAL):
        advice.append(f"the matrix was not yet diagonal; raise --sweeps above {config.sweeps}")
    if seen & (Status.ORTHOGONALITY | Status.OVERFLOW):
        advice.append("rounding built up over the rotations; use fewer --sweeps, or the SVD")
    return advice
