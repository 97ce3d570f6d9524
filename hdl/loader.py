"""The input stream: it writes one frame into the row memory."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.mac import element_layout
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout


def input_payload(config: Config) -> data.StructLayout:
    fields = {"data": Layout(config).in_bits, "last": 1}
    return data.StructLayout(fields | ({"cold": 1} if config.track else {}))


class Loader(wiring.Component):
    """After `start`, takes a beat every cycle until it has a matrix; `busy` until then.

    Each element leaves a cycle later, with its `row`, and its `lane` and `offset` along the row.
    An early TLAST is made up with zeros. A frame without TLAST ends at its last element. If the
    next one then ends early, it was the rest of that frame, and is dropped.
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

    def __init__(self, config: Config, base: int = 0, height: int | None = None) -> None:
        """Word `w` of row `r` goes to address `base + w * height + r`."""
        self.config, self.base, self.height = config, base, height or config.short
        end = base + self.height * config.words(config.long)
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(config))),
                "start": In(1),
                "busy": Out(1),
                "valid": Out(1),
                "element": Out(element_layout(config)),
                "address": Out(range(max(2, end))),
                "lane": Out(range(max(2, config.lanes))),
                "early": Out(1),
                "missing": Out(1),
                "cold": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, payload = self.config, self.i.payload
        row, along = Signal(range(config.short)), Signal(range(config.long))
        lane, offset = Signal.like(self.lane), Signal.like(self.address)
        filling, unfinished, distrusted = Signal(), Signal(), Signal(init=1)
        taken = self.i.valid & self.i.ready
        last_row, last_along = row == config.short - 1, along == config.long - 1
        final = last_row & last_along
        restart_along = [along.eq(0), lane.eq(0), offset.eq(0)]

        m.d.sync += [
            self.valid.eq(taken | filling),
            self.address.eq(self.base + offset + row),
            self.lane.eq(lane),
        ]
        for p, part in enumerate(self.element):
            code = payload.data[p * Layout(config).in_part_bits :][: config.input_width]
            aligned = Cat(Const(0, config.word - config.input_width), code)
            m.d.sync += part.eq(Mux(taken, aligned, 0))

        with m.If(taken | filling):
            with m.If(last_along | config.transposed):
                m.d.sync += row.eq(Mux(last_row, 0, row + 1))
            with m.If(last_row | (not config.transposed)):
                m.d.sync += [along.eq(along + 1), lane.eq(lane + 1)]
                with m.If(last_along):
                    m.d.sync += restart_along
                with m.Elif(lane == config.lanes - 1):
                    m.d.sync += [lane.eq(0), offset.eq(offset + self.height)]

        asked = payload.cold if config.track else 0
        with m.If(taken):
            m.d.sync += self.cold.eq(self.cold | asked)
            with m.If(final):
                bad = ~payload.last
                m.d.sync += [self.i.ready.eq(0), self.busy.eq(0), self.missing.eq(bad)]
                m.d.sync += [unfinished.eq(bad), distrusted.eq(bad)]
                m.d.sync += self.cold.eq(self.cold | asked | bad)
            with m.Elif(payload.last & unfinished):
                m.d.sync += [unfinished.eq(0), row.eq(0), *restart_along]
            with m.Elif(payload.last):
                m.d.sync += [self.i.ready.eq(0), filling.eq(1), self.early.eq(1)]
                m.d.sync += [distrusted.eq(1), self.cold.eq(1)]
        with m.If(filling & final):
            m.d.sync += [filling.eq(0), self.busy.eq(0)]
        with m.If(self.start & ~self.busy):
            m.d.sync += [self.i.ready.eq(1), self.busy.eq(1), self.cold.eq(distrusted)]
            m.d.sync += [self.early.eq(0), self.missing.eq(0)]
        return m
