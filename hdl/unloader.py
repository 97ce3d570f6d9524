"""The output stream: a small FIFO that frames the program's beats."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.memory import Fifo
from ross_svd.hdl.pipeline import extend
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status

DEPTH = 32
CROWDED = 8
DELAY = 2
"""Cycles from `valid` to the stream, while the FIFO is empty."""


def output_payload(config: Config) -> data.StructLayout:
    fields = {"data": Layout(config).out_bits, "last": 1}
    return data.StructLayout(fields | ({"tag": config.tag_width} if config.tag_width else {}))


class Unloader(wiring.Component):
    """Puts the status in each frame's first word, and TLAST and zero padding in its last beat.

    `element` holds the parts of all a beat's words, the first word's first.
    `faults` and `closes` are sampled with a frame's first beat. With `packets`, a frame has TLAST
    only if it `closes`. The pipeline cannot stop at once: `crowded` is high while the FIFO holds
    `crowded_at` beats or more, so that `depth - crowded_at` more still fit.
    """

    o: Any
    valid: Signal
    element: Any
    faults: Signal
    closes: Signal
    crowded: Signal

    def __init__(self, config: Config, *, depth: int = DEPTH, crowded_at: int = CROWDED) -> None:
        self.config, self.depth, self.crowded_at = config, depth, crowded_at
        parts = config.parts * config.elements_per_beat
        super().__init__(
            {
                "o": Out(stream.Signature(output_payload(config))),
                "valid": In(1),
                "element": In(data.ArrayLayout(signed(config.word), parts)),
                "faults": In(len(Layout(config).statuses)),
                "closes": In(1),
                "crowded": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        width, layout = self.config.width, Layout(self.config)
        m.submodules.fifo = fifo = Fifo(width * len(self.element) + 1, self.depth)
        position = FramePosition(m, "frame", layout.out_beats)
        position.count(self.valid)
        first, last = position.first, position.final
        ends: Value = last
        if self.config.packets:
            closing = Signal()
            with m.If(first):
                m.d.sync += closing.eq(self.closes)
            ends = last & (closing if layout.out_beats > 1 else self.closes)
        status = Mux(self.faults.any(), self.faults, Status.CONVERGED.value)
        given, size = Cat(part[:width] for part in self.element), width * self.config.parts
        used = size * ((layout.out_words - 1) % self.config.elements_per_beat + 1)
        words = Cat(Mux(first, status, given[:size]), given[size:used], Mux(last, 0, given[used:]))
        parts = (fifo.o.payload[1 + p * width :][:width] for p in range(len(self.element)))
        padded = Cat(extend(x.as_signed(), layout.out_part_bits) for x in parts)
        m.d.comb += [
            fifo.write.eq(self.valid),
            fifo.data.eq(Cat(ends, words)),
            self.crowded.eq(fifo.level >= self.crowded_at),
            fifo.o.ready.eq(self.o.ready),
            self.o.valid.eq(fifo.o.valid),
            self.o.payload.data.eq(padded),
            self.o.payload.last.eq(fifo.o.payload[0]),
        ]
        return m
