"""Wide beats, tags and copies in the RTL: at full rate, and under stalls, resets and bad frames."""

import dataclasses
import random

import pytest

from ross_svd.hdl import latency
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model import cold_mark
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status
from ross_svd.settings import describe
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl import runner
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls, in_packets

SV = {"method": "stream", "complex": True, "outputs": "sv"}
JACOBI = {"method": "jacobi", "lanes": 1, "sweeps": 2}
FASTEST = Config(2, 2, 18, **SV, elements_per_beat=2)
EIGHT = Config(4, 4, 18, **SV, elements_per_beat=8, copies=8)


def slow(*size, **options):
    return pytest.param(Config(*size, **options), marks=pytest.mark.slow)


CORES = [
    Config(3, 3, 14, method="stream", lanes=2, sweeps=1, elements_per_beat=4, tag_width=9),
    Config(2, 3, 12, **JACOBI, elements_per_beat=4, copies=3, tag_width=5),
    pytest.param(FASTEST, marks=pytest.mark.slow),
    pytest.param(EIGHT, marks=pytest.mark.slow),
    slow(2, 2, 12, method="stream", outputs="s", elements_per_beat=16, packets=True, tag_width=1),
    slow(2, 2, 12, method="stream", outputs="sv", elements_per_beat=2, copies=2, tag_width=64),
    slow(5, 3, 14, **SV, top=2, lanes=3, elements_per_beat=8, tdata_width=1024, dsp="ecp5"),
    slow(2, 3, 12, method="stream", elements_per_beat=4, copies=5, packets=True, tag_width=7),
    slow(3, 2, 14, **JACOBI, outputs="pinv", ridge=True, elements_per_beat=2, packets=True),
    slow(3, 3, 14, method="eigen", elements_per_beat=16, copies=3, tag_width=6),
    slow(24, 3, 14, lanes=1, method="eigen", gram=True, elements_per_beat=8, copies=2, tag_width=6),
    slow(3, 2, 14, method="stream", outputs="pinv", ridge=True, elements_per_beat=8, copies=2),
    slow(2, 2, 16, lanes=1, method="paper", copies=2),
    slow(3, 3, 16, lanes=1, track=True, elements_per_beat=8, tdata_width=256, tag_width=3),
]


def frames(config, count, seed=0):
    return [Frame(q.beats) for _, q in matrices.mixed(config, count, seed)]


def agreed(config, bursts, **options):
    seen = compare(config, bursts, **options)
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    return seen.outputs


def misframed(config, count):
    """Whole frames among short ones, long ones and ones without TLAST."""
    draw, size = random.Random(count), Layout(config).in_beats
    for frame in frames(config, count, seed=1):
        beats = draw.choice([frame.beats, (frame.beats * 3)[: draw.randint(1, 3 * size)]])
        yield Frame(beats, last=len(beats) % size > 0 or draw.random() < 0.7)
    yield frame


@pytest.mark.parametrize("config", CORES, ids=describe)
def test_every_bit_tag_and_cycle_at_saturation(config):
    """`compare` holds lone matrices to their cycles, and the others to the bound for a queue."""
    many = frames(config, 3 * min(plan(config).tags, 600))
    lone = [Burst([frame]) for frame in many[: config.copies + 1]]
    outputs = agreed(config, [*lone, Burst(in_packets(config, many, 5))])[len(lone) :]
    if config.sweeps:
        turns = len(outputs) // config.copies // 2
        settled = outputs[-turns * config.copies - 1 :]
        assert runner.interval(settled) == pytest.approx(latency.interval(config))
    if config.architecture.pipelined and config.copies == 1:
        assert max(out.cycles for out in outputs) > latency.worst_case_cycles(config)
    assert len({out.tag for out in outputs}) > 1 or not config.tag_width


@pytest.mark.parametrize("config", CORES, ids=describe)
def test_bad_frames_stalls_and_resets_misplace_no_result_and_no_tag(config):
    sent = list(misframed(config, max(30, plan(config).tags)))
    filling = Stalls(0, min(1500, 20 * round(latency.interval(config))))
    stalls = [None, Stalls(3, 3), Stalls(20, 0), filling]
    bursts = [Burst(sent, reset_after=latency.worst_case_cycles(config) + 2)]
    outputs = agreed(config, [*bursts, *(Burst(sent, x) for x in stalls)])
    faults = {out.frame[0] & (Status.EARLY_LAST | Status.MISSING_LAST) for out in outputs}
    # A row ends in every beat of that Gram core, so no TLAST is early there.
    can_be_early = Layout(config).in_beats > 1 and not config.variable_rows
    assert (Status.EARLY_LAST in faults) == can_be_early
    assert (Status.MISSING_LAST in faults) != config.packets


@pytest.mark.parametrize("config", CORES[:2], ids=describe)
def test_no_output_is_x_in_icarus(config):
    sent = frames(config, 4)
    assert len(agreed(config, [Burst(sent, reset_after=30), Burst(sent)], simulator="icarus")) == 4


@pytest.mark.slow
def test_a_cold_start_is_asked_for_above_the_tag_or_in_any_word():
    (config,) = CORES[-1].values
    (beats,) = (frame.beats for frame in frames(config, 1))
    word, bit = Layout(config).in_word_bits, cold_mark.mark_bit(config)
    in_a_word = [beats[0] ^ 1 << (bit + 5 * word), beats[1]]
    in_the_padding = [beats[0], beats[1] ^ 1 << (bit + word)]
    asking = [Frame(beats), Frame(beats, cold=[1]), Frame(in_a_word)]
    others = [Frame(beats, tag=7), Frame(in_the_padding)]
    outputs = agreed(config, [Burst(asking + others)])
    assert [out.frame == outputs[0].frame for out in outputs] == [True] * 3 + [False] * 2


def test_the_intervals_that_wide_beats_and_copies_reach():
    assert latency.interval(FASTEST) == 7
    assert latency.interval(dataclasses.replace(FASTEST, elements_per_beat=1)) > 7
    assert latency.interval(EIGHT) <= 4.5
