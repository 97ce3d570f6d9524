"""The contract check passes LAPACK's answers, and fails each kind of wrong one."""

from types import SimpleNamespace

import numpy as np
import pytest

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.sim.checks.accuracy import check, errors, lapack_ratios, violations
from ross_svd.sim.inputs.matrices import GENERATORS, generate, with_spectra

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


@pytest.mark.parametrize("kept, left_out", [("Vh", "U"), ("U", "Vh")])
def test_a_left_out_factor_does_not_hide_a_wrong_one(kept, left_out):
    result = exact(A)
    setattr(result, left_out, None)
    assert errors(A, result).worst < 1e-14
    order = [1, 0, 2, 3]
    setattr(result, kept, result.Vh[order] if kept == "Vh" else result.U[:, order])
    (message,) = violations(CONFIG, A, result)
    assert "reconstruction" in message


def test_values_alone_are_still_checked():
    result = SimpleNamespace(U=None, S=exact(A).S * 1.001, Vh=None)
    (message,) = violations(CONFIG, A, result)
    assert "sigma" in message


def test_stream_signs_u_when_it_forms_no_vh():
    result = exact(A)
    result.Vh = None
    result.U *= np.sign(result.U[np.abs(result.U).argmax(axis=0), range(4)]) * [1, 1, -1, 1]
    assert violations(Config(5, 4, outputs="us"), A, result) == []
    (message,) = violations(Config(5, 4, method="stream", outputs="us"), A, result)
    assert "U[:,2]" in message


def test_only_guarded_may_swap_inside_a_cluster():
    a = with_spectra(5, 4, np.array([[1, 1 - 2.0**-11, 0.5, 0.1]]))[0]
    (message,) = violations(Config(5, 4, method="jacobi", top=1), a, exact(a, [1]))
    assert "sigma" in message


def test_added_vectors_must_be_orthonormal():
    result = exact(A)
    result.U = np.column_stack([result.U, np.linalg.svd(A)[0][:, 4]])
    assert violations(CONFIG, A, result) == []
    result.U[:, 4] += 1e-3 * result.U[:, 0]
    (message,) = violations(CONFIG, A, result)
    assert "orthogonality" in message


def test_a_batch_is_judged_matrix_by_matrix():
    batch = np.stack([A, 1e200 * A, 0 * A])
    singles = [exact(a) for a in batch]
    singles[1].S *= 1.001
    stacked = {name: np.stack([vars(one)[name] for one in singles]) for name in ("U", "S", "Vh")}
    verdict = check(CONFIG, batch, SimpleNamespace(**stacked))
    assert verdict.broken.tolist() == [False, True, False]
    assert verdict.reasons(1) == violations(CONFIG, batch[1], singles[1])


def inverse(a, rank, ridge=0.0, cutoff=0.01):
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    p = vh[:rank].T * (s / (s**2 + ridge**2 + (s == 0)))[:rank] @ u[:, :rank].T
    return SimpleNamespace(P=p, rank=rank, ridge=ridge, cutoff=cutoff)


@pytest.mark.parametrize("ridge", [0.0, 0.005])
@pytest.mark.parametrize("share, broken", [(0.9, 0), (1.1, 1)])
def test_the_bound_of_the_inverse(ridge, share, broken):
    a = with_spectra(5, 4, np.array([[1, 0.5, 0.1, 0.001]]))[0]
    result = inverse(a, 3, ridge)
    kappa, gain = np.linalg.norm(a) / (0.1 - 0.001), 0.1 / (0.1**2 + ridge**2)
    result.P[0, 0] += share * 2 * CONFIG.epsilon * kappa * gain
    assert len(violations(CONFIG, a, result)) == broken


@pytest.mark.parametrize(
    "rank, fault", [(4, "was inverted"), (2, "was dropped"), (0, "was dropped"), (5, "not a count")]
)
@pytest.mark.parametrize("ridge", [0.0, 0.05])
def test_the_inverse_must_cut_at_its_cutoff(rank, fault, ridge):
    a = with_spectra(5, 4, np.array([[1, 0.5, 0.1, 0.001]]))[0]
    assert any(fault in message for message in violations(CONFIG, a, inverse(a, rank, ridge)))
    assert violations(CONFIG, a, inverse(a, 3, ridge)) == []


def test_the_inverse_of_zero_is_exactly_zero():
    result = inverse(0 * A, 0)
    assert violations(CONFIG, 0 * A, result) == []
    result.P[0, 0] = 1e-30
    assert violations(CONFIG, 0 * A, result) != []


def test_an_inverted_zero_is_caught_although_it_voids_the_bound():
    """This frame is what release 0.3.0 sent for this matrix of rank one."""
    config = Config(2, 2, 18, method="stream", outputs="pinv", sweeps=1)
    sent = host.quantise(config, np.array([[-18.0, -15], [24, 20]]))
    result = host.decode(config, [1, 2, 16777213, 16777044, 16777099, 194, 157], sent.exponent)
    assert result.converged and result.rank == 2
    (message,) = violations(config, sent.A, result)
    assert "a zero singular value was inverted" in message


def test_the_rank_must_count_the_values_sent():
    result = exact(A)
    result.rank = 4
    assert violations(CONFIG, A, result) == []
    result.rank = 3
    assert violations(CONFIG, A, result) == ["the rank does not count the values sent"]
