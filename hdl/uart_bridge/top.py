"""The top level of a board: a UART and the bridge around the generated core."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from amaranth import (
    Cat,
    ClockDomain,
    ClockSignal,
    Const,
    Elaboratable,
    Instance,
    Module,
    ResetSignal,
    Signal,
)
from amaranth.lib import wiring

from ross_svd.hdl import verilog as writer
from ross_svd.hdl.uart_bridge.bridge import Bridge
from ross_svd.hdl.uart_bridge.uart import Receiver, Transmitter
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

TOP = "ross_svd_board"


class BoardTop(Elaboratable):
    """Runs on the board's oscillator, and resets itself after configuration.

    The core is an instance of the Verilog module `core`, so a board holds the very text that is
    cosimulated. The LEDs show: a running clock, a request in hand, the last request refused.
    `held_high` names more outputs, which stay high.
    """

    def __init__(
        self,
        config: Config,
        core: str,
        identity: bytes,
        clock_hz: int,
        divisor: int,
        held_high: Sequence[str] = (),
    ) -> None:
        self.config, self.core, self.identity = config, core, identity
        self.clock_hz, self.divisor = clock_hz, divisor
        self.clk = Signal()
        self.uart_rx = Signal(init=1)
        self.uart_tx = Signal(init=1)
        self.led = Signal(3)
        self.held_high = [Signal(name=name) for name in held_high]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.domains.sync = ClockDomain("sync")
        # The end of configuration is not in step with the clock, so let a few edges pass.
        awake = Signal(8, reset_less=True)
        m.d.sync += awake.eq(Cat(1, awake))
        m.d.comb += [ClockSignal().eq(self.clk), ResetSignal().eq(~awake[-1])]

        m.submodules.receiver = receiver = Receiver(self.divisor)
        m.submodules.transmitter = transmitter = Transmitter(self.divisor)
        m.submodules.bridge = bridge = Bridge(Layout(self.config), self.identity)
        wiring.connect(m, receiver.o, bridge.rx)
        wiring.connect(m, bridge.tx, transmitter.i)
        m.d.comb += [receiver.line.eq(self.uart_rx), self.uart_tx.eq(transmitter.line)]

        matrix, result = bridge.matrix, bridge.result
        tag = Const(0, self.config.tag_width)  # the protocol has its own
        user = Cat(tag, matrix.payload.cold) if self.config.keeps_state else tag
        m.submodules.core = Instance(
            self.core,
            ("i", "aclk", self.clk),
            ("i", "aresetn", ~bridge.core_reset),
            ("i", "s_axis_tdata", matrix.payload.data),
            ("i", "s_axis_tvalid", matrix.valid),
            ("o", "s_axis_tready", matrix.ready),
            ("i", "s_axis_tlast", matrix.payload.last),
            *([("i", "s_axis_tuser", user)] if len(user) else []),
            ("o", "m_axis_tdata", result.payload.data),
            ("o", "m_axis_tvalid", result.valid),
            ("i", "m_axis_tready", result.ready),
            ("o", "m_axis_tlast", result.payload.last),
            *([("o", "m_axis_tuser", Signal(len(tag), name="unused_tag"))] if len(tag) else []),
        )

        heartbeat = Signal(self.clock_hz.bit_length())
        m.d.sync += heartbeat.eq(heartbeat + 1)
        m.d.comb += self.led.eq(Cat(heartbeat[-1], bridge.busy, bridge.refused))
        m.d.comb += [pin.eq(1) for pin in self.held_high]
        return m

    def verilog(self) -> str:
        """The module `ross_svd_board`, without the core's own text."""
        meanings = [
            (self.clk, f"the oscillator, {self.clock_hz / 1e6:g} MHz"),
            (self.uart_rx, f"from the host; 8N1, {self.divisor} cycles a bit"),
            (self.uart_tx, "to the host"),
            (self.led, "from bit 0: blinks; a request is in hand; the last one was refused"),
            *((pin, "always high, as the board needs") for pin in self.held_high),
        ]
        ports = [(port, writer.Port(text)) for port, text in meanings]
        positions = [self.uart_rx, self.uart_tx, self.led, self.clk, *self.held_high]
        return writer.convert(self, TOP, ports, order=[port.name for port in positions])
