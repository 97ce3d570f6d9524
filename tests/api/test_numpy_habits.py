"""What people write without thinking, because NumPy or SciPy takes it."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ross_svd
from ross_svd import InputError, eigh, svd

A = np.array([[3.0, 0], [4, 5], [0, 1]])
LOPSIDED = np.array([[1.0, 2], [5, 1]])


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: ross_svd.pinv(A), "P"),
        (lambda: ross_svd.lstsq(A, np.ones((3, 2))), "X"),
        (lambda: ross_svd.gram_inverse(A), "W"),
        (lambda: svd(A, compute_uv=False), "S"),
        (lambda: eigh(A.T @ A, outputs="s"), "w"),
    ],
)
def test_a_result_that_is_one_array_acts_as_that_array(call, name):
    result = call()
    array = getattr(result, name)
    right, left = np.arange(array.shape[-1]) + 1.0, [1.0, -2.0]
    assert np.asarray(result) is array and not np.shares_memory(np.array(result), array)
    assert np.asarray(result, np.float32).dtype == np.float32
    assert_array_equal(result @ right, array @ right)
    assert_array_equal(left @ result, left @ array)
    assert_array_equal(np.array(left) @ result, left @ array)


def test_a_result_of_several_arrays_names_them_and_still_unpacks():
    with pytest.raises(InputError, match="not one array: take one of U, S, Vh"):
        svd(A) @ [1, 2]
    assert np.array(svd(A), dtype=object).shape == (3,)
    assert [x is None for x in svd(A, compute_uv=False)] == [True, False, True]


@pytest.mark.parametrize(
    ("uplo", "words"),
    [
        ("L", "element [0, 1] is 2, and the lower triangle makes it 5"),
        ("U", "element [1, 0] is 5, and the upper triangle makes it 2"),
    ],
)
def test_the_advice_quotes_the_triangle_that_was_not_read(uplo, words, tmp_path):
    eigh(LOPSIDED, uplo).save(tmp_path / "r.npz")
    result = ross_svd.Result.load(tmp_path / "r.npz")
    (sentence,) = result.advice
    assert words in sentence and np.array_equal(result.given, LOPSIDED)
    assert np.allclose(result.w, np.linalg.eigvalsh(LOPSIDED, uplo), atol=1e-4)


def test_hermitian_gets_advice_only_where_numpy_would_answer_otherwise():
    (sentence,) = svd([np.eye(2), LOPSIDED], hermitian=True).at(1).advice
    assert "not symmetric" in sentence and "not NumPy's with hermitian=True" in sentence
    assert svd(LOPSIDED).advice == svd(LOPSIDED + LOPSIDED.T, hermitian=True).advice == []


@pytest.mark.parametrize("call", [lambda a: eigh(a, a), lambda a: eigh(a, b=a.tolist())])
def test_scipys_generalised_problem_is_refused(call):
    with pytest.raises(InputError, match="no b of SciPy's A v = w B v"):
        call(np.eye(2))
