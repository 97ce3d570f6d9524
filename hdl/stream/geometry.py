"""How one config's steps are laid out in lanes and in time.

A step takes `beats` cycles, one for each word of a row. `in_flight` matrices take turns, so that
each one's step is written back just before its next is read. Every `period` steps one of them
leaves and a new one takes its place. The two numbers share no factor, so the steps that start
within one interval are all different: the whole control is one table, read in a circle.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from amaranth.lib import data

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.model.config import Config
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout
from ross_svd.model.stream.steps import Plan, Rule, Step, steps_for


class Pace(NamedTuple):
    interval: int
    lanes: int
    beats: int


@dataclass(frozen=True)
class Geometry:
    config: Config

    @cached_property
    def plan(self) -> Plan:
        return Plan(self.config)

    @cached_property
    def body(self) -> list[Step]:
        """The steps between loading and sending."""
        return [step for step in steps_for(self.config) if step.rule != Rule.SEND]

    @cached_property
    def rules(self) -> list[Rule]:
        used = {step.rule for step in steps_for(self.config)}
        return [rule for rule in Rule if rule in used]

    def _pace(self, lanes: int) -> Pace:
        layout, beats = Layout(self.config), ceil_div(self.config.long, lanes)
        # The spare cycle of one-element cores is not needed, but their released cycles rest on it.
        spare = 1 if self.config.elements_per_beat == 1 else 0
        streams = max(layout.in_beats + spare, layout.out_beats)
        period = max(self.plan.rows + len(self.body), ceil_div(streams, beats))
        # A turn of all matrices must be an even number of cycles: see `RowStore`.
        return Pace((period | beats % 2) * beats, lanes, beats)

    @cached_property
    def pace(self) -> Pace:
        """The shortest interval within the config's lanes, on the fewest lanes that give it."""
        return min(map(self._pace, range(1, self.config.lanes + 1)))

    @property
    def lanes(self) -> int:
        return self.pace.lanes

    @property
    def beats(self) -> int:
        return self.pace.beats

    @property
    def q_lanes(self) -> int:
        """Q's rows are no longer than N's, so fewer lanes may carry them in the same beats."""
        return ceil_div(self.config.short, self.beats) if self.plan.keeps_q else 0

    @property
    def period(self) -> int:
        """Steps from one matrix to the next. Where a stream is the limit, the last ones idle."""
        return self.pace.interval // self.beats

    def in_flight(self, loop: int) -> int:
        """The fewest matrices that cover `loop` cycles from one step's read to the next's."""
        return next(
            count
            for count in itertools.count(max(2, ceil_div(loop, self.beats)))
            if count * self.beats % 2 == 0 and math.gcd(count, self.period) == 1
        )

    @property
    def leaving_steps(self) -> int:
        """The first steps of a period, in which the last matrix's result is stored."""
        return max(1, self.plan.sent_rows)

    @property
    def padding(self) -> range:
        """The lanes that hold no element in a row's last word."""
        return range(self.config.long - (self.beats - 1) * self.lanes, self.lanes)

    @property
    def stored_rows(self) -> int:
        """The rows of N, and after them the spare one in which a row of an inverse is summed."""
        return self.plan.rows + self.plan.inverts

    @property
    def result_rows(self) -> int:
        """The rows that the outlet keeps of each result."""
        return self.config.short if self.plan.inverts else self.plan.sent_rows

    @property
    def row_bits(self) -> int:
        return index_bits(self.stored_rows)

    def word(self, lanes: int) -> data.ArrayLayout:
        """One beat of a row."""
        return data.ArrayLayout(element_layout(self.config), lanes)

    @property
    def place(self) -> data.StructLayout:
        """Where an element is in its row."""
        return data.StructLayout({"lane": index_bits(self.lanes), "beat": index_bits(self.beats)})
