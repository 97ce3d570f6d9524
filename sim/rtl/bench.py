"""The cocotb bench. It runs inside the simulator, on `templates/harness.v.j2`.

It plays the bursts in `job.json`, and prints one line of JSON for each thing that it has to
tell `runner.py`.
"""

from __future__ import annotations

import json
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import FallingEdge, SimTimeoutError, Timer, with_timeout
from cocotbext.axi import AxiStreamBus, AxiStreamFrame, AxiStreamSink, AxiStreamSource

PERIOD = 10
"""In simulator steps of 1 ns."""


def tell(**message: Any) -> None:
    print("\nbench:", json.dumps(message), flush=True)


def fail(reason: str) -> None:
    tell(failure=reason)
    raise AssertionError(reason)


class Bench:
    """Owns the clock, the reset and both stream drivers."""

    def __init__(self, dut: Any) -> None:
        self.dut = dut
        dut.aresetn.value = 0
        Clock(dut.aclk, PERIOD, "step", impl="gpi").start(start_high=False)
        self.source = AxiStreamSource(
            AxiStreamBus.from_prefix(dut, "s_axis"), dut.aclk, byte_lanes=1
        )
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.aclk, byte_lanes=1)
        self.starts: list[int] = []

    async def reset(self) -> None:
        """Hold the reset over one rising edge. Call it while the clock is low."""
        self.dut.aresetn.value = 0
        for driver in (self.source, self.sink):
            driver.assert_reset(True)
            driver.clear()
        await Timer(PERIOD)
        self.dut.aresetn.value = 1
        for driver in (self.source, self.sink):
            driver.assert_reset(False)

    async def note_starts(self) -> None:
        while True:
            await self.dut.started.value_change
            self.starts.append(int(get_sim_time()))

    async def forbid(self, flag: Any, reason: str) -> None:
        await flag.rising_edge
        fail(reason)

    async def stall(self, driver: Any, wanted: Any, longest: int, rng: random.Random) -> None:
        """Alternate pauses and short runs, for as long as the core has `wanted` high."""
        await FallingEdge(self.dut.aclk)
        while longest:
            driver.pause = rng.random() < 0.5
            if not wanted.value:
                await wanted.rising_edge
                await FallingEdge(self.dut.aclk)
            most = longest if driver.pause else 4
            await Timer(rng.randint(1, rng.choice([min(2, most), most])) * PERIOD)

    async def play(self, burst: dict[str, Any]) -> None:
        dut, stallers = self.dut, []
        await FallingEdge(dut.aclk)  # by now the harness has seen the last burst's final beat
        if stalls := burst["stalls"]:
            rng = random.Random(stalls["seed"])
            stallers = [
                cocotb.start_soon(self.stall(driver, wanted, stalls[side], rng))
                for side, driver, wanted in (
                    ("source", self.source, dut.s_axis_tready),
                    ("sink", self.sink, dut.m_axis_tvalid),
                )
            ]
        self.starts.clear()
        for frame in burst["frames"]:
            self.source.send_nowait(AxiStreamFrame(frame["tdata"], tuser=frame["tuser"]))
        if burst["reset_after"] is None:
            await self.collect([frame["answered"] for frame in burst["frames"]], burst["patience"])
        else:
            await FallingEdge(dut.aclk)
            if burst["reset_after"]:
                await Timer(burst["reset_after"] * PERIOD)
            await self.reset()
        for task in stallers:
            task.cancel()
        self.source.pause = self.sink.pause = False

    async def collect(self, answered: list[bool], patience: int) -> None:
        try:
            for place in (place for place, yes in enumerate(answered) if yes):
                frame = await with_timeout(self.sink.recv(compact=False), patience * PERIOD)
                if place >= len(self.starts):
                    fail("a result came before its matrix")
                cycles, end = (
                    int(frame.sim_time_end - self.starts[since]) // PERIOD + 1
                    for since in (place, 0)
                )
                tags = {user >> 1 for user in frame.tuser}
                if len(tags) > 1:
                    fail("the tag changed within a result")
                last = bool(frame.tuser[-1] & 1)
                tell(frame=list(frame.tdata), cycles=cycles, end=end, last=last, tag=tags.pop())
            await with_timeout(self.source.wait(), patience * PERIOD)
        except SimTimeoutError:
            fail(f"no result within {patience:,} cycles")


@cocotb.test()
async def play_job(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    bench = Bench(dut)
    await bench.reset()
    cocotb.start_soon(bench.note_starts())
    cocotb.start_soon(bench.forbid(dut.unknown, "an output is X or Z after reset"))
    cocotb.start_soon(bench.forbid(dut.unstable, "an output beat changed before it was taken"))
    for burst in job["bursts"]:
        await bench.play(burst)
    await Timer(job["linger"] * PERIOD)
    if bench.sink.active or not bench.sink.empty():
        fail("the core sent beats that nothing asked for")
    tell(done=True)
