"""The intake: matrices wait here, unscaled, for their turn in the pipeline."""

from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value, signed
from amaranth.lib import data

from ross_svd.hdl.outline import built, outlined
from ross_svd.hdl.pipeline import add, delay, extend
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.hdl.pipelined.framer import Framer, beat_layout
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, in_groups
from ross_svd.hdl.pipelined.ram import Ram
from ross_svd.hdl.pipelined.reorder import Groups, Reorder
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import sum_of_squares
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.scalars import to_scalar
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.scaling import SIZE_BITS
from ross_svd.model.stream.intake import largest_exponent as largest_exponent
from ross_svd.model.stream.intake import largest_square as largest_square

FRAMING = ("early", "missing", "closes")


def sideband_layout(config: Config) -> data.StructLayout:
    """What goes with a matrix: its `model.scaling.Scale`, its delta and its framing."""
    fields = {"exponent": largest_exponent(config).bit_length(), "size": SIZE_BITS + 1}
    ridge = {"ridge": signed(config.input_width)} if config.ridge else {}
    return data.StructLayout({**fields, **ridge, **dict.fromkeys(FRAMING, 1)})


note_layout = sideband_layout  # its name in earlier releases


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


class Sideband(Pipeline):
    """Sums the squares of a frame's codes, and finds the matrix's scale from five times that.

    The inputs are the framer's `beat`, and whether it is `taken`. The `result` counts for a frame's
    last beat. It takes a multiplier for each code of a beat.
    """

    def __init__(self, config: Config) -> None:
        super().__init__(config.dsp)
        self.config = config
        self.beat, self.taken = self.port("beat", beat_layout(config), 0), self.port("taken", 1, 0)
        square = self._norm_squared()
        five_times = self.step("five_times", lambda x: add(x.shift_left(2), x, len(x) + 3), square)
        scalar, layout = to_scalar(self, five_times, -2, SIZE_BITS + 2), sideband_layout(config)

        def scale(x: data.View) -> Value:
            """Half the square's exponent; its odd bit goes with the mantissa."""
            exponent = Mux(x.mantissa[SIZE_BITS], x.exponent[1:], 0)[: layout["exponent"].width]
            return Cat(exponent, x.mantissa[:SIZE_BITS], x.exponent[0])

        fields = [self.step("scale", scale, scalar)]
        if config.ridge:
            ridge = Signal(config.input_width, name="ridge", reset_less=True)
            with self.m.If(self.taken.value & self.beat.value.first):
                self.m.d.sync += ridge.eq(self.beat.value.words[0][0])
            fields.append(Staged(ridge, self.beat.stage + 1))
        self.result = self.join("sideband", *fields, *(self.beat[name] for name in FRAMING))

    def _norm_squared(self) -> Staged:
        config, bits = self.config, largest_square(self.config).bit_length() + 1
        codes = [code for word in self.beat["words"] for code in word][: squarers(config)]
        if config.ridge:
            # A frame's first word is delta, which is no part of the norm.
            is_first = self.beat.value.first
            for n in range(config.parts):
                codes[n] = codes[n].map(lambda x: Mux(is_first, 0, x)[: len(x)].as_signed())
        squares = sum_of_squares(self, "squares", codes, bits)
        (taken, first, more), stage = self.align("norm", self.taken, self.beat["first"], squares)
        total = Signal(bits, name="norm_squared", reset_less=True)
        with self.m.If(taken):
            self.m.d.sync += total.eq(add(Mux(first, 0, total), more, bits))
        return Staged(total, stage + 1)


class Intake(Pipeline):
    """Holds up to `capacity` matrices, numbered as they come, and finds the norm of each.

    `arrived` pulses `delay` cycles after a frame's last beat, and `freed` gives up the oldest.
    The `word` at `address` follows by WORD_DELAY, with its codes in the top bits and zeros beyond
    a row's end. The `sideband` of `sideband_number` follows by `ram.READ_DELAY`.
    """

    WORD_DELAY = GATHER_DELAY

    address: Any

    def __init__(self, g: Geometry, capacity: int) -> None:
        super().__init__(g.config.dsp)
        m, config, number_bits = self.m, g.config, index_bits(capacity)
        place = {"row": index_bits(config.short), "beat": index_bits(g.beats)}
        self.address = Signal(data.StructLayout({**place, "number": number_bits}))
        self.sideband_number = Signal(number_bits, name="sideband_number")
        self.freed = Signal(name="freed")

        m.submodules.framer = framer = Framer(config)
        self.i, room = framer.i, Tally(m, "room", capacity, capacity)
        beat, taken = framer.o.payload, framer.o.valid & room.any
        ends = taken & beat.last & ~beat.dropped
        room.count(up=self.freed, down=ends)
        m.d.comb += framer.o.ready.eq(room.any)

        position = FramePosition(m, "stored", Layout(config).in_beats)
        position.count(taken, restart=beat.last)
        bits = config.parts * config.input_width
        buffer = Reorder(m, _row_words(g), config.elements_per_beat, bits, capacity)
        buffer.write(taken, self.counter("filling", number_bits, ends), position.beat, beat.words)
        words = buffer.read(self.address.number, Cat(self.address.row, self.address.beat))
        parts, spare = range(config.parts), config.word - config.input_width
        codes = (extend(x, bits).word_select(n, config.input_width) for x in words for n in parts)
        self.word = Cat(code.shift_left(spare) for code in codes)

        unit = self.add("scale", built(Sideband, config))
        m.d.comb += [unit.beat.value.eq(beat), unit.taken.value.eq(taken)]
        self.arrived = delay(m, ends, unit.result.stage, "ended", reset=True)
        sidebands = Ram(m, "sidebands", sideband_layout(config), capacity)
        number = self.counter("scaling", number_bits, self.arrived)
        sidebands.write(self.arrived, number, unit.result.value)
        self.sideband = sidebands.read(self.sideband_number)

    @staticmethod
    def delay(config: Config) -> int:
        return Framer.DELAY + outlined(Sideband, config).result.stage
