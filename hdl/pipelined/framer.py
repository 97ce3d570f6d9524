"""The input port's framing rules, at the full width of a beat."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.loader import input_payload
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.model.cold_mark import mark_bit
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

_FLAGS = ("first", "last", "early", "missing", "closes", "dropped")


def beat_layout(config: Config) -> data.StructLayout:
    """`words[e][part]` are a beat's codes. The flags after `last` count only with it."""
    word = data.ArrayLayout(signed(config.input_width), config.parts)
    words = data.ArrayLayout(word, config.elements_per_beat)
    flags = (*_FLAGS, "cold") if config.keeps_state else _FLAGS
    return data.StructLayout({"words": words, **dict.fromkeys(flags, 1)})


class Framing(FramePosition):
    """What the beat on offer does to its frame, given its `tlast`.

    A frame `ends` at TLAST or at its final beat, whichever comes first. It is `early` or has its
    TLAST `missing` if the two differ, but with `packets` a missing one is no fault. An early frame
    straight after a missing TLAST was the rest of that frame, and is `dropped`.
    """

    def __init__(self, m: Module, config: Config, tlast: Value) -> None:
        super().__init__(m, "input", Layout(config).in_beats)
        self._unfinished = Signal(name="unfinished")
        self.ends = tlast | self.final
        self.missing = Const(0) if config.packets else self.final & ~tlast
        self.dropped = tlast & ~self.final & self._unfinished
        self.early = tlast & ~self.final & ~self._unfinished

    def follow(self, taken: Value) -> None:
        """Move on with every beat that is taken."""
        self.count(taken, restart=self.ends)
        self.remember(taken)

    def remember(self, taken: Value) -> None:
        """The half of `follow` that keeps track of missing TLASTs."""
        with self._m.If(taken & self.ends):
            self._m.d.sync += self._unfinished.eq(self.missing)


class Framer(wiring.Component):
    """Cuts the input stream into frames by the rules of `Framing`, DELAY cycles later.

    It takes a beat in every cycle, from one frame to the next as well. `i.ready` is a register, so
    a second register catches the beat that arrives as `o` stalls. Zero beats `fill` up an early
    frame; without that it just ends. A dropped frame is never filled. Padding words are zero.
    """

    DELAY = 1

    i: Any
    o: Any

    def __init__(self, config: Config, *, fill: bool = True) -> None:
        self.config, self.fill = config, fill
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(config))),
                "o": Out(stream.Signature(beat_layout(config))),
            }
        )

    def _next_beat(self, m: Module, framing: Framing, filling: Value) -> Any:
        config, layout, payload = self.config, Layout(self.config), self.i.payload
        in_final = (layout.in_words - 1) % config.elements_per_beat + 1
        beat: Any = Signal(beat_layout(config), name="next_beat")
        marks = []
        for slot, word in enumerate(beat.words):
            absent = filling | framing.final if slot >= in_final else filling
            if (bit := mark_bit(config)) is not None:
                top = payload.data.word_select(slot, layout.in_word_bits)[bit - 1 : bit + 1]
                marks.append(top.xor() & ~absent)
            for p, part in enumerate(word):
                low = slot * layout.in_word_bits + p * layout.in_part_bits
                m.d.comb += part.eq(Mux(absent, 0, payload.data[low : low + config.input_width]))
        cut_short = framing.dropped & ~filling if self.fill else payload.last
        m.d.comb += [
            beat.first.eq(framing.first),
            beat.last.eq(framing.final | cut_short),
            beat.early.eq(filling | framing.early),
            beat.missing.eq(framing.missing & ~filling),
            beat.closes.eq(filling | payload.last if config.packets else 1),
            beat.dropped.eq(framing.dropped & ~filling),
        ]
        if config.keeps_state:
            was_cold, is_cold = Signal(name="was_cold"), Cat(payload.cold & ~filling, *marks).any()
            m.d.comb += beat.cold.eq(is_cold | was_cold & ~framing.first)
            with m.If(self.i.valid & self.i.ready):
                m.d.sync += was_cold.eq(beat.cold)
        return beat

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        framing = Framing(m, self.config, self.i.payload.last)
        filling, skidded = Signal(name="filling"), Signal(name="skidded")
        beat = self._next_beat(m, framing, filling if self.fill else Const(0))
        taken = self.i.valid & self.i.ready
        pushed = taken | filling & ~skidded
        framing.count(pushed, restart=beat.last)
        framing.remember(taken)

        moves = self.o.ready | ~self.o.valid
        will_fill = Mux(pushed, beat.early & ~beat.last, filling) if self.fill else Const(0)
        will_skid = ~moves & (skidded | pushed)
        m.d.sync += [filling.eq(will_fill), skidded.eq(will_skid)]
        m.d.sync += self.i.ready.eq(~will_fill & ~will_skid)

        bits = beat_layout(self.config).size
        skid, offered = (Signal(bits, name=name, reset_less=True) for name in ("skid", "offered"))
        with m.If(~skidded):
            m.d.sync += skid.eq(beat)
        with m.If(moves):
            m.d.sync += [self.o.valid.eq(skidded | pushed), offered.eq(Mux(skidded, skid, beat))]
        m.d.comb += self.o.payload.eq(offered)
        return m
