"""The control of a core that works in rounds. Times count from the cycle that admits a matrix."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ross_svd.hdl.pipeline import register
from ross_svd.hdl.pipelined.admission import Admission
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.pipelined.frame_buffer import FrameBuffer
from ross_svd.hdl.pipelined.intake import Intake
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.frames import Layout, Status


class Control:
    """Counts the cycles of a period and of a turn, and rests while the loop is empty."""

    def __init__(self, p: Pipeline, g: Folding) -> None:
        self._p, self._layout = p, Layout(g.config)
        self.admits, self._busy = Signal(name="admits"), Signal(name="busy")
        phase, slot = FramePosition(p.m, "phase", g.period), FramePosition(p.m, "slot", g.slots)
        for counter in (phase, slot):
            counter.count(Const(1), restart=counter.final | ~self._busy)
        self._opening = phase.first
        self.interval, self.turn = Timetable(g.period, phase.beat), Timetable(g.slots, slot.beat)

    def present(self, time: int) -> Value:
        """For a period from `time` on: whether a matrix was admitted in cycle 0."""
        m, present = self._p.m, Signal(name="present")
        admitted = Signal(1 + (time - 2) // self.interval.period, name="admitted")
        with m.If(self._opening):
            m.d.sync += admitted.eq(Cat(self.admits, admitted))
        moves = self.interval.pulse(self._p, time - 1)
        m.d.sync += present.eq(self._busy & Mux(moves, admitted[-1], present))
        return present

    def event(self, time: int) -> Value:
        """A pulse in this cycle of every matrix."""
        due = self.present(time - 1) & self.interval.pulse(self._p, time - 1)
        return register(self._p.m, due, self._p.name(f"in_cycle{time}"), reset=True)

    def verdict(self, framing: Staged, faults: Mapping[Status, Staged]) -> Staged:
        """The status bits and above them `closes`, from the intake's flags and the core's faults.

        Those must be of one stage.
        """
        (stage,) = {fault.stage for fault in faults.values()}
        early, missing, closes = self.interval.keep(self._p, "framing", framing[:3], stage).value
        known = {bit: fault.value for bit, fault in faults.items()}
        known |= {Status.EARLY_LAST: early, Status.MISSING_LAST: missing}
        return Staged(Cat(*(known.get(bit, 0) for bit in self._layout.statuses), closes), stage)

    def admit(self, intake: Intake, outlet: FrameBuffer) -> None:
        """Let matrices pass from the one to the other."""
        admission = Admission(
            self._p.m,
            intake.capacity,
            outlet.capacity,
            arrived=intake.arrived,
            stored=outlet.stored,
            sent=outlet.sent,
            opening=self._opening,
        )
        self._p.m.d.comb += [self.admits.eq(admission.admits), self._busy.eq(admission.busy)]
