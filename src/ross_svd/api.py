"""The calls that run a core on matrices: check the input, quantise, run an engine, decode."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import engines
from ross_svd.arrays import as_compact, as_damping, as_fraction, as_numbers
from ross_svd.model.config import METHODS, Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout
from ross_svd.model.host import Array
from ross_svd.model.jobs import GRAM_INVERSE, SOLUTION, SVD, Contract, Job, job_for
from ross_svd.results import eigen, running, sequence, solver, solving
from ross_svd.results.advice import AccuracyWarning
from ross_svd.results.result import Result
from ross_svd.settings import BUNDLE_KEYS, Stored, combine

_LINK = ("simulator", "port", "baud", "timeout", "trace", "progress")
"""The keywords that go to the engine."""


def job_in(options: dict[str, Any]) -> Job:
    """The job that these settings ask for. `Config` refuses those that name none."""
    if (method := options.get("method")) not in METHODS:
        return SVD
    return job_for(method, str(options.get("outputs") or "usv"), bool(options.get("gram")))


def is_eigen(options: dict[str, Any]) -> bool:
    """Whether these settings name a method that belongs to `eigh`."""
    return job_in(options).contract is Contract.EIGEN


def _settings(config: Stored, options: dict[str, Any]) -> dict[str, Any]:
    stored = combine(config, options)
    return {k: v for k, v in stored.items() if k not in BUNDLE_KEYS or k in options}


def size_in(shape: tuple[int, ...], options: dict[str, Any]) -> dict[str, int]:
    """`rows` and `cols` for matrices of this shape. With `solve` they are [A B]."""
    rows, length = shape[-2:]
    rhs = options.get("rhs", 1) if job_in(options) is SOLUTION else 0
    if not isinstance(rhs, int | np.integer):  # `Config` says why
        rhs = 0
    if rhs >= length:
        raise InputError(
            f"the matrix has {length} columns, so with rhs {rhs} none is left for A: each row is "
            "that of A and then that of B"
        )
    return {"rows": rows, "cols": length - int(rhs)}


def _config_for(matrices: Array, options: dict[str, Any]) -> Config:
    rows, length = matrices.shape[-2:]
    from_data = size_in(matrices.shape, options) | {"complex": np.iscomplexobj(matrices)}
    config = Config.from_options(from_data | options)
    if not Layout(config).takes(rows, length):
        is_fixed = rows < config.rows and config.sums_rows and config.packets
        raise InputError(
            f"the core is {config.rows}x{config.cols}, but the matrix is {rows}x{from_data['cols']}"
            + f"; with packets the number of {config.job.row}s is fixed" * is_fixed
        )
    if not config.complex and np.iscomplexobj(matrices) and matrices.imag.any():
        raise InputError("the matrix is complex, but the core is real: set complex")
    return config


def _cold_starts(cold: ArrayLike | None, count: int, config: Config) -> Array:
    flags = np.zeros(count, dtype=bool)
    if cold is None:
        return flags
    if not config.keeps_state:
        needed = "forgetting" if config.sums_rows else "track"
        raise InputError(f"cold needs {needed}: without it every matrix starts cold")
    chosen = np.asarray(cold)
    if chosen.dtype == bool:
        if chosen.ndim and chosen.size != count:
            raise InputError(f"cold has {chosen.size} flags for {count} matrices")
        flags[:] = chosen.ravel()
    elif chosen.size:
        if chosen.dtype.kind not in "iu" or chosen.min() < 0 or chosen.max() >= count:
            raise InputError(f"cold takes matrix numbers from 0 to {count - 1}, not {cold}")
        flags[chosen] = True
    return flags


def _switch(name: str, value: Any) -> bool:
    """NumPy's switches are often written as 0 and 1."""
    if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
        raise InputError(f"{name} must be true or false, not {value!r}")
    return bool(value)


def _numpy_options(full_matrices: Any, compute_uv: Any, outputs: str | None) -> dict[str, Any]:
    """The settings that NumPy's keywords stand for."""
    full = None if full_matrices is None else _switch("full_matrices", full_matrices)
    if _switch("compute_uv", compute_uv):
        return {"full_matrices": full}
    if outputs not in (None, "s"):
        raise InputError(f"compute_uv=False means outputs='s', and outputs is {outputs!r}")
    return {"full_matrices": False, "outputs": "s"}


