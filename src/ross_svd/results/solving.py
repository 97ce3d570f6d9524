"""The inverse that follows from a result: which singular values count, damping, column scaling."""

import dataclasses
import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.arrays import as_compact, as_damping, as_numbers, column_scales
from ross_svd.engines import Session
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.results.advice import AccuracyWarning, core_inverse_advice, inversion_advice
from ross_svd.results.clipping import clipping_advice, unclipped
from ross_svd.results.record import Decomposition
from ross_svd.results.running import decompose, gather
from ross_svd.sim.checks.linear import adjoint


def tolerance(rtol: float | None, rcond: float | None) -> float | None:
    """The relative tolerance, under either of its names."""
    if rtol is not None and rcond is not None:
        raise InputError("rtol and rcond are two names for one tolerance: give one")
    name, value = ("rtol", rtol) if rcond is None else ("rcond", rcond)
    if value is not None and not value >= 0:
        raise InputError(f"{name} must be zero or more, not {value}")
    return value


def factors(result: Decomposition, caller: str, *names: str) -> list[Array]:
    """The named factors, without the vectors that `full_matrices` adds."""
    if missing := [name for name in names if getattr(result, name) is None]:
        raise InputError(
            f"{caller} needs {' and '.join(missing)}, which outputs={result.config.outputs!r} "
            "leaves out: use outputs='usv'"
        )
    held = slice(result.config.triplets)
    places = {"U": (..., held), "S": ..., "Vh": (..., held, slice(None))}
    return [getattr(result, name)[places[name]] for name in names]


def _within_rank(result: Decomposition) -> Array:
    return np.arange(result.config.triplets) < np.asarray(result.rank)[..., None]


def kept(result: Decomposition, caller: str, rtol: float | None, ridge: ArrayLike = 0.0) -> Array:
    """Which triplets count as non-zero. `ridge` has no say: noise stays noise under any δ."""
    (s,) = factors(result, caller, "S")
    if rtol is None:
        return _within_rank(result) & (s > np.asarray(result.input_error)[..., None])
    return _within_rank(result) & (s > rtol * s[..., :1])


def warn_of_core_inverse(result: Decomposition, stacklevel: int) -> None:
    """Warn if the core's `P` may be far from that of the input as given."""
    for sentence in core_inverse_advice(result):
        warnings.warn(sentence, AccuracyWarning, stacklevel + 1)


@dataclasses.dataclass(frozen=True)
class Inverse:
    """`left @ right`, kept apart so that solving for a few vectors need not form the product."""

    left: Array
    right: Array | None
    shape: tuple[int, ...]
    """That of the matrix, or the batch, which it inverts."""

    @classmethod
    def of(
        cls, result: Decomposition, caller: str, rtol: float | None, ridge: Any, scale_columns: bool
    ) -> Self:
        """The inverse that `Result.pinv` describes. Warnings point at the caller's caller."""
        shape, scales = result.A.shape, None
        if result.P is not None and (rtol is not None or ridge is not None):
            raise InputError(
                f"the core has formed this inverse, so {caller} cannot change its rtol or ridge: "
                "use outputs='usv'"
            )
        if scale_columns:
            if np.any(ridge) or np.any(result.ridge):
                raise InputError(
                    "scale_columns cannot go with ridge: it would change what is damped"
                )
            result, scales = _with_scaled_columns(result)

        if result.P is not None:
            warn_of_core_inverse(result, 3)
            left, right = result.P.copy(), None
        else:
            u, s, vh = factors(result, caller, "U", "S", "Vh")
            ridge = as_damping(0.0 if ridge is None else ridge, shape[:-2])
            counted = kept(result, caller, rtol)
            advice = inversion_advice(unclipped(result), counted, rtol, ridge)
            for sentence in clipping_advice(result) + advice:
                warnings.warn(sentence, AccuracyWarning, 3)
            size = np.where(counted, np.hypot(s, ridge[..., None]), np.inf)
            left, right = adjoint(vh) * (s / size / size)[..., None, :], adjoint(u)
        return cls(left if scales is None else left * scales[..., None], right, shape)

    def matrix(self) -> Array:
        return self.left if self.right is None else self.left @ self.right

    def times(self, b: ArrayLike) -> Array:
        b = as_numbers(b)
        columns = b[:, None] if b.ndim == 1 else b
        try:
            x = self.left @ (columns if self.right is None else self.right @ columns)
        except ValueError:
            rows = self.shape[-2]
            raise InputError(
                f"b has shape {b.shape}; A of shape {self.shape} needs ({rows},) or "
                f"(..., {rows}, k)"
            ) from None
        return x[..., 0] if b.ndim == 1 else x


def _with_scaled_columns(result: Decomposition) -> tuple[Decomposition, Array]:
    """The result for the input times diag(scales), and the scales."""
    given, config = result.A if result.given is None else result.given, result.config
    scales = column_scales(given)
    scaled = (given * scales[..., None, :]).astype(given.dtype)
    wide = config.to_options() | {"input_width": config.width, "full_matrices": False}
    session = Session(Config.from_options(wide), scales.size // config.cols)
    return Decomposition(**gather(session, decompose, as_compact(scaled))), scales
