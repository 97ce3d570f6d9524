"""The float64 reference against the paper's worked example (section 7) and its special cases."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ross_svd.model import reference
from ross_svd.model.errors import InputError
from ross_svd.model.reference import Limits

M = np.loadtxt(Path(__file__).parents[2] / "examples" / "paper.csv", delimiter=",")
U1, V1 = np.array([0.8, 0.6, 0.0]), np.array([0.4, -0.4, 0.68, 0.24, 0.4])
FIRST = reference.measure(M, *reference.starting_rows(M))
STEP = reference.perturbation(M, FIRST)


def printed(actual, expected):
    """The paper's figures carry about 1e-5 of rounding."""
    assert_allclose(actual, expected, rtol=0, atol=1e-5)


def direction(degrees):
    return np.array([math.cos(math.radians(degrees)), math.sin(math.radians(degrees))])


def test_starting_rows_with_the_printed_divisors_as_squared_norms():
    assert reference.scale_exponent(M) == 0
    printed(FIRST.u, np.array([1.088, 0.816, 0.240]) / math.sqrt(1.9072))
    printed(FIRST.v, np.array([0.640, -0.640, 1.088, 0.384, 0.640]) / math.sqrt(2.56))


def test_steps_1_to_4():
    printed(FIRST.um, [0.735691, -0.735691, 1.381014, 0.615200, 0.735691])
    printed(FIRST.vm, [1.6, 1.2, 0.0])
    printed([FIRST.gamma, FIRST.mu2, FIRST.nu2], [1.969567, 3.909394, 4.0])
    printed([*FIRST.t, FIRST.tau], [0.120806, 0.030200, 0.151006])


def test_steps_7_to_15():
    printed(STEP.w[0], [0, 0, -0.69514, -0.15101, 0.15101, 0, 0.25168, -0.15101])
    printed(STEP.w[1], [0, 0, -0.17378, -0.11476, 0.11476, 0.06161, 0.27342, -0.11476])
    printed(STEP.wwt, [[0.614974, 0.241605], [0.241605, 0.148263]])
    printed(STEP.determinant, 0.032805)
    # Errata: the paper has -.614974, and -.01173 and -.00706 as entries 5 and 7 of the row.
    printed(STEP.inverse * STEP.determinant, [[0.148263, -0.241605], [-0.241605, 0.614974]])
    printed(STEP.z, [0, 0, -0.16869, -0.01173, 0.01173, -0.01994, -0.00704, -0.01173])
    assert not STEP.shortened


def test_second_iteration():
    second = reference.measure(M, *reference.advance(FIRST, STEP.z))
    # The printed rows fall 1.5e-5 short of unit length, so their last digit is off by up to 2.
    rows = [0.79998, 0.59998, 0.00517, 0.4, -0.4, 0.68, 0.23998, 0.4]
    assert_allclose([*second.u, *second.v], rows, rtol=0, atol=2.1e-5)
    # Errata: the printed .00028, 0.429 and 0.177 degrees come from five-digit rounding.
    assert_allclose([second.gamma, second.tau], [1.999973, 0.000134], atol=5e-7)
    cosines = np.minimum(1, [FIRST.u @ U1, second.u @ U1, second.v @ V1])
    assert_allclose(np.degrees(np.arccos(cosines)), [10.008, 0.296, 0], atol=5e-4)


@pytest.mark.parametrize("scale", [1.0, -3.0, 2.0**-900, 1e300])
def test_whole_example_at_any_scale(scale):
    result = reference.decompose(M * scale)
    assert result.converged
    assert_allclose(result.S / abs(scale), [2, 1], atol=1e-9)
    assert_allclose(result.U * (result.S / scale) @ result.Vh, M, atol=1e-5)


def test_stopping_rule_leaves_what_is_below_its_limit():
    result = reference.decompose(np.diag([8, 4, 0.04]), Limits(remainder=0.01))
    assert result.converged
    assert_allclose([*result.S, result.remainder], [8, 4, 0.04])


def test_test_2_reverses_a_step_that_does_too_little():
    m, start = np.diag([1.0, 0.5]), (direction(40), direction(40))
    trial = reference.measure(m, *start)
    z = reference.perturbation(m, trial).z
    strict = Limits(reduction=1e-9, max_iterations=2)
    result = reference.inner_loop(m, *start, strict)
    assert result.reversed == 1
    assert_allclose(result.trial.v, reference.advance(trial, -z)[1])
    assert reference.inner_loop(m, *start, Limits(reduction=1e-9, reversible=0)).reversed == 0


def test_test_3_takes_the_one_row_step_when_the_rows_of_w_are_parallel():
    m, start = np.diag([1.0, 0.0]), (direction(0), direction(10))
    trial = reference.measure(m, *start)
    step = reference.perturbation(m, trial)
    assert step.inverse is None
    assert_allclose(step.w @ step.z, trial.t, atol=1e-15)
    result = reference.inner_loop(m, *start)
    assert result.converged and result.singular > 0


def test_test_4_shortens_without_turning():
    m = np.diag([1.0, 0.5])
    trial = reference.measure(m, direction(50), direction(20))
    free = reference.perturbation(m, trial, Limits(length=math.inf))
    step = reference.perturbation(m, trial, Limits(length=0.5))
    assert step.shortened and not free.shortened
    assert_allclose(step.z, 0.5 * free.z / np.linalg.norm(free.z))


def test_gamma_is_made_positive():
    trial = reference.measure(M, -U1, V1)
    assert_allclose([trial.gamma, *trial.u], [2, *U1])


@pytest.mark.parametrize(
    ("i", "k", "sigma"),
    [(0, 1, 1.0), (1, 0, 1.0), (2, 1, 0.5), (1, 2, 0.5), (2, 2, None)],
    ids=["replace v", "replace u", "null u", "null v", "both null"],
)
def test_vanishing_gamma_replaces_the_weaker_row(i, k, sigma):
    result = reference.inner_loop(np.diag([1.0, 0.5, 0.0]), np.eye(3)[i], np.eye(3)[k])
    assert result.converged and result.replaced == (1 if sigma else 2)
    assert round(result.trial.gamma, 9) in ([sigma] if sigma else [1.0, 0.5])


def test_null_matrix_has_no_triplets():
    result = reference.decompose(np.zeros((2, 3)))
    assert result.converged
    assert (result.U.shape, result.S.shape, result.Vh.shape) == ((2, 0), (0,), (0, 3))


@pytest.mark.parametrize("shape", [(1, 1), (1, 5), (5, 1), (2, 2), (3, 5)])
def test_converged_means_equal_to_lapack(shape):
    matrices = np.random.default_rng(0).uniform(-1, 1, (20, *shape))
    results = [(a, reference.decompose(a)) for a in matrices]
    assert sum(result.converged for _, result in results) >= 14
    for a, result in results:
        if result.converged:
            assert_allclose(np.sort(result.S)[::-1], np.linalg.svdvals(a), atol=1e-6)


def test_a_stall_is_flagged():
    result = reference.decompose(np.random.default_rng(0).uniform(-1, 1, (8, 8)))
    assert not result.converged
    assert max(p.iterations for p in result.passes) == 500


@pytest.mark.parametrize("bad", [[1.0, 2.0], [[1j]], [[math.nan]], [[]], [["1"]]])
def test_bad_input(bad):
    with pytest.raises(InputError, match="one real matrix"):
        reference.decompose(bad)