def compute(
    a: ArrayLike,
    *,
    config: Stored = None,
    engine: str = "model",
    cold: ArrayLike | None = None,
    ridge: ArrayLike | None = None,
    input_fraction: int | None = None,
    upper: bool = False,
    **options: Any,
) -> Any:
    """The result of whichever job the settings ask for, without a warning.

    The keywords are those of `svd`. With `solve`, `a` is [A B]. `upper` is `eigh`'s UPLO.
    """
    link = {key: options.pop(key, None) for key in _LINK}
    ridge = bool(ridge) if isinstance(ridge, np.bool_) else ridge
    delta = None if isinstance(ridge, bool) else ridge
    settings = _settings(config, options | {"ridge": ridge if delta is None else True})
    matrices, fraction = as_compact(a, job_in(settings).sums_rows), as_fraction(input_fraction)
    core, batch = _config_for(matrices, settings), matrices.shape[:-2]
    count = math.prod(batch)
    damping = as_damping(0.0 if delta is None else delta, batch).reshape(count)
    starts = _cold_starts(cold, count, core)
    session = engines.start(core, count, engine, **link)

    scale: dict[str, Any] = {"fraction": fraction}
    shift = 0
    if core.forgetting and fraction is None:
        scale["fraction"], shift = sequence.one_scale(core, matrices, damping.max())

    run: Callable[..., running.Fields]
    kind: Callable[..., Any]
    if core.job.contract is Contract.EIGEN:
        run = functools.partial(eigen.decompose, upper=upper, **scale)
        kind = functools.partial(eigen.EighResult, UPLO="U" if upper else "L")
    elif core.job in solver.RESULT_TYPES:
        run = functools.partial(solver.solve, b_shift=shift, **scale)
        kind = solver.RESULT_TYPES[core.job]
    else:
        run, kind = functools.partial(running.decompose, **scale), Result
    if core.forgetting:
        run = sequence.Sequence(core, run, scale["fraction"], shift)
    fields = running.gather(session, run, matrices, damping, starts)
    if core.ridge:
        fields["given_ridge"] = damping.reshape(batch).copy()
    return kind(**fields, input_fraction=fraction)


def svd(
    a: ArrayLike,
    full_matrices: bool | None = None,
    compute_uv: bool = True,
    hermitian: bool = False,
    *,
    config: Stored = None,
    engine: str = "model",
    cold: ArrayLike | None = None,
    ridge: ArrayLike | None = None,
    input_fraction: int | None = None,
    simulator: str | None = None,
    port: str | None = None,
    baud: int | None = None,
    timeout: float | None = None,
    trace: engines.Trace | None = None,
    progress: Callable[[int], object] | None = None,
    **options: Any,
) -> Result:
    """Decompose a matrix exactly as the core does: `U, S, Vh = svd(a)`.

    The shapes are those of `numpy.linalg.svd`, but `full_matrices` is off unless it is asked for.
    Leading axes are a batch.

    Args:
        a: finite real or complex numbers, of shape (..., rows, cols).
        full_matrices: make U and Vh square, so that they span the null spaces too.
        compute_uv: False is `outputs="s"`. The result is still a `Result`, with U and Vh None.
        hermitian: accepted for a square matrix, as in NumPy. The core reads both triangles,
            and `advice` says so if they disagree.
        config: a `Config`, or the path of a `core.toml`.
        **options: the settings of a `Config`, such as `width`, `method`, `top` and `outputs`.
            They win over `config`. The size and `complex` come from `a`.
        engine: `"model"` (which picks `"python"` or `"c"`), `"rtl"` (the generated Verilog in
            `simulator`: `"verilator"` or `"icarus"`), or `"serial"` (a board at `port`, with
            `baud` and `timeout` in seconds).
        cold: with `track` the batch is a sequence, in row-major order. These matrices start
            cold: a list of their numbers, or one flag per matrix.
        ridge: with `outputs="pinv"`, δ as in `pinv`. A bool is the setting alone, with δ = 0.
        input_fraction: one fixed scale, with an LSB of 2**-input_fraction, in place of each
            matrix's own. Values out of range saturate, and `clipped` counts them.
        trace: called as `trace(matrix_number, label, values)` at each named step of the model.
        progress: called with the number of matrices that have just finished.

    Raises:
        InputError: for a bad matrix or option, or a batch whose results would not fit in memory.
            A matrix that does not converge raises nothing: see `Result.converged`.
        ToolError: when the simulator or the board fails.
    """
    settings = combine(config, options)
    if is_eigen(settings):
        raise InputError(
            "method eigen gives eigenvalues, under a weaker contract than the SVD's: "
            "use ross_svd.eigh(), or another method"
        )
    if job_in(settings).contract is Contract.SOLVER and settings.get("outputs") != "pinv":
        raise InputError(
            f"method {settings['method']} forms no singular values: use ross_svd.pinv(), lstsq() "
            "or gram_inverse(), or another method"
        )
    matrices = as_compact(a)
    if (is_hermitian := _switch("hermitian", hermitian)) and len({*matrices.shape[-2:]}) > 1:
        raise InputError("hermitian needs a square matrix, not {}x{}".format(*matrices.shape[-2:]))
    options |= _numpy_options(full_matrices, compute_uv, options.get("outputs"))
    options |= {"simulator": simulator, "port": port, "baud": baud, "timeout": timeout}
    options |= {"trace": trace, "progress": progress, "input_fraction": input_fraction}
    result = compute(matrices, config=config, engine=engine, cold=cold, ridge=ridge, **options)
    return dataclasses.replace(result, hermitian=True) if is_hermitian else result


