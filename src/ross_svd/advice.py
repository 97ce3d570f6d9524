"""Says when rounding the input, and not the core, limits an answer, and which flags help."""

from __future__ import annotations

import math

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.model.host import Array
from ross_svd.result import Result

_NOTICEABLE = 0.05
"""The relative change of a singular value or a column that is worth a word."""

_FLOAT_NOISE = 1e-14
_WIDEST = 36


def _flags(result: Result, input_error: float, smallest: float, norm: float) -> str:
    """The widths at which a quantity of size `smallest` survives both roundings."""
    config = result.config
    input_width = config.input_width + math.ceil(math.log2(input_error / smallest / _NOTICEABLE))
    input_width = max(input_width, config.input_width) + 1
    # The contract's bound halves with each bit, and must come down to `smallest`.
    width = config.width + math.ceil(math.log2(config.epsilon * norm / smallest))
    width = max(width, input_width, config.width)
    wider = f"--width {min(width, _WIDEST)} " * (min(width, _WIDEST) > config.width)
    if width <= _WIDEST:
        return f"{wider}--input-width {input_width} resolves it"
    if config.input_width == _WIDEST:
        return "no wider core is offered"
    return f"{wider}--input-width {_WIDEST} comes closest, but may not resolve it"


def _ratio(change: Array, size: Array) -> Array:
    return np.divide(change, size, out=np.zeros_like(size), where=size > 0)


def input_advice(matrices: Array, result: Result) -> list[str]:
    """Sentences on what quantising `matrices` into `result.A` cost. Empty if it did no harm."""
    config = result.config
    given, rounded = (m.reshape(-1, config.rows, config.cols) for m in (matrices, result.A))
    errors, norms = np.ravel(result.input_error), frobenius(given)
    if not errors.any():
        return []
    cause = f"rounding the input to {config.input_width} bits, not the core, limits the answer"
    advice = []

    def worst(ratios: Array) -> tuple[int, int, str]:
        i, k = np.unravel_index(ratios.argmax(), ratios.shape)
        hit = int((ratios > _NOTICEABLE).any(axis=1).sum())
        where = f" for {hit} of {len(given)} matrices; in matrix {i}" if len(given) > 1 else ""
        return int(i), int(k), f"{cause}{where}"

    before, after = (
        np.linalg.svd(m, compute_uv=False)[:, : config.triplets] for m in (given, rounded)
    )
    nonzero = before > _FLOAT_NOISE * norms[:, None]
    moved = _ratio(np.abs(after - before), before * nonzero)
    invented = (
        ~nonzero & (result.S.reshape(before.shape) > 0) & (after > _FLOAT_NOISE * norms[:, None])
    )
    if moved.max() > _NOTICEABLE:
        i, _, opening = worst(moved)
        k = int(np.flatnonzero(moved[i] > _NOTICEABLE)[-1])
        advice.append(
            f"{opening}: S[{k}] is {before[i, k]:.3g} as given and {after[i, k]:.3g} once rounded; "
            f"{_flags(result, errors[i], before[i, k], norms[i])}"
        )
    elif invented.any() and config.input_width < config.width:
        i, k, opening = worst(invented.astype(float))
        advice.append(
            f"{opening}: the matrix as given has rank {k}, and S[{k}] = {after[i, k]:.3g} is "
            f"rounding noise; --input-width {config.width} lowers it"
        )

    sizes, lost = (np.hypot.reduce(np.abs(m), axis=1) for m in (given, given - rounded))
    blurred = _ratio(lost, sizes * (sizes > _FLOAT_NOISE * norms[:, None]))
    if blurred.max() > _NOTICEABLE:
        i, j, opening = worst(blurred)
        advice.append(
            f"{opening}: column {j + 1} is {sizes[i].max() / sizes[i, j]:.2g} times smaller than "
            f"the largest and changes by {blurred[i, j]:.0%}; scale the columns to like units, "
            f"or else {_flags(result, errors[i], sizes[i, j], norms[i])}"
        )
    return advice
