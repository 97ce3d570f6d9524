"""The intake: matrices wait here, unscaled, for their turn in the pipeline."""

import dataclasses
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import formats
from ross_svd.hdl.loader import Loader, input_payload
from ross_svd.hdl.multiplier import pipelined_product, product_delay
from ross_svd.hdl.pipeline import add, delay, register
from ross_svd.hdl.pipelined.counters import Tally, index_bits
from ross_svd.hdl.pipelined.ram import Ram
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.model.config import Config
from ross_svd.model.stream.intake import SIZE_BITS, scale

FRAMING = ("early", "missing", "closes")


def largest_square(config: Config) -> int:
    return config.rows * config.cols * config.parts << 2 * (config.input_width - 1)


def largest_exponent(config: Config) -> int:
    return scale(largest_square(config)).exponent


def note_layout(config: Config) -> data.StructLayout:
    """What the intake knows of a matrix: its `model.stream.intake.Scale`, and its framing."""
    fields = {"exponent": largest_exponent(config).bit_length(), "size": SIZE_BITS + 1}
    return data.StructLayout(fields | dict.fromkeys(FRAMING, 1))


class Intake(wiring.Component):
    """Holds up to `capacity` matrices, numbered as they come, and finds the norm of each.

    `arrived` pulses `delay` cycles after a frame's last beat, and `freed` gives up the oldest.
    The `word` at `address` and the `note` of `note_number` each follow by `stores.READ_DELAY`.
    """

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
    def delay(config: Config) -> int:
        squaring = product_delay(config.input_width, config.input_width, config.dsp)
        return 1 + squaring + config.complex + 2 + formats.TO_FLOAT_DELAY + 1

    def _five_times_square(self, m: Module, loader: Loader) -> Value:
        config, bits = self.g.config, largest_square(self.g.config).bit_length() + 1
        codes = (x[-config.input_width :].as_signed() for x in loader.element)
        square, *rest = (
            pipelined_product(m, x, x, f"code{n}_squared", config.dsp) for n, x in enumerate(codes)
        )
        square = register(m, add(square, rest[0], bits), "squared") if rest else square
        # The loader gives zeros between beats. It starts again when it drops the tail of a frame.
        first = loader.valid & (loader.address == 0) & (loader.lane == 0)
        first = delay(m, first, self.delay(config) - 4 - formats.TO_FLOAT_DELAY, "first")
        total = Signal(bits, name="norm_squared", reset_less=True)
        m.d.sync += total.eq(add(Mux(first, 0, total), square, bits))
        return register(m, add(total.shift_left(2), total, bits + 3), "five_times")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, config = self.g, self.g.config
        striped = dataclasses.replace(config, lanes=g.lanes)
        height = 1 << len(self.address.row)
        m.submodules.loader = loader = Loader(striped, 0, height, transposed=g.plan.transposed)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        room = Tally(m, "room", self.capacity, self.capacity)
        room.count(up=self.freed, down=loader.start & ~loader.busy)
        m.d.comb += loader.start.eq(room.any)

        ends = loader.valid & ~loader.busy
        filling, noting = (Signal.like(self.note_number, name=n) for n in ("filling", "noting"))
        m.d.sync += filling.eq(filling + ends)
        within = loader.address[: len(self.address.row) + len(self.address.beat)]
        address = register(m, Cat(within, filling), "write_address")
        element = register(m, loader.element, "element")
        for lane, out in enumerate(self.word):
            ram = Ram(m, f"lane{lane}", element.shape(), 1 << len(address))
            mine = register(m, loader.valid & (loader.lane == lane), "mine", reset=True)
            ram.write(mine, address, element)
            m.d.comb += out.eq(ram.read(self.address.as_value()))

        scaled, _ = formats.to_float(
            m, self._five_times_square(m, loader), Const(-2), SIZE_BITS + 2
        )
        note: Any = Signal(note_layout(config), name="new_note", reset_less=True)
        nonzero, wait = scaled.mantissa[SIZE_BITS], self.delay(config) - 2
        m.d.sync += [
            note.exponent.eq(Mux(nonzero, scaled.exponent[1:], 0)),
            note.size.eq(Cat(scaled.mantissa[:SIZE_BITS], scaled.exponent[0])),
            *(note[name].eq(delay(m, getattr(loader, name), wait, name)) for name in FRAMING),
        ]
        notes = Ram(m, "notes", note.shape(), self.capacity)
        m.d.comb += self.arrived.eq(delay(m, ends, wait + 1, "ended", reset=True))
        notes.write(self.arrived, noting, note)
        m.d.sync += noting.eq(noting + self.arrived)
        m.d.comb += self.note.eq(notes.read(self.note_number))
        return m
