"""The core under AXI4-Stream names, and its Verilog."""

import functools
from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, Elaboratable, Module, Signal

from ross_svd.hdl import vendor
from ross_svd.hdl import verilog as writer
from ross_svd.hdl.core import SvdCore
from ross_svd.hdl.wrappers.copies import Copy
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

_POSITIONS = (
    *("aresetn", "s_axis_tdata", "s_axis_tvalid", "s_axis_tlast", "s_axis_tuser", "m_axis_tready"),
    *("s_axis_tready", "m_axis_tdata", "m_axis_tvalid", "m_axis_tlast", "aclk", "m_axis_tuser"),
)
"""The header's order, which is fixed because a design may connect the ports by position."""


class Port(NamedTuple):
    name: str
    direction: str
    bits: int
    meaning: str


def ports(config: Config) -> list[Port]:
    """The top module's ports, in reading order."""
    layout = Layout(config)
    of_packet = " of a packet" * config.packets
    per_beat, tag = config.elements_per_beat, config.tag_width
    elements, words = "one element of the matrix", "one word of the result"
    if per_beat > 1:
        elements = f"{per_beat} elements of the matrix, the first in the low bits"
        words = f"{per_beat} words of the result, the first in the low bits"
    user = "high on any beat of a frame: start this matrix cold"
    if tag:
        cold = f"; bit {tag}, above it, {user}" if config.keeps_state else ""
        user = f"the matrix's tag, read with its first beat{cold}"
    user_in = Port("s_axis_tuser", "input", tag + config.keeps_state, user)
    user_out = Port(
        "m_axis_tuser", "output", tag, "the matrix's tag, with every beat of its result"
    )
    listed = [
        Port("aclk", "input", 1, "the only clock; rising edge"),
        Port("aresetn", "input", 1, "synchronous reset, active low; one cycle is enough"),
        Port("s_axis_tdata", "input", layout.in_bits, elements),
        Port("s_axis_tvalid", "input", 1, "the input beat is valid"),
        Port("s_axis_tready", "output", 1, "the core takes the input beat"),
        Port("s_axis_tlast", "input", 1, f"high with the last element{of_packet}"),
        user_in,
        Port("m_axis_tdata", "output", layout.out_bits, words),
        Port("m_axis_tvalid", "output", 1, "the output beat is valid; low during a reset"),
        Port("m_axis_tready", "input", 1, "the receiver takes the output beat"),
        Port("m_axis_tlast", "output", 1, f"high with the last word{of_packet}"),
        user_out,
    ]
    return [port for port in listed if port.bits]


def _vivado_attributes(port: str) -> dict[str, str]:
    """What Vivado's IP integrator reads to group the ports into interfaces."""
    bus, _, signal = port.rpartition("_")
    if bus:
        return {"X_INTERFACE_INFO": f"xilinx.com:interface:axis:1.0 {bus} {signal.upper()}"}
    info, parameter = {
        "aclk": ("clock:1.0 aclk CLK", "ASSOCIATED_BUSIF s_axis:m_axis, ASSOCIATED_RESET aresetn"),
        "aresetn": ("reset:1.0 aresetn RST", "POLARITY ACTIVE_LOW"),
    }[port]
    return {"X_INTERFACE_INFO": f"xilinx.com:signal:{info}", "X_INTERFACE_PARAMETER": parameter}


class AxiCore(Elaboratable):
    """The core behind AXI4-Stream ports, with one clock and a synchronous active-low reset."""

    ports: dict[str, Signal]
    """By name."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self.ports = {port.name: Signal(port.bits, name=port.name) for port in ports(config)}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        port = self.ports
        domain: Any = ClockDomain("sync", local=True)
        m.domains += domain
        m.submodules.core = core = SvdCore(self.config)
        m.d.comb += [
            domain.clk.eq(port["aclk"]),
            domain.rst.eq(~port["aresetn"]),
            core.i.payload.data.eq(port["s_axis_tdata"]),
            core.i.payload.last.eq(port["s_axis_tlast"]),
            core.i.valid.eq(port["s_axis_tvalid"]),
            port["s_axis_tready"].eq(core.i.ready),
            port["m_axis_tdata"].eq(core.o.payload.data),
            port["m_axis_tlast"].eq(core.o.payload.last),
            # AXI4-Stream wants TVALID low for all of a reset, so before its first edge too.
            port["m_axis_tvalid"].eq(core.o.valid & port["aresetn"]),
            core.o.ready.eq(port["m_axis_tready"]),
        ]
        if self.config.keeps_state:
            m.d.comb += core.i.payload.cold.eq(port["s_axis_tuser"][-1])
        if self.config.tag_width:
            m.d.comb += core.i.payload.tag.eq(port["s_axis_tuser"])
            m.d.comb += port["m_axis_tuser"].eq(core.o.payload.tag)
        return m


@functools.lru_cache(maxsize=4)
def verilog(config: Config, name: str = "ross_svd_core") -> str:
    """The same text for the same arguments. Every module's name starts with `name`."""
    top = AxiCore(config)
    listed = [
        (top.ports[port.name], writer.Port(port.meaning, _vivado_attributes(port.name)))
        for port in ports(config)
    ]
    platform, library = vendor.Export(name, config.dsp), vendor.library(name, config.dsp)
    if config.copies > 1:
        library = "\n".join([Copy(plan(config)).verilog(platform), library])
    order = [port for port in _POSITIONS if port in top.ports]
    return writer.convert(top, name, listed, platform=platform, library=library, order=order)