def pinv(a: ArrayLike, *, ridge: ArrayLike | None = None, **options: Any) -> Result:
    """Invert a matrix in the core: `svd` with `outputs="pinv"`. The inverse is the result's `P`.

    Singular values that rounding the input could have made count as zero. With
    `method="cholesky"` none is dropped, and a matrix that is too ill-conditioned is flagged.

    Args:
        ridge: δ in the units of `a`, for all matrices or for each. Each 1/σ becomes σ/(σ² + δ²).
        **options: those of `svd`. With `variances=True`, and method `stream` or `cholesky`, the
            result has `variances`, one for each column: the diagonal of (AᴴA + δ²I)⁻¹.

    Warns:
        AccuracyWarning: if the core drops a singular value that the input really has, or
            flags a result; or if rounding moves δ, a variance or a damped inverse by over 5%.
    """
    if named := options.keys() & {"rtol", "rcond"}:
        name = named.pop()
        raise InputError(f"the core's cutoff is fixed: for another, use svd(a).pinv({name}=...)")
    if options.setdefault("outputs", "pinv") != "pinv":
        raise InputError(f"pinv means outputs='pinv', and outputs is {options['outputs']!r}")
    result = svd(a, ridge=ridge, **options)
    solving.warn_of_core_inverse(result, 2)
    return result


def _solved(job: Job, outputs: str, matrices: Array, options: dict[str, Any]) -> Any:
    """The result of a solver's own job."""
    stored = combine(options.get("config"), {"method": options.get("method")})
    if options.setdefault("outputs", outputs) != outputs:
        raise InputError(f"this call means outputs={outputs!r}, not {options['outputs']!r}")
    options["method"] = stored.get("method", "cholesky")
    if options["method"] in METHODS and job_for(options["method"], outputs) is not job:
        raise InputError(f"outputs {outputs} needs method cholesky, not {options['method']}")
    return compute(matrices, **options)


def _warn(result: solver.SolverResult) -> None:
    for sentence in result.advice:
        warnings.warn(sentence, AccuracyWarning, stacklevel=3)


