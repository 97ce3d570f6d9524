"""Pipelines in which every value knows its stage, so that no delay is counted by hand."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from amaranth.hdl import Cat, Elaboratable, Module, Signal, Value, signed

from ross_svd.hdl.multiplier import block_share, ends_in_block, pipelined_product, product_delay
from ross_svd.hdl.outline import outlining, stand_in
from ross_svd.hdl.pipeline import KEPT_APART, delay, register, rom
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram

LONGEST_IN_REGISTERS = 12
"""A delay line of more cycles is a RAM, unless it is only a few bits wide."""

Unit = TypeVar("Unit", bound="Pipeline")


@dataclass(frozen=True, eq=False)
class Staged:
    """A value, and the cycle in which it holds. Of a series, the cycle of its first item."""

    value: Any
    stage: int

    def map(self, wiring: Callable[[Any], Any]) -> Staged:
        """The same stage, for wiring or a gate or two."""
        return Staged(wiring(self.value), self.stage)

    def later(self, cycles: int) -> Staged:
        """The same signal, for a count of stages that began so many cycles earlier."""
        return Staged(self.value, self.stage + cycles)

    def __getitem__(self, bits: int | slice | str) -> Staged:
        """Some bits, an element of an array or a field of a struct."""
        return self.map(lambda x: x[bits])

    def __iter__(self) -> Iterator[Staged]:
        return (self[n] for n in range(len(self)))

    def __len__(self) -> int:
        return len(self.value)


class Pipeline(Elaboratable):
    """A module under construction. Each operation waits for the latest of its operands.

    One that `spans_device` spends registers on its long wires, and so do its units.
    """

    def __init__(self, dsp: str, m: Module | None = None, *, spans_device: bool = False) -> None:
        self.m, self.dsp = Module() if m is None else m, dsp
        self.spans_device = spans_device
        self._units: list[Pipeline] = []
        self._blocks = 0.0
        self._names: Counter[str] = Counter()
        self._taps: dict[Staged, dict[int, Value]] = {}

    def elaborate(self, platform: Any) -> Module:
        return self.m

    @property
    def blocks(self) -> float:
        """The DSP blocks of its products, and of its units'."""
        return self.count_blocks()

    def count_blocks(self) -> float:
        """`blocks`, also for a unit that has that name for something else."""
        return self._blocks + sum(unit.count_blocks() for unit in self._units)

    def name(self, name: str) -> str:
        """`name`, with a number if it has been used here before."""
        self._names[name] += 1
        return name if self._names[name] == 1 else f"{name}_{self._names[name]}"

    def unit(self, name: str, purpose: str | None) -> Pipeline:
        """A submodule. The Verilog writer takes a module's comment from its class."""
        unit = type(name, (Pipeline,), {"__doc__": purpose})
        return self.add(name, unit(self.dsp, spans_device=self.spans_device))

    def add(self, name: str, unit: Unit) -> Unit:
        """A submodule that has been built already."""
        self.m.submodules[self.name(name)] = unit
        self._units.append(unit)
        return unit

    def include(self, name: str, component: Elaboratable, blocks: float) -> None:
        """A submodule that is no `Pipeline`, and the DSP blocks that it takes."""
        self.m.submodules[self.name(name)] = component
        self._blocks += blocks

    def port(self, name: str, shape: Any, stage: int) -> Staged:
        """An input that is driven later, as in a loop."""
        if outlining():
            return Staged(stand_in(shape), stage)
        return Staged(Signal(shape, name=self.name(name)), stage)

    def drive(self, port: Staged, x: Staged, name: str = "delayed") -> None:
        """Give `x` to a port, in the port's stage."""
        value = self.at(x, port.stage, name)
        if not outlining():
            self.m.d.comb += Value.cast(port.value).eq(value)

    def ring(self, name: str, value: Value, cycles: int) -> tuple[Ram, Signal]:
        """A RAM of `value` in each of the last `cycles` cycles, and where it is being written."""
        pointer = self.counter(f"{name}_pointer", index_bits(cycles + 1))
        ram = Ram(self.m, self.name(name), value.shape(), 1 << len(pointer))
        ram.write(1, pointer, value)
        return ram, pointer

    def counter(self, name: str, bits: int, counts: Any = 1, start: int = 0) -> Signal:
        count = Signal(bits, init=start % (1 << bits), name=self.name(name))
        self.m.d.sync += count.eq(count + counts)
        return count

    def at(self, x: Staged, stage: int, name: str = "delayed") -> Any:
        """`x` in a later stage. It continues the delay line that `x` already has."""
        assert stage >= x.stage
        taps = self._taps.setdefault(x, {x.stage: x.value})
        start = max(tap for tap in taps if tap <= stage)
        value, cycles = taps[start], stage - start
        if cycles > LONGEST_IN_REGISTERS and len(value) > 4:
            ram, pointer = self.ring(name, value, cycles - READ_DELAY)
            behind = self.counter(f"{name}_behind", len(pointer), start=READ_DELAY - cycles)
            taps[stage] = ram.read(behind)
        elif cycles:
            taps[stage] = delay(self.m, value, cycles, self.name(name))
        return taps[stage]

    def delayed(self, x: Staged, stage: int, name: str = "delayed") -> Staged:
        """`at`, with its stage."""
        return Staged(self.at(x, stage, name), stage)

    def align(self, name: str, *operands: Staged) -> tuple[list[Any], int]:
        stage = max(x.stage for x in operands)
        return [self.at(x, stage, f"for_{name}") for x in operands], stage

    def join(self, name: str, *fields: Staged) -> Staged:
        """The fields side by side, the first in the low bits."""
        values, stage = self.align(name, *fields)
        return Staged(Cat(values), stage)

    def step(self, name: str, function: Callable[..., Any], *operands: Staged) -> Staged:
        """`function` of the operands, into a register."""
        values, stage = self.align(name, *operands)
        return Staged(register(self.m, Value.cast(function(*values)), self.name(name)), stage + 1)

    def copy(self, name: str, x: Staged) -> Staged:
        """A register that synthesis does not merge with its twins, so it can be near its loads."""
        copied = self.step(name, lambda value: value, x)
        copied.value.attrs.update(KEPT_APART)
        return copied

    def product(self, name: str, a: Staged, b: Staged) -> Staged:
        """The exact product of two signed values."""
        (x, y), stage = self.align(name, a, b)
        self._blocks += block_share(len(x), len(y), self.dsp)
        if outlining():
            product: Value = stand_in(signed(len(x) + len(y)))
        else:
            product = pipelined_product(self.m, x, y, self.name(name), self.dsp)
        result = Staged(product, stage + product_delay(len(x), len(y), self.dsp))
        if self.spans_device and ends_in_block(len(x), len(y), self.dsp):
            # Two blocks whose products are added may lie far apart, so the wire gets its own cycle.
            return self.step(f"{name}_fetched", lambda x: x, result)
        return result

    def table(self, name: str, rows: Sequence[int], address: Staged) -> Staged:
        """A row of unsigned numbers. A block RAM's output is too slow to skip a register."""
        port = rom(self.m, self.name(name), max(1, *rows).bit_length(), rows)
        self.m.d.comb += port.addr.eq(address.value)
        return self.step(f"{name}_row", lambda x: x, Staged(port.data, address.stage + 1))

    def reduce(self, name: str, function: Callable[..., Any], items: Sequence[Staged]) -> Staged:
        """Combine the two earliest items, a cycle each time, until one is left."""
        items = list(items)
        while len(items) > 1:
            items.sort(key=lambda x: x.stage)
            items = [*items[2:], self.step(name, function, *items[:2])]
        return items[0]

    def shift(self, name: str, x: Staged, count: Staged, *, left: bool) -> Staged:
        """`x` shifted within its own bits, by two bits of `count` a cycle or three in the first."""
        lows = range(0, max(1, len(count) - 1), 2)
        for low, high in reversed([*zip(lows, [*lows[1:], len(count)], strict=True)]):

            def moved(value: Any, by: Any, low: int = low) -> Value:
                by = by.shift_left(low)
                return (value << by)[: len(value)].as_signed() if left else value >> by

            x = self.step(name, moved, x, count[low:high])
        return x
