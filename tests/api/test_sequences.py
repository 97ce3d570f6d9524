"""`forgetting` from the host: a batch is one sequence, at one scale."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ross_svd
from ross_svd import AccuracyWarning, InputError, Result, engines

pytestmark = pytest.mark.filterwarnings("error::ross_svd.AccuracyWarning")

DRAW = np.random.default_rng(0)
LEVELS = np.geomspace(1, 0.05, 60)[:, None, None]  # so each frame alone would get another scale
A = DRAW.normal(size=(60, 1, 3, 2)) @ [1, 1j] * LEVELS
B = 1e4 * DRAW.normal(size=(60, 1, 2)) * LEVELS[::-1]
CORE = {"forgetting": 3, "interleave": 4, "cold": [41]}
CALLS = {
    "eigh": lambda a, **options: ross_svd.eigh(a, gram=True, **options),
    "lstsq": lambda a, **options: ross_svd.lstsq(a, np.ones((*a.shape[:-1], 1)), **options),
    "gram_inverse": ross_svd.gram_inverse,
}


def summed(b):
    sums = A.conj().mT @ b
    for n in range(4, len(sums)):
        sums[n] += 7 / 8 * sums[n - 4] * (n != 41)
    return sums


@pytest.mark.parametrize("engine", ["python", "c"])
def test_each_call_follows_the_recursion_across_chunks(engine, monkeypatch):
    monkeypatch.setattr(engines, "CHUNK_WORDS", 250)
    options, w = {"engine": engine, **CORE}, np.linalg.inv(summed(A) + 0.25 * np.eye(3))
    pairs = ross_svd.eigh(A, gram=True, width=30, input_width=24, **options)
    assert_allclose(pairs.w, np.linalg.eigvalsh(summed(A)), atol=1e-4)
    assert_allclose(pairs.G, summed(A), atol=1e-4)
    assert pairs.advice == [] and pairs.errors().residual.max() < 1e-5

    fit = ross_svd.lstsq(A, B, 0.5, variances=True, **options)
    assert_allclose(fit.X, w @ summed(B), atol=1e-3 * abs(fit.X).max())
    inverse = ross_svd.gram_inverse(A, 0.5, **options)
    assert_allclose(inverse.W, w, atol=2e-3)
    for result in (fit, inverse, fit.at(50)):
        assert result.advice == [] and np.max(result.errors().relative) < 1e-4


@pytest.mark.parametrize("name", CALLS)
def test_an_archive_keeps_the_sums(name, tmp_path):
    result = CALLS[name](A.reshape(20, 3, 3), forgetting=2, width=30, input_width=24)
    result.save(tmp_path / "r.npz")
    loaded = Result.load(tmp_path / "r.npz")
    assert_array_equal(loaded.sums, result.sums)
    assert loaded.advice == [] and not loaded.faded.any()


@pytest.mark.parametrize("name", CALLS)
def test_a_faded_sum_has_advice_of_its_own(name):
    a = np.zeros((60, 2, 2))
    a[0] = a[50] = [[1e-9, 2e-9], [3e-9, 1e-9]]
    with warnings.catch_warnings(action="ignore"):
        result = CALLS[name](a, forgetting=1)
    assert np.array_equal(result.faded, ~result.converged) and result.faded[49] > result.faded[50]
    (sentence,) = result.advice
    assert sentence.startswith("the running sum has faded for")


def test_a_right_hand_side_can_fade_alone_and_for_longer_than_a_float_lasts():
    a, b = np.tile(np.eye(2), (1200, 1, 1)), np.zeros((1200, 2, 1))
    b[5] = 1e6
    with pytest.warns(AccuracyWarning, match="has faded") as caught:
        result = ross_svd.lstsq(a, b, forgetting=1)
    assert len(caught) == 1 and result.converged[:20].all() and result.faded[50:].all()


def test_the_first_snapshots_of_an_undamped_sum_are_singular():
    with pytest.warns(AccuracyWarning, match="singular for 2 of 60.*until the sum has 3 indep"):
        assert ross_svd.gram_inverse(A, forgetting=4).converged[2:].all()


def test_run_takes_cold_frames_and_traces_the_sum(cli):
    np.save("a.npy", np.tile([[[2.0, 0]]], (3, 1, 1)))
    line = "run a.npy --method eigen --gram --forgetting 2"
    done = cli(f"{line} --cold 2 --json")
    assert_allclose(np.max(done.json["w"], axis=1), [4, 7, 4], atol=1e-3)
    assert done.err == "" and "[[1.75 " in cli(f"{line} --trace").out  # 7, as the core scales it
    assert "cold needs forgetting" in cli("run a.npy --method eigen --gram --cold 1").err
    assert "takes no forgetting" in cli(f"{line.replace('run', 'explore')} --out sweep").err


def test_sums_that_a_float_cannot_hold_are_refused():
    with pytest.raises(InputError, match="running sums would leave the range"):
        ross_svd.lstsq(A, 1e300 * B.clip(-1, 1), forgetting=1)
