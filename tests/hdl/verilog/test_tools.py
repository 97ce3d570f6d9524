"""The bundle's Verilog and VHDL in the stock commands of Icarus, Yosys and GHDL."""

import re

import pytest

import ross_svd
from ross_svd.flow import tools

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("core", "standard"),
    [
        ("plain", "-g2005"),
        ("plain", "-g2012"),
        ("stream", "-g2012"),
        pytest.param("tracker", "-g2012", marks=slow),
    ],
)
def test_icarus_passes_after_one_cycle_of_reset(bundle, succeeds, core, standard):
    before, after = (bundle(core) / "svd_tb.v").read_text().split("RESET_CYCLES = 20")
    (bundle(core) / "short_tb.v").write_text(f"{before}RESET_CYCLES = 1{after}")
    succeeds(["iverilog", standard, "-o", "tb.vvp", "short_tb.v", "svd.v"], bundle(core))
    assert "svd: PASS" in succeeds(["vvp", "tb.vvp"], bundle(core))


RESET_WHILE_VALID = """\
`timescale 1ns / 1ps
module bench;
    reg aclk = 0, aresetn = 0;
    wire valid;
    svd core (.aclk(aclk), .aresetn(aresetn), .s_axis_tdata(16'd0), .s_axis_tvalid(1'b1),
        .s_axis_tlast(1'b1), .m_axis_tvalid(valid), .m_axis_tready(1'b0));
    always #5 aclk = !aclk;
    initial begin
        #10 aresetn = 1;
        repeat (5000) if (!valid) #10;
        $write("%b", valid);
        aresetn = 0;
        #1 $write("%b", valid);
        #9 aresetn = 1;
        #1 $display("%b", valid);
        $finish;
    end
endmodule
"""


@pytest.mark.parametrize("core", ["plain", "stream"])
def test_tvalid_falls_with_the_reset_and_not_an_edge_later(bundle, succeeds, core):
    (bundle(core) / "reset.v").write_text(RESET_WHILE_VALID)
    succeeds("iverilog -o reset.vvp reset.v svd.v".split(), bundle(core))
    assert succeeds(["vvp", "reset.vvp"], bundle(core)).split()[0] == "100"


FAMILIES = {
    "synth_xilinx": ("-flatten", ""),
    "synth_ecp5": ("", "-noflatten"),
    "synth_ice40": ("", "-noflatten"),
    "synth_gowin": ("", "-noflatten"),
    "synth_intel_alm": ("", "-noflatten"),
}
"""A stock command, and its flags for flat and for hierarchical synthesis."""
STOCK = [f"{command} {flag}".strip() for command, flags in FAMILIES.items() for flag in flags]


@pytest.mark.parametrize(
    ("core", "command"),
    [
        ("tiny", "synth_xilinx"),
        *(pytest.param("tiny", line, marks=slow) for line in STOCK if line != "synth_xilinx"),
        pytest.param("8x8", "synth_xilinx", marks=slow),
        pytest.param("stream", "synth_xilinx", marks=slow),
        pytest.param("tiny ecp5", "synth_ecp5 -noflatten", marks=slow),
    ],
)
def test_a_stock_synthesis_command(bundle, core, command):
    script = f"read_verilog svd.v; {command} -top svd; tee -o cells.txt stat"
    tools.run("yosys", ["-q", "-l", "yosys.log", "-p", script], bundle(core))
    cells = (bundle(core) / "cells.txt").read_text()
    assert re.search(r"LUT\d", cells)
    hierarchical = command.partition(" ")[2] == FAMILIES[command.split()[0]][1]
    assert ("=== svd__" in cells) == hierarchical


USER = """\
library ieee;
use ieee.std_logic_1164.all;
{use}
entity user is
    port (clk, rst_n : in std_logic; result : out std_logic_vector(31 downto 0));
end entity;
architecture wiring of user is
begin
    u : {component} port map (
        aclk => clk, aresetn => rst_n, s_axis_tdata => x"0000", s_axis_tvalid => '0',
        s_axis_tready => open, s_axis_tlast => '0', s_axis_tuser => '0', m_axis_tdata => result,
        m_axis_tvalid => open, m_axis_tready => '1', m_axis_tlast => open);
end architecture;
"""


@slow
@pytest.mark.parametrize(
    ("name", "component"), [("svd", "svd"), ("Signal", "\\Signal\\"), ("svd_", "\\svd_\\")]
)
def test_ghdl_analyses_the_component_and_a_design_that_uses_it(tmp_path, succeeds, name, component):
    options = {"width": 12, "input_width": 8, "complex": True, "track": True, "testbench": False}
    ross_svd.generate(tmp_path, rows=1, cols=2, lanes=1, name=name, **options)
    use = re.search(r"--\s+(use work\..*)", (tmp_path / f"{name}_pkg.vhd").read_text())[1]
    (tmp_path / "user.vhd").write_text(USER.format(use=use, component=component))
    for standard in ("93", "08"):
        succeeds(["ghdl", "-a", f"--std={standard}", f"{name}_pkg.vhd", "user.vhd"], tmp_path)
