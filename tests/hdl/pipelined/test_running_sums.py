"""`forgetting`: the model against the exact recursion, and the C and the RTL against the model."""

from fractions import Fraction

import numpy as np
import pytest

from ross_svd.hdl import latency
from ross_svd.model import cold_mark, frames, host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model
from ross_svd.model.gram import Entry
from ross_svd.model.running_sums import RunningSums
from ross_svd.settings import describe
from ross_svd.sim.cmodel.compiled import CompiledModel
from ross_svd.sim.rtl.cosim import compare
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls

ENTRY = Entry(0, 0, 0)
FADED = Status.RESIDUAL | Status.ILL_CONDITIONED


def eigen(rows, cols, width=18, **options):
    return Config(rows, cols, width, method="eigen", gram=True, **options)


def cholesky(rows, cols, width=18, outputs="gram_inverse", **options):
    return Config(rows, cols, width, method="cholesky", outputs=outputs, **options)


def slow(config):
    return pytest.param(config, marks=pytest.mark.slow)


# The first needs each sum again after four cycles, which is too soon for a block RAM.
QUICK = eigen(1, 2, 12, forgetting=1, elements_per_beat=4, tdata_width=64)
SOLVER = cholesky(
    3, 2, 14, "solve", input_width=6, complex=True, ridge=True, forgetting=2, interleave=3
)


def sent(config, codes, delta=0):
    return frames.pack(config, np.asarray(codes, np.int64), delta)


def sequence(config, seed=0):
    """Full scale, noise, a silence in which the sums fade, and then cold and faulty frames."""
    rng, limit = np.random.default_rng(seed), 1 << (config.input_width - 1)
    shape, turns = (config.rows, config.row_length, config.parts), config.interleave

    def noise():
        return sent(config, rng.integers(-limit, limit, shape), int(rng.integers(2)) * config.ridge)

    result = [Frame(sent(config, np.full(shape, -limit)))] * (12 * turns)
    result += [Frame(noise()) for _ in range(5 * turns)]
    result += [Frame(sent(config, np.full(shape, 3)), cold=[0])] * turns
    result += [Frame(sent(config, np.zeros(shape)))] * (30 * turns)
    for n in range(40):
        beats = noise()
        if n % 7 == 3 and cold_mark.mark_bit(config) is not None:
            beats = cold_mark.marked(config, beats)
        beats = beats[:1] if n % 9 == 4 else beats
        cold = [n % len(beats)] if n % 5 == 2 else []
        result.append(Frame(beats, last=n % 9 != 7, cold=cold))
    return result


@pytest.mark.parametrize("forgetting", [1, 4, 7])
@pytest.mark.parametrize("term", [(1 << 31) - 1, -(1 << 31) + 1])
def test_an_endless_full_scale_stream_neither_overflows_nor_drifts(forgetting, term):
    config = eigen(1, 2, forgetting=forgetting)
    running, exact, unit = RunningSums(config), Fraction(0), 1 << config.sum_fraction
    for step in range(80 << forgetting):
        loud = term if step < 50 << forgetting else 1
        found = running.add({ENTRY: loud}, cold=False, faulty=False)[ENTRY]
        exact = exact * (1 - Fraction(1, 1 << forgetting)) + loud * unit
        exact = Fraction(round(exact * 2**40), 2**40)
        assert abs(found - exact) <= 1 << forgetting
        assert -(1 << (config.sum_bits - 1)) <= found < 1 << (config.sum_bits - 1)
    assert found / unit == pytest.approx(1 << forgetting, rel=1e-3)


@pytest.mark.parametrize("make", [eigen, cholesky])
def test_sums_take_turns_and_a_fault_adds_nothing(make):
    config = make(2, 2, 24, forgetting=2, interleave=2)
    model, rng, exact = Model(config), np.random.default_rng(1), np.zeros((2, 2, 2))
    for n in range(30):
        a, cold, faulty = rng.integers(-900, 900, (2, 2)), n == 17, n == 10
        run = model.run(sent(config, a[..., None]), cold=cold, last=not faulty)
        exact[n % 2] = 0.75 * exact[n % 2] * (not cold) + a.T @ a * (not faulty)
        result = host.decode(config, run.frame)
        assert result.status == (Status.MISSING_LAST if faulty else Status.CONVERGED)
        found = result.Vh.T * result.S @ result.Vh if config.gram else np.linalg.inv(result.W)
        np.testing.assert_allclose(found, exact[n % 2], atol=1e-4 * exact[n % 2].max())


@pytest.mark.parametrize("make", [eigen, cholesky])
def test_a_sum_is_right_until_it_is_flagged_as_faded_and_never_passes_for_zero(make):
    config = make(2, 2, forgetting=1)
    model, silence = Model(config), sent(config, np.zeros((2, 2, 1)))
    assert host.decode(config, model.run(silence).frame).converged
    model.run(sent(config, [[[8], [0]], [[0], [8]]]))
    results = [host.decode(config, model.run(silence).frame) for _ in range(60)]
    for n, result in enumerate(results[:6], 1):
        value = result.S[0] if config.gram else 1 / result.W[0, 0]
        assert result.converged and value == pytest.approx(64 / 2**n, rel=1e-3)
    assert all(result.status & FADED for result in results[8:])


@pytest.mark.parametrize(
    "config",
    [
        QUICK,
        SOLVER,
        slow(cholesky(1, 2, 12, forgetting=1, elements_per_beat=8, tag_width=3)),
        slow(cholesky(2, 3, 32, input_width=32, forgetting=13, variances=True, packets=True)),
        slow(eigen(5, 4, complex=True, forgetting=2, interleave=5, lanes=2, top=2, sweeps=50)),
    ],
    ids=describe,
)
def test_the_rtl_and_the_compiled_model_give_the_models_bits(config):
    many = sequence(config)
    python, compiled = Model(config), CompiledModel(config)
    for frame in many:
        options = {"cold": bool(frame.cold), "last": frame.last}
        assert compiled.run(frame.beats, **options) == python.run(frame.beats, **options)
    bursts = [Burst(many), Burst(many, reset_after=40), Burst(many, Stalls(20, 30))]
    seen = compare(config, bursts)
    assert [str(mismatch) for mismatch in seen.mismatches] == []
    assert any(out.frame[0] & FADED for out in seen.outputs)
    assert not compare(config, [Burst(many[-8:])], simulator="icarus").mismatches


def test_it_costs_no_interval():
    for make in eigen, cholesky:
        plain, running = (make(1, 4, elements_per_beat=8, forgetting=k) for k in (0, 6))
        assert latency.interval(running) == latency.interval(plain)


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"forgetting": 3, "copies": 2}, "copies cannot go with forgetting"),
        ({"forgetting": 3, "outputs": "pinv"}, "forgetting needs a core that sums"),
        ({"interleave": 2}, "interleave needs forgetting"),
        ({"forgetting": 16, "width": 32, "input_width": 32}, "the limit is 126"),
    ],
)
def test_a_refusal_gives_the_reason(options, reason):
    with pytest.raises(InputError, match=reason):
        cholesky(4, 4, **options)
