"""Accuracy, steps, cycles and interval of one core on a set of matrices.

Errors come in three parts. `core` compares the core's result with LAPACK on the quantised
matrix. `input` compares LAPACK on the quantised matrix with LAPACK on the original. `total`
compares the core's result with LAPACK on the original, which is what the user sees.
"""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ross_svd import engines
from ross_svd.explorer.samples import Samples
from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.model import host
from ross_svd.model.config import SWEEPING, Config
from ross_svd.model.golden import Edge, Run, branches
from ross_svd.model.host import Array
from ross_svd.sim.checks import accuracy
from ross_svd.sim.cmodel.batch import Paths

Point = dict[str, Any]
"""One core's flat record. docs/widths.md lists the keys."""
Columns = dict[str, Array]
"""Named measurements, each with one entry per matrix."""

SEPARATION = 0.01
"""A vector is well separated when its σ is this share of the largest σ away from every other."""
STATISTICS = {"worst": 1.0, "p99": 0.99, "median": 0.5}
MEASURES = ("error", "sigma", "reconstruction", "orthogonality", "angle")
ERRORS = tuple(
    f"{part}_{measure}"
    for part in ("total", "core", "input")
    for measure in MEASURES
    if part == "core" or measure != "orthogonality"  # quantising the input cannot change it
)


class Exact(NamedTuple):
    """LAPACK's first triplets of a matrix or a batch, and which of them are well separated."""

    U: Any
    S: Array
    Vh: Any
    separated: Array


def lapack(a: Array, triplets: int) -> Exact:
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    # The longer vectors of an oblong matrix also compete with its null space.
    gaps = -np.diff(s, prepend=np.inf, append=-np.inf if a.shape[-2] == a.shape[-1] else 0)
    separated = np.minimum(gaps[..., :-1], gaps[..., 1:]) > SEPARATION * s[..., :1]
    first = np.s_[..., :triplets]
    return Exact(u[first], s[first], vh[..., :triplets, :], separated[first])


def angle(exact: Exact, result: accuracy.Factors) -> Array:
    """The largest angle in radians to a well-separated singular vector. NaN if there is none."""
    largest = np.full(exact.S.shape, np.nan)
    for want, got in (
        (exact.U.mT, None if result.U is None else result.U.mT),
        (exact.Vh, result.Vh),
    ):
        if got is not None:
            got = got[..., : exact.S.shape[-1], :]
            along = np.vecdot(want, got)
            across = np.linalg.norm(got - along[..., None] * want, axis=-1)
            largest = np.fmax(largest, np.arctan2(across, np.abs(along)))
    return np.fmax.reduce(np.where(exact.separated, largest, np.nan), axis=-1)


def _errors(a: Array, exact: Exact, result: accuracy.Factors) -> Columns:
    errors = accuracy.errors(a, result)
    found = {"error": errors.worst, **vars(errors), "angle": angle(exact, result)}
    if result.U is None and result.Vh is None:
        found |= dict.fromkeys(("reconstruction", "orthogonality"), np.full(len(a), np.nan))
    return found


def _timing(config: Config, paths: Paths | None, count: int) -> Columns:
    """Each matrix's cycles, and the mean interval. Only a method that iterates needs `paths`."""
    if config.method in SWEEPING:
        cycles = np.full(count, latency.worst_case_cycles(config))
        interval: float = latency.interval(config)
    else:
        assert paths
        cycles = paths.cycles(config)
        # The interval is a sum over the blocks that ran, and a fixed time for loading.
        loading = latency.interval(config, Run([], Counter()))
        interval = loading + (latency.interval(config, Run([], paths.total())) - loading) / count
    return {f"cycles_{config.lanes}": cycles, f"interval_{config.lanes}": np.full(count, interval)}


def run_chunk(configs: Sequence[Config], matrices: Array, job: int | None = None) -> Columns:
    """Measure cores that differ only in lanes, and so share every result bit.

    `job` is the number of matrices in the whole sweep, which decides if compiling the model pays.
    """
    config, count = configs[0], len(matrices)
    quantised = host.quantise_batch(config, matrices)
    columns: Columns = {}
    batches: dict[frozenset[Edge], engines.Batch] = {}
    for each in configs:
        # More lanes may unroll a loop. The paths through one program say nothing of another.
        iterates = each.method not in SWEEPING
        program = frozenset(branches(each) if iterates else ())
        if program not in batches:
            session = engines.start(each, job or count, branches=iterates)
            batches[program] = batch = session.run(quantised.words)
        columns |= _timing(each, batches[program].paths, count)

    # Errors are relative, so count in input LSBs, far from both ends of the float range.
    parts = np.ascontiguousarray(matrices).view(np.float64)
    a = np.ldexp(parts, -quantised.exponent[:, None, None]).view(matrices.dtype)
    seen = dataclasses.replace(quantised, exponent=np.zeros(count, int)).A
    result = host.decode_batch(config, batch.words)
    of_original, of_seen = lapack(a, config.triplets), lapack(seen, config.triplets)
    sent = of_seen._replace(
        U=of_seen.U if config.has_u else None, Vh=of_seen.Vh if config.has_vh else None
    )
    for part, errors in {
        "total": _errors(a, of_original, result),
        "core": _errors(seen, of_seen, result),
        "input": _errors(a, of_original, sent),
    }.items():
        columns |= {f"{part}_{name}": errors[name] for name in MEASURES}
    steps = np.full((count, 1), config.sweeps) if result.iterations is None else result.iterations
    columns |= {"steps_mean": steps.mean(axis=1), "steps_worst": steps.max(axis=1)}
    return columns | {"converged": result.converged}


def _quantile(column: Array, share: float) -> Any:
    """The least measured value that this share of the matrices do not exceed."""
    column = column[~np.isnan(column)]
    return np.quantile(column, share, method="inverted_cdf").item() if len(column) else None


def summarise(config: Config, chunks: Sequence[Columns], samples: Samples) -> Point:
    """One core's record, from the `run_chunk` of every chunk in order."""
    columns = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    converged, cycles = columns["converged"], columns[f"cycles_{config.lanes}"]
    cost = estimate(config)
    point: Point = {
        **config.to_options(),
        "matrices": len(converged),
        "converged": float(converged.mean()),
        "contract": config.epsilon,
        "outside_contract": int((converged & ~(columns["core_error"] <= config.epsilon)).sum()),
        "worst_matrix": samples.name(int(columns["total_error"].argmax())),
        "steps_mean": float(columns["steps_mean"].mean()),
        "steps_worst": int(columns["steps_worst"].max()),
        "cycles_mean": float(cycles.mean()),
        "cycles_p99": _quantile(cycles, STATISTICS["p99"]),
        "cycles_worst": int(cycles.max()),
        "cycles_bound": latency.worst_case_cycles(config),
        "interval": round(float(columns[f"interval_{config.lanes}"].mean()), 6),
        "estimated_multipliers": cost.multipliers,
        "estimated_memory_bits": cost.memory_bits,
    }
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
