"""Fewer snapshots than `rows`, in the simulated RTL."""

import json

import numpy as np

import ross_svd
from ross_svd.cli import main

CORE = {"gram": True, "rows": 12, "width": 12, "lanes": 1}


def test_the_rtl_gives_the_models_result_and_is_done_sooner():
    a = np.random.default_rng(0).normal(size=(12, 2))
    whole, short = (ross_svd.eigh(x, engine="rtl", simulator="icarus", **CORE) for x in (a, a[:3]))
    assert short.converged and short.cycles < whole.cycles
    assert all(map(np.array_equal, short, ross_svd.eigh(a[:3], **CORE)))


def test_cosim_takes_a_short_file_and_makes_short_frames(tmp_path, capsys):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).normal(size=(5, 2)))
    flags = "--method eigen --gram --rows 12 --width 12 --lanes 1 --count 9 --simulator icarus"
    assert main(["cosim", str(tmp_path / "a.npy"), *flags.split(), "--json"]) == 0
    data = json.loads(capsys.readouterr().out)
    assert data["matched"] == data["converged"] == 20
    assert data["cycles"]["min"] < data["cycles"]["max"] == data["cycles"]["bound"]
