"""The core under stalls, resets and bad framing."""

import pytest

from ross_svd.hdl import latency
from ross_svd.model import host
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model
from ross_svd.sim.inputs import matrices
from ross_svd.sim.regression.plan import ROUND
from ross_svd.sim.rtl.runner import simulate
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

GOOD, EARLY, MISSING = Status.CONVERGED, Status.EARLY_LAST, Status.MISSING_LAST

both = pytest.mark.parametrize("core", ["guarded", "tracking"], indirect=True)
tracking = pytest.mark.parametrize("core", ["tracking"], indirect=True)


def drift(core, count):
    batch = matrices.drifting(core.rows, core.cols, count, complex=core.complex)
    return [host.quantise(core, matrix).beats for matrix in batch]


def fresh(core, beats):
    return Model(core).run(beats).frame


def statuses(outputs):
    return [Status(out.frame[0]) for out in outputs]


@both
@pytest.mark.parametrize(
    "stalls",
    [Stalls(3, 3), Stalls(0, 40, 1), Stalls(40, 0, 2), Stalls(3000, 3000, 3)],
    ids=["short", "sink", "source", "longer than a matrix"],
)
def test_stalls_change_cycles_and_no_bit(core, agree, stalls):
    frames = [Frame(beats) for beats in drift(core, 3 if stalls.sink > 100 else 6)]
    calm, stalled = agree([Burst(frames)]), agree([Burst(frames, stalls)])
    assert [out.frame for out in stalled] == [out.frame for out in calm]
    assert sum(out.cycles for out in stalled) > sum(out.cycles for out in calm)


@pytest.mark.parametrize("core", ["tiny", "guarded", "jacobi"], indirect=True)
def test_back_to_back_matrices_carry_nothing_over(core, agree):
    inputs = [quantised.beats for _, quantised in matrices.mixed(core, ROUND)]
    outputs = agree([Burst([Frame(beats) for beats in inputs])])
    assert [out.frame for out in outputs] == [fresh(core, beats) for beats in inputs]


@pytest.mark.parametrize(
    "core, stride",
    [
        ("tiny", 1),
        ("jacobi", 7),
        ("tracking", 23),
        pytest.param("paper", 1, marks=pytest.mark.slow),
        pytest.param("tracking", 1, marks=pytest.mark.slow),
    ],
    indirect=["core"],
)
def test_reset_at_any_cycle(core, agree, stride):
    lost, kept = (q.beats for q in matrices.stimuli(core, "uniform", 2))
    delays = range(0, latency.cycles(core, Model(core).run(lost)) + 16, stride)
    bursts = []
    for delay in delays:
        bursts += [Burst([Frame(lost)], reset_after=delay), Burst([Frame(kept)])]
    assert [out.frame for out in agree(bursts)] == [fresh(core, kept)] * len(delays)


def test_reset_clears_a_stalled_result_and_a_missing_tlast(core, agree):
    (beats,) = drift(core, 1)
    wait = 2 * latency.cycles(core, Model(core).run(beats))
    bursts = []
    for seed in range(8):
        bursts.append(Burst([Frame(beats, last=False)], Stalls(0, 10 * wait, seed), wait))
        bursts.append(Burst([Frame(beats[:1])]))
    assert statuses(agree(bursts)) == [EARLY] * 8


def burst_styles(frames):
    """One at a time, back to back, and back to back with stalls."""
    return [[Burst([frame]) for frame in frames], [Burst(frames)], [Burst(frames, Stalls())]]


@both
def test_early_tlast_on_any_beat(core, agree):
    bad, good = drift(core, 2)
    frames = [frame for n in range(1, len(bad)) for frame in (Frame(bad[:n]), Frame(good))]
    for bursts in burst_styles(frames)[::2]:
        outputs = agree(bursts)
        assert statuses(outputs) == [EARLY, GOOD] * (len(bad) - 1)
        assert all(out.frame == fresh(core, good) for out in outputs[1::2])


@both
@pytest.mark.parametrize("extra", [1, 2, 14])
def test_late_tlast_gives_one_flagged_result(core, agree, extra):
    bad, good = drift(core, 2)
    for bursts in burst_styles([Frame(good), Frame(bad + good[:extra]), Frame(good)]):
        outputs = agree(bursts)
        assert statuses(outputs) == [GOOD, MISSING, GOOD]
        assert outputs[2].frame == fresh(core, good)


@both
def test_missing_tlast_loses_no_matrix(core, agree):
    a, b, c = drift(core, 3)
    for bursts in burst_styles(
        [Frame(a, last=False), Frame(b, last=False), Frame(c), Frame(a[:3])]
    ):
        outputs = agree(bursts)
        assert statuses(outputs) == [MISSING, MISSING, GOOD, EARLY]
        assert [out.frame[1:] for out in outputs[:3]] == [fresh(core, x)[1:] for x in (a, b, c)]


@tracking
def test_tuser_on_any_beat_forces_a_cold_start(core, agree):
    first, second = drift(core, 2)
    frames = [Frame(first), Frame(second)]
    frames += [Frame(second, cold=[beat]) for beat in range(len(second))]
    _, warm, *cold = (out.frame for out in agree([Burst([frame]) for frame in frames]))
    assert warm != fresh(core, second)
    assert cold == [fresh(core, second)] * len(second)


@tracking
def test_simulate_passes_on_the_cold_flags(core):
    inputs, flags, ticks = drift(core, 4), [False, False, True, False], []
    outputs = simulate(core, inputs, cold=flags, progress=ticks.append)
    model = Model(core)
    runs = [model.run(beats, cold=cold) for beats, cold in zip(inputs, flags, strict=True)]
    assert outputs == [(run.frame, latency.cycles(core, run)) for run in runs]
    assert sum(ticks) == 4


def test_no_output_is_x_after_reset_in_icarus(core, agree):
    (beats,) = drift(core, 1)
    bursts = [
        Burst([Frame(beats)]),
        Burst([Frame(beats)], reset_after=200),
        Burst([Frame(beats[:2])], Stalls()),
    ]
    assert statuses(agree(bursts, simulator="icarus")) == [GOOD, EARLY]
