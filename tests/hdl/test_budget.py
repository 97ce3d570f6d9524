"""`max_dsps` keeps a core within so many DSP blocks, and changes no result bit."""

import dataclasses
import itertools
import random
import re

import pytest
from amaranth.hdl import Module, Signal, signed

from ross_svd import InputError, flow
from ross_svd.cli import main
from ross_svd.explorer import explore, results
from ross_svd.explorer.measure import config_of
from ross_svd.hdl import latency
from ross_svd.hdl.axi import verilog
from ross_svd.hdl.cost import estimate, product_luts
from ross_svd.hdl.lut_product import LutProduct, ranked
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import DSPS, Config
from ross_svd.model.fixed import wrap
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def check_products(stream, bits, dsp, cases):
    """With every count of blocks, and all as late as the slowest."""
    m, (a, b) = Module(), (Signal(signed(n)) for n in bits)
    ways = [LutProduct(*bits, dsp, n) for n in range(len(ranked(*bits, dsp)) + 1)]
    cycles, products = max(way.delay for way in ways), []
    for way in ways:
        m.submodules[f"with{way.blocks}"] = own = Module()
        products.append(way.build(own, a, b, cycles))
    seen = stream(m, [[(a, x), (b, y)] for x, y in cases], products, cycles)
    assert seen == [(x * y,) * len(ways) for x, y in cases]


@pytest.mark.parametrize("bits", [(1, 3), (2, 2), (3, 4), (4, 4), (5, 4)])
def test_every_small_product_in_luts(stream, bits):
    cases = itertools.product(*(range(-(1 << n - 1), 1 << n - 1) for n in bits))
    check_products(stream, bits, "generic", list(cases))


