"""The switch alone: every wire holds the value that its schedule names, in every period."""

import random
import re

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Signal, signed

from ross_svd.hdl.hardware import memory_bits
from ross_svd.hdl.pipelined.staged import Staged
from ross_svd.hdl.pipelined.switch import Source, Tap, choice_delay, serialise, switch

START = 6
"""The first cycle in which anything is made. A table needs a few cycles before it."""


def made(period):
    """Two sources, with fields of several shapes, in every cycle of a period."""
    sources = [Source(Signal(signed(9)), Signal(5)), Source(Signal(signed(12)))]
    fields = [(source, n) for source in sources for n in range(len(source.fields))]
    return [Tap(*field, START + time) for field in fields for time in range(period)]


def drawn(taps, draw, count=4):
    def number(shape):
        return draw.getrandbits(shape.width) - (shape.signed << shape.width - 1)

    return [{x: number(x.source.fields[x.field].shape()) for x in taps} for _ in range(count)]


@pytest.mark.parametrize("wide", [False, True], ids=["near", "wide"])
@pytest.mark.parametrize("period, used", [(1, 1), (3, 3), (4, 2), (11, 11), (80, 9)])
def test_any_schedule(periodic, period, used, wide):
    bench, draw, cycles = periodic(period), random.Random(period), choice_delay(used)
    taps = made(used)
    first = START + used + cycles
    wires = [
        {first + late + n: draw.choice([*taps, *taps, 0, -3, 100]) for n in range(used)}
        for late in (0, 0, 1, 7)
    ]
    values = switch(bench.p, bench.table, "wire", wires, cycles, wide=wide)
    outputs = [Staged(x, time) for x, wire in zip(values, wires, strict=True) for time in wire]
    cases = drawn(taps, draw)
    expected = [[case.get(x, x) for wire in wires for x in wire.values()] for case in cases]
    assert bench.run(cases, outputs) == expected


def test_many_ages_go_through_a_ram_and_few_do_not(periodic):
    bits = []
    for count in (4, 9):
        bench, taps = periodic(9), made(9)[:count]
        backwards = {START + 11 + n: tap for n, tap in enumerate(reversed(taps))}
        (value,) = switch(bench.p, bench.table, "wire", [backwards], 2)
        cases = drawn(taps, random.Random(1))
        seen = bench.run(cases, [Staged(value, time) for time in backwards])
        assert seen == [[*case.values()][::-1] for case in cases]
        bits.append(memory_bits(bench.p))
    assert bits[1] >= bits[0] + 14 * 16


def test_a_value_cannot_be_needed_before_it_is_made(periodic):
    bench, (tap, *_) = periodic(2), made(2)
    with pytest.raises(AssertionError):
        switch(bench.p, bench.table, "wire", [{tap.time: tap}], 1)
    assert memory_bits(bench.p) == 0


def test_a_series_starts_as_early_as_its_latest_tap_allows(periodic):
    bench, taps = periodic(5), made(5)
    groups = [[taps[3], 7], [taps[5], None], [taps[14], taps[0]]]
    first, second = serialise(bench.p, bench.table, "series", groups)
    assert first.stage == second.stage == taps[3].time + choice_delay(3)
    cases = drawn(taps, random.Random(2))
    seen = bench.run(cases, [first, first.later(1), first.later(2), second, second.later(2)])
    assert seen == [[x[taps[3]], x[taps[5]], x[taps[14]], 7, x[taps[0]]] for x in cases]


@pytest.mark.parametrize("count", [1, 3])
def test_held_values_make_the_same_series_in_fewer_registers(periodic, count):
    """Of three, the first is read more than a period after it was made."""
    period, registers = 12, []
    for hold in (False, True):
        bench = periodic(period)
        taps = [x for x in made(period) if x.time < START + count]
        series = [taps[-1], *[0] * (period - len(taps)), *reversed(taps[:-1])]
        (out,) = serialise(bench.p, bench.table, "series", [[x] for x in series], hold=hold)
        cases = drawn(taps, random.Random(3))
        seen = bench.run(cases, [out.later(n) for n in range(period)])
        assert seen == [[case.get(x, x) for x in series] for case in cases]
        netlist = rtlil.convert(bench.p, ports=[])
        registers.append(sum(map(int, re.findall(r"\$dff .*\n.*WIDTH (\d+)", netlist))))
    assert 0 < registers[1] < registers[0]
