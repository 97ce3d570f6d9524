"""The loader alone, with `start` held high as a pipelined core holds it."""

import pytest
from amaranth.sim import Simulator

from ross_svd.hdl.loader import Loader
from ross_svd.model.cold_mark import is_marked
from ross_svd.model.config import Config

RIDGE = 9


def load(config, beats, **options):
    """For each frame taken: the real part written at each address, the flags, and the cycle."""
    loader, frames = Loader(config, **options), []

    async def send(ctx):
        ctx.set(loader.start, 1)
        ctx.set(loader.i.valid, 1)
        for data, last in beats:
            ctx.set(loader.i.payload.data, data)
            ctx.set(loader.i.payload.last, last)
            await ctx.tick().until(loader.i.ready)
        ctx.set(loader.i.valid, 0)

    async def watch(ctx):
        memory = {}
        for cycle in range(3 * len(beats) + 8):
            await ctx.tick()
            if ctx.get(loader.valid):
                code = ctx.get(loader.element[0]) >> (config.word - config.input_width)
                memory[ctx.get(loader.address)] = code
                if not ctx.get(loader.busy):
                    names = ("early", "missing", "cold", "closes")
                    flags = {name for name in names if ctx.get(getattr(loader, name))}
                    frames.append((memory, flags, cycle))
                    memory = {}

    simulator = Simulator(loader)
    simulator.add_clock(1e-8)
    simulator.add_testbench(send, background=True)
    simulator.add_testbench(watch)
    simulator.run()
    return frames


def packet(*words):
    return [(word, place == len(words)) for place, word in enumerate(words, 1)]


@pytest.mark.parametrize("transposed, order", [(False, [1, 3, 2, 4]), (True, [1, 2, 3, 4])])
def test_a_square_matrix_is_stored_either_way(transposed, order):
    ((memory, _, _),) = load(Config(2, 2, lanes=1), packet(1, 2, 3, 4), transposed=transposed)
    assert memory == dict(enumerate(order))


def test_packets_cost_no_cycle_and_only_their_last_matrix_closes():
    together = load(Config(2, 2, packets=True), packet(*range(8)) + packet(*range(5)))
    apart = load(Config(2, 2), packet(*range(4)) * 3 + packet(0))
    assert [cycle for *_, cycle in together] == [cycle for *_, cycle in apart] == [4, 9, 14, 19]
    flags = [flags - {"cold"} for _, flags, _ in together]
    assert flags == [set(), {"closes"}, set(), {"early", "closes"}]


def test_delta_goes_to_its_own_address_whatever_came_before():
    config = Config(2, 2, lanes=1, outputs="pinv", ridge=True)
    beats = packet(7, 1, 2, 3, 4) + packet(6) + packet(5, 1, 2, 3, 4, 8, 8) + packet(4, 5, 6, 7, 8)
    frames = load(config, beats, transposed=True, ridge_address=RIDGE)
    assert [[memory[a] for a in (RIDGE, 0, 1, 2, 3)] for memory, *_ in frames] == [
        [7, 1, 2, 3, 4],
        [6, 0, 0, 0, 0],
        [5, 1, 2, 3, 4],
        [4, 5, 6, 7, 8],
    ]
    faults = [flags & {"early", "missing"} for _, flags, _ in frames]
    assert faults == [set(), {"early"}, {"missing"}, set()]


@pytest.mark.parametrize(
    "settings, marks",
    [
        ({"tdata_width": 32}, [False, False, True, True]),
        ({"tdata_width": 32, "width": 32, "input_width": 31}, [False] * 4),
        ({"width": 32, "input_width": 25}, [False] * 4),
    ],
    ids=["with room", "in the number's own bits", "without tdata_width"],
)
def test_unequal_top_bits_ask_for_a_cold_start(settings, marks):
    config = Config(2, 2, track=True, **settings)
    frames = [[1, 2, top << 30, 4] for top in (0, 0, 3, 1, 2)]
    _, *loaded = load(config, [beat for frame in frames for beat in packet(*frame)])
    assert ["cold" in flags for _, flags, _ in loaded] == marks
    assert [is_marked(config, frame) for frame in frames[1:]] == marks
