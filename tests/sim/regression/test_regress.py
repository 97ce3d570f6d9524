"""The regression's plan covers what it claims, and a slice of it runs."""

import dataclasses
import itertools
import json
from xml.etree import ElementTree

import pytest

from ross_svd.model import host
from ross_svd.model.config import DSPS, METHODS, OUTPUTS, TDATA_WIDTHS, Config
from ross_svd.model.golden import Model
from ross_svd.model.parameters import SUMMED_OUTPUTS
from ross_svd.sim import regress
from ross_svd.sim.regression import plan, summary, trials
from ross_svd.sim.regression.trials import Outcome, Tally, Trial


def test_the_plan_is_large_enough_and_covers_the_options():
    every = plan.trials()
    assert sum(t.count for t in every if not t.rtl) >= 100_000
    assert sum(t.count for t in every if t.rtl) >= 10_000
    assert sum(t.count for t in every if t.config.top and t.names[0] == "sparse") >= 10_000
    assert len({str(t) for t in every}) == len(every)

    cores = [t.config for t in every if t.rtl]
    shapes = {(1, 1), (1, 5), (2, 2), (3, 5), (8, 8), (13, 6)}
    for method in ("guarded", "paper", "jacobi"):
        mine = [c for c in cores if c.method == method]
        assert {(c.rows, c.cols) for c in mine} >= shapes
        assert {c.width for c in mine} >= {16, 24, 32} and {c.lanes for c in mine} >= {1, 3, 8}
        assert any(c.complex for c in mine)
    modelled = {(t.config.method, t.config.complex, t.config.width) for t in every}
    assert modelled >= set(itertools.product(METHODS, (False, True), plan.WIDTHS))


def test_the_plan_has_every_frame_and_stream_setting():
    every = plan.trials()
    cores = [t.config for t in every if t.rtl]
    assert {c.dsp for c in cores} == set(DSPS) and {c.outputs for c in cores} == set(OUTPUTS)
    assert {c.tdata_width for c in cores} == {None, *TDATA_WIDTHS}
    for method in ("guarded", "jacobi", "stream"):
        for setting in ("top", "full_matrices", "packets", "complex", "transposed"):
            assert any(getattr(c, setting) for c in cores if c.method == method), (method, setting)
        outputs = {t.config.outputs for t in every if t.config.method == method}
        assert outputs == set(OUTPUTS) - set(SUMMED_OUTPUTS)
    assert {c.width for c in cores if c.method == "stream"} == set(plan.STREAM_WIDTHS)
    damped = {t.config.method for t in every if t.config.ridge}
    assert damped == {"guarded", "jacobi", "stream", "cholesky"}
    equalisers = [t for t in every if t.config.variances and "line_of_sight" in t.names]
    assert {t.rtl for t in equalisers} == {False, True}


@pytest.fixture
def run(tmp_path, capsys):
    def call(*arguments):
        junit = tmp_path / "out" / "junit.xml"
        status = regress.main(["--junit", str(junit), *arguments])
        return status, ElementTree.parse(junit).find("testsuite"), capsys.readouterr()

    return call


def test_a_slice_on_two_workers(run):
    status, suite, printed = run("--jobs=2", "--match=2x2 width=16", "--scale=0.05")
    assert (status, suite.get("failures")) == (0, "0")
    assert int(suite.get("tests")) == len(suite.findall("testcase")) > 5
    assert "| `jacobi` | 16 |" in printed.out and "the RTL of 1 cores" in printed.out


def test_a_wrong_result_that_says_converged_fails_and_is_kept(run, monkeypatch, tmp_path):
    right = host.decode_batch

    def wrong(*arguments):
        result = right(*arguments)
        return dataclasses.replace(result, S=result.S * 1.001)

    monkeypatch.setattr(host, "decode_batch", wrong)
    status, suite, printed = run("--jobs=1", "--match=model 1x1 jacobi real width=24")
    assert (status, suite.get("failures")) == (1, "1")
    assert "matrix 0 (uniform): sigma error" in suite.find("testcase/failure").get("message")
    assert "LAPACK's ratios" in printed.err
    kept = json.loads((tmp_path / "out" / "faults.json").read_text())["faults"][0]
    (trial,) = (t for t in plan.trials() if str(t) == suite.find("testcase").get("name"))
    assert Config(**kept["config"]) == trial.config
    assert kept["codes"] == trial.inputs()[0][1].codes.tolist()


def test_one_result_can_be_judged_alone():
    config = Config(2, 3)
    ((_, sent),) = Trial(config, 1).inputs()
    result = host.decode(config, Model(config).run(sent.beats).frame, sent.exponent)
    tally, wrong = trials.judge(config, sent.A, result, True)
    assert (tally.converged, wrong) == (1, []) and 0 < tally.error < 1
    assert "over the bound" in trials.judge(config, 2 * sent.A, result, True)[1][0]


def test_not_converging_fails_unless_the_cap_is_low(monkeypatch):
    trial = Trial(Config(6, 6, max_iterations=1), 1, ("uniform",))
    assert trials.run(trial).failures == []
    monkeypatch.setattr(Trial, "capped", False)
    assert "did not converge" in trials.run(trial).failures[0]


def test_checks_across_trials():
    def outcome(converged):
        return Outcome(Trial(Config(4, 4), 1000, rtl=True), {"cluster": Tally(1000, converged)})

    assert summary.clustered_failures([outcome(995)]) == []
    assert "994 of 1,000" in summary.clustered_failures([outcome(994)])[0]
    assert "guarded never went from" in summary.branch_failures([outcome(1000)])[0]


@pytest.mark.parametrize(
    ("config", "name", "matrices", "allowed", "check"),
    [
        (Config(4, 4, method="stream"), "gaussian", 20_000, 1, summary.flag_failures),
        (Config(4, 4, method="stream"), "cluster", 400, 2, summary.flag_failures),
        (Config(32, 32, method="jacobi"), "geometric", 1000, 20, summary.graded_failures),
        (Config(32, 32, method="jacobi"), "geometric", 8, 1, summary.graded_failures),
        (Config(4, 4, method="eigen"), "cluster", 4, 1, summary.flag_failures),
    ],
)
def test_flag_rates(config, name, matrices, allowed, check):
    def flagging(count):
        return [Outcome(Trial(config, matrices), {name: Tally(matrices, matrices - count)})]

    assert check(flagging(allowed)) == []
    assert f"of {matrices:,}" in check(flagging(allowed + 1))[0]


def test_one_flagged_matrix_of_each_class_is_too_many():
    tallies = dict.fromkeys(["uniform", "sparse"], Tally(1, 0))
    assert summary.flag_failures([Outcome(Trial(Config(4, 4, method="stream"), 2), tallies)])


def test_the_known_limit_is_counted_among_other_classes_too(monkeypatch):
    monkeypatch.setattr(Trial, "capped", False)
    config = Config(17, 17, method="jacobi", sweeps=3)
    outcome = trials.run(Trial(config, 4, ("uniform", "geometric")))
    assert outcome.failures and all("(uniform)" in failure for failure in outcome.failures)
    assert "0 of 2" in summary.graded_failures([outcome])[0]


@pytest.mark.parametrize("name, stride", [("regression", 2265), ("ten-million", 1876)])
def test_new_trials_move_no_seed(name, stride):
    every = regress.PLANS[name](1)
    assert [trial.seed for trial in every] == list(range(stride, stride + len(every)))


@pytest.mark.parametrize("flag", ["--slice=0/3", "--slice=x", "--match=nothing", "--jobs=0"])
def test_bad_usage(run, flag):
    with pytest.raises(SystemExit, match="2"):
        run(flag)
