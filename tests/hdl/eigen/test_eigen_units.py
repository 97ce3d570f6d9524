"""Each unit of the eigen core alone against its model, at its full rate."""

import math
import random

import pytest
from amaranth.hdl import Const, Signal, signed
from amaranth.sim import Simulator

from ross_svd.hdl.eigen.angle import angle
from ross_svd.hdl.eigen.check import check, sorter
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name
from ross_svd.hdl.eigen.phase import phase
from ross_svd.hdl.eigen.rotator import rotator
from ross_svd.hdl.eigen.scaler import scaler
from ross_svd.hdl.pipelined.arithmetic import root
from ross_svd.hdl.pipelined.framer import Framer
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.gram import gram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Source, Tap
from ross_svd.model import gram as gram_model
from ross_svd.model import roots
from ross_svd.model.config import Config
from ross_svd.model.eigen import angle as angle_model
from ross_svd.model.eigen import check as check_model
from ross_svd.model.eigen import phase as phase_model
from ross_svd.model.eigen import rotator as rotator_model
from ross_svd.model.eigen import scaler as scaler_model
from ross_svd.model.eigen.core import leftover_entries
from ross_svd.model.fixed import magnitude
from ross_svd.model.frames import Layout
from ross_svd.model.run import receive
from ross_svd.model.scaling import SIZE_BITS
from ross_svd.sim.inputs import matrices

START = 8
"""The cycle of a unit's first input. Its tables need a few cycles before it."""


def eigen(order, width=18, **options):
    return Config(order, order, width, method="eigen", **options)


each_config = pytest.mark.parametrize(
    "config",
    [
        eigen(4, complex=True, dsp="ecp5", elements_per_beat=4),
        eigen(3, 12, sweeps=50, top=1),
        eigen(3, 32, complex=True, dsp="dsp48e1", top=2),
    ],
    ids=["complex 18", "real 12 with guard bits", "complex 32"],
)


def numbers(draw, count, peak):
    """Of any common size up to `peak`, and often zero, equal or opposite."""
    most = int(peak ** draw.choice([1, draw.random()]))
    return [draw.choice([0, most, -most, *[draw.randint(-most, most)] * 5]) for _ in range(count)]


def as_staged(tap):
    return Staged(tap.source.fields[tap.field], tap.time)


