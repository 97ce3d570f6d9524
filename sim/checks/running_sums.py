"""The exact recursion of `forgetting` in floats, and a matrix that stands for each running sum."""

from __future__ import annotations

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.sim.checks.linear import adjoint

_NOISE = 1e-14
"""A smaller share of a sum's largest eigenvalue is the floats' own rounding."""
_FADED = 2


class ExactSums:
    """Aᴴ A, or Aᴴ [A B], summed over a sequence from reset: S = (1 − 2⁻ᵏ) S + Aᴴ [A B]."""

    def __init__(self, config: Config) -> None:
        self._config, self._frames = config, 0
        shape = config.interleave, config.cols, config.row_length
        self._kept = np.zeros(shape, complex if config.complex else float)

    def add(self, matrices: Array, cold: Array | None = None) -> Array:
        """The sum after each of these next frames. A `cold` one starts its own sum from zero."""
        config, count = self._config, len(matrices)
        matrices = matrices.astype(complex) if config.complex else matrices.real
        sums = adjoint(matrices[..., : config.cols]) @ matrices
        decay = np.full((count, 1, 1), 1 - 2.0**-config.forgetting)
        if cold is not None:
            decay[cold] = 0
        first = 0
        while first < count:  # a turn of all the sums at a time
            turn = (self._frames + first) % config.interleave
            end = min(count, first + config.interleave - turn)
            kept = self._kept[turn : turn + end - first]
            sums[first:end] += decay[first:end] * kept
            kept[:], first = sums[first:end], end
        self._frames += count
        return sums


def standing_for(sums: Array, *, floor: bool = False) -> Array:
    """The [A B] with a square, Hermitian A that has these sums. So it has the same answers.

    An eigenvalue that the floats have lost becomes zero. With `floor` it is held at their noise, so
    that a column which has all but faded does not pass for padding.
    """
    g, cross = np.split(sums, [sums.shape[-2]], axis=-1)
    values, vectors = np.linalg.eigh(g)
    noise = _NOISE * values[..., -1:]
    roots = np.sqrt(np.where(values > noise, values, noise * floor))
    reciprocals = np.divide(1, roots, out=np.zeros_like(roots), where=roots > 0)
    vectors = vectors * g.any(axis=-1, keepdims=True)  # padding stays exactly zero
    a, inverse = ((vectors * x[..., None, :]) @ adjoint(vectors) for x in (roots, reciprocals))
    return np.concatenate([a, inverse @ cross], axis=-1)


def may_have_faded(sums: Array) -> Array:
    """For sums in squared input LSBs: whether AᴴA, or AᴴB, is so small that a core may flag it."""
    blocks = (x for x in np.split(np.abs(sums), [sums.shape[-2]], axis=-1) if x.size)
    return np.any([x.max(axis=(-2, -1)) < _FADED for x in blocks], axis=0)
