"""The wires of one module, and Verilog expressions over them.

Every operand has its operator's own width, so Verilog's rules for widening change nothing. The
exceptions are sums, products and signed shifts, which therefore stand alone in an assignment.
"""

from __future__ import annotations

import itertools
from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ross_svd.hdl.verilog.graph import COMPARISONS, REDUCTIONS, Bits, Net, Node, value_of
from ross_svd.hdl.verilog.names import Label, Namespace

_LONGEST_INLINE = 60
_NOUNS = {
    "not": ["~"],
    "and": ["&"],
    "or": ["|"],
    "xor": ["^"],
    "mux": ["mux"],
    "sum": ["+"],
    "difference": ["-"],
    "product": ["*"],
    "shifted": ["<<", "u>>", "s>>"],
    "test": [*COMPARISONS, *REDUCTIONS],
}
NOUNS = {op: noun for noun, ops in _NOUNS.items() for op in ops}
"""Every combinational operator, and the word for its result."""


@dataclass(eq=False)
class Wire:
    """A declared net or variable."""

    name: str
    nets: Bits
    low: int = 0
    kind: str = "wire"
    direction: str = ""
    initial: str = ""
    attributes: str = ""
    read: set[int] = field(default_factory=set)
    """The places that some expression has selected."""

    def declaration(self) -> str:
        span = f"[{self.low + len(self.nets) - 1}:{self.low}]" * (len(self.nets) > 1)
        words = [self.attributes, self.direction, self.kind, span, self.name]
        return " ".join(filter(None, words))

    def select(self, place: int, count: int) -> str:
        self.read.update(range(place, place + count))
        if count == len(self.nets):
            return self.name
        low = self.low + place
        return f"{self.name}[{low}]" if count == 1 else f"{self.name}[{low + count - 1}:{low}]"

    def unread(self) -> Iterator[str]:
        """Each stretch of bits that no expression has selected."""
        for read, group in itertools.groupby(range(len(self.nets)), self.read.__contains__):
            places = list(group)
            if not read:
                yield self.select(places[0], len(places))


def literal(value: int, width: int) -> str:
    if width == 1:
        return f"1'b{value}"
    return f"{width}'d{value}" if value < 256 else f"{width}'h{value:x}"


def attributes(values: Mapping[str, object]) -> str:
    listed = ", ".join(f"{name} = {parameter(value)}" for name, value in values.items())
    return listed and f"(* {listed} *)"


def parameter(value: object) -> str:
    if isinstance(value, str):
        return '"{}"'.format(value.replace("\\", "\\\\").replace('"', '\\"'))
    if isinstance(value, int) and abs(value) < 2**31:
        return str(int(value))
    raise NotImplementedError(f"only strings and small integers are written, not {value!r}")


def _without_extension(bits: Bits, signed: bool) -> Bits:
    width = len(bits)
    while width > 1 and bits[width - 1] == (bits[width - 2] if signed else 0):
        width -= 1
    return bits[:width]


def _narrowed(node: Node) -> tuple[list[Bits], bool]:
    """The operands of a sum or product without their extension, and whether that was by sign.

    Synthesis sizes a DSP block by these. A sum only loses its carry's bit, as lint tools expect.
    """
    width = len(node.nets)
    choices = [([_without_extension(x, s) for x in node.data], s) for s in (False, True)]
    if node.op == "*":
        return min(choices, key=lambda choice: sum(map(len, choice[0])))
    variable = [n for n, bits in enumerate(node.data) if max(bits) > 1]
    for operands, signed in sorted(choices, key=lambda c: sum(len(c[0][n]) for n in variable)):
        if max(map(len, operands)) < width:
            return [bits[:-1] for bits in node.data], signed
    return list(node.data), False


def stands_alone(node: Node) -> bool:
    """Whether a larger expression around this one would change its width or sign."""
    if node.op in ("+", "-"):
        return len(_narrowed(node)[0][0]) < len(node.nets)
    return node.op in ("*", "s>>")


