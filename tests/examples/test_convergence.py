"""The study of the paper's section 9: each finding of docs/convergence.md has a test."""

import math
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ross_svd.model import reference


@pytest.fixture
def study(example):
    return example("convergence")


@pytest.fixture
def planes(study):
    rng = np.random.default_rng(0)
    return [study.Plane.of(rng.uniform(0, 1, 4), *rng.standard_normal((2, 3))) for _ in range(30)]


def test_tau_on_the_diagonal_is_the_quartic_of_equation_17(planes):
    for plane in planes:
        c2, d2 = plane.c2_d2()
        for x in (0.1, 0.5, 0.9):
            assert plane.trial(x, x).tau == pytest.approx(x**2 * (2 * c2 + d2) - x**4 * 2 * c2)


def test_its_maximum_is_where_equation_19_says_and_never_inside_45_degrees(study, planes):
    xs = np.linspace(0, 1, 501)
    assert {plane.peak() is None for plane in planes} == {True, False}
    for plane in planes:
        tau = [plane.trial(x, x).tau for x in xs]
        x, height = plane.peak() or (1.0, plane.c2_d2()[1])
        assert xs[np.argmax(tau)] == pytest.approx(x, abs=2e-3)
        assert max(tau) == pytest.approx(height, rel=1e-4)
        assert x >= study.EDGE


@pytest.mark.parametrize("d0", [0.05, 0.3, 0.57, 0.9])
def test_equation_23_describes_equation_20_but_table_1_undershoots(study, d0):
    assert study.descent_overshoot(d0) == pytest.approx(study.printed_overshoot(d0), rel=1e-6)
    ratio, length = study.table_1_step(d0)
    assert ratio < 1 < study.printed_overshoot(d0)
    assert length == pytest.approx(d0 * math.sqrt(1 - d0**2 / 2))


def test_root_of_equation_24(study):
    d0 = study.printed_onset()
    assert round(d0, 2) == 0.57
    assert d0 * study.printed_overshoot(d0) == pytest.approx(math.sqrt(0.5))


def test_no_step_is_longer_than_the_limit_of_test_4(planes):
    rng = np.random.default_rng(1)
    for plane in planes * 10:
        trial = plane.trial(*rng.uniform(0, 1, 2))
        step = reference.perturbation(
            np.diag(plane.sigma), trial, reference.Limits(length=math.inf)
        )
        assert_allclose(step.w @ np.append(trial.u, trial.v) / -2, trial.t, atol=1e-14)
        assert np.linalg.norm(step.z) <= math.sqrt(0.5)


def test_with_wide_gaps_the_square_converges_but_equation_31_does_not_widen_it(study):
    outcomes = study.outcome_map(study.WORST, 10)
    assert (outcomes[:7, :7] == study.TARGET).all()
    assert study.WORST.meets_31()
    assert outcomes[8, 8] == study.OTHER


def test_equation_31_holds_for_the_largest_triplet_and_seldom_for_others(study):
    target, other, stall, met = study.inside_square(8, True, 30, seed=0)
    assert met == 1 and other == 0 and stall > 0 and target > 0
    assert study.inside_square(8, False, 30, seed=0)[3] < 0.6


def test_steps_grow_faster_than_one_over_the_gap(study):
    wide, narrow = (np.median(study.steps_for_gap(gap, 9, seed=0)) for gap in (1 / 4, 1 / 32))
    assert narrow > 16 * wide


def test_paper_stalls_as_the_size_grows_and_guarded_does_not(study):
    assert set(study.converged_shares(2, 5, seed=0).values()) == {1.0}
    shares = study.converged_shares(8, 5, seed=0)
    assert shares.pop("guarded") == 1
    assert max(shares.values()) <= 0.4


def test_the_script_prints_its_tables_and_draws_its_plots(study, capsys):
    study.main(["--quick"])
    assert "eq. 31 met" in capsys.readouterr().out
    assert len(list(Path("build/convergence").glob("convergence-*.png"))) == 4
