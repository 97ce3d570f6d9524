"""`phase`: the chosen entry is real, and the vectors are only turned."""

import dataclasses

import numpy as np
import pytest

import ross_svd
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices
from ross_svd.sim.regression import plan, trials

CORES = [
    Config(3, 4, 18, complex=True, phase="first"),
    Config(4, 3, 12, complex=True, phase="last", outputs="us"),
    Config(3, 3, 16, complex=True, phase="last", top=2, track=True),
    Config(2, 5, 18, complex=True, phase="last", method="jacobi", full_matrices=True),
    Config(5, 2, 18, phase="first", method="jacobi", outputs="us", full_matrices=True),
    Config(2, 2, 24, complex=True, phase="last", method="paper", max_iterations=8),
    Config(4, 4, 18, complex=True, phase="first", method="stream", outputs="sv"),
    Config(3, 4, 12, complex=True, phase="last", method="stream", outputs="us", top=2),
    Config(5, 2, 18, complex=True, phase="last", method="stream", full_matrices=True),
    Config(2, 4, 16, phase="last", method="stream", full_matrices=True),
    Config(4, 4, 18, complex=True, phase="first", method="eigen"),
    Config(9, 3, 12, complex=True, phase="last", method="eigen", gram=True, top=2),
    Config(5, 5, 32, phase="last", method="eigen"),
]


@pytest.mark.parametrize("config", CORES)
def test_every_class_keeps_the_rule_and_the_contract(config):
    outcome = trials.run(trials.Trial(config, plan.ROUND))
    assert outcome.failures == [] and sum(t.converged for t in outcome.tallies.values()) > 20


@pytest.mark.parametrize("phase, entry", [("first", 0), ("last", -1)])
@pytest.mark.parametrize("method", ["guarded", "stream"])
def test_it_only_turns_the_vectors(method, phase, entry):
    a = matrices.generate("gaussian", 3, 4, complex=True)[0]
    plain, turned = (ross_svd.svd(a, method=method, phase=x) for x in (None, phase))
    turn = np.sign(plain.Vh[:, entry])
    assert np.array_equal(plain.S, turned.S) and (turned.Vh[:, entry].imag == 0).all()
    assert turned.Vh == pytest.approx(plain.Vh / turn[:, None], abs=1e-5)
    assert turned.U == pytest.approx(plain.U * turn, abs=1e-5)


@pytest.mark.parametrize("method", ["guarded", "stream"])
def test_an_entry_of_zero_turns_nothing(method):
    a = np.array([[0, 3j, 0], [0, 0, -2 + 1j]])
    first, last = (ross_svd.svd(a, method=method, phase=phase) for phase in ("first", "last"))
    assert np.array_equal(first.Vh[0], last.Vh[0]) and last.Vh[1, -1] == pytest.approx(1)
    assert first.converged and accuracy.violations(first.config, first.A, first) == []


@pytest.mark.parametrize("method", ["guarded", "stream", "eigen"])
def test_a_steady_source_holds_still(method):
    draw, steering = np.random.default_rng(0), 1j ** np.arange(4)
    signal, noise = (draw.normal(size=(40, 8, n, 2)) @ [1, 1j] for n in (1, 4))
    snapshots = signal * steering + 0.02 * noise
    options = {"method": method, "width": 18, "top": 1, "phase": "first"}
    if method == "eigen":
        rows = ross_svd.eigh(snapshots, gram=True, **options).V[:, :, 0].conj()
    else:
        rows = ross_svd.svd(snapshots, **options).Vh[:, 0]
    assert np.abs(rows - steering / 2).max() < 0.03


@pytest.mark.parametrize(
    "settings, name",
    [({}, "Vh[1]"), ({"outputs": "us"}, "U[:,1]"), ({"method": "eigen"}, "Vh[1]")],
)
@pytest.mark.parametrize("turn", [-1, 1j, np.exp(1e-9j)])
def test_the_check_finds_a_turned_vector(settings, name, turn):
    config = Config(2, 2, complex=True, phase="last", **settings)
    a, vectors = np.diag([2, 1 + 0j]), np.diag([1j, 1])
    u, vh = vectors.conj() if config.has_u else None, vectors if config.has_vh else None
    good = host.Decoded(u, np.array([2.0, 1]), vh, 1, 2, None, None, None)
    assert accuracy.violations(config, a, good) == []
    bad = dataclasses.replace(
        good,
        U=None if u is None else u * [1, np.conj(turn)],
        Vh=None if vh is None else vh * [1, turn],
    )
    expected = f"the last entry of {name} is complex or negative"
    assert accuracy.violations(config, a, bad) == [expected]
