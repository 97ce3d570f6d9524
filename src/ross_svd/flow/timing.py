"""The slowest paths of a routed design, from the delays that nextpnr writes as SDF.

nextpnr itself reports one path, under the names of packed cells. Closing timing takes fewer
routing runs when the paths behind it are in view too, under the names of the source.
"""

from __future__ import annotations

import functools
import graphlib
import itertools
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

Pin = tuple[str, str]
"""A packed cell and one of its pins."""

_WORST = r"\(-?\d+:-?\d+:(-?\d+)\)"
_WIRE = re.compile(rf"\(INTERCONNECT (\S+)/(\S+) (\S+)/(\S+) {_WORST}")
_ARC = re.compile(rf"\(IOPATH (\S+) (\S+) {_WORST}")
_SETUP = re.compile(rf"\(SETUPHOLD \(posedge (\S+)\) \(\w+ \S+\) {_WORST}")
_INSTANCE = re.compile(r"\(INSTANCE (\S+)\)")
_CLOCK_PIN = re.compile(r"[RW]?CLK[AB0-3]?|WCK")


@dataclass(frozen=True)
class Step:
    """One cell on a path, with the wire that leads to it."""

    cell: str
    signal: str
    wire_ns: float
    cell_ns: float


@dataclass(frozen=True)
class TimingPath:
    """From one register or RAM to the next. `steps` includes both ends."""

    start: str
    end: str
    delay_ns: float
    logic_ns: float
    routing_ns: float
    steps: tuple[Step, ...]

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> TimingPath:
        return cls(**{**data, "steps": tuple(Step(**step) for step in data["steps"])})

    @property
    def between(self) -> str:
        """The cells between the ends, such as `2 LUT4, 9 CCU2C, LUT4`."""
        runs = itertools.groupby(step.cell for step in self.steps[1:-1])
        counts = [(cell, len(list(run))) for cell, run in runs]
        return ", ".join(cell if n == 1 else f"{n} {cell}" for cell, n in counts) or "a wire"


class _Graph:
    """The latest arrival at every pin, in picoseconds after the clock edge."""

    def __init__(self, sdf: Iterable[str]) -> None:
        sources: dict[Pin, dict[Pin, int]] = defaultdict(dict)
        self.setup: dict[Pin, int] = {}
        self.arrival: dict[Pin, int] = {}
        self.previous: dict[Pin, Pin] = {}
        cell = ""
        for line in map(str.strip, sdf):
            if found := _WIRE.match(line):
                sources[found[3], found[4]][found[1], found[2]] = int(found[5])
            elif found := _ARC.match(line):
                if _CLOCK_PIN.fullmatch(found[1]):
                    self.arrival[cell, found[2]] = int(found[3])
                else:
                    sources[cell, found[2]][cell, found[1]] = int(found[3])
            elif found := _SETUP.match(line):
                self.setup[cell, found[1]] = int(found[2])
            elif found := _INSTANCE.match(line):
                cell = found[1]
        for pin in graphlib.TopologicalSorter(sources).static_order():
            for source, delay in sources.get(pin, {}).items():
                if source not in self.arrival:
                    continue  # a constant, or the clock
                if (time := self.arrival[source] + delay) > self.arrival.get(pin, -1):
                    self.arrival[pin], self.previous[pin] = time, source

    def ends(self) -> list[Pin]:
        """The timed inputs of registers, latest first."""
        timed = [pin for pin in self.setup if pin in self.previous]
        return sorted(timed, key=lambda pin: -self.arrival[pin] - self.setup[pin])

    def pins(self, end: Pin) -> list[Pin]:
        pins = [end]
        while pins[-1] in self.previous:
            pins.append(self.previous[pins[-1]])
        return pins[::-1]


@functools.cache
def _number(packed: str) -> int | None:
    found = re.search(r"(?<![A-Za-z0-9])n(\d+)_", packed)
    return int(found[1]) if found else None


def _path(graph: _Graph, end: Pin, table: Sequence[tuple[str, str]]) -> TimingPath:
    steps: list[Step] = []
    time = routing = 0
    # The halves of a carry cell, or of a LUT RAM, were one cell before packing.
    cells = itertools.groupby(graph.pins(end), lambda pin: _number(pin[0]))
    for number, group in cells:
        pins = list(group)
        wire = graph.arrival[pins[0]] - time if steps else 0
        now = graph.arrival[pins[-1]] + (graph.setup[end] if pins[-1] == end else 0)
        kind, signal = ("feed", "") if number is None else table[number]
        steps.append(Step(kind, signal, wire / 1000, (now - time - wire) / 1000))
        time, routing = now, routing + wire
    return TimingPath(
        start=steps[0].signal or steps[0].cell,
        end=steps[-1].signal or steps[-1].cell,
        delay_ns=time / 1000,
        logic_ns=(time - routing) / 1000,
        routing_ns=routing / 1000,
        steps=tuple(steps),
    )


def slowest_paths(
    sdf: Iterable[str], table: Sequence[tuple[str, str]], count: int
) -> list[TimingPath]:
    """The slowest path into each of the `count` slowest registers.

    `table` is from `Design.number_cells`. Registers whose names differ only in numbers, such as
    the bits of a word or the same register in each lane, count as one.
    """
    graph = _Graph(sdf)
    paths: dict[str, TimingPath] = {}
    for end in graph.ends():
        number = _number(end[0])
        register = "" if number is None else re.sub(r"\d+", "", table[number][1])
        if register not in paths:
            paths[register] = _path(graph, end, table)
            if len(paths) == count:
                break
    return list(paths.values())
