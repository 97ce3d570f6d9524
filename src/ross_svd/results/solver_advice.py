"""What limits an answer of the Cholesky core, and what helps. It compares with LAPACK."""

import math

import numpy as np

from ross_svd.arrays import column_norms, column_scales, frobenius
from ross_svd.model.architectures import stream
from ross_svd.model.config import MAX_ELEMENTS, MAX_SIDE
from ross_svd.model.frames import Status
from ross_svd.model.host import Array
from ross_svd.results.clipping import clipping_advice, unclipped
from ross_svd.results.diagnosis import FLOAT_NOISE, NOTICEABLE, bits_to_hide, ratio, width_flags
from ross_svd.results.estimate_advice import estimate_advice, input_lsb
from ross_svd.results.exact import Estimate, Estimates, Exact
from ross_svd.results.record import Solved
from ross_svd.results.status import fading_advice, status_advice

_LOST_BITS = 5
"""The core flags a K over 2^(width - 5), where the contract's η reaches 1."""
_MARGIN = 1.5
"""The core's own K may be this much larger than the true one, close to that limit."""
_SPARE_BITS = 2
"""Past the least width that clears the flag: enough to bring the error under 5%."""


def _least_width(condition: float) -> int:
    """The width at which the core does not flag this K. For a singular G it is beyond any."""
    return math.ceil(math.log2(_MARGIN * np.clip(condition, 1, 1e30))) + _LOST_BITS


def _difference(found: Estimates, answer: Array, exact: Exact) -> Array:
    """From an exact answer, relative to that of the input as given. Each column of X has one."""
    given, letter = found.given, str(found.config.job.answer)
    error = answer - exact.answer(letter)
    if letter != "X":
        return ratio(frobenius(error), frobenius(given.answer(letter)))[:, None]
    # A right-hand side that is orthogonal to A has a solution of zero.
    sizes, largest = column_norms(given.X), frobenius(given.P)[:, None] * column_norms(given.b)
    return ratio(column_norms(error), sizes * (sizes > FLOAT_NOISE * largest))


def _cost_of_input(found: Estimates) -> Array:
    return _difference(found, found.rounded.answer(str(found.config.job.answer)), found.given)


def _scaling_hint(found: Estimates, i: int) -> str:
    a, widest = found.given.a[i : i + 1], found.config.architecture.widest
    scaled = Exact(a * column_scales(a)[:, None], a.shape[-1], np.zeros(1)).condition[0]
    width = _least_width(scaled)
    is_useful = width <= min(widest, _least_width(found.given.condition[i]) - 3)
    if found.given.ridge[i] or not is_useful:
        return ""
    return f"; scaling the columns to like lengths lowers K to {scaled:.2g}"


def _too_narrow(found: Estimates, among: Array) -> str:
    """For flagged matrices that a wider core, or a wider input word, would solve."""
    config, given, rounded = found.config, found.given, found.rounded
    i = int(np.where(among, given.condition, 0).argmax())
    least = _least_width(given.condition[i])
    width = min(least + _SPARE_BITS, config.architecture.widest)
    error = np.maximum(frobenius(given.a - rounded.a), np.abs(given.ridge - rounded.ridge))
    smallest = np.where(given.sizes > 0, given.sizes, np.inf).min(axis=1)
    moved = np.maximum(error / smallest, _cost_of_input(found).max(axis=1).clip(max=1))
    input_width = config.input_width + bits_to_hide(moved[among].max())
    where, limit = found.sample.where(among, i), 2 ** (config.width - _LOST_BITS)
    if width <= config.width and input_width > config.input_width:
        cause = f"rounding the input to {config.input_width} bits makes A'A ill-conditioned{where}"
    else:
        width = max(width, config.width + 1)
        cause = (
            f"A'A is too ill-conditioned for a width of {config.width} bits{where}: K is "
            f"{given.condition[i]:.3g}, and the core's limit is {limit:,}"
        )
    flags = width_flags(config, width, input_width, found.fraction)
    return f"{cause}; {flags}{_scaling_hint(found, i)}"


