"""The Cholesky core's model: its units against exact arithmetic, and its frames against NumPy."""

import numpy as np
import pytest

from ross_svd.model import frames, host
from ross_svd.model.cholesky import condition, rounds
from ross_svd.model.cholesky.rounds import Factor
from ross_svd.model.cholesky.scaling import normalise
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Status
from ross_svd.model.golden import Model, branches
from ross_svd.settings import describe
from ross_svd.sim.cmodel.compiled import CompiledModel


def cholesky(rows, cols, width=18, **options):
    return Config(rows, cols, width, method="cholesky", **options)


def solved(config, codes, delta=0):
    codes = np.asarray(codes)
    parts = np.stack([codes.real, codes.imag][: config.parts], axis=-1).astype(np.int64)
    return host.decode(config, Model(config).run(frames.pack(config, parts, delta)).frame)


def draws(config, count):
    """Codes and a delta: of every size and condition, singular, padded and at full scale."""
    rng, limit = np.random.default_rng(0), 1 << (config.input_width - 1)
    for n in range(count):
        size = limit >> int(rng.integers(config.input_width - 1) * (n % 2))
        codes = rng.integers(-size, size, (config.rows, config.row_length, config.parts))
        if n % 3 == 0:
            codes[:, 0] = codes[:, 1] // 2 + (codes[:, 0] >> int(rng.integers(1, config.width)))
        if n % 7 == 1:
            codes[:, config.cols - 1] = codes[:, 0]
        if n % 11 == 2:
            codes[:, rng.integers(config.cols)] = 0
        if n % 13 == 4:
            codes = np.where(codes < 0, -limit, limit - 1)
        yield codes, int(rng.integers(-size, size)) if config.ridge and n % 5 == 0 else 0


CORES = [
    cholesky(4, 4, complex=True, ridge=True, variances=True),
    cholesky(5, 2, 12, input_width=12),
    cholesky(6, 3, 13, outputs="solve", rhs=33, complex=True, ridge=True),
    cholesky(9, 5, 28, input_width=28, outputs="solve", rhs=2, variances=True),
    cholesky(9, 7, 32, input_width=32, outputs="gram_inverse", complex=True, ridge=True),
]


@pytest.mark.parametrize("width", [12, 17, 18, 24, 32])
def test_a_pivots_root_is_right_to_its_last_bits_or_skipped(width):
    least = 1 << (width - 2 * rounds.most_root_exponent(width))
    powers = [x for n in range(width) for x in (1 << n, (1 << n) + 1, 3 << n >> 1)]
    for pivot in [*powers, 1 << width, 0, -1, -(1 << width)]:
        r = rounds.inverse_root(pivot, width)
        assert (r is None) == (pivot <= least)
        if r:
            exact = (pivot / 2**width) ** -0.5 * 2 ** (width - 1 - r.exponent)
            assert abs(r.mantissa[0] - exact) < 1.5


def test_a_factor_that_is_held_to_its_exponent_still_raises_the_flag():
    for width in range(12, 33):
        least_root = Factor([1 << (width - 2)], rounds.most_root_exponent(width))
        v = rounds.scaled([1 << (2 * width - 2)], least_root, width)
        assert v.exponent == rounds.most_exponent(width)
        (square,) = rounds.updated([0], v, v, width)
        assert condition.is_beyond([-(1 << (width - 1))] * 2, [square, 0], width)


def test_normalising_fills_the_word_and_never_wraps():
    assert normalise({"a": 255, "b": -256, "c": 3}, 4) == ({"a": 7, "b": -8, "c": 0}, 8)
    assert normalise({"a": 1, "b": -2}, 4) == ({"a": 4, "b": -8}, 1)


@pytest.mark.parametrize("config", CORES, ids=describe)
def test_the_compiled_model_gives_the_same_bits_and_takes_every_branch(config):
    python, compiled, seen = Model(config), CompiledModel(config), set()
    for codes, delta in draws(config, 150):
        beats = frames.pack(config, codes, delta)
        run = python.run(beats)
        assert compiled.run(beats) == run
        seen |= set(run.edges)
    assert seen == branches(config)


def test_small_matrices_come_out_as_in_numpy():
    a, b = np.array([[3, 1j], [1 - 2j, 4], [0, -2]]) * 500, np.array([[100], [-7j], [31]])
    w = np.linalg.inv(a.conj().T @ a + 400**2 * np.eye(2))
    options = {"complex": True, "ridge": True, "variances": True, "width": 24}
    weights = solved(cholesky(3, 2, **options), a, 400)
    solution = solved(cholesky(3, 2, outputs="solve", **options), np.c_[a, b], 400)
    inverse = solved(cholesky(3, 2, outputs="gram_inverse", **options), a, -400)
    for found, wanted in (
        (weights.P, w @ a.conj().T),
        (solution.X, w @ a.conj().T @ b),
        (inverse.W, w),
    ):
        np.testing.assert_allclose(found, wanted, atol=1e-6 * np.abs(wanted).max())
    for result in weights, solution, inverse:
        assert (result.status, result.rank) == (Status.CONVERGED, 2)
        np.testing.assert_allclose(result.variances, w.diagonal().real, rtol=1e-6)


def test_padding_is_left_out_but_a_column_that_is_only_small_is_flagged():
    config = cholesky(3, 3, variances=True)
    padded = solved(config, [[30000, 0, 5], [0, 0, 20000], [7, 0, 9]])
    assert (padded.status, padded.rank) == (Status.CONVERGED, 2)
    assert not padded.P[1].any() and padded.variances[1] == 0
    small = solved(config, [[30000, 0, 5], [0, 0, 20000], [7, 1, 9]])
    assert (small.status, small.rank) == (Status.ILL_CONDITIONED, 3)
    nothing = solved(config, np.zeros((3, 3)))
    assert (nothing.status, nothing.rank, nothing.P.any()) == (Status.CONVERGED, 0, False)


def test_the_flag_rises_where_the_contracts_bound_passes_one():
    # K is 1 + (30000 / x)^2, and the limit at width 18 is 2^13.
    flags = [solved(cholesky(2, 2), np.diag([30000, x])).status for x in (322, 340)]
    assert flags == [Status.ILL_CONDITIONED, Status.CONVERGED]


@pytest.mark.parametrize(
    ("shape", "options", "reason"),
    [
        ((3, 4), {}, "send its transpose"),
        ((40, 17), {}, "2 to 16 columns"),
        ((257, 4), {}, "use outputs solve"),
        ((4, 4), {"outputs": "sv"}, "forms no singular values"),
        ((4, 4), {"sweeps": 2}, "does not iterate"),
    ],
)
def test_a_refusal_says_what_to_do(shape, options, reason):
    with pytest.raises(InputError, match=reason):
        cholesky(*shape, **options)
