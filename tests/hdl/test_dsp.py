"""`dsp` changes how products are cut and how long they take, and no result bit."""

import dataclasses

import pytest
from amaranth.back import rtlil
from amaranth.hdl import ClockDomain, Module, Signal, signed
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.hdl.multiplier import multiplier_blocks, multiply
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame


@pytest.mark.parametrize(
    ("dsp", "blocks_by_width"),
    [
        ("generic", {18: 1, 19: 4, 35: 4, 36: 9}),
        ("ecp5", {18: 1, 19: 4, 35: 4, 36: 9}),
        ("dsp48e1", {18: 1, 19: 2, 25: 2, 26: 4, 35: 4, 36: 6}),
        ("dsp48e2", {18: 1, 19: 2, 27: 2, 28: 4, 35: 4, 36: 6}),
        ("intel", {27: 1, 28: 2, 35: 2, 36: 4}),
    ],
)
def test_blocks_for_a_product(dsp, blocks_by_width):
    assert {n: multiplier_blocks(n, n, dsp) for n in blocks_by_width} == blocks_by_width


def test_the_cost_follows_the_block():
    counts = {"generic": 43, "ecp5": 43, "dsp48e1": 22, "dsp48e2": 22, "intel": 12}
    assert {dsp: estimate(Config(8, 8, dsp=dsp)).multipliers for dsp in counts} == counts


def test_two_18_bit_products_share_one_of_intels_blocks():
    for method in ("guarded", "stream"):
        generic, intel = (
            estimate(Config(4, 4, 16, method=method, dsp=dsp)).multipliers
            for dsp in ("generic", "intel")
        )
        assert generic / 2 <= intel <= generic / 2 + 2  # each unit's count is rounded up


@pytest.mark.parametrize("dsp", ["dsp48e1", "dsp48e2"])
def test_a_dsp48s_registers_lengthen_the_latency_and_not_the_interval(dsp):
    amd, generic = (Config(4, 4, 18, method="stream", dsp=name) for name in (dsp, "generic"))
    assert latency.interval(amd) == latency.interval(generic)
    assert latency.worst_case_cycles(amd) > latency.worst_case_cycles(generic)


@pytest.mark.parametrize(
    "config",
    [
        Config(2, 2, dsp="ecp5", method="jacobi"),
        Config(2, 2, dsp="intel", method="jacobi", lanes=1),
        Config(2, 2, 18, dsp="dsp48e2", method="stream", complex=True, lanes=1),
        pytest.param(Config(3, 2, 22, dsp="dsp48e1", method="stream"), marks=pytest.mark.slow),
        pytest.param(Config(2, 3, dsp="dsp48e1", lanes=2), marks=pytest.mark.slow),
        pytest.param(Config(2, 2, 27, dsp="dsp48e2", complex=True), marks=pytest.mark.slow),
        pytest.param(Config(3, 2, 18, dsp="ecp5", complex=True), marks=pytest.mark.slow),
    ],
    ids=lambda config: f"{config.dsp} {config.width}",
)
def test_the_verilog_gives_the_bits_of_a_generic_core(config):
    inputs = [quantised.beats for quantised in matrices.stimuli(config, "uniform", 2)]
    seen = compare(config, [Burst([Frame(beats)]) for beats in inputs], simulator="icarus")
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    generic = Model(dataclasses.replace(config, dsp="generic"))
    assert [out.frame for out in seen.outputs] == [generic.run(beats).frame for beats in inputs]


def test_an_amaranth_platform_for_the_ecp5_gets_the_cell():
    def cells(platform):
        m, a, b = Module(), Signal(signed(24)), Signal(signed(24))
        m.domains.sync = domain = ClockDomain()
        product = multiply(m, a, b, "product", dsp="ecp5")
        text = rtlil.convert(m, platform=platform, ports=[domain.clk, domain.rst, a, b, product])
        return text.count("cell \\MULT18X18D")

    assert (cells(ULX3S_85F_Platform()), cells(None)) == (4, 0)
