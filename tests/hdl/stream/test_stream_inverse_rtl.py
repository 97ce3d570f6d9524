"""The streaming core's inverse against its model."""

import itertools

import numpy as np
import pytest

from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.hdl.stream.timing import timing
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import branches
from ross_svd.sim.cmodel.batch import input_beats
from ross_svd.sim.inputs import matrices
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

NAMES = (*matrices.GENERATORS, *matrices.CHANNELS)


def inverse(*size, **options):
    return Config(*size, method="stream", outputs="pinv", **options)


def mmse(*size, **options):
    return inverse(*size, ridge=True, variances=True, **options)


def slow(config):
    return pytest.param(config, marks=pytest.mark.slow)


SMALL = mmse(3, 3, 14, lanes=2, complex=True, sweeps=1)
"""Two beats a step, a padded lane, and few enough sweeps to flag some."""


@pytest.fixture
def core():
    return SMALL


def frames(config, count):
    """Every class, with every size of delta and both its signs."""
    words = matrices.mixed_batch(config, count, names=NAMES)[1].words
    if config.ridge:
        words[::3, 0] *= -1
        words[1::7, 0] = -(1 << (config.input_width - 1))
    return [Frame(beats) for beats in input_beats(config, words)]


@pytest.mark.parametrize(
    "config",
    [
        SMALL,
        slow(mmse(4, 4, 18, complex=True, dsp="ecp5")),
        slow(mmse(2, 2, 12, complex=True, elements_per_beat=8, dsp="dsp48e2")),
        slow(inverse(2, 7, 12, input_width=2, lanes=3, elements_per_beat=4)),
        slow(inverse(5, 9, 32, input_width=32, ridge=True, lanes=1, sweeps=3, dsp="dsp48e1")),
        slow(mmse(17, 16, 20, lanes=2, sweeps=1, dsp="intel")),
    ],
    ids=lambda c: f"{c.rows}x{c.cols} width {c.width}",
)
def test_every_bit_the_latency_and_the_interval(config):
    many = frames(config, max(4 * len(NAMES), 2 * timing(config).results + 3))
    seen = compare(config, [Burst(many[:1]), Burst(many), Burst(many[1:2])])
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    gaps = {b.end - a.end for a, b in itertools.pairwise(seen.outputs[1:-1])}
    assert gaps == {latency.interval(config)}
    assert set(seen.branches) == branches(config)


@pytest.mark.parametrize("stalls", [Stalls(3, 3), Stalls(0, 1200, 3), Stalls(900, 0, 4)], ids=str)
def test_stalls_and_resets_change_no_bit(core, agree, stalls):
    sent = frames(core, 2 * timing(core).results)
    bursts = [Burst(sent, reset_after=delay) for delay in (40, 500, 800)] + [Burst(sent, stalls)]
    statuses = {Status(out.frame[0]) for out in agree(bursts)}
    assert statuses == {Status.CONVERGED, Status.RESIDUAL}


def test_a_bad_frame_gives_no_neighbour_its_delta(core, agree):
    good, other = (Frame(x) for x in input_beats(core, np.arange(40).reshape(2, 10, 2) ** 2))
    cut = [other.beats[:n] for n in (1, 2, 9)] + [other.beats + other.beats[:n] for n in (1, 9)]
    outputs = agree([Burst([x for beats in cut for x in (Frame(beats), good)])])
    assert len({tuple(out.frame) for out in outputs[1::2]}) == 1
    assert not any(out.frame[0] & Status.CONVERGED for out in outputs[::2])


def test_no_output_is_x_in_icarus_though_every_ram_starts_so(core, agree):
    assert len(agree([Burst(frames(core, 4))], simulator="icarus")) == 4


@pytest.mark.parametrize(
    "size, lanes, interval, multipliers",
    [(2, 2, 11, 84), (4, 4, 55, 148), (4, 1, 216, 52), (8, 4, 496, 148)],
)
def test_the_equalisers_keep_their_budgets(size, lanes, interval, multipliers):
    config = mmse(size, size, 18, lanes=lanes, complex=True, dsp="ecp5")
    assert latency.interval(config) <= interval
    assert estimate(config).multipliers <= multipliers
