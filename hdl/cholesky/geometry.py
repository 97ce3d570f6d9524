"""How one config of the Cholesky core is folded over its units and in time.

There are three stages with multipliers: the Gram unit, the rounds, and the array that applies W.
Each may form `lanes` products of elements in a cycle. The slowest of them, or a port, sets the
period, and each then gets the fewest multipliers that keep up with it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from ross_svd.hdl.pipelined.folding import Folding, Groups
from ross_svd.hdl.pipelined.gather import Word, in_groups
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout
from ross_svd.model.gram import Entry, entries

_SPANNING = 96
"""The real products a cycle from which a core's DSP blocks lie all over a device."""


class Array(NamedTuple):
    """In a cycle it takes `terms` products for each of `sums` neighbouring words of the result."""

    sums: int
    terms: int


class Geometry(Folding):
    @property
    def rounds(self) -> int:
        return self.config.cols

    @property
    def answer_shape(self) -> tuple[int, int]:
        """The vectors of P, X or W in the order of the frame, and the length of each."""
        config = self.config
        field = Layout(config).find(str(config.job.answer).lower())
        outer, inner = field.axes
        return field.shape[outer], field.shape[inner]

    def array_walk(self, array: Array) -> tuple[int, int, int]:
        """The vectors of the result, the groups of sums in a vector, and the cycles of a sum."""
        vectors, length = self.answer_shape
        return vectors, ceil_div(length, array.sums), ceil_div(self.config.cols, array.terms)

    @cached_property
    def _array_cycles(self) -> dict[Array, int]:
        """For each array that the lanes allow. The outlet takes a beat's words in a cycle."""
        config, (_, length) = self.config, self.answer_shape
        widths = range(1, min(config.elements_per_beat, length) + 1)
        if config.outputs == "gram_inverse":  # W is the answer: it only has to be stored
            arrays = [Array(sums, config.cols) for sums in widths]
        else:
            every = itertools.starmap(Array, itertools.product(widths, range(1, config.cols + 1)))
            arrays = [x for x in every if x.sums * x.terms <= config.lanes]
        return {x: math.prod(self.array_walk(x)) for x in arrays}

    @cached_property
    def array(self) -> Array:
        quick_enough = (x for x, cycles in self._array_cycles.items() if cycles <= self.period)
        return min(quick_enough, key=lambda x: (x.sums * x.terms, x.sums))

    @property
    def _quickest_snapshot(self) -> int:
        config = self.config
        by_port = config.row_length // config.elements_per_beat
        return max(by_port, ceil_div(self.snapshot_products, config.lanes))

    @property
    def _updates(self) -> int:
        """Of one round."""
        return self.rounds * (self.rounds + 1) // 2

    @cached_property
    def _turns(self) -> tuple[int, int]:
        """The slots of a turn, and the turns of a period."""
        config, rounds, updates = self.config, self.rounds, self._updates
        _, gram = self.gram_cycles(config.rows, self._quickest_snapshot)
        if config.sums_rows:
            # Frames may be far shorter than `rows`, so long ones slow the loop only to one unit.
            gram = min(gram, rounds * updates)
        by_lanes = rounds * ceil_div(updates, config.lanes)
        needed = max(gram, by_lanes, min(self._array_cycles.values()), Layout(config).out_beats)
        # Even one unit may be too quick. The loop then idles: longer turns need longer delays.
        turns = rounds * ceil_div(needed, rounds * updates)
        return ceil_div(needed, turns), turns

    @property
    def slots(self) -> int:
        return self._turns[0]

    @property
    def period(self) -> int:
        return math.prod(self._turns)

    @property
    def spans_device(self) -> bool:
        config = self.config
        summing = ceil_div(self.snapshot_products, self.snapshot_cycles)
        inverting = ceil_div(self._updates, self.slots)
        applying = 0 if config.outputs == "gram_inverse" else math.prod(self.array)
        return (summing + inverting + applying) * config.parts**2 >= _SPANNING

    @cached_property
    def slowest_snapshot(self) -> int:
        rows, quickest = self.config.rows, self._quickest_snapshot
        choices = range(self.period // rows, quickest, -1)
        return next((x for x in choices if self.gram_cycles(rows, x)[1] <= self.period), quickest)

    def elements_a_cycle(self, vectors: int) -> int:
        """The fewest with which so many vectors of `cols` elements pass in a period."""
        return ceil_div(self.config.cols, self.period // vectors)

    def series_cycles(self, vectors: int) -> int:
        """The cycles that they then take."""
        return vectors * ceil_div(self.config.cols, self.elements_a_cycle(vectors))

    @cached_property
    def g_lanes(self) -> int:
        """The intake's lanes that give G. The others give C."""
        return ceil_div(len(entries(self.config)), self.period)

    @property
    def g_cycles(self) -> int:
        return max(self.config.cols, ceil_div(len(entries(self.config)), self.g_lanes))

    def _g_order(self, places: Mapping[Entry, Word]) -> Groups:
        """The first lane starts with the diagonal, so that only it needs to know of delta."""
        off_diagonal = (x for x in entries(self.config) if x.row != x.column)
        rest = iter(sorted(off_diagonal, key=lambda x: places[x].address))
        return [
            [
                Entry(n, n, 0) if lane == 0 and n < self.config.cols else next(rest, None)
                for lane in range(self.g_lanes)
            ]
            for n in range(self.g_cycles)
        ]

    def _c_order(self) -> Groups:
        """Column by column."""
        config = self.config
        pieces = in_groups(range(config.cols), self.elements_a_cycle(config.rhs))
        return [
            [
                None if i is None else Entry(i, j, part)
                for i in piece
                for part in range(config.parts)
            ]
            for j in range(config.cols, config.row_length)
            for piece in pieces
        ]

    def read_order(self, places: Mapping[Entry, Word]) -> Groups:
        g, c = self._g_order(places), self._c_order()
        no_g, no_c = ([None] * len(x[0]) if x else [] for x in (g, c))
        return [[*(x or no_g), *(y or no_c)] for x, y in itertools.zip_longest(g, c)]
