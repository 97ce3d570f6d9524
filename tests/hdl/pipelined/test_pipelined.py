"""The parts that pipelined cores share, and copies in Amaranth's own simulator."""

import random

import pytest
from amaranth.sim import Simulator

from ross_svd.hdl.core import SvdCore
from ross_svd.hdl.pipelined.framer import Framer
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.reorder import share_out
from ross_svd.model.config import Config
from ross_svd.model.frames import join_words
from ross_svd.model.golden import Model


def exchange(dut, payloads, cycles, stalls=0.0):
    """Offer each payload until it is taken. Returns what came out, and the cycles of the inputs."""
    draw, waiting, seen, taken = random.Random(1), list(payloads), [], []

    async def bench(ctx):
        for cycle in range(cycles):
            ready = draw.random() >= stalls
            ctx.set(dut.o.ready, ready)
            ctx.set(dut.i.valid, bool(waiting))
            if waiting:
                ctx.set(dut.i.payload, waiting[0])
                if ctx.get(dut.i.ready):
                    taken.append(cycle)
                    del waiting[0]
            if ready and ctx.get(dut.o.valid):
                seen.append(ctx.get(dut.o.payload))
            await ctx.tick()

    simulator = Simulator(dut)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return seen, taken


def packet(*beats, **more):
    return [{"data": x, "last": n == len(beats), **more} for n, x in enumerate(beats, 1)]


FIVE_WORDS = Config(1, 5, input_width=8, elements_per_beat=2)


@pytest.mark.parametrize("stalls", [0.0, 0.6])
@pytest.mark.parametrize("fill", [True, False])
def test_the_framer_marks_each_fault_and_clears_the_padding(fill, stalls):
    whole = join_words([1, 2, 3, 4, -5, 9], 8, 2)
    sent = packet(*whole) + packet(whole[0]) + packet(*whole, whole[1]) + packet(*whole)
    frames, words = [], []
    for beat in exchange(Framer(FIVE_WORDS, fill=fill), sent, 60, stalls)[0]:
        words = [*([] if beat.first else words), *(word[0] for word in beat.words)]
        if beat.last:
            frames.append((words, [x for x in ("early", "missing", "dropped") if beat[x]]))
    good, short = [1, 2, 3, 4, -5, 0], [1, 2, 0, 0, 0, 0] if fill else [1, 2]
    faulty = [(short, ["early"]), (good, ["missing"]), ([3, 4], ["dropped"])]
    assert frames == [(good, []), *faulty, (good, [])]


def test_the_framer_leaves_no_cycle_between_frames():
    _, taken = exchange(Framer(FIVE_WORDS), packet(1, 2, 3) * 4, 20)
    assert taken == list(range(1, 13))


@pytest.mark.parametrize("per_beat", [1, 2, 8, 16])
@pytest.mark.parametrize(("rows", "cols", "lanes"), [(4, 4, 4), (5, 3, 2), (64, 16, 4), (7, 7, 7)])
def test_no_ram_is_written_or_read_twice_in_a_cycle(rows, cols, lanes, per_beat):
    columns = (range(rows * cols)[n::cols] for n in range(cols))
    groups = [group for column in columns for group in in_groups(column, lanes)]
    banks = share_out(groups, per_beat)
    assert sorted(word for bank in banks for word in bank) == list(range(rows * cols))
    for bank in banks:
        assert len({word // per_beat for word in bank}) == len(bank)
        assert all(len(set(bank) & set(group)) <= 1 for group in groups)
    assert len(banks) < lanes + per_beat


def test_tagged_copies_run_as_a_component():
    """Here each copy is elaborated, where the Verilog has instances of one module."""
    config = Config(1, 2, 12, lanes=1, method="jacobi", elements_per_beat=2, copies=2, tag_width=3)
    beats = [0x0100_0200, 0x0007_0001, 0x0300_0000]
    sent = [beat for tag, x in enumerate(beats, 5) for beat in packet(x, tag=tag)]
    seen, _ = exchange(SvdCore(config), sent, 900)
    model = Model(config)
    expected = [(y, tag) for tag, x in enumerate(beats, 5) for y in model.run([x]).frame]
    assert [(beat.data, beat.tag) for beat in seen] == expected
