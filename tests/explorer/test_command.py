"""`ross-svd explore` and the files it writes."""

import base64
import csv
import json
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from ross_svd import Config
from ross_svd.cli import main
from ross_svd.explorer import page
from ross_svd.model.config import read_options
from ross_svd.sim.inputs.matrices import generate

GENERATED = ["explore", "--out", "out", "--jobs", "1", "--rows", "2", "--cols", "2", "--count", "3"]


@pytest.fixture(autouse=True)
def empty_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_plots(monkeypatch):
    monkeypatch.setattr(page, "files", lambda *_: {})


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


def test_from_a_file_to_a_core(capsys):
    name = "=1+<script>$x_$&.npy"
    np.save(name, generate("uniform", 3, 2, 5))
    flags = ["--widths", "12,16:20:4", "--methods", "guarded,jacobi", "--target-error", "2e-3"]
    assert main(["explore", name, "--out", "out", "--jobs", "1", *flags]) == 0
    printed = capsys.readouterr().out
    assert "mult. (est.)" in printed and "generate --config out/core.toml" in printed

    stored = json.loads(Path("out/results.json").read_text())
    assert (stored["format"], stored["complete"], stored["sources"]) == (1, True, {name: 5})
    with open("out/results.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [row["width"] for row in rows] == ["12", "16", "20"] * 2
    for row, point in zip(rows, stored["points"], strict=True):
        assert float(row["total_error_worst"]) == point["total_error_worst"]
        assert row["worst_matrix"] == "'" + point["worst_matrix"]

    config = Config.from_options(read_options("out/core.toml"))
    assert config.to_options().items() <= stored["best"].items()
    assert main(["generate", "--config", "out/core.toml", "--out", "core"]) == 0

    report = Page("out/report.html")
    assert name in report.text and "script" not in report.tags
    plots = [Path("out", plot).read_bytes() for plot in page.PLOTS]
    assert report.links == [f"data:image/png;base64,{base64.b64encode(p).decode()}" for p in plots]
    for plot in page.PLOTS:
        with Image.open(Path("out", plot)) as image:
            assert np.asarray(image).std() > 0


@pytest.mark.filterwarnings("error")
def test_exact_results_can_be_drawn(capsys):
    assert main([*GENERATED, "--generators", "zero", "--width", "16"]) == 0
    assert "3/3" in Page("out/report.html").text


def test_a_missed_target_exits_with_1_and_still_writes(capsys, no_plots):
    assert main([*GENERATED, "--widths", "32", "--target-error", "1e-7", "--json"]) == 1
    data = json.loads(capsys.readouterr().out)
    assert not data["ok"] and data["best"] is None and "--input-widths" in data["limit"]
    assert Path("out/results.csv").exists() and not Path("out/core.toml").exists()


def test_a_stored_core_is_one_point_and_flags_sweep_around_it(capsys, no_plots):
    stored = Config(2, 2, width=20, lanes=1, max_iterations=99, complex=True)
    Path("core.toml").write_text(stored.to_toml())
    found = []
    for flags in ([], ["--widths", "16"]):
        assert main([*GENERATED, "--config", "core.toml", "--json", *flags]) == 0
        found += json.loads(capsys.readouterr().out)["points"]
    expected = stored, Config(2, 2, width=16, lanes=1, complex=True)
    for point, config in zip(found, expected, strict=True):
        assert config.to_options().items() <= point.items()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--widths", "32:12"], "must rise"),
        (["--widths", "12:32:0"], "must rise"),
        (["--widths", "12-32"], "FIRST:LAST"),
        (["--widths", "1:2:3:4"], "FIRST:LAST"),
        (["--widths", ""], "widths is empty"),
        (["--lanes", "1:99999999999"], "more than 1000 values"),
        (["--methods", "qr"], "method must be one of"),
        (["absent.csv"], "absent.csv"),
    ],
)
def test_bad_usage(capsys, flags, message):
    assert main([*GENERATED, *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_foreign_file_stops_the_sweep_before_it_starts(capsys):
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    assert main(GENERATED) == 2
    assert "--force" in capsys.readouterr().err
    assert [path.read_text() for path in Path("out").iterdir()] == ["mine"]
