"""The normalisation unit: 1/sqrt(x) from a table of Taylor polynomials, and powers of two."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from fractions import Fraction

from ross_svd.model.fixed import ZERO, Float, round_shift

EXTRA_BITS = 3
MOST_SEGMENT_BITS = 8
_POWER = Fraction(-1, 2)


@dataclass(frozen=True)
class Table:
    """Polynomials for 2/sqrt(x) on [1, 4), highest power first.

    A row is chosen by the exponent's low bit and the mantissa's top `segment_bits` of fraction.
    Its argument is the other `offset_bits`, read as a number in [-1, 1).
    """

    segment_bits: int
    offset_bits: int
    rows: tuple[tuple[int, ...], ...]

    def evaluate(self, x: int) -> int:
        """Horner's rule. The low `offset_bits` of x are the argument, and the rest is the row."""
        row, offset = divmod(x, 1 << self.offset_bits)
        offset -= 1 << (self.offset_bits - 1)
        total = 0
        for coefficient in self.rows[row]:
            total = (total * offset >> (self.offset_bits - 1)) + coefficient
        return total


def binomial(power: Fraction, term: int) -> Fraction:
    """The coefficient of t**term in (1 + t) ** power."""
    return math.prod(((power - n) / (n + 1) for n in range(term)), start=Fraction(1))


@functools.cache
def table(word: int) -> Table:
    """The lowest degree, then the fewest segments, whose first dropped term is under LSB / 3."""
    fraction = word - 2
    degree, bits = next(
        (degree, bits)
        for degree in range(1, 8)
        for bits in range(2, MOST_SEGMENT_BITS + 1)
        if 6 * abs(binomial(_POWER, degree + 1)) * 2**fraction < 2 ** ((bits + 1) * (degree + 1))
    )
    halves = 2 << bits  # the half segments in a unit, in which `middle` counts
    terms = [(p, binomial(_POWER, p) * 2 ** (fraction + EXTRA_BITS)) for p in range(degree, -1, -1)]
    rows = []
    for odd in (0, 1):
        for middle in range(halves + 1, 2 * halves, 2):
            root = math.isqrt(4**65 * halves // (middle << odd))  # with 64 fraction bits
            row = (Fraction(root * x.numerator, x.denominator * middle**p << 64) for p, x in terms)
            rows.append(tuple(map(round, row)))
    return Table(bits, fraction - bits, tuple(rows))


def rsqrt(x: Float, word: int) -> Float:
    """1/sqrt(x) to about an LSB, exact for powers of four; zero unless x is positive."""
    mantissa, exponent = x
    if mantissa <= 0:
        return ZERO
    one = 1 << (word - 2)
    total = table(word).evaluate((exponent & 1) * one + mantissa - one)
    result = round_shift(total, EXTRA_BITS)
    if result >= 2 * one:
        return one, -(exponent >> 1)
    return result, -(exponent >> 1) - 1


def halved_exponent(x: Float) -> int:
    """The `e` that puts sqrt(x) / 2**e in [1/2, 1); zero for zero."""
    return (x[1] >> 1) + 1 if x[0] else 0
