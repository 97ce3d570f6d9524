"""The depth of AMD netlists whose logic is known, and what a waiting user is told."""

import queue
import re

import pytest

from ross_svd.cli import synth_report
from ross_svd.flow import Progress, synthesise
from ross_svd.model.config import Config

# A sum of 40 bits; and a LUT RAM read through another, then an XOR of six: three levels.
KNOWN = """
module ross_svd_core (input aclk, input [39:0] a, b, output reg [39:0] sum, output reg parity);
  reg [39:0] x, y;
  reg [4:0] at;
  reg [5:0] first [0:31], second [0:63];
  always @(posedge aclk) begin
    {x, y, at} <= {a, b, a[4:0] ^ b[4:0]};
    first[a[4:0]] <= b[5:0];
    second[a[5:0]] <= b[11:6];
    sum <= x + y;
    parity <= ^second[first[at]];
  end
endmodule
"""


@pytest.mark.parametrize("target", ["xc7", "xcup"])
def test_the_deepest_logic_and_the_longest_carry(target):
    result = synthesise(Config(1, 1), target, verilog=KNOWN)
    depth = synth_report.as_data(result)["depth"]
    deepest, carry = depth["deepest"], depth["longest_carry"]
    assert (deepest["lut_levels"], deepest["carry_bits"], deepest["end"]) == (3, 0, "parity")
    assert (carry["lut_levels"], carry["carry_bits"], carry["end"]) == (1, 40, "sum[39]")
    assert carry["start"] in ("x[0]", "y[0]")
    text = synth_report.as_text(result)
    assert re.search(r"longest carry .* 1 +40\n", text) and "MHz" not in text


def test_progress_repeats_the_stage_and_then_the_tools_phase(tmp_path):
    lines = queue.Queue()

    def wait_for(text):
        assert any(re.fullmatch(rf"\[\d+:\d\d\] {text}", lines.get(timeout=60)) for _ in range(999))

    with Progress(lines.put, "writing", period=0.01) as progress:
        wait_for("writing")
        progress("mapping")
        progress.log = tmp_path / "yosys.log"
        wait_for("mapping")
        progress.log.write_text("4.1. Executing OPT pass.\n4.2. Executing ABC9 pass.\n")
        wait_for("yosys: abc9")


def test_progress_follows_the_log_of_a_real_run(tmp_path, monkeypatch):
    monkeypatch.setenv("ROSS_SVD_CACHE", str(tmp_path))
    lines = []
    with Progress(lines.append, "writing", period=0.05) as progress:
        synthesise(Config(1, 1), verilog=KNOWN, note=progress)
    assert any(re.search(r"\] yosys: \w+$", line) for line in lines)
