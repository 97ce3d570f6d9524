"""What limits an answer (the input word, the core's width, the columns' scales), and what helps.

It compares the result with LAPACK's singular values of the input as given, so it runs on demand.
"""

from typing import Any

import numpy as np

from ross_svd.arrays import column_norms
from ross_svd.model.host import Array
from ross_svd.model.jobs import Contract
from ross_svd.results import solver_advice
from ross_svd.results.clipping import clipping_advice, unclipped
from ross_svd.results.diagnosis import (
    FLOAT_NOISE,
    NOTICEABLE,
    Inputs,
    asymmetry,
    damped_inverse,
    ratio,
    singular_values,
)
from ross_svd.results.estimate_advice import estimate_advice
from ross_svd.results.exact import given_ridge
from ross_svd.results.record import Decomposition
from ross_svd.results.status import status_advice
from ross_svd.results.vector_advice import Turns
from ross_svd.sim.checks.linear import spectral_norm

_SUSPECT = NOTICEABLE / 5
"""An error of this share of the least σ cannot yet move a damped inverse noticeably."""


class AccuracyWarning(UserWarning):
    """An inverse or a solution may be far from that of the matrix as given."""


def _rounding_advice(inputs: Inputs) -> list[str]:
    config, result, before = inputs.config, inputs.result, inputs.sigma
    if not inputs.errors.any():
        return []
    cause = f"rounding the input to {config.input_width} bits, not the core, limits the answer"
    if result.config.ridge:
        delta, lost = inputs.flat(result.ridge), ratio(inputs.errors, inputs.norms)
        if (crowded := lost * (delta > inputs.norms)).max() > NOTICEABLE:
            i, _, where = inputs.worst(crowded[:, None])
            return [
                f"{cause}{where}: delta = {delta[i]:.3g} sets the scale of the input word, and the "
                f"matrix, of norm {inputs.norms[i]:.3g}, changes by {lost[i]:.0%}; use a smaller "
                "delta or a larger --input-width"
            ]
    advice = []
    rounded, least = inputs.flat(result.A), FLOAT_NOISE * inputs.norms[:, None]
    after = singular_values(rounded)[:, : config.triplets]
    moved = ratio(np.abs(after - before), inputs.damped(result.ridge))
    counted = np.arange(config.triplets) < inputs.flat(result.rank)[:, None]
    invented = ~inputs.real & counted & (after > least) & (result.P is None)
    if moved.max() > NOTICEABLE:
        i, k, where = inputs.worst(moved)
        advice.append(
            f"{cause}{where}: S[{k}] is {before[i, k]:.3g} as given and {after[i, k]:.3g} once "
            f"rounded; {inputs.remedy(i, k, inputs.errors[i], share=1)}"
        )
    elif invented.any() and config.input_width < config.width:
        i, _, where = inputs.worst(invented.astype(float))
        k = int(invented[i].argmax())
        advice.append(
            f"{cause}{where}: the matrix as given has rank {k}, and S[{k}] = {after[i, k]:.3g} is "
            f"rounding noise; --input-width {config.width} lowers it"
        )

    sizes = column_norms(inputs.given)
    blurred = ratio(column_norms(inputs.given - rounded), sizes * (sizes > least))
    if blurred.max() > NOTICEABLE:
        i, _, where = inputs.worst(blurred)
        j = int(blurred[i].argmax())
        advice.append(
            f"{cause}{where}: column {j + 1} is {sizes[i].max() / sizes[i, j]:.2g} times smaller "
            f"than the largest and changes by {blurred[i, j]:.0%}; scale the columns to like "
            f"units, or else {inputs.flags(i, inputs.errors[i], sizes[i, j])}"
        )
    return advice


def input_advice(matrices: Array, result: Decomposition) -> list[str]:
    """Sentences on what quantising `matrices` into `result.A` cost. Empty if it did no harm."""
    return _rounding_advice(Inputs(result, matrices))


def _width_advice(inputs: Inputs) -> list[str]:
    """For singular values that survive the input word, but not the core's."""
    config, result = inputs.config, inputs.result
    exact, s = singular_values(inputs.flat(result.A))[:, : config.triplets], inputs.flat(result.S)
    survived = inputs.real & (np.abs(exact - inputs.sigma) <= NOTICEABLE * inputs.sigma)
    # A larger error than the contract's is no matter of width, and the status reports it.
    error = np.abs(s - exact)
    off = ratio(error, exact * survived * (error <= config.epsilon * inputs.norms[:, None]))
    if off.max() <= NOTICEABLE:
        return []
    i, k, where = inputs.worst(off)
    return [
        f"the core's width of {config.width} bits limits the answer{where}: it "
        f"{'blurs' if s[i, k] else 'hides'} S[{k}], which is {exact[i, k]:.3g} beside S[0] = "
        f"{exact[i, 0]:.3g} and comes out as {s[i, k]:.3g}; {inputs.remedy(i, k, inputs.errors[i])}"
    ]


def _turn_advice(inputs: Inputs) -> list[str]:
    result, take = inputs.result, inputs.flat
    facts = take(result.A), take(result.converged), inputs.noise, result.input_fraction
    u, vh = (None if x is None else take(x) for x in (result.U, result.Vh))
    turns = Turns(inputs.config, inputs.sample, inputs.given, *facts)
    return turns.of_singular_vectors(u, take(result.S), vh)


