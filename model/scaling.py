"""The power of two by which a pipelined core scales a matrix, from the square of its norm."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ross_svd.model.fixed import to_float

EPSILON_BITS = 7
"""The contract's epsilon is 2**7 output LSBs at every width."""
SIZE_BITS = 4
"""The fraction bits to which the tolerances follow the squared norm."""


class Scale(NamedTuple):
    exponent: int
    """M is the input's codes over 2**exponent. Its squared norm is in [0.8, 3.2), or zero.

    Rotations keep that norm, so no entry or singular value can leave a word's range.
    """
    size: int
    """1.25 times that square, as one bit of exponent and SIZE_BITS of fraction."""


def scale(square: int) -> Scale:
    """For the sum of the squares of a matrix's codes."""
    if not square:
        return Scale(0, 0)
    mantissa, exponent = to_float(5 * square, -2, SIZE_BITS + 2)
    return Scale(exponent >> 1, (exponent & 1) << SIZE_BITS | mantissa % (1 << SIZE_BITS))


def squared_bounds() -> list[Fraction]:
    """For each `Scale.size`: the least that (epsilon |M|)^2 can be, in output LSBs."""
    sizes = (divmod(size, 1 << SIZE_BITS) for size in range(2 << SIZE_BITS))
    squares = (Fraction(4 << octave, 5) * (1 + Fraction(x, 1 << SIZE_BITS)) for octave, x in sizes)
    return [square * 4**EPSILON_BITS for square in squares]
