"""The ledger: one matrix's singular values and rank, and the check that earns `converged`.

Gram-Schmidt would write the rotated rows as N = L V, with L lower triangular. The result keeps
only L's diagonal, so its error is the rest of L, and what is cut from that diagonal: a value under
the tolerance becomes zero, and one above its predecessor becomes equal to it.

An inverse must also have the right rank. A row that is only what the sweeps left of longer rows
may be a small error, but it lies along them. So the squared cosines between the kept rows are
summed as well. While that sum is at most 1/4, the rows' directions have a Gram matrix within
sqrt(1/2) of the identity, and the kept rows' least singular value is over half the shortest's
length. That is more than rounding leaves.
"""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.fixed import saturate
from ross_svd.model.frames import Status
from ross_svd.model.mac import Element
from ross_svd.model.scaling import EPSILON_BITS as EPSILON_BITS
from ross_svd.model.scaling import squared_bounds
from ross_svd.model.stream.steps import Plan

OVERLAP_BITS = EPSILON_BITS + 2
"""An overlap saturates at this width, which is over every limit."""
OVERLAP_SHARE = Fraction(9, 16)
"""Of the contract's bound, for L's off-diagonal part in the Frobenius norm.

The overlap of a row that is measured without being projected is also a false part of its length,
and so counts sqrt(2) times. Rounding takes the rest.
"""
PARTIAL_OVERLAP_SHARE = Fraction(1, 3)
"""With `top` and Q alone, that false length shows in a triplet's residual on both sides."""
ALONG_BITS = 6
"""A lifted row's overlap is looked up in this many bits. They span 0 to 1/2, and saturate."""
LEADING_BITS = 2
"""And its length by this many, which follow the leading one."""
COSINE_LIMIT = 1 << 10
"""On the sum of the squared cosines: 1/4, in the units of `squared_cosines`."""


class Tolerances(NamedTuple):
    zero: int
    """A singular value up to this counts as zero. In a word's LSBs."""
    cut: int
    """The most that may be cut from one."""
    overlap: int
    """The limit on the sum of the squared overlaps, in output LSBs."""


@functools.lru_cache(maxsize=64)
def tolerances(config: Config) -> tuple[Tolerances, ...]:
    """For each `Scale.size`. The rank's tolerance is that of the other methods."""
    plan, rows = Plan(config), []
    partial = config.triplets < config.short and plan.sends_q and not plan.sends_n
    share = PARTIAL_OVERLAP_SHARE if partial else OVERLAP_SHARE
    for bound in squared_bounds():
        zero = math.isqrt(int(bound * 4**config.guard_bits / max(16, 2 * config.short)))
        rows.append(Tolerances(zero, zero + zero // 4, int(bound * share**2)))
    return tuple(rows)


@functools.cache
def squared_cosines() -> tuple[int, ...]:
    """The most that (overlap / length)^2 can be, by a length's leading bits and an overlap."""
    lengths = (Fraction(x, 2 << LEADING_BITS) for x in range(1 << LEADING_BITS, 2 << LEADING_BITS))
    overlaps = [Fraction(x + 1, 2 << ALONG_BITS) for x in range(1 << ALONG_BITS)]
    squares = (4 * COSINE_LIMIT * (x / length) ** 2 for length in lengths for x in overlaps)
    return tuple(min(math.ceil(x), COSINE_LIMIT + 1) for x in squares)


class Ledger:
    def __init__(self, config: Config, size: int) -> None:
        self.config, self._tolerances = config, tolerances(config)[size]
        self.sigma: list[int] = []
        self.flags = Status(0)
        self._room = self._tolerances.overlap
        self._cosines = 0

    @property
    def rank(self) -> int:
        return sum(value > 0 for value in self.sigma[: self.config.triplets])

    def record(self, length: int) -> bool:
        """Enter the next singular value. Returns whether it is within the rank."""
        value = min([length, *self.sigma[-1:]]) if length > self._tolerances.zero else 0
        if length - value > self._tolerances.cut:
            self.flags |= Status.RESIDUAL
        self.sigma.append(value)
        return value > 0

    def _square(self, overlap: Element) -> int:
        return sum(saturate(x >> self.config.guard_bits, OVERLAP_BITS) ** 2 for x in overlap)

    def count(self, overlap: Element) -> None:
        """Enter an off-diagonal entry of L."""
        self._room -= self._square(overlap)
        if self._room < 0:
            self.flags |= Status.RESIDUAL

    def count_cosine(self, overlap: Element, leading: int) -> None:
        """Enter a kept row's overlap with an earlier one, once it is lifted to at least 1/2."""
        for x in overlap:
            along = saturate(x >> (self.config.word - 3 - ALONG_BITS), ALONG_BITS + 1)
            self._cosines += squared_cosines()[leading << ALONG_BITS | max(along, ~along)]
        if self._cosines > COSINE_LIMIT:
            self.flags |= Status.RESIDUAL

    def verify(self, overlap: Element) -> None:
        """Hold the inner product of two finished rows under half of epsilon."""
        if self._square(overlap) >> 2 * (EPSILON_BITS - 1):
            self.flags |= Status.ORTHOGONALITY
