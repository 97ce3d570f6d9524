"""The explorer on inverses, and what it says is guaranteed."""

import json
from pathlib import Path

import numpy as np
import pytest

import ross_svd
from ross_svd.cli import main
from ross_svd.explorer import page, results
from ross_svd.sim.inputs.matrices import generate

TALL = generate("gaussian", 5, 3, 30, complex=True)


def norm(a, kind=2):
    return np.linalg.norm(a, kind, axis=(-2, -1))


@pytest.mark.parametrize("method", ["guarded", "jacobi", "stream"])
@pytest.mark.parametrize("delta", [False, 0.5])
def test_an_inverse_is_measured_by_its_relative_error(method, delta):
    found = ross_svd.explore(TALL, outputs="pinv", ridge=delta, methods=method, widths=20, jobs=1)
    (point,) = found.points
    p = ross_svd.pinv(TALL, ridge=delta or None, method=method, width=20).P
    exact = np.linalg.solve(TALL.mT.conj() @ TALL + delta**2 * np.eye(3), TALL.mT.conj())
    assert point["total_error_worst"] == pytest.approx((norm(p - exact) / norm(exact)).max())
    assert 0 < point["core_error_worst"] < point["contract"] < 0.02
    assert point["outside_contract"] == 0 and point["core_sigma_worst"] is None
    if not delta:
        kappa = norm(TALL, "fro") / norm(TALL, -2)
        assert point["contract"] == pytest.approx(2 * 2.0**-11 * kappa.max(), rel=1e-3)


def test_a_value_that_a_word_hides_counts_against_that_word():
    a, options = np.diag([1, 1e-3]), {"outputs": "pinv", "jobs": 1, "target_error": 0.01}
    narrow = ross_svd.explore(a, widths=16, **options)
    assert narrow.points[0]["core_error_worst"] > 0.9 and narrow.points[0]["contract"] is None
    assert "The width limits it" in narrow.limit and "--delta" in narrow.limit
    coarse = ross_svd.explore(a, widths=30, input_widths=8, **options)
    assert "Quantising the input limits it" in coarse.limit


def test_the_command_chooses_an_inverse_for_a_rate(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "explore --rows 2 --cols 2 --outputs pinv --count 20 --jobs 1 --widths 16,20 --out out"
    targets = "--target-error 1e-2 --target-rate 2e6 --clock-mhz 125"
    assert main(f"{line} {targets} --delta 0.3".split()) == 0
    assert "at delta 0.3" in " ".join(capsys.readouterr().out.split())
    stored = json.loads(Path("out/results.json").read_text())
    best = stored["best"]
    assert (best["method"], best["outputs"], best["ridge"]) == ("stream", "pinv", True)
    assert best["rate"] >= 2e6 and best["total_error_worst"] <= 1e-2

    monkeypatch.setattr(page, "files", lambda *_: {})
    assert main("explore --config out/core.toml --count 20 --jobs 1 --out out".split()) == 0
    assert "delta is 0" in capsys.readouterr().err
    assert json.loads(Path("out/results.json").read_text())["fingerprint"] != stored["fingerprint"]


def test_the_measured_and_the_guaranteed_error_stand_together():
    found = ross_svd.explore(TALL, methods="stream", widths=[16], target_error=4e-3, jobs=1)
    measured = f"{found.best['total_error_worst']:.2g}"
    for text in (results.verdict(found), results.core_toml(found.best, 4e-3)):
        assert measured in text and "guarantees 0.0078" in text and "takes width 17" in text
    header, (row,) = results.overview(found)
    assert row[header.index("guaranteed")] == "7.8e-03"
