import json

import pytest

from ross_svd import cli
from ross_svd.benchmark import plot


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
        assert 0 < c["lane_use"] < c["busy"] < 1
    assert core["fmax_mhz"] is core["time_us"] is None
    assert json.loads((tmp_path / "bench.json").read_text())["cores"] == data["cores"]
    assert (tmp_path / "cycles-vs-size.png").read_bytes().startswith(b"\x89PNG")


def test_the_baselines_come_with_their_caveat(capsys):
    assert cli.main("bench --rows 3 --cols 5 --count 2 --no-route".split()) == 0
    text = capsys.readouterr().out
    assert text.index("differ from these cores") < text.index("gesvdj")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [("--count 0", "--count"), ("--suite scaling --rows 2", "not both"), ("--rows 2", "cols")],
)
def test_bad_usage(capsys, flags, cause):
    assert cli.main(["bench", *flags.split()]) == 2
    assert cause in capsys.readouterr().err
