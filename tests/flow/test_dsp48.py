"""AMD's blocks compute the product, and hold their registers in the netlists of whole cores."""

import json

import pytest
from amaranth.hdl import Cat, Module, Signal, signed

from ross_svd import flow
from ross_svd.flow.stages import NETLIST, map_cells
from ross_svd.flow.targets import XC7
from ross_svd.hdl import vendor, verilog
from ross_svd.hdl.cost import estimate
from ross_svd.hdl.multiplier import multiplier_delay, multiply, pipelined_product, product_delay
from ross_svd.hdl.pipeline import delay, register
from ross_svd.model.config import Config
from ross_svd.model.fixed import wrap

TOP = "ross_svd_core"
TARGETS = {"dsp48e1": "xc7", "dsp48e2": "xcup"}
WIDTHS = [(18, 18), (9, 25), (24, 24), (35, 25), (43, 9), (32, 32)]
"""One block either way round, the cascade, and sums in the fabric."""
INVERSE = {"method": "stream", "outputs": "pinv", "ridge": True, "variances": True}
DELAY = 4
BENCH = f"""
module bench;
  reg clk = 0;
  reg [42:0] x, y;
  wire [BITS-1:0] all;
  {TOP} products (.clk(clk), .x(x), .y(y), .all(all));
  initial #200 repeat (60) begin
    x = $random % 4 ? {{$random, $random}} : 43'h7fffffffff0 << ($random & 31);
    y = $random % 4 ? {{$random, $random}} : 43'h7fffffffff0 << ($random & 31);
    #1 clk = 1;
    #1 clk = 0;
    $display("%0d %0d %b", x, y, all);
  end
  initial #400 $finish;
endmodule
"""


def exported(m, *signals, dsp="dsp48e1"):
    ports, library = [(x, verilog.Port()) for x in signals], vendor.library(TOP, dsp)
    return verilog.convert(m, TOP, ports, platform=vendor.Export(TOP), library=library)


def products(widths, dsp="dsp48e1"):
    """Each product in the three ways that the cores take one, all DELAY cycles late."""
    m, results = Module(), []
    x, y = Signal(43, name="x"), Signal(43, name="y")
    for n, (a_bits, b_bits) in enumerate(widths):
        a, b = x[:a_bits].as_signed(), y[:b_bits].as_signed()
        short = 1 + multiplier_delay(a_bits, b_bits, dsp)
        ways = [
            (pipelined_product(m, a, b, f"full{n}", dsp), product_delay(a_bits, b_bits, dsp)),
            (multiply(m, a, b, f"held{n}", register_inputs=True, dsp=dsp), short),
            (multiply(m, register(m, a, "a"), register(m, b, "b"), f"bare{n}", dsp=dsp), short),
        ]
        results += [delay(m, product, DELAY - cycles, "late") for product, cycles in ways]
    out = Signal(sum(map(len, results)), name="all")
    m.d.comb += out.eq(Cat(reversed(results)))
    return exported(m, x, y, out, dsp=dsp), len(out)


def wrong_products(x, y, bits):
    for a, b in WIDTHS:
        exact = wrap(int(x), a) * wrap(int(y), b) % 2 ** (a + b)
        for way in ("full", "held", "bare"):
            if bits[: a + b] != f"{exact:0{a + b}b}":
                yield a, b, way
            bits = bits[a + b :]


@pytest.mark.parametrize("dsp", TARGETS)
def test_the_blocks_multiply(dsp, in_each_form, tmp_path):
    text, bits = products(WIDTHS, dsp)
    (tmp_path / "all.v").write_text(text + BENCH.replace("BITS", str(bits)))
    lines = in_each_form("bench", ["all.v"], dsp).splitlines()
    x, y, seen = zip(*map(str.split, lines), strict=True)
    cycles = zip(x, y, seen[DELAY - 1 :], strict=False)
    assert len(seen) == 60 and {way for cycle in cycles for way in wrong_products(*cycle)} == set()


def test_another_family_builds_the_model():
    text, _ = products([(12, 12)])
    assert flow.synthesise(Config(1, 1, dsp="dsp48e1"), verilog=text).cells["MULT18X18D"] > 0


def blocks_in(folder, dsp):
    """Each DSP48's counts of A, B, M and P registers, by name. Its other ones must be on."""
    modules = json.loads((folder / NETLIST).read_bytes())["modules"]
    kind, registers = dsp.upper(), {}
    ports = modules[kind]["ports"].items()
    inputs = {name: len(port["bits"]) for name, port in ports if port["direction"] == "input"}
    for name, cell in modules[TOP]["cells"].items():
        if cell["type"] == kind:
            pins = cell["connections"]
            assert {pin: len(pins[pin]) for pin in inputs} == inputs
            assert {*pins["RSTM"], *pins["RSTP"]} == {"0"}
            assert all(int(cell["parameters"][f"{x}REG"], 2) for x in ("C", "D", "AD", "OPMODE"))
            registers[name.removesuffix(".plain.block")] = [
                int(cell["parameters"][f"{stage}REG"], 2) for stage in "ABMP"
            ]
    return registers


def blocks_of(config):
    area = flow.synthesise(config, TARGETS[config.dsp])
    return area, blocks_in(area.folders[0], config.dsp)


def test_yosys_moves_nothing_into_a_block():
    """It would put these sums before the block's registers, and these registers among them."""
    m, dsp = Module(), "dsp48e1"
    a, b, c, d = (Signal(signed(12), name=name) for name in "abcd")
    x, y = (Signal(signed(20), name=name) for name in "xy")
    total = register(m, pipelined_product(m, a + b, c, "full", dsp) + d, "total")
    pair = multiply(m, x, y, "pair", register_inputs=True, dsp=dsp)
    late = register(m, multiply(m, c, d, "short", register_inputs=True, dsp=dsp), "late")
    text = exported(m, a, b, c, d, x, y, total, pair, late)
    mapped = map_cells(text, TOP, XC7)
    assert mapped.counts["carry"] + mapped.counts["logic"] >= len(a) + len(total) - 1
    assert blocks_in(mapped.folder, dsp) == {
        "full_dsp": [1, 1, 1, 1],
        "pair_dsp.lower": [1, 1, 0, 1],
        "pair_dsp.upper": [1, 1, 1, 1],
        "short_dsp": [1, 1, 0, 1],
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    "config",
    [
        Config(2, 2, 12, method="stream", outputs="s", lanes=1, dsp="dsp48e2"),
        Config(2, 2, 18, complex=True, method="stream", outputs="sv", lanes=1, dsp="dsp48e1"),
        Config(2, 2, 18, complex=True, method="eigen", gram=True, lanes=1, dsp="dsp48e1"),
        Config(2, 2, 20, lanes=1, dsp="dsp48e2", **INVERSE),
    ],
    ids=["smallest", "complex", "eigen", "inverse on cascades"],
)
def test_every_block_of_a_pipelined_core_has_all_its_registers(config):
    area, registers = blocks_of(config)
    assert [name for name, counts in registers.items() if not all(counts)] == []
    assert area.depth.pipelined_dsps == area.dsps == len(registers) > 0
    assert area.dsps <= estimate(config).multipliers


@pytest.mark.slow
@pytest.mark.parametrize("dsp", TARGETS)
def test_the_vector_machine_has_its_product_registers_inside(dsp):
    area, registers = blocks_of(Config(8, 8, dsp=dsp))
    in_array = [counts for name, counts in registers.items() if "mac." in name]
    assert area.dsps == len(registers) <= 24 and all(p for *_, p in registers.values())
    assert len(in_array) == 16 and all(a and b for a, b, *_ in in_array)
