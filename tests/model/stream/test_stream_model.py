"""The streaming core's algorithm against LAPACK, and its schedule."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

import ross_svd
from ross_svd import engines
from ross_svd.hdl import cost, latency
from ross_svd.hdl.cost import estimate
from ross_svd.hdl.hardware import memory_bits
from ross_svd.hdl.stream.core import StreamCore
from ross_svd.hdl.stream.table import issue_order
from ross_svd.hdl.stream.timing import timing
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model
from ross_svd.model.stream import core
from ross_svd.model.stream.steps import Rule, steps_for
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices


def stream(*size, **options):
    return Config(*size, method="stream", **options)


def decomposed(config, each):
    size = config.rows, config.cols
    batch = np.concatenate(
        [matrices.bulk(name, *size, each, 0, config.complex) for name in matrices.GENERATORS]
    )
    q = host.quantise_batch(config, batch)
    result = host.decode_batch(config, engines.run(config, q.words).words, q.exponent)
    return result, accuracy.check(config, q.A, result)


@pytest.mark.parametrize("outputs", ["usv", "sv", "us", "s"])
@pytest.mark.parametrize(
    "size, options",
    [
        ((2, 2, 12), {"complex": True}),
        ((4, 4, 18), {"complex": True}),
        ((4, 4, 18), {"top": 1}),
        ((7, 3, 24), {"complex": True, "top": 2}),
        ((3, 9, 32), {"input_width": 32, "full_matrices": True}),
        ((16, 2, 16), {"complex": True, "full_matrices": True}),
        ((8, 8, 18), {}),
        ((4, 64, 18), {"input_width": 3}),
        ((16, 16, 18), {"top": 16}),
    ],
    ids=str,
)
def test_every_class_is_within_the_contract(size, options, outputs):
    config = stream(*size, outputs=outputs, **options)
    result, verdict = decomposed(config, 4 if config.short > 8 else 20)
    assert result.converged.all()
    assert not verdict.broken.any()
    assert (result.U is not None, result.Vh is not None) == (config.has_u, config.has_vh)


@pytest.mark.parametrize("outputs, top", [("usv", None), ("sv", None), ("usv", 1), ("s", 2)])
@pytest.mark.parametrize("sweeps", [1, 2])
def test_with_too_few_sweeps_it_flags_and_never_lies(sweeps, outputs, top):
    result, verdict = decomposed(stream(5, 5, 18, sweeps=sweeps, outputs=outputs, top=top), 100)
    assert verdict.broken.any() and result.converged.any()
    assert not (verdict.broken & result.converged).any()


@pytest.mark.parametrize("outputs", ["usv", "sv"])
def test_the_rank_of_exact_matrices(outputs):
    batch = matrices.generate("rank_deficient", 6, 6, 100)
    result = ross_svd.svd(batch, method="stream", width=18, outputs=outputs)
    assert (result.rank == np.linalg.matrix_rank(batch)).all()


def test_a_null_vector_with_equal_entries_is_found():
    """No unit row has more than a quarter of its length outside the other fifteen."""
    result = ross_svd.svd(16 * np.eye(16) - 1, method="stream", width=18)
    assert (result.converged, result.rank) == (True, 15)
    assert result.Vh[-1] == pytest.approx(0.25, abs=result.config.epsilon)


def test_the_remainder_is_the_length_of_the_other_values():
    batch = matrices.generate("geometric", 5, 4, 20, complex=True)
    result = ross_svd.svd(batch, method="stream", top=2)
    exact = np.linalg.svd(result.A, compute_uv=False)
    assert result.remainder == pytest.approx(np.hypot(*exact[:, 2:].T), abs=result.config.epsilon)


@pytest.mark.parametrize("skipped", [Rule.REPROJECT, Rule.ENLARGE])
def test_the_added_rows_are_checked(monkeypatch, skipped):
    config = stream(7, 8, 18, full_matrices=True)
    beats = host.quantise(config, 8 * np.eye(7, 8) - 1).beats
    assert Model(config).run(beats).frame[0] == Status.CONVERGED
    steps = [step for step in steps_for(config) if step.rule != skipped]
    monkeypatch.setattr(core, "steps_for", lambda config: steps)
    assert Model(config).run(beats).frame[0] == Status.ORTHOGONALITY


def test_lanes_trade_multipliers_for_interval_and_change_no_bit():
    configs = [stream(4, 8, 18, complex=True, lanes=lanes) for lanes in (1, 2, 4, 8)]
    beats = matrices.stimuli(configs[0], "gaussian")[0].beats
    assert len({tuple(Model(config).run(beats).frame) for config in configs}) == 1
    for few, many in itertools.pairwise(configs):
        assert latency.interval(few) > latency.interval(many)
        assert estimate(few).multipliers < estimate(many).multipliers


def test_a_core_drops_what_its_outputs_do_not_need():
    full = stream(4, 4, 18, complex=True)
    top, sv, s = (
        dataclasses.replace(full, **x) for x in ({"top": 1}, {"outputs": "sv"}, {"outputs": "s"})
    )
    assert latency.interval(full) > latency.interval(top) > latency.interval(sv)
    assert estimate(s).multipliers < estimate(sv).multipliers


@pytest.mark.parametrize(
    "size, options, interval, multipliers",
    [
        ((4, 4), {"outputs": "sv"}, 40, 150),
        ((4, 4), {}, 52, 156),
        ((4, 4), {"outputs": "sv", "lanes": 1}, 160, 48),
        ((2, 2), {"outputs": "sv"}, 12, 80),
        ((8, 8), {"outputs": "sv"}, 380, 150),
        ((4, 4), {"complex": False}, 52, 56),
    ],
    ids=str,
)
def test_the_headline_cores_keep_their_budgets(size, options, interval, multipliers):
    config = stream(*size, 18, dsp="ecp5", **{"complex": True, **options})
    assert latency.interval(config) <= interval
    assert estimate(config).multipliers == cost.multipliers(config) <= multipliers


@pytest.mark.parametrize(
    "config",
    [
        stream(3, 2, 18, full_matrices=True, lanes=2, dsp="intel"),
        stream(2, 2, 20, outputs="pinv", ridge=True, variances=True, dsp="dsp48e1"),
    ],
    ids=["usv", "pinv"],
)
def test_the_cost_of_the_outline_is_that_of_the_whole_core(config):
    whole = StreamCore(config)
    bits = memory_bits(whole)
    assert estimate(config) == (math.ceil(whole.blocks), bits)
    assert cost.multipliers(config) == math.ceil(whole.blocks)


def test_no_two_steps_of_a_period_share_a_place_in_the_table():
    for rows, cols, lanes in itertools.product((2, 3, 7), (2, 5, 64), (1, 2, 3, 64)):
        t = timing(stream(rows, cols, 18, lanes=lanes))
        assert sum(map(bool, issue_order(t.g, t.in_flight))) == t.g.plan.rows + len(t.g.body)
        assert sum(t.profile().values()) == t.latency


@pytest.mark.parametrize(
    "size, options",
    [
        ((1, 4), {}),
        ((17, 17), {}),
        ((2, 65), {}),
        ((4, 4, 33), {}),
        ((2, 17), {"full_matrices": True}),
    ],
    ids=str,
)
def test_past_its_limits_it_names_jacobi(size, options):
    with pytest.raises(ross_svd.InputError, match="jacobi"):
        stream(*size, **options)
