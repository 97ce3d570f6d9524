"""The cores that work in rounds, under stalls, resets and bad framing."""

from functools import partial

import pytest

from ross_svd.hdl import latency
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import branches
from ross_svd.sim.inputs import forms, matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

EARLY, MISSING = Status.EARLY_LAST, Status.MISSING_LAST


# Each architecture's own tests build these cores too, so they come from the cache.
eigen, cholesky = partial(Config, method="eigen"), partial(Config, method="cholesky", ridge=True)
CORES = {
    "snapshots": eigen(
        13, 3, 18, gram=True, complex=True, lanes=1, sweeps=1, top=2, elements_per_beat=2
    ),
    "plain": eigen(4, 4, 12, elements_per_beat=4, dsp="ecp5"),
    "weights": cholesky(5, 3, 18, complex=True, variances=True, lanes=4, elements_per_beat=2),
    "solution": cholesky(7, 2, 13, outputs="solve", rhs=3, elements_per_beat=4, dsp="ecp5"),
}
pytestmark = pytest.mark.parametrize("core", CORES.values(), ids=CORES)


def frames(core, count, seed=0):
    return [Frame(q.beats) for _, q in matrices.mixed(core, count, seed)]


def agree(core, bursts, **options):
    seen = compare(core, bursts, **options)
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    return seen


def enough(core):
    """For every buffer to wrap round."""
    return 4 * plan(core).in_flight + 3


def test_stalls_change_cycles_and_no_bit(core):
    drawn = (q for _, q in matrices.mixed(core, max(enough(core), len(matrices.GENERATORS))))
    sent = [Frame(forms.as_sent(core, q, n).beats) for n, q in enumerate(drawn)]
    pauses = [Stalls(3, 3), Stalls(0, 60, 1), Stalls(40, 0, 2), Stalls(0, 1500, 3)]
    seen = agree(core, [*(Burst(sent, x) for x in pauses), Burst(sent[:30], Stalls(600, 0))])
    assert set(seen.branches) == branches(core)


def test_a_reset_with_the_pipeline_full_leaves_nothing_behind(core):
    lost, kept = frames(core, plan(core).in_flight + 5), frames(core, 2, seed=1)
    full = latency.worst_case_cycles(core)
    delays = [*range(0, full, 17), *range(full - latency.interval(core), full)]
    bursts = [x for n in delays for x in (Burst(lost, reset_after=n), Burst(kept))]
    assert len(agree(core, bursts).outputs) == len(kept) * len(delays)


def test_a_matrix_may_come_in_any_cycle_in_which_the_pipeline_runs_empty(core):
    """Its first beat is taken at once, and the rest come after a random pause."""
    pause = 2 * latency.worst_case_cycles(core) // len(frames(core, 1)[0].beats)
    assert len(agree(core, [Burst(frames(core, 150), Stalls(3 * pause, 0))]).outputs) == 150


@pytest.mark.parametrize("stalls", [None, Stalls()], ids=["back to back", "stalled"])
def test_an_overlong_or_short_frame_changes_no_neighbour(core, stalls):
    good = Frame(matrices.stimuli(core, "diagonal_even")[0].beats)
    beats, sent, faults = matrices.stimuli(core, "uniform")[0].beats, [good], [0]
    bad = [(Frame(beats + beats[:n]), MISSING) for n in range(1, len(beats))]
    for frame, fault in [(Frame(beats[:1]), EARLY), *bad, (Frame(beats, last=False), MISSING)]:
        sent, faults = [*sent, frame, good], [*faults, fault, 0]
    outputs = agree(core, [Burst(sent, stalls)]).outputs
    assert [out.frame[0] & (EARLY | MISSING) for out in outputs] == faults
    assert all(out.frame == outputs[0].frame for out in outputs[::2])


def test_no_output_is_x_in_icarus_though_every_ram_starts_so(core):
    sent = frames(core, 3)
    bursts = [Burst(sent, reset_after=60), Burst(sent[:1]), Burst(sent, Stalls(9, 4))]
    assert len(agree(core, bursts, simulator="icarus").outputs) == 4
