"""The Verilog of registers, memories and instances."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from ross_svd.hdl.verilog.expressions import Scope, Wire, attributes, literal, parameter
from ross_svd.hdl.verilog.graph import Bits, Node

INDENT = "    "


def indented(lines: Iterable[str]) -> Iterator[str]:
    return (line and INDENT + line for line in lines)


def block(opening: str, lines: Sequence[str]) -> list[str]:
    return [f"{opening} begin", *indented(lines), "end"]


def _under(opening: str, lines: list[str]) -> list[str]:
    """One statement under `if` or `else`. Another `if` is enclosed, so that no `else` dangles."""
    return block(opening, lines) if lines[0].startswith("if ") else [f"{opening} {lines[0]}"]


def update(scope: Scope, name: str, own: Bits, value: Bits) -> list[str]:
    """The statement that gives a register its next value, with its reset and enables as `if`s."""
    node = scope.lone(value)
    if not node or node.op != "mux":
        return [f"{name} <= {scope.whole(value)};"]
    (select,), (chosen, other) = node.control, node.data
    if chosen == own:
        return _under(f"if (!({scope.condition(select)}))", update(scope, name, own, other))
    lines = _under(f"if ({scope.condition(select)})", update(scope, name, own, chosen))
    if other != own:
        first, *rest = update(scope, name, own, other)
        lines += [f"else {first}", *rest]
    return lines


def initial_values(wires: Iterable[Wire]) -> list[str]:
    """They define the ports before the first reset. Lint objects to one in a declaration."""
    values = " ".join(f"{wire.name}={wire.initial};" for wire in wires if wire.initial)
    lines = [line.replace("=", " = ") for line in textwrap.wrap(values, 80, break_long_words=False)]
    return block("initial", lines) if lines else []


def dropped_bits(scope: Scope) -> list[str]:
    """Names the bits that Verilog cannot leave out, such as the low ones of a rounded sum.

    A signal of which nothing is read is not listed, so that lint still reports it.
    """
    wires = (wire for wire in scope.wires if wire.read and wire.direction != "output")
    bits = ", ".join(stretch for wire in wires for stretch in wire.unread())
    if not bits:
        return []
    return [
        "// Bits that are dropped on purpose. This makes no logic.",
        f"wire {scope.names.claim('unused_bits')} = &{{1'b0,",
        *indented(textwrap.wrap(bits + "};", 88, break_long_words=False)),
    ]


def memory_declaration(name: str, memory: Node) -> str:
    cell = memory.cell
    words = f"reg [{cell.width - 1}:0] {name} [0:{cell.depth - 1}];"
    return f"{attributes(cell.attributes)} {words}".lstrip()


def memory_contents(name: str, memory: Node, writable: bool) -> list[str]:
    """A RAM that was given no contents gets none: Amaranth cannot tell those from zeros."""
    cell = memory.cell
    if writable and not any(cell.init):
        return []
    rows = [f"{name}[{n}] = {literal(row, cell.width)};" for n, row in enumerate(cell.init)]
    return block("initial", rows)


def _address(scope: Scope, port: Node) -> str:
    return scope.operand(port.control[0] or (0,), inline=False)


def _if(conditions: Iterable[str], statement: str) -> str:
    joined = " && ".join(condition for condition in conditions if condition != literal(1, 1))
    return f"if ({joined}) {statement}" if joined else statement


def _granules(scope: Scope, write: Node) -> Iterator[tuple[str, str, str]]:
    """For each part of a word that has its own enable: that enable, its bit range and its data."""
    _, data, enables, _ = write.control
    low = 0
    for enable, same in itertools.groupby(enables):
        high = low + len(list(same))
        span = f"[{high - 1}:{low}]" * (high - low < len(data))
        texts = (scope.operand(bits, inline=False) for bits in ((enable,), data[low:high]))
        yield next(texts), span, next(texts)
        low = high


def clocked(scope: Scope, clock: Bits, lines: Sequence[str]) -> list[str]:
    opening = f"always @(posedge {scope.operand(clock, inline=False)})"
    return block(opening, lines) if lines[1:] else [f"{opening} {lines[0]}"]


def write_port(scope: Scope, name: str, port: Node) -> list[str]:
    word = f"{name}[{_address(scope, port)}]"
    lines = [_if([on], f"{word}{span} <= {data};") for on, span, data in _granules(scope, port)]
    return clocked(scope, port.control[-1], lines)


def read_port(scope: Scope, name: str, port: Node, out: str, seen: Iterable[Node]) -> list[str]:
    """`seen` are the write ports whose data of the same cycle this port reads."""
    address = _address(scope, port)
    if len(port.control) == 1:
        return [f"assign {out} = {name}[{address}];"]
    enable = scope.operand(port.control[1], inline=False)
    lines = [_if([enable], f"{out} <= {name}[{address}];")]
    for write in seen:
        same = f"{_address(scope, write)} == {address}"
        for on, span, data in _granules(scope, write):
            lines.append(_if([enable, on, same], f"{out}{span} <= {data};"))
    return clocked(scope, port.control[-1], lines)


def listed(items: Sequence[str]) -> list[str]:
    """The lines between the brackets of a port list."""
    return [f"{INDENT}{item}{',' * (n < len(items))}" for n, item in enumerate(items, 1)]


def instance(
    kind: str, name: str, ports: Mapping[str, str], parameters: Mapping[str, object] | None = None
) -> list[str]:
    values = ", ".join(f".{key}({parameter(value)})" for key, value in (parameters or {}).items())
    opening = f"{kind} #({values}) {name} (" if values else f"{kind} {name} ("
    return [opening, *listed([f".{port}({text})" for port, text in ports.items()]), ");"]
