"""Several words in a beat: the frames, the settings, and the same results from every model."""

import dataclasses

import numpy as np
import pytest

import ross_svd
from ross_svd.hdl import cost, latency
from ross_svd.model import host
from ross_svd.model.config import ELEMENTS_PER_BEAT, Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout, Status, pack
from ross_svd.model.golden import Model
from ross_svd.sim.cmodel.compiled import CompiledModel

A = np.random.default_rng(0).normal(size=(3, 3, 2)).view(complex)[..., 0]


def memory(beats, bits):
    raw = b"".join(beat.to_bytes(bits // 8, "little") for beat in beats)
    return np.frombuffer(raw, "<i4").tolist()


@pytest.mark.parametrize("per_beat", ELEMENTS_PER_BEAT)
@pytest.mark.parametrize("options", [{"method": "stream"}, {"outputs": "pinv", "ridge": True}])
def test_memory_holds_the_same_plain_array_at_every_width(per_beat, options):
    narrow = Config(3, 3, 18, complex=True, tdata_width=64, **options)
    wide = dataclasses.replace(narrow, elements_per_beat=per_beat, tdata_width=64 * per_beat)
    sent = [host.quantise(config, A, 0.1 * config.ridge).beats for config in (narrow, wide)]
    results = Model(narrow).run(sent[0]).frame, Model(wide).run(sent[1]).frame
    assert CompiledModel(wide).run(sent[1]).frame == results[1]
    for words, beats in (sent, results):
        padding = [0, 0] * (-len(words) % per_beat)
        assert memory(beats, wide.tdata_width) == memory(words, 64) + padding


@pytest.mark.parametrize("engine", ["python", "c"])
def test_the_settings_of_the_ports_change_no_result(engine):
    plain = ross_svd.svd([A, A.T], engine=engine)
    other = ross_svd.svd([A, A.T], engine=engine, elements_per_beat=4, copies=3, tag_width=8)
    np.testing.assert_equal(tuple(other), tuple(plain))


@pytest.mark.parametrize("model", [Model, CompiledModel])
def test_an_early_tlast_loses_whole_beats_and_padding_is_ignored(model):
    config, codes = Config(3, 3, elements_per_beat=4), np.arange(1, 10).reshape(3, 3, 1)
    beats = pack(config, codes)
    status, *rest = model(config).run(beats[:2]).frame
    whole = model(config).run(pack(config, codes * (codes < 9))).frame
    assert [status ^ Status.EARLY_LAST ^ Status.CONVERGED, *rest] == whole
    noisy = [*beats[:2], beats[2] | 0x1234 << Layout(config).in_word_bits]
    assert model(config).run(noisy).frame == model(config).run(beats).frame


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"elements_per_beat": 3}, "must be one of 1, 2, 4, 8, 16"),
        ({"elements_per_beat": True}, "must be a whole number"),
        ({"elements_per_beat": 4, "tdata_width": 64}, "cannot hold 4 real elements.*use 128"),
        (
            {"elements_per_beat": 16, "tdata_width": 1024, "complex": True, "width": 36},
            "use fewer elements_per_beat",
        ),
        ({"copies": 65}, "copies must be from 1 to 64"),
        ({"copies": 2, "track": True}, "copies cannot go with track"),
        ({"tag_width": -1}, "tag_width must be from 0 to 64"),
    ],
)
def test_what_is_not_offered_is_refused_with_the_reason(options, reason):
    with pytest.raises(InputError, match=reason):
        Config(2, 2, **options)


def test_copies_multiply_the_cost_and_the_rate_until_a_port_is_full():
    one = Config(4, 4, 18, method="stream", complex=True, outputs="sv")
    eight = dataclasses.replace(one, copies=8, elements_per_beat=8)
    assert cost.estimate(eight).multipliers == 8 * cost.estimate(one).multipliers
    assert latency.interval(eight) == latency.interval(one) / 8
    assert latency.interval(dataclasses.replace(one, copies=8)) == Layout(one).out_beats
