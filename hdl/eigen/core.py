"""The eigen core's units, wired together. Times count from the cycle that admits a matrix."""

from __future__ import annotations

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ross_svd.hdl.eigen.check import check, sorter
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.intake import Intake
from ross_svd.hdl.eigen.outlet import Outlet
from ross_svd.hdl.eigen.rounds import rounds
from ross_svd.hdl.eigen.scaler import scaler
from ross_svd.hdl.pipelined.admission import Admission
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.hdl.ports import Core
from ross_svd.model.frames import Status


class Figures(NamedTuple):
    """What building a core finds out."""

    entering: int
    """From the last beat, or the last snapshot's start, to admission."""
    held: int
    """From there until the intake has read the matrix."""
    loading: int
    rounds: int
    leaving: int
    waiting: int
    """The matrices that the intake holds."""
    blocks: float


class _Control:
    """Counts the cycles of a period and of a turn, and rests while the loop is empty."""

    def __init__(self, p: Pipeline, g: Geometry) -> None:
        self._p = p
        self.admits, self.busy = Signal(name="admits"), Signal(name="busy")
        phase, slot = FramePosition(p.m, "phase", g.period), FramePosition(p.m, "slot", g.slots)
        for counter in (phase, slot):
            counter.count(Const(1), restart=counter.final | ~self.busy)
        self.opening = phase.first
        self.interval, self.turn = Timetable(g.period, phase.beat), Timetable(g.slots, slot.beat)

    def present(self, time: int) -> Value:
        """For a period from `time` on: whether a matrix was admitted in cycle 0."""
        m, present = self._p.m, Signal(name="present")
        admitted = Signal(1 + (time - 2) // self.interval.period, name="admitted")
        with m.If(self.opening):
            m.d.sync += admitted.eq(Cat(self.admits, admitted))
        moves = self.interval.pulse(self._p, time - 1)
        m.d.sync += present.eq(self.busy & Mux(moves, admitted[-1], present))
        return present


def _verdict(p: Pipeline, table: Timetable, framing: Staged, failed: Staged) -> Staged:
    early, missing, closes = table.keep(p, "framing", framing, failed.stage).value
    faults = {Status.RESIDUAL: failed.value, Status.EARLY_LAST: early, Status.MISSING_LAST: missing}
    return Staged(Cat(*(faults.get(bit, 0) for bit in Status), closes), failed.stage)


class EigenCore(Core):
    """Eigenvalues and eigenvectors of many Hermitian matrices in one pipeline.

    Once a matrix is admitted nothing stalls, and all that happens to it has its fixed cycle.
    """

    figures: Figures
    """Set by `elaborate`."""

    def elaborate(self, platform: Any) -> Any:
        config, g, p = self.config, Geometry(self.config), Pipeline(self.config.dsp)
        m: Module = p.m
        control, intake = _Control(p, g), Intake(p, g, self.i)
        table = control.interval
        series, framing = intake.read(control.admits, table.phase)
        scaled = scaler(p, config, table, series, intake.groups)
        words, cycles = rounds(p, g, control.turn, table, scaled.words)
        found = sorter(p, g, table, words, scaled.size)
        failed = check(p, g, table, words, scaled.size)
        if failed is None:
            failed = Staged(Const(0), found.rank.stage)
        exponent = table.keep(p, "exponent", scaled.exponent, found.rank.stage)
        verdict = _verdict(p, table, framing, failed)
        outlet = Outlet(p, g, table, self.o, control.present, (words, found, exponent), verdict)
        admission = Admission(
            m,
            intake.capacity,
            outlet.capacity,
            arrived=intake.arrived,
            stored=outlet.stored,
            sent=outlet.sent,
            opening=control.opening,
        )
        m.d.comb += [control.admits.eq(admission.admits), control.busy.eq(admission.busy)]
        loaded = max(tap.time for tap in words.values()) - cycles
        leaving = outlet.latency - loaded - cycles
        self.figures = Figures(
            intake.delay, intake.held, loaded, cycles, leaving, intake.capacity, p.blocks
        )
        return p
