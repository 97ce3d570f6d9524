"""Advice on δ and the variances, for every core that has them."""

import numpy as np

from ross_svd.model.host import Array
from ross_svd.results.diagnosis import NOTICEABLE, bits_to_hide, ratio, width_flags
from ross_svd.results.exact import Estimate, Estimates, Exact, given_ridge


def input_lsb(result: Estimate, a: Array, ridge: float) -> float:
    """What an input LSB of this matrix was worth, or twice that."""
    if result.input_fraction is not None:
        return 2.0**-result.input_fraction
    peak = max(np.abs(a.real).max(), np.abs(a.imag).max(), ridge)
    return float(np.ldexp(1.0, np.frexp(peak)[1] + 1 - result.config.input_width))


def _change_of_delta(result: Estimate) -> Array:
    given = np.ravel(given_ridge(result))
    return ratio(np.abs(np.ravel(result.ridge) - given), given)


def _delta_advice(result: Estimate) -> list[str]:
    moved, config = _change_of_delta(result), result.config
    if moved.max() <= NOTICEABLE:
        return []
    i, count = int(moved.argmax()), np.count_nonzero(moved > NOTICEABLE)
    where = f" for {count:,} of {moved.size:,} matrices; in matrix {i}" * (moved.size > 1)
    given, sent = np.ravel(given_ridge(result))[i], np.ravel(result.ridge)[i]
    at_its_scale = result.A.reshape(-1, *result.A.shape[-2:])[... if config.forgetting else i]
    lsb = input_lsb(result, at_its_scale, sent)
    input_width = config.input_width + bits_to_hide(lsb / 2 / given)
    return [
        f"rounding the input to {config.input_width} bits moves delta{where}: it is {given:.3g} as "
        f"given and {sent:.3g} once rounded; "
        f"{width_flags(config, config.width, input_width, result.input_fraction)}"
    ]


def _variance_advice(found: Estimates) -> list[str]:
    config, result, given = found.config, found.result, found.given
    if (has_own_advice := _change_of_delta(result) > NOTICEABLE).any():
        given = Exact(given.a, config.cols, np.where(has_own_advice, result.ridge, given.ridge))
    exact, rounded, sent = given.variances, found.rounded.variances, result.variances
    # Without damping, a dropped singular value leaves the true variances unbounded.
    is_bounded = (given.ridge > 0) | (result.rank == np.count_nonzero(given.lengths, axis=1))
    moved = ratio(np.abs(sent - exact), exact * is_bounded[:, None])
    if moved.max() <= NOTICEABLE:
        return []
    i, j, where = found.sample.worst(moved, NOTICEABLE)
    of_input, of_core = np.abs(rounded - exact)[i, j], np.abs(sent - rounded)[i, j]
    # They share an exponent. A small one that rounds to zero does not show how many bits it lacks.
    last_bit = 2.0 ** (3 - config.width) * rounded[i].max()
    width = config.width + bits_to_hide(max(of_core, last_bit) / exact[i, j])
    input_width = config.input_width + bits_to_hide(of_input / exact[i, j])
    cause = f"the core's width of {config.width} bits"
    if of_input > of_core:
        cause = f"rounding the input to {config.input_width} bits"
    return [
        f"{cause} moves a variance{where}: variances[{j}] is {exact[i, j]:.3g}, beside a largest "
        f"of {exact[i].max():.3g}, and comes out as {sent[i, j]:.3g}; "
        f"{width_flags(config, width, input_width, found.fraction)}"
    ]


def estimate_advice(result: Estimate) -> list[str]:
    """Sentences on a δ or a variance that rounding has moved noticeably."""
    advice = _delta_advice(result)
    if result.variances is None:
        return advice
    variances = result.variances.reshape(-1, result.config.cols)
    last_bit = 2.0 ** (3 - result.config.width) * variances.max(axis=1)
    is_coarse = last_bit > NOTICEABLE * variances.min(axis=1)
    # The coarse ones come first, so that the sample of a large batch cannot miss a few.
    for kind in (is_coarse, ~is_coarse):
        chosen = kind & np.ravel(result.converged)
        if chosen.any() and (sentences := _variance_advice(Estimates(result, chosen))):
            return advice + sentences
    return advice
