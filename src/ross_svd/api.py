"""`svd`: quantise, run an engine, decode."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import engines
from ross_svd.arrays import as_matrices, frobenius
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.result import Result
from ross_svd.settings import BUNDLE_KEYS, Stored, combine

_LARGEST_NORM = 2.0**1022


def _config_for(matrices: Array, options: dict[str, Any]) -> Config:
    rows, cols = matrices.shape[-2:]
    from_data = {"rows": rows, "cols": cols, "complex": np.iscomplexobj(matrices)}
    config = Config.from_options(from_data | options)
    if (config.rows, config.cols) != (rows, cols):
        raise InputError(
            f"the core is {config.rows}x{config.cols}, but the matrix is {rows}x{cols}"
        )
    if not config.complex and np.iscomplexobj(matrices) and matrices.imag.any():
        raise InputError("the matrix is complex, but the core is real: set complex")
    return config


def _cold_starts(cold: ArrayLike | None, count: int, config: Config) -> list[bool]:
    flags = np.zeros(count, dtype=bool)
    if cold is None:
        return flags.tolist()
    if not config.track:
        raise InputError("cold needs track: without it every matrix starts cold")
    chosen = np.asarray(cold)
    if chosen.dtype == bool:
        if chosen.ndim and chosen.size != count:
            raise InputError(f"cold has {chosen.size} flags for {count} matrices")
        flags[:] = chosen.ravel()
    elif chosen.size:
        if chosen.dtype.kind not in "iu" or chosen.min() < 0 or chosen.max() >= count:
            raise InputError(f"cold takes matrix numbers from 0 to {count - 1}, not {cold}")
        flags[chosen] = True
    return flags.tolist()


def svd(
    a: ArrayLike,
    *,
    config: Stored = None,
    engine: str = "model",
    cold: ArrayLike | None = None,
    simulator: str | None = None,
    port: str | None = None,
    baud: int | None = None,
    timeout: float | None = None,
    trace: engines.Trace | None = None,
    progress: Callable[[int], object] | None = None,
    **options: Any,
) -> Result:
    """Decompose a matrix exactly as the core does: `U, S, Vh = svd(a)`.

    The shapes are those of `numpy.linalg.svd(a, full_matrices=False)`; leading axes are a batch.

    Args:
        a: finite real or complex numbers, of shape (..., rows, cols).
        config: a `Config`, or the path of a `core.toml`.
        **options: `width`, `input_width`, `lanes`, `method`, `max_iterations`, `sweeps`, `top`,
            `complex`, `track`. They win over `config`. The size and `complex` come from `a`.
        engine: `"model"`, `"rtl"` (the generated Verilog in `simulator`: `"verilator"` or
            `"icarus"`), or `"serial"` (a board at `port`, with `baud` and `timeout` in seconds).
        cold: with `track` the batch is a sequence, in row-major order. These matrices start
            cold: a list of their numbers, or one flag per matrix.
        trace: called as `trace(matrix_number, label, values)` at each named step of the model.
        progress: called with the number of matrices that have just finished.

    Raises:
        InputError: for a bad matrix or option. A matrix that does not converge raises nothing:
            see `Result.converged`.
        ToolError: when the simulator or the board fails.
    """
    matrices = as_matrices(a)
    stored = combine(config, options)
    core = _config_for(
        matrices, {k: v for k, v in stored.items() if k not in BUNDLE_KEYS or k in options}
    )
    run = engines.select(engine, simulator=simulator, port=port, baud=baud, timeout=timeout)
    with np.errstate(over="ignore"):
        if frobenius(matrices).max() >= _LARGEST_NORM:
            raise InputError("the matrix is so large that S could overflow a float: scale it down")

    batch = matrices.shape[:-2]
    starts = _cold_starts(cold, math.prod(batch), core)
    inputs = [host.quantise(core, matrix) for matrix in matrices.reshape(-1, core.rows, core.cols)]
    job = engines.Job(core, [q.beats for q in inputs], starts, progress or (lambda count: None))
    frames, cycles = run(job, trace)
    results = [host.decode(core, f, q.exponent) for f, q in zip(frames, inputs, strict=True)]

    def stack(values: Sequence[Any]) -> Array:
        return np.array(values).reshape(batch + np.shape(values[0]))

    def gather(records: Sequence[object], name: str) -> Array:
        return stack([getattr(record, name) for record in records])

    field = functools.partial(gather, results)
    quantised = gather(inputs, "A")
    return Result(
        U=field("U"),
        S=field("S"),
        Vh=field("Vh"),
        A=quantised,
        converged=field("converged"),
        status=field("status"),
        rank=field("rank"),
        residuals=field("residuals"),
        iterations=field("iterations"),
        input_error=frobenius(matrices - quantised),
        config=core,
        remainder=field("remainder") if core.top else None,
        cycles=None if cycles is None else stack(cycles),
    )
