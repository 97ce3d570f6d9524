"""The input stream: it writes one frame into the row memory."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import element_layout
from ross_svd.model.cold_mark import mark_bit
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout


def input_payload(config: Config) -> data.StructLayout:
    fields = {"data": Layout(config).in_bits, "last": 1}
    user = {"tag": config.tag_width, "cold": int(config.keeps_state)}
    return data.StructLayout(fields | {name: bits for name, bits in user.items() if bits})


class Loader(wiring.Component):
    """After `start`, takes a beat every cycle until it has a matrix; `busy` until then.

    Each element leaves a cycle later, with its `address` and `lane`. An early TLAST is made up
    with zeros. A frame without TLAST ends at its last element. With `packets` that is no fault.
    Otherwise, if the next one then ends early, it was the rest of that frame, and is dropped.

    `early`, `missing`, `cold` and `closes` (this matrix's result ends with TLAST) hold from the
    cycle in which `busy` falls until the next `start` is taken. With `start` held high that is one
    cycle, the one of the last element's `valid`, and a frame takes one cycle more than its beats.
    """

    i: Any
    start: Signal
    busy: Signal
    valid: Signal
    element: Any
    address: Signal
    lane: Signal
    early: Signal
    missing: Signal
    cold: Signal
    closes: Signal

    def __init__(
        self,
        config: Config,
        base: int = 0,
        height: int | None = None,
        *,
        transposed: bool | None = None,
        ridge_address: int = 0,
    ) -> None:
        """Word `w` of row `r` goes to address `base + w * height + r`.

        Rows run along the long side, so `transposed` is a choice only for a square matrix. With
        `ridge`, delta goes to lane 0 of `ridge_address`, as a real element.
        """
        self.transposed = config.transposed if transposed is None else transposed
        assert self.transposed == config.transposed or config.rows == config.cols
        self.ridge_address = ridge_address
        self.config, self.base, self.height = config, base, height or config.short
        end = base + self.height * config.words(config.long)
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(config))),
                "start": In(1),
                "busy": Out(1),
                "valid": Out(1),
                "element": Out(element_layout(config)),
                "address": Out(range(max(2, end, ridge_address + 1))),
                "lane": Out(range(max(2, config.lanes))),
                "early": Out(1),
                "missing": Out(1),
                "cold": Out(1),
                "closes": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, payload = self.config, self.i.payload
        row = Signal(range(config.short))
        along = Signal(range(config.long))
        lane = Signal.like(self.lane, name="next_lane")
        offset = Signal.like(self.address, name="offset")
        at_ridge = Signal(name="at_ridge") if config.ridge else Const(0)
        filling = Signal()
        unfinished = Signal()
        distrusted = Signal(init=1)
        taken = self.i.valid & self.i.ready
        last_row, last_along = row == config.short - 1, along == config.long - 1
        final = last_row & last_along & ~at_ridge
        restart_along = [along.eq(0), lane.eq(0), offset.eq(0)]
        expect_ridge = [at_ridge.eq(1)] if config.ridge else []

        m.d.sync += [
            self.valid.eq(taken | filling),
            self.address.eq(Mux(at_ridge, self.ridge_address, self.base + offset + row)),
            self.lane.eq(lane),
        ]
        for p, part in enumerate(self.element):
            code = payload.data[p * Layout(config).in_part_bits :][: config.input_width]
            aligned = Cat(Const(0, config.word - config.input_width), code)
            m.d.sync += part.eq(Mux(taken & ~at_ridge if p else taken, aligned, 0))

        if config.ridge:
            with m.If(taken):
                m.d.sync += at_ridge.eq(0)
        with m.If(taken & ~at_ridge | filling):
            with m.If(last_along | self.transposed):
                m.d.sync += row.eq(Mux(last_row, 0, row + 1))
            with m.If(last_row | (not self.transposed)):
                m.d.sync += [along.eq(along + 1), lane.eq(lane + 1)]
                with m.If(last_along):
                    m.d.sync += restart_along
                with m.Elif(lane == config.lanes - 1):
                    m.d.sync += [lane.eq(0), offset.eq(offset + self.height)]

        if not config.packets:
            m.d.comb += self.closes.eq(1)
        asked = payload.cold if config.track else 0
        if (bit := mark_bit(config)) is not None:
            asked |= payload.data[bit] ^ payload.data[bit - 1]
        with m.If(taken):
            m.d.sync += self.cold.eq(self.cold | asked)
            if config.packets:
                m.d.sync += self.closes.eq(payload.last)
            with m.If(final):
                bad = Const(0) if config.packets else ~payload.last
                m.d.sync += [self.i.ready.eq(0), self.busy.eq(0), self.missing.eq(bad)]
                m.d.sync += [unfinished.eq(bad), distrusted.eq(bad)]
                m.d.sync += self.cold.eq(self.cold | asked | bad)
            with m.Elif(payload.last & unfinished):
                m.d.sync += [unfinished.eq(0), row.eq(0), *restart_along, *expect_ridge]
            with m.Elif(payload.last):
                m.d.sync += [self.i.ready.eq(0), filling.eq(1), self.early.eq(1)]
                m.d.sync += [distrusted.eq(1), self.cold.eq(1)]
        with m.If(filling & final):
            m.d.sync += [filling.eq(0), self.busy.eq(0)]
        with m.If(self.start & ~self.busy):
            m.d.sync += [self.i.ready.eq(1), self.busy.eq(1), self.cold.eq(distrusted)]
            m.d.sync += [self.early.eq(0), self.missing.eq(0), *expect_ridge]
        return m
