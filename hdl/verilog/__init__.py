"""Writes an Amaranth design as Verilog-2005 that a person can follow in a timing report.

Amaranth's own back end keeps every intermediate value, under names such as `\\$123`. This one
starts from the same netlist and keeps its hierarchy, registers, memories and arithmetic:

    graph        the netlist's cells, with If and Switch as multiplexers
    prune        without constants and dead bits
    design       in modules, and what crosses their boundaries
    modules      as text, with comments, names, expressions and statements
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Fragment, Signal
from amaranth.hdl._ir import build_netlist

from ross_svd.hdl.verilog.comments import description
from ross_svd.hdl.verilog.design import Design
from ross_svd.hdl.verilog.modules import ModuleText, Port
from ross_svd.hdl.verilog.names import Namespace

__all__ = ["Port", "convert"]

# Tools refuse a design in which only some modules have a timescale. Verilator can be told that
# ours need none, and so takes them beside files with one and beside files without.
_OPENING = """\
`ifndef VERILATOR
`timescale 1ns / 1ps
`endif
/* verilator lint_save */
/* verilator lint_off TIMESCALEMOD */
/* verilator lint_off DECLFILENAME */
"""
_CLOSING = "/* verilator lint_restore */\n"


def convert(
    design: Any,
    name: str,
    ports: Sequence[tuple[Signal, Port]],
    *,
    platform: Any = None,
    library: str = "",
    order: Sequence[str] = (),
) -> str:
    """The module `name`, then those below it, then `library`. The same design gives the same text.

    A port is an output if the design drives it. Without a clock domain of its own, the design
    also gets the inputs `clk` and `rst`. Ports are declared in the order of `ports`; `order` gives
    their positions in the module's header, where those must differ.
    """
    signals = [signal for signal, _ in ports]
    prepared: Any = Fragment.get(design, platform).prepare(ports=signals, hierarchy=(name,))
    described = {info.name: description(part) for part, info in prepared.fragments.items()}
    pruned = Design(build_netlist(prepared), described)
    top = {signal.name: port for signal, port in ports}
    top |= {implied: Port() for implied in pruned.inputs if implied not in top}
    modules = ModuleText(pruned, pruned.units[0], Namespace(name), name, top).texts(order)
    return "\n".join(filter(None, [_OPENING, *modules, library, _CLOSING]))
