"""The error bound of the core's inverse, against LAPACK.

With r the result's rank, and P_r the exact inverse of the r largest singular values,

    ‖P − P_r‖₂ ≤ 2 ε κ g,    κ = ‖A‖_F / (σ_r − σ_r+1),    g = σ_r / (σ_r² + δ²)

while ε κ ≤ 1/4. At full rank σ_r+1 is zero, and without damping g is ‖P_r‖₂.

The variances are held to the diagonal of W = (A_rᴴ A_r + δ² I)⁺, in which a dropped value is zero.
Each is within 2 ε κ ‖W‖₂ of it, with κ = 1 at rank zero.

A core that inverts a zero makes κ infinite, and these bounds void. So the rank has its own rules.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ross_svd.model.host import Array
from ross_svd.sim.checks.linear import adjoint, near_one, over, spectral_norm, times_power

LARGEST_EPSILON_KAPPA = 0.25


class Reference:
    """LAPACK's decomposition of `a`, beside a result with `P`, `rank`, `ridge` and `cutoff`."""

    def __init__(self, a: Array, result: Any) -> None:
        a, shift = near_one(a)
        self.norm = np.linalg.norm(a, axis=(-2, -1))
        self.ridge, self.cutoff = np.ldexp(result.ridge, shift), np.ldexp(result.cutoff, shift)
        self.rank = np.asarray(result.rank)
        u, s, vh = np.linalg.svd(a, full_matrices=False)
        kept = np.arange(s.shape[-1]) < self.rank[..., None]
        self.impossible = kept.sum(axis=-1) != self.rank
        self.last_kept = np.where(kept, s, s[..., :1]).min(axis=-1)
        self.first_dropped = np.where(kept, 0, s).max(axis=-1)
        damped = s**2 + np.asarray(self.ridge)[..., None] ** 2
        gains = np.divide(s, damped, out=np.zeros_like(s), where=kept & (s > 0))
        exact = (adjoint(vh) * gains[..., None, :]) @ adjoint(u)
        self.error = spectral_norm(times_power(result.P, -shift) - exact)
        padding = ~a.any(axis=-2, keepdims=True) | ~a.any(axis=-1, keepdims=True)
        self.fills_padding = (padding & (result.P.mT != 0)).any(axis=(-2, -1))
        """Whether P is not exactly zero for a zero row or column of `a`."""
        self.variance_error = np.zeros_like(self.norm)
        """The largest error of a variance, over ‖W‖₂."""
        if getattr(result, "variances", None) is not None:
            damped = np.where(kept, damped, np.asarray(self.ridge)[..., None] ** 2)
            weights = np.divide(1, damped, out=np.zeros_like(s), where=damped > 0)
            diagonal = (np.abs(vh) ** 2 * weights[..., None]).sum(axis=-2)
            errors = np.abs(np.ldexp(result.variances, -2 * shift[..., None]) - diagonal)
            self.variance_error = over(errors.max(axis=-1), weights.max(axis=-1))

    def scaled_error(self, epsilon: float = 0.0) -> Array:
        """‖P − P_r‖₂ / (2 κ g), which ε bounds. It is zero where `epsilon` promises nothing."""
        gap, smallest = self.last_kept - self.first_dropped, self.last_kept
        scaled = over(self.error * gap * (smallest**2 + self.ridge**2), 2 * self.norm * smallest)
        promised = epsilon * self.norm <= LARGEST_EPSILON_KAPPA * gap
        at_rank_zero = np.where(self.error == 0, 0.0, np.inf)
        return np.where(self.rank == 0, at_rank_zero, np.where(promised, scaled, 0))

    def scaled_variance_error(self, epsilon: float = 0.0) -> Array:
        """The same for the variances: their largest error over 2 κ ‖W‖₂."""
        gap = self.last_kept - self.first_dropped
        promised = epsilon * self.norm <= LARGEST_EPSILON_KAPPA * gap
        scaled = np.where(promised, over(self.variance_error * gap, 2 * self.norm), 0)
        return np.where(self.rank == 0, self.variance_error / 2, scaled)

    def nearness_to_zero(self, lsb: float) -> Array:
        """`lsb` ‖A‖_F over the least true σ that was inverted. Over 1, a zero was inverted."""
        return np.where(self.rank == 0, 0, over(lsb * self.norm, self.last_kept))

    def rank_faults(self, epsilon: float) -> dict[str, Array]:
        """The cut is on σ alone, whatever δ is, and anywhere that an error of ε‖A‖_F allows."""
        slack = epsilon * self.norm
        could_be_kept = self.last_kept + slack > self.cutoff
        must_be_kept = self.first_dropped - slack > self.cutoff
        return {
            "the rank is not a count of singular values": self.impossible,
            "a singular value under the cutoff was inverted": (self.rank > 0) & ~could_be_kept,
            "a singular value over the cutoff was dropped": must_be_kept,
        }
