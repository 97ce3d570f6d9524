"""Counters of cycles and of matrices."""

from amaranth.hdl import Module, Mux, Signal, Value


def index_bits(count: int) -> int:
    """The bits of a number below `count`."""
    return (count - 1).bit_length()


def slot_counter(m: Module, slots: int, late: int, name: str) -> Signal:
    """The slot that was issued `late` cycles ago."""
    slot = Signal(range(slots), init=-late % slots, name=name)
    m.d.sync += slot.eq(Mux(slot == slots - 1, 0, slot + 1))
    return slot


class Tally:
    """A count from 0 to `most`. `any` says, from a register, that it is above zero."""

    def __init__(self, m: Module, name: str, most: int, start: int = 0) -> None:
        self._m = m
        self._value = Signal(range(most + 1), init=start, name=name)
        self.any = Signal(init=start > 0, name=f"any_{name}")

    def count(self, *, up: Value, down: Value) -> None:
        m, value = self._m, self._value
        with m.If(up & ~down):
            m.d.sync += [value.eq(value + 1), self.any.eq(1)]
        with m.If(down & ~up):
            m.d.sync += [value.eq(value - 1), self.any.eq(value != 1)]
