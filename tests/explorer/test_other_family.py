"""`explore` shows a cheaper core of another family, and keeps unconverged matrices apart."""

import json

import numpy as np
import pytest

import ross_svd
from ross_svd import cli
from ross_svd.explorer import results
from ross_svd.explorer.measure import config_of
from ross_svd.sim.inputs import matrices

BATCH = matrices.generate("gaussian", 6, 3, 20)
STREAM = {"methods": "stream", "widths": [18], "jobs": 1}


@pytest.fixture(scope="module")
def found():
    return ross_svd.explore(BATCH, outputs="sv", top=2, target_error=2e-3, **STREAM)


def test_the_eigen_core_is_shown_and_not_chosen(found):
    best, other = found.best, found.other_family
    assert (best["method"], other["method"]) == ("stream", "eigen") and other not in found.points
    assert other["estimated_multipliers"] < best["estimated_multipliers"]
    assert other["interval"] <= best["interval"] and other["contract"] is None
    assert "squared" in results.other_family(found)


def test_its_error_is_that_of_the_singular_values(found):
    other = found.other_family
    roots = np.sqrt(ross_svd.eigh(BATCH, config=config_of(other)).w[:, ::-1])
    errors = np.abs(roots - np.linalg.svdvals(BATCH)[:, :2]).max(axis=1)
    worst = (errors / np.linalg.norm(BATCH, axis=(1, 2))).max()
    assert other["total_sigma_worst"] == pytest.approx(worst) and other["total_error_worst"] <= 2e-3


def test_none_is_shown_where_squaring_loses_the_small_values():
    graded = matrices.with_spectra(6, 3, [[1, 0.5, 1e-3], [1, 0.1, 5e-4]])
    result = ross_svd.explore(graded, outputs="s", target_error=2e-4, **STREAM)
    assert result.best and result.other_family is None


@pytest.mark.parametrize("options", [{"target_error": 2e-3}, {"outputs": "sv"}])
def test_none_is_shown_with_u_or_without_a_target(options):
    assert ross_svd.explore(BATCH, **options, **STREAM).other_family is None


@pytest.mark.slow
def test_the_command_prints_flags_that_build_it_and_stores_them(tmp_path, capsys):
    np.save(tmp_path / "a.npy", BATCH)
    flags = "--methods stream --widths 18 --outputs pinv --delta 0.1 --target-error 0.01 --jobs 1"
    assert (
        cli.main(["explore", str(tmp_path / "a.npy"), *flags.split(), f"--out={tmp_path}/o"]) == 0
    )
    other = json.loads((tmp_path / "o" / "results.json").read_text())["other_family"]
    assert other["method"] == "cholesky" and "flags a matrix" in other["gives_up"]
    assert other["flags"] in capsys.readouterr().out
    assert other["flags"] in (tmp_path / "o" / "report.html").read_text()
    assert cli.main(["generate", *other["flags"].split(), f"--out={tmp_path}/core"]) == 0
    assert ross_svd.svd(BATCH, config=tmp_path / "core" / "core.toml").config == config_of(other)


def test_unconverged_matrices_are_shown_apart():
    result = ross_svd.explore(rows=4, cols=4, count=20, methods="paper", widths=16, jobs=1)
    (point,), (header, (row,)) = result.points, results.overview(result)
    shown = dict(zip(header, row, strict=True))
    assert 0 < point["converged"] < 1 and "did not converge" in results.legend(result)
    assert float(shown["total error"]) < point["contract"] < 0.5 < float(shown["error if not"])
    assert point["total_error_worst"] == point["unconverged_total_error"]
