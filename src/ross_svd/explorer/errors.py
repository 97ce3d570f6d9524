"""The errors of a core's results against LAPACK, for an SVD, for eigenpairs and for an answer.

Errors come in three parts. `core` compares the core's result with LAPACK on the quantised
matrix. `input` compares LAPACK on the quantised matrix with LAPACK on the original. `total`
compares the core's result with LAPACK on the original, which is what the user sees.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array, Decoded
from ross_svd.model.jobs import Contract
from ross_svd.results import exact as solved
from ross_svd.sim.checks import accuracy, eigen_accuracy, solver_accuracy
from ross_svd.sim.checks.inverse_accuracy import LARGEST_EPSILON_KAPPA
from ross_svd.sim.checks.linear import adjoint, spectral_norm

Columns = dict[str, Array]
"""Named measurements, each with one entry per matrix."""

SEPARATION = 0.01
"""A vector is well separated when its σ is this share of the largest σ away from every other."""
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


def _first(u: Array, s: Array, vh: Array, triplets: int, beyond: float) -> Exact:
    """`beyond` is the value that follows the last."""
    gaps = -np.diff(s, prepend=np.inf, append=beyond)
    largest = np.abs(s).max(axis=-1, keepdims=True)
    separated = np.minimum(gaps[..., :-1], gaps[..., 1:]) > SEPARATION * largest
    first = np.s_[..., :triplets]
    return Exact(u[first], s[first], vh[..., :triplets, :], separated[first])


def lapack(a: Array, triplets: int) -> Exact:
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    # The longer vectors of an oblong matrix also compete with its null space.
    return _first(u, s, vh, triplets, -np.inf if a.shape[-2] == a.shape[-1] else 0)


def _exact(config: Config, a: Array) -> Exact:
    if config.job.contract is Contract.SVD:
        return lapack(a, config.triplets)
    w, v = (x[..., ::-1] for x in np.linalg.eigh(eigen_accuracy.decomposed(config, a)))
    return _first(v, w, adjoint(v), config.triplets, -np.inf)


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


def _errors(config: Config, a: Array, exact: Exact, result: accuracy.Factors) -> Columns:
    if config.job.contract is Contract.EIGEN:
        errors = accuracy.check(config, a, result).errors
    else:
        errors = accuracy.errors(a, result)
    found = {"error": errors.worst, **vars(errors), "angle": angle(exact, result)}
    if result.U is None and result.Vh is None:
        found |= dict.fromkeys(("reconstruction", "orthogonality"), np.full(len(a), np.nan))
    return found


def of_factors(config: Config, a: Array, seen: Array, result: Decoded) -> Columns:
    """ERRORS, the `contract`, and whether it is `broken`. `seen` is `a` as quantised."""
    of_original, of_seen = _exact(config, a), _exact(config, seen)
    sent = of_seen._replace(
        U=of_seen.U if config.has_u else None, Vh=of_seen.Vh if config.has_vh else None
    )
    parts = {
        "total": _errors(config, a, of_original, result),
        "core": _errors(config, seen, of_seen, result),
        "input": _errors(config, a, of_original, sent),
    }
    columns = {f"{part}_{name}": found[name] for part, found in parts.items() for name in MEASURES}
    broken = ~(columns["core_error"] <= config.epsilon)
    return columns | {"contract": np.full(len(a), config.epsilon), "broken": broken}


class _Inverse:
    """LAPACK's damped inverse of the singular values over `cutoff`, and over its own rounding."""

    def __init__(self, a: Array, delta: Array, cutoff: Array) -> None:
        u, self.s, vh = np.linalg.svd(a, full_matrices=False)
        rounding = max(a.shape[1:]) * np.finfo(float).eps * self.s[:, 0]
        self.kept = self.s > np.maximum(cutoff, rounding)[:, None]
        damped = self.s**2 + delta[:, None] ** 2
        self.gains = np.divide(self.s, damped, out=np.zeros_like(damped), where=self.kept)
        self.p = (adjoint(vh) * self.gains[:, None]) @ adjoint(u)

    def relative(self, error: Array) -> Array:
        """Over ‖P‖₂. Where P is zero, anything else is wholly wrong."""
        norm = self.gains.max(axis=1)
        return np.divide(error, norm, out=np.sign(error), where=norm > 0)

    def error(self, p: Array) -> Array:
        return self.relative(spectral_norm(p - self.p))

    def bound(self, epsilon: float, rank: Array) -> Array:
        """The contract's 2 ε κ g as a relative error, or NaN where it promises nothing."""
        last = np.arange(len(rank)), self.kept.sum(axis=1) - 1
        gap = self.s[last] - np.where(self.kept, 0, self.s).max(axis=1)
        change = epsilon * np.linalg.norm(self.s, axis=1)
        promised = (change <= LARGEST_EPSILON_KAPPA * gap) & (rank == self.kept.sum(axis=1))
        bound = 2 * change * self.gains[last] / np.where(gap > 0, gap, np.inf)
        return np.where(promised, self.relative(bound), np.nan)


def of_inverse(config: Config, a: Array, delta: Array, seen: Array, result: Decoded) -> Columns:
    """The same for an inverse, whose one measure is the relative error of P.

    A value that rounding the input has hidden counts against the input, and one that the core's
    word has hidden against the core.
    """
    of_original = _Inverse(a, delta, np.zeros(len(a)))
    of_seen = _Inverse(seen, result.ridge, result.cutoff)
    return dict.fromkeys(ERRORS, np.full(len(a), np.nan)) | {
        "total_error": of_original.error(result.P),
        "core_error": of_seen.error(result.P),
        "input_error": of_original.error(of_seen.p),
        "contract": of_seen.bound(config.epsilon, result.rank),
        "broken": accuracy.check(config, seen, result).broken,
    }


def of_solver(config: Config, a: Array, delta: Array, seen: Array, result: Decoded) -> Columns:
    """The same for a solver's P, X or W. A singular matrix is held to its pseudo-inverse."""
    letter = str(config.job.answer)
    of_original, of_seen = (
        solved.Exact(matrices, config.cols, ridge).answer(letter)
        for matrices, ridge in ((a, delta), (seen, result.ridge))
    )

    def relative(error: Array, exact: Array) -> Array:
        norm = spectral_norm(exact)
        return np.divide(error, norm, out=np.sign(error), where=norm > 0)

    def error(answer: Array, exact: Array) -> Array:
        return relative(spectral_norm(answer - exact), exact)

    reference = solver_accuracy.Reference(config, seen, result.ridge)
    # The bound is η ‖W‖ for W, and η √‖W‖ for P, times ‖B‖ for X.
    norm = np.ldexp(reference.norm, 2 * reference.shift)
    size = norm if letter == "W" else np.sqrt(norm)
    if letter == "X":
        size *= np.linalg.norm(seen[..., config.cols :], axis=(1, 2))
    bound = relative(reference.eta * size, of_seen)
    return dict.fromkeys(ERRORS, np.full(len(a), np.nan)) | {
        "total_error": error(getattr(result, letter), of_original),
        "core_error": error(getattr(result, letter), of_seen),
        "input_error": error(of_seen, of_original),
        "contract": np.where(reference.eta <= 1, bound, np.nan),
        "broken": accuracy.check(config, seen, result).broken,
    }
