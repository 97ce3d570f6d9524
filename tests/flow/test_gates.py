"""Netlists, with their cell models, against the Verilog they were made from."""

import subprocess

import pytest

from ross_svd.flow import netlist, synthesise
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError

CONFIG = Config(1, 1)

# A block RAM in each port width and collision mode, a LUT RAM, and products of both signs.
DESIGN = """
module ram #(parameter W = 1, A = 9, MODE = 0) (input clk, input [63:0] x, output [35:0] q);
  (* ram_style = "block" *) reg [W-1:0] words [0:2**A-1];
  reg [W-1:0] word = 0;
  integer i;
  initial for (i = 0; i < 2**A; i = i + 1) words[i] = (i * 64'd1234567891011) >> 7;
  // Few enough addresses that reads meet writes, spread over the whole RAM.
  wire [A-1:0] a = {3{x[40:36]}}, b = MODE ? a : {3{x[45:41]}};
  always @(posedge clk) begin
    if (x[46]) words[a] <= x[W-1:0];
    if (x[47] || MODE) word <= MODE == 2 && x[46] ? x[W-1:0] : words[b];
  end
  assign q = word;
endmodule

module ross_svd_core (input aclk, input [63:0] x, output [431:0] q);
  ram #(1, 10) r0 (aclk, x, q[0 +: 36]);
  ram #(2, 10) r1 (aclk, x, q[36 +: 36]);
  ram #(4, 12) r2 (aclk, x, q[72 +: 36]);
  ram #(9, 11) r3 (aclk, x, q[108 +: 36]);
  ram #(18, 10) r4 (aclk, x, q[144 +: 36]);
  ram #(36, 9) r5 (aclk, x, q[180 +: 36]);
  ram #(18, 6, 1) r6 (aclk, x, q[216 +: 36]);
  ram #(9, 6, 2) r7 (aclk, x, q[252 +: 36]);
  reg [15:0] few [0:15];
  integer i;
  initial for (i = 0; i < 16; i = i + 1) few[i] = 4099 * i;
  always @(posedge aclk) if (x[48]) few[x[52:49]] <= x[15:0];
  assign q[288 +: 36] = few[x[56:53]];
  assign q[324 +: 36] = x[17:0] * x[35:18];
  assign q[360 +: 72] = $signed(x[23:0]) * $signed(x[47:24]);
endmodule
"""

BENCH = """
module bench;
  reg aclk = 0;
  reg [63:0] x = 0;
  wire [431:0] q;
  ross_svd_core core (.aclk(aclk), .x(x), .q(q));
  initial repeat (300) begin
    x = {$random, $random};
    x[47] = x[47] || $time == 0;
    #1 aclk = 1;
    #1 aclk = 0;
    $display("%h", q);
  end
endmodule
"""


def outputs(verilog, folder):
    (folder / "all.v").write_text(BENCH + verilog)
    subprocess.check_output(["iverilog", "-g2005", "-s", "bench", "all.v"], cwd=folder)
    return subprocess.check_output(["vvp", "-n", "a.out"], cwd=folder, text=True).split()


@pytest.mark.parametrize("target", ["ecp5-85f", pytest.param("ice40-up5k", marks=pytest.mark.slow)])
def test_the_netlist_behaves_as_its_source(target, tmp_path):
    area = synthesise(CONFIG, target, verilog=DESIGN)
    assert area.brams >= 8 and area.dsps >= 5
    expected = outputs(DESIGN, tmp_path)
    assert len(set(expected)) == 300 and "x" not in "".join(expected)
    assert outputs(netlist(CONFIG, target, verilog=DESIGN), tmp_path) == expected


@pytest.mark.parametrize("target", ["xc7", "gowin"])
def test_a_family_without_models_is_refused(target):
    with pytest.raises(InputError, match="no model of its block RAM; use ecp5-25f"):
        netlist(CONFIG, target)
