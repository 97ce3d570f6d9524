"""Errors against LAPACK, and the accuracy contract.

`errors`, `lapack_ratios` and `check` take one matrix or a batch of them, and any `outputs`.
"""

from __future__ import annotations

import dataclasses
from typing import Any, NamedTuple, Protocol

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.model.jobs import Contract
from ross_svd.sim.checks import eigen_accuracy, inverse_accuracy, solver_accuracy
from ross_svd.sim.checks.linear import adjoint, near_one, nearest_orthonormal, over, spectral_norm

CLUSTER = 2.0**-10
"""With `guarded` and `top`, values closer than this share of ‖A‖_F may stand in for each other."""

LAPACK_THRESHOLD = 35.0


class Factors(Protocol):
    """A decomposition, such as a `host.Decoded`. A factor that the core leaves out is None."""

    @property
    def U(self) -> Any: ...
    @property
    def S(self) -> Any: ...
    @property
    def Vh(self) -> Any: ...


@dataclasses.dataclass(frozen=True)
class Errors:
    """The three quantities that the contract bounds by `config.epsilon`, for each matrix."""

    sigma: Any
    """The largest error of a singular value, over ‖A‖_F; or with an inverse, of a variance."""
    reconstruction: Any
    """‖A − U Σ Vh‖₂ over ‖A‖_F. With fewer than all triplets: the largest residual √τ instead."""
    orthogonality: Any
    """The largest entry of UᴴU − I and Vh Vhᴴ − I."""

    @property
    def worst(self) -> Any:
        return _plain(np.maximum(np.maximum(self.sigma, self.reconstruction), self.orthogonality))


class Ratios(NamedTuple):
    """LAPACK's three SVD test ratios. It passes a result when all are under 35."""

    reconstruction: Any
    u: Any
    vh: Any


def _plain(value: Any) -> Any:
    return value if np.ndim(value) else float(value)


def _inverts(result: Factors) -> bool:
    return getattr(result, "P", None) is not None


class _Triplets:
    """A result beside its matrix, both scaled so that no square leaves the float range.

    Where one factor is left out, the best orthonormal choice stands in: the polar factor of
    A V Σ or of Aᴴ U Σ. Where both are, `u` and `vh` are None.
    """

    def __init__(self, a: Array, result: Factors) -> None:
        self.a, shift = near_one(a)
        self.s = np.ldexp(result.S, shift[..., None])
        self.norm = np.linalg.norm(self.a, axis=(-2, -1))
        count = self.s.shape[-1]
        self.partial = count < min(a.shape[-2:])
        self.u: Any = None if result.U is None else result.U[..., :count]
        self.vh: Any = None if result.Vh is None else result.Vh[..., :count, :]
        if self.u is None and self.vh is not None:
            self.u = nearest_orthonormal(self.a @ adjoint(self.vh), self.s)
        elif self.vh is None and self.u is not None:
            self.vh = adjoint(nearest_orthonormal(adjoint(self.a) @ self.u, self.s))
        self.departures = [
            np.zeros((*self.norm.shape, 1, 1)) if x is None else _departure(x)
            for x in (None if result.U is None else adjoint(result.U), result.Vh)
        ]

    def difference(self) -> Array:
        return self.a - (self.u * self.s[..., None, :]) @ self.vh

    def errors(self, cluster: float) -> Errors:
        exact, s = np.linalg.svd(self.a, compute_uv=False), self.s
        largest = exact[..., : s.shape[-1]]
        sigma = np.abs(s - largest)
        if self.partial and cluster:
            distance = np.abs(largest[..., None] - exact[..., None, :])
            near = distance <= cluster * self.norm[..., None, None]
            sigma = np.where(near, np.abs(s[..., None] - exact[..., None, :]), np.inf).min(axis=-1)
        if self.u is None:
            reconstruction = np.zeros_like(self.norm)
        elif self.partial:
            u, v, s = self.u, adjoint(self.vh), s[..., None, :]
            both_sides = [self.a @ v - u * s, adjoint(self.a) @ u - v * s]
            reconstruction = np.linalg.norm(np.concatenate(both_sides, -2), axis=-2).max(axis=-1)
        else:
            reconstruction = spectral_norm(self.difference())
        return Errors(
            _plain(over(sigma.max(axis=-1), self.norm)),
            _plain(over(reconstruction, self.norm)),
            _plain(np.maximum(*(np.abs(d).max(axis=(-2, -1)) for d in self.departures))),
        )

    def ratios(self, config: Config) -> Ratios:
        if self.u is None:
            difference = np.zeros_like(self.a)
        elif self.partial:
            diagonal = np.eye(self.s.shape[-1]) * self.s[..., None]
            difference = diagonal - adjoint(self.u) @ self.a @ adjoint(self.vh)
        else:
            difference = self.difference()
        error, size, left, right = (
            np.linalg.norm(x, 1, axis=(-2, -1)) for x in (difference, self.a, *self.departures)
        )
        ratios = over(error, size) / config.long, left / config.rows, right / config.cols
        return Ratios(*(_plain(ratio / config.lsb) for ratio in ratios))


