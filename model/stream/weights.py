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
from collections.abc import Sequence
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.fixed import Float, round_shift, saturate, to_float, wrap
from ross_svd.model.mac import Element
from ross_svd.model.normaliser import rsqrt
from ross_svd.model.stream.intake import largest_exponent
from ross_svd.model.stream.ledger import LEADING_BITS
from ross_svd.model.stream.update import EXTRA_BITS

LARGEST_POWER = 3
"""A scaled row is at least 1/2 long, so its d is at most 4: a mantissa of 1/2 times 2**3."""


class Weight(NamedTuple):
    """One row's d. Its mantissa counts as half a word, so it is in [1/2, 1)."""

    mantissa: int
    exponent: int
    gain_exponent: int
    """The exponent of d times the unit of the scaled row."""
    lift: int
    """The left shift that made the row at least 1/2 long."""
    kept: bool
    leading: int = 0
    """The bits of a kept row's length that follow its leading one."""


@functools.lru_cache(maxsize=64)
def cutoffs(config: Config) -> tuple[int, ...]:
    """`frames.rounding_floor` as a word, rounded down, for each exponent of the matrix."""
    square, most = config.rows * config.cols * config.parts, (1 << (config.word - 1)) - 1
    root = math.isqrt(square << 2 * (config.word - 3))
    return tuple(min(root >> exponent, most) for exponent in range(largest_exponent(config) + 1))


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
        self.rows: list[Weight] = []

    def add(self, length: int, value: int) -> None:
        """Weigh the next row by its `length`, if the ledger's `value` for it is over the cutoff.

        Those values never rise, so the rows that are kept come first.
        """
        word, kept = self._word, value > self._cutoff
        sigma = to_float(length if kept else 0, self._exponent - (word - 2), word)
        mantissa, exponent = reciprocal(sigma, self._delta, word)
        lift = max(0, word - 2 - length.bit_length())
        gain_exponent = exponent + 1 + self._exponent - lift
        leading = (sigma[0] >> (word - 2 - LEADING_BITS)) % (1 << LEADING_BITS)
        self.rows.append(Weight(mantissa, exponent + 1, gain_exponent, lift, kept, leading))

    @property
    def rank(self) -> int:
        return sum(x.kept for x in self.rows)

    @property
    def exponent(self) -> int:
        """Of the inverse."""
        return max((x.gain_exponent for x in self.rows if x.kept), default=0)

    @property
    def variance_exponent(self) -> int:
        return max((x.exponent for x in self.rows if x.mantissa), default=0)

    def _weighted(self, weight: Weight, element: Element, power: int) -> Element:
        """`element * mantissa * 2**power` as words, or zero for a row that is dropped.

        With too few sweeps a projection can pass 2. It saturates, so that no row ever grows.
        """
        if not weight.kept:
            return [0] * len(element)
        drop = self._word - 1 - power
        return [saturate(round_shift(x * weight.mantissa, drop), self._word) for x in element]

    def projection(self, row: int, g: Element) -> Element:
        """-g d, for the exact product g of this scaled row with another.

        To first order that is what the inverse of N N* + delta^2 has beside its diagonal.
        """
        weight, words = self.rows[row], [wrap(-(x >> (self._word - 2)), self._word) for x in g]
        return self._weighted(weight, words, 2 * weight.gain_exponent - weight.exponent)

    def sine(self, row: int, q: Element) -> Element:
        """The factor by which a scaled row enters the inverse, for one of its entries of Q."""
        weight = self.rows[row]
        return self._weighted(weight, q, weight.gain_exponent - self.exponent)

    def variance(self, column: Sequence[Element]) -> int:
        """The sum of d |q|^2 over a column of Q, as a word."""
        total, drop = 0, self._word - 2 - EXTRA_BITS
        for weight, q in zip(self.rows, column, strict=True):
            if weight.mantissa:
                term = sum(x * (x * weight.mantissa >> (self._word - 1)) for x in q)
                total += term >> (drop + self.variance_exponent - weight.exponent)
        return round_shift(total, EXTRA_BITS)
