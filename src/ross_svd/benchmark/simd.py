"""The SIMD baseline: the rate of one processor core at a core's job, once it has been checked."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from ross_svd.benchmark import lapack
from ross_svd.benchmark.simd_routines import Routine, routines
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.model.host import QuantisedBatch
from ross_svd.sim.checks import accuracy
from ross_svd.sim.checks.judging import Findings
from ross_svd.sim.inputs import matrices

LARGEST_ORDER = 64
MOST_ELEMENTS = 16_384
"""Past these, a vector of matrices leaves the cache, and LAPACK's blocked code is the rival."""
OF_EACH_CLASS = 64
"""A whole group of the widest routine, so that one class alone decides its path."""
CHECKED_ELEMENTS = 1_000_000
REPEATS = 100
"""A call takes about a millisecond, so some will find a busy machine quiet."""


def _select(inputs: QuantisedBatch, which: slice | host.Array) -> QuantisedBatch:
    return QuantisedBatch(**{k: x[which] for k, x in vars(inputs).items() if x is not None})


def _test_matrices(config: Config, seed: int) -> QuantisedBatch:
    """Every class of the regression in turn, or as many as fit. With `ridge`, δ has every size."""
    count = max(2, CHECKED_ELEMENTS // (config.rows * config.row_length))
    for_solvers = [*matrices.CHANNELS, *matrices.SYSTEMS] * config.architecture.solver
    names = [*matrices.GENERATORS, *for_solvers][:count]
    each = min(OF_EACH_CLASS, count // len(names))
    cold = dataclasses.replace(config, track=False)
    classes, inputs = matrices.mixed_batch(cold, each * len(names), seed, names)
    return _select(inputs, np.argsort(classes, kind="stable"))


def outside_contract(routine: Routine, inputs: QuantisedBatch) -> int:
    """How many of the routine's results break the core's contract, against LAPACK."""
    config, call = routine.config, routine.prepare(inputs)
    call()
    a = dataclasses.replace(inputs, exponent=np.zeros_like(inputs.exponent)).A
    if config.architecture.solver:  # it may flag a matrix, but not one that the core must answer
        return len(Findings(config, a, routine.decode(call, inputs)).failures(must_converge=False))
    if not (np.isfinite(call.values).all() and np.isfinite(call.vectors).all()):
        return int((~np.isfinite(np.hstack([call.values, call.vectors]))).any(axis=1).sum())
    verdict = accuracy.check(config, a, routine.decode(call, inputs))
    # Like LAPACK, it is not held to the cores' rule for the vectors' signs.
    broken = verdict.broken if config.job.answer else verdict.errors.worst > verdict.bound
    return int(broken.sum())


def rates(config: Config, seed: int, note: Callable[[str], None]) -> dict[str, float]:
    """Matrices a second on uniform input, for each routine that meets the core's contract.

    `note` is told why there is none.
    """
    if config.forgetting:
        note("no SIMD baseline: it keeps no running sums")
        return {}
    held = config.cols**2 if config.sums_rows else config.rows * config.cols
    if config.order > LARGEST_ORDER or held > MOST_ELEMENTS:
        limits = f"a short side up to {LARGEST_ORDER} and {MOST_ELEMENTS:,} elements"
        note(f"no SIMD baseline: it takes {limits}")
        return {}
    batch = lapack.uniform(config, seed, lapack.batch_size(config))
    timed = host.quantise_batch(config, batch, lapack.DAMPING * config.ridge)
    checked = _test_matrices(config, seed), _select(timed, slice(16 * OF_EACH_CLASS))
    found = {}
    try:
        for routine in routines(config):
            wrong = sum(outside_contract(routine, inputs) for inputs in checked)
            if wrong and routine.real_bytes == 4:  # a large matrix adds up its roundings
                routine = dataclasses.replace(routine, real_bytes=8)
                wrong = sum(outside_contract(routine, inputs) for inputs in checked)
            if wrong:
                note(f"SIMD by {routine.name} does not count: {wrong} results break the contract")
                continue
            call = routine.prepare(timed)
            found[routine.name] = call.count / lapack.least_seconds(call, REPEATS)
    except ToolError as error:
        note(f"no SIMD baseline: {error}")
    return found
