"""The Cholesky core's units, wired together. Times count from the cycle that admits a matrix."""

from __future__ import annotations

import math
import operator
from typing import Any

from amaranth.hdl import Value

from ross_svd.hdl.cholesky.apply import apply
from ross_svd.hdl.cholesky.check import check
from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.cholesky.inverse import Inverse, inverse
from ross_svd.hdl.cholesky.outlet import outlet
from ross_svd.hdl.cholesky.rounds import rounds
from ross_svd.hdl.cholesky.scaler import Cross, cross_scaler, scaler
from ross_svd.hdl.cholesky.store import WRITE_DELAY, Store
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.intake import Intake
from ross_svd.hdl.pipelined.running_sums import running_sums
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import taps
from ross_svd.hdl.pipelined.timing import Figures, RoundsCore, Timing
from ross_svd.model.cholesky.scaling import cross_bits
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Status


def _applied(
    p: Pipeline, g: Geometry, control: Control, intake: Intake, w: Inverse, c: Cross | None
) -> tuple[list[Staged], Staged]:
    """The words of P or of X, and their exponent."""
    config, table, banks = g.config, control.interval, g.array.sums
    start = w.words[0].stage + g.series_cycles(config.cols) + WRITE_DELAY
    if c:
        start = max(start, c.words[0].stage + g.series_cycles(config.rhs) + WRITE_DELAY)
    end = start + math.prod(g.array_walk(g.array))

    def stored(name: str, words: list[Staged], vectors: int, banks: int) -> Store:
        store = Store(p, g, name, vectors, banks, ceil_div(end - words[0].stage, g.period))
        store.take_series(control, words)
        return store

    # As in the model: the operands' exponents and the bits used, less the words' fraction bits.
    exponent, places = w.exponent, config.width - 1
    if c:
        outer = stored("columns_of_c", c.words, config.rhs, 1)
        inner = stored("columns_of_w", w.words, config.cols, banks)
        exponent = table.step(p, "scale", operator.add, exponent, c.used)
        places += cross_bits(config) - 1 + config.sum_fraction
    else:
        outer = stored("rows_of_w", w.words, config.cols, 1)
        # It also holds the rows of every matrix that the intake does.
        matrices = intake.capacity + ceil_div(end, g.period)
        inner = Store(p, g, "rows_of_a", config.rows, banks, matrices)
        inner.take_rows(intake)
    words, used = apply(p, g, control, outer, inner, start)
    exponent = table.step(p, "offset", lambda x: x - places, exponent)
    return words, table.step(p, "exponent", operator.add, exponent, used)


class CholeskyCore(RoundsCore):
    """Inverts G = A* A + delta^2 I of many matrices in one pipeline, and applies each inverse.

    Once a matrix is admitted nothing stalls, and all that happens to it has its fixed cycle.
    """

    def elaborate(self, platform: Any) -> Any:
        config, g = self.config, Geometry(self.config)
        p = Pipeline(config.dsp, spans_device=g.spans_device)
        control, intake = Control(p, g), Intake(p, g, self.i)
        table = control.interval
        sums, framing = intake.read(control.admits, table.phase)
        sums = running_sums(p, config, control, sums, len(intake.groups), framing)
        delta = framing[-config.input_width :].map(Value.as_signed) if config.ridge else None
        scaled = scaler(p, g, table, sums[: g.g_lanes], intake.groups, delta)
        c = cross_scaler(p, g, table, sums[g.g_lanes :]) if config.outputs == "solve" else None
        (padding,) = taps(p, "padding", scaled.padding)
        window, cycles = rounds(p, g, control, scaled.window, padding)
        w = inverse(p, g, table, window, scaled)
        answer, exponent = w.words, w.exponent
        if config.outputs != "gram_inverse":
            answer, exponent = _applied(p, g, control, intake, w, c)

        scalars = {"rank": [scaled.rank], "exponent": [exponent]}
        scalars |= {"variance_exponent": [w.exponent], "variances": w.variances}
        flagged = check(p, g, table, window, scaled, c)
        verdict = control.verdict(framing, {Status.ILL_CONDITIONED: flagged})
        frames = outlet(p, g, control, self.o, answer, scalars, verdict)
        control.admit(intake, frames)

        inverted = max(tap.time for tap in window.values())
        applying = answer[0].stage - w.words[0].stage
        self.figures = Figures(
            entering=intake.delay,
            held=intake.held,
            loading=inverted - cycles,
            rounds=cycles,
            applying=applying,
            leaving=frames.latency - inverted - applying,
            waiting=intake.capacity,
            blocks=p.blocks,
        )
        return p


TIMING = Timing(CholeskyCore, Geometry)
