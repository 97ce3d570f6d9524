"""The run of ten million matrices: its plan, its search, and its count of near ties."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.methods import inverse
from ross_svd.model.methods.build import program_for
from ross_svd.model.stream import ledger
from ross_svd.sim.checks.judging import Findings
from ross_svd.sim.cmodel import compiled
from ross_svd.sim.regression import plan, search, soak, trials
from ross_svd.sim.regression.trials import MUTANT, Trial


def test_the_plan_has_ten_million_matrices_and_repeats():
    every = soak.trials()
    assert sum(t.count for t in every if not t.capped) >= 10_000_000
    for method in soak.METHODS:
        mine = [t for t in every if t.config.method == method]
        assert sum(t.count for t in mine if t.capped) >= 500_000
        assert sum(t.generations for t in mine) * search.GENERATION >= 1_000_000
        assert {t.config.outputs for t in mine} >= {"usv", "sv", "us", "s"}
    assert every == soak.trials() != soak.trials(1)


@pytest.mark.parametrize(
    "config",
    [
        Config(3, 3, 12, method="stream", sweeps=1),
        Config(3, 2, 16, complex=True, outputs="pinv", ridge=True),
    ],
)
def test_the_search_climbs_and_repeats(config):
    trial = Trial(config, 68, generations=10, contract_only=True)
    outcome = trials.run(trial)
    assert outcome.failures == [] and outcome.tallies == trials.run(trial).tallies
    mutants = outcome.tallies.pop(MUTANT)
    assert mutants.matrices == 10 * search.GENERATION
    assert max(tally.error for tally in outcome.tallies.values()) < mutants.error <= 1


@pytest.fixture
def lax_check(monkeypatch):
    """The streaming core with a check that lets a little too much through."""

    def forget():
        for function in (ledger.tolerances, compiled.image_for, compiled._arrays):
            function.cache_clear()

    forget()
    monkeypatch.setattr(ledger, "OVERLAP_SHARE", Fraction(3, 4))
    yield
    forget()


def test_the_search_finds_a_planted_fault_that_the_classes_miss(lax_check):
    config = Config(3, 3, 18, 18, method="stream", outputs="sv", sweeps=1)
    outcome = trials.run(Trial(config, 340, generations=40, contract_only=True))
    assert outcome.failures and all("(mutant): reconstruction" in f for f in outcome.failures)
    assert np.shape(outcome.faults[0]["codes"]) == (3, 3, 1)


def test_the_regression_finds_an_inverted_zero(monkeypatch):
    def forget():
        for function in (program_for, compiled.image_for, compiled._arrays):
            function.cache_clear()

    config = Config(3, 3, 16, method="jacobi", outputs="pinv", sweeps=1)
    trial = Trial(config, 120, plan.SINGULAR, generations=3)
    assert trials.run(trial).failures == []
    forget()
    monkeypatch.setattr(inverse, "NOISE_SHARE", 0)
    failures = trials.run(trial).failures
    forget()
    assert any("(mutant): the rank is over the input's" in failure for failure in failures)


def test_only_guarded_may_pass_over_a_value_and_only_for_a_true_one():
    def findings(method, s, near_ties_fail):
        second = np.array([[[0.0], [1.0]]])
        status = np.array([int(Status.CONVERGED)])
        result = host.Decoded(second, np.array([[s]]), second.mT, status, *[None] * 4)
        config = Config(2, 2, method=method, top=1)
        return Findings(config, np.diag([1, 0.99])[None], result, near_ties_fail)

    counted = findings("guarded", 0.99, near_ties_fail=False)
    assert not counted.broken.any()
    tally = dataclasses.asdict(counted.tally())
    assert (tally["passed_over"], tally["passed_far_over"]) == (1, 1)
    assert tally["widest_gap"] == pytest.approx(0.01 / np.hypot(1, 0.99))
    assert findings("guarded", 0.99, near_ties_fail=True).broken.all()
    assert findings("guarded", 0.98, near_ties_fail=False).broken.all()
    assert findings("jacobi", 0.99, near_ties_fail=False).broken.all()
