import json
from types import SimpleNamespace

import numpy as np
import pytest

from ross_svd import Config, cli, flow
from ross_svd.benchmark import cases, lapack, plot
from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.results.exact import Exact


def test_one_core_without_routing(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(plot, "SIZES", (2, 4))
    flags = "bench --rows 3 --cols 5 --count 12 --no-route --json --out".split()
    assert cli.main([*flags, str(tmp_path)]) == 0
    data = json.loads(capsys.readouterr().out)
    (core,) = data["cores"]
    assert set(core["cycles"]) == {"uniform", "clustered"}
    for c in core["cycles"].values():
        assert c["count"] == c["converged"] == 12
        assert c["mean"] < c["p99"] <= c["worst"] <= core["worst_case_cycles"]
        assert sum(c["profile"].values()) == pytest.approx(c["mean"])
        assert c["mean"] < c["interval"] < c["mean"] + 16  # one matrix at a time
        assert 0 < c["lane_use"] < c["busy"] < 1
    assert core["fmax_mhz"] is core["time_us"] is core["rate"] is None
    assert core["interval"] == core["cycles"]["uniform"]["interval"] and core["lapack_rate"] > 0
    assert core["simd_rate"] == max(core["simd_rates"].values()) > 0
    assert core["multiplier_cycles"] == estimate(Config(3, 5)).multipliers * core["interval"]
    assert f"| {core['interval']:,.0f} |" in (tmp_path / "bench.md").read_text()
    assert json.loads((tmp_path / "bench.json").read_text())["cores"] == data["cores"]
    assert (tmp_path / "cycles-vs-size.png").read_bytes().startswith(b"\x89PNG")


def test_the_streaming_cores_rate_is_its_clock_over_its_interval(capsys, monkeypatch):
    routed = SimpleNamespace(luts=1, ffs=2, dsps=3, brams=4, fmax_mhz=150.0)
    monkeypatch.setattr(flow, "synthesise", lambda *_, **__: routed)
    line = "bench --rows 2 --cols 2 --complex --width 18 --method stream --outputs sv --count 5"
    assert cli.main([*line.split(), "--json"]) == 0
    (core,) = json.loads(capsys.readouterr().out)["cores"]
    assert core["interval"] == latency.interval(Config(**core["config"]))
    assert core["interval"] < core["cycles"]["uniform"]["mean"] / 4
    assert core["rate"] == pytest.approx(150e6 / core["interval"])
    assert core["multiplier_cycles"] == 3 * core["interval"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "flags",
    [
        "--method eigen --gram --rows 12 --cols 2 --copies 3 --elements-per-beat 2",
        "--method stream --outputs pinv --ridge --variances --rows 3 --cols 2",
        "--method cholesky --outputs solve --rhs 2 --ridge --rows 3 --cols 2",
    ],
)
def test_the_rtls_interval_is_the_schedules_for_every_job(capsys, flags):
    assert cli.main(f"bench {flags} --width 12 --lanes 1 --no-route --json".split()) == 0
    (core,) = json.loads(capsys.readouterr().out)["cores"]
    assert core["interval"] == pytest.approx(latency.interval(Config(**core["config"])), rel=0.005)
    assert core["simd_rate"] > 0


def test_chosen_cores_of_a_suite_as_markdown(capsys, monkeypatch):
    suite = cases.Case(Config(9, 9)), cases.Case(Config(3, 5), 2)
    monkeypatch.setitem(cases.SUITES, "headline", suite)
    assert cli.main("bench --list".split()) == 0
    assert "\n2  3x5" in capsys.readouterr().out
    assert cli.main("bench --only 2 --markdown".split()) == 0
    text = capsys.readouterr().out
    assert "| SIMD | LAPACK | mult.-cycles |" in text and "| 3x5" in text and "9x9" not in text


@pytest.mark.parametrize(("rows", "cols"), [(5, 3), (3, 3), (3, 5)])
@pytest.mark.parametrize("ridge", [False, True])
def test_each_of_numpys_ways_gives_the_cores_weights(rows, cols, ridge):
    a = np.random.default_rng(0).normal(size=(4, rows, cols, 2)) @ [1, 1j]
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    gains = s / (s**2 + ridge * lapack.DAMPING**2)
    ways = lapack.calls(Config(rows, cols, complex=True, outputs="pinv", ridge=ridge))
    assert {"solve", "inv"} <= set(ways)
    for call in ways.values():
        assert call(a) == pytest.approx((vh.mT.conj() * gains[:, None]) @ u.mT.conj())


@pytest.mark.parametrize("settings", [{"outputs": "solve", "rhs": 2}, {"outputs": "gram_inverse"}])
def test_each_of_numpys_ways_gives_the_solvers_answer(settings):
    config = Config(5, 3, method="cholesky", complex=True, ridge=True, **settings)
    rows = lapack.uniform(config, 0, 4)
    exact = Exact(rows, config.cols, np.full(4, lapack.DAMPING)).answer(config.job.answer)
    ways = lapack.calls(config)
    assert "inv" in ways
    for call in ways.values():
        assert call(rows) == pytest.approx(exact)


def test_a_core_is_routed_for_its_own_device(capsys, monkeypatch):
    targets = []

    def synthesise(config, target, **_):
        targets.append(target)
        return SimpleNamespace(luts=1, ffs=2, dsps=3, brams=4, fmax_mhz=150.0)

    case = cases.Case(Config(3, 5), 2, route=True, target="ecp5-25f")
    monkeypatch.setattr(flow, "synthesise", synthesise)
    monkeypatch.setitem(cases.SUITES, "headline", (case,))
    assert cli.main(["bench"]) == 0
    assert targets == ["ecp5-25f"] and "on ecp5-25f" in capsys.readouterr().out


@pytest.mark.parametrize(("outputs", "rows", "cols"), [("sv", 5, 3), ("us", 3, 5)])
def test_lapacks_short_cut_gives_the_outputs_of_the_core(outputs, rows, cols):
    a = np.random.default_rng(0).normal(size=(4, rows, cols, 2)) @ [1, 1j]
    ways = lapack.calls(Config(rows, cols, complex=True, outputs=outputs))
    (u, s, vh), (squares, vectors) = ways["svd"](a), ways["eigh"](a)
    assert np.sqrt(squares[:, ::-1]) == pytest.approx(s)
    wanted = vh if outputs == "sv" else u.mT.conj()
    assert np.abs(wanted @ vectors[..., ::-1]) == pytest.approx(np.tile(np.eye(3), (4, 1, 1)))


def test_the_baselines_come_with_their_caveat(capsys):
    assert cli.main("bench --rows 3 --cols 5 --count 2 --no-route".split()) == 0
    text = capsys.readouterr().out
    assert text.index("differ from these cores") < text.index("gesvdj")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--count 0", "--count"),
        ("--suite scaling --rows 2", "not both"),
        ("--rows 2", "cols"),
        ("--only 0", "from 1 to 4"),
        ("--only 1,x", "--list"),
    ],
)
def test_bad_usage(capsys, flags, cause):
    assert cli.main(["bench", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
