"""The compiled model gives the Python model's frames, branches and cycles."""

import dataclasses

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from ross_svd import engines
from ross_svd.hdl import latency
from ross_svd.model import host
from ross_svd.model.config import METHODS, OUTPUTS, Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout, Status
from ross_svd.model.golden import Model
from ross_svd.sim.cmodel import compiled
from ross_svd.sim.cmodel.batch import to_beats, to_words
from ross_svd.sim.cmodel.compiled import CompiledModel
from ross_svd.sim.inputs import matrices

CORES = [
    Config(1, 1, 12, 2),
    Config(4, 4),
    Config(3, 5, 36, 36, lanes=2, complex=True),
    Config(6, 4, 16, top=2, track=True),
    Config(3, 3, 30, complex=True, track=True),
    Config(3, 2, 18, method="paper", max_iterations=12, complex=True),
    Config(4, 4, 32, method="paper", max_iterations=12),
    Config(5, 3, 18, method="jacobi", complex=True),
    Config(4, 7, 36, lanes=1, method="jacobi"),
    Config(3, 5, 18, method="jacobi", top=2, outputs="us"),
    Config(2, 5, 16, full_matrices=True, complex=True),
    Config(4, 3, outputs="pinv", ridge=True, complex=True),
    Config(4, 4, 18, method="stream", complex=True, outputs="sv"),
    Config(3, 6, 32, 32, method="stream", complex=True, full_matrices=True),
    Config(7, 4, 12, method="stream", top=2, sweeps=1),
    Config(3, 3, 18, method="stream", complex=True, outputs="us", phase="first"),
    Config(4, 3, 14, method="stream", complex=True, full_matrices=True, phase="last"),
    Config(5, 13, 30, method="stream", outputs="s", sweeps=2),
    Config(5, 4, 18, method="stream", complex=True, outputs="pinv", ridge=True, variances=True),
    Config(3, 6, 32, 32, method="stream", complex=True, outputs="pinv", sweeps=2),
    Config(3, 3, 32, method="eigen", complex=True, phase="last", top=2),
    Config(4, 3, 14, method="eigen", gram=True, phase="first"),
]


def agree(config, frames):
    """Both models run the frames, each of which is (beats, cold, last). Returns the runs."""
    python, c = Model(config), CompiledModel(config)
    runs = [python.run(beats, cold=cold, last=last) for beats, cold, last in frames]
    assert [c.run(beats, cold=cold, last=last) for beats, cold, last in frames] == runs
    return runs


@pytest.mark.parametrize("config", CORES, ids=range(len(CORES)))
def test_every_class_with_its_cycles(config):
    frames = [q.beats for _, q in matrices.mixed(config, len(matrices.GENERATORS))]
    runs = agree(config, [(beats, False, True) for beats in frames])
    layout = Layout(config)
    batch = engines.run(
        config, to_words(frames, layout.in_part_bits, config.parts), "c", cycles=True
    )
    assert to_beats(batch.words, layout.out_part_bits) == [run.frame for run in runs]
    assert batch.cycles.tolist() == [latency.cycles(config, run) for run in runs]


@st.composite
def configs(draw, width):
    options = {
        "rows": draw(st.integers(1, 5)),
        "cols": draw(st.integers(1, 5)),
        "width": width,
        "input_width": draw(st.integers(2, width)),
        "lanes": draw(st.integers(1, 5)),
        "max_iterations": draw(st.integers(1, 6)),
        "complex": draw(st.booleans()),
    }
    config = Config(**options)
    extras = {
        "method": st.sampled_from(METHODS),
        "outputs": st.sampled_from(OUTPUTS),
        "top": st.none() | st.integers(1, config.short),
        "tdata_width": st.sampled_from([None, 32, 64, 128]),
        **dict.fromkeys(["ridge", "variances", "full_matrices", "track", "packets"], st.booleans()),
    }
    for name, values in extras.items():
        try:
            config = dataclasses.replace(config, **{name: draw(values)})
        except InputError:
            continue
    return config


@st.composite
def raw_frames(draw, config):
    """Frames of extreme and random codes, some with noise in the padding or a framing fault."""
    layout, limit = Layout(config), 1 << (config.input_width - 1)
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    shape = (1, layout.in_beats, config.parts)
    extreme = rng.choice([-limit, -1, 0, 1, limit - 1], shape)
    share = draw(st.sampled_from([0, 0.5, 1]))
    codes = np.where(rng.random(shape) < share, extreme, rng.integers(-limit, limit, shape))
    (beats,) = to_beats(codes, layout.in_part_bits)
    beats[0] ^= draw(st.booleans()) << (layout.in_bits - 1)
    last = draw(st.sampled_from([True, True, False]))
    cut = draw(st.sampled_from([None, None, len(beats) // 2 or None])) if last else None
    return beats[:cut], draw(st.booleans()), last


@pytest.mark.parametrize("width", range(12, 37))
@settings(max_examples=12, deadline=None, derandomize=True, database=None, phases=[Phase.generate])
@given(data=st.data())
def test_any_core_at_every_width(width, data):
    config = data.draw(configs(width))
    agree(config, data.draw(st.lists(raw_frames(config), min_size=2, max_size=3)))


@pytest.mark.parametrize("method", ["guarded", "stream"])
@pytest.mark.parametrize("complex", [False, True])
def test_the_largest_sums_at_the_last_word_that_has_64_bit_sums(method, complex):
    def core(width):
        return Config(2, 40, width, width, method=method, complex=complex)

    def is_narrow(width):
        return not compiled.image_for(core(width)).variant.wide_sums

    last = max(filter(is_narrow, range(12, 32)))
    for config in (core(last), core(last + 1)):
        agree(config, [(matrices.stimuli(config, "most_negative")[0].beats, False, True)])


def test_overflow_is_flagged_alike():
    config = Config(4, 4, 12, method="paper", max_iterations=8)
    batch = matrices.generate("geometric", 4, 4, 3000)
    frames = [host.quantise(config, matrix).beats for matrix in batch]
    status = engines.run(config, to_words(frames, 16, 1), "c").words[:, 0, 0]
    overflowed = np.flatnonzero(status & Status.OVERFLOW)[:5]
    assert len(overflowed)
    agree(config, [(frames[n], False, True) for n in overflowed])


def test_a_frame_that_is_broken_off_and_taken_up_again_keeps_its_bits(monkeypatch):
    monkeypatch.setattr(compiled, "FUEL", 1)
    config = Config(6, 4, 16, top=2, track=True)
    agree(config, [(q.beats, False, True) for _, q in matrices.mixed(config, 4)])


@pytest.mark.parametrize(
    "config", [Config(17, 20, lanes=4), Config(64, 16, 32, method="stream", complex=True, sweeps=2)]
)
def test_a_large_core(config):
    agree(config, [(matrices.stimuli(config, "low_rank")[0].beats, False, True)])
