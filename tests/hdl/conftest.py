import random

import pytest
from amaranth.hdl import Module, Mux, Signal
from amaranth.sim import Simulator

from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.hdl.pipelined.switch import Source, Tap
from ross_svd.hdl.pipelined.timetable import Timetable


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


@pytest.fixture(scope="session")
def staged():
    def run(dut, ports, cases, outputs):
        """A case in every cycle. Each port is set, and each output read, in its own stage."""
        first = min(x.stage for x in ports)
        inputs = [[] for _ in range(len(cases) + max(x.stage for x in (*ports, *outputs)) - first)]
        for n, case in enumerate(cases):
            for port, value in zip(ports, case, strict=True):
                inputs[n + port.stage - first].append((port.value, value))
        seen = _stream(dut, inputs, [x.value for x in outputs], 0)
        return [
            tuple(seen[n + x.stage - first][k] for k, x in enumerate(outputs))
            for n in range(len(cases))
        ]

    return run


class Periodic:
    """A pipeline whose schedule repeats, with a case in each period."""

    def __init__(self, period, dsp="generic"):
        self.p, phase = Pipeline(dsp), Signal(range(period))
        self.p.m.d.sync += phase.eq(Mux(phase == period - 1, 0, phase + 1))
        self.table = Timetable(period, phase)

    def run(self, cases, outputs):
        """Each case maps taps to values; all other cycles hold noise. Returns each's `outputs`."""
        period, draw = self.table.period, random.Random(0)
        taps = [x if isinstance(x, Tap) else Tap(Source(x.value), 0, x.stage) for x in outputs]
        cycles = len(cases) * period + max(tap.time for tap in taps)
        driven = [x for source in {tap.source: 0 for tap in cases[0]} for x in source.fields]
        inputs = [[(x, draw.getrandbits(len(x))) for x in driven] for _ in range(cycles)]
        for n, case in enumerate(cases):
            for tap, value in case.items():
                inputs[n * period + tap.time].append((tap.source.fields[tap.field], value))
        seen = _stream(self.p, inputs, [tap.source.fields[tap.field] for tap in taps], 0)
        return [
            [seen[n * period + tap.time][k] for k, tap in enumerate(taps)]
            for n in range(len(cases))
        ]


@pytest.fixture(scope="session")
def periodic():
    return Periodic
