"""`svd` and its result, against NumPy."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import ross_svd
from ross_svd import Config, InputError, Result, Status, read_matrices, svd
from ross_svd.results.advice import input_advice
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs import matrices


def uniform(rows, cols, count=None, complex=False):
    batch = matrices.generate("uniform", rows, cols, count or 1, 5, complex)
    return batch if count else batch[0]


def adjoint(a):
    return a.conj().swapaxes(-1, -2)


@pytest.mark.parametrize("shape", [(1, 1), (3, 5), (5, 3)])
@pytest.mark.parametrize("complex", [False, True])
@pytest.mark.parametrize("scale", [1e-300, 1, 1e300])
def test_unpacks_as_numpy_does_in_the_callers_units(shape, complex, scale):
    a = uniform(*shape, complex=complex) * scale
    result = svd(a)
    for ours, theirs in zip(result, np.linalg.svd(a, full_matrices=False), strict=True):
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype)
    assert result[1] is result.S
    assert (result.converged, result.status, result.rank) == (True, Status.CONVERGED, min(shape))
    assert result.cycles is None and result.remainder is None
    assert accuracy.violations(result.config, result.A, result) == []
    assert np.abs(result.A - a).max() <= scale * 2.0**-15
    assert result.input_error / scale == pytest.approx(np.linalg.norm((a - result.A) / scale))
    assert 0 <= max(result.errors()) < 2 * result.config.epsilon


def test_a_batch_is_its_matrices_each_with_its_own_scale():
    batch = (uniform(3, 2, 6) * 10.0 ** np.arange(6)[:, None, None]).reshape(2, 3, 3, 2)
    done = []
    result = svd(batch, progress=done.append)
    assert sum(done) == 6
    assert result.U.shape == (2, 3, 3, 2) and result.converged.shape == (2, 3)
    for index in np.ndindex(2, 3):
        np.testing.assert_equal(vars(result.at(*index)), vars(svd(batch[index])))


def test_other_kinds_of_array():
    expected = svd(np.eye(2)).S
    for a in ([[1, 0], [0, Fraction(1)]], np.eye(2, dtype=bool), scipy.sparse.eye_array(2)):
        assert np.array_equal(svd(a).S, expected)
    assert svd(np.array([[-128]], dtype=np.int8)).S == pytest.approx([128])
    assert svd(np.eye(2), complex=True).U.dtype == complex


def test_config_and_keywords(tmp_path):
    config = Config(3, 5, width=18, max_iterations=200)
    (tmp_path / "core.toml").write_text(config.to_toml() + 'name = "mine"\n')
    for given in (config, tmp_path / "core.toml"):
        assert svd(uniform(3, 5), config=given).config == config
    switched = svd(uniform(3, 5), config=config, method="jacobi").config
    assert switched == Config(3, 5, width=18, method="jacobi")


def test_top_gives_the_largest_and_the_remainder():
    result = svd(uniform(6, 5), top=2)
    exact = np.linalg.svd(result.A, compute_uv=False)
    assert result.U.shape == (6, 2) and result.Vh.shape == (2, 5)
    assert result.S == pytest.approx(exact[:2], abs=1e-4)
    assert result.remainder == pytest.approx(np.linalg.norm(exact[2:]), abs=1e-4)


def test_tracking_saves_steps_and_cold_forgets():
    walk = matrices.drifting(8, 8, 4)
    tracked = svd(walk, track=True, cold=[2])
    steps = tracked.iterations.sum(axis=1)
    assert tracked.converged.all() and max(steps[[1, 3]]) < min(steps[[0, 2]])
    np.testing.assert_equal(vars(tracked.at(2)), vars(svd(walk[2], track=True)))
    flags = [False, False, True, False]
    np.testing.assert_equal(vars(svd(walk, track=True, cold=flags)), vars(tracked))


def test_the_rtl_equals_the_model():
    batch = uniform(3, 5, 3)
    model, rtl = svd(batch, lanes=1), svd(batch, lanes=1, engine="rtl")
    assert rtl.cycles.shape == (3,) and rtl.cycles.min() > batch[0].size
    np.testing.assert_equal(vars(rtl) | {"cycles": None}, vars(model))


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        ([1, 2], {}, "two axes"),
        ([[1, 2], [3]], {}, "differ in length"),
        ([[1, None]], {}, r"element \[0, 1\] is None"),
        ([[1, np.inf]], {}, r"element \[0, 1\] is inf"),
        ([["1"]], {}, "must be numbers"),
        (np.ma.masked_equal([[1, 2]], 2), {}, "masked"),
        (np.zeros((0, 2, 2)), {}, "empty"),
        (np.zeros((4097, 1)), {}, "too large"),
        (np.full((2, 2), 1e308), {}, "overflow"),
        ([[1j]], {"complex": False}, "complex"),
        ([[1]], {"rows": 2}, "the core is 2x1, but the matrix is 1x1"),
        ([[1]], {"widht": 16}, "did you mean width"),
        ([[1]], {"name": "x"}, "unknown key 'name'"),
        ([[1]], {"engine": "gpu"}, "engine must be"),
        ([[1]], {"port": "x"}, "belongs to engine serial"),
        ([[1]], {"engine": "serial"}, "needs a port"),
        ([[1]], {"engine": "rtl", "trace": print}, "trace needs engine model"),
        ([[1]], {"cold": [0]}, "cold needs track"),
        ([[1]], {"track": True, "cold": [1]}, "from 0 to 0"),
        ([[1]], {"track": True, "cold": [True, False]}, "2 flags for 1"),
    ],
)
def test_bad_input(a, options, message):
    with pytest.raises(InputError, match=message):
        svd(a, **options)


@pytest.mark.parametrize("name", ["uniform", "rank_deficient", "low_rank", "zero"])
@pytest.mark.parametrize("complex", [False, True])
def test_what_follows_from_the_factors(name, complex):
    a = matrices.generate(name, 6, 4, 3, 1, complex)
    result, pinv = svd(a), np.linalg.pinv(a, rtol=1e-10)
    b = uniform(6, 2)

    def close(ours, theirs):
        assert ours.shape == theirs.shape
        assert np.abs(ours - theirs).max() <= 1e-3 * np.abs(theirs).max()

    close(result.pinv(), pinv)
    close(result.solve(b), pinv @ b)
    close(result.solve(b[:, 0]), pinv @ b[:, 0])
    close(result.column_projector(), a @ pinv)
    close(result.row_projector(), pinv @ a)
    u, s, vh = np.linalg.svd(a)
    close(result.low_rank(1), u[..., :1] * s[:, None, :1] @ vh[:, :1])
    values, vectors = result.eigensystem()
    close(values, s**2)
    close(a @ adjoint(a) @ vectors, vectors * values[:, None, :])


def test_rtol_and_bad_arguments():
    result = svd(np.diag([1, 0.25]))
    assert result.pinv(rtol=0.5) == pytest.approx(np.diag([1, 0]), abs=1e-5)
    assert not result.low_rank(0).any()
    with pytest.raises(InputError, match="from 0 to 2"):
        result.low_rank(3)
    with pytest.raises(InputError, match=r"needs \(2,\)"):
        result.solve([1, 2, 3])
    with pytest.raises(InputError, match="rtol"):
        result.solve([1, 2], rtol=-1)


def test_the_error_measures_see_each_factor():
    result = svd(np.diag([4.0, 3.0]))
    spoiled = Result(**vars(result) | {"U": result.U * [1.1, 1], "Vh": result.Vh * [[1], [1.2]]})
    off = np.hypot(0.4, 0.6) / 5
    assert spoiled.errors() == pytest.approx((off, off, 0.21, 0.44), abs=1e-4)


@pytest.mark.parametrize("a", [uniform(3, 2), uniform(3, 2, 2, complex=True)])
def test_archive_round_trip(tmp_path, a):
    result, path = svd(a, top=1), tmp_path / "r.npz"
    for _ in range(2):
        result.save(path)
    np.testing.assert_equal(vars(Result.load(path)), vars(result))
    with pytest.warns(UserWarning, match="read A"):
        assert np.array_equal(read_matrices(path), result.A)

    arrays = dict(np.load(path))
    np.savez(path, **arrays | {"ross_svd_format": 2})
    with pytest.raises(InputError, match="format 2 is not known"):
        Result.load(path)
    np.savez(path, ross_svd_format=1, config=arrays["config"])
    with pytest.raises(InputError, match="damaged"):
        Result.load(path)
    np.savez(path, mine=a)
    with pytest.raises(InputError, match="not a result archive"):
        Result.load(path)
    with pytest.raises(InputError, match="did not write it"):
        result.save(path)
    assert list(np.load(path)) == ["mine"]


@pytest.mark.parametrize(
    ("a", "cause"),
    [
        (matrices.with_spectra(4, 4, np.array([[1, 0.1, 0.01, 1e-6]]))[0], "S[3]"),
        (uniform(6, 3) * [1e5, 1, 1e5], "column 2"),
    ],
)
def test_the_advised_flags_do_help(a, cause):
    advice = next(text for text in input_advice(a, svd(a)) if cause in text)
    words = advice.split()
    flags = {w[2:].replace("-", "_"): int(words[i + 1]) for i, w in enumerate(words) if "--" in w}
    better = svd(a, **flags)
    assert input_advice(a, better) == []
    assert better.S == pytest.approx(np.linalg.svd(a, compute_uv=False), rel=0.05)


def test_no_advice_when_the_input_survives():
    for a in (uniform(5, 3), np.diag([30000, 1]), np.ones((3, 3)) / 3, np.zeros((2, 2))):
        assert input_advice(a, svd(a)) == []


def test_every_export_loads():
    assert all(getattr(ross_svd, name) for name in ross_svd.__all__)
    assert callable(ross_svd.explore) and callable(ross_svd.generate)
    assert not hasattr(ross_svd, "nothing")
