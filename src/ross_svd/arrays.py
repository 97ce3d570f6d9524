"""The checks that every matrix passes, whether it came from a file or from Python."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.model.config import MAX_ELEMENTS, MAX_RHS, MAX_SIDE, MAX_SNAPSHOTS
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

LIMITS = f"the limits are {MAX_SIDE:,} rows, {MAX_SIDE:,} columns and {MAX_ELEMENTS:,} elements"
MAX_FRACTION = 400
"""At any such scale, a float still holds the square of an input and of its inverse."""


def check_shape(shape: Sequence[int], gram: bool = False) -> None:
    """Refuse a shape that is not a matrix, or a batch of them, within the limits."""
    if len(shape) < 2:
        raise InputError(f"a matrix needs two axes, and this array has shape {tuple(shape)}")
    if 0 in shape:
        raise InputError(f"the array is empty: its shape is {tuple(shape)}")
    rows, cols = shape[-2:]
    if gram and cols <= MAX_ELEMENTS // MAX_SIDE + MAX_RHS:  # the core has its own limit on cols
        if rows > MAX_SNAPSHOTS:
            raise InputError(
                f"{rows:,} rows or snapshots are too many: the limit is {MAX_SNAPSHOTS:,}"
            )
    elif max(rows, cols) > MAX_SIDE or rows * cols > MAX_ELEMENTS:
        raise InputError(f"a {rows}x{cols} matrix is too large: {LIMITS}")


def _place(index: Sequence[int]) -> str:
    return f"element [{', '.join(map(str, index))}]"


def widened(array: Array) -> Array:
    """Numbers as float64 or complex128, without a copy if they are so already."""
    with np.errstate(over="ignore"):
        return np.asarray(array, np.complex128 if array.dtype.kind == "c" else np.float64)


def as_numbers(values: ArrayLike, compact: bool = False) -> Array:
    """`values` as finite float64 or complex128. With `compact`, single precision stays as it is."""
    if hasattr(values, "toarray"):  # SciPy's sparse arrays
        check_shape(np.shape(values))
        values = values.toarray()
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise InputError(f"{_place(np.argwhere(values.mask)[0])} is masked")
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError("the rows differ in length") from None
    if array.dtype == object:  # Fractions, huge integers, a data frame of mixed types
        for index, value in np.ndenumerate(array):
            if not hasattr(value, "__float__") and not isinstance(value, complex):
                raise InputError(f"{_place(index)} is {value!r}, not a number")
        try:
            array = array.astype(complex if any(map(np.iscomplexobj, array.flat)) else float)
        except (OverflowError, TypeError, ValueError) as error:
            raise InputError(f"the elements do not convert to floats: {error}") from None
    if array.dtype.kind not in "biufc":
        raise InputError(f"the elements must be numbers, not {array.dtype}")
    if not (compact and array.dtype in (np.float32, np.complex64)):
        array = widened(array)
    if not np.isfinite(array).all():
        index = tuple(np.argwhere(~np.isfinite(array))[0])
        raise InputError(f"{_place(index)} is {array[index]}; every element must be finite")
    return array


def as_matrices(values: ArrayLike, gram: bool = False) -> Array:
    """`values` as a finite array of shape (..., rows, cols). With `gram`, the core sums rows."""
    return widened(as_compact(values, gram))


def as_compact(values: ArrayLike, gram: bool = False) -> Array:
    """`as_matrices`, but single precision is kept.

    That halves a large batch, and tells the advice not to take the floats' rounding for data.
    """
    array = as_numbers(values, compact=True)
    check_shape(array.shape, gram)
    return array


def frobenius(matrices: Array) -> Array:
    """The Frobenius norm of each matrix, with no square that could leave the float range."""
    return np.hypot.reduce(np.abs(matrices).reshape(*matrices.shape[:-2], -1), axis=-1)


def column_norms(matrices: Array) -> Array:
    """The length of each column, with no square that could leave the float range."""
    return np.hypot.reduce(np.abs(matrices), axis=-2)


def column_scales(matrices: Array) -> Array:
    """The powers of two that bring each column's length into [1/2, 1). They round nothing."""
    return np.ldexp(1.0, np.minimum(-np.frexp(column_norms(matrices))[1], 1023))


def as_fraction(fraction: object) -> int | None:
    """`input_fraction` as a whole number, or None for a scale of each matrix's own."""
    if fraction is None:
        return None
    is_whole = isinstance(fraction, int | np.integer) and not isinstance(fraction, bool)
    if not is_whole or abs(bits := int(fraction)) > MAX_FRACTION:  # type: ignore[call-overload]
        raise InputError(
            f"input_fraction must be a whole number from -{MAX_FRACTION} to {MAX_FRACTION}, "
            f"not {fraction!r}"
        )
    return bits


def as_damping(ridge: ArrayLike, batch: tuple[int, ...]) -> Array:
    """δ for each matrix of a batch, from one number or an array of them."""
    try:
        delta = as_numbers(ridge)
    except InputError:
        delta = None
    if delta is None or np.iscomplexobj(delta) or (delta < 0).any():
        raise InputError(f"ridge must be real, finite and zero or more, not {ridge!r}")
    try:
        return np.broadcast_to(delta, batch)
    except ValueError:
        raise InputError(f"ridge has shape {delta.shape}, and the batch has {batch}") from None