def _departure(rows: Array) -> Array:
    return rows @ adjoint(rows) - np.eye(rows.shape[-2])


def _phase_faults(config: Config, result: Factors) -> dict[str, Array]:
    """The rule that fixes each row of Vh or, in a result without Vh, each column of U."""
    if result.Vh is None and result.U is None:
        return {}
    name, rows = ("U[:,{}]", result.U.mT) if result.Vh is None else ("Vh[{}]", result.Vh)
    if config.phase:
        entry = rows[..., 0 if config.phase == "first" else -1]
        right = (entry.real >= 0) & (entry.imag == 0)
        rule = f"the {config.phase} entry of {name} is complex or negative"
    else:
        # Rounding can make either of two nearly equal entries the largest.
        size, slack = np.abs(rows), 4 * config.lsb if config.complex else 0
        largest = size >= size.max(axis=-1, keepdims=True) - slack
        right = (largest & (rows.real > 0) & (rows.imag == 0)).any(axis=-1)
        rule = f"the largest entry of {name} is not real and positive"
    return {rule.format(k): ~right[..., k] for k in range(rows.shape[-2])}


@dataclasses.dataclass(frozen=True)
class Verdict:
    """All that `check` found, with a value for each matrix."""

    errors: Errors
    ratios: Ratios
    bound: float
    faults: dict[str, Array]
    """The rules that are no bound on an error: for each, in words, the matrices that break it."""
    strain: Any = 0.0
    """How near each result is to breaking such a rule, as a share. The search climbs it."""

    @property
    def broken(self) -> Array:
        """The matrices whose result is outside the contract."""
        return np.any([~np.less_equal(self.errors.worst, self.bound), *self.faults.values()], 0)

    def reasons(self, *index: int) -> list[str]:
        """Each way in which one matrix's result breaks the contract."""
        values = {name: np.asarray(value)[index] for name, value in vars(self.errors).items()}
        return [
            f"{name} error {value:.3g} is over the bound {self.bound:.3g}"
            for name, value in values.items()
            if not value <= self.bound
        ] + [text for text, where in self.faults.items() if where[index]]


def _answer_errors(variances: Array, answer: Array) -> Errors:
    return Errors(_plain(variances), _plain(answer), _plain(np.zeros_like(answer)))


def _inverse_errors(reference: inverse_accuracy.Reference, epsilon: float = 0.0) -> Errors:
    return _answer_errors(reference.scaled_variance_error(epsilon), reference.scaled_error(epsilon))


def _no_ratios(a: Array) -> Ratios:
    return Ratios(*[_plain(np.zeros(a.shape[:-2]))] * 3)


