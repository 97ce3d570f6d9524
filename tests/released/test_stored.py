"""What a release stored opens whole, and what it printed is still printed."""

import io
import json
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

import ross_svd
from ross_svd.board import Connection, connection
from ross_svd.cli import main
from ross_svd.explorer import results
from ross_svd.model.config import Config
from ross_svd.settings import combine

RESULT_KEYS = "U S Vh A converged status rank residuals iterations remainder P ridge".split()
RESULT_KEYS += ["w", "V", "variances"]


def again(report, capsys):
    assert main([*report["line"].split(), "--json"]) == report["status"]
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize("folder", ["bundle", "board", "sweep"])
def test_core_toml(release, folder):
    stored = tomllib.loads(Path(folder, "core.toml").read_text())
    del stored["format"]
    assert combine(f"{folder}/core.toml", {}) == stored
    result = ross_svd.svd(np.eye(stored["rows"], stored["cols"]), config=f"{folder}/core.toml")
    assert all(getattr(result.config, key, value) == value for key, value in stored.items())


def test_a_result_archive_opens_and_is_still_ours(release, archive):
    loaded = ross_svd.Result.load(archive)
    (line,) = (r["line"] for r in release.reports.values() if r["line"].endswith(f" {archive}"))
    a = np.loadtxt(line.split()[1], delimiter=",")
    if loaded.config.method == "eigen":
        fresh = ross_svd.eigh(a, config=loaded.config)
    else:
        fresh = ross_svd.svd(a, config=loaded.config, ridge=loaded.ridge)
    stored = dict(np.load(archive))
    assert loaded.config == Config(**json.loads(stored.pop("config").item()))
    fresh.save(archive)
    for name, array in stored.items():
        np.testing.assert_array_equal(np.load(archive)[name], array, name)
        if name != "ross_svd_format":
            np.testing.assert_array_equal(getattr(loaded, name), array, name)


def test_a_bundle_is_still_ours_and_gets_the_same_vectors(bundle):
    stored = {path: path.read_text() for path in Path("bundle").glob("*.hex")}
    edited = shutil.copytree("bundle", "edited")
    Path(edited, f"{bundle}_tb.v").write_text("// mine")
    with pytest.raises(ross_svd.InputError, match="edited since"):
        ross_svd.generate(edited, config="bundle/core.toml")
    ross_svd.generate("bundle", config="bundle/core.toml")
    assert len(stored) == 2
    for path, text in stored.items():
        assert path.read_text().startswith(text)
    names = json.loads(Path("edited/.ross-svd.json").read_text())["files"]
    assert names.keys() <= {path.name for path in Path("bundle").iterdir()}


def test_the_points_of_a_sweep_open(release):
    stored = json.loads(Path("sweep/results.json").read_text())
    points = results.finished_points(Path("sweep"), stored["fingerprint"])
    assert [config.width for config in points] == [16, 24]
    for point, old in zip(points.values(), stored["points"], strict=True):
        assert point.items() >= old.items()


def test_json_keeps_its_keys(release, survey, capsys, report):
    old = release.reports[report]["json"]
    new = again(release.reports[report], capsys)
    assert not survey.keys(old) - survey.keys(new)
    assert all(new[key] == old[key] for key in ("format", "command", "ok"))
    if report.startswith("run"):
        assert all(new[key] == old[key] for key in RESULT_KEYS & old.keys())


@pytest.mark.parametrize(
    ("name", "flags", "file"),
    [
        ("explore", "", "sweep/results.json"),
        pytest.param("bench", " --out bench", "bench/bench.json", id="tool-bench"),
    ],
)
def test_a_file_of_results_is_still_ours_and_keeps_its_keys(
    release, survey, capsys, name, flags, file
):
    old, report = json.loads(Path(file).read_text()), release.reports[name]
    again(report | {"line": report["line"] + flags}, capsys)
    new = json.loads(Path(file).read_text())
    assert new != old and new["format"] == old["format"]
    assert not survey.keys(old) - survey.keys(new)


class RecordedPort(io.BytesIO):
    """Takes only the recorded requests, and gives the recorded replies."""

    in_waiting = 64

    def __init__(self, wire):
        self.wire = wire

    def reset_input_buffer(self):
        pass

    def write(self, request):
        expected, reply = self.wire.pop(0)
        assert request.hex() == expected
        super().__init__(bytes.fromhex(reply))


def test_a_board_built_by_the_release_is_recognised_and_used(release, monkeypatch):
    exchange, notes = release.serial, []
    monkeypatch.setattr(connection.secrets, "randbelow", lambda limit: 0xBE)
    monkeypatch.setattr(
        connection.serial, "Serial", lambda *_, **__: RecordedPort(exchange["wire"])
    )
    with Connection(Config(**exchange["options"]), "recorded", note=notes.append) as board:
        assert board.identity.release == release.version
        for cold, frame in enumerate(exchange["frames"]):
            assert board.run(frame["beats"], cold=bool(cold)) == frame["result"]
    assert not exchange["wire"] and not notes
