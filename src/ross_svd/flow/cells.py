"""A synthesised design in Yosys's JSON form: count it, name its cells, register its ports."""

from __future__ import annotations

import itertools
import json
import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ross_svd.flow.targets import Family

Cell = dict[str, Any]
Bit = int | str
"""A net's number, or a constant such as "0"."""

REGISTER_MARK = "ross_svd_register"
"""The attribute that tells a register's own name from the other names of its net."""


def cell_bits(cell: Cell, direction: str) -> Iterator[Bit]:
    for pin, bits in cell["connections"].items():
        if cell["port_directions"][pin] == direction:
            yield from bits


class Design:
    """The top module of a flat netlist."""

    def __init__(self, path: Path, top: str, family: Family) -> None:
        self._file = json.loads(path.read_bytes())
        self._module = self._file["modules"][top]
        self._family = family
        self.cells: dict[str, Cell] = self._module["cells"]
        ports = self._module["ports"].items()
        self.outputs = {name: port["bits"] for name, port in ports if port["direction"] == "output"}
        self.types = Counter(cell["type"] for cell in self.cells.values())
        self._counted = {
            kind: counted
            for pattern, counted in family.cells.items()
            for kind in self.types
            if re.fullmatch(pattern, kind)
        }

    def _of_type(self, pattern: str) -> list[dict[str, list[Bit]]]:
        kinds = {kind for kind in self.types if re.fullmatch(pattern, kind)}
        return [cell["connections"] for cell in self.cells.values() if cell["type"] in kinds]

    def count(self) -> Counter[str]:
        """How many of "logic", "carry", "ram", "ffs", "dsps" and "brams" the design holds.

        "passing" counts the LUTs that the router will spend on reaching a flip-flop.
        """
        total = Counter(carry=self._bare_carries(), passing=self._bare_flip_flops())
        for kind, (resource, each) in self._counted.items():
            total[resource] += each * self.types[kind]
        return total

    def _bare_flip_flops(self) -> int:
        """An iCE40's flip-flop lies behind its cell's LUT, which can then feed nothing else."""
        inputs = [pins["D"][0] for pins in self._of_type("SB_DFF.*")]
        if not inputs:
            return 0
        loads = Counter(bit for cell in self.cells.values() for bit in cell_bits(cell, "input"))
        driven = {lut["O"][0] for lut in self._of_type("SB_LUT4")}
        return sum(bit not in driven or loads[bit] > 1 for bit in inputs)

    def _bare_carries(self) -> int:
        """Carry stages that use up a LUT although the netlist shows none beside them."""
        # An iCE40 carry shares a logic cell only with a LUT that has the same two inputs.
        luts = Counter((*lut["I1"], *lut["I2"]) for lut in self._of_type("SB_LUT4"))
        ice40 = Counter((*carry["I0"], *carry["I1"]) for carry in self._of_type("SB_CARRY")) - luts
        # An AMD carry takes its select from a LUT, if only one that passes a signal through.
        driven = Counter(bit for lut in self._of_type("LUT[1-6]|INV") for bit in lut.get("O", ()))
        selects: Counter[Bit] = Counter(
            bit
            for carry in self._of_type("CARRY[48]")
            for bit in carry["S"]
            if isinstance(bit, int)
        )
        return ice40.total() + (selects - driven).total()

    def register_ports(self, clock: str) -> None:
        """Replace each port but the clock by flip-flops, as the design around the core would be.

        nextpnr times no path that starts or ends at a port, and a small package has too few pins
        for the streams. Nothing optimises the design after this, so an input can feed itself.
        """
        kind, clock_pin, data_pin = self._family.register
        ports, nets = self._module["ports"], self._module["netnames"]
        used = (bit for net in nets.values() for bit in net["bits"] if isinstance(bit, int))
        fresh = itertools.count(max(used) + 1)
        for name in [name for name in ports if name != clock]:
            port = ports.pop(name)
            inward = port["direction"] == "input"
            outputs = port["bits"] if inward else [next(fresh) for _ in port["bits"]]
            nets[name] = {"bits": outputs, "attributes": {REGISTER_MARK: "1"}}
            for index, (data, output) in enumerate(zip(port["bits"], outputs, strict=True)):
                self.cells[f"{name}${index}"] = {
                    "type": kind,
                    "port_directions": {clock_pin: "input", data_pin: "input", "Q": "output"},
                    "connections": {
                        clock_pin: ports[clock]["bits"],
                        data_pin: [data],
                        "Q": [output],
                    },
                }
        self._counted[kind] = ("ffs", 1)

    def signal_names(self) -> dict[Bit, str]:
        """The name that the source gives each net, if any."""
        ranked = sorted(
            (REGISTER_MARK not in net["attributes"], name.count("."), len(name), name)
            for name, net in self._module["netnames"].items()
            if not name.startswith("$") and not re.search(r"(^|\.)(\$\d+|_\d+_)$", name)
        )
        names: dict[Bit, str] = {}
        for *_, name in ranked:
            net = self._module["netnames"][name]
            for index, bit in enumerate(net["bits"], net.get("offset", 0)):
                if isinstance(bit, int):
                    names.setdefault(bit, f"{name}[{index}]" if len(net["bits"]) > 1 else name)
        return names

    def number_cells(self) -> list[tuple[str, str]]:
        """Rename cell k to `n<k>_<signal>`, which survives packing. Returns (type, signal) by k.

        A RAM's signal is its memory. Logic that drives only a nameless net into a flip-flop
        takes the flip-flop's, because the two may be packed into one cell.
        """
        signals = self.signal_names()
        resource = {kind: counted[0] for kind, counted in self._counted.items()}
        registers = {
            cell["connections"][pin][0]: signals.get(cell["connections"]["Q"][0], "")
            for cell in self.cells.values()
            if resource.get(cell["type"]) == "ffs"
            for pin in cell["connections"].keys() & {"D", "DI"}
        }
        table, renamed = [], {}
        for number, (name, cell) in enumerate(self.cells.items()):
            if resource.get(cell["type"]) in ("ram", "brams") and not name.startswith("$"):
                signal = re.sub(r"(\.\d+)+$", "", name)
            else:
                outputs = list(cell_bits(cell, "output"))
                found = (names.get(bit) for names in (registers, signals) for bit in outputs)
                own = resource.get(cell["type"]) == "ffs"
                signal = signals.get(outputs[0], "") if own else next(filter(None, found), "")
            table.append((cell["type"], signal))
            renamed[f"n{number}_{re.sub(r'[^A-Za-z0-9]+', '_', signal)}"] = cell
        self._module["cells"] = self.cells = renamed
        return table

    def write(self, path: Path) -> None:
        path.write_text(json.dumps(self._file), encoding="utf-8")
