"""The flow on small designs whose area and slow paths are known from their source."""

import json
import re

import pytest

from ross_svd.flow import TARGETS, synthesise
from ross_svd.flow.fit import shortages
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError, ToolError

CONFIG = Config(8, 8)

# One of everything: a block RAM, a LUT RAM, a multiplier and a carry chain.
SAMPLER = """
module unit (input clk, input [7:0] at, input [15:0] data, input write, output reg [31:0] sum);
  reg [15:0] deep [0:255];
  reg [15:0] shallow [0:15];
  reg [15:0] x, y, fetched;
  reg [31:0] product;
  always @(posedge clk) begin
    if (write) deep[at] <= data; else fetched <= deep[at];
    if (write) shallow[at[3:0]] <= data;
    x <= fetched;
    y <= shallow[at[7:4]];
    product <= x * y;
    sum <= sum + product;
  end
endmodule
module ross_svd_core (input aclk, input [7:0] at, input [15:0] data, input write, output [31:0] q);
  unit unit (aclk, at, data, write, q);
endmodule
""".replace("reg [15:0] deep", '(* ram_style = "block" *) reg [15:0] deep')

# The slow logic lies between ports, and there are more of them than any package has pins.
PORT_TO_PORT = """
module ross_svd_core (input aclk, input [159:0] a, b, output [159:0] q, output reg tick);
  assign q = a + b;
  always @(posedge aclk) tick <= !tick;
endmodule
"""

NINE_MULTIPLIERS = """
module ross_svd_core (input aclk, input [143:0] a, b, output [287:0] q);
  genvar i;
  for (i = 0; i < 9; i = i + 1) assign q[32 * i +: 32] = a[16 * i +: 16] * b[16 * i +: 16];
endmodule
"""


families = pytest.mark.parametrize(
    "target",
    ["ecp5-85f", "ice40-up5k", "xc7", pytest.param("xcup", marks=pytest.mark.slow), "gowin"],
)


def router_file(result, name):
    return (result.folders[-1] / name).read_text()


@families
def test_every_family_infers_a_multiplier_and_block_ram(target):
    result = synthesise(CONFIG, target, verilog=SAMPLER)
    assert result.dsps == 1 and result.fits and result.fmax_mhz is None
    # The iCE40 has no LUT RAM, so its shallow memory takes a block too.
    assert (result.brams, result.ram_luts > 0) == ((2, False) if "ice40" in target else (1, True))
    assert result.luts == result.logic_luts + result.carry_luts + result.ram_luts
    uncounted = [
        cell
        for cell in result.cells
        if not any(re.fullmatch(pattern, cell) for pattern in TARGETS[target].family.cells)
    ]
    assert set(uncounted) <= {"SB_CARRY", "CARRY4", "MUXF7", "MUXF8", "GND", "VCC"}


@families
def test_an_adder_costs_a_lut_a_bit(target):
    result = synthesise(CONFIG, target, verilog=PORT_TO_PORT)
    assert 160 <= result.luts <= 164 and result.ffs == 1


@pytest.mark.slow
def test_the_lut_count_is_nextpnrs():
    result = synthesise(CONFIG, route=True, verilog=SAMPLER)
    log = router_file(result, "nextpnr.log")
    assert result.luts == int(re.search(r"Total LUT4s: +(\d+)/", log)[1])
    assert result.carry_luts == int(re.search(r"carry LUTs: +(\d+)/", log)[1]) > 0


def test_the_critical_path_has_the_sources_names():
    result = synthesise(CONFIG, route=True, verilog=SAMPLER)
    ends = {re.sub(r"\[\d+\]", "", path.end): path for path in result.paths}
    assert re.fullmatch(r"unit\.[xy]\[\d+\]", ends["unit.product"].start)
    assert ends["unit.product"].between == "MULT18X18D"
    assert (ends["unit.x"].start, ends["unit.x"].between) == ("unit.deep", "a wire")
    delays = [path.delay_ns for path in result.paths]
    assert delays == sorted(delays, reverse=True)
    for path in result.paths:
        assert sum(s.wire_ns + s.cell_ns for s in path.steps) == pytest.approx(path.delay_ns)


