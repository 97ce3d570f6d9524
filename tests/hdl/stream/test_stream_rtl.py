"""The streaming core against its model: at full rate, and under stalls, resets and bad framing."""

import itertools

import pytest

from ross_svd.hdl import latency
from ross_svd.hdl.stream.timing import timing
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model, branches
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

GOOD, EARLY, MISSING = Status.CONVERGED, Status.EARLY_LAST, Status.MISSING_LAST


def stream(*size, **options):
    return Config(*size, method="stream", **options)


def slow(config):
    return pytest.param(config, marks=pytest.mark.slow)


def name(config):
    return f"{config.rows}x{config.cols} {config.outputs} width {config.width} lanes {config.lanes}"


@pytest.fixture
def core():
    """Two beats a step, a padded lane, and few enough sweeps to flag some."""
    return stream(3, 3, 18, lanes=2, sweeps=2)


def frames(core, count, seed=0):
    return [Frame(q.beats) for _, q in matrices.mixed(core, count, seed)]


def gaps(outputs):
    return {b.end - a.end for a, b in itertools.pairwise(outputs)}


def alone(core, frame):
    return Model(core).run(frame.beats).frame


@pytest.mark.parametrize(
    "config",
    [
        stream(3, 3, 18, lanes=2, sweeps=2),
        stream(3, 3, 14, complex=True, outputs="sv", top=2, lanes=3, dsp="ecp5"),
        slow(stream(3, 2, 14, complex=True, lanes=2, full_matrices=True, phase="last")),
        slow(stream(2, 3, 12, lanes=2, outputs="us", phase="first")),
        slow(stream(5, 2, 18, lanes=2, full_matrices=True)),
        slow(stream(4, 4, 18, complex=True, dsp="ecp5")),
        slow(stream(2, 7, 12, complex=True, full_matrices=True, lanes=3, input_width=2)),
        slow(stream(2, 64, 16, outputs="s", lanes=5)),
        slow(stream(9, 5, 32, input_width=32, outputs="us", top=3, lanes=1, dsp="dsp48e1")),
        slow(stream(16, 16, 18, outputs="us", lanes=2, sweeps=4)),
    ],
    ids=name,
)
def test_every_bit_the_latency_and_the_interval(config):
    """Enough matrices for every buffer to wrap round; the lone ones are timed by `compare`."""
    many = frames(config, max(len(matrices.GENERATORS), 2 * timing(config).results + 3))
    seen = compare(config, [Burst(many[:1]), Burst(many), Burst(many[1:2])])
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    assert gaps(seen.outputs[1:-1]) == {latency.interval(config)}
    assert set(seen.branches) == branches(config)


@pytest.mark.parametrize(
    "stalls",
    [Stalls(3, 3), Stalls(0, 60, 1), Stalls(40, 0, 2), Stalls(0, 4000, 3), Stalls(2500, 0, 4)],
    ids=["short", "sink", "source", "the sink fills every buffer", "the pipeline runs empty"],
)
def test_stalls_change_cycles_and_no_bit(core, agree, stalls):
    sent = frames(core, 2 * timing(core).results)
    outputs = agree([Burst(sent, stalls)])
    assert [out.frame for out in outputs] == [alone(core, frame) for frame in sent]
    assert {GOOD, Status.RESIDUAL} == {Status(out.frame[0]) for out in outputs}
    if max(stalls.source, stalls.sink) > 1000:
        assert max(gaps(outputs)) > latency.worst_case_cycles(core)


def test_a_reset_with_the_pipeline_full_leaves_nothing_behind(core, agree):
    lost, kept = frames(core, 60), frames(core, 2, seed=1)
    full = latency.worst_case_cycles(core)
    delays = [*range(0, full, 41), *range(full, full + latency.interval(core))]
    bursts = []
    for delay in delays:
        stalls = Stalls(0, 500, delay) if delay % 3 == 0 else None
        bursts += [Burst(lost, stalls, reset_after=delay), Burst(kept)]
    assert [out.frame for out in agree(bursts)] == [alone(core, x) for x in kept] * len(delays)


@pytest.mark.parametrize("stalls", [None, Stalls()], ids=["back to back", "stalled"])
def test_a_bad_frame_changes_no_neighbour(core, agree, stalls):
    good = Frame(matrices.stimuli(core, "diagonal_even")[0].beats)
    beats, sent, faults = matrices.stimuli(core, "uniform")[0].beats, [good], [0]
    bad = [(Frame(beats[:n]), EARLY) for n in range(1, len(beats))]
    bad += [(Frame(beats + beats[:n]), MISSING) for n in range(1, len(beats))]
    for frame, fault in [*bad, (Frame(beats, last=False), MISSING)]:
        sent, faults = [*sent, frame, good], [*faults, fault, 0]
    outputs = agree([Burst(sent, stalls)])
    assert [out.frame[0] & (EARLY | MISSING) for out in outputs] == faults
    assert all(out.frame == alone(core, good) for out in outputs[::2])


def test_no_output_is_x_in_icarus_though_every_ram_starts_so(core, agree):
    sent = frames(core, 8)
    bursts = [Burst(sent, reset_after=100), Burst(sent[:1]), Burst(sent, Stalls(30, 4))]
    assert len(agree(bursts, simulator="icarus")) == 9
