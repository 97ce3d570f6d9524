"""Each half of the UART against the waveform that 8N1 prescribes."""

import pytest
from amaranth.sim import Simulator

from ross_svd.hdl.uart_bridge.uart import MIN_DIVISOR, Receiver, Transmitter

BYTES = [0x00, 0xFF, 0x55, 0xAA, 0x01, 0x80, 0xC0, 0x3B]


def bits(byte, stop=1):
    return [0, *(byte >> i & 1 for i in range(8)), stop]


def waveform(levels, cycles_per_bit):
    return [levels[int(t / cycles_per_bit)] for t in range(int(len(levels) * cycles_per_bit))]


def simulate(dut, bench):
    simulator = Simulator(dut)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def received(divisor, line):
    dut, got = Receiver(divisor), []

    async def bench(ctx):
        ctx.set(dut.o.ready, 1)
        for level in [1] * 3 + line + [1] * divisor:
            ctx.set(dut.line, level)
            *_, valid, byte = await ctx.tick().sample(dut.o.valid, dut.o.payload)
            if valid:
                got.append(byte)

    simulate(dut, bench)
    return got


@pytest.mark.parametrize("divisor", [MIN_DIVISOR, 9, 25])
@pytest.mark.parametrize("rate", [0.975, 1, 1.025])
def test_receives_back_to_back_bytes_at_a_slightly_wrong_rate(divisor, rate):
    levels = [level for byte in BYTES for level in bits(byte)]
    assert received(divisor, waveform(levels, divisor / rate)) == BYTES


def test_a_glitch_is_no_byte():
    assert received(16, [0] * 3 + [1] * 20 + waveform(bits(0x42), 16)) == [0x42]


def test_a_low_stop_bit_drops_the_byte_and_waits_for_the_line():
    levels = bits(0x11, stop=0) + [0] * 25 + [1] + bits(0x42)
    assert received(8, waveform(levels, 8)) == [0x42]


@pytest.mark.parametrize("divisor", [MIN_DIVISOR, 25])
def test_transmits_whole_bits(divisor):
    dut, line = Transmitter(divisor), []

    async def bench(ctx):
        waiting = list(BYTES)
        for _ in range((10 * divisor + 1) * len(BYTES) + 5):
            ctx.set(dut.i.valid, bool(waiting))
            ctx.set(dut.i.payload, waiting[0] if waiting else 0)
            *_, ready, level = await ctx.tick().sample(dut.i.ready, dut.line)
            line.append(level)
            if ready and waiting:
                waiting.pop(0)

    simulate(dut, bench)
    expected = [level for byte in BYTES for level in [1, *waveform(bits(byte), divisor)]]
    assert line == expected + [1] * 5
