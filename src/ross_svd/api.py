"""`svd`, `pinv` and `eigh`: quantise, run an engine, decode."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import engines
from ross_svd.arrays import as_compact, as_damping
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout
from ross_svd.model.host import Array
from ross_svd.results import eigen, running, solving
from ross_svd.results.result import Result
from ross_svd.settings import BUNDLE_KEYS, Stored, combine


def is_eigen(options: dict[str, Any]) -> bool:
    """Whether these settings name a method that belongs to `eigh`."""
    return any(m == options.get("method") for m, each in ARCHITECTURES.items() if each.hermitian)


def _settings(config: Stored, options: dict[str, Any]) -> dict[str, Any]:
    stored = combine(config, options)
    return {k: v for k, v in stored.items() if k not in BUNDLE_KEYS or k in options}


def _config_for(matrices: Array, options: dict[str, Any]) -> Config:
    rows, cols = matrices.shape[-2:]
    from_data = {"rows": rows, "cols": cols, "complex": np.iscomplexobj(matrices)}
    config = Config.from_options(from_data | options)
    if not Layout(config).takes(rows, cols):
        exact = "; with packets the number of snapshots is fixed" if config.gram else ""
        raise InputError(
            f"the core is {config.rows}x{config.cols}, but the matrix is {rows}x{cols}"
            + (exact if rows < config.rows and config.packets else "")
        )
    if not config.complex and np.iscomplexobj(matrices) and matrices.imag.any():
        raise InputError("the matrix is complex, but the core is real: set complex")
    return config


def _cold_starts(cold: ArrayLike | None, count: int, config: Config) -> Array:
    flags = np.zeros(count, dtype=bool)
    if cold is None:
        return flags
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
        hermitian: accepted for a square matrix, as in NumPy. The core reads both triangles.
        config: a `Config`, or the path of a `core.toml`.
        **options: the settings of a `Config`, such as `width`, `method`, `top` and `outputs`.
            They win over `config`. The size and `complex` come from `a`.
        engine: `"model"` (which picks `"python"` or `"c"`), `"rtl"` (the generated Verilog in
            `simulator`: `"verilator"` or `"icarus"`), or `"serial"` (a board at `port`, with
            `baud` and `timeout` in seconds).
        cold: with `track` the batch is a sequence, in row-major order. These matrices start
            cold: a list of their numbers, or one flag per matrix.
        ridge: with `outputs="pinv"`, δ as in `pinv`. A bool is the setting alone, with δ = 0.
        trace: called as `trace(matrix_number, label, values)` at each named step of the model.
        progress: called with the number of matrices that have just finished.

    Raises:
        InputError: for a bad matrix or option, or a batch whose results would not fit in memory.
            A matrix that does not converge raises nothing: see `Result.converged`.
        ToolError: when the simulator or the board fails.
    """
    if is_eigen(combine(config, options)):
        raise InputError(
            "method eigen gives eigenvalues, under a weaker contract than the SVD's: "
            "use ross_svd.eigh(), or another method"
        )
    matrices = as_compact(a)
    batch, shape = matrices.shape[:-2], matrices.shape[-2:]
    if _switch("hermitian", hermitian) and shape[0] != shape[1]:
        raise InputError("hermitian needs a square matrix, not {}x{}".format(*shape))
    ridge = bool(ridge) if isinstance(ridge, np.bool_) else ridge
    delta = None if isinstance(ridge, bool) else ridge
    options |= _numpy_options(full_matrices, compute_uv, options.get("outputs"))
    options["ridge"] = ridge if delta is None else True
    core = _config_for(matrices, _settings(config, options))
    count = math.prod(batch)
    damping = as_damping(0.0 if delta is None else delta, batch).reshape(count)
    starts = _cold_starts(cold, count, core)
    settings: dict[str, Any] = {"simulator": simulator, "port": port, "baud": baud}
    session = engines.start(
        core, count, engine, trace=trace, progress=progress, timeout=timeout, **settings
    )
    fields = running.gather(session, running.decompose, matrices, damping, starts)
    if core.ridge:
        fields["given_ridge"] = damping.reshape(batch).copy()
    return Result(**fields)


def pinv(a: ArrayLike, *, ridge: ArrayLike | None = None, **options: Any) -> Result:
    """Invert a matrix in the core: `svd` with `outputs="pinv"`. The inverse is the result's `P`.

    Singular values that rounding the input could have made count as zero.

    Args:
        ridge: δ in the units of `a`, for all matrices or for each. Each 1/σ becomes σ/(σ² + δ²).
        **options: those of `svd`. With `method="stream"` and `variances=True` the result has
            `variances`, one for each column: the diagonal of (AᴴA + δ²I)⁻¹.

    Warns:
        AccuracyWarning: if the core drops a singular value that the input really has,
            or if rounding the input moves a damped inverse by more than 5%.
    """
    if named := options.keys() & {"rtol", "rcond"}:
        name = named.pop()
        raise InputError(f"the core's cutoff is fixed: for another, use svd(a).pinv({name}=...)")
    if options.setdefault("outputs", "pinv") != "pinv":
        raise InputError(f"pinv means outputs='pinv', and outputs is {options['outputs']!r}")
    result = svd(a, ridge=ridge, **options)
    solving.warn_of_core_inverse(result, 2)
    return result


def eigh(
    a: ArrayLike,
    UPLO: str = "L",
    *,
    config: Stored = None,
    engine: str = "model",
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
    """
    settings = {"method": "eigen"} | _settings(config, options)
    if not is_eigen(settings):
        raise InputError(f"eigh needs method eigen, not {settings['method']!r}: use svd() for that")
    gram = bool(settings.get("gram"))
    if UPLO not in (("L", "l") if gram else ("L", "l", "U", "u")):
        raise InputError(f"UPLO must be 'L' or, without gram, 'U'; not {UPLO!r}")
    matrices = as_compact(a, gram=gram)
    if UPLO in "Uu":
        matrices = matrices.conj().mT
    core = _config_for(matrices, settings)
    link: dict[str, Any] = {"simulator": simulator, "port": port, "baud": baud, "timeout": timeout}
    count = math.prod(matrices.shape[:-2])
    session = engines.start(core, count, engine, trace=trace, progress=progress, **link)
    return eigen.EighResult(**running.gather(session, eigen.decompose, matrices))
