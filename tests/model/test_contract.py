"""The model keeps the accuracy contract on every class of matrix. `make regress` has the rest."""

import numpy as np
import pytest

from ross_svd.model import host
from ross_svd.model.config import METHODS, Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices
from ross_svd.sim.regression import trials
from ross_svd.sim.regression.plan import ROUND
from ross_svd.sim.regression.trials import Trial

SPREAD = tuple(name for name in matrices.GENERATORS if not trials.is_clustered(name))


def decompose(model, quantised, **options):
    frame = model.run(quantised.beats, **options).frame
    return host.decode(model.config, frame, quantised.exponent)


def passing(trial):
    outcome = trials.run(trial)
    assert outcome.failures == []
    total = sum(outcome.tallies.values(), trials.Tally())
    assert total.matrices == trial.count
    return total


@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("method", ["guarded", "jacobi"])
@pytest.mark.parametrize(
    "rows, cols, width",
    [(1, 1, 24), (1, 6, 16), (6, 1, 32), (2, 2, 18), (3, 5, 32), (5, 3, 16), (6, 6, 24)],
)
def test_every_class(rows, cols, width, method, complex):
    passing(Trial(Config(rows, cols, width, width, method=method, complex=complex), ROUND))


@pytest.mark.parametrize("method", ["guarded", "jacobi"])
@pytest.mark.parametrize("shape", [(32, 32), (9, 32), (32, 9)])
def test_large_matrices(shape, method):
    passing(Trial(Config(*shape, method=method), 3, ("uniform", "hilbert", "rank_deficient")))


@pytest.mark.parametrize("method", ["guarded", "jacobi"])
def test_clustered_matrices_converge_at_the_default_width(method):
    names = tuple(filter(trials.is_clustered, matrices.GENERATORS))
    assert passing(Trial(Config(4, 4, method=method), 200, names)).converged >= 199


@pytest.mark.parametrize("complex", [False, True])
def test_paper_flags_what_it_gets_wrong(complex):
    total = passing(Trial(Config(3, 4, 18, method="paper", complex=complex), ROUND))
    assert 0 < total.converged < total.matrices


@pytest.mark.parametrize("method", METHODS)
def test_a_low_cap_is_flagged(method):
    total = passing(Trial(Config(6, 6, method=method, max_iterations=1), ROUND))
    assert 0 < total.converged < total.matrices


@pytest.mark.parametrize(
    "config",
    [
        Config(4, 4, top=1),
        Config(3, 3, 16, top=1),
        Config(5, 6, 18, top=2),
        Config(4, 3, 32, top=2, complex=True),
    ],
    ids=lambda config: f"width {config.width}",
)
def test_top_finds_the_largest(config):
    passing(Trial(config, 200, ("sparse", "block_diagonal")))
    passing(Trial(config, ROUND))


@pytest.mark.parametrize("top", [1, 2, 4])
def test_top_reports_the_norm_of_what_is_left(top):
    config = Config(6, 4, top=top)
    for _, quantised in matrices.mixed(config, len(SPREAD), names=SPREAD):
        sigma = np.linalg.svd(quantised.A, compute_uv=False)
        error = decompose(Model(config), quantised).remainder - np.linalg.norm(sigma[top:])
        assert abs(error) <= config.epsilon * np.linalg.norm(sigma)


@pytest.mark.parametrize("method", ["guarded", "jacobi"])
@pytest.mark.parametrize("shape", [(4, 4), (3, 6), (6, 3)])
def test_rank_and_null_vectors(shape, method):
    config = Config(*shape, method=method)
    for quantised in matrices.stimuli(config, "rank_deficient", 10):
        result = decompose(Model(config), quantised)
        assert result.rank == np.linalg.matrix_rank(quantised.A)
        assert not result.S[result.rank :].any()
        null = np.linalg.norm(quantised.A @ result.Vh[-1])
        assert null <= config.epsilon * np.linalg.norm(quantised.A)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guarded", "jacobi"])
def test_all_the_digits_as_one_matrix(method):
    passing(Trial(Config(1797, 64, method=method), 1, ("digits",)))


RAMP = np.linspace(0, 1, 21)
SEQUENCES = {
    "drift": lambda c: matrices.drifting(5, 4, 12, complex=c),
    "sudden change": lambda c: np.concatenate(
        [matrices.drifting(5, 4, 3, seed, complex=c) for seed in range(4)]
    ),
    # The vectors stay, so each remembered row is exact but belongs to another place in the order.
    "crossing values": lambda c: matrices.with_spectra(
        5, 4, np.array([[1 - 0.9 * t, 0.7, 0.4 + 0.2 * t, 0.1 + t] for t in RAMP]), complex=c
    ),
    "crossing on a diagonal": lambda c: np.array(
        [np.eye(5, 4) * [1 - 0.9 * t, 0.7, 0.4 + 0.2 * t, 0.1 + t] for t in RAMP]
    ),
    "rank change": lambda c: matrices.with_spectra(
        5,
        4,
        np.array([[4, 3, 2, 1], [4, 3, 0, 0], [0, 3, 0, 0], [0] * 4, [0, 0, 0, 1], [4, 3, 2, 5]]),
        complex=c,
    ),
}

tracking = pytest.mark.parametrize(
    "config",
    [
        Config(5, 4, track=True),
        Config(5, 4, track=True, top=1),
        Config(5, 4, 18, track=True, top=2, complex=True),
    ],
    ids=["all", "top 1", "top 2, complex"],
)


@tracking
@pytest.mark.parametrize("name", SEQUENCES)
def test_tracking_keeps_the_contract(config, name):
    model = Model(config)
    for place, matrix in enumerate(SEQUENCES[name](config.complex)):
        quantised = host.quantise(config, matrix)
        result = decompose(model, quantised)
        assert result.converged, place
        assert accuracy.violations(config, quantised.A, result) == [], place


def drift(config):
    return [host.quantise(config, a) for a in SEQUENCES["drift"](config.complex)]


@tracking
def test_the_cold_bit_forgets_the_previous_matrix(config):
    model, inputs = Model(config), drift(config)
    fresh = [Model(config).run(q.beats).frame for q in inputs]
    assert [model.run(q.beats, cold=True).frame for q in inputs] == fresh
    assert [model.run(q.beats).frame for q in inputs] != fresh


@tracking
@pytest.mark.parametrize("flag", [Status.EARLY_LAST, Status.MISSING_LAST], ids=["early", "missing"])
def test_a_bad_frame_is_flagged_and_leaves_no_trace(config, flag):
    model, (first, bad, after, *_) = Model(config), drift(config)
    model.run(first.beats)
    early = flag is Status.EARLY_LAST
    run = model.run(bad.beats[:7] if early else bad.beats, last=early)
    assert host.decode(config, run.frame).status == flag
    assert model.run(after.beats).frame == Model(config).run(after.beats).frame


def test_tracking_saves_steps():
    config = Config(12, 12, track=True)
    inputs = [host.quantise(config, a) for a in matrices.drifting(12, 12, 4)]
    model = Model(config)
    cold, *warm = (decompose(model, q).iterations.sum() for q in inputs)
    assert max(warm) < cold
