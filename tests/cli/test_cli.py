"""The command line's contract, and the `run` command."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ross_svd import __version__, svd
from ross_svd.cli import COMMANDS
from ross_svd.sim.inputs import matrices

A = np.array([[3, 0, 1, 2, 0], [0, 4, 0, 1, 1], [1, 1, 0, 5, 2]])


@pytest.fixture(autouse=True)
def matrix_file(tmp_path):
    np.savetxt(tmp_path / "a.csv", A, delimiter=",", fmt="%d")


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help_and_json_errors(cli, command):
    outcome = cli(f"{command} --help")
    assert outcome.status == 0 and "--json" in outcome.out
    outcome = cli(f"{command} --json --no-such-flag")
    assert outcome.status == 2
    assert outcome.json["ok"] is False and outcome.json["error"] in outcome.err


def test_version_and_no_command(cli):
    assert cli("--version")[:2] == (0, f"ross-svd {__version__}\n")
    assert cli("--version --json").json["version"] == __version__
    outcome = cli("")
    assert outcome.status == 2 and "generate" in outcome.err and not outcome.out


def test_the_model_runs_from_a_pipe_without_the_heavy_libraries(tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "ross_svd", "run", "-"]
    done = subprocess.run(command, input="[3 0; 0 4]", capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0 and "converged, rank 2" in done.stdout
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"amaranth", "cocotb", "matplotlib", "scipy"}


def test_the_table(cli):
    outcome = cli("run a.csv --vectors")
    lines = outcome.out.splitlines()
    first = next(
        i for i, line in enumerate(lines) if line.split() == "k sigma residual steps".split()
    )
    shown = [float(line.split()[1]) for line in lines[first + 1 : first + 4]]
    assert shown == pytest.approx(np.linalg.svd(A, compute_uv=False), abs=1e-4)
    assert outcome.status == 0 and not outcome.err
    for text in ("converged, rank 3", "|A - U S Vh|", "|S - U'", "|U' U", "|Vh Vh'", "Vh ="):
        assert text in outcome.out


def test_json_and_archive_hold_the_result(cli):
    expected = svd(A, width=18)
    for _ in range(2):
        data = cli("run a.csv --width 18 --json --out new/r.npz").json
    stored = np.load("new/r.npz")
    for key in "U S Vh A converged rank residuals iterations".split():
        assert np.array_equal(data[key], getattr(expected, key))
        assert np.array_equal(stored[key], getattr(expected, key))
    assert data["cycles"] is None and "cycles" not in stored
    assert data["errors"] == expected.errors()._asdict()


def test_complex_comes_from_the_data(cli):
    Path("c.txt").write_text("3+4i\n")
    data = cli("run c.txt --json").json
    assert data["config"]["complex"] and data["S"] == pytest.approx([5], abs=1e-4)
    assert data["U"][0][0] == pytest.approx([0.6, 0.8], abs=1e-4)


def test_the_rtl_engine_reports_cycles(cli):
    outcome = cli("run a.csv --engine rtl --out r.npz")
    stored = np.load("r.npz")
    assert outcome.status == 0 and f"{stored['cycles']:,} cycles" in outcome.out
    assert np.array_equal(stored["U"], svd(A).U)


def test_a_failure_deep_in_a_batch_shows_exits_1_and_is_saved(cli):
    batch = np.zeros((30, 8, 8))
    batch[27] = matrices.generate("uniform", 8, 8)[0]
    np.save("b.npy", batch)
    outcome = cli("run b.npy --method paper --max-iterations 1 --out r.npz")
    assert outcome.status == 1 and "--max-iterations" in outcome.err
    assert "29 of 30 converged" in outcome.out and "\n27      capped" in outcome.out
    assert np.flatnonzero(~np.load("r.npz")["converged"]).tolist() == [27]


def test_top_track_and_cold(cli):
    walk = matrices.drifting(4, 4, 3)
    np.save("w.npy", walk)
    line = "run w.npy --top 1 --track --cold 2"
    assert "remainder" in cli(line).out
    expected = svd(walk, top=1, track=True, cold=[2])
    assert cli(f"{line} --json").json["iterations"] == expected.iterations.tolist()


def test_trace(cli):
    steps = cli("run a.csv --trace --json").json["trace"]
    assert any("gamma" in step["values"] for step in steps)
    text = cli("run a.csv --trace").out
    assert all(step["label"] in text for step in steps if "norm2" not in step["values"])
    assert "pass 1, step 0\n  What is left:  norm2 = " in text and "gamma = " in text


def test_advice_goes_to_standard_error(cli):
    np.save("ill.npy", matrices.with_spectra(3, 3, np.array([[1, 1e-3, 1e-9]]))[0])
    outcome = cli("run ill.npy --json")
    assert outcome.status == 0 and "--input-width" in outcome.err
    assert outcome.json["advice"][0] in outcome.err


def test_flags_win_over_the_config_file(cli):
    Path("c.toml").write_text('width = 16\nlanes = 2\nmax_iterations = 300\nname = "x"\n')
    config = cli("run a.csv --config c.toml --width 20 --json").json["config"]
    assert (config["width"], config["lanes"], config["max_iterations"]) == (20, 2, 300)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("run none.csv", "none.csv: No such file"),
        ("run a.csv --width 40", "width must be from 12 to 36"),
        ("run a.csv --width many", "--width"),
        ("run a.csv --method paper --top 1", "top needs method guarded"),
        ("run a.csv --config bad.toml", "bad.toml: unknown key 'widht'"),
        ("run a.csv --rows 4", "the core is 4x5"),
        ("run a.csv --columns 9", "no column '9'"),
        ("run a.csv --out a.csv", "did not write it"),
        ("run a.csv --out .", "is a folder"),
        ("run a.csv --out a.csv/r.npz", "is not a folder"),
        ("run a.csv --engine serial --port no-such-port", "no-such-port"),
    ],
)
def test_bad_usage_exits_2_and_loses_nothing(cli, line, message):
    Path("bad.toml").write_text("widht = 16\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    outcome = cli(line)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err
    assert message in cli(f"{line} --json").json["error"]
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing yet\n", "core.toml: the file holds no settings"),
        ('format = "1"\nwidth = 18\n', "not the text '1': write format = 1, without quotes"),
    ],
)
def test_a_config_file_that_cannot_be_meant_is_refused(cli, text, message):
    Path("core.toml").write_text(text)
    Path("a.csv").write_text("1,2\n3,4\n")
    done = cli("run a.csv --config core.toml")
    assert done.status == 2 and message in done.err


def test_delta_without_an_inverse_is_refused_by_its_own_name(cli):
    done = cli("explore --rows 2 --cols 2 --delta 0.1 --out sweep")
    assert done.status == 2 and "--delta damps an inverse" in done.err and "ridge" not in done.err


def test_cosim_refuses_at_once_what_would_not_fit(cli, monkeypatch):
    monkeypatch.setattr("ross_svd.memory.available", lambda: 1 << 30)
    done = cli("cosim --rows 4 --cols 4 --count 1000000")
    assert done.status == 2 and "cosimulating 1,000,000 matrices needs" in done.err
