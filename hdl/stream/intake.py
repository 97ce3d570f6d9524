"""The intake: matrices wait here, unscaled, for their turn in the pipeline."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import formats
from ross_svd.hdl.adder_tree import adder_tree
from ross_svd.hdl.loader import input_payload
from ross_svd.hdl.multiplier import pipelined_product, product_delay
from ross_svd.hdl.pipeline import add, delay, register
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.hdl.pipelined.framer import Framer
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, in_groups
from ross_svd.hdl.pipelined.ram import Ram
from ross_svd.hdl.pipelined.reorder import Groups, Reorder
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.scaling import SIZE_BITS
from ross_svd.model.stream.intake import largest_exponent as largest_exponent
from ross_svd.model.stream.intake import largest_square as largest_square

FRAMING = ("early", "missing", "closes")


def note_layout(config: Config) -> data.StructLayout:
    """What the intake knows of a matrix: its `model.scaling.Scale`, its delta and its framing."""
    fields = {"exponent": largest_exponent(config).bit_length(), "size": SIZE_BITS + 1}
    ridge = {"ridge": signed(config.input_width)} if config.ridge else {}
    return data.StructLayout({**fields, **ridge, **dict.fromkeys(FRAMING, 1)})


def squarers(config: Config) -> int:
    """One for each code that a beat can hold."""
    return min(config.elements_per_beat, Layout(config).in_words) * config.parts


def _row_words(g: Geometry) -> Groups:
    """Which of a frame's words make up each beat of each row, in the order of their addresses."""
    config = g.config
    elements = range(config.ridge, Layout(config).in_words)
    n = config.cols
    rows = [
        in_groups(elements[i::n] if g.plan.transposed else elements[i * n : (i + 1) * n], g.lanes)
        for i in range(config.short)
    ]
    unused: list[list[int | None]] = [[None] * g.lanes] * (
        -len(rows) % (1 << index_bits(len(rows)))
    )
    return [words for beat in zip(*rows, strict=True) for words in (*beat, *unused)]


class Intake(wiring.Component):
    """Holds up to `capacity` matrices, numbered as they come, and finds the norm of each.

    `arrived` pulses `delay` cycles after a frame's last beat, and `freed` gives up the oldest.
    The `word` at `address` follows by WORD_DELAY, with zeros beyond a row's end, and the `note` of
    `note_number` by `ram.READ_DELAY`.
    """

    WORD_DELAY = GATHER_DELAY

    i: Any
    arrived: Signal
    freed: Signal
    address: Any
    word: Any
    note_number: Signal
    note: Any

    def __init__(self, g: Geometry, capacity: int) -> None:
        self.g, self.capacity = g, capacity
        config, number = g.config, index_bits(capacity)
        place = {"row": index_bits(config.short), "beat": index_bits(g.beats), "number": number}
        super().__init__(
            {
                "i": In(stream.Signature(input_payload(config))),
                "arrived": Out(1),
                "freed": In(1),
                "address": In(data.StructLayout(place)),
                "word": Out(g.word(g.lanes)),
                "note_number": In(number),
                "note": Out(note_layout(config)),
            }
        )

    @staticmethod
    def _summing_delay(config: Config) -> int:
        """From a beat to the sum of its squares: a cycle for each level of adders."""
        squaring = product_delay(config.input_width, config.input_width, config.dsp)
        return squaring + index_bits(squarers(config))

    @staticmethod
    def delay(config: Config) -> int:
        return Framer.DELAY + Intake._summing_delay(config) + 2 + formats.TO_FLOAT_DELAY + 1

    def _five_times_square(self, m: Module, beat: Any, taken: Value) -> Value:
        config, bits = self.g.config, largest_square(self.g.config).bit_length() + 1
        codes = [code for word in beat.words for code in word][: squarers(config)]
        if config.ridge:
            # A frame's first word is delta, which is no part of the norm.
            codes[: config.parts] = (
                Mux(beat.first, 0, x)[: len(x)].as_signed() for x in beat.words[0]
            )
        sums = [
            pipelined_product(m, x, x, f"code{n}_squared", config.dsp) for n, x in enumerate(codes)
        ]
        sums += [Const(0, sums[0].shape())] * (-len(sums) % (1 << index_bits(len(sums))))
        while len(sums) > 1:
            pairs = enumerate(zip(sums[::2], sums[1::2], strict=True))
            sums = [adder_tree(m, list(pair), f"squares{len(sums)}_{n}") for n, pair in pairs]
        late = self._summing_delay(config)
        first, counts = delay(m, beat.first, late, "first"), delay(m, taken, late, "counts")
        total = Signal(bits, name="norm_squared", reset_less=True)
        with m.If(counts):
            m.d.sync += total.eq(add(Mux(first, 0, total), sums[0], bits))
        return register(m, add(total.shift_left(2), total, bits + 3), "five_times")

    def _store(self, m: Module, beat: Any, taken: Value, ends: Value) -> None:
        g, config = self.g, self.g.config
        position = FramePosition(m, "stored", Layout(config).in_beats)
        position.count(taken, restart=beat.last)
        filling = Signal.like(self.note_number, name="filling")
        with m.If(ends):
            m.d.sync += filling.eq(filling + 1)
        bits = config.parts * config.input_width
        buffer = Reorder(m, _row_words(g), config.elements_per_beat, bits, self.capacity)
        buffer.write(taken, filling, position.beat, list(beat.words))
        words = buffer.read(self.address.number, Cat(self.address.row, self.address.beat))
        for element, word in zip(self.word, words, strict=True):
            for p, part in enumerate(element):
                code = word.word_select(p, config.input_width)
                m.d.comb += part.eq(code.shift_left(config.word - config.input_width))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.g.config
        m.submodules.framer = framer = Framer(config)
        wiring.connect(m, wiring.flipped(self.i), framer.i)
        room = Tally(m, "room", self.capacity, self.capacity)
        beat, taken = framer.o.payload, framer.o.valid & room.any
        ends = taken & beat.last & ~beat.dropped
        room.count(up=self.freed, down=ends)
        m.d.comb += framer.o.ready.eq(room.any)
        self._store(m, beat, taken, ends)

        scaled, _ = formats.to_float(
            m, self._five_times_square(m, beat, taken), Const(-2), SIZE_BITS + 2
        )
        noting = Signal.like(self.note_number, name="noting")
        note: Any = Signal(note_layout(config), name="new_note", reset_less=True)
        nonzero, wait = scaled.mantissa[SIZE_BITS], self.delay(config) - Framer.DELAY - 1
        m.d.sync += [
            note.exponent.eq(Mux(nonzero, scaled.exponent[1:], 0)),
            note.size.eq(Cat(scaled.mantissa[:SIZE_BITS], scaled.exponent[0])),
            *(note[name].eq(delay(m, beat[name], wait, name)) for name in FRAMING),
        ]
        if config.ridge:
            ridge = Signal.like(note.ridge, name="ridge", reset_less=True)
            with m.If(taken & beat.first):
                m.d.sync += ridge.eq(beat.words[0][0])
            m.d.sync += note.ridge.eq(delay(m, ridge, wait - 1, "ridge"))
        notes = Ram(m, "notes", note.shape(), self.capacity)
        m.d.comb += self.arrived.eq(delay(m, ends, wait + 1, "ended", reset=True))
        notes.write(self.arrived, noting, note)
        m.d.sync += noting.eq(noting + self.arrived)
        m.d.comb += self.note.eq(notes.read(self.note_number))
        return m