@pytest.mark.parametrize(
    "target",
    [
        "ecp5-85f",
        "ice40-up5k",
        *(pytest.param(name, marks=pytest.mark.slow) for name in ("ecp5-25f", "ecp5-45f")),
    ],
)
def test_paths_between_ports_are_timed_on_the_right_device(target):
    result = synthesise(CONFIG, target, route=True, verilog=PORT_TO_PORT)
    path = result.critical_path
    assert path.start[0] in "ab" and path.end[0] == "q" and len(path.steps) > 60
    assert path.delay_ns == pytest.approx(1000 / result.fmax_mhz, rel=0.005)
    sites = json.loads(router_file(result, "report.json"))["utilization"]
    names = ["TRELLIS_COMB", "TRELLIS_FF", "MULT18X18D", "DP16KD"]
    if "ice40" in target:
        names = ["ICESTORM_LC", "ICESTORM_LC", "ICESTORM_DSP", "ICESTORM_RAM"]
    assert [sites[name]["available"] for name in names] == list(TARGETS[target].capacity.values())


@pytest.mark.slow
def test_speed_and_seed_reach_the_router_and_results_are_cached(tmp_path, monkeypatch):
    monkeypatch.setenv("ROSS_SVD_CACHE", str(tmp_path))

    def route(**options):
        notes = []
        result = synthesise(CONFIG, route=True, verilog=SAMPLER, note=notes.append, **options)
        return result, [note.split()[0] for note in notes if "first use" not in note]

    first, steps = route()
    assert steps == ["synthesising", "placing"]
    assert route() == (first, [])
    slower, steps = route(speed=6)
    assert steps == ["placing"] and slower.fmax_mhz < 0.9 * first.fmax_mhz
    assert route(seed=2)[0].paths != first.paths


@pytest.mark.slow
@pytest.mark.parametrize("floorplan", [False, True])
def test_a_floorplan_constrains_the_dsp_block(floorplan):
    result = synthesise(CONFIG, route=True, floorplan=floorplan, verilog=SAMPLER)
    sites = re.findall(r'"BEL": ?"X\d+/Y\d+/MULT18_\d"', router_file(result, "placeable.json"))
    assert len(sites) == floorplan and result.fmax_mhz > 100


def test_a_floorplan_is_refused_for_another_family():
    with pytest.raises(InputError, match="ice40-up5k is no ECP5"):
        synthesise(CONFIG, "ice40-up5k", route=True, floorplan=True)


def test_a_design_that_does_not_fit_is_counted_but_not_routed():
    result = synthesise(CONFIG, "ice40-up5k", route=True, verilog=NINE_MULTIPLIERS)
    assert (result.fits, result.dsps, result.fmax_mhz) == (False, 9, None)
    (shortage,) = result.shortages
    assert str(shortage).startswith("it needs 9 DSP blocks and the device has 8: use fewer --lanes")


@pytest.mark.parametrize(
    ("config", "over", "offered", "withheld"),
    [
        (
            CONFIG,
            {"dsps": 43},
            ["--lanes 4", "--max-dsps 28", "--width 18", "--target ecp5-45f"],
            ["--complex"],
        ),
        (
            Config(4, 4, lanes=1, complex=True),
            {"dsps": 200},
            ["--complex"],
            ["--lanes", "--target"],
        ),
        (Config(128, 128), {"brams": 120}, ["--top", "--rows", "--target ecp5-85f"], []),
        (Config(128, 128, method="jacobi"), {"brams": 120}, ["--width"], ["--top"]),
        (Config(1, 1, width=12), {"luts": 90_000}, ["no option"], ["--"]),
    ],
)
def test_only_options_that_apply_are_offered(config, over, offered, withheld):
    used = {"luts": 1, "ffs": 1, "dsps": 28, "brams": 1} | over
    (shortage,) = shortages(config, TARGETS["ecp5-25f"], used)
    assert shortage.resource in over
    assert [text for text in offered + withheld if text in str(shortage)] == offered


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"target": "virtex"}, "target must be one of"),
        ({"target": "xc7", "route": True}, "xc7 gets synthesis only"),
        ({"target": "gowin", "route": True}, "gowin gets synthesis only"),
        ({"speed": 9}, "speed must be one of 6, 7, 8"),
        ({"seed": 0}, "seed must be from 1"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        synthesise(CONFIG, **options)


def test_a_tool_error_names_its_cause_and_is_not_cached():
    for _ in range(2):
        with pytest.raises(ToolError, match="yosys failed: .*syntax error.*log are in"):
            synthesise(CONFIG, verilog="module ross_svd_core (; endmodule")
