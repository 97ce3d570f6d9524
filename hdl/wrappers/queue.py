"""A FIFO between two streams."""

from typing import Any

from amaranth.hdl import Module, Value
from amaranth.lib import stream, wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out


class Queue(wiring.Component):
    """A FIFO of `depth` entries, and a register behind it. An entry takes DELAY cycles.

    The register hides a block RAM's slow output, and whatever the RAM held at power-up.
    """

    DELAY = 3

    i: Any
    o: Any

    def __init__(self, shape: Any, depth: int) -> None:
        self.depth = max(depth, self.DELAY)  # with less it could not take an entry in every cycle
        super().__init__({"i": In(stream.Signature(shape)), "o": Out(stream.Signature(shape))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, offered = Value.cast(self.i.payload), Value.cast(self.o.payload)
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=len(given), depth=self.depth)
        m.d.comb += [
            fifo.w_data.eq(given),
            fifo.w_en.eq(self.i.valid),
            self.i.ready.eq(fifo.w_rdy),
            fifo.r_en.eq(self.o.ready | ~self.o.valid),
        ]
        with m.If(fifo.r_en):
            m.d.sync += self.o.valid.eq(fifo.r_rdy)
            with m.If(fifo.r_rdy):
                m.d.sync += offered.eq(fifo.r_data)
        return m
