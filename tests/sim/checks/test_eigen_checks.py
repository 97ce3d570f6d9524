"""The eigen contract's check, the test matrices, and the regression's trials."""

import dataclasses

import numpy as np
import pytest

from ross_svd import Config
from ross_svd.model import host
from ross_svd.sim.checks import accuracy
from ross_svd.sim.checks.eigen_accuracy import decomposed
from ross_svd.sim.inputs import forms, matrices
from ross_svd.sim.regression import plan, soak, trials

PLAIN = Config(4, 4, 18, method="eigen", complex=True)
CORES = [
    PLAIN,
    Config(4, 4, 18, method="eigen", complex=True, top=2),
    Config(3, 4, 18, method="eigen", complex=True, gram=True),
]


def by_lapack(config, a):
    w, v = np.linalg.eigh(decomposed(config, a))
    k = config.triplets
    return host.Decoded(None, w[::-1][:k], v.conj().T[::-1][:k], 1, k, None, None, None)


@pytest.mark.parametrize("config", CORES)
def test_the_check_passes_lapack_and_finds_each_kind_of_fault(config):
    a = matrices.stimuli(config, "gaussian")[0].A
    good, step = by_lapack(config, a), 3 * config.epsilon
    assert accuracy.violations(config, a, good) == []
    for change, word in (
        ({"S": good.S + step * np.linalg.norm(decomposed(config, a))}, "sigma"),
        ({"Vh": good.Vh.conj()}, "reconstruction"),
        ({"Vh": good.Vh * (1 + step)}, "orthogonality"),
        ({"S": good.S[::-1], "Vh": good.Vh[::-1]}, "descend"),
    ):
        assert word in str(accuracy.violations(config, a, dataclasses.replace(good, **change)))


def test_with_top_true_pairs_that_are_not_the_largest_fail():
    a = np.diag([1.0, 2, 3, -9]) + 0j
    by_size = dataclasses.replace(by_lapack(CORES[1], a), S=[3, -9], Vh=np.eye(4)[2:])
    assert [text.split()[0] for text in accuracy.violations(CORES[1], a, by_size)] == ["sigma"]


def test_a_leak_into_zero_padding_fails():
    a = np.diag([3.0, 2, 1, 0]) + 0j
    leaking = dataclasses.replace(by_lapack(PLAIN, a), Vh=np.eye(4) + PLAIN.lsb)
    assert "padded" in str(accuracy.violations(PLAIN, a, leaking))


def test_a_class_comes_definite_and_indefinite_with_its_spectrum():
    made = forms.for_core(PLAIN, given := matrices.bulk("even", 4, 4, 90, complex=True), 0)
    w = np.linalg.eigvalsh(made)
    assert np.array_equal(made, made.conj().mT) and (w[1::3] > 0).all()
    assert np.mean((w[2::3, 0] < 0) & (w[2::3, -1] > 0)) > 0.6
    assert np.linalg.svdvals(made[2::3]) == pytest.approx(np.linalg.svdvals(given[2::3]))


def test_cosimulation_changes_only_what_must_not_matter():
    (matrix,) = matrices.stimuli(PLAIN, "gaussian")
    sent = forms.as_sent(PLAIN, matrix, 2)
    assert (sent.codes != matrix.codes).sum() == 16
    assert np.array_equal(host.hermitian(sent.A), matrix.A)
    gram = Config(12, 3, method="eigen", gram=True)
    (matrix,) = matrices.stimuli(gram, "gaussian")
    assert {len(forms.as_sent(gram, matrix, n).beats) for n in range(9)} == {36, 33, 18, 3}


@pytest.mark.parametrize("config", CORES)
@pytest.mark.parametrize("sweeps", [None, 1])
def test_a_trial_and_its_search_stay_within_the_contract(config, sweeps):
    core = Config.from_options(config.to_options() | {"max_iterations": sweeps})
    outcome = trials.run(trials.Trial(core, 6 * plan.ROUND, generations=4))
    assert outcome.failures == [] and 0 < outcome.tallies[trials.MUTANT].error <= 1
    flagged = outcome.tallies["gaussian"].converged < outcome.tallies["gaussian"].matrices
    assert flagged == bool(sweeps)


def test_the_long_plan_has_ten_million_for_the_eigen_core_alone():
    chosen = [t for t in soak.trials() if "eigen" in str(t).split()]
    assert sum(t.count for t in chosen if not t.capped) >= 10_000_000
    assert any(t.capped and t.generations for t in chosen)
    assert max(t.config.rows for t in chosen) == 65_536
