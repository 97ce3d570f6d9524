"""The ledger."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import element_layout, saturate
from ross_svd.hdl.multiplier import pipelined_product, product_delay
from ross_svd.hdl.pipeline import add, delay, delays, register, rom
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import note_layout
from ross_svd.hdl.stream.stores import Carousel
from ross_svd.hdl.stream.table import RECORDING, does, step_layout
from ross_svd.model.stream.ledger import EPSILON_BITS, OVERLAP_BITS, Tolerances, tolerances
from ross_svd.model.stream.steps import Rule

_SPENT_BITS = 2 * OVERLAP_BITS
_LOOKUP = 2
"""The cycles by which a matrix's page is read early, to look up its tolerances."""


def verdict_layout(g: Geometry) -> data.StructLayout:
    """What a result's header is made from."""
    rank = g.config.triplets.bit_length()
    flags = {"residual": 1, "orthogonality": 1}
    return data.StructLayout({"note": note_layout(g.config), "rank": rank, **flags})


class Ledger(wiring.Component):
    """Keeps a page for each matrix in flight, and enters each step's `length` and `overlap`.

    A step that `opens` shows the finished `verdict` at once, and starts a page from `note`.
    `live` follows a singular value by LIVE_DELAY, and its `value` for the result by VALUE_DELAY.
    The inputs count in a step's last beat; a page is written in every beat, in a slot of its own.
    """

    LIVE_DELAY = 1
    VALUE_DELAY = 2

    step: Any
    note: Any
    length: Signal
    overlap: Any
    lift: Signal
    whole: Signal
    live: Signal
    value: Signal
    verdict: Any

    def __init__(self, g: Geometry, slots: int) -> None:
        self.g, self.slots = g, slots
        word = signed(g.config.word)
        super().__init__(
            {
                "step": In(step_layout(g)),
                "note": In(note_layout(g.config)),
                "length": In(word),
                "overlap": In(element_layout(g.config)),
                **({"lift": In(index_bits(g.config.word - 2))} if g.plan.inverts else {}),
                "whole": In(1),
                "live": Out(1),
                "value": Out(word),
                "verdict": Out(verdict_layout(g)),
            }
        )

    def _tolerances(self, m: Module, size: Value) -> Any:
        rows = tolerances(self.g.config)
        widths = (max(column).bit_length() for column in zip(*rows, strict=True))
        layout = data.StructLayout(dict(zip(Tolerances._fields, widths, strict=True)))
        port = rom(m, "tolerances", layout, [row._asdict() for row in rows], domain="comb")
        m.d.comb += port.addr.eq(size)
        return delay(m, port.data, _LOOKUP, "tolerance")

    def _true_overlap(self, m: Module) -> tuple[list[Value], int]:
        """The overlap and its delay. An inverse's row b has been scaled up by `lift` bits."""
        if not self.g.plan.inverts:
            return list(self.overlap), 0
        coarse, fine = self.lift[2:].shift_left(2), register(m, self.lift[:2], "fine_lift")
        halfway = (register(m, x >> coarse, "coarse_overlap") for x in self.overlap)
        return [register(m, x >> fine, "true_overlap") for x in halfway], 2

    def _overlap_square(self, m: Module, overlap: list[Value]) -> Value:
        """Two cycles later than a product."""
        config, total = self.g.config, None
        for part, x in enumerate(overlap):
            x = register(m, saturate(x.shift_right(config.guard_bits), OVERLAP_BITS)[0], "overlap")
            square = pipelined_product(m, x, x, f"overlap{part}_squared", config.dsp)
            total = square if total is None else add(total, square, _SPENT_BITS)
        assert total is not None
        return register(m, total[:_SPENT_BITS], "overlap_squared")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        overlap, shifted = self._true_overlap(m)
        squared = shifted + 2 + product_delay(OVERLAP_BITS, OVERLAP_BITS, self.g.config.dsp)
        word, end = self.g.config.word, squared + 2
        fields = {"previous": signed(word), "alive": 1, "spent": _SPENT_BITS}
        layout = data.StructLayout({"verdict": verdict_layout(self.g), **fields})
        pages = Carousel(m, "pages", layout, self.slots)
        page = delays(m, pages.kept, _LOOKUP + end, "page")[_LOOKUP:]
        tolerance = delays(m, self._tolerances(m, pages.kept.verdict.note.size), end, "tolerance")
        step, length = delays(m, self.step, end, "step"), delays(m, self.length, 2, "length")

        live = register(m, page[0].alive & (self.length > tolerance[0].zero), "live")
        rises = register(m, self.length > page[0].previous, "rises")
        value = Mux(live, Mux(rises, page[1].previous, length[1]), 0)
        value = register(m, Mux(does(step[1], Rule.REMAINDER), length[1], value), "value")
        cut = register(m, length[2] - value, "cut")
        cut_too_much = delay(m, cut > tolerance[3].cut, end - 3, "cut_too_much")
        m.d.comb += [self.live.eq(live), self.value.eq(value), self.verdict.eq(page[0].verdict)]

        square, then = self._overlap_square(m, overlap), step[squared]
        checks = does(then, Rule.CHECK, Rule.PROJECT, Rule.REFINE)
        counts = checks | does(then, Rule.MEASURE) & ~then.alone
        spent = register(m, (page[squared].spent + Mux(counts, square, 0))[:_SPENT_BITS], "spent")
        overspent = register(m, spent > tolerance[squared + 1].overlap, "overspent")
        skewed = does(then, Rule.VERIFY) & square[2 * (EPSILON_BITS - 1) :].any()
        collapsed = does(self.step, Rule.NORMALISE) & (self.whole | (self.length == 0))
        skewed = delay(
            m, skewed | delay(m, collapsed, squared, "collapsed"), end - squared, "skewed"
        )

        old, records = page[end], does(step[end], *RECORDING)
        live, value = delay(m, live, end - 1, "live"), delay(m, value, end - 2, "value")
        note, spent = delay(m, self.note, end, "note"), register(m, spent, "spent")
        new: Any = Signal(layout, name="new_page", reset_less=True)
        m.d.sync += new.eq(old)
        with m.If(step[end].opens):
            m.d.sync += new.eq(layout.const({"previous": (1 << (word - 1)) - 1, "alive": 1}))
            m.d.sync += new.verdict.note.eq(note)
        with m.Else():
            residual = old.verdict.residual | overspent | records & cut_too_much
            m.d.sync += [
                new.spent.eq(spent),
                new.verdict.residual.eq(residual),
            ]
            m.d.sync += new.verdict.orthogonality.eq(old.verdict.orthogonality | skewed)
            with m.If(records):
                m.d.sync += [new.previous.eq(value), new.alive.eq(live)]
                m.d.sync += new.verdict.rank.eq(old.verdict.rank + (live & step[end].wanted))
        pages.keep(Value.cast(1), new, _LOOKUP + end + 1)
        return m
