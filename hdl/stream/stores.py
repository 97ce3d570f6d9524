"""The memories of the matrices in flight.

A matrix's word comes round every `slots` cycles, so a counter of cycles is its address.
"""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Shape, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.pipeline import register
from ross_svd.hdl.pipelined.counters import Tally as Tally
from ross_svd.hdl.pipelined.counters import index_bits, slot_counter
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged

AMPLE_SLOTS = 1024
"""For a unit that is built only to find its delay, from which the true count follows."""


class StateMemory:
    """What a unit keeps for each matrix. In `stage`, `old` is what was written one turn ago."""

    def __init__(self, m: Module, name: str, shape: Any, slots: int, stage: int = 0) -> None:
        self._m, self._name, self._slots = m, name, slots
        self._ram = Ram(m, name, shape, slots)
        slot = slot_counter(m, slots, -READ_DELAY, f"{name}_read_slot")
        self.old = Staged(self._ram.read(slot), stage)

    def write(self, new: Staged, enable: Value | int = 1) -> None:
        """Replace `old`. `enable` is in the stage of `new`."""
        self.keep(enable, new.value, new.stage - self.old.stage)

    def keep(self, enable: Value | int, value: Value, late: int) -> None:
        """Replace what `old` showed `late` cycles ago."""
        assert late + READ_DELAY < self._slots
        slot = slot_counter(self._m, self._slots, late, f"{self._name}_write_slot")
        self._ram.write(enable, slot, value)


Carousel = StateMemory  # its name in earlier releases


def next_state(
    p: Pipeline,
    opens: Staged,
    name: str,
    old: Staged,
    function: Callable[..., Value],
    *operands: Staged,
    initial: int = 0,
) -> Staged:
    """A field of the state after a step: `function(old, *operands)`, unless a matrix `opens`."""

    def field(is_new: Value, before: Value, *values: Value) -> Value:
        return Mux(is_new, initial, function(before, *values))[: len(before)]

    return p.step(name, field, opens, old, *operands)


def replaced(old: Value, enable: Value, new: Value) -> Value:
    return Mux(enable, new, old)


class RowStore(wiring.Component):
    """Two rows written in every cycle, and two read for each of `readers`, on two plain RAMs.

    Alternate slots are in alternate banks, and row b goes to its bank a cycle after row a, when
    the next slot's a is at the other one. A reader or the writer is given by how long after issue
    it presents its rows.
    """

    READ_DELAY = READ_DELAY + 3
    WRITE_DELAY = 2
    """From the writer's inputs to the first read that sees them."""

    reads: Any
    write: Any

    def __init__(
        self, word: data.Layout, rows: int, slots: int, readers: list[int], writer: int
    ) -> None:
        assert slots % 2 == 0
        self.word, self.rows, self.slots = word, rows, slots
        self.readers, self.writer, self._bits = readers, writer, Shape.cast(word).width
        row = index_bits(rows)
        read = wiring.Signature({"row": In(row), "data": Out(self._bits)})
        write = data.StructLayout({"enable": 1, "row": row, "data": self._bits})
        super().__init__({"reads": Out(read).array(len(readers), 2), "write": In(write).array(2)})

    def rows_for(self, reader: int) -> list[Staged]:
        """One reader's rows a and b."""
        stage = self.readers[reader] + self.READ_DELAY
        return [Staged(self.word(port.data), stage) for port in self.reads[reader]]

    @staticmethod
    def _deal(m: Module, slot: Signal, a: Value, b: Value, name: str) -> list[Value]:
        """For each bank, its share of the two ports, with the address within the bank above it."""
        a, b = Cat(a, slot[1:]), register(m, Cat(b, slot[1:]), f"{name}_b")
        return [register(m, Mux(slot[0] == n, a, b), f"{name}_bank{n}") for n in range(2)]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = self.slots // 2 << index_bits(self.rows)
        banks = [Ram(m, f"bank{n}", self._bits, depth) for n in range(2)]
        slot = slot_counter(m, self.slots, self.writer, "write_slot")
        first, second = (Cat(port.enable, port.data, port.row) for port in self.write)
        for bank, port in zip(banks, self._deal(m, slot, first, second, "write"), strict=True):
            end = 1 + self._bits
            bank.write(port[0], port[end:], port[1:end])
        for n, (late, (a, b)) in enumerate(zip(self.readers, self.reads, strict=True)):
            slot = slot_counter(m, self.slots, late, f"read{n}_slot")
            addresses = self._deal(m, slot, a.row, b.row, f"read{n}_address")
            even, odd = (x.read(at, f"read{n}") for x, at in zip(banks, addresses, strict=True))
            a_is_even = slot[0] == (1 + READ_DELAY) % 2
            early_a = register(m, Mux(a_is_even, even, odd), f"a{n}")
            m.d.comb += a.data.eq(register(m, early_a, f"held_a{n}"))
            m.d.comb += b.data.eq(register(m, Mux(a_is_even, odd, even), f"b{n}"))
        return m
