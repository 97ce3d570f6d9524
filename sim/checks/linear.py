"""Float linear algebra on batches of matrices, for the checks against LAPACK."""

from __future__ import annotations

import numpy as np

from ross_svd.model.host import Array


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def times_power(matrices: Array, shift: Array) -> Array:
    """Each matrix times 2**shift, exactly."""
    real = np.ldexp(matrices.real.astype(np.float64), shift[..., None, None])
    if np.iscomplexobj(matrices):
        return real + 1j * np.ldexp(matrices.imag.astype(np.float64), shift[..., None, None])
    return real


def near_one(matrices: Array) -> tuple[Array, Array]:
    """Each matrix times the power of two that brings its peak near 1, and that power's exponent."""
    peak = np.maximum(np.abs(matrices.real), np.abs(matrices.imag)).max(axis=(-2, -1))
    shift = -np.asarray(np.frexp(peak)[1])
    return times_power(matrices, shift), shift


def over(error: Array, norm: Array) -> Array:
    """A relative error. For the zero matrix only an exact answer will do."""
    return np.divide(error, norm, out=np.where(error == 0, 0.0, np.inf), where=norm != 0)


def spectral_norm(matrices: Array) -> Array:
    return np.linalg.svd(matrices, compute_uv=False)[..., 0]


def nearest_orthonormal(columns: Array, weights: Array) -> Array:
    """The Q with orthonormal columns that brings Q diag(weights) nearest to `columns`.

    It is the polar factor of `columns` diag(weights).
    """
    left, _, right = np.linalg.svd(columns * weights[..., None, :], full_matrices=False)
    return left @ right
