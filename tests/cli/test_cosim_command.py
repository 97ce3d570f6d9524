"""`ross-svd cosim`, and the planted faults that it must catch."""

import contextlib
import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from ross_svd.cli import main
from ross_svd.hdl import axi, formats, mac
from ross_svd.hdl.vector import core as vector_core
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl import runner

TINY = ["--rows=2", "--cols=2", "--width=16", "--lanes=1"]


@pytest.fixture
def cosim(capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = main(["cosim", "--json", *arguments])
        return status, json.loads(capsys.readouterr().out)

    return call


def test_generated_matrices(cosim, capsys):
    status, report = cosim(*TINY, "--count=40")
    assert (status, report["matched"], report["mismatches"]) == (0, 48, [])
    assert report["cycles"]["min"] < report["cycles"]["max"] <= report["cycles"]["bound"]
    assert main(["cosim", *TINY, "--count=3", "--generator=zero", "--stalled=0"]) == 0
    text = capsys.readouterr().out
    assert "3 of 3 results equal the model" in text and "not reached" in text


@pytest.mark.parametrize("core, stalled", [("ridge", 8), ("stream", 40)], indirect=["core"])
def test_packets_an_inverse_and_a_pipeline(cosim, core, stalled):
    Path("core.toml").write_text(core.to_toml())
    status, report = cosim("--config=core.toml", "--count=40")
    assert (status, report["matched"], report["violations"]) == (0, 40 + stalled, [])
    assert report["converged"] > 40


def test_files_give_the_shape(cosim):
    np.save("batch.npy", np.arange(12.0).reshape(3, 2, 2))
    Path("one.csv").write_text("1,2\n3,4\n")
    status, report = cosim("--width=16", "--lanes=1", "batch.npy", "one.csv")
    assert (status, report["matrices"], report["converged"]) == (0, 4, 8)


@pytest.mark.parametrize(
    "arguments, message",
    [
        (["--cols=2"], "rows is not set"),
        ([*TINY, "--count=0"], "count must be at least 1"),
        ([*TINY, "--seed=-1"], "--seed must be 0 or more"),
        ([*TINY, "--generator=unifrom"], "no generator is named 'unifrom'"),
        ([*TINY, "--only=5-3"], "a range such as"),
        ([*TINY, "--count=2", "--only=4"], "last matrix, which is 3"),
        ([*TINY, "--target=xc7"], "give both"),
        ([*TINY, "--waves=mine.csv"], "--force"),
        ([*TINY, "mine.csv"], "mine.csv: 3 values (1x3) do not cut into 2x2"),
        (["--no-complex", "mine.csv"], "give --complex"),
    ],
)
def test_bad_usage(cosim, arguments, message):
    Path("mine.csv").write_text("1,2,3j\n")
    status, report = cosim(*arguments)
    assert status == 2 and message in report["error"]
    assert Path("mine.csv").read_text() == "1,2,3j\n"


@pytest.mark.slow
def test_the_synthesised_netlist(cosim):
    status, report = cosim(*TINY, "--method=jacobi", "--width=12", "--netlist", "--count=34")
    assert (status, report["netlist"], report["matched"]) == (0, "ecp5-85f", 42)


def truncate_sums(patch):
    right = mac.MacArray._accumulate

    def wrong(*arguments, **options):
        return right(*arguments, **options | {"rounded": 0})

    patch.setattr(mac.MacArray, "_accumulate", wrong)


def drop_signs(patch):
    right = formats.to_coefficient

    def wrong(*arguments):
        value, shift = right(*arguments)
        return abs(value).as_signed(), shift

    patch.setattr(formats, "to_coefficient", wrong)


def load_one_word_late(patch):
    right = vector_core.Loader

    def wrong(config, base, *rest, **options):
        return right(config, base + 1, *rest, **options)

    patch.setattr(vector_core, "Loader", wrong)


@pytest.fixture
def plant(monkeypatch):
    """Makes the simulations use Verilog generated with a fault in it."""

    def generate(fault):
        with monkeypatch.context() as patch:
            fault(patch)
            verilog = axi.verilog.__wrapped__(Config(2, 2, width=16, lanes=1))
        monkeypatch.setattr(runner, "core_verilog", lambda config: verilog)

    return generate


@pytest.mark.parametrize(
    "fault",
    [
        truncate_sums,
        *(
            pytest.param(fault, marks=pytest.mark.slow)
            for fault in (drop_signs, load_one_word_late)
        ),
    ],
)
def test_a_planted_fault_is_caught(cosim, plant, fault):
    plant(fault)
    status, report = cosim(*TINY, "--count=10")
    first = report["mismatches"][0]
    assert status == 1 and report["matched"] < report["results"]
    assert first["field"] not in ("stream", "cycles") and first["model"] != first["rtl"]


def test_the_printed_command_replays_a_mismatch_with_a_waveform(cosim, plant, capsys):
    plant(truncate_sums)
    Path("my data.csv").write_text("0,0\n0,0\n")
    arguments = [*TINY, "--count=3", "--seed=5", "--generator=gaussian", "my data.csv"]
    first = cosim(*arguments)[1]["mismatches"][0]
    assert first["matrix"] > 0 and first["source"] == "gaussian"

    assert main(["cosim", *arguments]) == 1
    text = capsys.readouterr().out
    assert "matrix {matrix} (gaussian), {field}: model {model}, RTL {rtl}".format(**first) in text
    for _ in range(2):  # the second replaces the first one's waveform
        status, report = cosim(*shlex.split(text.splitlines()[-1])[2:])
        assert (status, report["results"], report["mismatches"]) == (1, 1, [first])
    assert "$scope module core" in Path("mismatch.vcd").read_text()


def test_wrong_cycles_are_a_mismatch(cosim, monkeypatch):
    monkeypatch.setattr("ross_svd.hdl.latency.cycles", lambda config, run: 7)
    status, report = cosim(*TINY, "--count=1")
    assert status == 1
    assert [(m["field"], m["model"]) for m in report["mismatches"]] == [("cycles", "7")]


def test_progress_counts_the_inputs_while_they_are_still_being_made(cosim, monkeypatch):
    made, mixed = [], matrices.mixed

    @contextlib.contextmanager
    def progress(total, description):
        def stop_at_the_first_count():
            raise InputError(f"{description}: {sum(made)} of {total}")

        yield stop_at_the_first_count

    monkeypatch.setattr("ross_svd.cli.cosim._PIECE", 30)
    monkeypatch.setattr("ross_svd.cli.common.progress", progress)
    monkeypatch.setattr(matrices, "mixed", lambda *given: made.append(given[1]) or mixed(*given))
    assert cosim(*TINY, "--count=1000")[1]["error"] == "preparing: 30 of 1000"
