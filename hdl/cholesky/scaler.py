"""From the exact sums to words: the first window, with what the check needs of G, and C."""

from __future__ import annotations

import operator
from typing import NamedTuple

from amaranth.hdl import Const, Mux, Value, signed

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.pipelined.arithmetic import magnitude, signed_sum
from ross_svd.hdl.pipelined.block_float import normalise
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.folding import Groups
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.cholesky.condition import DIAGONAL_BITS
from ross_svd.model.cholesky.rounds import fraction_bits
from ross_svd.model.cholesky.scaling import cross_bits
from ross_svd.model.gram import Entry


class Scaled(NamedTuple):
    window: dict[Entry, Tap]
    exponent: Staged
    padding: Staged
    """How many of G's diagonal entries are exactly zero."""
    rank: Staged
    largest: Staged
    """The top bits of the largest diagonal entry."""


class Cross(NamedTuple):
    words: list[Staged]
    """The parts of a few elements of C in each cycle, column by column."""
    used: Staged
    """The bits that the largest sum had."""


def scaler(
    parent: Pipeline,
    g: Geometry,
    table: Timetable,
    sums: list[Staged],
    groups: Groups,
    delta: Staged | None,
) -> Scaled:
    """Adds delta^2 to the diagonal, negates G, and scales it so that its largest entry is near 1.

    The words have N's fraction bits and a sign. With `ridge` it takes a multiplier.
    """
    p, order, width = parent.unit("scaler", scaler.__doc__), g.config.cols, g.config.width
    bits, zero = len(sums[0]) + 1, Staged(Const(0, signed(1)), sums[0].stage)
    ridges = [zero] * len(sums)
    if delta is not None:
        square = table.keep(p, "delta_squared", p.product("square", delta, delta))
        on_diagonal = table.series(p, "on_diagonal", [1] * order, square.stage)
        ridges[0] = p.step("ridge", lambda x, y: Mux(y, -x, 0), square, on_diagonal)
        ridges[0] = ridges[0].map(lambda x: x.shift_left(g.config.sum_fraction))
    stage = max(sums[0].stage, ridges[0].stage)
    negated = [
        p.step("negated", lambda x, y: signed_sum(y, -1, x, bits), p.delayed(x, stage), ridge)
        for x, ridge in zip(sums, ridges, strict=True)
    ]
    words, exponent = normalise(p, table, negated, g.g_cycles, fraction_bits(width, order) + 1)
    window: dict[Entry, Tap] = {}
    for word, column in zip(words, zip(*groups, strict=True), strict=False):
        (tap,) = taps(p, "word", word)
        window |= {entry: tap.later(n) for n, entry in enumerate(column) if entry}

    def larger(x: Value, y: Value) -> Value:
        return Mux(x > y, x, y)

    # The first lane starts with the diagonal. Negated, an entry of it is zero or negative.
    is_zero = negated[0].map(lambda x: ~x[-1])
    padding = table.fold(p, "padding", operator.add, is_zero, order, index_bits(order + 1))
    top = p.step("top", lambda x: magnitude(x)[-DIAGONAL_BITS:], words[0])
    largest = table.fold(p, "largest", larger, top, order, DIAGONAL_BITS)
    rank = p.step("rank", lambda x: (order - x)[: len(x)], padding)
    return Scaled(window, exponent, padding, rank, largest)


def cross_scaler(parent: Pipeline, g: Geometry, table: Timetable, sums: list[Staged]) -> Cross:
    """Rounds C = A* B to words under one exponent."""
    p = parent.unit("cross_scaler", cross_scaler.__doc__)
    return Cross(*normalise(p, table, sums, g.series_cycles(g.config.rhs), cross_bits(g.config)))
