"""LAPACK's inverse, solution and variances, beside a sample of the results that hold the core's."""

from functools import cached_property
from typing import Any

import numpy as np

from ross_svd.arrays import column_norms, frobenius, widened
from ross_svd.model.host import Array
from ross_svd.results.diagnosis import FLOAT_NOISE, ratio
from ross_svd.results.record import Decomposition, Solved
from ross_svd.results.sampling import Sample
from ross_svd.sim.checks.linear import adjoint

Estimate = Decomposition | Solved
"""A result with `P`, `X` or `W`."""

_LARGEST_ROOT = 2.0**509
"""W saturates at the square of this, so that it stays a float."""


class Exact:
    """What follows from G = AᴴA + δ²I, for a flat batch of A or [A B].

    It works from the SVD of A, and forms no square that the answer itself does not need.
    A singular G gets its pseudo-inverse.
    """

    def __init__(self, matrices: Array, cols: int, ridge: Array) -> None:
        self.a, self.b, self.ridge = matrices[..., :cols], matrices[..., cols:], ridge
        rows = matrices.shape[1]
        tall = np.pad(self.a, ((0, 0), (0, max(0, cols - rows)), (0, 0)))
        u, sigma, vh = np.linalg.svd(tall, full_matrices=False)
        sigma *= sigma > FLOAT_NOISE * sigma[:, :1]
        self.sizes = np.hypot(sigma, ridge[:, None])
        """The roots of G's eigenvalues."""
        self.lengths = np.hypot(column_norms(self.a), ridge[:, None])
        """The roots of G's diagonal. Padding has zero."""
        reciprocals = ratio(np.ones_like(sigma), self.sizes)[:, None]
        self._root = adjoint(vh) * reciprocals
        self._root_of_w = adjoint(vh) * reciprocals.clip(max=_LARGEST_ROOT)
        self._gains = ratio(sigma, self.sizes)[..., None] * adjoint(u[:, :rows])

    @cached_property
    def P(self) -> Array:
        return self._root @ self._gains

    @cached_property
    def X(self) -> Array:
        return self._root @ (self._gains @ self.b)

    @cached_property
    def W(self) -> Array:
        return self._root_of_w @ adjoint(self._root_of_w)

    def answer(self, letter: str) -> Array:
        """P, X or W."""
        return getattr(self, letter)

    @property
    def variances(self) -> Array:
        return column_norms(self._root_of_w.mT) ** 2 * (self.lengths > 0)

    @property
    def is_singular(self) -> Array:
        """Whether G is, apart from padding."""
        return np.count_nonzero(self.sizes, axis=1) < np.count_nonzero(self.lengths, axis=1)

    @cached_property
    def condition(self) -> Array:
        """The solver's K: G's largest diagonal entry times the trace of W."""
        with np.errstate(over="ignore"):
            root = self.lengths.max(axis=1) * frobenius(self._root)
            return np.where(self.is_singular, np.inf, root**2)


def given_ridge(result: Estimate) -> Any:
    return result.ridge if result.given_ridge is None else result.given_ridge


class Estimates:
    """A sample of results on one axis, with the `Exact` of the input as `given` and `rounded`."""

    def __init__(self, result: Estimate, chosen: Any = slice(None)) -> None:
        self.config, self.fraction = result.config, result.input_fraction
        self.sample = Sample(self.config, result.A.shape[:-2], chosen)
        result = result.part(self.sample)
        self.result = result = result.as_summed() if isinstance(result, Solved) else result
        rounded, cols = result.as_rounded(), self.config.cols
        given = rounded if result.given is None else widened(result.given)
        self.given = Exact(given, cols, given_ridge(result))
        self.rounded = Exact(rounded, cols, result.ridge)