def _damping_advice(
    inputs: Inputs, kept: Array, wanted: Array, ridge: Array, given_ridge: Array
) -> list[str]:
    """For a damped inverse that rounding the matrix, or δ, has moved.

    Well under δ the gain is σ/δ², so it takes on all of the relative error of a small σ.
    """
    exact = damped_inverse(inputs.given, wanted, given_ridge)
    rounded = damped_inverse(inputs.flat(inputs.result.A), kept, ridge)
    moved = ratio(spectral_norm(rounded - exact), spectral_norm(exact)) * (given_ridge > 0)
    if moved.max() <= NOTICEABLE:
        return []
    i, _, where = inputs.worst(moved[:, None])
    error = max(inputs.errors[i], abs(ridge[i] - given_ridge[i]), FLOAT_NOISE * inputs.norms[i])
    # The change is in proportion to the error, as it would be for a σ of error / moved.
    flags = inputs.flags(i, error, error / moved[i], NOTICEABLE)
    return [
        f"rounding the input to {inputs.config.input_width} bits moves the damped inverse by "
        f"{moved[i]:.0%}{where}, with delta = {given_ridge[i]:.3g}; {flags}"
    ]


def _doubtful(result: Decomposition, kept: Array, damped: Array) -> Array:
    """The matrices with a value that is dropped, or is small enough to be blurred."""
    doubtful = ~kept.all(axis=-1)
    if result.S is not None:
        error = result.input_error + result.config.epsilon * np.hypot.reduce(result.S, axis=-1)
        doubtful |= error > np.where(damped, _SUSPECT, NOTICEABLE) * result.S[..., -1]
    elif damped.any():
        # A small σ has a small gain here, so `P` does not show it.
        error = np.maximum(result.input_error, np.abs(result.ridge - given_ridge(result)))
        doubtful |= damped & (error > _SUSPECT * singular_values(result.A)[..., -1])
    return doubtful & result.converged


def inversion_advice(
    result: Decomposition, kept: Array, rtol: float | None, ridge: Any
) -> list[str]:
    """Sentences on what an inverse of the `kept` triplets gets wrong about the input as given."""
    advice = []
    if failed := np.count_nonzero(~np.asarray(result.converged)):
        which = f"{failed:,} of {np.size(result.converged):,} matrices" if kept.ndim > 1 else "it"
        advice.append(f"the inverse may be wrong: the core did not converge on {which}")
    wanted_ridge = ridge if result.P is None else given_ridge(result)
    doubtful = _doubtful(result, kept, np.greater(0 if ridge is None else wanted_ridge, 0))
    if not doubtful.any():
        return advice

    inputs = Inputs(result, chosen=np.ravel(doubtful))
    sigma, damped, kept = inputs.sigma, inputs.damped(ridge), inputs.flat(kept)
    gains = ratio(sigma, damped) * ratio(np.broadcast_to(sigma[:, :1], sigma.shape), damped)
    dropped = ~kept & (sigma > (rtol or 0) * sigma[:, :1])
    # Without damping, every value that is dropped has a larger gain than those that are kept.
    largest = (gains * kept).max(axis=1, keepdims=True)
    harm = (dropped & (gains > NOTICEABLE * largest)).astype(float)
    if result.S is not None:
        harm += kept * np.minimum(ratio(np.abs(inputs.flat(result.S) - sigma), damped), 0.99)
    if harm.max() > NOTICEABLE:
        i, k, where = inputs.worst(harm)
        fate = f"comes out as {inputs.flat(result.S)[i, k]:.3g}" if kept[i, k] else "is dropped"
        floor = inputs.errors if result.cutoff is None else inputs.flat(result.cutoff)
        advice.append(
            f"the inverse is not that of the matrix as given{where}: S[{k}] is {sigma[i, k]:.3g} "
            f"beside S[0] = {sigma[i, 0]:.3g}, and {fate}; {inputs.remedy(i, k, floor[i])}"
        )
    elif np.any(wanted_ridge):
        wanted = inputs.real & (kept | dropped)
        deltas = inputs.flat(ridge), inputs.flat(wanted_ridge)
        advice += _damping_advice(inputs, kept, wanted, *deltas)
    return advice


def core_inverse_advice(result: Decomposition) -> list[str]:
    """Sentences on what the core's own `P`, δ and variances get wrong about the input as given."""
    if result.config.job.contract is Contract.SOLVER:
        return solver_advice.advice_for(result)
    advice, result = clipping_advice(result), unclipped(result)
    kept = np.arange(result.config.short) < np.asarray(result.rank)[..., None]
    return advice + inversion_advice(result, kept, None, result.ridge) + estimate_advice(result)


def advice_for(result: Decomposition) -> list[str]:
    """All that `Result.advice` has to say."""
    config = result.config
    if config.job.contract is Contract.SOLVER:
        return solver_advice.advice_for(result)
    inputs = Inputs(unclipped(result))
    advice = _rounding_advice(inputs)
    if result.P is None:
        advice = clipping_advice(result) + advice + _width_advice(inputs) + _turn_advice(inputs)
    else:
        advice += core_inverse_advice(result)
    if result.hermitian and (words := asymmetry(config, inputs.sample, result.given)):
        advice.append(
            f"{words}; the core reads both triangles, so its answer is not NumPy's with "
            "hermitian=True, which reads only that one"
        )
    return advice + status_advice(config, result.status)
