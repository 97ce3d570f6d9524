"""The scaler. `model.eigen.scaler` has its equations."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Value

from ross_svd.hdl import formats
from ross_svd.hdl.pipelined import block_float
from ross_svd.hdl.pipelined.arithmetic import magnitude, rounded
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.config import Config
from ross_svd.model.eigen.scaler import coarse_bits
from ross_svd.model.gram import Entry
from ross_svd.model.scaling import SIZE_BITS

Groups = Sequence[Sequence[Entry | None]]


class Scaled(NamedTuple):
    words: dict[Entry, Tap]
    exponent: Staged
    size: Staged


def _norm(
    p: Pipeline, table: Timetable, filled: list[Staged], groups: Groups, coarse: int
) -> Staged:
    """1.25 times the squared norm of the entries' top bits, as a scalar."""
    rows, terms = [5 * x * x for x in range(1 << coarse)], []
    for x, column in zip(filled, zip(*groups, strict=True), strict=True):
        square = p.table("squares", rows, p.step("top", lambda x: magnitude(x)[-coarse:], x))
        twice = [int(entry is not None and entry.row != entry.column) for entry in column]
        mirrored = table.series(p, "mirrored", twice, square.stage)
        terms.append(p.step("weighted", lambda x, y: Mux(y, x.shift_left(1), x), square, mirrored))
    bits = (2 * rows[-1] * len(groups) * len(filled)).bit_length()
    term = p.reduce("squares_sum", operator.add, terms)
    total = table.fold(p, "norm_squared", operator.add, term, len(groups), bits)
    scalar, _ = formats.to_float(p.m, Cat(total.value, 0).as_signed(), Const(-2), SIZE_BITS + 2)
    return Staged(scalar, total.stage + formats.TO_FLOAT_DELAY)


def scaler(
    parent: Pipeline, config: Config, table: Timetable, series: list[Staged], groups: Groups
) -> Scaled:
    """Divides a matrix by the power of two that brings its Frobenius norm to about [0.9, 1.8).

    The first shift makes the largest entry fill the word. A table of squares then gives the norm,
    and the second shift follows from that. It takes no multiplier.
    """
    p, word, coarse = parent.unit("scaler", scaler.__doc__), config.word, coarse_bits(config)
    spare = block_float.spare_bits(p, table, series, len(groups))
    used = block_float.used_bits(p, spare, len(series[0]))
    filled = [block_float.filled(p, x, spare, word) for x in series]
    norm = _norm(p, table, filled, groups, coarse)

    def places(x: Any) -> Value:
        """One more than the model's `more`."""
        return Mux(x.mantissa[SIZE_BITS], x.exponent[1:4] + (1 - coarse) % 8, 1)[:3]

    drop = table.keep(p, "drop", norm.map(places))
    words: dict[Entry, Tap] = {}
    for x, column in zip(filled, zip(*groups, strict=True), strict=True):
        x = p.step("word", lambda x: rounded(x, 1, word), p.shift("lowered", x, drop, left=False))
        (tap,) = taps(p, "word", x)
        words |= {entry: tap.later(n) for n, entry in enumerate(column) if entry}
    used = table.keep(p, "bits", used, drop.stage)
    exponent = p.step("exponent", lambda x, y: (x + y - 1)[: len(x) + 1], used, drop)
    return Scaled(words, exponent, norm.map(lambda x: Cat(x.mantissa[:SIZE_BITS], x.exponent[0])))
