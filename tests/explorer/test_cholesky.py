"""The explorer on the Cholesky core."""

import numpy as np
import pytest

import ross_svd
from ross_svd.cli import main
from ross_svd.sim.inputs.matrices import generate

A = generate("gaussian", 6, 3, 20, complex=True)
B = 1e-5 * generate("gaussian", 6, 2, 20, 1, complex=True)
W = np.linalg.inv(A.mT.conj() @ A + 0.25 * np.eye(3))
CORE = {"ridge": 0.5, "width": 20, "method": "cholesky"}
CASES = {
    "pinv": (A, lambda: ross_svd.pinv(A, **CORE), W @ A.mT.conj()),
    "solve": (np.dstack([A, B]), lambda: ross_svd.lstsq(A, B, **CORE), W @ A.mT.conj() @ B),
    "gram_inverse": (A, lambda: ross_svd.gram_inverse(A, **CORE), W),
}


def norm(a):
    return np.linalg.norm(a, 2, axis=(-2, -1))


@pytest.mark.parametrize("outputs", CASES)
def test_each_output_is_measured_by_its_relative_error(outputs):
    sent, call, exact = CASES[outputs]
    job = {"outputs": outputs, "rhs": 2 if outputs == "solve" else 1, "methods": "cholesky"}
    (point,) = ross_svd.explore(sent, ridge=0.5, widths=20, jobs=1, **job).points
    errors = norm(np.asarray(call()) - exact) / norm(exact)
    assert point["total_error_worst"] == pytest.approx(errors.max())
    assert 0 < point["core_error_worst"] < point["contract"] < 0.02
    assert point["outside_contract"] == 0 and point["cols"] == 3


def test_a_search_finds_a_solver_whose_core_toml_explores_again(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = "--rows 8 --cols 2 --outputs solve --rhs 2 --count 20 --widths 14,18 --jobs 1"
    targets = "--target-error 3e-4 --target-rate 3e6 --clock-mhz 100"
    assert main(f"explore {flags} {targets} --out sweep".split()) == 0
    assert "cholesky at width 18" in " ".join(capsys.readouterr().out.split())
    assert "the solution" in (tmp_path / "sweep/report.html").read_text()
    assert main("explore --config sweep/core.toml --count 5 --jobs 1 --out again".split()) == 0


def test_flagged_matrices_are_named_as_the_limit():
    found = ross_svd.explore(np.ones((3, 2)), outputs="gram_inverse", widths=16, target_error=0.1)
    assert "1 of 1 matrices are flagged as ill-conditioned" in found.limit


def test_both_inverses_share_a_sweep_but_an_svd_does_not():
    both = {"methods": ["stream", "cholesky"], "widths": 16, "jobs": 1}
    assert len(ross_svd.explore(A, outputs="pinv", **both).points) == 2
    with pytest.raises(ross_svd.InputError, match="cholesky has its own contract"):
        ross_svd.explore(A, **both)
