"""Errors against LAPACK, and the accuracy contract."""

from __future__ import annotations

import dataclasses
from typing import NamedTuple, Protocol

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array

CLUSTER = 2.0**-10
"""With `top`, singular values closer than this share of ‖A‖_F may stand in for each other."""

LAPACK_THRESHOLD = 35.0


class Factors(Protocol):
    """The decomposition of one matrix, such as a `host.Decoded`."""

    @property
    def U(self) -> Array: ...
    @property
    def S(self) -> Array: ...
    @property
    def Vh(self) -> Array: ...


@dataclasses.dataclass(frozen=True)
class Errors:
    """The three quantities that the contract bounds by `config.epsilon`."""

    sigma: float
    """The largest error of a singular value, over ‖A‖_F."""
    reconstruction: float
    """‖A − U Σ Vh‖₂ over ‖A‖_F. With fewer than all triplets: the largest residual √τ instead."""
    orthogonality: float
    """The largest entry of UᴴU − I and Vh Vhᴴ − I."""

    @property
    def worst(self) -> float:
        return float(np.max(dataclasses.astuple(self)))


class Ratios(NamedTuple):
    """LAPACK's three SVD test ratios. It passes a result when all are under 35."""

    reconstruction: float
    u: float
    vh: float


def _rescaled(a: Array, result: Factors) -> tuple[Array, Array]:
    """A and S over a power of two near A's peak, so that no square leaves the float range."""
    shift = -int(np.frexp(max(np.abs(a.real).max(), np.abs(a.imag).max()))[1])
    scaled = np.ldexp(a.real.astype(np.float64), shift)
    if np.iscomplexobj(a):
        scaled = scaled + 1j * np.ldexp(a.imag.astype(np.float64), shift)
    return scaled, np.ldexp(result.S, shift)


def _over(error: float | np.floating, norm: float | np.floating) -> float:
    """A relative error. For the zero matrix only an exact answer will do."""
    if norm == 0:
        return 0.0 if error == 0 else np.inf
    return float(error / norm)


def _departures(result: Factors) -> tuple[Array, Array]:
    identity = np.eye(len(result.S))
    return result.U.conj().T @ result.U - identity, result.Vh @ result.Vh.conj().T - identity


def errors(a: Array, result: Factors) -> Errors:
    """How far a decomposition of one matrix `a` is from LAPACK's."""
    a, s = _rescaled(a, result)
    u, vh = result.U, result.Vh
    norm = np.linalg.norm(a)
    exact = np.linalg.svd(a, compute_uv=False)
    if len(s) == len(exact):
        sigma = np.abs(s - exact).max()
        reconstruction = np.linalg.norm(a - (u * s) @ vh, 2)
    else:
        in_cluster = np.abs(exact[: len(s), None] - exact) < CLUSTER * norm
        in_cluster |= np.eye(len(s), len(exact), dtype=bool)
        sigma = np.where(in_cluster, np.abs(s[:, None] - exact), np.inf).min(axis=1).max()
        v = vh.conj().T
        both_sides = np.vstack([a @ v - u * s, a.conj().T @ u - v * s])
        reconstruction = np.linalg.norm(both_sides, axis=0).max()
    orthogonality = float(np.abs(_departures(result)).max())
    return Errors(_over(sigma, norm), _over(reconstruction, norm), orthogonality)


def violations(config: Config, a: Array, result: Factors) -> list[str]:
    """Each way in which a result for the quantised matrix `a` breaks the contract, in words.

    The list is empty for a good result. The order of S and the signs of Vh are checked too.
    """
    found = [
        f"{name} error {value:.3g} is over the bound {config.epsilon:.3g}"
        for name, value in dataclasses.asdict(errors(a, result)).items()
        if not value <= config.epsilon
    ]
    if np.any(np.diff(result.S) > 0) or result.S[-1] < 0:
        found.append("S does not descend to a value of zero or more")
    # Rounding can make either of two nearly equal entries the largest.
    size = np.abs(result.Vh)
    largest = size >= size.max(axis=1, keepdims=True) - (4 * config.lsb if config.complex else 0)
    positive = (result.Vh.real > 0) & (result.Vh.imag == 0)
    for k in np.flatnonzero(~(largest & positive).any(axis=1)):
        found.append(f"the largest entry of Vh[{k}] is not real and positive")
    return found


def lapack_ratios(config: Config, a: Array, result: Factors) -> Ratios:
    """‖A − U Σ Vh‖ / (‖A‖ max(m, n) ulp), ‖I − UᴴU‖ / (m ulp) and ‖I − Vh Vhᴴ‖ / (n ulp).

    The norms are 1-norms and the ulp is `config.lsb`. With fewer than all triplets, the first
    numerator is ‖Σ − Uᴴ A V‖, as in LAPACK's test of a partial SVD.
    """
    a, s = _rescaled(a, result)
    u, vh = result.U, result.Vh
    if len(s) == config.short:
        difference = a - (u * s) @ vh
    else:
        difference = np.diag(s) - u.conj().T @ a @ vh.conj().T
    left, right = (float(np.linalg.norm(d, 1)) / config.lsb for d in _departures(result))
    relative = _over(np.linalg.norm(difference, 1), np.linalg.norm(a, 1))
    return Ratios(relative / (config.long * config.lsb), left / config.rows, right / config.cols)
