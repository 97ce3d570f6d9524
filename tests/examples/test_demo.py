"""The demo passes on the real RTL, and fails when a result is wrong."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

import ross_svd


def test_demo_passes(example, capsys):
    assert example("demo").main(["--count", "5"]) == 0
    printed = capsys.readouterr().out
    assert "equal to the model in every bit: 1 of 1" in printed
    assert "equal to the model in every bit: 5 of 5" in printed
    assert list(Path("build/demo").glob("*.v"))


@pytest.mark.parametrize(
    ("engines", "field", "change", "line"),
    [
        (["rtl"], "U", lambda u: u + 2.0**-22, "every bit: 0 of 2"),
        (["rtl", "model"], "S", lambda s: s * 1.001, "contract:             0 of 2"),
        (["rtl", "model"], "converged", np.logical_not, "converged:                       0 of 2"),
    ],
)
def test_demo_fails_on_a_wrong_result(example, monkeypatch, capsys, engines, field, change, line):
    svd = ross_svd.svd

    def faulty(a, engine="model", simulator=None, **options):
        result = dataclasses.replace(svd(a, **options), cycles=np.ones(len(a)))
        changes = {field: change(getattr(result, field))} if engine in engines else {}
        return dataclasses.replace(result, **changes)

    monkeypatch.setattr(ross_svd, "svd", faulty)
    assert example("demo").main(["--count", "2"]) == 1
    printed = capsys.readouterr().out
    assert line in printed and "FAIL" in printed
