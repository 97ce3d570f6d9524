"""Nested loops in hardware, for the stages that are too long to control from a table."""

from __future__ import annotations

from collections.abc import Sequence

from amaranth.hdl import Const, Signal, Value

from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.staged import Pipeline


class Walk:
    """For each matrix, `counters` go through all their values from `stage` on, the last fastest.

    `starts` pulses a cycle before. `active` is high meanwhile, and `ends` in the last cycle.
    """

    def __init__(
        self, p: Pipeline, control: Control, name: str, lengths: Sequence[int], stage: int
    ) -> None:
        self.stage, self.starts = stage, control.event(stage - 1)
        self.counters = [FramePosition(p.m, p.name(name), length) for length in lengths]
        carry: Value = Const(1)
        for counter in reversed(self.counters):
            counter.count(self.starts | carry, restart=self.starts | counter.final)
            carry &= counter.final
        self.active = Signal(name=p.name(f"{name}_active"))
        p.m.d.sync += self.active.eq(self.starts | self.active & ~carry)
        self.ends = self.active & carry
