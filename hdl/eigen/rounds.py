"""The loop that takes the matrices in flight through their rounds.

Every unit has up to `slots` operations of a round, and starts one in each cycle. A new matrix
takes the place of one that ends its last round, word by word as the units make them.
"""

from __future__ import annotations

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

from amaranth.hdl import Mux, Signal, signed

from ross_svd.hdl.eigen.angle import Ports, angle
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name, Operation, Round
from ross_svd.hdl.eigen.rotator import rotator
from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.hdl.pipelined.switch import Source, Tap, choice_delay, switch, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.eigen.gram import Entry


class Finished(NamedTuple):
    words: dict[Name, Tap]
    """Where and when the last round makes each."""
    cycles: int
    """Of all the rounds."""


class _Schedule:
    """When each operation starts, counting from the start of its round."""

    def __init__(self, p: Pipeline, g: Geometry) -> None:
        self.g, self.delay = g, choice_delay(g.slots)
        self.units: list[tuple[Ports, dict[int, Operation]]] = []
        self.made: dict[Name, Tap] = {}
        self.loaded: dict[Source, Source] = {}
        """For an output that a new matrix can replace: the register after that choice."""
        config, operations = g.config, Round(g.config)

        def new_rotator(share: list[Operation]) -> Ports:
            return rotator(p, config, conjugates=any(1 in x.inputs for x in share))

        def new_wire(share: list[Operation]) -> Ports:
            port = p.port("moved", signed(config.word), 0)
            return Ports([port], taps(p, "moved", port))

        self._place(operations.angles(), lambda share: angle(p, config), lambda unit, count: 0)
        # All rotators wait for the last angle, so that those of Vh can share their coefficients.
        ready = self._latest(Kind.COEFFICIENT) + self.delay
        self._place(
            operations.rotations(), new_rotator, lambda x, count: ready - x.inputs[-1].stage
        )
        # A move ends with the round, or a new matrix would have to be ready earlier.
        end = self._latest(*Kind) - self.units[0][0].inputs[-1].stage
        self._place(operations.moves(), new_wire, lambda unit, count: end - count + 1)

    def _latest(self, *kinds: Kind) -> int:
        return max(tap.time for name, tap in self.made.items() if name.kind in kinds)

    def tap(self, name: Name) -> Tap:
        """Where other operations find a word."""
        made = self.made[name]
        if made.source not in self.loaded:
            return made
        return made._replace(source=self.loaded[made.source]).later(1)

    def _place(
        self,
        operations: Iterable[Operation],
        new_unit: Callable[[list[Operation]], Ports],
        earliest: Callable[[Ports, int], int],
    ) -> None:
        """Fill one unit after another. An operation waits whole turns for its inputs."""
        slots, listed = self.g.slots, list(operations)
        for share in (listed[n : n + slots] for n in range(0, len(listed), slots)):
            unit = new_unit(share)
            for number, output in enumerate(unit.outputs):
                if any(x.outputs[number].lasts for x in share) and output.source not in self.loaded:
                    shapes = (field.shape() for field in output.source.fields)
                    kept = (Signal(x, name="loaded", reset_less=True) for x in shapes)
                    self.loaded[output.source] = Source(*kept)
            starts: dict[int, Operation] = {}
            for slot, operation in enumerate(share):
                waits = [
                    self.tap(name).time + self.delay - port.stage
                    for port, name in zip(unit.inputs, operation.inputs, strict=True)
                    if isinstance(name, Name) and not name.lasts
                ]
                ready = max([earliest(unit, len(share)), *waits])
                start = ready + (next(iter(starts), ready) + slot - ready) % slots
                starts[start] = operation
                outputs = (output.later(start) for output in unit.outputs)
                self.made |= zip(operation.outputs, outputs, strict=True)
            self.units.append((unit, starts))

    @functools.cached_property
    def loop(self) -> int:
        """The cycles from one round of a matrix to its next."""
        needed = max(
            self.tap(name).time + self.delay - start - port.stage
            for unit, starts in self.units
            for start, operation in starts.items()
            for port, name in zip(unit.inputs, operation.inputs, strict=True)
            if isinstance(name, Name) and name.lasts
        )
        return self.g.in_flight(needed) * self.g.slots


def _load(
    p: Pipeline, s: _Schedule, turn: Timetable, interval: Timetable, new: Mapping[Entry, Tap]
) -> int:
    """Put in a new G and an identity. Returns the start of the round that they replace."""
    one = 1 << (s.g.config.word - 2)
    start = s.delay + max(tap.time - s.made[Name(Kind.G, *x)].time for x, tap in new.items())
    wires: defaultdict[tuple[Source, int], dict[int, Tap | int]] = defaultdict(dict)
    for (kind, *place), made in s.made.items():
        entry, wire = Entry(*place), (made.source, made.field)
        if kind == Kind.G:
            wires[wire][start + made.time] = new[entry]
        elif kind == Kind.VH:
            wires[wire][start + made.time] = one if entry == (entry.row, entry.row, 0) else 0
    values = switch(p, turn, "new", [*wires.values()], s.delay, wide=True)
    # With one slot most of the new words are constants, and a load is only their registers' reset.
    signals = interval.scattered if s.g.slots > 1 else interval.signals
    loads = signals(p, "loads", [dict.fromkeys(x, 1) for x in wires.values()], idle=0)
    for (source, field), value, load in zip(wires, values, loads, strict=True):
        p.m.d.sync += s.loaded[source].fields[field].eq(Mux(load, value, source.fields[field]))
    return start


def rounds(
    parent: Pipeline, g: Geometry, turn: Timetable, interval: Timetable, new: Mapping[Entry, Tap]
) -> Finished:
    """The loop of two-sided Jacobi rounds: angle units, rotators, and the delays between them.

    Matrices take turns in it, so that every unit starts an operation in every cycle.
    """
    p = parent.unit("rounds", rounds.__doc__)
    s = _Schedule(p, g)
    before = _load(p, s, turn, interval, new)
    first = before + s.loop

    def operand(name: Name | int) -> Tap | int:
        if not isinstance(name, Name):
            return name
        return s.tap(name).later(before if name.lasts else first)

    ports = [port for unit, _ in s.units for port in unit.inputs]
    wires = [
        {first + start + port.stage: operand(x.inputs[n]) for start, x in starts.items()}
        for unit, starts in s.units
        for n, port in enumerate(unit.inputs)
    ]
    values = switch(p, turn, "operand", wires, s.delay, wide=True)
    p.m.d.comb += [port.value.eq(value) for port, value in zip(ports, values, strict=True)]
    cycles = g.rounds * s.loop
    return Finished({name: tap.later(before + cycles) for name, tap in s.made.items()}, cycles)
