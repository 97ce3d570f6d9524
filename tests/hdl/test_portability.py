"""What vendors' tools need to find in the Verilog, and lanes that no matrix can use."""

import dataclasses
import re
import subprocess
from importlib.resources import files

import jinja2
import pytest

from ross_svd.cli import main
from ross_svd.hdl import latency
from ross_svd.hdl.axi import verilog
from ross_svd.hdl.cost import estimate
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.sim.cmodel.cycles import edge_cycles
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame

EIGEN = Config(2, 2, 12, method="eigen", lanes=1)


def block_ram_depths(config):
    found = re.findall(r'ram_style = "block".* \[0:(\d+)\];', verilog(config))
    return sorted(int(last) + 1 for last in found)


@pytest.mark.parametrize("config", [EIGEN, Config(4, 4, 12, method="jacobi", lanes=2)])
def test_a_core_for_amd_forces_no_small_ram_into_a_block(config):
    assert min(block_ram_depths(config)) <= 64
    assert min(block_ram_depths(dataclasses.replace(config, dsp="dsp48e1")), default=65) > 64


def test_the_output_fifo_is_read_into_a_register():
    text = verilog(EIGEN)
    assert re.search(r'rw_addr_collision = "yes" \*\) reg \[\d+:0\] storage ', text)
    assert re.findall(r"(<?=) storage\[", text) == ["<="]


def test_register_copies_are_marked_for_quartus_too():
    kept = re.findall(r"\(\*(.*keep.*)\*\) reg ", verilog(EIGEN))
    assert kept and all("preserve" in marks and "dont_merge" in marks for marks in kept)


@pytest.mark.parametrize("method", ["jacobi", "guarded", "paper"])
def test_lanes_beyond_the_long_side_are_not_built(method):
    many, enough = (Config(2, 3, 12, method=method, lanes=lanes) for lanes in (64, 3))
    assert estimate(many) == estimate(enough) != estimate(dataclasses.replace(many, lanes=2))
    assert latency.worst_case_cycles(many) == latency.worst_case_cycles(enough)
    assert edge_cycles(many) == edge_cycles(enough)


def test_a_core_with_lanes_to_spare_gives_the_bits_of_its_setting():
    config = Config(2, 2, 12, method="jacobi", lanes=64)
    inputs = [quantised.beats for quantised in matrices.stimuli(config, "uniform", 2)]
    seen = compare(config, [Burst([Frame(beats)]) for beats in inputs], simulator="icarus")
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    assert [out.frame for out in seen.outputs] == [Model(config).run(x).frame for x in inputs]


def test_generate_says_how_many_lanes_it_built(tmp_path, capsys):
    flags = "--rows 2 --cols 1 --method jacobi --lanes 64 --width 32 --complex --no-testbench"
    assert main(["generate", *flags.split(), "--out", str(tmp_path)]) == 0
    assert "built 2 of the 64 lanes" in capsys.readouterr().out
    assert "64, of which 2 are built" in (tmp_path / "ross_svd_core.md").read_text()


LIKE_THE_VENDORS = """
module GSR (input GSR); wire GSRNET = GSR; endmodule
module PUR (input PUR);
  reg PURNET = 0;
  initial #100 PURNET = PUR;
endmodule
"""


def test_the_testbench_suits_cells_that_sleep_for_100_ns_and_look_for_a_global_reset(tmp_path):
    flags = "--rows 2 --cols 2 --width 12 --method eigen --gram --lanes 1 --dsp ecp5 --name svd"
    assert main(["generate", *flags.split(), "--out", str(tmp_path)]) == 0
    cell = jinja2.Template((files("ross_svd.flow") / "templates/ecp5_cells.v.j2").read_text())
    asleep = cell.render().replace("if (RST0)", "if (!GSR_INST.GSRNET || !PUR_INST.PURNET)")
    (tmp_path / "cells.v").write_text(LIKE_THE_VENDORS + asleep)
    sources = ["-DROSS_SVD_VENDOR_CELLS", "-s", "svd_tb", "svd_tb.v", "svd.v", "cells.v"]
    subprocess.run(["iverilog", "-g2005", *sources], cwd=tmp_path, check=True)
    assert "PASS" in subprocess.check_output(["vvp", "-n", "a.out"], cwd=tmp_path, text=True)
