"""The search for a core that meets a rate, against a sweep of every candidate."""

import functools
import json
import re
from pathlib import Path
from types import SimpleNamespace

import pytest

import ross_svd
from ross_svd import flow
from ross_svd.cli import main
from ross_svd.explorer import bounds, grid, page, plots, results
from ross_svd.explorer.measure import config_of
from ross_svd.sim.inputs.matrices import generate

BATCH = generate("gaussian", 3, 3, 40)
WIDTHS = [12, 16, 20]
CLOCK = 100


def search(**options):
    return ross_svd.explore(BATCH, jobs=1, clock_mhz=CLOCK, **{"widths": WIDTHS, **options})


@functools.cache
def every_point():
    sweeping = search(methods=["jacobi", "stream"], lanes=[1, 2, 3], sweeps=range(1, 7))
    return search(lanes=[1, 2, 3]).points + sweeping.points


def accurate(error):
    return [p for p in every_point() if p["converged"] == 1 and p["total_error_worst"] <= error]


def cost(point):
    return point["estimated_multipliers"], point["width"]


@pytest.mark.parametrize("error", [1e-1, 4e-3, 3e-4])
@pytest.mark.parametrize("rate", [1e3, 7e4, 1.3e5, 5e5, 1.5e6])
def test_the_search_finds_as_cheap_a_core_as_a_full_sweep_in_a_few_runs(error, rate):
    result = search(target_error=error, target_rate=rate)
    best = result.best
    assert best["converged"] == 1 and best["total_error_worst"] <= error
    assert best["rate"] == pytest.approx(1e6 * CLOCK / best["interval"]) and best["rate"] >= rate
    assert cost(best) == min(cost(p) for p in accurate(error) if p["rate"] >= rate)
    assert len(result.points) < len(every_point()) / 6


def test_no_core_is_faster_than_its_bound():
    for point in every_point():
        least = bounds.least_interval(config_of(point))
        assert least <= point["interval"]
        assert (least == point["interval"]) == (point["method"] != "guarded")
    for name in ("zero", "one_entry", "hilbert"):
        (point,) = ross_svd.explore(generate(name, 3, 3), widths=16, jobs=1).points
        assert bounds.least_interval(config_of(point)) <= point["interval"]


def test_a_method_that_its_schedule_rules_out_is_never_run():
    result = search(target_error=4e-3, target_rate=1.5e6)
    assert {point["method"] for point in result.points} == {"stream"}
    assert {"guarded", "jacobi"} <= {point["method"] for point in result.too_slow}
    assert all(point["rate"] < 1.5e6 for point in result.too_slow)


def test_what_is_given_is_not_searched():
    result = search(target_error=4e-3, target_rate=1e3, methods="jacobi", lanes=2, sweeps=6)
    assert {(p["method"], p["lanes"], p["max_iterations"]) for p in result.points} == {
        ("jacobi", 2, 6)
    }
    assert result.best


@pytest.mark.parametrize(
    ("fixed", "methods"),
    [
        ({"rows": 3, "cols": 3}, {"guarded", "jacobi", "stream"}),
        ({"rows": 3, "cols": 65}, {"guarded", "jacobi"}),
        ({"rows": 3, "cols": 3, "track": True}, {"guarded"}),
    ],
)
def test_only_the_methods_that_can_build_the_core_are_candidates(fixed, methods):
    axes = dict.fromkeys(["widths", "input_widths", "methods", "lanes", "max_iterations", "sweeps"])
    assert {config.method for config in grid.candidates(fixed, **axes).configs} == methods


def test_a_rate_out_of_reach_is_named_with_the_clock_that_would_do():
    result = search(target_error=4e-3, target_rate=1e8, copies=1, elements_per_beat=1)
    highest = max(point["rate"] for point in accurate(4e-3))
    assert result.best is None
    factor = re.match(r"The rate is out of reach by a factor of ([\d.]+)", result.limit)[1]
    assert float(factor) == pytest.approx(1e8 / highest, rel=0.01)
    clock = int(re.search(r"clock of ([\d,]+) MHz", result.limit)[1].replace(",", ""))
    options = {"widths": WIDTHS, "jobs": 1, "target_error": 4e-3, "target_rate": 1e8}
    assert ross_svd.explore(BATCH, clock_mhz=clock, copies=1, elements_per_beat=1, **options).best

    at_the_ports_limit = ross_svd.explore(BATCH, clock_mhz=CLOCK, **options).limit
    assert "factor of 2:" in at_the_ports_limit and "elements a beat 16" in at_the_ports_limit


