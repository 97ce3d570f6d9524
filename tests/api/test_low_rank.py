"""Matrices of low rank: their damped inverse, and the check of their many spare vectors."""

import dataclasses
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ross_svd
from ross_svd import AccuracyWarning, Config, Status, svd
from ross_svd.model import host
from ross_svd.model.golden import Model
from ross_svd.model.language import runner
from ross_svd.model.language.operands import Unit, inner
from ross_svd.model.methods import basis
from ross_svd.results.status import status_advice
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices

pytestmark = pytest.mark.filterwarnings("error::ross_svd.AccuracyWarning")

RANK_ONE = np.array([[0.1, 0.3], [0.3, 0.9]])
OF_DELTA = "moves delta"
"""Words of the warning on δ itself, which comes even if P is right."""
METHODS = ("guarded", "jacobi")
INVERTERS = {
    "guarded": lambda a, ridge, **o: ross_svd.pinv(a, ridge=ridge, **o).P,
    "jacobi": lambda a, ridge, **o: ross_svd.pinv(a, ridge=ridge, method="jacobi", **o).P,
    "host": lambda a, ridge, **o: svd(a, **o).pinv(ridge=ridge),
}


def damped(a, delta):
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    return (vh.conj().T * (s * (s > 1e-12) / (s**2 + delta**2))) @ u.conj().T


@pytest.mark.parametrize("invert", INVERTERS.values(), ids=INVERTERS)
@pytest.mark.parametrize("delta", [1e-5, 1e-4, 1e-3, 1e-2, 0.5])
def test_a_ridge_does_not_invert_the_inputs_rounding(invert, delta):
    warnings.filterwarnings("ignore", f".*{OF_DELTA}")
    assert_allclose(invert(RANK_ONE, delta), RANK_ONE / (1 + delta**2), atol=1e-4)


def test_run_gives_the_damped_inverse_of_rank_one(cli):
    np.savetxt("a.txt", RANK_ONE)
    data = cli("run a.txt --outputs pinv --ridge 0.001 --json").json
    assert_allclose(data["P"], RANK_ONE, atol=1e-4)
    assert (data["rank"], data["advice"]) == (1, [])


@pytest.mark.parametrize("invert", [INVERTERS["jacobi"], INVERTERS["host"]], ids=["core", "host"])
def test_a_damped_inverse_is_near_that_of_the_input_or_warns(invert):
    rng, warned = np.random.default_rng(0), 0
    for seed in range(150):
        small, delta = 10 ** rng.uniform(-6, -2.5), 10 ** rng.uniform(-5, -1)
        a = matrices.with_spectra(3, 2, [[1, small * (seed % 5 > 0)]], seed, seed % 2 == 1)[0]
        with warnings.catch_warnings(record=True, action="always") as caught:
            error = np.linalg.norm(invert(a, delta) - damped(a, delta), 2)
        caught = [each for each in caught if OF_DELTA not in str(each.message)]
        error /= np.linalg.norm(damped(a, delta), 2)
        assert error > 0.03 if caught else error < 0.06, (small, delta)
        warned += bool(caught)
    assert 20 < warned < 100


@pytest.mark.parametrize(
    ("a", "delta", "invert"),
    [
        (np.diag([1, 2.1e-4]), 3e-3, INVERTERS["guarded"]),
        (np.diag([1, 2.1e-4]), 3e-3, INVERTERS["host"]),
        (np.diag([30000, 2]), 1.4, INVERTERS["guarded"]),  # only δ is rounded
    ],
)
def test_rounding_that_moves_a_damped_inverse_names_the_flags_that_help(a, delta, invert):
    with pytest.warns(AccuracyWarning) as caught:
        invert(a, delta)
    assert "moves the damped inverse by" in str(caught[0].message)
    words = str(caught[0].message).split()
    flags = {w[2:].replace("-", "_"): int(words[i + 1]) for i, w in enumerate(words) if "--" in w}
    assert_allclose(invert(a, delta, **flags), damped(a, delta), rtol=0.05, atol=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("size", "width"), [(48, 20), (96, 24), (128, 24)])
def test_large_constant_and_sign_matrices_converge(method, size, width):
    left, right = np.random.default_rng(0).choice([-1.0, 1.0], (2, 3, size, 1))
    a = np.concatenate([np.ones((1, size, size)), left * right.mT])
    result = svd(a, method=method, width=width, engine="c")
    assert result.converged.all() and (result.rank == 1).all() and result.advice == []
    assert_allclose(result.S[:, 0], size, rtol=1e-4)
    assert not accuracy.check(result.config, a, result).broken.any()


@pytest.mark.parametrize(
    ("first", "share", "converges"),
    [(23, 0.4, True), (23, 0.6, False), (1, 0.1, True), (1, 0.3, False)],
)
def test_the_check_bounds_each_spare_row_and_their_sum(monkeypatch, first, share, converges):
    """The rows of U and V from `first` on come out too long by `share` of ε."""
    config, accept = Config(24, 24, 20), basis.Basis.accept

    def stretched(self, j, row):
        p, marks = self.p, self.p.store("marks", 1, long=False)
        marks.values = [[(n >= first) << (config.word - 2) for n in range(24)]]
        excess = p.sum("mark", inner(Unit(j), marks[0])) * p.constant(share * config.epsilon / 2)
        return accept(self, j, p.row("x", row) * p.scalar("stretch", p.one * p.one + excess))

    monkeypatch.setattr(basis.Basis, "accept", stretched)
    monkeypatch.setattr(runner, "program_for", runner.program_for.__wrapped__)  # past the cache
    model = Model(config)
    a = np.diag(np.arange(24) < 1) * 1.0
    status = model.run(host.quantise(config, a).beats).frame[0]
    assert status == (Status.CONVERGED if converges else Status.ORTHOGONALITY)


@pytest.mark.parametrize("method", ["guarded", "paper", "jacobi", "stream"])
def test_every_flagged_result_gets_advice(method):
    result = svd(np.eye(2), method=method)
    assert status_advice(result.config, [Status.CONVERGED] * 2) == result.advice == []
    for status in range(2, 128, 2):
        advice = dataclasses.replace(result, status=status, converged=False).advice
        assert advice and all("--" in x or "TLAST" in x for x in advice), Status(status)
