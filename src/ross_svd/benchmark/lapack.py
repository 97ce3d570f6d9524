"""LAPACK's time for the work of a core, on this machine."""

from __future__ import annotations

import time
import timeit
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.model.jobs import Contract

BATCH_ELEMENTS = 200_000
"""Enough that Python's share of the time is lost in LAPACK's."""
DAMPING = 0.1
"""δ, for a core with `ridge`."""
PATIENCE = 1.0
"""Seconds after which a timing is not repeated again."""


class Timing(NamedTuple):
    call: str
    microseconds: float
    """For each matrix."""


def _inverse_calls(config: Config) -> dict[str, Callable[[Array], object]]:
    """The normal equations are quicker than `pinv`, and as good for a well-conditioned matrix."""
    damping = DAMPING**2 * config.ridge * np.eye(config.short)

    def solve(a: Array) -> Array:
        b = a if config.rows < config.cols else a.mT.conj()
        x = np.linalg.solve(b @ b.mT.conj() + damping, b)
        return x.mT.conj() if config.rows < config.cols else x

    def inv(a: Array) -> Array:
        h = a.mT.conj()
        if config.rows < config.cols:
            return h @ np.linalg.inv(a @ h + damping)
        return np.linalg.inv(h @ a + damping) @ h

    if config.variances:  # they are the diagonal of what `inv` gives
        return {"inv": inv}
    ways: dict[str, Callable[[Array], object]] = {"solve": solve, "inv": inv}
    return ways if config.ridge else ways | {"pinv": np.linalg.pinv}


def _solver_calls(config: Config) -> dict[str, Callable[[Array], object]]:
    """For X, of a batch of [A B], and for W."""
    # With fewer rows than columns, G needs the damping to be inverted at all.
    damping = DAMPING**2 * (config.ridge or config.rows < config.cols) * np.eye(config.cols)

    def solve(rows: Array) -> Array:
        gram, cross = np.split(rows[..., : config.cols].mT.conj() @ rows, [config.cols], axis=-1)
        return np.linalg.solve(gram + damping, cross)

    def inv(rows: Array) -> Array:
        gram, cross = np.split(rows[..., : config.cols].mT.conj() @ rows, [config.cols], axis=-1)
        w = np.linalg.inv(gram + damping)
        return w @ cross if cross.size else w

    needs_w = config.variances or config.outputs == "gram_inverse"
    return {"inv": inv} if needs_w else {"solve": solve, "inv": inv}


def calls(config: Config) -> dict[str, Callable[[Array], object]]:
    """The ways in which NumPy can give this core's outputs for a batch."""
    if config.job.contract is Contract.EIGEN:
        name = "eigh" if config.has_vh else "eigvalsh"
        call = getattr(np.linalg, name)
        return {name: (lambda a: call(a.mT.conj() @ a)) if config.sums_rows else call}
    if config.job.answer:
        return _solver_calls(config) if config.sums_rows else _inverse_calls(config)
    if config.outputs == "s":
        return {"svdvals": np.linalg.svdvals}
    ways: dict[str, Callable[[Array], object]] = {
        "svd": lambda a: np.linalg.svd(a, full_matrices=config.full_matrices)
    }
    # NumPy's SVD gives both factors or neither. One alone can come from the Gram matrix.
    if config.outputs == "sv" and config.cols == config.short:
        ways["eigh"] = lambda a: np.linalg.eigh(a.mT.conj() @ a)
    if config.outputs == "us" and config.rows == config.short:
        ways["eigh"] = lambda a: np.linalg.eigh(a @ a.mT.conj())
    return ways


def batch_size(config: Config) -> int:
    return max(2, BATCH_ELEMENTS // (config.rows * config.row_length))


def uniform(config: Config, seed: int, count: int) -> Array:
    """The matrices that are timed. Of a Hermitian one, only the lower triangle is read."""
    shape = 2, count, config.rows, config.row_length
    parts = np.random.default_rng(seed).uniform(-1, 1, shape)
    return parts[0] + 1j * parts[1] if config.complex else parts[0]


def least_seconds(call: Callable[[], object], repeats: int) -> float:
    """The best of several calls in this thread's CPU time, which leaves out other programs."""
    times: list[float] = []
    while len(times) < repeats and sum(times) < PATIENCE:
        times.append(timeit.timeit(call, timer=time.thread_time, number=1))
    return max(min(times), time.get_clock_info("thread_time").resolution)


def fastest(config: Config, seed: int) -> Timing:
    """The quickest of `calls` on one batch of uniform float64 matrices, best of five."""
    batch = uniform(config, seed, batch_size(config))

    def timing(name: str, call: Callable[[Array], object]) -> Timing:
        return Timing(name, 1e6 * least_seconds(lambda: call(batch), 5) / len(batch))

    timings = (timing(name, call) for name, call in calls(config).items())
    return min(timings, key=lambda each: each.microseconds)
