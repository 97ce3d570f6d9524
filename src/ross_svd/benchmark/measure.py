"""One core's cycles and interval in the simulated RTL, and where the cycles go."""

from __future__ import annotations

import collections
import dataclasses
from typing import Any

import numpy as np

from ross_svd import engines
from ross_svd.benchmark import lapack
from ross_svd.hdl import latency
from ross_svd.hdl.compiler import timing
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.model.golden import Run
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl import runner

Record = dict[str, Any]

ALONE = 2
"""The matrices that a pipelined core is sent one at a time. Its latency is the same for all."""


def workloads(config: Config, count: int, seed: int) -> dict[str, list[host.Quantised]]:
    """Uniform matrices, the clustered classes in turn, and for a tracking core a slow drift."""
    clustered = [name for name, kind in matrices.GENERATORS.items() if kind.clustered]
    cold = dataclasses.replace(config, track=False)  # so that no drifted copies are mixed in
    loads = {
        "uniform": matrices.stimuli(config, "uniform", count, seed),
        "clustered": [matrix for _, matrix in matrices.mixed(cold, count, seed, clustered)],
    }
    if config.track:
        walk = matrices.drifting(config.rows, config.cols, count, seed, config.complex)
        loads["drifting"] = [host.quantise(config, matrix) for matrix in walk]
    return loads


def measure_interval(
    config: Config, frames: list[list[int]], cold: list[bool], progress: runner.Progress
) -> tuple[float, list[list[int]]]:
    """The RTL's mean cycles between results when the frames come back to back, and the results."""
    # The clock starts at the result of one more matrix, which leaves no warm start behind.
    # Copies answer in bursts, so the last result is a whole number of their turns later.
    sent = [frames[0], *frames, *[frames[0]] * (-len(frames) % config.copies)]
    marks = [*[config.keeps_state] * 2, *cold[1:], *[False] * (len(sent) - len(cold) - 1)]
    outputs = runner.simulate(config, sent, cold=marks, back_to_back=True, progress=progress)
    return runner.interval(outputs), [output.frame for output in outputs[1 : len(frames) + 1]]


def measure_cycles(
    config: Config, name: str, inputs: list[host.Quantised], progress: runner.Progress
) -> Record:
    """The RTL's cycles for each matrix alone, and its interval for all of them back to back.

    The model gives the profile, once it has matched every bit and cycle.
    """
    frames = [q.beats for q in inputs]
    cold = [config.keeps_state and name != "drifting"] * len(inputs)
    alone = frames[:ALONE] if config.architecture.pipelined else frames
    outputs = runner.simulate(config, alone, cold=cold[: len(alone)], progress=progress)
    interval, in_a_row = measure_interval(config, frames, cold, lambda count: None)
    progress(len(frames) - len(alone))
    model, runs = engines.model_for(config, len(inputs)), []
    spent: collections.Counter[str] = collections.Counter()
    for n, frame in enumerate(frames):
        runs.append(run := model.run(frame, cold=cold[n]))
        differs = n < len(outputs) and (run.frame, latency.cycles(config, run)) != outputs[n]
        if differs or run.frame != in_a_row[n]:
            raise ToolError(f"the RTL differs from the model on {name} matrix {n}; run cosim")
        spent.update(latency.profile(config, run))
    cycles = np.array([output.cycles for output in outputs])
    return {
        "count": len(inputs),
        "converged": sum(host.decode(config, run.frame).converged for run in runs),
        "mean": float(cycles.mean()),
        "p99": int(np.percentile(cycles, 99, method="higher")),
        "worst": int(cycles.max()),
        "interval": interval,
        **_array_use(config, runs, int(cycles.sum())),
        "profile": {block: total / len(inputs) for block, total in spent.items() if total},
    }


def _array_use(config: Config, runs: list[Run], cycles: int) -> Record:
    """How well the vector machine uses its MAC array. A pipeline has none."""
    if config.architecture.pipelined:
        return {"busy": None, "lane_use": None}
    core = plan(config).inner
    busy, products = map(sum, zip(*(timing.array_work(core, run) for run in runs), strict=True))
    return {"busy": busy / cycles, "lane_use": products / (core.lanes * cycles)}


def numpy_microseconds(inputs: list[host.Quantised]) -> float:
    """The time per matrix of one batched float64 call, best of five."""
    batch = np.array([q.A for q in inputs])
    seconds = lapack.least_seconds(lambda: np.linalg.svd(batch, full_matrices=False), 5)
    return 1e6 * seconds / len(inputs)
