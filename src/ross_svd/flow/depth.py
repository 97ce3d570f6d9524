"""How well an AMD netlist is pipelined, which is all that can be said without a timing model."""

from __future__ import annotations

import graphlib
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from ross_svd.flow.cells import Bit, Cell, Design, cell_bits


@dataclass(frozen=True)
class LogicPath:
    """The logic from one register, RAM, DSP block or port to the next."""

    lut_levels: int
    carry_bits: int
    start: str
    end: str


@dataclass(frozen=True)
class Depth:
    """The path with the most LUT levels, and the one with the most bits of carry chain."""

    deepest: LogicPath
    longest_carry: LogicPath
    pipelined_dsps: int
    """The DSP48s that have their A, B, M and P registers on."""

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Depth:
        paths = (LogicPath(**data[key]) for key in ("deepest", "longest_carry"))
        return cls(next(paths), next(paths), data["pipelined_dsps"])


class _Arc(NamedTuple):
    """`output` follows `inputs` within a cycle."""

    output: Bit
    inputs: list[Bit]
    luts: int = 0
    carries: int = 0


class _Arrival(NamedTuple):
    luts: int
    carries: int
    start: Bit


def _registered(dsp48: Cell, register: str) -> bool:
    return bool(int(dsp48["parameters"][f"{register}REG"], 2))


def _carry_arcs(pins: dict[str, list[Bit]]) -> Iterator[_Arc]:
    below = [*pins.get("CI", ()), *pins.get("CYINIT", ())]
    for place, (select, data) in enumerate(zip(pins["S"], pins["DI"], strict=True)):
        yield _Arc(pins["O"][place], [*below, select], carries=1)
        yield _Arc(pins["CO"][place], [*below, select, data], carries=1)
        below = [pins["CO"][place]]


def _read_address(kind: str, output: str) -> str:
    """A pattern for the address pins that an output of a LUT RAM or a shift register follows."""
    if re.fullmatch(r"DO[A-H]", output):
        return f"ADDR{output[-1]}"
    if kind.startswith("SRL") and output != "Q":  # its last tap
        return ""
    return r"DPRA\d?" if output == "DPO" else r"A\d?"


def _arcs(cell: Cell) -> Iterator[_Arc]:
    kind, pins = cell["type"], cell["connections"]
    inputs = list(cell_bits(cell, "input"))
    if re.fullmatch(r"LUT\d|INV|MUXF\d", kind):
        yield _Arc(pins["O"][0], inputs, luts=int(not kind.startswith("MUXF")))
    elif kind.startswith("CARRY"):
        yield from _carry_arcs(pins)
    elif re.match(r"RAM\d|SRL", kind):
        for pin in (pin for pin in pins if cell["port_directions"][pin] == "output"):
            wanted = _read_address(kind, pin)
            address = [bit for name in pins if re.fullmatch(wanted, name) for bit in pins[name]]
            yield from (_Arc(bit, address, luts=1) for bit in pins[pin])
    elif kind.startswith("DSP48") and not _registered(cell, "P"):
        passing = [port for port in "AB" if not (_registered(cell, port) or _registered(cell, "M"))]
        passing += ["PCIN", *([] if _registered(cell, "C") else ["C"])]
        operands = [bit for port in passing for bit in pins.get(port, ())]
        yield from (_Arc(bit, operands) for bit in cell_bits(cell, "output"))


def measure_depth(design: Design) -> Depth:
    arcs: dict[Bit, _Arc] = {}
    ends = {bit: name for name, bits in design.outputs.items() for bit in bits}
    names = design.signal_names()
    for name, cell in design.cells.items():
        for arc in _arcs(cell):
            if nets := [bit for bit in arc.inputs if isinstance(bit, int)]:
                arcs[arc.output] = arc._replace(inputs=list(nets))
        if re.match(r"FD|RAM|SRL|DSP48", cell["type"]):
            outputs = (names[bit] for bit in cell_bits(cell, "output") if bit in names)
            own = re.sub(r"(\.\d+)+$", "", name)
            label = next(outputs, cell["type"]) if name.startswith("$") else own
            ends.update(dict.fromkeys(cell_bits(cell, "input"), label))
    sources = {output: arc.inputs for output, arc in arcs.items()}
    order = [arcs[bit] for bit in graphlib.TopologicalSorter(sources).static_order() if bit in arcs]

    def worst(rank: Callable[[_Arrival], tuple[int, int]]) -> LogicPath:
        arrivals: dict[Bit, _Arrival] = {}

        def at(bit: Bit) -> _Arrival:
            return arrivals.get(bit) or _Arrival(0, 0, bit)

        for arc in order:
            luts, carries, start = max(map(at, arc.inputs), key=rank)
            arrivals[arc.output] = _Arrival(luts + arc.luts, carries + arc.carries, start)
        end = max(ends, key=lambda bit: rank(at(bit)))
        luts, carries, start = at(end)
        return LogicPath(luts, carries, names.get(start, "a register"), ends[end])

    blocks = (cell for cell in design.cells.values() if cell["type"].startswith("DSP48"))
    return Depth(
        worst(lambda arrival: (arrival.luts, arrival.carries)),
        worst(lambda arrival: (arrival.carries, arrival.luts)),
        sum(all(_registered(block, register) for register in "ABMP") for block in blocks),
    )
