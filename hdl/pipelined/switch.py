"""Carries values from the cycles in which they are made to those in which they are needed.

The schedule is fixed and repeats, so this takes delay lines, multiplexers and a table of selects.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Value

from ross_svd.hdl.pipeline import extend, one_of, register
from ross_svd.hdl.pipelined.ram import READ_DELAY
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Column, Timetable

_FAN_IN = 4
"""The inputs of a multiplexer that takes one cycle, and the most taps of one line into any."""
_YOUNGEST_IN_RAM = READ_DELAY + 1


class Source:
    """Values that are made in the same cycles, and so share a delay line."""

    def __init__(self, *fields: Value) -> None:
        self.fields = fields
        self.line = Staged(Cat(fields), 0)

    def field(self, bits: Value, number: int) -> Value:
        """One field of a delayed copy."""
        low, field = sum(map(len, self.fields[:number])), self.fields[number]
        part = bits[low : low + len(field)]
        return part.as_signed() if field.shape().signed else part


class Tap(NamedTuple):
    """What a field of a source holds in one cycle."""

    source: Source
    field: int
    time: int

    def later(self, cycles: int) -> Tap:
        return self._replace(time=self.time + cycles)


Wire = Mapping[int, Tap | int]
"""What an output must hold in some cycles. In the others it may hold anything."""


def taps(p: Pipeline, name: str, *values: Staged) -> list[Tap]:
    """The values as one source, at the latest of their stages."""
    fields, stage = p.align(name, *values)
    source = Source(*fields)
    return [Tap(source, n, stage) for n in range(len(fields))]


def choice_delay(choices: int) -> int:
    """The cycles of `choose`, and of a switch whose wires carry so many values in a period."""
    return (choices > 1) + (choices > _FAN_IN)


def choose(p: Pipeline, name: str, offers: Sequence[tuple[Value, Value]], cycles: int) -> Value:
    """The value whose select is high, or zero, `cycles` later."""
    offers = list(offers) or [(Const(0), Const(0))]
    if cycles == 2:
        groups = (offers[n : n + _FAN_IN] for n in range(0, len(offers), _FAN_IN))
        offers = [(Const(1), register(p.m, one_of(x), p.name(f"{name}_part"))) for x in groups]
    return register(p.m, one_of(offers), p.name(name)) if cycles else one_of(offers)


def _share_ports(patterns: Sequence[Column], period: int) -> Iterator[int]:
    """A read port for each pattern of ages. Two share one if they agree wherever both read."""
    ports: list[dict[int, int]] = []
    for pattern in patterns:
        ages = {time % period: age for time, age in pattern.items()}
        for number, port in enumerate([*ports, {}]):
            if all(port.get(time, age) == age for time, age in ages.items()):
                ports[number : number + 1] = [port | ages]
                yield number
                break


def _reads(
    p: Pipeline, table: Timetable, name: str, source: Source, patterns: Mapping[int, Column]
) -> dict[tuple[int, int], Value]:
    """For each wire and each age at which it reads the source: a signal that has it then.

    A few ages are taps of one delay line. Many are read ports of a RAM, addressed by a table.
    """
    many = any(len(set(pattern.values())) > _FAN_IN for pattern in patterns.values())
    in_ram = {
        wire: old
        for wire, pattern in patterns.items()
        if many and (old := {t: age for t, age in pattern.items() if age >= _YOUNGEST_IN_RAM})
    }
    reads: dict[tuple[int, int], Value] = {}
    if in_ram:
        oldest = max(age for pattern in in_ram.values() for age in pattern.values())
        numbers = dict(zip(in_ram, _share_ports([*in_ram.values()], table.period), strict=True))
        steps: defaultdict[int, dict[int, int]] = defaultdict(dict)
        for wire, pattern in in_ram.items():
            lead = _YOUNGEST_IN_RAM
            steps[numbers[wire]] |= {t - lead: age - lead for t, age in pattern.items()}
        # A RAM for each port: Yosys runs out of memory on one with a dozen.
        rings = [p.ring(f"{name}_buffer", source.line.value, oldest - READ_DELAY) for _ in steps]
        ports = {}
        backs = table.signals(p, f"{name}_ages", [*steps.values()])
        for number, back, (ram, pointer) in zip(steps, backs, rings, strict=True):
            address = register(p.m, (pointer - back)[: len(pointer)], p.name(f"{name}_address"))
            ports[number] = ram.read(address, f"port{number}")
        reads = {(w, age): ports[numbers[w]] for w, x in in_ram.items() for age in x.values()}
    rest = {(age, wire) for wire, x in patterns.items() for age in x.values()}
    for age, wire in sorted(rest):
        if (wire, age) not in reads:
            reads[wire, age] = p.at(source.line, age, name)
    return reads


def switch(
    p: Pipeline, table: Timetable, name: str, wires: Sequence[Wire], cycles: int, wide: bool = False
) -> list[Value]:
    """A signed value for each wire. A tap must be made at least `cycles` before it is needed.

    A `wide` switch spans the device, so each of its multiplexers gets its own selects.
    """
    patterns: defaultdict[Source, dict[int, dict[int, int]]] = defaultdict(dict)
    for number, wire in enumerate(wires):
        for time, tap in wire.items():
            if isinstance(tap, Tap):
                assert time - cycles >= tap.time
                pattern = patterns[tap.source].setdefault(number, {})
                pattern[time - cycles] = time - cycles - tap.time
    reads = {source: _reads(p, table, name, source, x) for source, x in patterns.items()}

    inputs: list[list[Value]] = []
    columns: list[Column] = []
    for number, wire in enumerate(wires):
        offered: dict[Any, Value] = {}
        chosen: dict[int, Any] = {}
        for time, tap in wire.items():
            if isinstance(tap, Tap):
                read = reads[tap.source][number, time - cycles - tap.time]
                chosen[time] = id(read), tap.field
                offered[chosen[time]] = tap.source.field(read, tap.field)
            else:
                chosen[time] = tap
                offered |= {tap: Const(tap)} if tap else {}
        inputs.append([*offered.values()])
        columns += ({t - cycles: int(x == key) for t, x in chosen.items()} for key in offered)

    signals = table.scattered if wide else table.signals
    selects, outputs = iter(signals(p, f"{name}_selects", columns)), []
    for values in inputs:
        bits = max((len(x) + (not x.shape().signed) for x in values), default=1)
        offers = [(next(selects), extend(x, bits)) for x in values]
        outputs.append(choose(p, name, offers, cycles).as_signed())
    return outputs


def _held(p: Pipeline, table: Timetable, name: str, wires: list[Wire], cycles: int) -> list[Wire]:
    """The same wires, but a source's few values wait in a register each, if they wait long."""
    made: defaultdict[Source, set[int]] = defaultdict(set)
    oldest: defaultdict[Source, int] = defaultdict(int)
    for time, tap in (item for wire in wires for item in wire.items()):
        if isinstance(tap, Tap):
            made[tap.source].add(tap.time)
            oldest[tap.source] = max(oldest[tap.source], time - cycles - tap.time)
    registers = {}
    for source, times in made.items():
        # The delay line would have `oldest` registers. For many values it is a RAM.
        if len(times) <= _FAN_IN and len(times) < oldest[source]:
            for time in sorted(times):
                kept = table.keep(p, f"held_{name}", source.line.later(time)).value
                fields = (source.field(kept, n) for n in range(len(source.fields)))
                registers[source, time] = Source(*fields)

    def found(tap: Tap | int, read: int) -> Tap | int:
        if isinstance(tap, int) or (tap.source, tap.time) not in registers or read == tap.time:
            return tap
        # The register has it for a period. After that, a delay line goes on from there.
        return Tap(registers[tap.source, tap.time], tap.field, min(read, tap.time + table.period))

    return [{time: found(tap, time - cycles) for time, tap in wire.items()} for wire in wires]


def serialise(
    p: Pipeline,
    table: Timetable,
    name: str,
    groups: Sequence[Sequence[Tap | int | None]],
    *,
    hold: bool = False,
) -> list[Staged]:
    """One group in each cycle, starting as early as their taps allow. None is any value.

    `hold` saves registers where values are made together and leave slowly.
    """
    cycles = choice_delay(len(groups))
    made = (x.time - n for n, group in enumerate(groups) for x in group if isinstance(x, Tap))
    start = max(made) + cycles
    wires: list[Wire] = [
        {time: x for time, x in enumerate(column, start) if x is not None}
        for column in zip(*groups, strict=True)
    ]
    if hold:
        wires = _held(p, table, name, wires, cycles)
    return [Staged(x, start) for x in switch(p, table, name, wires, cycles)]