def _beyond_any_width(found: Estimates, among: Array) -> str:
    """For flagged matrices that only damping, or an SVD, can help."""
    config, given = found.config, found.given
    i = int(np.where(among, given.condition, 0).argmax())
    state, fact = "too ill-conditioned for any width", f"K is {given.condition[i]:.3g}"
    merit = "does not square the condition"
    if given.is_singular[i]:
        state, merit = "singular", "drops what is only noise"
        fact = f"the matrix has rank {np.count_nonzero(given.sizes[i])} of {config.cols}"
    # The trace of W is at most cols / delta^2. This delta keeps K at half of the limit.
    share = math.sqrt(config.cols * 2.0 ** (_LOST_BITS + 1 - config.width))
    remedy = f"damp it with --ridge {share * column_norms(given.a[among]).max():.2g} or more"
    rows = given.a.shape[1]
    if config.forgetting:
        remedy += f", or wait until the sum has {config.cols} independent rows"
    elif rows <= MAX_SIDE and rows * config.cols <= MAX_ELEMENTS:
        method = "stream" if 2 <= rows <= stream.LONG_SIDE else "jacobi"
        other = f"an SVD core {merit}: use --method {method} --outputs pinv"
        remedy = f"{other}, or {remedy}"
    return (
        f"A'A is {state}{found.sample.where(among, i)}: {fact}; {remedy}{_scaling_hint(found, i)}"
    )


def _flag_advice(found: Estimates) -> list[str]:
    widths = np.array([_least_width(condition) for condition in found.given.condition])
    is_solvable = widths <= found.config.architecture.widest
    kinds = ((_too_narrow, is_solvable), (_beyond_any_width, ~is_solvable))
    return [sentence(found, among) for sentence, among in kinds if among.any()]


def _answer_advice(found: Estimates) -> list[str]:
    """For a converged answer that is noticeably far from that of the input as given."""
    config, letter = found.config, str(found.config.job.answer)
    sent = getattr(found.result, letter).reshape(found.given.answer(letter).shape)
    moved = _difference(found, sent, found.given)
    if moved.max() <= NOTICEABLE:
        return []
    i, j, where = found.sample.worst(moved, NOTICEABLE)
    of_input, of_core = _cost_of_input(found)[i, j], _difference(found, sent, found.rounded)[i, j]
    width, input_width = config.width + bits_to_hide(of_core), config.input_width
    if of_input > of_core:
        cause = f"rounding the input to {config.input_width} bits, not the core,"
        input_width += max(bits_to_hide(of_input), _bits_for_columns(found, i, j))
        width = max(width, _least_width(found.given.condition[i]))
    else:
        cause = f"the core's width of {config.width} bits"
        input_width += bits_to_hide(of_input)
    name = f"column {j + 1} of X" if config.rhs > 1 else letter
    return [
        f"{cause} limits the answer{where}: {name} is off by {moved[i, j]:.0%}; "
        f"{width_flags(config, width, input_width, found.fraction)}"
        f"{_scaling_hint(found, i)}"
    ]


def _bits_for_columns(found: Estimates, i: int, j: int) -> int:
    """The input bits that A's shortest column needs, and B's column j.

    One that rounds to nothing puts the answer off by 100%, however small it is.
    """
    given, bits = found.given, [0]
    for whole, part in ((given.a[i], given.a[i]), (given.b[i], given.b[i][:, j : j + 1])):
        if (lengths := column_norms(part)).any():
            error = input_lsb(found.result, whole, 0) / 2 * math.sqrt(len(part))
            bits.append(bits_to_hide(error / lengths[lengths > 0].min()))
    return max(bits)


def advice_for(result: Estimate) -> list[str]:
    """All that a solver's `advice` has to say. Each sentence is also worth a warning."""
    advice, result = clipping_advice(result), unclipped(result)
    status = np.ravel(result.status)
    is_flagged = status & Status.ILL_CONDITIONED.value != 0
    faded = result.faded if isinstance(result, Solved) and result.config.forgetting else False
    if (is_beyond := is_flagged & ~np.ravel(faded)).any():
        advice += _flag_advice(Estimates(result, is_beyond))
    advice += fading_advice(faded)
    if (converged := np.ravel(result.converged)).any():
        advice += _answer_advice(Estimates(result, converged))
    return advice + estimate_advice(result) + status_advice(result.config, status * ~is_flagged)
