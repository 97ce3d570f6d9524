"""Runs in the simulator: joins the board's UART pins to a socket that the test handed down."""

import os
import select

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import Timer

PERIOD = 10
LINK = int(os.environ["BOARD_LINK"])
BIT = PERIOD * int(os.environ["BOARD_DIVISOR"])


class Listener:
    """Forwards what the board sends."""

    def __init__(self, line):
        self.line, self.active = line, False

    async def run(self):
        while True:
            await self.line.falling_edge
            self.active = True
            await Timer(BIT // 2)
            byte = 0
            for i in range(9):
                await Timer(BIT)
                byte |= int(self.line.value) << i
            assert byte >> 8, "the stop bit is low"
            os.write(LINK, bytes([byte & 0xFF]))
            self.active = False


@cocotb.test()
async def serve(dut):
    dut.uart_rx.value = 1
    Clock(dut.clk, PERIOD, "step", impl="gpi").start(start_high=False)
    await Timer(BIT)
    listener = Listener(dut.uart_tx)
    cocotb.start_soon(listener.run())
    quiet = 0
    while True:
        # Time stands still while the board has nothing to do, so that an idle board costs nothing.
        if select.select([LINK], [], [], None if quiet > 3 else 0)[0]:
            if not (data := os.read(LINK, 4096)):
                return
            for byte in data:
                for level in (0, *(byte >> i & 1 for i in range(8)), 1):
                    dut.uart_rx.value = level
                    await Timer(BIT)
            quiet = 0
        await Timer(7 * BIT)
        quiet = 0 if listener.active or int(dut.led.value) & 2 else quiet + 1
