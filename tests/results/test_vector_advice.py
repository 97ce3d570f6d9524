"""Advice on a vector that rounding has turned while its value stayed right."""

import re

import numpy as np
import pytest

import ross_svd


def thin(small=(1.0e-4, 1.2e-4)):
    """A covariance of points along a line, and the vectors of its small eigenvalues."""
    q = np.linalg.qr(np.random.default_rng(12).standard_normal((3, 3)))[0]
    return (q * [*small, 1]) @ q.T, q.T[:2]


def turns(result):
    return [text for text in result.advice if "turns a vector" in text]


def degrees(vector, exact):
    return np.degrees(np.arccos(min(1, abs(vector @ exact))))


def flags_in(text):
    return {name.replace("-", "_"): int(x) for name, x in re.findall(r"--(\S+) (\d+)", text)}


CALLS = [
    (ross_svd.eigh, {}, "V[:, 0]", lambda result: result.V[:, 0], 0),
    (ross_svd.svd, {}, "Vh[1]", lambda result: result.Vh[1], 1),
    (ross_svd.svd, {"outputs": "us"}, "U[:, 1]", lambda result: result.U[:, 1], 1),
]


@pytest.mark.parametrize("call, options, name, vector, k", CALLS)
def test_the_input_word_is_named_and_its_flags_help(call, options, name, vector, k):
    g, exact = thin()
    result = call(g, **options)
    (text,) = result.advice
    assert "rounding the input to 16 bits turns a vector" in text and name in text
    assert f"{degrees(vector(result), exact[k]):.0f} degrees" in text
    better = call(g, **options, **flags_in(text))
    assert better.advice == [] and degrees(vector(better), exact[k]) < 5


def test_the_width_is_named_where_the_input_is_exact():
    g = np.rint(thin((4e-3, 5e-3))[0] * 2**13)
    (text,) = turns(ross_svd.eigh(g, width=14))
    assert "the core's width of 14 bits" in text and "--input-width" not in text
    assert ross_svd.eigh(g, **flags_in(text)).advice == []


@pytest.mark.parametrize("call", [ross_svd.eigh, ross_svd.svd])
def test_nothing_is_said_of_near_or_repeated_values_or_without_vectors(call):
    for small in ((1.0e-4, 1.05e-4), (0, 0), (0.1, 0.2)):
        assert turns(call(thin(small)[0])) == []
    assert turns(call(thin()[0], outputs="s")) == []
    assert turns(call(thin()[0], top=1)) == []


def test_the_null_space_is_a_neighbour_of_the_longer_vectors():
    assert turns(ross_svd.svd(np.outer([1, 2, 3, 4], [0.3, 0.7]), full_matrices=True)) == []


def test_a_batch_names_the_matrix():
    (text,) = turns(ross_svd.eigh([np.diag([1.0, 2, 3]), thin()[0]]))
    assert "for 1 of 2 matrices; in matrix 1" in text
