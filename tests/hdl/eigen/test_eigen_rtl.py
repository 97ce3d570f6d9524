"""The eigen core against its model, at full rate."""

import itertools

import pytest

from ross_svd.hdl import latency
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model, branches
from ross_svd.settings import describe
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame

EARLY = Status.EARLY_LAST


def eigen(rows, cols=None, width=18, **options):
    return Config(rows, cols or rows, width, method="eigen", gram=bool(cols), **options)


def slow(config):
    return pytest.param(config, marks=pytest.mark.slow)


# A row sits out, beats and snapshots do not line up, and one sweep flags some results.
SNAPSHOTS = eigen(13, 3, complex=True, lanes=1, sweeps=1, top=2, elements_per_beat=2)
PLAIN = eigen(4, width=12, elements_per_beat=4, dsp="ecp5")


def frames(core, count, seed=0):
    return [Frame(q.beats) for _, q in matrices.mixed(core, count, seed)]


def agree(core, bursts, **options):
    seen = compare(core, bursts, **options)
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    return seen


def enough(core):
    """For every buffer to wrap round."""
    return 4 * plan(core).in_flight + 3


@pytest.mark.parametrize(
    "config",
    [
        SNAPSHOTS,
        PLAIN,
        slow(eigen(2, complex=True, elements_per_beat=8, tdata_width=512)),
        slow(eigen(4, 4, complex=True, elements_per_beat=4, phase="first", dsp="ecp5")),
        slow(eigen(5, width=12, lanes=2, top=2, sweeps=30, phase="last")),
        slow(eigen(2, width=12, outputs="s", top=1, input_width=2)),
        slow(eigen(3, width=32, input_width=32, dsp="intel")),
        slow(eigen(3, width=12, sweeps=50, elements_per_beat=4)),
        slow(eigen(4, 4, complex=True, elements_per_beat=4, dsp="ecp5")),
        slow(eigen(4, 4, complex=True, lanes=1, dsp="dsp48e1")),
        slow(eigen(1, 5, lanes=3, elements_per_beat=16, top=5)),
        slow(eigen(9, 2, complex=True, elements_per_beat=8, packets=True)),
        slow(eigen(8, complex=True, lanes=14, sweeps=3)),
        slow(eigen(40, 6, 24, complex=True, lanes=5, outputs="s", elements_per_beat=4)),
        slow(eigen(11, lanes=7, top=3, elements_per_beat=2, dsp="dsp48e2")),
        slow(eigen(20, 16, complex=True, lanes=11, sweeps=2)),
    ],
    ids=describe,
)
def test_every_bit_the_latency_and_the_interval(config):
    many = frames(config, max(len(matrices.GENERATORS), enough(config)))
    seen = agree(config, [Burst(many[:1]), Burst(many), Burst(many[1:2])])
    ends = [output.end for output in seen.outputs[1:-1]]
    # Snapshots that take longer than the rounds wait for an opening, so only their mean is even.
    lateness = [end - n * latency.interval(config) for n, end in enumerate(ends)]
    assert max(lateness) - min(lateness) < (latency.interval(config) if config.gram else 1)
    assert set(seen.branches) <= branches(config) and seen.branches


def test_tlast_sets_the_snapshots_and_shortens_the_interval():
    whole = matrices.stimuli(SNAPSHOTS, "gaussian")[0].beats
    short = [Frame(whole[:n]) for n in range(1, len(whole) + 1)]
    seen = agree(SNAPSHOTS, [*(Burst([frame]) for frame in short), Burst([short[2]] * 20)])
    alone, in_a_row = seen.outputs[: len(short)], seen.outputs[len(short) :]
    # Beats of two elements end a snapshot of three unless they are 1, 4, 7 and so on.
    assert [bool(x.frame[0] & EARLY) for x in alone] == [n % 3 == 0 for n in range(len(short))]
    assert alone[2].cycles < alone[-1].cycles == latency.worst_case_cycles(SNAPSHOTS)
    gaps = {b.end - a.end for a, b in itertools.pairwise(in_a_row)}
    assert gaps == {latency.interval(SNAPSHOTS, Model(SNAPSHOTS).run(short[2].beats))}
    assert max(gaps) < latency.interval(SNAPSHOTS)
