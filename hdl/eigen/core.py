"""The eigen core's units, wired together. Times count from the cycle that admits a matrix."""

from __future__ import annotations

import operator
from typing import Any

from amaranth.hdl import Const

from ross_svd.hdl.eigen.check import check, sorter
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.outlet import Outlet
from ross_svd.hdl.eigen.phase import phase
from ross_svd.hdl.eigen.rounds import rounds
from ross_svd.hdl.eigen.scaler import scaler
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.intake import Intake
from ross_svd.hdl.pipelined.running_sums import has_faded, running_sums
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timing import Figures as Figures
from ross_svd.hdl.pipelined.timing import RoundsCore
from ross_svd.model.frames import Status


class EigenCore(RoundsCore):
    """Eigenvalues and eigenvectors of many Hermitian matrices in one pipeline.

    Once a matrix is admitted nothing stalls, and all that happens to it has its fixed cycle.
    """

    def elaborate(self, platform: Any) -> Any:
        config, g, p = self.config, Geometry(self.config), Pipeline(self.config.dsp)
        control, intake = Control(p, g), Intake(p, g, self.i)
        table = control.interval
        series, framing = intake.read(control.admits, table.phase)
        series = running_sums(p, config, control, series, len(intake.groups), framing)
        scaled = scaler(p, config, table, series, intake.groups)
        words, cycles = rounds(p, g, control.turn, table, scaled.words)
        found = sorter(p, g, table, words, scaled.size)
        failed = check(p, g, table, words, scaled.size)
        if failed is None:
            failed = Staged(Const(0), found.rank.stage)
        exponent = table.keep(p, "exponent", scaled.exponent, found.rank.stage)
        if fraction := config.sum_fraction:
            faded = has_faded(p, table, fraction, exponent, found.rank)
            failed = table.step(p, "failed", operator.or_, failed, faded)
            exponent = p.step("whole_exponent", lambda x: x - fraction, exponent)
        verdict = control.verdict(framing, {Status.RESIDUAL: failed})
        sent = {**words, **phase(p, g, table, words)} if config.phase else words
        outlet = Outlet(p, g, table, self.o, control.present, (sent, found, exponent), verdict)
        control.admit(intake, outlet)
        loaded = max(tap.time for tap in words.values()) - cycles
        leaving = outlet.latency - loaded - cycles
        self.figures = Figures(
            intake.delay, intake.held, loaded, cycles, leaving, intake.capacity, p.blocks
        )
        return p
