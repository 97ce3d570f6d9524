"""What a DMA engine needs of the RTL: packets, wide TDATA, and a cold start without TUSER."""

import dataclasses
import itertools

import pytest

from ross_svd.hdl import latency
from ross_svd.model import cold_mark, host
from ross_svd.model.frames import Layout, Status
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl import runner
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls, with_ridge

every = pytest.mark.parametrize("core", ["packets", "ridge", "stream"], indirect=True)
tracking = pytest.mark.parametrize("core", ["packets"], indirect=True)


def drift(core, count):
    batch = matrices.drifting(core.rows, core.cols, count, complex=core.complex)
    return [with_ridge(core, host.quantise(core, a), n).beats for n, a in enumerate(batch)]


def numbers(config, frame):
    return [Layout(config).out_parts(beat) for beat in frame]


@every
@pytest.mark.parametrize("stalls", [None, Stalls(), Stalls(0, 300, 1)], ids=["no", "short", "long"])
def test_a_packet_of_matrices_gives_one_packet_of_the_same_results(core, agree, stalls):
    inputs = iter(drift(core, 45))
    sizes = (1, 3, 40, 1)
    packets = [Frame([beat for _ in range(size) for beat in next(inputs)]) for size in sizes]
    outputs = agree([Burst(packets, stalls)])
    ends = [count for count, out in enumerate(outputs, 1) if out.last]
    assert ends == list(itertools.accumulate(sizes))

    plain = dataclasses.replace(core, packets=False, tdata_width=None)
    model = Model(plain)
    expected = [numbers(plain, model.run(beats).frame) for beats in drift(plain, 45)]
    assert [numbers(core, out.frame) for out in outputs] == expected


@every
@pytest.mark.parametrize("stalls", [None, Stalls()], ids=["calm", "stalled"])
def test_a_packet_that_ends_inside_a_matrix_flags_that_one_alone(core, agree, stalls):
    a, b, c = drift(core, 3)
    cuts = range(1, len(b))
    outputs = agree([Burst([f for n in cuts for f in (Frame(a + b[:n]), Frame(c + a))], stalls)])
    good = Status.CONVERGED
    pattern = [(good, False), (Status.EARLY_LAST, True), (good, False), (good, True)]
    assert [(out.frame[0], out.last) for out in outputs] == pattern * len(cuts)


@every
def test_a_reset_inside_a_packet_leaves_nothing_of_it(core, agree):
    a, b, c = drift(core, 3)
    run = Model(core).run(c)
    bursts = []
    for delay in range(0, 3 * latency.cycles(core, run), 37):
        bursts += [Burst([Frame(a + b + a, last=False)], reset_after=delay), Burst([Frame(c)])]
    outputs = agree(bursts)
    assert [(out.frame, out.last) for out in outputs] == [(run.frame, True)] * (len(bursts) // 2)


@tracking
def test_a_mark_in_tdata_or_a_short_frame_starts_one_matrix_cold(core, agree):
    a, b = drift(core, 2)
    mark = 1 << cold_mark.mark_bit(core)
    marked = [[x ^ mark * (n == beat) for n, x in enumerate(b)] for beat in range(len(b))]
    unextended = [x & 0xFFFF for x in b]
    assert unextended != b
    frames = [Frame(a + unextended + sum(marked, []) + b), Frame([0]), Frame(b)]
    _, warm, *cold, warm_again, _, after_short = (out.frame for out in agree([Burst(frames)]))
    fresh = Model(core).run(b).frame
    assert fresh not in (warm, warm_again)
    assert cold == [fresh] * len(b) and after_short == fresh


@pytest.mark.slow
@pytest.mark.parametrize("core", ["stream"], indirect=True)
def test_neither_setting_costs_the_streaming_core_a_cycle(core):
    plain = dataclasses.replace(core, packets=False, tdata_width=None)
    together, apart = (
        runner.simulate(config, drift(config, 120), back_to_back=True) for config in (core, plain)
    )
    assert [out.end for out in together] == [out.end for out in apart]
    assert [out.last for out in together] == [False] * 119 + [True]
    assert runner.interval(together) == latency.interval(core)
