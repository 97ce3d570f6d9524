"""The grid, repeatability, and carrying on after an interruption."""

import json

import numpy as np
import pytest

import ross_svd
from ross_svd import InputError, flow
from ross_svd.explorer import page

SMALL = {"rows": 2, "cols": 3, "count": 4, "jobs": 1}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(page, "files", lambda *_: {})


def settings(keys, **options):
    points = ross_svd.explore(**SMALL, **options).points
    return [tuple(point[key] for key in keys) for point in points]


def test_default_widths():
    assert settings(["width", "input_width"]) == [(w, min(w, 16)) for w in range(12, 33, 2)]


def test_input_widths_are_cut_to_the_width_without_repeats():
    found = settings(["width", "input_width"], widths=[20, 12], input_widths=[14, 36])
    assert found == [(12, 12), (20, 14), (20, 20)]


def test_each_method_takes_its_own_cap():
    options = {"methods": ["paper", "jacobi"], "max_iterations": 50, "sweeps": [2, 3]}
    found = settings(["method", "max_iterations"], widths=16, **options)
    assert found == [("paper", 50), ("jacobi", 2), ("jacobi", 3)]


def test_records_are_plain_and_repeat_whatever_the_number_of_processes():
    options = SMALL | {"widths": np.array([14, 20]), "count": 60, "generators": ["sparse", "even"]}
    result = ross_svd.explore(**options)
    assert result.sources == {"sparse": 60, "even": 60}
    assert json.loads(json.dumps(result.points, allow_nan=False)) == result.points
    assert ross_svd.explore(**options | {"jobs": 2}) == result
    assert ross_svd.explore(**options, seed=1).points != result.points


def work(**options):
    """The result, and how many matrices went through the model for it."""
    totals = [0]
    result = ross_svd.explore(**SMALL | options, progress=lambda _, total: totals.append(total))
    return result, totals[-1]


def test_an_interrupted_sweep_keeps_its_points_and_carries_on(tmp_path):
    def interrupt(done, total):
        if done > 8:
            raise KeyboardInterrupt

    options = {"widths": [12, 16, 20], "out": tmp_path}
    with pytest.raises(KeyboardInterrupt):
        ross_svd.explore(**SMALL, **options, progress=interrupt)
    stored = json.loads((tmp_path / "results.json").read_text())
    assert not stored["complete"] and [p["width"] for p in stored["points"]] == [12, 16]
    assert len((tmp_path / "results.csv").read_text().splitlines()) == 3

    assert work(**options) == (work(widths=[12, 16, 20])[0], 4)
    assert work(**options, target_error=0.1)[1] == 0
    assert work(**options, seed=1)[1] == 12


def test_edited_results_are_neither_trusted_nor_overwritten(tmp_path):
    expected, _ = work(widths=16, out=tmp_path)
    path = tmp_path / "results.json"
    path.write_text(path.read_text().replace('"converged": 1.0', '"converged": 0.5'))
    with pytest.raises(InputError, match="--force"):
        work(widths=16, out=tmp_path)
    assert work(widths=16, out=tmp_path, force=True) == (expected, 4)


def test_a_missed_target_leaves_no_earlier_answer_behind(tmp_path):
    work(widths=20, out=tmp_path, target_error=1e-2)
    assert (tmp_path / "core.toml").exists()
    work(widths=20, out=tmp_path, target_error=1e-9)
    assert not (tmp_path / "core.toml").exists()


@pytest.mark.slow
def test_synth_adds_the_area_that_yosys_gives(tmp_path):
    options = {"rows": 2, "cols": 2, "widths": 16, "lanes": 1, "out": tmp_path}
    result, _ = work(**options, synth="ecp5-85f", target_error=0.1)
    area = flow.synthesise(result.config, "ecp5-85f")
    assert area.luts > 0 and area.dsps > 0
    for key in ("luts", "ffs", "dsps", "brams", "fits"):
        assert result.best[key] == getattr(area, key)
    assert "luts" not in work(**options)[0].points[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "--rows and --cols"),
        ({"matrices": [1, 2]}, "two axes"),
        ({"matrices": {"x": [[np.nan]]}}, "x: element .* must be finite"),
        ({"matrices": {"a": np.eye(2), "b": np.eye(3)}}, "b holds 3x3 matrices, but a holds 2x2"),
        ({"matrices": np.eye(2), "rows": 3}, "rows and cols ask for 3x2"),
        ({"matrices": [[1j]], "complex": False}, "complex is turned off"),
        ({"matrices": np.eye(2), "count": 5}, "no generator is named"),
        ({"rows": 4096, "cols": 4096}, "the limit is"),
        (SMALL | {"generators": "unifrom"}, "no generator is named 'unifrom'"),
        (SMALL | {"generators": []}, "generators is empty"),
        (SMALL | {"count": 0}, "count must be"),
        (SMALL | {"drift": 0.1}, "drift belongs"),
        (SMALL | {"drift": -1, "track": True}, "drift must be"),
        (SMALL | {"widths": [16, 40]}, "width must be from 12 to 36"),
        (SMALL | {"input_widths": 0}, "input_width must be"),
        (SMALL | {"sweeps": 3}, "sweeps belongs"),
        (SMALL | {"methods": ["guarded", "paper"], "top": 1}, "top needs method guarded"),
        (SMALL | {"methods": "stream", "widths": 36}, "stream takes widths up to 32"),
        (SMALL | {"outputs": "pinv", "ridge": -1}, "ridge must be real"),
        (SMALL | {"outputs": "pinv", "ridge": [1, 2]}, "one ridge for all"),
        (SMALL | {"ridge": True}, "ridge needs outputs pinv"),
        (SMALL | {"target_rate": 1e6}, "--clock-mhz"),
        (SMALL | {"target_rate": -1, "clock_mhz": 100}, "target_rate must be a positive"),
        (SMALL | {"target_rate": 1, "clock_mhz": np.inf}, "clock_mhz must be a positive"),
        (SMALL | {"target_rate": 1, "clock_mhz": 100, "sweeps": 0}, "sweeps must be from 1"),
        (SMALL | {"target_rate": 1, "clock_mhz": 100, "lanes": 0}, "lanes must be from 1"),
        (SMALL | {"dask": ""}, "dask takes an address"),
        (SMALL | {"target_error": 0}, "positive"),
        (SMALL | {"target_error": np.nan}, "positive"),
        (SMALL | {"jobs": 0}, "jobs"),
        (SMALL | {"synth": "asic"}, "target must be"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        ross_svd.explore(**options, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
