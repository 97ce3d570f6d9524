"""One cycle of reset is enough, whatever every register and writable RAM held at power-up."""

import re
import subprocess
from collections import Counter
from pathlib import Path

import jinja2
import pytest

from ross_svd.hdl import axi, latency
from ross_svd.hdl.pipeline import storage
from ross_svd.hdl.vector import preloader
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Model
from ross_svd.sim import cache
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.runner import core_verilog
from ross_svd.sim.rtl.simulators import _find_verilator as find_verilator

RUNNING_SOLVER = {"method": "cholesky", "outputs": "solve", "forgetting": 2, "interleave": 2}
SOURCES = Path(__file__).parent / "power_up"
SEEDS = 1000
TOP_TRACKING = Config(3, 3, 16, lanes=2, top=2, track=True)  # constant rows, and kept ones
COPIES = Config(3, 3, 14, lanes=1, method="stream", elements_per_beat=4, copies=2)
INVERSE = Config(3, 2, 14, lanes=2, method="stream", outputs="pinv", ridge=True, variances=True)


def without_contents(verilog):
    """The same design, but that only its ROMs have a known state at power-up."""
    modules = re.split(r"(?m)^(?=module )", verilog)
    for n, text in enumerate(modules):
        text = re.sub(r"//.*", "", text)
        text = re.sub(r"initial begin(\s+\w+ = [\w']+;)+\s+end", "", text)
        kept = re.search(r"\breg\b[^;\n]*=|(;|begin)\s+\w+ = ", text)
        assert not kept, "a register kept its initial value"
        for ram in set(re.findall(r"(\S+) ?\[[^\n]*\] *<=", text)):
            text = re.sub(rf"(?m)^ *{re.escape(ram)} ?\[\d+\] = .*\n", "", text)
        modules[n] = text
    return "".join(modules)


def with_tlast(frames):
    return [(int(beat), n == len(frame)) for frame in frames for n, beat in enumerate(frame, 1)]


def build(sources):
    program, root = find_verilator()
    verilate = [program, "--cc", "--top-module", "power_up", "--Mdir", ".", "--no-timing"]
    verilate += ["--x-initial", "unique", "--x-assign", "unique", "--timescale", "1ns/1ns"]
    verilate += ["-Wno-fatal", "-Wno-lint", "-Wno-style", "-fno-dfg", "bench.v", "core.v"]
    compile = ["c++", "-std=c++17", "-O1", "-w", "-pthread", "all.cc", "-o", "power_up"]
    compile += [f"-I{root / 'include'}", f"-I{root / 'include' / 'vltstd'}"]

    def make(folder):
        for name, text in sources.items():
            (folder / name).write_text(text)
        subprocess.run(verilate, cwd=folder, env={"VERILATOR_ROOT": str(root)}, check=True)
        parts = ["verilated.cpp", "verilated_threads.cpp", *(p.name for p in folder.glob("*.cpp"))]
        (folder / "all.cc").write_text("".join(f'#include "{name}"\n' for name in parts))
        subprocess.run(compile, cwd=folder, check=True)

    key = cache.key(*verilate, *compile, *sources.values())
    return cache.entry("power-up", key, make) / "power_up"


def verdicts(config, verilog, seeds=SEEDS, count=2):
    """How many seeds give the model's frames for `count` matrices, other frames, or none."""
    batch = matrices.drifting(config.rows, config.row_length, count, complex=config.complex)
    frames, model = [host.quantise(config, matrix).beats for matrix in batch], Model(config)
    bench = jinja2.Template((SOURCES / "bench.v.j2").read_text()).render(
        layout=Layout(config),
        sent=with_tlast(frames),
        expected=with_tlast(model.run(beats).frame for beats in frames),
    )
    main = (SOURCES / "main.cpp").read_text()
    program = build({"bench.v": bench, "core.v": without_contents(verilog), "main.cpp": main})
    patience = min((count + 1) * latency.worst_case_cycles(config), 100_000)
    lines = subprocess.check_output([program, str(seeds), str(patience)], text=True).splitlines()
    results, samples = zip(*map(str.split, lines), strict=True)
    assert len(set(samples)) > seeds // 2, "the core did not start at random"
    return Counter(results)


@pytest.mark.parametrize(
    "config",
    [
        TOP_TRACKING,
        pytest.param(Config(8, 8), marks=pytest.mark.slow),
        pytest.param(Config(3, 2, 18, complex=True, track=True), marks=pytest.mark.slow),
        pytest.param(Config(2, 3, method="paper", lanes=1), marks=pytest.mark.slow),
        pytest.param(Config(4, 4, method="jacobi", dsp="ecp5"), marks=pytest.mark.slow),
        pytest.param(Config(3, 4, 16, lanes=3, method="stream", top=2), marks=pytest.mark.slow),
        pytest.param(COPIES, marks=pytest.mark.slow),
        pytest.param(INVERSE, marks=pytest.mark.slow),
        pytest.param(Config(3, 3, 14, method="eigen", elements_per_beat=2), marks=pytest.mark.slow),
        pytest.param(Config(5, 4, 18, lanes=1, method="eigen", gram=True), marks=pytest.mark.slow),
        pytest.param(Config(3, 2, 12, method="cholesky", ridge=True), marks=pytest.mark.slow),
        pytest.param(Config(3, 2, 12, **RUNNING_SOLVER), marks=pytest.mark.slow),
    ],
    ids=[
        *("top tracking", "8x8", "complex tracking", "paper", "jacobi ecp5"),
        *("stream", "copies", "inverse", "eigen", "gram", "weights", "running solver"),
    ],
)
def test_every_seed_gives_the_models_frames(config):
    assert verdicts(config, core_verilog(config)) == {"right": SEEDS}


@pytest.mark.slow
def test_a_core_that_leans_on_one_initial_value_fails(monkeypatch):
    def never_reset(shape, name, reset):
        return storage(shape, name)

    monkeypatch.setattr(preloader, "storage", never_reset)
    seen = verdicts(TOP_TRACKING, axi.verilog.__wrapped__(TOP_TRACKING), 100)
    assert seen["right"] < 50
