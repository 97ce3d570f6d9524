"""The Cholesky core against its model, at full rate."""

import itertools

import pytest

from ross_svd.hdl import cost, latency
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status
from ross_svd.model.golden import Model, branches
from ross_svd.settings import describe
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame

EARLY = Status.EARLY_LAST


def cholesky(rows, cols, width=18, **options):
    return Config(rows, cols, width, method="cholesky", **options)


def solve(rows, cols, rhs, width=18, **options):
    return cholesky(rows, cols, width, outputs="solve", rhs=rhs, **options)


def gram_inverse(rows, cols, width=18, **options):
    return cholesky(rows, cols, width, outputs="gram_inverse", **options)


def slow(config):
    return pytest.param(config, marks=pytest.mark.slow)


# Beats, rows, sums and terms all leave remainders.
WEIGHTS = cholesky(5, 3, complex=True, ridge=True, variances=True, lanes=4, elements_per_beat=2)
SOLUTION = solve(7, 2, 3, 13, ridge=True, elements_per_beat=4, dsp="ecp5")
FULL_RATE = {"complex": True, "ridge": True, "elements_per_beat": 8, "dsp": "ecp5"}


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
        WEIGHTS,
        SOLUTION,
        slow(cholesky(4, 4, **FULL_RATE)),
        slow(solve(4, 4, 14, variances=True, **FULL_RATE)),
        slow(cholesky(4, 4, 24, lanes=8, **FULL_RATE)),
        slow(cholesky(2, 2, 12, input_width=2, elements_per_beat=16)),
        slow(cholesky(40, 2, 12, complex=True, lanes=1, dsp="dsp48e1")),
        slow(cholesky(9, 8, 32, input_width=32, lanes=9, elements_per_beat=4, dsp="intel")),
        slow(cholesky(3, 3, ridge=True, elements_per_beat=4, copies=3, tag_width=5)),
        slow(solve(3, 5, 33, 15, complex=True, variances=True, elements_per_beat=2)),
        slow(solve(6, 3, 1, complex=True, ridge=True, packets=True, elements_per_beat=16)),
        slow(solve(9, 2, 2, ridge=True, copies=2, elements_per_beat=2, dsp="dsp48e2")),
        slow(gram_inverse(1, 2, complex=True, ridge=True, variances=True, elements_per_beat=8)),
        slow(gram_inverse(300, 5, 20, lanes=64, elements_per_beat=4)),
        slow(gram_inverse(20, 16, complex=True, ridge=True, variances=True, elements_per_beat=4)),
    ],
    ids=describe,
)
def test_every_bit_the_latency_and_the_interval(config):
    many = frames(config, max(len(matrices.GENERATORS), enough(config)))
    seen = agree(config, [Burst(many[:1]), Burst(many), Burst(many[1:2])])
    assert seen.outputs[0].cycles == seen.outputs[-1].cycles == latency.worst_case_cycles(config)
    ends = [output.end for output in seen.outputs[1:-1]]
    # Rows that take longer than the rounds wait for an opening, so only their mean is even.
    lateness = [end - n * latency.interval(config) for n, end in enumerate(ends)]
    uneven = config.sums_rows or config.copies > 1
    assert max(lateness) - min(lateness) < (
        latency.interval(config) * config.copies if uneven else 1
    )
    assert set(seen.branches) <= branches(config) and seen.branches


@pytest.mark.parametrize(
    ("config", "interval", "blocks"),
    [
        (cholesky(4, 4, **FULL_RATE), 4, 156),
        (solve(4, 4, 14, variances=True, **FULL_RATE), 16, 156),
        (cholesky(4, 4, complex=True, ridge=True, lanes=2, dsp="ecp5"), 32, 28),
    ],
    ids=["weights", "symbols", "small"],
)
def test_the_lanes_give_the_manuals_intervals_within_a_devices_blocks(config, interval, blocks):
    assert latency.interval(config) == interval
    assert cost.estimate(config).multipliers <= blocks


def test_tlast_sets_the_rows_and_shortens_the_latency():
    whole, layout = matrices.stimuli(SOLUTION, "gaussian")[0].beats, Layout(SOLUTION)
    short = [Frame(whole[:n]) for n in range(1, len(whole) + 1)]
    seen = agree(SOLUTION, [*(Burst([frame]) for frame in short), Burst([short[2]] * 20)])
    alone, in_a_row = seen.outputs[: len(short)], seen.outputs[len(short) :]
    row_ends = {(1 + 5 * rows - 1) // 4 for rows in range(1, 8)}  # after delta, 4 words a beat
    assert [bool(x.frame[0] & EARLY) for x in alone] == [
        beat not in row_ends for beat in range(layout.in_beats)
    ]
    assert alone[2].cycles < alone[-1].cycles
    gaps = {b.end - a.end for a, b in itertools.pairwise(in_a_row)}
    assert gaps == {latency.interval(SOLUTION, Model(SOLUTION).run(short[2].beats))}
