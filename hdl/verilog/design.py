"""A pruned design in its modules, with the nets that must cross each one's boundary."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from ross_svd.hdl.verilog.graph import Bits, Graph, Net, Node
from ross_svd.hdl.verilog.names import Field, Labels, fields, plain
from ross_svd.hdl.verilog.prune import Folder, prune, runs


@dataclasses.dataclass(eq=False)
class Unit:
    """One module of the hierarchy."""

    name: str
    parent: Unit | None
    labels: Labels
    nodes: list[Node] = dataclasses.field(default_factory=list)
    children: list[Unit] = dataclasses.field(default_factory=list)
    inputs: set[Net] = dataclasses.field(default_factory=set)
    outputs: set[Net] = dataclasses.field(default_factory=set)
    description: str = ""

    @functools.cached_property
    def lineage(self) -> list[Unit]:
        """The top module first, and this one last."""
        return [*(self.parent.lineage if self.parent else ()), self]

    @property
    def empty(self) -> bool:
        return not self.nodes and all(child.empty for child in self.children)


class Design:
    """What is left of an Amaranth netlist once its dead bits are gone."""

    def __init__(
        self, netlist: Any, descriptions: Mapping[tuple[str, ...], str] | None = None
    ) -> None:
        """`descriptions` say what each module does, by its path."""
        graph = Graph(netlist)
        folder = Folder(graph)
        self.graph, self.units = graph, list[Unit]()
        self.outputs = {name: folder.bits(nets) for name, nets in netlist.top.ports_o.items()}
        self.inputs = {
            name: tuple(range(start, start + width))
            for name, (start, width) in netlist.top.ports_i.items()
        }
        known = {id(s): list(fields(netlist, folder, s)) for s in netlist.signals}
        for module in netlist.modules:
            parent = None if module.parent is None else self.units[module.parent]
            own = [field for signal in module.signal_names for field in known[id(signal)]]
            self.units.append(Unit(plain(module.name[-1]), parent, Labels(own)))
            self.units[-1].description = (descriptions or {}).get(module.name, "")
            if parent:
                parent.children.append(self.units[-1])

        # A flip-flop shares its attribute dictionary with its signal, and with no alias of that.
        self._fields = {id(s.attrs): known[id(s)] for s in netlist.signals}
        registers = (node for node in graph.nodes.values() if node.op == "register")
        members = (f.nets for node in registers for f in self.fields_of(node) if f.nets)
        cuts = {edge for nets in members for edge in (nets[0], nets[-1] + 1)}
        nodes = prune(graph, folder, itertools.chain(*self.outputs.values()), cuts)
        self.drivers = {net: node for node in nodes for net in node.nets}
        self.read_once = self._connect([node for node in nodes if node.op != "input"])

    def fields_of(self, register: Node) -> list[Field]:
        return self._fields[id(register.cell.attributes)]

    def ports(self, nets: set[Net]) -> Iterator[Bits]:
        """These nets as words: a port for each stretch of one node, or of one top-level input."""
        starts = {bits[0] for bits in self.inputs.values()}
        for _, of_node in itertools.groupby(sorted(nets), self.drivers.get):
            for run in runs(of_node):
                edges = [place for place, net in enumerate(run) if net in starts or not place]
                yield from (run[a:b] for a, b in itertools.pairwise([*edges, len(run)]))

    def _connect(self, nodes: list[Node]) -> set[Node]:
        """Fill in the units. Returns the nodes that one operand in their own module holds whole."""
        operands = [(0, bits) for bits in self.outputs.values()]
        for node in nodes:
            self.units[node.module].nodes.append(node)
            operands += [(node.module, bits) for bits in (*node.data, *node.control)]
        reads: Counter[Node] = Counter()
        whole = set()
        for module, bits in operands:
            for source, group in itertools.groupby(bits, lambda n: n > 1 and self.drivers[n]):
                if source:
                    nets = tuple(group)
                    reads[source] += 1
                    if source.module != module:
                        self._route(nets, self.units[source.module], self.units[module])
                    elif nets == source.nets:
                        whole.add(source)
        return {node for node in whole if reads[node] == 1}

    def _route(self, nets: Bits, source: Unit, reader: Unit) -> None:
        for unit in source.lineage:
            if unit not in reader.lineage:
                unit.outputs.update(nets)
        for unit in reader.lineage:
            if unit not in source.lineage:
                unit.inputs.update(nets)
