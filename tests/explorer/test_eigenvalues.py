"""The explorer on method eigen."""

import numpy as np
import pytest

import ross_svd
from ross_svd.explorer import grid
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs.matrices import generate

TALL = generate("gaussian", 5, 3, 30, complex=True)
HERMITIAN = TALL[:, :3] + TALL[:, :3].mT.conj()


def norm(a):
    return np.linalg.norm(a, axis=(-2, -1))


@pytest.mark.parametrize(("a", "gram"), [(HERMITIAN, False), (TALL, True)])
def test_eigenvalues_are_held_to_their_own_contract(a, gram):
    (point,) = ross_svd.explore(a, methods="eigen", gram=gram, widths=18, jobs=1).points
    g = a.mT.conj() @ a if gram else a
    w, _ = ross_svd.eigh(a, gram=gram, width=18)
    errors = np.abs(w - np.linalg.eigvalsh(g)).max(axis=1) / norm(g)
    assert point["total_sigma_worst"] == pytest.approx(errors.max())
    assert 0 < point["core_error_worst"] < point["contract"] == 2.0**-9
    assert point["core_angle_worst"] < 0.05 and point["input_error_worst"] < 1e-4


@pytest.mark.slow
def test_eigen_is_searched_only_when_it_is_named(tmp_path):
    options = {"widths": [14, 18], "jobs": 1, "target_error": 1e-3, "clock_mhz": 100}
    found = ross_svd.explore(
        TALL, methods="eigen", gram=True, target_rate=2e6, out=tmp_path, **options
    )
    assert found.config.method == "eigen" and found.best["rate"] >= 2e6
    assert all(p["rate"] < 2e6 for p in found.points if p["lanes"] < found.best["lanes"])
    assert "eigen" not in grid.SEARCHED_METHODS
    with pytest.raises(InputError, match="gram needs method eigen"):
        ross_svd.explore(TALL, gram=True, target_rate=2e6, **options)
    with pytest.raises(InputError, match="explore it alone"):
        ross_svd.explore(HERMITIAN, methods=["stream", "eigen"])


def test_only_a_matrix_that_is_not_hermitian_gets_a_note():
    notes, given = [], {"square": TALL[:, :3], "covariance": HERMITIAN}
    ross_svd.explore(
        given, generators="even", methods="eigen", widths=18, jobs=1, note=notes.append
    )
    assert [note.split()[0] for note in notes] == ["square"]


def test_captures_of_different_lengths_share_a_gram_core():
    given = {"short": TALL[:, :2], "long": TALL}
    (point,) = ross_svd.explore(given, methods="eigen", gram=True, widths=18, jobs=1).points
    assert (point["rows"], point["matrices"], point["outside_contract"]) == (5, 60, 0)
