"""Block floating point: a series of numbers, shifted together until the largest fills its word."""

from __future__ import annotations

import operator
from collections.abc import Sequence

from amaranth.hdl import Cat, Value

from ross_svd.hdl import formats
from ross_svd.hdl.pipelined.arithmetic import leading_zeros, magnitude, rounded
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Timetable


def spare_bits(p: Pipeline, table: Timetable, series: Sequence[Staged], count: int) -> Staged:
    """The top bits that none of these lanes uses in `count` cycles. It holds for a period."""
    spread = p.reduce("either", operator.or_, [p.step("magnitude", magnitude, x) for x in series])
    spread = table.fold(p, "spread", operator.or_, spread, count, len(series[0]) - 1)
    return table.keep(p, "zeros", p.step("counted", leading_zeros, spread))


def filled_together(p: Pipeline, values: Sequence[Staged]) -> tuple[list[Staged], Staged]:
    """A few numbers of one cycle, shifted up until the largest fills its bits; and by how many."""

    def either(*values: Value) -> Value:
        return Cat(Cat(bits).any() for bits in zip(*map(magnitude, values), strict=True))

    zeros = p.step("zeros", leading_zeros, p.step("spread", either, *values))
    return [p.shift("filled", x, zeros, left=True) for x in values], zeros


def used_bits(p: Pipeline, spare: Staged, bits: int) -> Staged:
    """Those that the largest of some numbers of `bits` needs beside its sign."""
    return p.step("used_bits", lambda x: (bits - 1 - x)[: len(x)], spare)


def filled(p: Pipeline, x: Staged, spare: Staged, fraction: int) -> Staged:
    """`x` without its `spare` top bits, as a number in [-1, 1) cut to `fraction` bits."""
    padded = x.map(lambda x: x.shift_left(max(0, fraction + 1 - len(x))))
    return p.shift("filled", padded, spare, left=True)[-fraction - 1 :].map(Value.as_signed)


def to_word(p: Pipeline, x: Staged, spare: Staged, bits: int) -> Staged:
    """The same, rounded to a word of `bits`. What would round up to 1 stays just under it."""
    nearest = p.step("rounded", lambda x: rounded(x, 1, bits + 1), filled(p, x, spare, bits))
    return p.step("word", lambda x: formats.saturate(x, bits)[0], nearest)


def normalise(
    p: Pipeline, table: Timetable, series: Sequence[Staged], count: int, bits: int
) -> tuple[list[Staged], Staged]:
    """`model.cholesky.scaling.normalise` of what these lanes hold in `count` cycles."""
    spare = spare_bits(p, table, series, count)
    return [to_word(p, x, spare, bits) for x in series], used_bits(p, spare, len(series[0]))
