"""The check that raises ILL_CONDITIONED. `model.cholesky.condition` has its limit."""

from __future__ import annotations

import operator
from collections.abc import Mapping

from amaranth.hdl import Cat

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.cholesky.operations import Kind, Name
from ross_svd.hdl.cholesky.scaler import Cross, Scaled
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import TABLE_DELAY
from ross_svd.hdl.pipelined.running_sums import has_faded
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, serialise
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.cholesky.condition import TRACE_BITS, trace_limits


def check(
    parent: Pipeline,
    g: Geometry,
    table: Timetable,
    window: Mapping[Name, Tap],
    scaled: Scaled,
    c: Cross | None,
) -> Staged:
    """Whether the trace of W is over its limit, or more pivots were skipped than are padding.

    With `forgetting` it also flags a running sum that has faded.
    """
    p, order = parent.unit("check", check.__doc__), g.config.cols
    diagonal = [[window[Name(Kind.N, i, i)]] for i in range(order)]
    (entry,) = serialise(p, table, "diagonal", diagonal)
    (spare_skips,) = serialise(p, table, "spare_skips", [[window[Name(Kind.SPARE_SKIPS)]]])
    bits = TRACE_BITS + index_bits(order)
    trace = table.fold(p, "trace", operator.add, entry[-TRACE_BITS:], order, bits)
    largest = table.keep(p, "largest", scaled.largest, trace.stage - TABLE_DELAY)
    beyond = p.step("beyond", operator.gt, trace, p.table("limits", trace_limits(order), largest))
    faults = [beyond, spare_skips[-1]]
    if fraction := g.config.sum_fraction:
        for exponent, nonzero in [
            (scaled.exponent, scaled.rank),
            *([(c.used, c.used)] if c else []),
        ]:
            faults.append(has_faded(p, table, fraction, exponent, nonzero))
    return table.step(p, "ill_conditioned", lambda *x: Cat(x).any(), *faults)
