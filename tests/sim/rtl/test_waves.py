"""The step that a waveform names, and its layout."""

import itertools
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from ross_svd import Config
from ross_svd.cli import main
from ross_svd.hdl.compiler.timing import profile
from ross_svd.model import host
from ross_svd.model.golden import Model

A = np.array([[9.0, 2], [1, 3]])
CYCLE_NS = 10


def cosim(flags):
    np.savetxt("a.txt", A)
    return main(f"cosim a.txt --stalled 0 --waves w.vcd {flags}".split())


@pytest.mark.parametrize("simulator", ["icarus", pytest.param("verilator", marks=pytest.mark.slow)])
def test_each_step_lasts_as_long_as_it_is_scheduled(simulator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cosim(f"--method paper --width 12 --simulator {simulator}") == 0
    changes, now = [], 0
    for time, bits in re.findall(r"^#(\d+)$|^b(\d+) ross_step$", Path("w.vcd").read_text(), re.M):
        now = int(time or now)
        if bits:
            changes.append((now, int(bits, 2).to_bytes(99).strip(b"\0 ").decode()))
    seen = Counter()
    for (start, name), (end, _) in itertools.pairwise(changes):
        seen[name] += (end - start) // CYCLE_NS
    config = Config(2, 2, 12, method="paper")
    scheduled = profile(config, Model(config).run(host.quantise(config, A).beats))
    steps = [name for name in scheduled if name.startswith("Step")]
    assert "Steps 7-15" in steps
    assert [seen[name] for name in steps] == [scheduled[name] for name in steps]

    layout = Path("w.gtkw").read_text()
    for signal in ("s_axis_tdata[15:0]", ".step[", "mac.valid", "inverter.float", "normaliser.x_"):
        assert signal in layout


@pytest.mark.slow
def test_a_layout_of_the_users_own_is_kept(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("w.gtkw").write_text("mine")
    assert cosim("--method eigen --width 12 --simulator icarus") == 2
    assert "w.gtkw exists" in capsys.readouterr().err
    assert cosim("--method eigen --width 12 --simulator icarus --force") == 0
    assert re.findall("^-.*", Path("w.gtkw").read_text(), re.M) == ["-Ports"]
