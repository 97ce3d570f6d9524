"""Each scalar unit against its model: a new input every cycle, read after the stated delay."""

import itertools
import random

import pytest
from amaranth.hdl import Const, Module, Signal, signed

from ross_svd.hdl import formats
from ross_svd.hdl.inverter import Inverter
from ross_svd.hdl.multiplier import multiplier_delay, multiply, pipelined_product, product_delay
from ross_svd.hdl.normaliser import Normaliser, PipelinedNormaliser
from ross_svd.hdl.pipeline import delay
from ross_svd.hdl.rotation import Rotation
from ross_svd.model import fixed, inverter, normaliser, rotation
from ross_svd.model.config import DSPS

WORDS = (12, 18, 19, 24, 35, 43)


def scalars(word, count, seed, spread=40):
    draw, one = random.Random(seed), 1 << (word - 2)
    for _ in range(count):
        mantissa = draw.choice([one, 2 * one - 1, *(draw.randrange(one, 2 * one) for _ in "abc")])
        exponent = draw.randint(*draw.choice([(-2, 2), (-spread, spread), (-255, 255)]))
        yield fixed.ZERO if draw.random() < 0.1 else (draw.choice([mantissa, ~mantissa]), exponent)


def put(port, value):
    return [(port.mantissa, value[0]), (port.exponent, value[1])]


def fields(port):
    return port.mantissa, port.exponent


@pytest.mark.parametrize("dsp", DSPS)
@pytest.mark.parametrize(
    "bits", [(12, 12), (18, 18), (19, 19), (24, 9), (9, 24), (26, 26), (28, 28), (36, 36), (43, 20)]
)
def test_multiplier(stream, bits, dsp):
    m, (a, b) = Module(), (Signal(signed(n)) for n in bits)
    registered, draw = bits[0] == bits[1], random.Random(1)
    product = multiply(m, a, b, "product", register_inputs=registered, dsp=dsp)
    pipelined = pipelined_product(m, a, b, "pipelined", dsp)
    late = delay(
        m, product, product_delay(*bits, dsp) - registered - multiplier_delay(*bits, dsp), "late"
    )
    corners = itertools.product(*([-(1 << n - 1), -1, 0, (1 << n - 1) - 1] for n in bits))
    cases = [*corners, *([fixed.wrap(draw.getrandbits(n), n) for n in bits] for _ in range(60))]
    inputs = [[(a, x), (b, y)] for x, y in cases]
    seen = stream(m, inputs, [late, pipelined], product_delay(*bits, dsp))
    assert seen == [(x * y, x * y) for x, y in cases]


@pytest.mark.parametrize("word", WORDS)
def test_inverter(stream, word):
    dut, draw = Inverter(word), random.Random(word)
    cases = list(zip(*(scalars(word, 300, seed) for seed in range(4)), strict=True))
    cases += [(a, b, b, a) for a, b, _, _ in cases[:40]]  # exact cancellation
    cases = [(*case, draw.random() < 0.5) for case in cases]
    inputs = [
        [*put(dut.a, a), *put(dut.b, b), *put(dut.c, c), *put(dut.d, d), (dut.subtract, subtract)]
        for a, b, c, d, subtract in cases
    ]
    exact = [inverter.cross(*case, word) for case in cases]
    expected = [(x, min(e, fixed.MAX_EXPONENT), e > fixed.MAX_EXPONENT) for x, e in exact]
    assert any(overflow for *_, overflow in expected)
    assert stream(dut, inputs, [*fields(dut.result), dut.overflow], dut.delay(word)) == expected


@pytest.mark.parametrize("word", WORDS)
def test_normaliser(stream, word):
    dut, cases = Normaliser(word), list(scalars(word, 300, 0))
    if word == 12:  # every mantissa, at both kinds of exponent
        cases += itertools.product(range(1024, 2048), (-3, 4))
    seen = stream(dut, [put(dut.x, x) for x in cases], fields(dut.result), dut.delay(word))
    assert seen == [normaliser.rsqrt(x, word) for x in cases]


@pytest.mark.parametrize(("word", "dsp"), [(18, "ecp5"), (18, "dsp48e1"), (32, "dsp48e2")])
def test_the_pipelined_normaliser(stream, word, dsp):
    dut, cases = PipelinedNormaliser(word, dsp), list(scalars(word, 60, 0))
    seen = stream(dut, [put(dut.x, x) for x in cases], fields(dut.result), dut.delay(word, dsp))
    assert seen == [normaliser.rsqrt(x, word) for x in cases]
    assert (dut.delay(word, dsp) == Normaliser.delay(word, dsp)) == (dsp == "ecp5")


@pytest.mark.parametrize("word", WORDS)
def test_rotation(stream, word):
    dut = Rotation(word)
    pairs = zip(scalars(word, 150, 0, 12), scalars(word, 150, 1, 12), strict=True)
    cases = [(g, d, *mode) for g, d in pairs for mode in itertools.product((False, True), repeat=2)]
    inputs = [
        [*put(dut.g, g), *put(dut.d, d), (dut.sine, s), (dut.wide, w)] for g, d, s, w in cases
    ]
    seen = stream(dut, inputs, fields(dut.result), dut.delay(word))
    assert seen == [rotation.rotation(*case, word) for case in cases]


def test_to_float_on_every_value(stream):
    m, value, exponent = Module(), Signal(signed(9)), Signal(signed(10))
    result, _ = formats.to_float(m, value, exponent, 6)
    cases = list(itertools.product(range(-256, 256), (-260, 3)))
    inputs = [[(value, x), (exponent, e)] for x, e in cases]
    seen = stream(m, inputs, fields(result), formats.TO_FLOAT_DELAY)
    assert seen == [fixed.to_float(x, e, 6) for x, e in cases]


def test_to_float_of_a_wide_sum_at_every_size(stream):
    m, value, draw = Module(), Signal(signed(55)), random.Random(4)
    result, _ = formats.to_float(m, value, Const(-44), 24)
    cases = [0, *(fixed.wrap(draw.getrandbits(n), n) for n in range(1, 56) for _ in range(4))]
    seen = stream(m, [[(value, x)] for x in cases], fields(result), formats.TO_FLOAT_DELAY)
    assert seen == [fixed.to_float(x, -44, 24) for x in cases]


def test_to_coefficient_on_every_value(stream):
    m, scalar = Module(), Signal(formats.float_layout(6))
    word, shift = formats.to_coefficient(m, scalar, 6)
    held = Signal.like(shift)
    m.d.sync += held.eq(shift)
    cases = list(itertools.product(range(-32, 32), (-256, -17, *range(-9, 10), 255)))
    seen = stream(m, [put(scalar, x) for x in cases], [word, held], 1)
    # Every shift of a word's length or more is the same shift.
    assert [(x, min(s, 6)) for x, s in seen] == [fixed.to_coefficient(x, 6) for x in cases]


def test_saturate_on_every_value(stream):
    value = Signal(signed(9))
    seen = stream(Module(), [[(value, x)] for x in range(-256, 256)], formats.saturate(value, 6), 0)
    assert seen == [(fixed.saturate(x, 6), not -32 <= x < 32) for x in range(-256, 256)]
