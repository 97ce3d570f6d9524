"""The fixed table of steps that the streaming core takes every matrix through.

The core works on the rows of [N | Q]. N starts as the scaled matrix M, with its rows along the
long side, and Q as the identity, so that N = Q M throughout. Rotations make the rows of N
orthogonal. Their lengths are then the singular values, their directions one factor, and Q the
other. The inverse needs no directions: it is a sum of the rows, with the weights of `weights`.
"""

from __future__ import annotations

import enum
import functools
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.frames import Layout


class Rule(enum.Enum):
    """What a step does with its rows a and b. Only ROTATE and SEND change Q."""

    ROTATE = "turn a and b to be orthogonal, and put the longer first"
    MEASURE = "take the length of a as its singular value; CHECK too, unless b is a"
    CHECK = "count b's part along a as error"
    PROJECT = "take b's part along the unit row a out of b, and count it as error"
    LIFT = "take the length of a as its singular value, and scale a to about 1, or FILL if dead"
    FILL = "make a the unit row that the finished rows span least; b is the last of those"
    REPROJECT = "take b's part along the unit row a out of b"
    ENLARGE = "scale a to about 1"
    NORMALISE = "scale a to 1, and flag it if it has collapsed"
    VERIFY = "flag it if b is not orthogonal to the unit row a"
    REMAINDER = "take the joint length of the rows past `top`"
    SEND = "turn b so that its pivot, by default its largest entry, is real, and send it"
    WEIGH = "take the length of a as its singular value, find its weight, and scale a to about 1"
    REFINE = "CHECK, and take b's part along a out of b as far as the weight of a says"
    ACCUMULATE = "add a, times its weight and the conjugate of Q[a, b], to row b of the inverse"


class Step(NamedTuple):
    rule: Rule
    a: int
    b: int

    def __str__(self) -> str:
        return f"{self.rule.name.lower()} {self.a}, {self.b}"


@dataclass(frozen=True)
class Plan:
    """Which side lies along the rows, and what a core has to keep for its `outputs`."""

    config: Config

    @property
    def transposed(self) -> bool:
        """Whether M is the input's transpose. A square matrix makes Q its one wanted factor.

        For an inverse that is V, from which the variances come.
        """
        config = self.config
        wants_v = config.outputs == "sv" or self.inverts
        return config.transposed or (config.rows == config.cols and wants_v)

    @property
    def inverts(self) -> bool:
        return self.config.outputs == "pinv"

    @property
    def keeps_q(self) -> bool:
        return self.sends_q or self.inverts

    @property
    def sends_q(self) -> bool:
        return self.config.has_vh if self.transposed else self.config.has_u

    @property
    def sends_n(self) -> bool:
        return self.config.has_u if self.transposed else self.config.has_vh

    @property
    def sent_rows(self) -> int:
        """The rows that leave the core as vectors."""
        config = self.config
        return (config.triplets + Layout(config).added_vectors) * (self.sends_q or self.sends_n)

    @property
    def rows(self) -> int:
        return max(self.config.short, self.sent_rows)

    def pivots_on_q(self, row: int) -> bool:
        """Whether the sign rule looks at Q. It looks at Vh, or at U where there is no Vh."""
        return self.sends_q and (self.transposed or not self.sends_n) and row < self.config.short

    @property
    def span_bits(self) -> int:
        """Fraction bits in the tally of how much of each unit row the finished rows span."""
        return min(2 * (self.sent_rows - 1).bit_length() + 3, 2 * self.config.word - 4)


def _sweeps(config: Config) -> Iterator[Step]:
    """With the longer row first, this order of pairs also sorts the rows."""
    for _ in range(config.max_iterations):
        for a, b in itertools.combinations(range(config.short), 2):
            yield Step(Rule.ROTATE, a, b)


def _orthonormal_row(plan: Plan, row: int) -> Iterator[Step]:
    """Gram-Schmidt, twice. A row is judged dead after the first pass, in which it may collapse."""
    config, earlier, previous = plan.config, range(row), max(row - 1, 0)
    if row < config.short:
        yield from (Step(Rule.PROJECT, a, row) for a in earlier)
        yield Step(Rule.LIFT, row, previous)
    else:
        yield Step(Rule.FILL, row, previous)
    yield from (Step(Rule.REPROJECT, a, row) for a in earlier)
    # So much of the least spanned unit row is sure to be left. NORMALISE needs over a quarter.
    if 1 - Fraction(row, config.long) - Fraction(row, 2**plan.span_bits) < Fraction(3, 10):
        yield Step(Rule.ENLARGE, row, row)
    yield Step(Rule.NORMALISE, row, row)
    if row >= config.short:
        yield from (Step(Rule.VERIFY, a, row) for a in earlier)


def _checked_rows(short: int, finished: int) -> Iterator[Step]:
    """The rows of N that are not sent need only their lengths, and their share of the error."""
    rest = range(finished, short)
    yield from (Step(Rule.PROJECT, a, b) for b in rest for a in range(finished))
    for a in rest:
        yield Step(Rule.MEASURE, a, min(a + 1, short - 1))
        yield from (Step(Rule.CHECK, a, b) for b in range(a + 2, short))


def _inverse(short: int) -> Iterator[Step]:
    """The check refines the rows as it goes. The sums are made one by one, in a spare row.

    Rounding leaves a short row an LSB or so along each long one. P would be within its bound with
    that, but P A - I would grow with the square of the condition number.
    """
    yield from (Step(Rule.WEIGH, a, a) for a in range(short))
    yield from (Step(Rule.REFINE, a, b) for a, b in itertools.combinations(range(short), 2))
    yield from (Step(Rule.ACCUMULATE, a, b) for b in range(short) for a in range(short))


@functools.lru_cache(maxsize=64)
def steps_for(config: Config) -> tuple[Step, ...]:
    """Every step after loading. The singular values are taken in order, from the largest."""
    plan = Plan(config)
    finished = plan.sent_rows * plan.sends_n
    steps = list(_sweeps(config))
    for row in range(finished):
        steps += _orthonormal_row(plan, row)
    steps += _inverse(config.short) if plan.inverts else _checked_rows(config.short, finished)
    if config.triplets < config.short:
        steps.append(Step(Rule.REMAINDER, config.short - 1, config.short - 1))
    steps += (Step(Rule.SEND, row, row) for row in range(plan.sent_rows))
    return tuple(steps)
