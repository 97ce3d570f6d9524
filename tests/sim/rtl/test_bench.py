"""The bench itself, on a small stream module whose timing and faults are known."""

import multiprocessing.pool
import re

import pytest

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError, ToolError
from ross_svd.sim import cache
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.runner import CoreFault, core_verilog, interval, simulate
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls, divide

CONFIG = Config(2, 2, width=16, method="jacobi")

# Sums a frame, waits 20 cycles, then sends the sum and the two numbers after it.
ADDER = """
module ross_svd_core (
    input aclk, aresetn,
    input [15:0] s_axis_tdata, input s_axis_tvalid, s_axis_tlast, output s_axis_tready,
    output reg [15:0] m_axis_tdata, output m_axis_tvalid, m_axis_tlast, input m_axis_tready
);
    reg [7:0] n;
    assign s_axis_tready = n == 0, m_axis_tvalid = n > 20, m_axis_tlast = n == 23;
    always @(posedge aclk)
        if (!aresetn) {n, m_axis_tdata} <= 0;
        else if (s_axis_tready) begin
            if (s_axis_tvalid) {n, m_axis_tdata} <= {s_axis_tlast, m_axis_tdata + s_axis_tdata};
        end else if (!m_axis_tvalid) n <= n + 1;
        else if (m_axis_tready)
            {n, m_axis_tdata} <= m_axis_tlast ? 24'd0 : {n + 8'd1, m_axis_tdata + 16'd1};
endmodule
"""
FRAMES = [[1, 2, 3, 4], [10, 20, 30, 40], [0, 0, 0, 0]]


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_cycles_count_both_end_beats(simulator, tmp_path):
    waves = tmp_path / "a b.vcd"
    outputs = simulate(CONFIG, FRAMES, simulator=simulator, verilog=ADDER, waves=waves)
    assert outputs == [([n, n + 1, n + 2], 4 + 20 + 3) for n in (10, 100, 0)]
    assert "m_axis_tdata" in waves.read_text()


def test_back_to_back_gives_the_cycle_at_which_each_result_ends():
    outputs = simulate(CONFIG, FRAMES, simulator="icarus", verilog=ADDER, back_to_back=True)
    assert [out.end for out in outputs] == [27, 54, 81] and interval(outputs) == 27


def test_a_tlast_inside_a_packet_is_a_mismatch():
    config = Config(1, 1, width=12, method="jacobi", packets=True)
    right = core_verilog(config)
    wrong, count = re.subn(r"\bclosing <= [^;]*;", "closing <= 1;", right)
    assert count
    seen = compare(config, [Burst([Frame([1, 2])])], simulator="icarus", verilog=wrong)
    assert [str(mismatch) for mismatch in seen.mismatches] == ["matrix 0, TLAST: model 0, RTL 1"]


@pytest.mark.parametrize(
    "right, wrong, message",
    [
        ("n <= n + 1", "n <= n", "no result within"),
        ("{n, m_axis_tdata} <= 0;", "n <= 0;", "X or Z"),
        ("else if (m_axis_tready)", "else", "changed before it was taken"),
        ("m_axis_tlast ? 24'd0", "m_axis_tlast ? {8'd1, 16'd0}", "before its matrix"),
    ],
)
def test_a_broken_stream_is_named(right, wrong, message):
    with pytest.raises(CoreFault, match=message):
        verilog = ADDER.replace(right, wrong)
        simulate(CONFIG, FRAMES, simulator="icarus", verilog=verilog, stalls=Stalls())


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_a_failed_build_shows_the_tools_message(simulator):
    with pytest.raises(ToolError, match="core.v:1"):
        simulate(CONFIG, FRAMES, simulator=simulator, verilog="module ross_svd_core(;")


@pytest.mark.parametrize(
    "simulator, missing", [("verilator", "C.. compiler"), ("icarus", "Icarus")]
)
def test_a_missing_tool_is_named(simulator, missing, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(ToolError, match=missing):
        simulate(CONFIG, FRAMES, simulator=simulator, verilog=ADDER)


def test_bad_arguments_are_named():
    with pytest.raises(InputError, match="verilator, icarus"):
        simulate(CONFIG, FRAMES, simulator="vcs", verilog=ADDER)
    with pytest.raises(InputError, match="1 flags for 3"):
        simulate(CONFIG, FRAMES, cold=[True])


def test_an_over_long_frame_is_divided_as_the_core_does():
    (taken,) = divide(CONFIG, [Burst([Frame(range(9), cold=[5]), Frame([7])])])
    assert [(list(f.beats), f.last, list(f.cold), answered) for f, answered in taken] == [
        ([0, 1, 2, 3], False, [], True),
        ([4, 5, 6, 7], False, [1], True),
        ([8], True, [], False),
        ([7], True, [], True),
    ]


def test_a_cache_entry_is_made_once_and_remade_after_a_failure(monkeypatch, tmp_path):
    monkeypatch.setenv("ROSS_SVD_CACHE", str(tmp_path))

    def fail(folder):
        (folder / "half").touch()
        raise ToolError("interrupted")

    with pytest.raises(ToolError):
        cache.entry("kind", "name", fail)
    made = []
    with multiprocessing.pool.ThreadPool(4) as pool:
        (folder,) = set(pool.map(lambda _: cache.entry("kind", "name", made.append), range(8)))
    assert made == [folder] and not (folder / "half").exists()


def test_an_unusable_cache_is_named(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ROSS_SVD_CACHE", str(tmp_path / "file"))
    with pytest.raises(ToolError, match="set ROSS_SVD_CACHE"):
        cache.folder("kind")
