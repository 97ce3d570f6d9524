"""The eigen core's loop: which unit takes each kind of operation, and when."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import signed

from ross_svd.hdl.eigen.angle import angle
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name, Round
from ross_svd.hdl.eigen.rotator import rotator
from ross_svd.hdl.pipelined.loop import Finished as Finished
from ross_svd.hdl.pipelined.loop import Loop, Operation, Ports
from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.hdl.pipelined.switch import Tap, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.gram import Entry


def rounds(
    parent: Pipeline, g: Geometry, turn: Timetable, interval: Timetable, new: Mapping[Entry, Tap]
) -> Finished:
    """The loop of two-sided Jacobi rounds: angle units, rotators, and the delays between them.

    Matrices take turns in it, so that every unit starts an operation in every cycle.
    """
    p, config = parent.unit("rounds", rounds.__doc__), g.config
    loop, operations = Loop(p, g), Round(config)

    def new_rotator(share: list[Operation]) -> Ports:
        return rotator(p, config, conjugates=any(1 in x.inputs for x in share))

    def new_wire(share: list[Operation]) -> Ports:
        port = p.port("moved", signed(config.word), 0)
        return Ports([port], taps(p, "moved", port))

    def latest(*kinds: Kind) -> int:
        return max(tap.time for name, tap in loop.made.items() if name.kind in kinds)

    loop.place(operations.angles(), lambda share: angle(p, config))
    # All rotators wait for the last angle, so that those of Vh can share their coefficients.
    ready = latest(Kind.COEFFICIENT) + loop.delay
    loop.place(operations.rotations(), new_rotator, lambda x, count: ready - x.inputs[-1].stage)
    # A move ends with the round, or a new matrix would have to be ready earlier.
    first_angle, _ = loop.units[0]
    end = latest(*Kind) - first_angle.inputs[-1].stage
    loop.place(operations.moves(), new_wire, lambda unit, count: end - count + 1)

    one = 1 << (config.word - 2)
    first: dict[Name, Tap | int] = {Name(Kind.G, *entry): tap for entry, tap in new.items()}
    for name in (x for x in loop.made if x.kind == Kind.VH):
        first[name] = one if (name.column, name.part) == (name.row, 0) else 0
    return loop.close(turn, interval, first)
