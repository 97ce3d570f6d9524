"""Square roots and their reciprocals, from tables of polynomials over equal segments of [0, 4).

The angle unit keeps its radicands within a few octaves, so they need no normalising. Arguments
and results have EXTRA_BITS more fraction bits than a word.
"""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from ross_svd.model.normaliser import MOST_SEGMENT_BITS, Table, binomial

EXTRA_BITS = 4


class Root(NamedTuple):
    power: Fraction
    least: Fraction
    """The smallest argument. The rows below it are zero."""


SQUARE_ROOT = Root(Fraction(1, 2), Fraction(1, 4))
INVERSE_ROOT = Root(Fraction(-1, 2), Fraction(95, 256))


def _dropped(root: Root, degree: int, ratio: Fraction) -> tuple[Fraction, Fraction]:
    """The first term that a Taylor polynomial leaves out: its middle value, and its swing.

    An even power keeps one sign over a segment, so adding half of it halves the error.
    """
    term = binomial(root.power, degree + 1) * ratio ** (degree + 1)
    return (term / 2, abs(term) / 2) if degree % 2 else (Fraction(0), abs(term))


@functools.cache
def table(root: Root, word: int) -> Table:
    """The lowest degree, then the fewest segments, whose relative error is under 3/8 LSB."""
    fraction = word - 2
    degree, bits = next(
        (degree, bits)
        for degree in range(1, 8)
        for bits in range(4, MOST_SEGMENT_BITS + 1)
        if 8 * _dropped(root, degree, 1 / (2 ** (bits + 1) * root.least))[1] * 2**fraction < 3
    )
    half, rows = Fraction(1, 2 ** (bits + 1)), []
    for segment in range(4 << bits):
        middle = (2 * segment + 1) * half
        value = math.isqrt(int(4**64 * middle ** int(2 * root.power))) * Fraction(1, 2**64)
        value *= 2 ** (fraction + EXTRA_BITS) if middle + half > root.least else 0
        terms = [binomial(root.power, n) * (half / middle) ** n for n in range(degree, -1, -1)]
        terms[-1] += _dropped(root, degree, half / middle)[0]
        rows.append(tuple(round(value * term) for term in terms))
    return Table(bits, fraction + EXTRA_BITS - bits, tuple(rows))


def evaluate(root: Root, x: int, word: int) -> int:
    """`x ** root.power`."""
    return table(root, word).evaluate(x)
