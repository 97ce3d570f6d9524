"""Synthesis gives each product the blocks that `dsp` promises, with their registers in use."""

import dataclasses
import json
import subprocess

import pytest
from amaranth.hdl import Module, Signal, signed

from ross_svd import flow
from ross_svd.flow.stages import NETLIST, map_cells
from ross_svd.flow.targets import GOWIN, XCUP
from ross_svd.hdl import vendor, verilog
from ross_svd.hdl.multiplier import multiplier_blocks, multiply
from ross_svd.model.config import Config

TOP = "ross_svd_core"
INTEL = dataclasses.replace(
    GOWIN, synthesis="synth_intel_alm -noiopad -noclkbuf -run :check", dsp="intel"
)

BENCH = """
module bench;
  reg clk = 0;
  reg signed [23:0] a, b;
  wire signed [47:0] quick, held;
  ross_svd_core one (.clk(clk), .a(a), .b(b), .product(held));
  other another (.clk(clk), .a(a), .b(b), .product(quick));
  initial repeat (100) begin
    a = $random;
    b = $random;
    #1 clk = 1;
    #1 clk = 0;
    $display("%0d %0d %0d %0d", a, b, quick, held);
  end
endmodule
"""


def product(dsp, bits=24, name=TOP, register_inputs=True):
    m, (a, b) = Module(), (Signal(signed(bits), name=name) for name in "ab")
    out = multiply(m, a, b, "product", register_inputs=register_inputs, dsp=dsp)
    ports = [(signal, verilog.Port()) for signal in (a, b, out)]
    library = vendor.library(name, dsp)
    return verilog.convert(m, name, ports, platform=vendor.Export(name), library=library)


def cells(folder, kind):
    every = json.loads((folder / NETLIST).read_bytes())["modules"][TOP]["cells"]
    return [cell for cell in every.values() if cell["type"] == kind]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("family", "cell"), [(XCUP, "DSP48E2"), (INTEL, "MISTRAL_MUL27X27")], ids=["xcup", "intel"]
)
def test_27_bits_take_the_blocks_that_are_counted(family, cell):
    mapped = map_cells(product(family.dsp, 27), TOP, family)
    assert mapped.cells[cell] == multiplier_blocks(27, 27, family.dsp)


@pytest.mark.parametrize("synthesised", [False, True])
def test_two_ecp5_designs_link_and_multiply(synthesised, tmp_path):
    first = product("ecp5")
    if synthesised:
        area = flow.synthesise(Config(1, 1), verilog=first)
        clocks = [
            [block["parameters"][f"REG_{name}_CLK"] for name in ("INPUTA", "INPUTB", "OUTPUT")]
            for block in cells(area.folders[0], "MULT18X18D")
        ]
        assert clocks == [["CLK0"] * 3] * 4 and area.ffs == 48
        first = flow.netlist(Config(1, 1), verilog=first)
    second = product("ecp5", name="other", register_inputs=False)
    (tmp_path / "all.v").write_text(BENCH + first + second)
    subprocess.check_output(["iverilog", "-g2005", "-s", "bench", "all.v"], cwd=tmp_path)
    lines = subprocess.check_output(["vvp", "-n", "a.out"], cwd=tmp_path, text=True).splitlines()
    a, b, quick, held = zip(*map(str.split, lines), strict=True)
    expected = tuple(str(int(x) * int(y)) for x, y in zip(a, b, strict=True))
    assert len(expected) == 100 and (quick[1:], held[2:]) == (expected[:-1], expected[:-2])


def test_a_floorplan_gives_each_ecp5_block_its_zero_from_a_lut_of_its_own():
    folder = flow.synthesise(Config(1, 1), floorplan=True, verilog=product("ecp5")).folders[0]
    luts = cells(folder, "LUT4")
    zeros = {lut["connections"]["Z"][0] for lut in luts if int(lut["parameters"]["INIT"], 2) == 0}
    blocks = [block["connections"] for block in cells(folder, "MULT18X18D")]
    assert all(pins["RST0"] == pins["SOURCEA"] == pins["SOURCEB"] for pins in blocks)
    assert {pins["RST0"][0] for pins in blocks} == zeros and len(zeros) == 4


@pytest.mark.parametrize(
    ("config", "tied"),
    [
        (Config(1, 1), False),
        (Config(4, 4, 18, method="cholesky", complex=True, lanes=2), False),
        (Config(4, 4, 18, method="cholesky", complex=True, elements_per_beat=8), True),
    ],
    ids=["vector", "small solver", "large solver"],
)
def test_only_a_large_solver_gets_local_zeros_by_default(config, tied):
    folder = flow.synthesise(config, verilog=product("ecp5")).folders[0]
    resets = [block["connections"]["RST0"] for block in cells(folder, "MULT18X18D")]
    assert len(resets) == 4 and (resets != [["0"]] * 4) == tied
    untied = flow.netlist(Config(1, 1), verilog=product("ecp5"))
    assert (flow.netlist(config, verilog=product("ecp5")) != untied) == tied
