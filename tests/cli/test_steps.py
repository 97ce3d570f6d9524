"""The printed trace, `run --plot`, and the tutorial that shows them."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from ross_svd import Config
from ross_svd.api import compute
from ross_svd.cli import main, run_plot
from ross_svd.model.language.operations import Note
from ross_svd.model.methods.build import program_for
from ross_svd.results.steps import POWERS, in_own_units

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs/tutorial.md").read_text("utf-8")
A = np.random.default_rng(8).normal(size=(4, 4)) * [9, 3, 1, 0.5]


def steps_of(a, **settings):
    traced = []
    result = compute(a, trace=lambda _, *step: traced.append(step), **settings)
    return result, in_own_units(result.config, result.A, traced)[1]


def test_every_traced_value_has_a_power():
    configs = Config(3, 3, method="paper"), Config(3, 3, outputs="pinv", track=True)
    blocks = [block for config in configs for block in program_for(config).blocks]
    notes = [o for block in blocks for o in block.operations if isinstance(o, Note)]
    assert {name for note in notes for name in note.values} == set(POWERS)


@pytest.mark.parametrize("scale", [1e-30, 0.7, 1, 3e5])
@pytest.mark.parametrize("method", ["guarded", "jacobi"])
def test_each_pass_ends_on_its_singular_value(method, scale):
    result, steps = steps_of(A * scale, method=method, outputs="pinv")
    sigma = np.linalg.svd(result.A, compute_uv=False)
    ends = {s.pass_number: s.values["gamma2"] for s in steps if "gamma2" in s.values}
    checked = [s.values["gamma"] for s in steps if s.label.startswith("Check")]
    gains = [s.values["gain"] for s in steps if s.label == "Inverse"]
    assert np.array([checked, gains]) / [sigma, 1 / sigma] == pytest.approx(1, rel=1e-3)
    assert len(ends) == (3 if method == "guarded" else 0)
    assert np.sqrt(list(ends.values())) / sigma[: len(ends)] == pytest.approx(1, rel=1e-3)


def test_the_steps_are_counted_as_the_core_counts_them():
    result, steps = steps_of([[5, 1, 0], [0, 5, 1], [1, 0, 4]], method="paper", max_iterations=20)
    last = {step.pass_number: step.number for step in steps if step.pass_number}
    assert sorted(last.values()) == sorted(result.iterations)


@pytest.mark.parametrize("scale", [0.6, 0.8, 1, 1e9])
def test_the_pipelined_cores_are_in_own_units(scale):
    result, steps = steps_of(A * scale, method="stream")
    rows = {name: row for s in steps if "rotate" in s.label for name, row in s.values.items()}
    assert sorted(map(np.linalg.norm, rows.values())) == pytest.approx(result.S[::-1], rel=1e-3)
    assert np.linalg.norm(*steps[-1].values.values()) == pytest.approx(1, rel=1e-3)
    result, steps = steps_of(A * scale, method="eigen", gram=True)
    assert sorted(np.diag(steps[-1].values["G"])) == pytest.approx(result.w, rel=1e-2)


@pytest.mark.parametrize("method", ["jacobi", "stream", "eigen"])
def test_sweeps_empty_the_off_diagonal(method):
    config = Config(4, 4, method=method, outputs="s")
    drawn = run_plot.figure(config, A + A.T, compute).axes[0].lines[0].get_ydata()
    assert len(drawn) == config.sweeps
    assert drawn[0] > 1e-2 > 1e-4 > drawn[-1]


@pytest.mark.parametrize(
    "flags",
    ["", "--method paper", "--track --cold 1", "--outputs pinv --ridge 0.1", "--method eigen"],
)
def test_a_batch_with_a_zero_matrix(cli, flags):
    np.save("a.npy", [np.zeros((2, 2)), np.eye(2)])
    done = cli(f"run a.npy --trace --plot p.svg {flags}")
    assert done.status == 0
    assert "Steps of matrix 1" in done.out and "p.svg, of the first matrix" in done.out
    assert "<svg" in Path("p.svg").read_text("utf-8")


@pytest.mark.parametrize("name", ["p.png", "p.svg"])
def test_a_plot_replaces_only_its_own(cli, name):
    np.save("a.npy", A)
    Path(name).write_text("mine")
    assert "--force" in cli(f"run a.npy --plot {name}").err
    assert Path(name).read_text() == "mine"
    assert [cli(f"run a.npy --plot {name} {more}").status for more in ("--force", "")] == [0, 0]


def test_plots_that_are_refused(cli):
    assert ".png or an .svg" in cli("run a.npy --plot p.doc").err
    assert "does not iterate" in cli("run a.npy --plot p.png --method cholesky").err


@pytest.mark.parametrize(
    "command", ["run", *(pytest.param(c, marks=pytest.mark.slow) for c in ("cosim", "explore"))]
)
def test_the_tutorial(command, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("examples").mkdir()
    shutil.copy(ROOT / "examples/paper.csv", "examples")
    pattern = rf"\$ (?:echo '(.*)' \| )?ross-svd ({command} .*)\n((?:[^`].*\n)*)"
    assert (examples := re.findall(pattern, TUTORIAL))
    for piped, line, shown in examples:
        Path("piped").write_text(piped)
        main(["piped" if word == "-" else word for word in shlex.split(line)])
        printed = "".join(capsys.readouterr()).splitlines()
        assert set(shown.splitlines()) <= set(printed)
    if command == "explore":
        table = [row.split() for row in printed if row.startswith("paper")]
        for column in (1, 4, -2):
            assert f"| {' | '.join(row[column] for row in table)} |" in TUTORIAL