class Scope:
    """Writes expressions. A nameless node gets a wire, named for what it feeds, when it needs one.

    `nameless` gives the node of each such net. Those in `single` are read once, and whole.
    """

    def __init__(self, names: Namespace) -> None:
        self.names = names
        self.wires: list[Wire] = []
        self.nameless: dict[Net, Node] = {}
        self.single: set[Node] = set()
        self.assignments: list[tuple[Wire, str]] = []
        self.target = ""
        """The signal whose logic is being written."""
        self._places: dict[Net, tuple[Wire, int]] = {}
        self._unwritten: deque[tuple[Wire, Node]] = deque()

    def declare(self, label: Label, nets: Bits, *, source: bool = True) -> Wire:
        """A new wire. Expressions read these nets from it, if it is their `source`."""
        wire = Wire(self.names.claim(label.name), nets, label.low)
        self.wires.append(wire)
        if source:
            self._places.update((net, (wire, place)) for place, net in enumerate(nets))
        return wire

    def wire_of(self, nets: Bits) -> Wire | None:
        """The wire that is just these nets."""
        wire, _ = self._places.get(nets[0], (None, 0))
        return wire if wire and wire.nets == nets else None

    def begin(self, target: str) -> None:
        """Write the wires that the last target needed, and go on to another."""
        while self._unwritten:
            wire, node = self._unwritten.popleft()
            self.assignments.append((wire, self.expression(node)))
        self.target = target

    def lone(self, bits: Bits) -> Node | None:
        """The node that is just these bits, if nothing else reads it."""
        node = self.nameless.get(bits[0])
        return node if node in self.single and node.nets == bits else None

    def _wire_for(self, node: Node) -> Wire:
        return self.declare(Label(f"{self.target}_{NOUNS[node.op]}"), node.nets)

    def whole(self, bits: Bits) -> str:
        """The right-hand side of an assignment to as many bits."""
        node = self.lone(bits)
        return self.expression(node) if node else self.operand(bits)

    def condition(self, bits: Bits) -> str:
        node = self.lone(bits)
        return self.operand(bits) if node and stands_alone(node) else self.whole(bits)

    def operand(self, bits: Bits, *, inline: bool = True) -> str:
        """An unsigned primary of exactly these bits."""
        parts, at = [], 0
        while at < len(bits):
            net, count = bits[at], 1
            node = self.nameless.get(net)
            if net < 2:
                while at + count < len(bits) and bits[at + count] < 2:
                    count += 1
                parts.append(literal(value_of(bits[at : at + count]), count))
            elif node and net not in self._places:
                if not (inline and node in self.single) or stands_alone(node):
                    self._unwritten.append((self._wire_for(node), node))
                    continue
                text, count = self.expression(node), len(node.nets)
                if len(text) > _LONGEST_INLINE:
                    self.assignments.append((self._wire_for(node), text))
                    continue
                parts.append(text if node.op == "~" else f"({text})")
            else:
                text, count = self._stretch(bits, at)
                parts.append(text)
            at += count
        return parts[0] if len(parts) == 1 else f"{{{', '.join(reversed(parts))}}}"

    def _stretch(self, bits: Bits, at: int) -> tuple[str, int]:
        """The longest slice of one wire, or repeat of one bit, that starts at `bits[at]`."""
        wire, place = self._places[bits[at]]
        repeats = count = 1
        while bits[at + repeats : at + repeats + 1] == bits[at : at + 1]:
            repeats += 1
        if repeats > 1:
            return f"{{{repeats}{{{wire.select(place, 1)}}}}}", repeats
        most = min(len(bits) - at, len(wire.nets) - place)
        while count < most and bits[at + count] == wire.nets[place + count]:
            count += 1
        return wire.select(place, count), count

    def _tight(self, bits: Bits) -> str:
        """An operand that may follow a unary operator."""
        text = self.operand(bits)
        return f"({text})" if text[0] == "~" else text

    def expression(self, node: Node) -> str:
        op = node.op
        if op == "mux":
            return "{} ? {} : {}".format(*map(self.operand, (*node.control, *node.data)))
        if op == "~" or op in REDUCTIONS:
            return op[-1] + self._tight(node.data[0])
        if op in ("+", "-", "*"):
            narrowed, signed = _narrowed(node)
            operands = [self.operand(bits, inline=not stands_alone(node)) for bits in narrowed]
        else:
            signed = op[0] == "s"
            operands = [self.operand(bits or (0,)) for bits in (*node.data, *node.control)]
        if op == "s>>":
            return "$signed({}) >>> {}".format(*operands)
        if signed:
            operands = [f"$signed({text})" for text in operands]
        return f" {op.lstrip('us')} ".join(operands)
