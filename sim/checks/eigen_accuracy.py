"""The eigen core's contract, against LAPACK.

G is the Hermitian matrix of the input's lower triangle or, with `gram`, AᴴA. A result holds the
signed eigenvalues in `S`, from the largest down, and `Vh` with G = Vhᴴ diag(S) Vh.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array, hermitian
from ross_svd.sim.checks.linear import adjoint, near_one, over, spectral_norm


def decomposed(config: Config, a: Array) -> Array:
    """G for the input `a`."""
    return hermitian(a) if config.job.triangular else adjoint(a) @ a


class Pairs:
    """A result beside its G, both scaled so that no square leaves the float range."""

    def __init__(self, config: Config, a: Array, result: Any) -> None:
        a, shift = near_one(hermitian(a) if config.job.triangular else a)
        self.config, self.g = config, decomposed(config, a)
        self.w = np.ldexp(result.S, config.job.power * shift[..., None])
        self.v = None if result.Vh is None else adjoint(result.Vh)
        self.difference = self.departure = np.zeros_like(self.g)
        self.partial = config.triplets < config.order
        if self.v is not None:
            weighted = self.v * self.w[..., None, :]
            self.departure = result.Vh @ self.v - np.eye(config.triplets)
            self.difference = (
                self.g @ self.v - weighted if self.partial else self.g - weighted @ result.Vh
            )

    def errors(self) -> tuple[Array, Array, Array]:
        """Of the values; of the product or, with `top`, of each pair; and of orthonormality."""
        norm = np.linalg.norm(self.g, axis=(-2, -1))
        largest = np.linalg.eigvalsh(self.g)[..., ::-1][..., : self.config.triplets]
        if self.partial:
            product = np.linalg.norm(self.difference, axis=-2).max(axis=-1)
        else:
            product = spectral_norm(self.difference)
        return (
            over(np.abs(self.w - largest).max(axis=-1), norm),
            over(product, norm),
            np.abs(self.departure).max(axis=(-2, -1)),
        )

    def ratios(self) -> tuple[Array, Array, Array]:
        """LAPACK's ‖G − V Λ Vᴴ‖ / (‖G‖ n ulp), zero for the U that is not, ‖I − VᴴV‖ / (n ulp)."""
        error, size, departure = (
            np.linalg.norm(x, 1, axis=(-2, -1)) for x in (self.difference, self.g, self.departure)
        )
        unit = self.config.order * self.config.lsb
        return over(error, size) / unit, np.zeros_like(size), departure / unit

    def faults(self) -> dict[str, Array]:
        """The rules that are no bound on an error: for each, the matrices that break it."""
        found = {"the eigenvalues do not descend": (np.diff(self.w) > 0).any(axis=-1)}
        if self.v is not None:
            padding = ~self.g.any(axis=-1, keepdims=True)
            leaks = padding & (self.v != 0) & (self.w != 0)[..., None, :]
            found["a vector is not zero where G is padded with zeros"] = leaks.any(axis=(-2, -1))
        return found
