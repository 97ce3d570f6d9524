"""The Cholesky core's contract, against LAPACK.

With G = AᴴA + δ²I and W = G⁻¹, let K be G's largest diagonal entry times the trace of W, and
η = 2^−(width−5) K = ε K / 16. A converged result has

    ‖ΔW‖₂ ≤ η ‖W‖₂,    ‖ΔP‖₂ ≤ η √‖W‖₂,    ‖ΔX‖₂ ≤ η √‖W‖₂ ‖B‖_F,

and each variance within W's bound. For P, K counts as `least_k` or more. K is the input's own
here, and not the core's estimate of it.

The bounds say nothing once η is large, so the flag has its own rules, on both sides.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.sim.checks.linear import adjoint, near_one, over, spectral_norm, times_power

MUST_CONVERGE, MUST_FLAG = 0.5, 2.0
"""Of the true η. The core flags where its own is over 1, and rounding may move that so far."""

_K_PER_EPSILON = 16
_LEAST_SIGMA = 2.0**-100
"""Stands for a singular value of exactly zero, so that W stays finite and η is huge."""


def least_k(config: Config) -> float:
    """What K counts as at least. The roundings of a long row of P to its words add up."""
    return 0.0 if config.sums_rows else math.sqrt(config.rows * config.parts) / 12


def exact_rank(matrix: Array) -> int:
    """The rank of one matrix of floats, by elimination without rounding."""
    if np.iscomplexobj(matrix):
        return exact_rank(np.block([[matrix.real, -matrix.imag], [matrix.imag, matrix.real]])) // 2
    columns, rank = [list(map(Fraction, column)) for column in matrix.T.tolist()], 0
    while columns:
        pivot = columns.pop()
        if (row := next((i for i, x in enumerate(pivot) if x), None)) is not None:
            rank += 1
            columns = [
                [x - y * column[row] / pivot[row] for x, y in zip(column, pivot, strict=True)]
                for column in columns
            ]
    return rank


class Reference:
    """The true answers for inputs A, or [A B], and their δ. All are scaled by 2**`shift`.

    They come from the SVD of [A; δI]. Forming G in floats would lose as much as a wide core does.
    """

    def __init__(self, config: Config, inputs: Array, ridge: Any) -> None:
        cols, rows = config.cols, inputs.shape[-2]
        damping = np.asarray(ridge)[..., None, None] * np.eye(cols, inputs.shape[-1])
        stacked, self.shift = near_one(np.concatenate([inputs, damping], axis=-2))
        self.config, self._stacked, self.b = config, stacked[..., :cols], stacked[..., :rows, cols:]
        diagonal = (np.abs(self._stacked) ** 2).sum(axis=-2)
        self.live = diagonal > 0
        """Which columns are not padding."""
        largest = diagonal.max(axis=-1)
        # An entry in a row of its own sets a column of padding apart from all the others.
        filled = self._stacked.copy()
        filler = np.sqrt(np.where(largest > 0, largest, 1))[..., None] * ~self.live
        filled[..., rows:, :] += filler[..., None] * np.eye(cols)
        u, sigma, vh = np.linalg.svd(filled, full_matrices=False)
        sigma = sigma.clip(_LEAST_SIGMA)
        root = self.live[..., None] * adjoint(vh) / sigma[..., None, :]
        self.W, self.P = root @ adjoint(root), root @ adjoint(u[..., :rows, :])
        self.variances = np.einsum("...ii->...i", self.W).real
        # The filler's singular values are no smaller than the live columns' least.
        self.norm = self.live.any(axis=-1) / sigma[..., -1] ** 2
        """‖W‖₂."""
        self.K = largest * self.variances.sum(axis=-1)
        self.eta = config.epsilon * self.K / _K_PER_EPSILON

    def scaled_errors(self, result: Any) -> tuple[Array, Array]:
        """Of the variances and of the answer. Each is scaled so that ε is its bound."""
        job, share = self.config.job, self.K / _K_PER_EPSILON
        if job.answer == "W":
            exact, size = self.W, self.norm
        elif job.answer == "P":
            exact, size = self.P, np.sqrt(self.norm)
        else:
            exact, size = (
                self.P @ self.b,
                np.sqrt(self.norm) * np.linalg.norm(self.b, axis=(-2, -1)),
            )
        error = spectral_norm(times_power(self._answer(result), job.power * self.shift) - exact)
        variance_error = np.zeros_like(error)
        if result.variances is not None:
            variances = np.ldexp(result.variances, -2 * self.shift[..., None])
            variance_error = np.abs(variances - self.variances).max(axis=-1)
        widened = np.maximum(share, least_k(self.config) / _K_PER_EPSILON)
        return over(variance_error, share * self.norm), over(error, widened * size)

    def _answer(self, result: Any) -> Array:
        return getattr(result, self.config.job.answer or "")

    def _singular(self, suspects: Array) -> Array:
        found = np.zeros_like(suspects)
        for index in map(tuple, np.argwhere(suspects)):
            found[index] = exact_rank(self._stacked[index]) < self.live[index].sum()
        return found

    def faults(self, result: Any) -> dict[str, Array]:
        """The rules that are no bound on an error: for each, the matrices that break it."""
        nonzero = self._answer(result) != 0
        filled = nonzero.any(axis=-1)
        if self.config.job.answer == "W":
            filled |= nonzero.any(axis=-2)
        if result.variances is not None:
            filled |= result.variances != 0
        beyond = np.asarray(self.eta > MUST_FLAG)
        singular = self._singular(beyond & result.converged)
        return {
            "G is singular": singular,
            f"the input's true η is over {MUST_FLAG:g}": beyond & ~singular,
            "the rank does not count the live columns": np.not_equal(
                result.rank, self.live.sum(-1)
            ),
            "a column of padding did not get exact zeros": (filled & ~self.live).any(axis=-1),
        }
