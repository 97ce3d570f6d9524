"""The vector machine's rank counts the values that it sends, and it inverts no zero."""

import numpy as np
import pytest

import ross_svd
from ross_svd.sim.inputs.matrices import bulk


def small_integers_of_rank(size, rank):
    parts = np.random.default_rng(0).integers(-2, 3, (2, 2, size, rank))
    left, right = parts[0] + 1j * parts[1]
    return left @ right.T


@pytest.mark.slow
@pytest.mark.parametrize("size, rank", [(120, 5), (256, 4)])
def test_the_rounding_of_many_rotations_adds_nothing_to_jacobis_rank(size, rank):
    result = ross_svd.svd(small_integers_of_rank(size, rank), method="jacobi", engine="c")
    assert result.converged and result.rank == np.count_nonzero(result.S) == rank


@pytest.mark.slow
def test_guarded_counts_no_value_that_rounds_to_zero():
    flat_tail = np.diag([-(2**15), *[1] * 199])  # each a quarter of an LSB, together over tol
    result = ross_svd.svd(flat_tail, width=16, input_width=16, engine="c")
    assert result.converged and result.rank == np.count_nonzero(result.S) == 1


@pytest.mark.parametrize("width", [12, 18])
def test_what_one_sweep_leaves_of_a_row_counts_only_if_it_is_sent(width):
    batch = bulk("rank_one", 4, 3, 200)
    result = ross_svd.svd(batch, width=width, input_width=width, method="jacobi", sweeps=1)
    assert np.array_equal(result.rank, np.count_nonzero(result.S, axis=1))


@pytest.mark.parametrize(
    "a",
    [
        [[-5115, 10137], [-9460, 18748]],
        [[1061, 168, -1210], [2605, -4752, -1073], [-12106, 13336, 8201]],
    ],
)
def test_jacobi_with_one_sweep_does_not_invert_an_exact_zero(a):
    result, exact = ross_svd.pinv(a, width=16, method="jacobi", sweeps=1), np.linalg.pinv(a, 1e-9)
    assert result.converged and result.rank == len(a) - 1
    assert np.linalg.norm(result.P - exact) < 0.05 * np.linalg.norm(exact)
