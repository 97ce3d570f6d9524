"""Width converters, between ports of wide beats and a core of narrower ones."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.loader import input_payload
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.unloader import output_payload
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout


class Splitter(wiring.Component):
    """Cuts each input beat into narrow ones, and leaves out those that only pad a frame.

    A beat's first piece passes straight through as the beat is taken. So the splitter adds no
    cycle, and takes nothing before the core is ready for it. TLAST goes with the last piece.
    """

    i: Any
    o: Any

    def __init__(self, wide: Config, narrow: Config) -> None:
        self.wide, self.narrow = wide, narrow
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(wide))),
                "o": Out(stream.Signature(input_payload(narrow))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, offered, narrow = self.i.payload, self.o.payload, Layout(self.narrow)
        piece = FramePosition(m, "piece", len(given.data) // narrow.in_bits)
        frame = FramePosition(m, "frame", narrow.in_beats)
        held: Any = Signal(given.shape(), name="held", reset_less=True)
        with m.If(piece.first):
            m.d.sync += held.eq(given)
        empties = piece.final | frame.final
        later = held.data.word_select(piece.beat, narrow.in_bits)
        m.d.comb += [
            self.i.ready.eq(self.o.ready & piece.first),
            self.o.valid.eq(self.i.valid | ~piece.first),
            offered.data.eq(Mux(piece.first, given.data, later)),
            offered.last.eq(empties & Mux(piece.first, given.last, held.last)),
        ]
        if self.narrow.track:
            m.d.comb += offered.cold.eq(piece.first & given.cold)
        taken = self.o.valid & self.o.ready
        piece.count(taken, restart=empties)
        frame.count(taken, restart=frame.final | offered.last)
        return m


class Joiner(wiring.Component):
    """Joins a result's narrow beats into wide ones, and fills the last with zeros.

    A beat is offered DELAY cycles after its last piece.
    """

    DELAY = 1

    i: Any
    o: Any

    def __init__(self, wide: Config, narrow: Config) -> None:
        self.narrow = narrow
        super().__init__(
            {
                "i": In(stream.Signature(output_payload(narrow))),
                "o": Out(stream.Signature(output_payload(wide))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        given, offered, narrow = self.i.payload, self.o.payload, Layout(self.narrow)
        pieces = len(offered.data) // narrow.out_bits
        piece = FramePosition(m, "piece", pieces)
        frame = FramePosition(m, "frame", narrow.out_beats)
        taken, fills = self.i.valid & self.i.ready, piece.final | frame.final
        piece.count(taken, restart=fills)
        frame.count(taken)
        m.d.comb += self.i.ready.eq(self.o.ready | ~self.o.valid)
        with m.If(self.i.ready):
            m.d.sync += self.o.valid.eq(self.i.valid & fills)
        with m.If(taken):
            m.d.sync += offered.last.eq(given.last)
            for n in range(pieces):
                place = offered.data.word_select(n, narrow.out_bits)
                with m.If(piece.beat == n):
                    m.d.sync += place.eq(given.data)
                if n > (narrow.out_beats - 1) % pieces:
                    with m.If(frame.final):
                        m.d.sync += place.eq(0)
        return m
