"""The Cholesky core's loop: which unit takes each kind of operation."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import signed

from ross_svd.hdl.cholesky import units
from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.cholesky.operations import Kind, Name, Round
from ross_svd.hdl.pipelined.arithmetic import signed_sum
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.loop import Finished, Loop, Operation, Ports
from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.hdl.pipelined.switch import Tap, taps
from ross_svd.model.gram import Entry


def rounds(
    parent: Pipeline, g: Geometry, control: Control, window: Mapping[Entry, Tap], padding: Tap
) -> Finished:
    """The loop that turns -G into its inverse: a pivot unit, scale units and update units.

    Matrices take turns in it, so that every unit starts an operation in every cycle.
    """
    p, config = parent.unit("rounds", rounds.__doc__), g.config
    loop, operations = Loop(p, g), Round(config)

    def new_counter(share: list[Operation]) -> Ports:
        bits = index_bits(config.cols + 1) + 1
        inputs = [p.port("spare_skips", signed(bits), 0), p.port("skipped", 1, 0)]
        left = p.step("skips_left", lambda x, y: signed_sum(x, -1, y, bits), *inputs)
        return Ports(inputs, taps(p, "skips_left", left))

    loop.place(operations.pivots(), lambda share: units.pivot(p, config))
    loop.place(operations.scalings(), lambda share: units.scale(p, config))
    loop.place(operations.updates(), lambda share: units.update(p, config, share))
    # The count ends with the first entry, or a new matrix would have to be ready earlier.
    loop.place(operations.counts(), new_counter, lambda *_: loop.made[Name(Kind.N)].time - 1)
    first = {Name(Kind.N, *entry): tap for entry, tap in window.items()}
    return loop.close(control.turn, control.interval, first | {Name(Kind.SPARE_SKIPS): padding})
