"""Sums in a DSP48's own adders: in the Verilog's model of the block, and in models of the cells."""

import random
from itertools import accumulate, pairwise, starmap

import pytest
from amaranth.hdl import Cat, Signal, signed
from amaranth.sim import Simulator

from ross_svd import flow, generate
from ross_svd.hdl import vendor, verilog
from ross_svd.hdl.pipeline import delay
from ross_svd.hdl.pipelined.chain import Chain
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import PreAdded, Term, sum_of_products
from ross_svd.model.config import Config
from ross_svd.model.fixed import wrap

CELLS = ("dsp48e1", "dsp48e2")
WIDTHS = (24, 24, 18, 18, 18, 9, 1, 1, 1)
"""Of the inputs: u and v, x, y and z, a small s, and the flags minus, restarts and enable."""
LOWS = (0, *accumulate(WIDTHS[:-1]))
BENCH = """
module bench;
  reg clk = 0;
  reg [{top}:0] given = 0, cases [0:{last}];
  wire [{out_top}:0] all;
  integer n;
  sums sums (.clk(clk), .given(given), .all(all));
  initial begin
    $readmemh("cases.hex", cases);
    #200 for (n = 0; n <= {last}; n = n + 1) begin
      given = cases[n];
      #1 $display("%b", all);
      #1 clk = 1;
      #1 clk = 0;
    end
    $finish;
  end
endmodule
"""


def sums(p, u, v, x, y, z, s, *flags):
    """Each sum, and its value from one cycle's inputs."""

    def total(*terms, bits=44, drop=0, constant=0):
        return sum_of_products(p, "sum", terms, bits, drop, constant)

    late = p.delayed(z, 3)
    yield total(Term(u, x), Term(y, v, -1)), lambda u, v, x, y, *_: u * x - y * v
    yield total(*[Term(x, y, -1), Term(z, z)] * 3), lambda u, v, x, y, z, *_: 3 * (z * z - x * y)
    yield total(Term(x, y), Term(late), bits=20), lambda u, v, x, y, z, *_: wrap(x * y + z, 20)
    yield (
        total(Term(u, x, -1), Term(s, y), Term(z, z, -1), Term(v), bits=37, drop=7),
        lambda u, v, x, y, z, s, *_: v - (u * x >> 7) + (s * y >> 7) - (z * z >> 7),
    )
    yield (
        total(Term(PreAdded("sum", u, 1, v, 25), x, -1), bits=32, drop=12, constant=8),
        lambda u, v, x, *_: 8 - ((u + v) * x >> 12),
    )
    yield (
        total(Term(s, PreAdded("difference", x, -1, y, 19)), Term(z, late)),
        lambda u, v, x, y, z, s, *_: s * (x - y) + z * z,
    )
    # These take two blocks each, and so are added in the fabric.
    yield (
        total(Term(u, v), Term(u, PreAdded("wide", x, 1, y, 19)), Term(x, x), bits=50),
        lambda u, v, x, y, *_: u * v + u * (x + y) + x * x,
    )


def accumulator(p, ports, slots, complex):
    """`slots` running sums of x y, and if `complex` of plus or minus z s too."""
    *_, x, y, z, s, minus, restarts, enable = ports
    chain = Chain(p, "running")
    if complex:
        chain.add(z, s, minus)
    stage = chain.adding_stage(x, y)
    total, moves = p.port("total", signed(48), stage + 1), p.at(enable, stage)
    with p.m.If(moves):
        before = delay(p.m, total.value, slots - 2, "other") if slots > 1 else None
    chain.accumulate(x, y, restarts, moves, before)
    p.drive(total, chain.total)
    totals = [0] * slots

    def expected(u, v, x, y, z, s, minus, restarts, enable):
        if enable:
            oldest = totals.pop(0)
            totals.append(oldest * (not restarts) + x * y + complex * z * s * (-1 if minus else 1))
        return totals[-1]

    return total, expected


def design(dsp):
    p, given = Pipeline(dsp), Signal(sum(WIDTHS), name="given")
    fields = (given[low : low + bits] for low, bits in zip(LOWS, WIDTHS, strict=True))
    ports = [Staged(x.as_signed() if len(x) > 1 else x, 0) for x in fields]
    results = list(sums(p, *ports))
    for complex in (False, True) if dsp == "dsp48e2" else (False,):
        results += [accumulator(p, ports, slots, complex) for slots in (1, 2, 3)]
    return p, given, results


