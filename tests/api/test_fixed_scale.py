"""`input_fraction`: one scale for all input, as at the converters."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ross_svd
from ross_svd import AccuracyWarning, Config, InputError
from ross_svd.model import frames, host
from ross_svd.model.golden import Model

NEAR = np.array([[100, 100], [100, 101]])
CALLS = {
    "svd": ross_svd.svd,
    "pinv": ross_svd.pinv,
    "eigh": ross_svd.eigh,
    "gram_inverse": ross_svd.gram_inverse,
    "lstsq": lambda a, **options: ross_svd.lstsq(a, [0.5, 0.25], **options),
}


def test_zero_takes_integers_as_the_very_codes():
    config = Config(2, 2, method="stream", outputs="pinv")
    driven = host.decode(config, Model(config).run(frames.pack(config, NEAR[..., None])).frame)
    with pytest.warns(AccuracyWarning, match="--input-width 23 --input-fraction 7 resolves"):
        result = ross_svd.pinv(NEAR, config=config, input_fraction=0)
    assert result.rank == driven.rank == 1 and np.array_equal(result.P, driven.P)
    assert ross_svd.pinv(NEAR, config=config).rank == 2
    assert ross_svd.pinv(NEAR, config=config, input_width=23, input_fraction=7).rank == 2


@pytest.mark.parametrize("name", CALLS)
def test_values_out_of_range_saturate_and_are_counted(name):
    a = np.array([[[1.5, 0], [0, -2]], [[2, 0], [0, -1e100]]])
    with warnings.catch_warnings(action="ignore"):
        result = CALLS[name](a, input_width=8, input_fraction=6)
    assert_array_equal(result.A, [a[0], [[127 / 64, 0], [0, -2]]])
    assert result.clipped.tolist() == [0, 2] and result.at(1).clipped == 2
    (sentence,) = result.advice
    assert sentence.startswith("the input word clips 2 values in 1 of 2 matrices")
    assert CALLS[name](a[0]).clipped == 0


def test_both_remedies_for_clipping_hold_the_input():
    a = np.array([[100, 1 - 300j], [3, 200]])
    (sentence,) = ross_svd.svd(a, input_fraction=8).advice
    assert "2 values" in sentence and "--input-fraction 6, or else --input-width 18," in sentence
    assert (
        ross_svd.svd(a, input_fraction=6).clipped == 0 < ross_svd.svd(a, input_fraction=7).clipped
    )
    assert ross_svd.svd(a, input_fraction=8, input_width=18).clipped == 0


def test_a_clipped_delta_counts_and_an_unread_triangle_does_not():
    with pytest.warns(AccuracyWarning, match="clips 1 value"):
        assert ross_svd.pinv(np.eye(2), ridge=5, input_fraction=14).ridge == 2 - 2.0**-14
    assert ross_svd.eigh([[1, 99], [0, 1]], input_fraction=14).clipped == 0
    assert ross_svd.eigh([[1, 99], [0, 1]], "U", input_fraction=14).clipped == 1


def test_b_shares_the_fixed_scale():
    assert ross_svd.lstsq(np.eye(2), [100.1, 50], input_fraction=2).B.tolist() == [100, 50]


@pytest.mark.parametrize("fraction", [1.5, True, "3", 10**6])
def test_a_bad_fraction_is_refused(fraction):
    with pytest.raises(InputError, match="input_fraction must be a whole number"):
        ross_svd.svd(NEAR, input_fraction=fraction)


def test_run_names_the_flag_only_where_it_matters(cli):
    np.save("near.npy", NEAR)
    np.save("fading.npy", np.multiply.outer([0.9, 0.1, 0], np.eye(2)))
    np.save("steady.npy", np.multiply.outer([0.9, 0.2, 0], np.eye(2)))
    assert "--input-fraction 0" in cli("run near.npy --method stream --outputs pinv").err
    assert cli("run near.npy --method stream").err == cli("run steady.npy").err == ""
    assert "differ by 3 bits" in (note := cli("run fading.npy").err) and "fraction 15" in note
    assert cli("run fading.npy --input-fraction 15").err == ""
    clipped = cli("run fading.npy --input-fraction 16 --json")
    assert clipped.json["clipped"] == [2, 0, 0] and "clips 2 values" in clipped.err


@pytest.fixture
def fading():
    draw = np.random.default_rng(0)
    return draw.uniform(-1, 1, (20, 2, 2)) * np.geomspace(7, 0.02, 20)[:, None, None]


def test_explore_chooses_the_input_width_and_shows_the_cost_of_one_scale(fading):
    notes, options = [], {"widths": 24, "jobs": 1}
    (fixed,) = ross_svd.explore(fading, input_fraction=8, note=notes.append, **options).points
    assert (fixed["input_width"], fixed["headroom_bits"], fixed["clipped"]) == (12, 0, 0)
    assert not notes
    (own,) = ross_svd.explore(fading, input_widths=12, note=notes.append, **options).points
    assert fixed["total_error_worst"] > 20 * own["total_error_worst"]
    assert "--input-fraction" in notes[0]


def test_explore_reports_headroom_and_clipping(fading):
    options = {"widths": 24, "input_fraction": 8, "target_error": 0.5, "jobs": 1}
    found = ross_svd.explore(fading, input_widths=[10, 14], **options)
    assert [p["headroom_bits"] for p in found.points] == [-2, 2] and found.best["input_width"] == 14
    assert (
        found.points[0]["clipped"]
        == ross_svd.svd(fading, input_width=10, input_fraction=8).clipped.sum()
        > 0
    )
    assert "--input-widths 12" in ross_svd.explore(fading, input_widths=10, **options).limit