def errors(a: Array, result: Factors) -> Errors:
    """How far a decomposition of `a` is from LAPACK's.

    For an inverse, `reconstruction` and `sigma` are `inverse_accuracy`'s scaled errors of P and of
    the variances.
    """
    if _inverts(result):
        return _inverse_errors(inverse_accuracy.Reference(a, result))
    return _Triplets(a, result).errors(CLUSTER)


def lapack_ratios(config: Config, a: Array, result: Factors) -> Ratios:
    """‖A − U Σ Vh‖ / (‖A‖ max(m, n) ulp), ‖I − UᴴU‖ / (m ulp) and ‖I − Vh Vhᴴ‖ / (n ulp).

    The norms are 1-norms and the ulp is `config.lsb`. With fewer than all triplets, the first
    numerator is ‖Σ − Uᴴ A V‖, as in LAPACK's test of a partial SVD. A ratio is zero where the
    result holds nothing for it to test.
    """
    return check(config, a, result).ratios


def _check_svd(config: Config, a: Array, result: Any) -> Verdict:
    triplets = _Triplets(a, result)
    rises = (np.diff(result.S) > 0).any(axis=-1) | (result.S[..., -1] < 0)
    faults = {"S does not descend to a value of zero or more": rises}
    if (rank := getattr(result, "rank", None)) is not None:
        faults["the rank does not count the values sent"] = rank != (result.S > 0).sum(-1)
    # The vector machine signs U by a Vh that it may not send; a pipeline never forms it.
    if config.phase or result.Vh is not None or config.architecture.pipelined:
        faults |= _phase_faults(config, result)
    found = triplets.errors(CLUSTER if config.method == "guarded" else 0)
    return Verdict(found, triplets.ratios(config), config.epsilon, faults)


def _check_eigen(config: Config, a: Array, result: Any) -> Verdict:
    pairs = eigen_accuracy.Pairs(config, a, result)
    found, ratios = Errors(*map(_plain, pairs.errors())), Ratios(*map(_plain, pairs.ratios()))
    faults = pairs.faults() | (_phase_faults(config, result) if config.phase else {})
    return Verdict(found, ratios, config.epsilon, faults)


def _check_inverse(config: Config, a: Array, result: Any) -> Verdict:
    reference = inverse_accuracy.Reference(a, result)
    faults = reference.rank_faults(config.epsilon)
    faults["P is not exactly zero for a zero row or column"] = reference.fills_padding
    # The core's word cannot tell a value under its last bit from an exact zero.
    strain = reference.nearness_to_zero(config.lsb / 2**config.guard_bits)
    faults["the rank is over the input's: a zero singular value was inverted"] = strain > 1
    found = _inverse_errors(reference, config.epsilon)
    return Verdict(found, _no_ratios(a), config.epsilon, faults, strain)


def _check_solver(config: Config, a: Array, result: Any) -> Verdict:
    reference = solver_accuracy.Reference(config, a, result.ridge)
    found = _answer_errors(*reference.scaled_errors(result))
    strain = reference.eta / solver_accuracy.MUST_FLAG
    return Verdict(found, _no_ratios(a), config.epsilon, reference.faults(result), strain)


_CHECKS = {
    Contract.SVD: _check_svd,
    Contract.EIGEN: _check_eigen,
    Contract.INVERSE: _check_inverse,
    Contract.SOLVER: _check_solver,
}
"""Each forms LAPACK's answer for the jobs under its contract, and holds a result to it."""


def check(config: Config, a: Array, result: Factors) -> Verdict:
    """Hold results to their job's contract and rules. `a` is the quantised input, or [A B]."""
    contract = config.job.contract
    if contract is Contract.SVD and _inverts(result):  # one that the host formed from triplets
        contract = Contract.INVERSE
    return _CHECKS[contract](config, a, result)


def violations(config: Config, a: Array, result: Factors) -> list[str]:
    """Each way in which a result for one quantised matrix `a` breaks the contract, in words.

    The list is empty for a good result. The order of S and the signs are checked too.
    """
    return check(config, a, result).reasons()