def lstsq(
    a: ArrayLike, b: ArrayLike, ridge: ArrayLike | None = None, **options: Any
) -> solver.LstsqResult:
    """The X that minimises ‖A X − B‖² + δ²‖X‖², exactly as the Cholesky core gives it.

    A and B each get the scale that best fills the input word. The columns of B share theirs.

    Args:
        a: of shape (..., rows, cols). There may be fewer rows than the core's `rows`.
        b: one vector of shape (rows,), or (..., rows, k). The batches of `a` and `b` broadcast,
            and X is shaped as by `numpy.linalg.solve`.
        ridge: δ in the units of `a`, for all matrices or for each.
        **options: those of `svd`. With `variances=True` the result has the diagonal of
            (AᴴA + δ²I)⁻¹. `forgetting` and `cold` are as in `eigh`.

    Warns:
        AccuracyWarning: if the core flags a result, or if rounding moves X, δ or a variance by
            more than 5%.
    """
    if options.pop("rcond", None) is not None:
        raise InputError("the core drops no singular value: for rcond, use svd(a).solve(b, rcond)")
    a, b = as_compact(a, True), as_numbers(b, compact=True)
    columns = b[:, None] if b.ndim == 1 else b
    try:
        batch = np.broadcast_shapes(a.shape[:-2], columns.shape[:-2])
        sides = [np.broadcast_to(x, batch + x.shape[-2:]) for x in (a, columns)]
        matrices = np.concatenate(sides, axis=-1)
    except ValueError:
        rows = a.shape[-2]
        raise InputError(
            f"b has shape {b.shape}; a of shape {a.shape} needs ({rows},) or (..., {rows}, k)"
        ) from None
    rhs = columns.shape[-1]
    wanted = combine(options.get("config"), {"rhs": options.get("rhs")}).get("rhs", rhs)
    if wanted != rhs:
        raise InputError(f"the core has rhs {wanted}, but b has {rhs} column{'s' * (rhs != 1)}")
    result = _solved(SOLUTION, "solve", matrices, options | {"ridge": ridge, "rhs": rhs})
    if b.ndim == 1:
        result = dataclasses.replace(result, X=result.X[..., 0], B=result.B[..., 0])
    _warn(result)
    return result


def gram_inverse(
    a: ArrayLike, ridge: ArrayLike | None = None, **options: Any
) -> solver.GramInverseResult:
    """W = (AᴴA + δ²I)⁻¹, exactly as the Cholesky core gives it.

    The arguments and the warning are those of `lstsq`. If the rows are snapshots, the inverse of
    their covariance Σ x xᴴ is `W.conj()`.
    """
    matrices = as_compact(a, True)
    result = _solved(GRAM_INVERSE, "gram_inverse", matrices, options | {"ridge": ridge})
    _warn(result)
    return result


def eigh(
    a: ArrayLike,
    UPLO: str = "L",
    *,
    config: Stored = None,
    engine: str = "model",
    cold: ArrayLike | None = None,
    input_fraction: int | None = None,
    simulator: str | None = None,
    port: str | None = None,
    baud: int | None = None,
    timeout: float | None = None,
    trace: engines.Trace | None = None,
    progress: Callable[[int], object] | None = None,
    **options: Any,
) -> eigen.EighResult:
    """Eigenvalues and eigenvectors, exactly as the eigen core gives them: `w, V = eigh(a)`.

    As in `numpy.linalg.eigh`, `w` ascends, `V[:, k]` belongs to `w[k]`, and only the triangle that
    `UPLO` names is read. Leading axes are a batch. The keywords and the errors are those of `svd`.

    With `gram=True` the rows of `a` are snapshots, and the core decomposes AᴴA. There may be fewer
    of them than the core's `rows`. The covariance Σ x xᴴ has the eigenvectors `V.conj()`.

    With `forgetting` as well, the batch is one sequence at one scale, in row-major order, and each
    result is that of the running sum. The frames in `cold` start their sum from zero.
    """
    if np.ndim(UPLO) or "b" in options:
        raise InputError(
            "eigh takes one matrix, and no b of SciPy's A v = w B v: with L = cholesky(b), "
            "decompose inv(L) @ a @ inv(L).conj().T instead"
        )
    settings: dict[str, Any] = {"method": "eigen"} | _settings(config, options)
    if not is_eigen(settings):
        raise InputError(f"eigh needs method eigen, not {settings['method']!r}: use svd() for that")
    if UPLO not in (("L", "l", "U", "u") if job_in(settings).triangular else ("L", "l")):
        raise InputError(f"UPLO must be 'L' or, without gram, 'U'; not {UPLO!r}")
    settings |= {"simulator": simulator, "port": port, "baud": baud, "timeout": timeout}
    settings |= {"trace": trace, "progress": progress, "input_fraction": input_fraction}
    return compute(a, engine=engine, cold=cold, upper=UPLO in "Uu", **settings)