@pytest.mark.parametrize(
    ("bits", "dsp"),
    [
        ((18, 18), "ecp5"),
        ((17, 19), "generic"),
        ((24, 24), "ecp5"),
        ((18, 18), "ice40"),
        ((9, 27), "dsp48e1"),
        ((28, 28), "intel"),
        slow((32, 32), "dsp48e2"),
        slow((36, 43), "generic"),
        slow((31, 32), "ice40"),
    ],
)
def test_products_partly_in_blocks(stream, bits, dsp):
    draw = random.Random(1)
    # Alternate bits send the recoder's carry through every digit, or just fail to.
    patterns = ([-(1 << n - 1), -1, (1 << n - 1) - 1, wrap(2**64 // 3, n)] for n in bits)
    drawn = ([wrap(draw.getrandbits(n), n) for n in bits] for _ in range(30))
    check_products(stream, bits, dsp, [*itertools.product(*patterns), *drawn])


def test_the_narrowest_partial_products_go_first():
    def blocks_of_each(max_dsps):
        short = plan(Config(2, 2, lanes=1, method="jacobi", max_dsps=max_dsps)).budget.short
        return sorted(product.blocks for product in short[24, 24])

    assert [blocks_of_each(n) for n in (11, 3, 2)] == [[3, 3, 3], [1, 1, 1], [0, 1, 1]]


@pytest.mark.parametrize("dsp", DSPS)
def test_fewer_blocks_cost_more_luts_and_no_interval(dsp):
    free = Config(2, 2, 19, method="eigen", lanes=1, dsp=dsp)
    most = estimate(free).multipliers
    cores = [dataclasses.replace(free, max_dsps=n) for n in (most, most // 2, 0)]
    assert [estimate(core).multipliers for core in cores] == [most, most // 2, 0]
    assert 0 == product_luts(cores[0]) < product_luts(cores[1]) < product_luts(cores[2])
    assert {latency.interval(core) for core in cores} == {latency.interval(free)}


def test_a_budget_that_suffices_changes_nothing():
    free = Config(1, 2, 12, method="jacobi", lanes=1)
    assert verilog(dataclasses.replace(free, max_dsps=100)) == verilog(free)


def test_copies_share_the_budget():
    config = Config(2, 2, 12, method="eigen", lanes=1, copies=3, max_dsps=7, dsp="ecp5")
    assert estimate(config).multipliers == 6
    assert len(re.findall(r"_mult18x18d #\(\.", verilog(config))) == 2  # in the one copy's module


def test_no_block_leaves_nothing_for_synthesis_to_infer():
    def products(max_dsps):
        text = verilog(Config(2, 2, 12, method="eigen", lanes=1, max_dsps=max_dsps))
        return re.sub(r"//.*", "", text).count(" * ")

    assert (products(3), products(0)) == (3, 0)


@pytest.mark.parametrize("value", [-1, 1.5, True, "8"])
def test_a_bad_budget_is_refused(value):
    with pytest.raises(InputError, match="max_dsps must be"):
        Config(2, 2, max_dsps=value)


MMSE = {"outputs": "pinv", "ridge": True, "variances": True}


@pytest.mark.parametrize(
    "config",
    [
        Config(2, 2, 18, method="jacobi", lanes=1, dsp="ice40", max_dsps=3),
        Config(2, 2, 12, method="eigen", gram=True, lanes=1, dsp="dsp48e2", max_dsps=4),
        slow(Config(2, 2, 18, method="jacobi", lanes=1, dsp="ice40")),
        slow(Config(2, 3, lanes=2, dsp="ecp5", max_dsps=5)),
        slow(Config(2, 2, 20, complex=True, dsp="dsp48e1", max_dsps=0)),
        slow(Config(1, 2, 36, method="paper", dsp="intel", max_dsps=5)),
        slow(Config(2, 2, 14, method="jacobi", copies=2, elements_per_beat=2, max_dsps=3)),
        slow(Config(2, 2, 18, method="stream", complex=True, lanes=1, dsp="ecp5", max_dsps=20)),
        slow(Config(3, 2, 22, method="stream", lanes=1, dsp="dsp48e1", max_dsps=30, **MMSE)),
        slow(Config(3, 2, 14, method="stream", lanes=1, max_dsps=0, **MMSE)),
        slow(Config(3, 2, 18, method="cholesky", complex=True, dsp="dsp48e1", max_dsps=9, **MMSE)),
        slow(Config(4, 2, 24, method="cholesky", outputs="solve", dsp="ice40", max_dsps=8)),
        slow(Config(4, 3, 20, method="eigen", gram=True, complex=True, top=2, max_dsps=25)),
    ],
    ids=lambda config: f"{config.method} {config.dsp} {config.max_dsps}",
)
def test_the_verilog_gives_the_bits_of_a_core_without_a_budget(config):
    inputs = [quantised.beats for quantised in matrices.stimuli(config, "uniform", 2)]
    seen = compare(config, [Burst([Frame(beats)]) for beats in inputs], simulator="icarus")
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    free = Model(dataclasses.replace(config, dsp="generic", max_dsps=None))
    assert [out.frame for out in seen.outputs] == [free.run(beats).frame for beats in inputs]


def test_generate_prints_the_blocks_and_keeps_a_budget_of_none(tmp_path, capsys):
    flags = "--rows 2 --cols 2 --width 12 --method eigen --lanes 1 --no-testbench --max-dsps 0"
    assert main(["generate", *flags.split(), "--out", str(tmp_path)]) == 0
    assert re.search(r"DSP: 0 multipliers .*, and about [\d,]+ LUT4s", capsys.readouterr().out)
    assert "max_dsps = 0" in (tmp_path / "core.toml").read_text()
    assert "--max-dsps 0" in (tmp_path / "ross_svd_core.md").read_text()


def test_explore_shows_what_a_budget_costs():
    result = explore(rows=2, cols=2, count=3, methods="eigen", widths=[12, 20], max_dsps=16, jobs=1)
    narrow, wide = result.points
    assert narrow["estimated_multipliers"] < wide["estimated_multipliers"] == 16
    header, rows = results.overview(result)
    shown = [row[header.index("in LUTs (est.)")] for row in rows]
    assert shown == ["0", f"{product_luts(config_of(wide)):,}"] != ["0", "0"]


def test_the_ice40_counts_its_own_blocks():
    counts = [estimate(Config(3, 3, w, method="jacobi", lanes=1, dsp="ice40")) for w in (16, 18)]
    assert [cost.multipliers for cost in counts] == [4, 10]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "dsp", "max_dsps"),
    [("ice40-up5k", "ice40", None), ("ecp5-25f", "generic", 2), ("xc7", "dsp48e1", 0)],
)
def test_synthesis_takes_the_blocks_that_were_counted(target, dsp, max_dsps):
    config = Config(2, 2, 18, method="jacobi", lanes=1, dsp=dsp, max_dsps=max_dsps)
    assert flow.synthesise(config, target).dsps == estimate(config).multipliers
