"""Properties of the whole model, on cores and input codes that Hypothesis chooses."""

import dataclasses

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from ross_svd.hdl import latency
from ross_svd.model import host
from ross_svd.model.config import METHODS, Config
from ross_svd.model.frames import Layout, Status, pack, unpack
from ross_svd.model.golden import Model, branches
from ross_svd.sim.checks import accuracy

ROBUST = ("guarded", "jacobi")


def examples(count):
    return settings(max_examples=count, deadline=None, derandomize=True, database=None)


@st.composite
def eigen_configs(draw):
    cols, gram, width = draw(st.integers(2, 5)), draw(st.booleans()), draw(st.integers(12, 32))
    return Config(
        draw(st.integers(1, 6)) if gram else cols,
        cols,
        width,
        input_width=draw(st.integers(2, width)),
        method="eigen",
        gram=gram,
        top=draw(st.none() | st.integers(1, cols)),
        complex=draw(st.booleans()),
        outputs=draw(st.sampled_from(["sv", "s"])),
    )


@st.composite
def cholesky_configs(draw):
    cols, width = draw(st.integers(2, 5)), draw(st.integers(12, 32))
    outputs = draw(st.sampled_from(["pinv", "solve", "gram_inverse"]))
    return Config(
        draw(st.integers(cols if outputs == "pinv" else 1, 6)),
        cols,
        width,
        input_width=draw(st.integers(2, width)),
        method="cholesky",
        complex=draw(st.booleans()),
        outputs=outputs,
        rhs=draw(st.integers(1, 3)) if outputs == "solve" else 1,
        variances=draw(st.booleans()),
    )


@st.composite
def configs(draw, methods=METHODS, extras=True):
    method = draw(st.sampled_from(methods))
    if method == "eigen":
        return draw(eigen_configs())
    if method == "cholesky":
        return draw(cholesky_configs())
    sides = st.integers(2 if method == "stream" else 1, 5)
    rows, cols = draw(sides), draw(sides)
    width = draw(st.integers(12, 32 if method == "stream" else 36))
    outputs = draw(st.sampled_from(["usv", "sv", "us", "s"] + ["pinv"] * (method != "paper")))
    has_choices = extras and method != "paper" and outputs != "pinv"
    top = draw(st.none() | st.integers(1, min(rows, cols))) if has_choices else None
    return Config(
        rows,
        cols,
        width,
        input_width=draw(st.integers(2, width)),
        method=method,
        max_iterations=draw(st.integers(1, 12)) if method == "paper" else None,
        top=top,
        complex=draw(st.booleans()),
        track=extras and method == "guarded" and draw(st.booleans()),
        outputs=outputs,
        full_matrices=has_choices and not top and draw(st.booleans()),
        ridge=outputs == "pinv" and draw(st.booleans()),
    )


def codes(config):
    limit = 1 << (config.input_width - 1)
    elements = st.integers(-limit, limit - 1) | st.sampled_from([-limit, -1, 0, 1, limit - 1])
    return arrays(np.int64, (config.rows, config.row_length, config.parts), elements=elements)


def cases(cores, count=1):
    return cores.flatmap(lambda c: st.tuples(st.just(c), *[codes(c)] * count))


def frame(config, matrix):
    return Model(config).run(pack(config, matrix)).frame


@examples(300)
@given(cases(configs(), count=2))
def test_converged_means_within_the_contract(case):
    config, *sequence = case
    model = Model(config)
    for matrix in sequence:
        delta = int(sequence[0].flat[-1]) * config.ridge
        result = host.decode(config, model.run(pack(config, matrix, delta)).frame, 0, delta)
        if result.converged:
            assert result.status == Status.CONVERGED
            assert accuracy.violations(config, host.Quantised(matrix, 0, []).A, result) == []
        else:
            assert result.status
        if result.iterations is not None:
            assert 0 <= result.iterations.min() and result.iterations.max() <= config.max_iterations
        assert 0 <= result.rank <= config.triplets


@examples(150)
@given(cases(configs(ROBUST)))
def test_no_number_leaves_its_range(case):
    config, matrix = case
    assert Status.OVERFLOW not in unpack(config, frame(config, matrix)).status


@examples(60)
@given(cases(configs()), st.integers(1, 16))
def test_lanes_change_no_bit(case, lanes):
    config, matrix = case
    assert frame(dataclasses.replace(config, lanes=lanes), matrix) == frame(config, matrix)


@examples(60)
@given(cases(configs(extras=False), count=2))
def test_nothing_carries_over_without_tracking(case):
    config, first, second = case
    model = Model(config)
    model.run(pack(config, first))
    assert model.run(pack(config, second)).frame == frame(config, second)


@examples(60)
@given(cases(configs()), st.data())
def test_early_tlast_is_zero_fill_with_a_flag(case, data):
    config, matrix = case
    beats = pack(config, matrix)
    kept = data.draw(st.integers(1, len(beats)))
    short = Model(config).run(beats[:kept]).frame
    filled = Model(config).run(beats[:kept] + [0] * (len(beats) - kept)).frame
    assert short[1:] == filled[1:]
    in_time = kept == len(beats) or config.gram and kept % config.cols == 0
    assert short[0] == (filled[0] if in_time else filled[0] & ~1 | Status.EARLY_LAST.value)


@examples(60)
@given(cases(configs()), st.integers(0, 255))
def test_bits_above_the_input_width_are_ignored(case, junk):
    config, matrix = case
    bits = Layout(config).in_part_bits
    spare = (junk << config.input_width) % (1 << bits)
    mask = sum(spare << (part * bits) for part in range(config.parts))
    noisy = [beat ^ mask for beat in pack(config, matrix)]
    assert Model(config).run(noisy).frame == frame(config, matrix)


@examples(25)
@given(cases(configs()))
def test_a_run_keeps_to_the_known_branches_and_the_worst_case(case):
    config, matrix = case
    run = Model(config).run(pack(config, matrix))
    assert run.edges.keys() <= branches(config)
    cycles, worst = latency.cycles(config, run), latency.worst_case_cycles(config)
    assert cycles == worst if config.sweeps else cycles <= worst
