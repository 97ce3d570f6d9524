"""The control: it reads the table in a circle, and knows which matrix each step is for."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.pipeline import register, rom
from ross_svd.hdl.pipelined.admission import Admission
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.table import issue_order, step_layout

PRESENCE = data.StructLayout({"staying": 1, "leaving": 1})
"""Whether a step has a matrix to work on or to load, and whether one is leaving its place."""


def issue_layout(g: Geometry, results: int) -> data.StructLayout:
    """One beat of a step, with the numbers of the two matrices of `PRESENCE`."""
    numbers = dict.fromkeys(("staying", "leaving"), index_bits(results))
    return data.StructLayout({"step": step_layout(g), "beat": index_bits(g.beats), **numbers})


class Control(wiring.Component):
    """Admits a matrix at the start of an interval, if one has `arrived` and its result has room.

    Nothing ever stalls: a place without a matrix goes round empty, and backpressure only holds
    back admission. With no matrix in flight the table rests at its start, so a lone matrix is
    issued DELAY cycles after it has arrived. `stored` and `sent` pulse for each result.
    """

    DELAY = 3

    arrived: Signal
    stored: Signal
    sent: Signal
    issue: data.View
    present: data.View

    def __init__(self, g: Geometry, in_flight: int, waiting: int, results: int) -> None:
        self.g, self.in_flight, self.waiting, self.results = g, in_flight, waiting, results
        super().__init__(
            {
                **{name: In(1) for name in ("arrived", "stored", "sent")},
                "issue": Out(issue_layout(g, results)),
                "present": Out(PRESENCE),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, results = self.g, self.results
        beat = Signal(range(g.beats))
        turn = Signal(range(g.period))
        opening = Signal(init=1)
        first_beat = Signal(init=1)
        pulses = {"arrived": self.arrived, "stored": self.stored, "sent": self.sent}
        admission = Admission(m, self.waiting, results, opening=opening, **pulses)

        last_beat, last_turn = beat == g.beats - 1, turn == g.period - 1
        with m.If(admission.busy):
            m.d.sync += [beat.eq(Mux(last_beat, 0, beat + 1)), first_beat.eq(last_beat)]
            m.d.sync += opening.eq(last_beat & last_turn)
            with m.If(last_beat):
                m.d.sync += turn.eq(Mux(last_turn, 0, turn + 1))
        with m.Else():
            m.d.sync += [beat.eq(0), turn.eq(0), opening.eq(1), first_beat.eq(1)]
        table = rom(m, "table", step_layout(g), issue_order(g, self.in_flight))
        m.d.comb += table.addr.eq(turn)

        # Each ring has an entry for each matrix in flight, in the order of their turns. The first
        # is issued, and moves on with the step's first beat.
        count, bits = self.in_flight, index_bits(results)
        stays, leaves = (Signal(count, name=name) for name in ("stays", "leaves"))
        staying, leaving = (
            Signal(count * bits, name=name, reset_less=True) for name in ("staying", "leaving")
        )
        with m.If(first_beat | (g.beats == 1)):
            m.d.sync += [ring.eq(ring.rotate_left(1)) for ring in (stays, leaves)]
            m.d.sync += [ring.eq(ring.rotate_left(bits)) for ring in (staying, leaving)]
            m.d.sync += leaves[1].eq(leaves[0] & ~table.data.left)
            with m.If(opening):
                m.d.sync += [stays[0].eq(admission.admits), staying[:bits].eq(admission.number)]
                m.d.sync += [leaves[0].eq(stays[-1]), leaving[:bits].eq(staying[-bits:])]
        m.d.comb += [
            self.issue.step.eq(register(m, table.data, "step")),
            self.issue.beat.eq(register(m, register(m, beat, "read_beat"), "issued_beat")),
            self.issue.staying.eq(register(m, staying[:bits], "staying_number")),
            self.issue.leaving.eq(register(m, leaving[:bits], "leaving_number")),
            self.present.eq(register(m, Cat(stays[0], leaves[0]), "present", reset=True)),
        ]
        return m