@pytest.mark.parametrize(("rate", "both"), [(1e3, False), (1e9, True)])
def test_an_error_out_of_reach_is_named(rate, both):
    result = search(target_error=1e-6, target_rate=rate)
    least = min(point["total_error_worst"] for point in result.points)
    factor = re.match(r"The error is out of reach by a factor of ([\d.]*\d)", result.limit)[1]
    assert float(factor) == pytest.approx(least / 1e-6, rel=0.01)
    assert "--widths" in result.limit and ("rate is out of reach as well" in result.limit) == both


def test_yosys_chooses_among_the_cheapest_core_of_each_method(monkeypatch):
    fitting = {"jacobi", "stream"}

    def synthesise(config, target, note):
        dsps = {"guarded": 1, "stream": 2, "jacobi": 3}[config.method]
        return SimpleNamespace(luts=9, ffs=9, dsps=dsps, brams=1, fits=config.method in fitting)

    monkeypatch.setattr(flow, "synthesise", synthesise)
    options = {"target_error": 4e-3, "target_rate": 1e3, "synth": "ecp5-25f"}
    result = search(**options)
    assert [p["method"] for p in result.points if "dsps" in p] == ["guarded", "jacobi", "stream"]
    assert result.config.method == "stream"
    header, rows = results.overview(result)
    assert {row[header.index("fits")] for row in rows} == {"yes", "no", "-"}
    fitting.clear()
    assert "The device limits it" in search(**options).limit


def test_a_second_search_reuses_the_points_at_another_clock(tmp_path, monkeypatch):
    monkeypatch.setattr(page, "files", lambda *_: {})
    options = {"widths": WIDTHS, "jobs": 1, "target_error": 4e-3, "out": tmp_path}
    first = ross_svd.explore(BATCH, target_rate=1e6, clock_mhz=100, **options)
    runs = []
    second = ross_svd.explore(
        BATCH, target_rate=2e6, clock_mhz=200, progress=lambda *n: runs.append(n), **options
    )
    assert not runs and second.best == first.best | {"rate": 2 * first.best["rate"]}


def test_the_command_writes_the_core_and_the_rate_plot(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "explore --rows 2 --cols 2 --complex --outputs sv --dsp dsp48e1 --count 9 --out out"
    targets = "--target-error 1e-3 --target-rate 2e6 --clock-mhz 125"
    assert main(f"{line} {targets}".split()) == 0
    assert "--config out/core.toml --clock-mhz 125" in capsys.readouterr().out
    stored = json.loads(Path("out/results.json").read_text())
    assert (stored["target_rate"], stored["clock_mhz"]) == (2e6, 125)
    config = ross_svd.svd(BATCH[0, :2, :2], config="out/core.toml").config
    assert config == config_of(stored["best"])
    assert (config.method, config.outputs, config.dsp) == ("stream", "sv", "dsp48e1")
    assert Path("out/report.html").read_text().count("<img") == len(page.PLOTS) + 1
    assert Path("out", page.RATE_PLOT).read_bytes().startswith(b"\x89PNG")

    monkeypatch.setattr(page, "files", lambda *_: {})
    assert main(f"{line} --widths 16".split()) == 0
    assert not Path("out", page.RATE_PLOT).exists()


def test_an_exact_input_leaves_the_error_axis_to_the_cores_errors():
    result = ross_svd.explore((100 * BATCH[:5]).round(), widths=WIDTHS, jobs=1)
    assert 0 < result.points[-1]["input_error_worst"] < 1e-14
    lines = {grid.Series("guarded", None, None, None): result.points}
    (axes,) = plots.error_against_width(result, lines).axes
    assert axes.get_ylim()[0] > result.points[-1]["core_error_median"] / 10
