"""The commands of docs/how-to.md run as printed, and give what the page says."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ross_svd import Result, cli

PAGE = (Path(__file__).parents[2] / "docs/how-to.md").read_text("utf-8")
SECTIONS = dict(re.findall(r"^## (.*?)\n(.*?)(?=^## |\Z)", PAGE, re.S | re.M))


@pytest.fixture
def run(monkeypatch, tmp_path, capsys):
    """Runs the command that a section starts with, and returns the saved result."""
    monkeypatch.chdir(tmp_path)

    def run(title):
        matrix, flags = re.match(
            r"\n```sh\necho '(.*)' \| ross-svd (.*)\n", SECTIONS[title]
        ).groups()
        words = shlex.split(flags) + ["--out", "result.npz"] * ("--out " not in flags)
        monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(matrix.encode())))
        assert cli.main(words) == 0
        assert capsys.readouterr().err == ""
        return Result.load(words[-1])

    return run


def test_an_svd(run):
    result = run("An SVD")
    assert_allclose(result.U * result.S @ result.Vh, [[3, 0], [4, 5], [0, 1]], atol=1e-3)


def test_eigenvectors(run):
    w, v = run("Eigenvectors of snapshots")
    assert_allclose(w, [0, 6], atol=1e-3)
    assert np.conj(v[1, -1] / v[0, -1]) == pytest.approx(1j, abs=1e-3)


def test_an_equaliser(run):
    assert_allclose(run("An equaliser").X.ravel(), [1, -1], atol=0.02)


def test_a_beamformer(run):
    x = run("A beamformer").X.ravel()
    assert abs(np.vdot(x / x.sum(), [1, 1j])) < 0.01


def test_a_fit(run):
    assert_allclose(run("A fit").X.ravel(), [1, 2], atol=1e-3)


def test_a_rotation(run):
    title = "A rotation between two point clouds"
    result = run(title)
    assert np.linalg.det(result.U @ result.Vh) < 0
    (code,) = re.findall(r"```python\n(.*?)```", SECTIONS[title], re.S)
    exec(code, {})
