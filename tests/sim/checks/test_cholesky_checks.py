"""The check of the Cholesky core's contract can fail, and the core passes it."""

import dataclasses
from fractions import Fraction

import numpy as np
import pytest

from ross_svd import engines
from ross_svd.model import frames, host
from ross_svd.model.cholesky import condition
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.sim.checks import accuracy, solver_accuracy
from ross_svd.sim.checks.judging import Findings
from ross_svd.sim.checks.solver_accuracy import Reference, exact_rank
from ross_svd.sim.cmodel import compiled
from ross_svd.sim.inputs import forms, matrices
from ross_svd.sim.regression import cholesky, equaliser, soak, trials
from ross_svd.sim.regression.trials import MUTANT, Trial


def core(rows, cols, width=18, outputs="pinv", **options):
    return Config(rows, cols, width, method="cholesky", outputs=outputs, **options)


MMSE = {"complex": True, "ridge": True, "variances": True}
CORES = [
    core(5, 3, **MMSE),
    core(5, 3, outputs="solve", rhs=2, **MMSE),
    core(5, 3, outputs="gram_inverse", **MMSE),
]


def by_numpy(config, inputs, delta=0.0):
    """The exact result, and the contract's bounds on its answer and on its variances."""
    a, b = np.split(inputs, [config.cols], axis=1)
    g = a.conj().T @ a + delta**2 * np.eye(config.cols)
    w = np.linalg.pinv(g) * np.outer(g.any(0), g.any(0))
    eta = 2.0 ** (5 - config.width) * g.diagonal().real.max() * w.trace().real
    norm = np.linalg.norm(w, 2)
    answer, size = {
        "P": (w @ a.conj().T, norm**0.5),
        "X": (w @ a.conj().T @ b, norm**0.5 * np.linalg.norm(b)),
        "W": (w, norm),
    }[config.job.answer]
    fields = {config.job.answer: answer, "ridge": delta, "variances": w.diagonal().real}
    result = host.Decoded(None, None, None, 1, g.any(0).sum(), None, None, None, **fields)
    return result, eta * size, eta * norm


def moved(result, name, step):
    values = getattr(result, name).copy()
    values.flat[-1] += step
    return dataclasses.replace(result, **{name: values})


def run_codes(config, codes):
    words = engines.run(config, frames.input_words(config, codes[None])).words
    return host.Quantised(codes, 0, []).A[None], host.decode_batch(config, words)


@pytest.mark.parametrize("config", CORES)
@pytest.mark.parametrize("delta", [0.0, 0.3])
def test_the_check_has_the_contracts_very_bounds(config, delta):
    a = matrices.stimuli(config, "gaussian")[0].A
    good, *bounds = by_numpy(config, a, delta)
    for name, bound in zip((config.job.answer, "variances"), bounds, strict=True):
        assert accuracy.violations(config, a, moved(good, name, 0.99 * bound)) == []
        (reason,) = accuracy.violations(config, a, moved(good, name, 1.01 * bound))
        assert "over the bound" in reason


@pytest.mark.parametrize("config", CORES)
def test_padding_must_get_exact_zeros_and_lower_the_rank(config):
    a = matrices.stimuli(config, "gaussian")[0].A.copy()
    a[:, 2] = 0
    good = by_numpy(config, a)[0]
    assert good.rank == 2 and accuracy.violations(config, a, good) == []
    for name in (config.job.answer, "variances"):
        assert "padding" in accuracy.violations(config, a, moved(good, name, 1e-12))[0]
    assert "rank" in accuracy.violations(config, a, dataclasses.replace(good, rank=3))[0]


@pytest.mark.parametrize("corner, reason", [(4, "G is singular"), (4.001, "true η is over 2")])
def test_a_converged_result_fails_where_its_bounds_say_nothing(corner, reason):
    config, a = core(2, 2), np.array([[1, 2], [2, corner]])
    assert reason in accuracy.violations(config, a, by_numpy(config, a)[0])[-1]


def test_a_needless_flag_fails():
    config = core(2, 2)
    a = np.array([np.diag([1, small]) for small in (2**-5, 2**-6.2, 0)])
    flagged = np.full(3, int(Status.ILL_CONDITIONED))
    result = host.Decoded(None, None, None, flagged, *[None] * 4, ridge=np.zeros(3))
    failures = Findings(config, a, result).failures(must_converge=False)
    assert list(failures) == [0, 2] and "true η is 0.125" in failures[0][0]


