"""The example that docs/integration.md points to."""

import runpy
from pathlib import Path

import pytest


def test_the_design_agrees_with_lapack(capsys):
    runpy.run_path(
        Path(__file__).parents[2] / "examples/amaranth_component.py", run_name="__main__"
    )
    core, lapack = (float(line.split()[1]) for line in capsys.readouterr().out.splitlines())
    assert core == pytest.approx(lapack, rel=1e-3)
