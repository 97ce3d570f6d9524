"""`Staged` and `Pipeline` alone: a value holds in the very cycle that its stage names."""

import math
import operator
import random

import pytest
from amaranth.hdl import signed

from ross_svd.hdl.hardware import memory_bits
from ross_svd.hdl.multiplier import block_share
from ross_svd.hdl.outline import outline
from ross_svd.hdl.pipelined import arithmetic
from ross_svd.hdl.pipelined.staged import LONGEST_IN_REGISTERS, Pipeline
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.model.fixed import wrap


def drawn(*ports, count=80):
    """For each cycle a number for each port, often at an end of its range."""
    draw = random.Random(1)

    def number(shape):
        low = -(1 << shape.width - 1) if shape.signed else 0
        high = low + (1 << shape.width) - 1
        return draw.choice([low, high, draw.randint(low, high), draw.randint(low, high)])

    return [tuple(number(port.value.shape()) for port in ports) for _ in range(count)]


def test_a_step_waits_for_its_latest_operand(staged):
    p = Pipeline("generic")
    ports = [p.port("x", signed(8), stage) for stage in (0, 5, 2)]
    early = p.step("early", operator.sub, ports[0], ports[2])
    total, both = p.step("total", operator.add, early, ports[1]), p.join("both", early, ports[0])
    assert (early.stage, total.stage, both.stage) == (3, 6, 3)
    cases = drawn(*ports)
    seen = staged(p, ports, cases, [total, both[:9], both[9:]])
    assert seen == [(a - c + b, (a - c) % 512, a % 256) for a, b, c in cases]


@pytest.mark.parametrize("bits", [4, 9])
@pytest.mark.parametrize("cycles", [0, 1, LONGEST_IN_REGISTERS, 13, 17, 18, 33, 34])
def test_a_delay_of_any_length_in_registers_or_a_ram(staged, cycles, bits):
    p = Pipeline("generic")
    x = p.port("x", signed(bits), 3)
    late, cases = p.delayed(x, 3 + cycles), drawn(x)
    assert staged(p, [x], cases, [late]) == cases
    assert (memory_bits(p) > 0) == (cycles > LONGEST_IN_REGISTERS and bits > 4)


def test_a_value_has_one_delay_line_and_cannot_come_early():
    p = Pipeline("generic")
    x = p.port("x", 8, 2)
    assert p.at(x, 2) is x.value and p.at(x, 10) is p.at(x, 10)
    p.at(x, 10 + LONGEST_IN_REGISTERS)
    assert memory_bits(p) == 0
    with pytest.raises(AssertionError):
        p.at(x, 1)


def test_a_unit_is_driven_in_the_stage_of_its_port(staged):
    p = Pipeline("generic")
    x, unit = p.port("x", signed(8), 0), p.unit("squarer", None)
    port = unit.port("x", signed(8), 1)
    square = unit.product("square", port, port)
    p.drive(port.later(3), x)
    cases = drawn(x)
    assert staged(p, [x], cases, [square.later(3)]) == [(x * x,) for (x,) in cases]
    assert p.blocks == unit.blocks == 1


@pytest.mark.parametrize("dsp", ["generic", "ecp5", "dsp48e1", "dsp48e2", "intel"])
@pytest.mark.parametrize("widths", [(18, 18), (24, 11), (33, 33)], ids=str)
def test_a_product_is_exact_and_counted(staged, dsp, widths):
    p = Pipeline(dsp)
    ports = [p.port("x", signed(bits), stage) for stage, bits in enumerate(widths)]
    product, cases = p.product("product", *ports), drawn(*ports, count=30)
    assert staged(p, ports, cases, [product]) == [(a * b,) for a, b in cases]
    assert p.blocks == block_share(*widths, dsp)


@pytest.mark.parametrize("dsp", ["generic", "dsp48e2"])
@pytest.mark.parametrize("bits, drop", [(30, 0), (14, 7)])
@pytest.mark.parametrize("signs", [(1,), (-1, 1), (-1, -1, 1), (1, 1, -1, -1, -1)], ids=str)
def test_a_sum_cuts_each_product_and_wraps(staged, dsp, signs, bits, drop):
    p = Pipeline(dsp)
    ports = [p.port("x", signed(12), n % 3) for n in range(2 * len(signs) + 1)]
    terms = [Term(*x) for x in zip(ports[1::2], ports[2::2], signs, strict=True)]
    total = sum_of_products(p, "sum", [*terms, Term(ports[0], sign=-1)], bits, drop)

    def expected(c, *x):
        cut = (sign * (a * b >> drop) for a, b, sign in zip(x[::2], x[1::2], signs, strict=True))
        return (wrap(sum(cut) - c, bits),)

    cases = drawn(*ports, count=30)
    assert staged(p, ports, cases, [total]) == [expected(*case) for case in cases]


def test_reduce_takes_the_earliest_first(staged):
    p = Pipeline("generic")
    ports = [p.port("x", 6, stage) for stage in (2, 0, 0, 1)]
    total, cases = p.reduce("sum", operator.add, ports), drawn(*ports)
    assert total.stage == 3
    assert staged(p, ports, cases, [total]) == [(sum(case),) for case in cases]


def test_a_table_and_a_copy(staged):
    p, rows = Pipeline("generic"), [n * n + 3 for n in range(32)]
    x = p.port("x", 5, 1)
    row, cases = p.copy("row", p.table("squares", rows, x)), drawn(x)
    assert staged(p, [x], cases, [row]) == [(rows[x],) for (x,) in cases]


@pytest.mark.parametrize("count_bits", range(1, 7))
def test_shifts(staged, count_bits):
    p = Pipeline("generic")
    ports = [p.port("x", signed(40), 0), p.port("count", count_bits, 1)]
    shifted, cases = [p.shift("x", *ports, left=left) for left in (True, False)], drawn(*ports)
    assert staged(p, ports, cases, shifted) == [(wrap(x << n, 40), x >> n) for x, n in cases]


def test_the_whole_root(staged):
    p = Pipeline("generic")
    x = p.port("x", 14, 0)
    root, cases = arithmetic.whole_root(p, "root", x), drawn(x) + [(n,) for n in range(50)]
    assert staged(p, [x], cases, [root]) == [(math.isqrt(x),) for (x,) in cases]


def test_an_outline_has_the_figures_of_the_design():
    def figures():
        p = Pipeline("dsp48e1")
        x = p.port("x", signed(30), 0)
        y = p.table("rows", range(64), p.product("square", x, x)[:6])
        total = p.step("sum", operator.add, p.delayed(y, 20), x)
        return total.stage, len(total), p.blocks, memory_bits(p)

    with outline():
        outlined = figures()
    assert outlined == figures() and all(outlined)