def test_the_exact_rank_sees_what_floats_cannot():
    big = 2.0**52
    assert exact_rank(np.array([[big, big - 1], [big - 1, big - 2]])) == 2
    assert exact_rank(np.array([[1, 1j], [1j, -1], [3, 3j]])) == 1


def test_the_reference_is_far_finer_than_the_widest_core():
    config, (p, q, r, s) = core(2, 2, 32), (2**30, 2**30 - 7, 2**30 + 11, 2**30 + 500_000)
    exact = np.array([[s, -q], [-r, p]]) * float(Fraction(1, p * s - q * r))
    reference = Reference(config, np.array([[p, q], [r, s]], float), 0.0)
    assert 0.25 < reference.eta < 1
    assert np.ldexp(reference.P, reference.shift) == pytest.approx(exact, rel=1e-11)


def test_the_rounding_of_a_long_row_of_p_needs_its_allowance(monkeypatch):
    config, codes = core(256, 2, input_width=18, complex=True), np.zeros((256, 2, 2), np.int64)
    codes[:, 0], codes[0, 0] = 9, (131067, 0)
    a, result = run_codes(config, codes)
    assert result.converged and Findings(config, a, result).tally().error < 0.8
    monkeypatch.setattr(solver_accuracy, "least_k", lambda config: 0)
    assert Findings(config, a, result).tally().error == pytest.approx(1.42, abs=0.01)


def test_many_right_hand_sides_that_round_alike_stay_within_the_bound():
    config, codes = core(2, 2, 24, "solve", input_width=24, rhs=64), np.zeros((2, 66, 1), np.int64)
    codes[0, :, 0] = (5923842, 0, 5954716, *[1877] * 63)
    a, result = run_codes(config, codes)
    assert result.converged and accuracy.violations(config, a[0], result.select(0)) == []


@pytest.mark.parametrize("width", [12, 18])
def test_the_roundings_of_many_equal_entries_hide_no_singular_matrix(width):
    config = core(16, 16, width, "gram_inverse", input_width=width)
    outcome = trials.run(Trial(config, 600, cholesky.ALIKE))
    assert outcome.failures == [] and outcome.tallies["equicorrelated"].converged > 50


def test_fewer_rows_keep_their_delta():
    config = CORES[1]
    matrix = host.quantise(config, matrices.stimuli(config, "gaussian")[0].A, 0.5)
    sent = forms.as_sent(config, matrix, 2)
    assert len(sent.codes) == 2 and sent.beats == matrix.beats[:11]


@pytest.mark.parametrize("config", CORES)
def test_a_trial_and_its_search_reach_the_flag_from_both_sides(config):
    outcome = trials.run(Trial(config, 4 * len(cholesky.CLASSES), cholesky.CLASSES, generations=8))
    found = outcome.tallies[MUTANT]
    assert outcome.failures == [] and 0 < found.error <= 1
    assert found.converged_eta > 0.95 and found.flagged_eta < 1


@pytest.mark.parametrize("factor, reason", [(8, "true η is over"), (1 / 4, "though the true η")])
def test_a_trial_finds_a_flag_that_is_set_wrongly(factor, reason, monkeypatch):
    def forget():
        for function in (compiled.image_for, compiled._arrays):
            function.cache_clear()

    limits = tuple(int(factor * limit) for limit in condition.trace_limits(3))
    monkeypatch.setattr(condition, "trace_limits", lambda order: limits)
    forget()
    failures = trials.run(Trial(core(3, 3), 200, ("even", "kahan"))).failures
    forget()
    assert any(reason in failure for failure in failures)


@pytest.mark.parametrize("trial", [*cholesky.equalisers(4000)], ids=str)
def test_mmse_loses_under_a_twentieth_of_a_decibel(trial):
    outcome = trials.run(trial)
    assert outcome.failures == [] and 0 < outcome.loss < equaliser.MOST_LOSS_DB


def test_mmse_at_too_narrow_a_width_fails_on_both_counts():
    lost, flagged = trials.run(
        dataclasses.replace(next(cholesky.equalisers(4000)), snr=50)
    ).failures
    assert "dB" in lost and "flagged" in flagged


def test_the_long_plan_has_ten_million_for_the_cholesky_core_alone():
    chosen = [t for t in soak.trials() if t.config.method == "cholesky"]
    assert sum(t.count for t in chosen) >= 10_000_000
    assert {t.config.outputs for t in chosen if t.generations >= 100} == {c.outputs for c in CORES}
    assert max(t.config.rows for t in chosen) == 65_536
