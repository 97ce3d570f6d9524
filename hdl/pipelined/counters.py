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


class FramePosition:
    """The number of a `beat` in its frame. Registers say whether it is the `first` or `final`."""

    def __init__(self, m: Module, name: str, beats: int) -> None:
        self._m, self._beats = m, beats
        self.beat = Signal(index_bits(beats), name=f"{name}_beat")
        self.first = Signal(init=1, name=f"{name}_first")
        self.final = Signal(init=beats == 1, name=f"{name}_final")

    def count(self, moves: Value, *, restart: Value | None = None) -> None:
        """Go on to the next beat, or back to the first. By default the final beat restarts."""
        if self._beats == 1:
            return
        m, restart = self._m, self.final if restart is None else restart
        with m.If(moves):
            m.d.sync += [self.beat.eq(Mux(restart, 0, self.beat + 1)), self.first.eq(restart)]
            m.d.sync += self.final.eq(~restart & (self.beat == self._beats - 2))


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
