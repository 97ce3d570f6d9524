"""What people compute an SVD for: NumPy's keywords, the inverse, the rank, and no silent error."""

import re
import warnings
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ross_svd
from ross_svd import AccuracyWarning, InputError, Result, svd
from ross_svd.sim.inputs import matrices

pytestmark = pytest.mark.filterwarnings("error::ross_svd.AccuracyWarning")

WIDE = np.array([[1.0, 0, 0], [0, 2, 0]])
YEARS = np.array([[1.0, 2019], [1, 2020], [1, 2021]])
RANK_ONE = np.array([[0.1, 0.3], [0.3, 0.9]])
LONGLEY_CERTIFIED = [
    -3482258.63459582,
    15.0618722713733,
    -0.0358191792925910,
    -2.02022980381683,
    -1.03322686717359,
    -0.0511041056535807,
    1829.15146461355,
]


def damped(a, delta):
    adjoint = a.conj().mT
    return np.linalg.solve(adjoint @ a + np.multiply.outer(delta**2, np.eye(a.shape[-1])), adjoint)


def advised_flags(sentence):
    words = sentence.split()
    return {w[2:].replace("-", "_"): int(words[i + 1]) for i, w in enumerate(words) if "--" in w}


@pytest.mark.parametrize("method", ["guarded", "jacobi", "stream"])
@pytest.mark.parametrize("a", [WIDE, WIDE.T, np.stack([WIDE, 1j * WIDE])])
@pytest.mark.parametrize("full", [False, True, 0, 1])
def test_full_matrices_gives_numpys_shapes(method, a, full):
    for ours, theirs in zip(svd(a, full, method=method), np.linalg.svd(a, full), strict=True):
        assert_allclose(np.abs(ours), np.abs(theirs), atol=1e-5)


def test_the_null_vector_of_a_homography():
    homography = np.array([[1.1, 0.2, 0.1], [-0.1, 0.9, 0.3], [0.05, -0.02, 1]])
    equations = []
    for point in np.array([[0, 0, 1], [1, 0, 1], [0, 1, 1], [1, 1, 1]]):
        image = homography @ point
        equations += [np.kron(np.cross(axis, image), point) for axis in np.eye(3)[:2]]
    result = svd(equations, full_matrices=True)
    assert_allclose(result.Vh[-1] / result.Vh[-1, -1], homography.ravel(), atol=1e-3)
    assert_allclose(result.pinv(), svd(equations).pinv())
    assert max(result.errors()) < 1e-4


def test_numpys_other_keywords():
    values = svd(WIDE, full_matrices=True, compute_uv=False)
    assert (values.U, values.Vh, values.S.tolist()) == (None, None, [2, 1])
    result = svd(np.diag([1, -0.25]), hermitian=True)
    assert_allclose(result.pinv(hermitian=True), np.diag([1, -4]), atol=1e-4)
    assert_allclose(result.pinv(rcond=0.5), np.diag([1, 0]), atol=1e-4)
    assert_allclose(result.solve([1, 1], rcond=0.5), [1, 0], atol=1e-4)
    assert result.numerical_rank(0.5) == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: svd(WIDE, hermitian=True), "needs a square matrix"),
        (lambda: svd(WIDE, full_matrices="yes"), "must be true or false"),
        (lambda: svd(WIDE, compute_uv=False, outputs="sv"), "means outputs='s'"),
        (lambda: svd(WIDE, ridge=0.1), "ridge needs outputs pinv"),
        (lambda: svd(WIDE).pinv(0.1, rcond=0.1), "give one"),
        (lambda: svd(WIDE).pinv(ridge=1, scale_columns=True), "cannot go with ridge"),
        (lambda: svd(WIDE, outputs="sv").solve([1, 2]), "solve needs U, which outputs='sv'"),
        (lambda: svd(WIDE, outputs="us").row_projector(), "row_projector needs Vh"),
        (lambda: svd(WIDE, outputs="s").low_rank(1), "low_rank needs U and Vh"),
        (lambda: ross_svd.pinv(WIDE).eigensystem(), "needs S and U"),
        (lambda: ross_svd.pinv(WIDE).pinv(rtol=0.1), "the core has formed this inverse"),
        (lambda: ross_svd.pinv(WIDE, rcond=0.1), r"svd\(a\).pinv\(rcond="),
        (lambda: ross_svd.pinv(WIDE, outputs="s"), "pinv means outputs='pinv'"),
        (lambda: ross_svd.pinv(WIDE, ridge=-1), "zero or more"),
        (lambda: ross_svd.pinv(WIDE, ridge=np.nan), "finite"),
        (lambda: ross_svd.pinv(WIDE, ridge=[1, 2]), r"ridge has shape \(2,\)"),
        (lambda: ross_svd.pinv(WIDE * 1e-310), "inverse overflows"),
    ],
)
def test_what_cannot_be_done_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("name", ["uniform", "low_rank", "zero"])
@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_the_cores_inverse_is_numpys_and_the_hosts(name, scale):
    a = matrices.generate(name, 5, 4, 3, complex=True) * scale
    result, exact = ross_svd.pinv(a), np.linalg.pinv(a, rtol=1e-10)
    assert result.converged.all() and result.S is None
    assert np.array_equal(result.numerical_rank(), np.linalg.matrix_rank(a, rtol=1e-10))
    for inverse in (result.P, result.solve(np.eye(5)), svd(a).pinv()):
        assert np.abs(inverse - exact).max() <= 1e-3 * np.abs(exact).max()


