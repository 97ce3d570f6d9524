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
from ross_svd.hdl.cost import estimate, product_luts
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Edge, Run, branches
from ross_svd.model.host import Array
from ross_svd.sim.checks.accuracy import check
from ross_svd.sim.cmodel.batch import Paths

Point = dict[str, Any]
"""One core's flat record. docs/widths.md lists the keys."""

STATISTICS = {"worst": 1.0, "p99": 0.99, "median": 0.5}


def single(config: Config) -> Config:
    """One copy with its share of the blocks, at one element a beat."""
    share = None if config.max_dsps is None else config.max_dsps // config.copies
    return dataclasses.replace(config, elements_per_beat=1, copies=1, max_dsps=share)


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
    if config.fixed_latency:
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


def _errors_of_roots(config: Config, a: Array, seen: Array, result: host.Decoded) -> Columns:
    """The errors of σ = √λ and Vh, on which the eigen core's contract puts no bound of its own."""
    svd = Config(config.rows, config.cols, top=config.top, outputs=config.outputs)
    roots = dataclasses.replace(result, S=np.sqrt(result.S.clip(0)))
    own = {"contract": np.full(len(a), np.nan), "broken": check(config, seen, result).broken}
    return errors.of_factors(svd, a, seen, roots) | own


def run_chunk(
    configs: Sequence[Config],
    matrices: Array,
    job: int | None = None,
    ridge: float = 0.0,
    fraction: int | None = None,
    *,
    as_svd: bool = False,
) -> Columns:
    """Measure cores that differ only in lanes, beats and copies, and so share every result bit.

    `job` is the number of matrices in the whole sweep, which decides if compiling the model pays.
    `ridge` is δ, in the matrices' units, and `fraction` is `input_fraction`.
    `as_svd` holds the eigenpairs of AᴴA to the SVD of A.
    """
    config, count = configs[0], len(matrices)
    if fraction is None:
        matrices = host.balance(config, matrices, ridge)[
            0
        ]  # no relative error depends on B's scale
    quantised = host.quantise_batch(config, matrices, ridge, fraction)
    columns: Columns = {"clipped": quantised.clipped}
    if fraction is not None:
        columns["input_bits"] = host.bits_needed(config, matrices, ridge, fraction)
    batches: dict[frozenset[Edge], engines.Batch] = {}
    for each in configs:
        # More lanes may unroll a loop. The paths through one program say nothing of another.
        iterates = not each.fixed_latency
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
    if config.job.answer:
        compare = errors.of_solver if config.architecture.solver else errors.of_inverse
        columns |= compare(config, a, np.ldexp(ridge, -quantised.exponent), seen, result)
    elif as_svd:
        columns |= _errors_of_roots(config, a, seen, result)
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


def estimates(config: Config) -> Point:
    """The columns that are counted without synthesis."""
    cost = estimate(config)
    return {
        "estimated_multipliers": cost.multipliers,
        "estimated_product_luts": product_luts(config),
        "estimated_memory_bits": cost.memory_bits,
    }


def summarise(config: Config, chunks: Sequence[Columns], samples: Samples) -> Point:
    """One core's record, from the `run_chunk` of every chunk in order."""
    columns = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    converged, cycles = columns["converged"], columns[_column("cycles", config)]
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
        **estimates(config),
    }
    if not config.fixed_latency:
        point["interval"] = repeated_interval(config, point)
    if samples.fraction is not None:
        point["input_fraction"], point["clipped"] = samples.fraction, int(columns["clipped"].sum())
        point["headroom_bits"] = config.input_width - int(columns["input_bits"].max())
    for part in ("total", "core"):
        point[f"converged_{part}_error"] = _quantile(columns[f"{part}_error"][converged], 1)
    point["unconverged_total_error"] = _quantile(columns["total_error"][~converged], 1)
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
