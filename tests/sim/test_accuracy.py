"""The contract check passes LAPACK's answers, and fails each kind of wrong one."""

from types import SimpleNamespace

import numpy as np
import pytest

from ross_svd.model.config import Config
from ross_svd.sim.accuracy import errors, lapack_ratios, violations
from ross_svd.sim.matrices import GENERATORS, generate, with_spectra

CONFIG = Config(5, 4)
A = generate("uniform", 5, 4)[0]


def exact(a, keep=slice(None)):
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    place = np.arange(len(s)), np.abs(vh).argmax(axis=1)
    phase = np.sign(vh[place])
    vh = vh / phase[:, None]
    vh[place] = vh[place].real
    return SimpleNamespace(U=(u * phase)[:, keep], S=s[keep], Vh=vh[keep])


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("top", [None, 2])
def test_lapack_passes_on_every_class(complex, top):
    config = Config(5, 4, complex=complex, top=top)
    for name in GENERATORS:
        a = generate(name, 5, 4, complex=complex)[0]
        assert violations(config, a, exact(a, slice(top))) == [], name
        assert max(lapack_ratios(config, a, exact(a, slice(top)))) < 1e-6


@pytest.mark.parametrize("scale", [1.0, 1e300, 1e-300])
@pytest.mark.parametrize("share, broken", [(0.9, 0), (1.1, 2)])
def test_the_bound_is_epsilon_times_the_norm(scale, share, broken):
    result = exact(A * scale)
    result.S[0] += share * CONFIG.epsilon * np.linalg.norm(A) * scale
    assert errors(A * scale, result).sigma == pytest.approx(share * CONFIG.epsilon)
    assert len(violations(CONFIG, A * scale, result)) == broken


def test_null_vectors_must_be_orthonormal_too():
    a = with_spectra(5, 4, np.array([[2, 1, 0, 0]]))[0]
    result = exact(a)
    result.Vh[3] = result.Vh[2]
    (message,) = violations(CONFIG, a, result)
    assert "orthogonality" in message
    assert lapack_ratios(CONFIG, a, result).vh == pytest.approx(1 / (4 * CONFIG.lsb))


def test_order_and_signs():
    assert any("descend" in v for v in violations(CONFIG, A, exact(A, [1, 0, 2, 3])))
    result = exact(A)
    result.U[:, 1] *= -1
    result.Vh[1] *= -1
    assert violations(CONFIG, A, result) == ["the largest entry of Vh[1] is not real and positive"]


def test_the_zero_matrix_needs_an_exact_answer():
    result = exact(0 * A)
    result.S[0] = 1e-30
    assert errors(0 * A, result).worst == np.inf


@pytest.mark.parametrize("second, allowed", [(1 - 2.0**-11, True), (1 - 2.0**-8, False)])
def test_top_may_swap_triplets_only_inside_a_tight_cluster(second, allowed):
    a = with_spectra(5, 4, np.array([[1, second, 0.5, 0.1]]))[0]
    assert (violations(Config(5, 4, top=1), a, exact(a, [1])) == []) == allowed


def test_top_bounds_each_residual():
    result = exact(A, [0])
    result.U = exact(A, [1]).U
    (message,) = violations(Config(5, 4, top=1), A, result)
    assert "reconstruction" in message