def test_each_matrix_has_its_own_damping():
    a, delta = matrices.generate("rank_deficient", 4, 3, 3), np.array([0.05, 0.5, 20])
    result, exact = ross_svd.pinv(a, ridge=delta), damped(a, delta)
    assert_allclose(result.ridge, delta, rtol=1e-3)
    for inverse in (result.P, svd(a).pinv(ridge=delta), svd(a).solve(np.eye(4), ridge=delta)):
        assert (np.abs(inverse - exact).max(axis=(1, 2)) < 0.01 * np.abs(exact).max((1, 2))).all()


@pytest.mark.parametrize(
    "options",
    [
        {"outputs": "pinv", "ridge": 0.5},
        {"outputs": "s"},
        {"method": "stream", "outputs": "sv", "full_matrices": True},
    ],
)
def test_archives_and_batches_keep_what_is_left_out(tmp_path, options):
    result = svd([WIDE, 3 * WIDE], **options)
    result.save(tmp_path / "r.npz")
    np.testing.assert_equal(vars(Result.load(tmp_path / "r.npz")), vars(result))
    np.testing.assert_equal(vars(result.at(0)), vars(svd(WIDE, **options)))


def test_chunks_join_up(monkeypatch):
    walk = matrices.drifting(3, 3, 6).reshape(2, 3, 3, 3)
    whole = svd(walk, track=True, cold=[3])
    monkeypatch.setattr(ross_svd.engines, "CHUNK_WORDS", 100)
    np.testing.assert_equal(vars(svd(walk, track=True, cold=[3])), vars(whole))


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_numerical_rank_discounts_rounding_and_agrees_with_pinv(size, dtype):
    factors = np.random.default_rng(0).normal(size=(2, 10, size, 2))
    result = svd((factors[0] @ factors[1].mT).astype(dtype))
    assert result.rank.max() > 2 and (result.numerical_rank() == 2).all()
    assert (np.linalg.matrix_rank(result.pinv(), rtol=1e-10) == 2).all()


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_a_line_through_three_years(dtype):
    result, right = svd(YEARS.astype(dtype)), [-2018, 1]
    (advice,) = result.advice
    assert "width of 24 bits" in advice and "hides S[1]" in advice and "scale_columns" in advice
    with pytest.warns(AccuracyWarning, match=r"S\[1\].* is dropped; --width 36") as caught:
        result.solve([1, 2, 3])
    assert caught[0].filename == __file__
    assert_allclose(result.solve([1, 2, 3], scale_columns=True), right, rtol=0.01)
    wider = svd(YEARS, **advised_flags(advice))
    assert wider.advice == []
    assert_allclose(wider.solve([1, 2, 3]), right, rtol=0.01)


@pytest.mark.parametrize("method", ["guarded", "jacobi"])
@pytest.mark.parametrize("input_width", [16, 36])
def test_longley_needs_column_scaling_at_any_width(method, input_width):
    table = np.loadtxt(Path(__file__).with_name("longley.csv"), delimiter=",")
    design = np.column_stack([np.ones(len(table)), table[:, 1:]])
    result = svd(design, width=36, input_width=input_width, method=method)
    with pytest.warns(AccuracyWarning, match="scale_columns=True"):
        result.solve(table[:, 0])
    assert_allclose(result.solve(table[:, 0], scale_columns=True), LONGLEY_CERTIFIED, rtol=1e-4)


@pytest.mark.parametrize(
    ("a", "invert", "message"),
    [
        (YEARS, ross_svd.pinv, "is dropped"),
        (np.diag([30000, 1]), ross_svd.pinv, "is dropped"),
        ([[1, 0], [0, 1e-4]], lambda a, **o: svd(a, **o).pinv(), "comes out as"),
        ([np.eye(3, 2), YEARS], lambda a, **o: svd(a, **o).pinv(), "1 of 2 matrices; in matrix 1"),
    ],
)
def test_a_wrong_inverse_warns_and_the_advised_flags_put_it_right(a, invert, message):
    with pytest.warns(AccuracyWarning, match=message) as caught:
        invert(a)
    assert caught[0].filename == __file__
    better = invert(a, **advised_flags(str(caught[0].message)))
    exact = np.linalg.pinv(a)
    assert_allclose(getattr(better, "P", better), exact, atol=0.05 * np.abs(exact).max())


def test_no_warning_for_what_the_caller_chose_to_drop_or_damp():
    with warnings.catch_warnings(action="error"):
        svd(YEARS).pinv(rtol=1e-3)
        svd(YEARS).pinv(ridge=100)
        assert ross_svd.pinv(YEARS, ridge=100).advice == []
        svd(np.diag([1, 0.5]), top=1).pinv()


