"""The Cholesky core from the host: `lstsq`, `gram_inverse`, `pinv`, `run`, and their advice."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ross_svd
from ross_svd import AccuracyWarning, Config, InputError, Result, Status, gram_inverse, lstsq

LINE = np.array([[1.0, 0], [1, 1], [1, 2], [1, 3]])
READINGS = np.array([1.0, 2.5, 3.5, 6])


def weights(a, **options):
    return ross_svd.pinv(a, method="cholesky", **options)


def fit(a, **options):
    return lstsq(a, np.arange(np.shape(a)[-2]) ** 2 + 1.0, **options)


CALLS = [weights, fit, gram_inverse]


def gaussian(*shape, seed=0):
    return np.random.default_rng(seed).normal(size=(*shape, 2)) @ [1, 1j]


def advised(sentence):
    found = re.findall(r"--([a-z-]+) (\d[\d.e+-]*)", sentence)
    return {k.replace("-", "_"): float(v) if k == "ridge" else int(v) for k, v in found}


def test_each_output_agrees_with_numpy():
    a, b, delta = gaussian(2, 3, 9, 4), gaussian(3, 9, 5, seed=1), np.array([0.0, 0.5, 2])
    w = np.linalg.inv(a.conj().mT @ a + np.multiply.outer(delta**2, np.eye(4)))
    options = {"ridge": delta, "variances": True}
    results = weights(a, **options), lstsq(a, b, **options), gram_inverse(a, **options)
    for result, exact in zip(results, (w @ a.conj().mT, w @ a.conj().mT @ b, w), strict=True):
        assert result.converged.all() and result.advice == [] and (result.rank == 4).all()
        assert_allclose(result, exact, atol=1e-3)
        assert_allclose(result.variances, np.einsum("...ii->...i", w).real, rtol=2e-3)
        assert_array_equal(result.at(1, 2), np.asarray(result)[1, 2])


@pytest.mark.parametrize(
    ("a", "b"), [((3, 3), (3,)), ((3, 3), (3, 1)), ((2, 3, 3), (3,)), ((3, 3), (4, 3, 2))]
)
def test_x_is_shaped_as_by_numpys_solve(a, b):
    a, b = gaussian(*a) + 4 * np.eye(3), gaussian(*b).real
    result, exact = lstsq(a, b), np.linalg.solve(a, b)
    assert result.X.shape == exact.shape
    assert_allclose(result.X, exact, atol=1e-3)


def test_lstsq_unpacks_as_numpys_does():
    x, residuals, rank, _ = lstsq(LINE, READINGS, rcond=None)
    theirs = np.linalg.lstsq(LINE, READINGS)
    assert_allclose(x, theirs[0], atol=1e-4)
    assert_allclose(residuals, theirs[1], atol=1e-4)
    assert rank == 2 and np.array_equal(lstsq(LINE, READINGS)[0], x)


@pytest.mark.parametrize("shift", [-300, -20, 20, 300])
def test_b_has_a_scale_of_its_own(shift):
    plain, scaled = lstsq(LINE, READINGS / 3), lstsq(LINE, np.ldexp(READINGS / 3, shift))
    assert_array_equal(scaled.X, np.ldexp(plain.X, shift))
    assert_array_equal(scaled.B, np.ldexp(plain.B, shift))
    assert_array_equal(scaled.A, LINE)


@pytest.mark.parametrize("engine", ["python", "c"])
@pytest.mark.parametrize("call", [fit, gram_inverse])
def test_the_rows_may_be_fewer_than_the_cores(call, engine):
    a = gaussian(7, 3)
    longer = call(a, ridge=0.1, rows=500, elements_per_beat=4, engine=engine)
    assert_array_equal(longer, np.asarray(call(a, ridge=0.1)))
    with pytest.raises(InputError, match="with packets the number of rows is fixed"):
        call(a, rows=500, packets=True)


def test_65536_rows():
    a = gaussian(65_536, 2).real
    assert_allclose(lstsq(a, a @ [2, -3]).X, [2, -3], atol=1e-4)


@pytest.mark.parametrize("call", CALLS)
def test_padding_gets_exact_zeros_and_no_advice(call):
    result = call(np.insert(LINE, 1, 0, axis=1), variances=True)
    assert result.converged and result.rank == 2 and result.advice == []
    assert not np.asarray(result)[1].any() and result.variances[1] == 0


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("batch", [(), (3,)])
def test_an_archive_opens_whole(call, batch, tmp_path):
    result = call(gaussian(*batch, 6, 2), ridge=0.25, variances=True, input_fraction=10)
    result.save(tmp_path / "r.npz")
    assert np.load(tmp_path / "r.npz")["ross_svd_format"] == 1
    for loaded in (Result.load(tmp_path / "r.npz"), type(result).load(tmp_path / "r.npz")):
        assert type(loaded) is type(result) and loaded.advice == []
        for name, value in vars(result).items():
            assert_array_equal(getattr(loaded, name), value, name)


def test_an_archive_of_another_job_is_refused(tmp_path):
    gram_inverse(LINE).save(tmp_path / "r.npz")
    with pytest.raises(InputError, match="outputs gram_inverse: open it with Result.load"):
        ross_svd.LstsqResult.load(tmp_path / "r.npz")


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize(
    ("a", "message"),
    [
        ([[1, 20], [1, 21], [1, 22]], "too ill-conditioned for a width of 18 bits: K is 2.93e"),
        ([[1, 1], [1, 1.001], [0, 0]], "K is 8.01e.*--input-width"),
    ],
)
def test_a_flagged_result_warns_and_the_advised_width_solves_it(call, a, message):
    with pytest.warns(AccuracyWarning, match=message) as caught:
        result = call(a, width=18)
    assert result.status == Status.ILL_CONDITIONED and caught[0].filename == __file__
    better = call(a, **advised(str(caught[0].message)))
    assert better.converged and better.advice == []


@pytest.mark.parametrize("call", CALLS)
def test_a_singular_matrix_is_sent_to_the_svd_core_or_to_damping(call):
    a = np.stack([LINE, np.outer([1, 2, 3, 4], [3, 1])])
    with pytest.warns(AccuracyWarning) as caught:
        assert call(a).converged.tolist() == [True, False]
    (sentence,) = (str(each.message) for each in caught)
    assert "singular for 1 of 2 matrices; in matrix 1" in sentence
    assert "--method stream --outputs pinv" in sentence
    with warnings.catch_warnings(action="ignore"):
        assert call(a, **advised(sentence)).converged.all()


def test_a_small_column_of_b_that_rounding_loses_gets_advice():
    b = np.outer(READINGS, [1, 1e-6])
    with pytest.warns(AccuracyWarning, match="column 2 of X is off by 100%") as caught:
        lstsq(LINE, b)
    assert_allclose(
        lstsq(LINE, b, **advised(str(caught[0].message))).X, np.linalg.pinv(LINE) @ b, rtol=0.05
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: lstsq(LINE, [1, 2, 3]), r"b has shape \(3,\).*needs \(4,\)"),
        (lambda: lstsq(LINE, 1), r"b has shape \(\)"),
        (lambda: lstsq(LINE, np.ones((4, 0))), "rhs must be from 1 to 64"),
        (lambda: lstsq(LINE, np.ones((4, 65))), "rhs must be from 1 to 64"),
        (lambda: lstsq(LINE, READINGS, rhs=2), "the core has rhs 2, but b has 1 column"),
        (lambda: lstsq(LINE, READINGS, rcond=1e-3), "drops no singular value"),
        (lambda: lstsq(LINE, READINGS, method="stream"), "needs method cholesky"),
        (lambda: lstsq(LINE * 1e-200, READINGS * 1e200), "X overflows"),
        (lambda: lstsq(LINE, READINGS * 1j, complex=False), "the core is real"),
        (lambda: gram_inverse(LINE, config=Config(4, 2)), "needs method cholesky"),
        (lambda: gram_inverse(LINE, outputs="solve"), "means outputs='gram_inverse'"),
        (lambda: gram_inverse(LINE * 1e200), "scale it down"),
        (lambda: gram_inverse(LINE * 1e-200), "scale it up"),
        (lambda: weights(LINE.T), "send its transpose"),
        (lambda: ross_svd.svd(LINE, method="cholesky"), "forms no singular values"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.fixture(scope="module")
def longley():
    """The design matrix with its constant column, and the readings."""
    table = np.loadtxt(Path(__file__).with_name("longley.csv"), delimiter=",")
    return np.column_stack([np.ones(len(table)), table[:, 1:]]), table[:, 0]


def on_longley(a, b, width):
    """Each output's result, and its error against NumPy's, relative to the Frobenius norm."""
    options, p = {"width": width, "input_width": width}, np.linalg.pinv(a)
    with warnings.catch_warnings(action="ignore"):
        results = weights(a, **options), lstsq(a, b, **options), gram_inverse(a, **options)
    for result, exact in zip(results, (p, np.linalg.lstsq(a, b)[0], p @ p.T), strict=True):
        yield result, np.linalg.norm(np.asarray(result) - exact) / np.linalg.norm(exact)


@pytest.mark.parametrize("scaled", [False, True])
def test_longley_is_flagged_at_any_width_until_it_is_centred(longley, scaled):
    a, b = longley
    for result, _ in on_longley(a / np.linalg.norm(a, axis=0) ** scaled, b, 32):
        assert not result.converged and "too ill-conditioned for any width" in result.advice[0]


@pytest.mark.parametrize(("width", "most"), [(16, None), (17, 2e-2), (24, 2e-4), (32, 5e-7)])
def test_longley_in_standard_units_needs_width_17(longley, width, most):
    a, b = longley[0][:, 1:], longley[1]
    for result, error in on_longley((a - a.mean(axis=0)) / a.std(axis=0), b - b.mean(), width):
        assert error < most and result.converged if most else not result.converged


def test_run_solves_for_the_last_columns(cli):
    np.savetxt("ab.csv", np.column_stack([LINE, READINGS, -READINGS]), delimiter=",")
    line = "run ab.csv --method cholesky --outputs solve --rhs 2 --ridge 0.5 --variances"
    data, exact = (
        cli(f"{line} --out r.npz --json").json,
        lstsq(LINE, np.outer(READINGS, [1, -1]), 0.5),
    )
    assert data["ok"] and data["X"] == exact.X.tolist() == Result.load("r.npz").X.tolist()
    assert data["config"]["cols"] == 2 and data["errors"]["relative"] < 1e-5
    printed = cli(f"{line} --trace")
    assert all(x in printed.out for x in ("4 rows, delta 0.5", "X =", "variances =", "Steps"))
    assert "none is left for A" in cli(line.replace("rhs 2", "rhs 4")).err


@pytest.mark.parametrize(("outputs", "letter"), [("", "P"), ("--outputs gram_inverse", "W")])
def test_run_reports_a_flagged_matrix_of_a_batch(cli, outputs, letter):
    np.save("a.npy", [LINE, np.ones((4, 2))])
    done = cli(f"run a.npy --method cholesky {outputs} --vectors")
    assert done.status == 1 and "ill_conditioned" in done.out and f"{letter} =" in done.out
    assert "A'A is singular for 1 of 2" in done.err