def cases():
    """The sums start again in the first, and often every number is at an end of its range."""
    draw = random.Random(1)

    def number(bits):
        least = -(1 << bits - 1)
        return draw.choice([least, ~least, draw.randint(least, ~least)])

    for n in range(80):
        flags = draw.getrandbits(1), n < 3 or draw.random() < 0.2, n < 3 or draw.random() < 0.7
        yield *map(number, WIDTHS[:-3]), *map(int, flags)


def packed(case):
    return sum(x % (1 << bits) << low for x, bits, low in zip(case, WIDTHS, LOWS, strict=True))


@pytest.mark.parametrize("dsp", CELLS)
def test_the_sums_in_amaranths_simulator(dsp):
    p, given, results = design(dsp)
    seen = []

    async def bench(ctx):
        for case in cases():
            ctx.set(given, packed(case))
            seen.append([ctx.get(x.value) for x, _ in results])
            await ctx.tick()

    simulator = Simulator(p)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    assert wrong(results, seen) == []


def wrong(results, seen):
    """The numbers of the results that differ. `seen` has all of them for each cycle."""
    return [
        number
        for number, (x, expected) in enumerate(results)
        if [row[number] for row in seen[x.stage :]] != [*starmap(expected, cases())][: -x.stage]
    ]


@pytest.mark.parametrize("dsp", CELLS)
def test_the_sums_in_verilog(dsp, in_each_form, tmp_path):
    p, given, results = design(dsp)
    out = Signal(sum(len(x) for x, _ in results), name="all")
    p.m.d.comb += out.eq(Cat(x.value for x, _ in reversed(results)))
    ports, library = [(x, verilog.Port()) for x in (given, out)], vendor.library("sums", dsp)
    text = verilog.convert(p, "sums", ports, platform=vendor.Export("sums"), library=library)
    words = [f"{packed(case):x}" for case in cases()]
    sizes = {"top": len(given) - 1, "last": len(words) - 1, "out_top": len(out) - 1}
    (tmp_path / "all.v").write_text(text + BENCH.format(**sizes))
    (tmp_path / "cases.hex").write_text("\n".join(words))
    ends = [*accumulate(len(x) for x, _ in results)]

    def values(line):
        fields = (line[low:high] for low, high in pairwise([0, *ends]))
        return [None if {*x} - {*"01"} else wrap(int(x, 2), len(x)) for x in fields]

    lines = in_each_form("bench", ["all.v"], dsp).splitlines()
    assert wrong(results, [values(line) for line in lines if len(line) == len(out)]) == []


def gram(rows, cols, **settings):
    return Config(rows, cols, 14, method="eigen", gram=True, outputs="s", sweeps=1, **settings)


CORES = {
    "one slot": gram(40, 2, complex=True, elements_per_beat=2, dsp="dsp48e2"),
    "two slots": gram(40, 2, complex=True, dsp="dsp48e2"),
    "four slots": gram(9, 4, dsp="dsp48e1", elements_per_beat=1),
    "slots in a RAM": gram(9, 5, complex=True, lanes=1, dsp="dsp48e2"),
    "sums in the fabric": gram(9, 2, complex=True, dsp="dsp48e1"),
    "stream": Config(2, 2, 18, method="stream", complex=True, dsp="dsp48e1"),
    "cholesky": Config(3, 2, 18, method="cholesky", complex=True, ridge=True, dsp="dsp48e2"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CORES)
def test_whole_cores_pass_their_testbench_on_the_cells(name, on_cells, tmp_path):
    config = CORES[name]
    generate(tmp_path, config=config, name="svd")
    assert "PASS" in on_cells("svd_tb", ["svd_tb.v", "svd.v"], config.dsp)


@pytest.mark.slow
def test_the_eigen_core_leaves_most_of_its_sums_to_the_blocks():
    settings = {"complex": True, "gram": True, "elements_per_beat": 4, "dsp": "dsp48e2"}
    area = flow.synthesise(Config(4, 4, 18, method="eigen", **settings), "xcup")
    assert area.logic_luts + area.carry_luts <= 6000
    assert area.dsps == area.depth.pipelined_dsps == 154
