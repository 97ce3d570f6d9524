"""A loop that takes the matrices in flight through equal rounds, built from a list of operations.

An algorithm lists one round as operations on named words, and supplies a unit for each kind. Every
unit gets up to `slots` operations, and starts one in each cycle. The delays and multiplexers
between the units follow from that. A new matrix takes the place of one that ends its last round,
word by word as the units make them.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from amaranth.hdl import Mux, Signal

from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Source, Tap, choice_delay, switch
from ross_svd.hdl.pipelined.timetable import Timetable


class WordName(Protocol):
    @property
    def lasts(self) -> bool:
        """Whether it goes on to the next round. As an input it is that of the round before."""


class Operation(NamedTuple):
    """In the order of a unit's ports. A number is a constant. Unused outputs come last."""

    inputs: Sequence[WordName | int]
    outputs: Sequence[WordName]


class Ports(NamedTuple):
    """A unit that starts an operation in every cycle. Times count from that start."""

    inputs: list[Staged]
    outputs: list[Tap]


class Finished(NamedTuple):
    words: dict[Any, Tap]
    """Where and when the last round makes the word of each name."""
    cycles: int
    """Of all the rounds."""


class Loop:
    """`place` each kind of operation after those that it needs, and then `close` the loop."""

    def __init__(self, p: Pipeline, folding: Folding) -> None:
        self._p, self._folding = p, folding
        self.delay = choice_delay(folding.slots)
        """From one unit to the next."""
        self.units: list[tuple[Ports, dict[int, Operation]]] = []
        """With each, its operations by their start, which counts from the start of the round."""
        self.made: dict[Any, Tap] = {}
        """Where and when the word of each name is made."""
        self._loaded: dict[Source, Source] = {}
        """For an output that a new matrix can replace: the register after that choice."""

    def _tap(self, name: WordName) -> Tap:
        """Where other operations find a word."""
        made = self.made[name]
        if made.source not in self._loaded:
            return made
        return made._replace(source=self._loaded[made.source]).later(1)

    def _new_registers(self, unit: Ports, share: list[Operation]) -> None:
        for number, output in enumerate(unit.outputs):
            names = (x.outputs[number] for x in share if number < len(x.outputs))
            if any(name.lasts for name in names) and output.source not in self._loaded:
                shapes = (field.shape() for field in output.source.fields)
                kept = (Signal(x, name="loaded", reset_less=True) for x in shapes)
                self._loaded[output.source] = Source(*kept)

    def place(
        self,
        operations: Iterable[Operation],
        new_unit: Callable[[list[Operation]], Ports],
        earliest: Callable[[Ports, int], int] = lambda unit, count: 0,
    ) -> None:
        """Fill one unit after another. An operation waits whole turns for its inputs.

        `new_unit` is given its share of the operations. `earliest` bounds their start, given the
        unit and their number.
        """
        slots, listed = self._folding.slots, list(operations)
        for share in (listed[n : n + slots] for n in range(0, len(listed), slots)):
            unit = new_unit(share)
            self._new_registers(unit, share)
            starts: dict[int, Operation] = {}
            for slot, operation in enumerate(share):
                waits = [
                    self._tap(name).time + self.delay - port.stage
                    for port, name in zip(unit.inputs, operation.inputs, strict=True)
                    if not isinstance(name, int) and not name.lasts
                ]
                ready = max([earliest(unit, len(share)), *waits])
                start = ready + (next(iter(starts), ready) + slot - ready) % slots
                starts[start] = operation
                outputs = (output.later(start) for output in unit.outputs)
                self.made |= zip(operation.outputs, outputs, strict=False)
            self.units.append((unit, starts))

    def _round_cycles(self) -> int:
        """From one round of a matrix to its next."""
        needed = max(
            self._tap(name).time + self.delay - start - port.stage
            for unit, starts in self.units
            for start, operation in starts.items()
            for port, name in zip(unit.inputs, operation.inputs, strict=True)
            if not isinstance(name, int) and name.lasts
        )
        return self._folding.in_flight(needed) * self._folding.slots

    def _load(self, turn: Timetable, interval: Timetable, new: Mapping[Any, Tap | int]) -> int:
        """Put in a new matrix. Returns the start of the round whose results it replaces."""
        p = self._p
        leads = (x.time - self.made[name].time for name, x in new.items() if isinstance(x, Tap))
        start = self.delay + max(leads)
        wires: defaultdict[tuple[Source, int], dict[int, Tap | int]] = defaultdict(dict)
        for name, made in self.made.items():
            if name.lasts:
                wires[made.source, made.field][start + made.time] = new[name]
        values = switch(p, turn, "new", [*wires.values()], self.delay, wide=True)
        # With one slot many new words are constants, and a load is only their registers' reset.
        # One shared select then does, unless its wire would have to cross the device.
        own_selects = self._folding.slots > 1 or p.spans_device
        signals = interval.scattered if own_selects else interval.signals
        loads = signals(p, "loads", [dict.fromkeys(x, 1) for x in wires.values()], idle=0)
        for (source, field), value, load in zip(wires, values, loads, strict=True):
            kept = self._loaded[source].fields[field]
            p.m.d.sync += kept.eq(Mux(load, value, source.fields[field]))
        return start

    def close(self, turn: Timetable, interval: Timetable, new: Mapping[Any, Tap | int]) -> Finished:
        """Connect the units. `new` gives each word that lasts its value before the first round."""
        p, loop = self._p, self._round_cycles()
        before = self._load(turn, interval, new)
        first = before + loop

        def operand(name: WordName | int) -> Tap | int:
            if isinstance(name, int):
                return name
            return self._tap(name).later(before if name.lasts else first)

        ports = [port for unit, _ in self.units for port in unit.inputs]
        wires = [
            {first + start + port.stage: operand(x.inputs[n]) for start, x in starts.items()}
            for unit, starts in self.units
            for n, port in enumerate(unit.inputs)
        ]
        values = switch(p, turn, "operand", wires, self.delay, wide=True)
        p.m.d.comb += [port.value.eq(value) for port, value in zip(ports, values, strict=True)]
        cycles = self._folding.rounds * loop
        return Finished({name: x.later(before + cycles) for name, x in self.made.items()}, cycles)
