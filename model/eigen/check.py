"""The check that earns `converged`, and the tolerance of the rank.

After the rounds, G = Vh* (D + E) Vh up to rounding, with D diagonal. The result keeps only D, so
its error is the 2-norm of E. The last round left zeros in its r pairs' own blocks, and for such a
matrix |E|_2^2 <= 2 (1 - 1/r) T, where T is the sum of the squares of one triangle.
"""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.eigen.rounds import round_count
from ross_svd.model.fixed import magnitude
from ross_svd.model.scaling import EPSILON_BITS, squared_bounds

LEFTOVER_BITS = EPSILON_BITS + 1
"""An entry of E saturates at this size, which is over every limit."""


class Tolerances(NamedTuple):
    zero: int
    """An eigenvalue whose `magnitude` is up to this is not within the rank. In a word's LSBs."""
    leftover: int
    """The limit on the sum of `leftover_square` over E's triangle."""


def share(config: Config) -> Fraction:
    """Of the contract's bound, for E. Rounding takes the rest, and grows as a random walk does."""
    walk = Fraction(math.isqrt(round_count(config) << 8), 16 << config.guard_bits)
    return 1 - max(walk, Fraction(3)) / 16


@functools.lru_cache(maxsize=64)
def tolerances(config: Config) -> tuple[Tolerances, ...]:
    """For each `Scale.size`. The rank's tolerance is that of the other methods."""
    blocks = max(2, -(-config.order // 2))
    return tuple(
        Tolerances(
            math.isqrt(int(bound * 4**config.guard_bits / max(16, 2 * config.order))),
            int(bound * share(config) ** 2 / (2 - Fraction(2, blocks))),
        )
        for bound in squared_bounds()
    )


def leftover_square(x: int, config: Config) -> int:
    """No less than the square of one part of an entry, in output LSBs, until it saturates."""
    return (min(magnitude(x) >> config.guard_bits, (1 << LEFTOVER_BITS) - 1) + 1) ** 2
