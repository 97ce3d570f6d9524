import pytest
from amaranth.hdl import Module, Signal
from amaranth.sim import Simulator


def _stream(dut, inputs, outputs, delay):
    """Set one {signal: value} a cycle, and read `outputs` `delay` cycles after each."""
    top, seen = Module(), []
    top.submodules.dut = dut
    top.d.sync += Signal().eq(0)  # a clock even for a unit without registers

    async def bench(ctx):
        for cycle in range(len(inputs) + delay):
            for signal, value in inputs[cycle] if cycle < len(inputs) else ():
                ctx.set(signal, value)
            if cycle >= delay:
                seen.append(tuple(ctx.get(signal) for signal in outputs))
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen


@pytest.fixture(scope="session")
def stream():
    return _stream
