"""The text of one module: its ports, its declarations and its statements."""

from __future__ import annotations

import textwrap
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ross_svd.hdl.verilog import statements
from ross_svd.hdl.verilog.comments import comment
from ross_svd.hdl.verilog.design import Design, Unit
from ross_svd.hdl.verilog.expressions import NOUNS, Scope, Wire, attributes, literal
from ross_svd.hdl.verilog.graph import Bits, Node, constant, place_of, value_of
from ross_svd.hdl.verilog.names import Label, Labels, Namespace, part_name, plain
from ross_svd.hdl.verilog.statements import INDENT, indented


class Port(NamedTuple):
    """How the top module presents one port."""

    comment: str = ""
    attributes: Mapping[str, str] = {}


class ModuleText:
    """A module and all below it. `top` gives the top module's ports, in order."""

    def __init__(
        self, design: Design, unit: Unit, kinds: Namespace, name: str, top: Mapping[str, Port]
    ) -> None:
        self.design, self.unit, self._top = design, unit, top
        # Two underscores, so that a core named `svd` does not take the name of one named `svd_mac`.
        self.kind = kinds.claim(f"{name}__{unit.name}") if unit.parent else name
        self.scope = Scope(Namespace(name, unit.name))
        self.ports: list[Wire] = []
        self._copies: list[Wire] = []
        self._names: dict[Node, str] = {}
        below = [child for child in unit.children if not child.empty]
        self.children = [ModuleText(design, child, kinds, name, {}) for child in below]
        self._declare_inputs()
        self._instance_names = [self.scope.names.claim(child.name) for child in below]
        self._declare_nodes()
        self._declare_outputs()

    def _port(self, label: Label, nets: Bits, direction: str) -> Wire:
        wire = self.scope.declare(label, nets, source=direction == "input")
        wire.direction = direction
        self.ports.append(wire)
        if direction == "output":
            self._copies.append(wire)
        return wire

    def _label(self, nets: Bits) -> Label:
        """By this module's signals, or else by those where the nets come from."""
        driver = self.design.drivers[nets[0]]
        home = self.design.units[driver.module]
        label = self.unit.labels.find(nets) or home.labels.find(nets)
        return label or Label(f"{home.name}_{NOUNS.get(driver.op, 'data')}")

    def _declare_inputs(self) -> None:
        for name in self._top:
            direction = "input" if name in self.design.inputs else "output"
            self._port(Label(name), (self.design.inputs | self.design.outputs)[name], direction)
        for nets in self.design.ports(self.unit.inputs):
            self._port(self._label(nets), nets, "input")

    def _declare_nodes(self) -> None:
        scope, unit = self.scope, self.unit
        for node in unit.nodes:
            if node.op == "register":
                label = Labels(self.design.fields_of(node)).find(node.nets)
                assert label
                wire = scope.declare(label, node.nets)
                start = constant(node.cell.init >> place_of(node.nets[0]), len(node.nets))
                wire.kind, wire.initial = "reg", literal(value_of(start), len(start))
                wire.attributes = attributes(node.cell.attributes)
            elif node.op in ("memory", "instance"):
                self._names[node] = scope.names.claim(plain(node.cell.name))
        for node in unit.nodes:
            if node.op == "read":
                label = unit.labels.find(node.nets, most=True)
                if not label or label.name.endswith("_data"):  # Amaranth's name for any port's
                    label = Label(plain(f"{self._memory(node)}_data"))
                wire = scope.declare(label, node.nets)
                wire.kind = "reg" if node.control[1:] else "wire"
                if "rw_addr_collision" in self.design.graph.nodes[node.cell.memory].cell.attributes:
                    # A FIFO's output would show X at the ports until the first result.
                    wire.initial = literal(0, len(node.nets))
            elif node.op == "instance":
                for pin, nets in _outputs(node).items():
                    label = unit.labels.find(nets, most=True)
                    scope.declare(label or Label(f"{self._names[node]}_{plain(pin)}"), nets)
            elif node.op in NOUNS:
                label = unit.labels.find(node.nets, most=True)
                if label and all(node.nets != port.nets for port in self._copies):
                    scope.declare(label, node.nets)
                else:
                    scope.nameless.update(dict.fromkeys(node.nets, node))
        scope.single = self.design.read_once
        for child, name in zip(self.children, self._instance_names, strict=True):
            for port in child.ports:
                if port.direction == "output":
                    passed_on = unit.outputs.issuperset(port.nets) and unit.labels.find(port.nets)
                    label = passed_on or Label(plain(f"{name}_{port.name}"), port.low)
                    scope.declare(label, port.nets)

    def _declare_outputs(self) -> None:
        for nets in self.design.ports(self.unit.outputs):
            if wire := self.scope.wire_of(nets):
                wire.direction = "output"
                self.ports.append(wire)
            else:
                name, low = self._label(nets)
                if name in self.scope.names:  # by the wire that it is a part of
                    name = part_name(name, low, len(nets))
                self._port(Label(name, low), nets, "output")

    def _memory(self, port: Node) -> str:
        return self._names[self.design.graph.nodes[port.cell.memory]]

    def _name(self, nets: Bits) -> str:
        wire = self.scope.wire_of(nets)
        assert wire
        return wire.name

    def _logic(self) -> None:
        scope = self.scope
        for node in self.unit.nodes:
            if node.op in NOUNS and node.nets[0] not in scope.nameless:
                scope.begin(self._name(node.nets))
                wire = scope.wire_of(node.nets)
                assert wire
                scope.assignments.append((wire, scope.expression(node)))
        for wire in self._copies:
            scope.begin(wire.name)
            scope.assignments.append((wire, scope.whole(wire.nets)))

    def _registers(self) -> Iterator[list[str]]:
        blocks: dict[tuple[Bits, bool], list[str]] = defaultdict(list)
        for node in self.unit.nodes:
            if node.op == "register":
                self.scope.begin(name := self._name(node.nets))
                blocks[node.control[0], "keep" in node.cell.attributes] += statements.update(
                    self.scope, name, node.nets, node.data[0]
                )
        for (clock, kept), updates in blocks.items():
            # Yosys keeps equal registers apart only if their block has the attribute too.
            mark = [attributes({"keep": "true"})] if kept else []
            yield mark + statements.clocked(self.scope, clock, updates)

    def _memories(self) -> Iterator[list[str]]:
        scope, nodes = self.scope, self.design.graph.nodes
        for memory in (node for node in self.unit.nodes if node.op == "memory"):
            scope.begin(name := self._names[memory])
            ports = (node for node in self.unit.nodes if node.op in ("read", "write"))
            own = [port for port in ports if nodes[port.cell.memory] is memory]
            lines = statements.memory_contents(name, memory, any(p.op == "write" for p in own))
            for port in own:
                if port.op == "write":
                    lines += statements.write_port(scope, name, port)
                else:
                    seen = [nodes[n] for n in getattr(port.cell, "transparent_for", ())]
                    lines += statements.read_port(scope, name, port, self._name(port.nets), seen)
            yield [statements.memory_declaration(name, memory), *lines]

    def _connection(self, port: Wire) -> str:
        if port.direction == "output":
            return self._name(port.nets)
        return self.scope.operand(port.nets, inline=False)

    def _instances(self) -> Iterator[list[str]]:
        scope = self.scope
        for node in (node for node in self.unit.nodes if node.op == "instance"):
            scope.begin(name := self._names[node])
            inputs = zip(node.cell.ports_i, node.control, strict=True)
            texts = {port: scope.operand(nets, inline=False) for port, nets in inputs}
            texts |= {port: self._name(nets) for port, nets in _outputs(node).items()}
            yield statements.instance(node.cell.type, name, texts, node.cell.parameters)
        for child, name in zip(self.children, self._instance_names, strict=True):
            scope.begin(name)
            texts = {port.name: self._connection(port) for port in child.ports}
            yield statements.instance(child.kind, name, texts)

    def _header(self, order: Sequence[str]) -> Iterator[str]:
        if self.unit.parent:
            yield "// " + ".".join(unit.name for unit in self.unit.lineage[1:])
        yield from comment(self.unit.description)
        declarations = [wire.declaration() for wire in self.ports]
        if order:
            yield "// This list keeps its first order, for instances that connect by position."
            yield f"module {self.kind} ("
            yield from indented(textwrap.wrap(", ".join(order), 90))
            yield ");"
            lines = [f"{INDENT}{declaration};" for declaration in declarations]
        else:
            yield f"module {self.kind} ("
            lines = statements.listed(declarations)
        for wire, line in zip(self.ports, lines, strict=True):
            remark, marks = self._top.get(wire.name, Port())
            yield from (INDENT + attributes({key: value}) for key, value in marks.items())
            yield f"{line:<40} // {remark}" if remark else line
        yield "" if order else ");"

    def texts(self, order: Sequence[str] = ()) -> Iterator[str]:
        """This module, with its header's ports in `order` if that is given, then those below it."""
        self._logic()
        sections = [*self._registers(), *self._memories(), *self._instances()]
        self.scope.begin("")
        inner = [wire for wire in self.scope.wires if not wire.direction]
        sections[:0] = [
            [f"{wire.declaration()};" for wire in inner],
            statements.initial_values(self.scope.wires),
            [f"assign {wire.name} = {text};" for wire, text in self.scope.assignments],
        ]
        sections.append(statements.dropped_bits(self.scope))
        body = "\n\n".join("\n".join(indented(lines)) for lines in sections if lines)
        yield "\n".join([*self._header(order), body, "endmodule\n"])
        for child in self.children:
            yield from child.texts()


def _outputs(instance: Node) -> dict[str, Bits]:
    spans = instance.cell.ports_o.items()
    return {port: instance.nets[start : start + width] for port, (start, width) in spans}
