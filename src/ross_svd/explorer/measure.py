"""Accuracy, steps, cycles and interval of one core on a set of matrices."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ross_svd import engines
from ross_svd.explorer import errors
from ross_svd.explorer.errors import ERRORS as ERRORS
from ross_svd.explorer.errors import MEASURES as MEASURES
from ross_svd.explorer.errors import SEPARATION as SEPARATION
from ross_svd.explorer.errors import Columns as Columns
from ross_svd.explorer.errors import Exact as Exact
from ross_svd.explorer.errors import angle as angle
from ross_svd.explorer.errors import lapack as lapack
from ross_svd.explorer.samples import Samples
from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.model import host
from ross_svd.model.config import SWEEPING, Config
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Edge, Run, branches
from ross_svd.model.host import Array
from ross_svd.sim.cmodel.batch import Paths

Point = dict[str, Any]
"""One core's flat record. docs/widths.md lists the keys."""

STATISTICS = {"worst": 1.0, "p99": 0.99, "median": 0.5}


def single(config: Config) -> Config:
    """One copy, at one element a beat."""
    return dataclasses.replace(config, elements_per_beat=1, copies=1)


def repeated_interval(config: Config, alone: Point) -> float:
    """The interval of a method that iterates, from the cycles and the interval of one copy.

    Copies answer in turn, so a slow matrix holds up the others: they count at the slowest.
    """
    if config.copies == 1:
        return alone["interval"]
    slowest = alone["interval"] + alone["cycles_worst"] - alone["cycles_mean"]
    layout = Layout(config)
    return max(layout.in_beats, layout.out_beats, round(slowest / config.copies, 6))


def _column(name: str, config: Config) -> str:
    return f"{name}_{config.lanes}_{config.elements_per_beat}_{config.copies}"


def _timing(config: Config, paths: Paths | None, count: int) -> Columns:
    """Each matrix's cycles, and the mean interval. Only a method that iterates needs `paths`."""
    if config.method in SWEEPING:
        cycles = np.full(count, latency.worst_case_cycles(config))
        interval: float = latency.interval(config)
    else:
        assert paths
        one = dataclasses.replace(single(config), tag_width=0)
        ports = latency.worst_case_cycles(config) - latency.worst_case_cycles(one)
        cycles = paths.cycles(one) + ports
        # One copy's interval is a sum over the blocks that ran, and a fixed time for loading.
        loading = latency.interval(one, Run([], Counter()))
        interval = loading + (latency.interval(one, Run([], paths.total())) - loading) / count
    intervals = np.full(count, interval)
    return {_column("cycles", config): cycles, _column("interval", config): intervals}


def run_chunk(
    configs: Sequence[Config], matrices: Array, job: int | None = None, ridge: float = 0.0
) -> Columns:
    """Measure cores that differ only in lanes, beats and copies, and so share every result bit.

    `job` is the number of matrices in the whole sweep, which decides if compiling the model pays.
    `ridge` is δ, in the matrices' units.
    """
    config, count = configs[0], len(matrices)
    quantised = host.quantise_batch(config, matrices, ridge)
    columns: Columns = {}
    batches: dict[frozenset[Edge], engines.Batch] = {}
    for each in configs:
        # More lanes may unroll a loop. The paths through one program say nothing of another.
        iterates = each.method not in SWEEPING
        program = frozenset(branches(single(each)) if iterates else ())
        if program not in batches:
            session = engines.start(single(each), job or count, branches=iterates)
            batches[program] = batch = session.run(quantised.words)
        columns |= _timing(each, batches[program].paths, count)

    # Errors are relative, so count in input LSBs, far from both ends of the float range.
    parts = np.ascontiguousarray(matrices).view(np.float64)
    a = np.ldexp(parts, -quantised.exponent[:, None, None]).view(matrices.dtype)
    seen = dataclasses.replace(quantised, exponent=np.zeros(count, int)).A
    result = host.decode_batch(config, batch.words, ridge=quantised.ridge)
    if config.outputs == "pinv":
        delta = np.ldexp(ridge, -quantised.exponent)
        columns |= errors.of_inverse(config, a, delta, seen, result)
    else:
        columns |= errors.of_factors(config, a, seen, result)
    steps = result.iterations
    if steps is None:  # the frame of an inverse does not count them
        steps = np.full((count, 1), config.sweeps or np.nan)
    columns |= {"steps_mean": steps.mean(axis=1), "steps_worst": steps.max(axis=1)}
    return columns | {"converged": result.converged}


def _quantile(column: Array, share: float) -> Any:
    """The least measured value that this share of the matrices do not exceed."""
    column = column[~np.isnan(column)]
    return np.quantile(column, share, method="inverted_cdf").item() if len(column) else None


def _known(value: Any) -> Any:
    return None if np.isnan(value) else value.item()


def summarise(config: Config, chunks: Sequence[Columns], samples: Samples) -> Point:
    """One core's record, from the `run_chunk` of every chunk in order."""
    columns = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    converged, cycles = columns["converged"], columns[_column("cycles", config)]
    cost = estimate(config)
    point: Point = {
        **config.to_options(),
        "matrices": len(converged),
        "converged": float(converged.mean()),
        "contract": _known(columns["contract"].max()),
        "outside_contract": int((converged & columns["broken"]).sum()),
        "worst_matrix": samples.name(int(columns["total_error"].argmax())),
        "steps_mean": _known(columns["steps_mean"].mean()),
        "steps_worst": _known(columns["steps_worst"].max()),
        "cycles_mean": float(cycles.mean()),
        "cycles_p99": _quantile(cycles, STATISTICS["p99"]),
        "cycles_worst": int(cycles.max()),
        "cycles_bound": latency.worst_case_cycles(config),
        "interval": round(float(columns[_column("interval", config)].mean()), 6),
        "estimated_multipliers": cost.multipliers,
        "estimated_memory_bits": cost.memory_bits,
    }
    if not config.sweeps:
        point["interval"] = repeated_interval(config, point)
    for name in ERRORS:
        for statistic, share in STATISTICS.items():
            error = _quantile(columns[name], share)
            point[f"{name}_{statistic}"] = error
            point[f"{name}_{statistic}_bits"] = round(-math.log2(error), 2) if error else None
    return point


def config_of(point: Point) -> Config:
    """A setting that is newer than the record takes its default."""
    names = {field.name for field in dataclasses.fields(Config)}
    return Config(**{name: value for name, value in point.items() if name in names})
