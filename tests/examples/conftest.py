import importlib
from pathlib import Path

import pytest


@pytest.fixture
def example(monkeypatch, tmp_path):
    """Imports a script of examples/ by name, to run in an empty folder."""
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "examples")
    monkeypatch.chdir(tmp_path)
    return importlib.import_module
