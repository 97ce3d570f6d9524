"""Each test here runs once for each recorded release. `record.py` says how they were made."""

import json
import runpy
import shutil
import tomllib
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent


def pytest_generate_tests(metafunc):
    """A test runs for each release, and for each `archive`, `report` or `core` recorded there."""
    releases = sorted(path.parent for path in HERE.glob("*/cores.json"))
    for name, recorded in {"archive": archives, "report": reports, "core": rtl_cores}.items():
        if name in metafunc.fixturenames:
            cases = [
                pytest.param(path.name, x, marks=[pytest.mark.slow] if x == "synth" else [])
                for path in releases
                for x in recorded(path)
            ]
            return metafunc.parametrize(("release", name), cases, indirect=["release"])
    if "bundle" in metafunc.fixturenames and not metafunc.definition.own_markers:
        bundles = sorted(HERE.glob("*/*bundle"))
        metafunc.parametrize("bundle", bundles, indirect=True, ids=lambda p: "-".join(p.parts[-2:]))
    if "release" in metafunc.fixturenames:
        metafunc.parametrize("release", [path.name for path in releases], indirect=True)


def archives(folder):
    return sorted(path.name for path in folder.glob("*.npz"))


def reports(folder):
    return json.loads((folder / "reports.json").read_text())


def rtl_cores(folder):
    """Places in cores.json. From 15 on they have the streaming core, the inverse and packets.

    From 28 on they have eigen cores, the streaming inverse, copies and tags.
    """
    count = len(json.loads((folder / "cores.json").read_text()))
    return [number for number in (3, 8, 12, 15, 17, 22, 23, 28, 32, 34, 37, 38) if number < count]


@pytest.fixture
def release(request, tmp_path, monkeypatch):
    """Works in a copy of the release's folder. Its attributes are the JSON files there."""
    monkeypatch.chdir(shutil.copytree(HERE / request.param, tmp_path / "release"))
    stored = {path.stem: json.loads(path.read_text()) for path in Path().glob("*.json")}
    return SimpleNamespace(version=request.param, **stored)


@pytest.fixture
def bundle(request, tmp_path, monkeypatch):
    """Works beside `bundle`, a copy of one that a release generated. Gives its core's name."""
    monkeypatch.chdir(tmp_path)
    shutil.copytree(request.param, "bundle")
    return tomllib.loads(Path("bundle/core.toml").read_text())["name"]


@pytest.fixture(scope="session")
def survey():
    return SimpleNamespace(**runpy.run_path(HERE / "survey.py"))