def scattered(names, word, period):
    """A tap for each name, as the loop leaves them: on a few wires, in several cycles."""
    cycles = min(3, period)
    wires = [Source(Signal(signed(word))) for _ in names[::cycles]]
    return {x: Tap(wires[n // cycles], 0, START + n % cycles) for n, x in enumerate(names)}


@pytest.mark.parametrize("word", [12, 18, 33])
@pytest.mark.parametrize("which", [roots.SQUARE_ROOT, roots.INVERSE_ROOT], ids=["root", "inverse"])
def test_root(staged, which, word):
    p, draw, one = Pipeline("generic"), random.Random(1), 1 << (word - 2 + roots.EXTRA_BITS)
    x, least = p.port("x", one.bit_length() + 1, 0), int(which.least * one)
    cases = [
        least,
        one - 1,
        one,
        4 * one - 1,
        *(draw.randrange(least, 4 * one) for _ in range(150)),
    ]
    seen = staged(p, [x], [(x,) for x in cases], [root(p, "root", which, x, word)])
    assert seen == [(roots.evaluate(which, x, word),) for x in cases]
    worst = max(
        abs(y / one / (x / one) ** which.power - 1) for x, (y,) in zip(cases, seen, strict=True)
    )
    assert worst < 2.0 ** (2 - word)


@each_config
def test_angle(staged, config):
    p, draw, one = Pipeline(config.dsp), random.Random(2), 1 << (config.word - 2)
    unit, cases, expected = angle(p, config), [], []
    for _ in range(200):
        (a, b), g = numbers(draw, 2, one), numbers(draw, config.parts, one // 2)
        cosine, sine, shift = angle_model.angle(a, b, g, config.word)
        crossed = [sine[0] + sine[1], sine[0] - sine[1]] if config.complex else []
        cases.append((a, b, *g))
        expected.append((a + shift, b - shift, cosine, sine[0], *crossed))
    assert staged(p, unit.inputs, cases, [*map(as_staged, unit.outputs)]) == expected


@each_config
def test_rotator(staged, config):
    p, draw, word = Pipeline(config.dsp), random.Random(3), config.word
    unit, cases, expected = rotator(p, config, conjugates=config.complex), [], []
    for _ in range(200):
        x, y, g = (numbers(draw, config.parts, 1 << (word - 3)) for _ in range(3))
        cosine, sine, _ = angle_model.angle(*numbers(draw, 2, 1 << (word - 3)), g, word)
        flags = [draw.randrange(config.parts) for _ in "xy"]
        crossed = [sine[0] + sine[1], sine[0] - sine[1]] if config.complex else []
        cases.append((*x, *y, *flags, cosine, sine[0], *crossed))
        x, y = (rotator_model.conjugate(z) if f else z for z, f in zip((x, y), flags, strict=True))
        first, second = rotator_model.rotate(cosine, sine, x, y, word)
        expected.append((*first, *second))
    assert staged(p, unit.inputs, cases, [*map(as_staged, unit.outputs)]) == expected


@pytest.mark.parametrize(
    "cols, options, cycles",
    [
        (2, {"complex": True, "elements_per_beat": 2}, 1),
        (3, {"complex": True, "elements_per_beat": 2, "sweeps": 1}, 2),
        (4, {"input_width": 18}, 5),
    ],
    ids=["a snapshot a cycle", "sums in registers", "sums in a RAM"],
)
def test_gram(cols, options, cycles):
    config = Config(4, cols, 18, method="eigen", gram=True, **options)
    p, g, layout = Pipeline(config.dsp), Geometry(config), Layout(config)
    assert g.snapshot_cycles == cycles
    p.m.submodules.framer = framer = Framer(config, fill=False)
    filling = gram(p, g, framer.o, Const(1))
    frames = [q.beats for _, q in matrices.mixed(config, len(matrices.GENERATORS))]
    frames[1] = frames[1][: len(frames[1]) // 2]  # TLAST after two snapshots
    waiting = [(x, n == len(beats)) for beats in frames for n, x in enumerate(beats, 1)]
    stored, ends, seen = {}, [], []

    async def bench(ctx):
        for cycle in range(len(frames) * g.gram_cycles(config.rows)[1] + 40):
            ctx.set(framer.i.valid, bool(waiting))
            if waiting:
                ctx.set(framer.i.payload, {"data": waiting[0][0], "last": waiting[0][1]})
                if ctx.get(framer.i.ready):
                    del waiting[0]
            if ctx.get(filling.ends):
                ends.append(cycle)
            if ctx.get(filling.writes):
                address = ctx.get(filling.address)
                stored.update({(bank, address): ctx.get(x) for bank, x in filling.banks.items()})
            if cycle - filling.cycles in ends:
                seen.append({e: stored[x.source, x.address] for e, x in filling.places.items()})
            await ctx.tick()

    simulator = Simulator(p)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    columns = (gram_model.columns(layout, receive(config, x, True)[0]) for x in frames)
    assert seen == [gram_model.lower_triangle(config, x) for x in columns]


@each_config
@pytest.mark.parametrize("bits", [10, 41], ids=["codes", "sums"])
def test_scaler(periodic, config, bits):
    entries, draw = gram_model.entries(config), random.Random(4)
    groups = in_groups(entries, 4)
    bench, lanes = periodic(len(groups) + 1), [Source(Signal(signed(bits))) for _ in groups[0]]
    series = [Staged(lane.fields[0], START) for lane in lanes]
    scaled = scaler(bench.p, config, bench.table, series, groups)
    cases, expected = [], []
    for number in range(40):
        peak = (1 << bits - 1) - 1 if number else 0
        g = dict(zip(entries, numbers(draw, len(entries), peak), strict=True))
        cycles = enumerate(groups, START)
        cases.append(
            {
                Tap(x, 0, t): g.get(e, 0)
                for t, row in cycles
                for x, e in zip(lanes, row, strict=True)
            }
        )
        words, scale = scaler_model.scaled(config, g)
        expected.append([*words.values(), *scale])
    outputs = [*(scaled.words[entry] for entry in entries), scaled.exponent, scaled.size]
    assert bench.run(cases, outputs) == expected


@each_config
def test_check(periodic, config):
    g, draw = Geometry(config), random.Random(5)
    bench, size = periodic(min(g.period, 9)), Tap(Source(Signal(SIZE_BITS + 1)), 0, 2)
    words = scattered([Name(Kind.G, *x) for x in leftover_entries(config)], config.word, g.period)
    failed = check(bench.p, g, bench.table, words, as_staged(size))
    cases, expected = [], []
    for _ in range(100):
        row = draw.randrange(2 << SIZE_BITS)
        limit = check_model.tolerances(config)[row].leftover
        # Near the limit, and now and then far over it.
        spread = math.sqrt(limit / len(words)) * draw.choice([1, 1, 1, 8]) * 2**config.guard_bits
        left = [max(-2000, min(2000, round(draw.gauss(0, spread)))) for _ in words]
        cases.append({size: row, **dict(zip(words.values(), left, strict=True))})
        expected.append([sum(check_model.leftover_square(x, config) for x in left) > limit])
    assert bench.run(cases, [failed]) == expected
    assert 20 < expected.count([True]) < 80


@each_config
def test_sorter(periodic, config):
    draw, rows = random.Random(6), range(config.order)
    bench, size = periodic(config.order + 1), Tap(Source(Signal(SIZE_BITS + 1)), 0, 2)
    words = scattered([Name(Kind.G, i, i) for i in rows], config.word, 3)
    found = sorter(bench.p, Geometry(config), bench.table, words, as_staged(size))
    cases, expected = [], []
    for _ in range(60):
        row = draw.randrange(2 << SIZE_BITS)
        zero = check_model.tolerances(config)[row].zero
        values = numbers(draw, config.order, draw.choice([zero + 1, 1 << (config.word - 2)]))
        order = sorted(rows, key=lambda i: -values[i])
        rank = sum(magnitude(values[i]) > zero for i in order[: config.triplets])
        rest = [math.isqrt(sum(values[i] ** 2 for i in order[config.top :]))] if config.top else []
        cases.append({size: row, **dict(zip(words.values(), values, strict=True))})
        expected.append([*values, *map(order.index, rows), rank, *rest])
    outputs = [x.later(i) for x in (found.values, found.places) for i in rows]
    outputs += [found.rank, found.remainder] if config.top else [found.rank]
    assert bench.run(cases, outputs) == expected


@pytest.mark.parametrize(
    "config, lanes",
    [
        (eigen(3, complex=True, phase="last", elements_per_beat=4, sweeps=2, dsp="ecp5"), 2),
        (eigen(2, 32, complex=True, phase="first", dsp="dsp48e1"), 1),
        (eigen(2, 12, phase="last", elements_per_beat=8), 2),
    ],
    ids=["a padded lane", "one lane", "real"],
)
def test_phase(periodic, config, lanes):
    g, draw, rows, parts = Geometry(config), random.Random(7), range(config.order), config.parts
    assert g.phase_lanes == lanes
    names = [Name(Kind.VH, i, k, part) for i in rows for k in rows for part in range(parts)]
    bench, words = periodic(g.period, config.dsp), scattered(names, config.word, g.period)
    turned = phase(bench.p, g, bench.table, words)
    cases, expected = [], []
    for _ in range(40):
        vh = [[numbers(draw, parts, 1 << (config.word - 2)) for _ in rows] for _ in rows]
        cases.append({words[x]: vh[x.row][x.column][x.part] for x in names})
        vh = [phase_model.turned(config, row) for row in vh]
        expected.append([vh[x.row][x.column][x.part] for x in names])
    outputs = [turned[x] or Staged(Const(0), 0) for x in names]
    assert bench.run(cases, outputs) == expected