def test_a_delta_that_leaves_the_matrix_no_bits_is_named():
    assert svd(RANK_ONE, outputs="pinv", ridge=10).advice == []
    assert "sets the scale" in svd(RANK_ONE, outputs="pinv", ridge=1e4).advice[0]


def test_an_unconverged_result_warns_and_advises():
    result = svd(matrices.generate("uniform", 4, 4)[0], method="jacobi", sweeps=1)
    assert "raise --sweeps" in result.advice[-1]
    with pytest.warns(AccuracyWarning, match="did not converge"):
        result.pinv()


def test_lapack_runs_only_when_there_is_something_to_explain(monkeypatch):
    monkeypatch.delattr(np.linalg, "svd")
    result = svd([WIDE, 2 * WIDE])
    assert result.numerical_rank().tolist() == [2, 2] and result.pinv().shape == (2, 3, 2)


def test_run_prints_the_answers(cli):
    for name, a in (("wide", WIDE), ("years", YEARS), ("one", RANK_ONE), ("two", [RANK_ONE] * 2)):
        np.save(name, a)
    assert cli("run wide.npy --full-matrices --json").json["Vh"][-1] == [0, 0, 1]
    assert "hides S[1]" in cli("run years.npy").err
    assert "rank 2, numerical rank 1" in cli("run one.npy").out
    assert "numerical rank is under the rank for 2" in cli("run two.npy").out
    assert "numerical rank" not in cli("run wide.npy").out
    data = cli("run wide.npy --outputs pinv --ridge 0.5 --json --trace").json
    assert_allclose(data["P"], damped(WIDE, np.float64(0.5)), atol=1e-5)
    assert (data["ridge"], data["S"], data["config"]["ridge"]) == (0.5, None, True)
    undamped = cli("run wide.npy --outputs pinv --ridge")
    assert "P =" in undamped.out and "give --ridge DELTA" in undamped.err


@pytest.mark.parametrize("name", ["a", "batch"])
@pytest.mark.parametrize(
    ("flags", "shown", "absent"),
    [
        ("--outputs s", "sigma", "error ("),
        ("--outputs us", "|U' U - I|", "Vh"),
        ("--outputs sv --method stream --top 1", "Vh =", "residual"),
        ("--outputs pinv", "P =", "sigma"),
    ],
)
def test_run_shows_what_the_frame_holds(cli, name, flags, shown, absent):
    np.save("a", WIDE)
    np.save("batch", [WIDE, WIDE])
    outcome = cli(f"run {name}.npy {flags} --vectors")
    assert outcome.status == 0 and shown in outcome.out and absent not in outcome.out


@pytest.mark.parametrize(
    ("ridge", "messages"),
    [
        (1e-4, ["delta: it is 0.0001 as given and 0.000122", r"variances\[0\] is 1,.*out as 0;"]),
        (1e-5, ["delta: it is 1e-05 as given and 0 once rounded"]),
        (2.0**-12, [r"width of 24 bits moves a variance: variances\[0\]"]),
    ],
)
def test_a_delta_or_a_variance_that_rounding_moves_gets_a_warning(ridge, messages):
    with pytest.warns(AccuracyWarning) as caught:
        result = ross_svd.pinv([[1, 0], [0, 0]], ridge=ridge, variances=True, method="stream")
    assert [str(each.message) for each in caught] == result.advice
    for sentence, message in zip(result.advice, messages, strict=True):
        assert re.search(message, sentence)


@pytest.mark.parametrize(("ridge", "variances"), [(1e-5, False), (2.0**-10, True)])
def test_the_advised_flags_put_delta_and_the_variances_right(ridge, variances):
    a = np.diag([1, 0])
    options = {"ridge": ridge, "variances": variances, "method": "stream", "width": 18}
    with pytest.warns(AccuracyWarning) as caught:
        ross_svd.pinv(a, **options)
    for each in caught:
        options |= advised_flags(str(each.message))
    assert ross_svd.pinv(a, **options).advice == []


def test_one_spoilt_variance_in_a_large_batch_is_found():
    a = np.tile(np.eye(2), (200_000, 1, 1))
    a[123_456, 1, 1] = 0
    with pytest.warns(AccuracyWarning, match="moves a variance for 1 of.*in matrix 123456"):
        ross_svd.pinv(a, ridge=2.0**-12, variances=True, method="stream")


@pytest.mark.parametrize("method", ["stream", "jacobi"])
def test_an_inverse_that_too_few_sweeps_flag_is_told_to_use_more(method):
    draw = np.random.default_rng(0)
    a = draw.integers(-99, 99, (40, 4, 1)) * draw.integers(-99, 99, (40, 1, 3))
    options = {"method": method, "outputs": "pinv", "width": 18}
    result = svd(a, sweeps=1, **options)
    flagged = np.flatnonzero(~result.converged)
    assert len(flagged) and svd(result.given, **options).converged.all()
    assert all("raise --sweeps above 1" in result.at(i).advice[-1] for i in flagged)
