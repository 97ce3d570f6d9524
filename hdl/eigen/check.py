"""What follows from the last round: the check, the order of the eigenvalues, and the rank."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Mux, Value

from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name
from ross_svd.hdl.pipelined.arithmetic import magnitude, whole_root
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import TABLE_DELAY, in_groups
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Source, Tap, serialise
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.eigen.check import LEFTOVER_BITS, tolerances
from ross_svd.model.eigen.core import leftover_entries


class Sorted(NamedTuple):
    """`values` and `places` are series in the order of the rows."""

    values: Staged
    places: Staged
    rank: Staged
    remainder: Staged | None


def _tolerance(p: Pipeline, table: Timetable, rows: list[int], size: Staged, stage: int) -> Staged:
    """The row for a matrix's size, for a period from `stage` on."""
    return p.table("tolerances", rows, table.keep(p, "size", size, stage - TABLE_DELAY))


def check(
    parent: Pipeline, g: Geometry, table: Timetable, words: Mapping[Name, Tap], size: Staged
) -> Staged | None:
    """Whether the squares of what the rounds left off the diagonal sum to more than the limit."""
    config = g.config
    left = [words[Name(Kind.G, *entry)] for entry in leftover_entries(config)]
    if not left:
        return None
    p = parent.unit("check", check.__doc__)

    def saturated(x: Any) -> Value:
        x = magnitude(x)[config.guard_bits :]
        return x[:LEFTOVER_BITS] | x[LEFTOVER_BITS:].any().replicate(LEFTOVER_BITS)

    small = {
        source: Source(*(p.step("leftover", saturated, Staged(x, 0)).value for x in source.fields))
        for source in dict.fromkeys(tap.source for tap in left)
    }
    left = sorted((x._replace(source=small[x.source]).later(1) for x in left), key=lambda x: x.time)
    groups = in_groups(left, -(-len(left) // g.period))
    rows = [(x + 1) ** 2 for x in range(1 << LEFTOVER_BITS)]
    series = serialise(p, table, "leftovers", [[x or 0 for x in group] for group in groups])
    term = p.reduce(
        "sum", operator.add, [p.table("squares", rows, x[:LEFTOVER_BITS]) for x in series]
    )
    count = len(groups) * len(series)
    total = table.fold(p, "total", operator.add, term, len(groups), (rows[-1] * count).bit_length())
    # Each zero that fills the last group counts as 1.
    limits = [x.leftover + count - len(left) for x in tolerances(config)]
    return p.step("failed", operator.gt, total, _tolerance(p, table, limits, size, total.stage))


def _places(p: Pipeline, table: Timetable, values: Staged, order: int) -> Staged:
    """For each value, how many come before it. Each is compared with all earlier ones at once."""
    columns = [
        dict.fromkeys(range(values.stage + 1 + n, values.stage + 1 + order), 1)
        for n in range(1, order)
    ]
    votes = []
    for back, valid in enumerate(table.signals(p, "has_earlier", columns, idle=0), 1):
        earlier = Staged(p.at(values, values.stage + back, "earlier"), values.stage)
        larger = p.step("larger", operator.gt, values, earlier)
        votes.append(Staged(valid & ~larger.value, larger.stage))
        votes.append(Staged(valid & larger.value, larger.stage + back))
    return p.reduce("place", lambda x, y: (x + y)[: index_bits(order)], votes)


def sorter(
    parent: Pipeline, g: Geometry, table: Timetable, words: Mapping[Name, Tap], size: Staged
) -> Sorted:
    """Gives each eigenvalue its place from the largest down, and counts the rank.

    With `top` it also takes the joint length of the values that are not sent.
    """
    p, config = parent.unit("sorter", sorter.__doc__), g.config
    order = config.order
    diagonal = (
        words.get(Name(Kind.DIAGONAL, i, i), words[Name(Kind.G, i, i)]) for i in range(order)
    )
    (values,) = serialise(p, table, "value", [[tap] for tap in diagonal])
    places, sizes = _places(p, table, values, order), p.step("magnitude", magnitude, values)
    zero = _tolerance(p, table, [x.zero for x in tolerances(config)], size, sizes.stage)
    live, remainder = p.step("live", operator.gt, sizes, zero), None
    if config.triplets < order:
        sent = p.step("sent", lambda x: x < config.triplets, places)
        live = p.step("counted", operator.and_, live, sent)
        rest = p.step("rest", lambda x, y: Mux(y, 0, x), values, sent)
        square = p.product("rest_squared", rest, rest)
        total = table.fold(p, "rest_sum", operator.add, square, order, 2 * (config.word - 1))
        remainder = whole_root(p, "remainder", total)
    rank = table.fold(p, "rank", operator.add, live, order, order.bit_length())
    return Sorted(values, places, rank, remainder)
