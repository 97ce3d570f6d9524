"""The weights d = 1 / (sigma^2 + delta^2) that turn the rotated rows into an inverse.

    (M^+)* = Q* D N,    and the variances are the diagonal of Q* D Q

D spans the square of the condition number, which no word holds. So each d is a scalar, and each
row of N is scaled up by a power of two that its d makes good. What is left to fit a word is the
range of the gains sigma d, under the exponent of the largest.

Scalars are in the input's units, so their exponents are those of the frame.
"""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.fixed import Float, round_shift, to_float, wrap
from ross_svd.model.mac import Element
from ross_svd.model.normaliser import rsqrt
from ross_svd.model.stream.intake import largest_exponent
from ross_svd.model.stream.update import EXTRA_BITS


class Weight(NamedTuple):
    """One row's d. Its mantissa counts as half a word, so it is in [1/2, 1)."""

    mantissa: int
    exponent: int
    gain_exponent: int | None
    """The exponent of d for the row as it was scaled up; None if the value is dropped."""


@functools.lru_cache(maxsize=64)
def cutoffs(config: Config) -> tuple[int, ...]:
    """`frames.rounding_floor` as a word, rounded down, for each exponent of the matrix."""
    square, most = config.rows * config.cols * config.parts, (1 << (config.word - 1)) - 1
    root = math.isqrt(square << 2 * (config.word - 3))
    return tuple(min(root >> exponent, most) for exponent in range(largest_exponent(config) + 1))


def lift_bits(length: int, word: int) -> int:
    """The left shift that makes a row at least 1/2 long."""
    return max(0, word - 2 - length.bit_length())


def reciprocal(sigma: Float, delta: Float, word: int) -> Float:
    """1 / (sigma^2 + delta^2), or zero if both are."""
    fraction, scale = word - 2, max(sigma[1], delta[1])
    square = sum((mantissa >> (scale - exponent)) ** 2 for mantissa, exponent in (sigma, delta))
    root, exponent = rsqrt(to_float(square >> fraction, -fraction, word), word)
    return to_float(root * root >> fraction, 2 * (exponent - scale) - fraction, word)


class Weights:
    """The weights of one matrix, whose codes were divided by 2**`exponent`."""

    def __init__(self, config: Config, exponent: int, ridge: int) -> None:
        self._word, self._exponent = config.word, exponent
        self._cutoff = cutoffs(config)[exponent]
        self._delta = to_float(abs(ridge), 0, config.word)
        self._rows: list[Weight] = []

    def add(self, length: int, value: int) -> None:
        """Weigh the next row by its `length`, if the ledger's `value` for it is over the cutoff.

        Those values never rise, so the rows that are kept come first.
        """
        word, kept = self._word, value > self._cutoff
        sigma = to_float(length if kept else 0, self._exponent - (word - 2), word)
        mantissa, exponent = reciprocal(sigma, self._delta, word)
        gain_exponent = exponent + 1 + self._exponent - lift_bits(length, word)
        self._rows.append(Weight(mantissa, exponent + 1, gain_exponent if kept else None))

    @property
    def _gain_exponents(self) -> list[int]:
        return [x.gain_exponent for x in self._rows if x.gain_exponent is not None]

    @property
    def rank(self) -> int:
        return len(self._gain_exponents)

    @property
    def exponent(self) -> int:
        """Of the inverse."""
        return max(self._gain_exponents, default=0)

    @property
    def variance_exponent(self) -> int:
        return max((x.exponent for x in self._rows if x.mantissa), default=0)

    def _weighted(self, row: int, q: Element) -> list[int]:
        """An entry of Q times the mantissa of its row's d, in half LSBs."""
        return [x * self._rows[row].mantissa >> (self._word - 2) for x in q]

    def sine(self, row: int, q: Element) -> Element:
        """The factor by which a scaled row enters the inverse, for one of its entries of Q."""
        exponent = self._rows[row].gain_exponent
        if exponent is None:
            return [0] * len(q)
        halves = (x >> (self.exponent - exponent) for x in self._weighted(row, q))
        return [wrap(round_shift(x, 1), self._word) for x in halves]

    def variance(self, column: list[Element]) -> int:
        """The sum of d |q|^2 over a column of Q, as a word."""
        total, drop = 0, self._word - 2 - EXTRA_BITS
        for row, (weight, q) in enumerate(zip(self._rows, column, strict=True)):
            if weight.mantissa:
                term = sum(x * (y >> 1) for x, y in zip(q, self._weighted(row, q), strict=True))
                total += term >> (drop + self.variance_exponent - weight.exponent)
        return round_shift(total, EXTRA_BITS)
