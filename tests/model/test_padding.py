"""A matrix padded with zero rows and columns gives the smaller matrix's result."""

import numpy as np
import pytest

import ross_svd
from ross_svd.sim.checks.linear import adjoint, spectral_norm
from ross_svd.sim.inputs import matrices

pytestmark = [
    pytest.mark.parametrize("method", ["guarded", "jacobi", "stream"]),
    pytest.mark.parametrize("complex", [False, True]),
    pytest.mark.parametrize(
        "shape, rows, cols",
        [
            ((4, 4), [0, 1, 2, 3], [0, 1]),
            ((4, 4), [0, 1], [0, 1, 2, 3]),
            ((4, 4), [2], [1]),
            ((8, 4), [1, 2, 6], [0, 2, 3]),
            ((3, 6), [1, 2], [0, 3, 4, 5]),
        ],
        ids=str,
    ),
]


def padded(shape, rows, cols, complex):
    """Some matrices with these rows and columns, and the rest zero."""
    small = matrices.bulk("gaussian", len(rows), len(cols), 50, complex=complex)
    batch = np.zeros((len(small), *shape), small.dtype)
    batch[np.ix_(range(len(small)), rows, cols)] = small
    return batch


def split(batch, rows, cols):
    """The entries in these rows and columns, and whether all others are exactly zero."""
    inside = batch[:, rows][:, :, cols]
    return inside, np.count_nonzero(inside) == np.count_nonzero(batch)


@pytest.mark.parametrize("ridge", [None, 0.2])
def test_the_inverse(method, complex, shape, rows, cols, ridge):
    result = ross_svd.pinv(padded(shape, rows, cols, complex), method=method, ridge=ridge)
    (a, _), (p, zeros) = split(result.A, rows, cols), split(result.P, cols, rows)
    assert result.converged.all() and zeros and (result.rank == min(a.shape[1:])).all()
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    gains = s / (s**2 + result.ridge[:, None] ** 2)
    bound = 2 * result.config.epsilon * np.linalg.norm(s, axis=1) / s[:, -1] * gains[:, -1]
    assert (spectral_norm(p - adjoint(vh) * gains[:, None] @ adjoint(u)) <= bound).all()


def test_the_decomposition(method, complex, shape, rows, cols):
    result = ross_svd.svd(padded(shape, rows, cols, complex), method=method)
    (a, _), count = split(result.A, rows, cols), min(len(rows), len(cols))
    u, u_zeros = split(result.U[..., :count], rows, slice(None))
    vh, vh_zeros = split(result.Vh[:, :count], slice(None), cols)
    assert result.converged.all() and u_zeros and vh_zeros and not result.S[:, count:].any()
    s, bound = result.S[:, :count], result.config.epsilon * np.linalg.norm(a, axis=(1, 2))
    assert (np.abs(s - np.linalg.svdvals(a)).max(axis=1) <= bound).all()
    assert (spectral_norm(a - u * s[:, None] @ vh) <= bound).all()
