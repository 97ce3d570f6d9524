"""Copies and wide beats, where one core is too slow."""

import dataclasses
import itertools
import json
from pathlib import Path

import pytest

import ross_svd
from ross_svd.cli import main
from ross_svd.explorer import page, results
from ross_svd.explorer.measure import config_of
from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.model import host
from ross_svd.sim.inputs.matrices import generate
from ross_svd.sim.rtl import runner

BATCH = generate("gaussian", 3, 3, 40)
OPTIONS = {"widths": [16], "jobs": 1, "clock_mhz": 100, "target_error": 4e-3}


def search(rate, **options):
    return ross_svd.explore(BATCH, target_rate=rate, **OPTIONS | options)


def test_no_repeated_core_is_cheaper_than_the_one_chosen():
    found = search(rate := 2e7)
    assert found.config.copies > 1 and found.best["rate"] >= rate
    assert found.best["interval"] == latency.interval(found.config)
    assert found.best["total_error_worst"] <= 4e-3
    swept = ross_svd.explore(BATCH, methods="stream", sweeps=range(1, 6), **OPTIONS).points
    good = [config_of(p) for p in swept if p["converged"] == 1 and p["total_error_worst"] <= 4e-3]
    every = (
        dataclasses.replace(core, lanes=lanes, copies=copies, elements_per_beat=beat)
        for core, lanes, copies, beat in itertools.product(good, (1, 2, 3), range(1, 25), (1, 4, 8))
    )
    fast = [estimate(core).multipliers for core in every if 1e8 / latency.interval(core) >= rate]
    assert found.best["estimated_multipliers"] == min(fast)
    if (beat := found.config.elements_per_beat) > 1:
        narrower = dataclasses.replace(found.config, elements_per_beat=beat // 2)
        assert 1e8 / latency.interval(narrower) < rate


def test_one_core_is_kept_where_it_will_do_and_copies_are_priced_beside_it():
    found = search(2.5e6)
    assert (found.config.copies, found.config.elements_per_beat) == (1, 1)
    small, *_, wide = found.alternatives
    assert small["lanes"] == 1 and small["copies"] > 1 and config_of(wide) == found.config
    for way in found.alternatives:
        assert way["rate"] >= 2.5e6
        assert way["estimated_multipliers"] == estimate(config_of(way)).multipliers
    assert not results.alternatives(search(1e3))[1]


def test_what_is_given_is_not_scaled():
    assert "rate is out of reach" in search(2e7, copies=1).limit
    assert "rate is out of reach" in search(2e7, elements_per_beat=1).limit
    assert "rate is out of reach" in search(2e7, tdata_width=32).limit
    assert "rate is out of reach" in search(2e7, track=True).limit
    assert search(1e3, copies=3, tag_width=4).config.copies == 3


@pytest.mark.slow
def test_copies_of_a_method_that_iterates_reach_their_rate_in_the_rtl():
    found = search(3e5, methods="guarded")
    assert found.config.copies > 1
    frames = [host.quantise(found.config, a).beats for a in BATCH]
    outputs = runner.simulate(found.config, frames, back_to_back=True)
    assert runner.interval(outputs) <= found.best["interval"] <= 1e8 / 3e5


def test_the_command_names_the_copies_and_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    line = "explore --rows 2 --cols 2 --count 9 --jobs 1 --widths 16 --out out --clock-mhz 100"
    words = f"{line} --target-rate 4e7".split()
    assert main(words) == 0
    text, stored = capsys.readouterr().out, json.loads(Path("out/results.json").read_text())
    best = stored["best"]
    assert f"copies {best['copies']}, elements a beat" in " ".join(text.split())
    assert (
        results.ALTERNATIVES in text and results.ALTERNATIVES in Path("out/report.html").read_text()
    )
    assert ross_svd.svd(BATCH[0, :2, :2], config="out/core.toml").config == config_of(best)

    monkeypatch.setattr(page, "files", lambda *_: {})
    monkeypatch.setattr("ross_svd.explorer.measure.run_chunk", None)
    assert main(words) == 0
    assert json.loads(Path("out/results.json").read_text())["best"] == best
