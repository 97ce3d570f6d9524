"""The streaming core's inverse and variances against LAPACK."""

import dataclasses
import json

import numpy as np
import pytest

import ross_svd
from ross_svd import cli, engines
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status, pack, unpack
from ross_svd.model.golden import Model
from ross_svd.sim.checks import accuracy
from ross_svd.sim.checks.linear import adjoint, spectral_norm
from ross_svd.sim.inputs import matrices

NAMES = (*matrices.GENERATORS, *matrices.CHANNELS)

pytestmark = pytest.mark.filterwarnings("ignore::ross_svd.AccuracyWarning")


def core(rows, cols, width=18, **options):
    options = {"ridge": True, "variances": rows >= cols, **options}
    return Config(rows, cols, width, method="stream", outputs="pinv", **options)


def inverted(config, each):
    """Every class, with every size of delta."""
    _, q = matrices.mixed_batch(config, each * len(NAMES), names=NAMES)
    words = engines.run(config, q.words).words
    return q.A, host.decode_batch(config, words, q.exponent, q.ridge)


def one_frame(config, codes, delta=0):
    return Model(config).run(pack(config, np.asarray(codes)[..., None], delta)).frame


@pytest.mark.parametrize("ridge", [False, True])
@pytest.mark.parametrize(
    "size, options",
    [
        ((2, 2, 12), {"complex": True}),
        ((4, 4, 18), {"complex": True}),
        ((7, 3, 24), {"complex": True}),
        ((3, 9, 32), {"input_width": 32}),
        ((8, 8, 18), {}),
        ((4, 64, 18), {"input_width": 3}),
        ((64, 16, 14), {"complex": True}),
    ],
    ids=str,
)
def test_every_class_is_within_the_bounds(size, options, ridge):
    config = core(*size, ridge=ridge, **options)
    a, result = inverted(config, 1 if config.short > 8 else 20)
    assert result.converged.all()
    assert not accuracy.check(config, a, result).broken.any()


@pytest.mark.parametrize("sweeps", [1, 2])
def test_with_too_few_sweeps_it_flags_and_never_lies(sweeps):
    config = core(5, 5, sweeps=sweeps)
    a, result = inverted(config, 100)
    verdict = accuracy.check(config, a, result)
    assert (verdict.errors.sigma > config.epsilon).any() and result.converged.any()
    assert (verdict.errors.reconstruction > config.epsilon).any()
    assert not (verdict.broken & result.converged).any()


def test_the_leftover_of_an_overlap_does_not_pass_for_a_singular_value():
    a = np.array([[-18, -15], [24, 20]])
    hasty, right = (ross_svd.pinv(a, method="stream", width=18, sweeps=n) for n in (1, 2))
    assert (hasty.rank, hasty.status) == (2, Status.RESIDUAL)
    assert (right.rank, right.status) == (1, Status.CONVERGED)
    assert right.P == pytest.approx(np.linalg.pinv(a), rel=1e-3)


@pytest.mark.parametrize("ridge", [None, 100])
@pytest.mark.parametrize(
    "shape, rank, width, sweeps", [((4, 2), 1, 30, 2), ((4, 4), 2, 12, 1), ((3, 6), 2, 18, 2)]
)
def test_no_converged_inverse_is_above_the_true_rank(shape, rank, width, sweeps, ridge):
    draw, (rows, cols) = np.random.default_rng(0), shape
    batch = draw.integers(-9, 10, (300, rows, rank)) @ draw.integers(-9, 10, (300, rank, cols))
    options = {"width": width, "input_width": width, "sweeps": sweeps}
    result = ross_svd.pinv(batch, ridge=ridge, method="stream", **options)
    too_high = result.rank > np.linalg.matrix_rank(result.A)
    assert too_high.any() and result.converged.any()
    assert not (too_high & result.converged).any()


@pytest.mark.parametrize("size", [2, 4, 8])
def test_true_values_just_over_the_tolerance_are_not_taken_for_leftovers(size):
    config = core(size, size, ridge=False, complex=True)
    spectra = config.epsilon * np.random.default_rng(0).uniform(0.4, 1, (40, size))
    spectra[:, 0] = 1
    batch = matrices.with_spectra(size, size, spectra, complex=True)
    result = ross_svd.pinv(batch, config=config)
    assert result.converged.all() and (result.rank == size).all()


def test_it_flags_what_the_decomposition_flags():
    batch = matrices.bulk("gaussian", 4, 4, 200)
    options = {"method": "stream", "width": 18, "sweeps": 3}
    status = ross_svd.pinv(batch, **options).status
    assert (status == ross_svd.svd(batch, outputs="sv", **options).status).mean() >= 0.99
    assert len(set(status)) == 2


@pytest.mark.parametrize("delta", [0, 1, 2, -2, 30_000])
def test_what_rounding_could_have_made_is_dropped_whatever_delta_is(delta):
    config = core(3, 3, 24)  # rounding can make 1.5 LSBs
    result = host.decode(config, one_frame(config, np.diag([100, 1, 2]), delta))
    kept = np.array([100, 0, 2])
    weights = np.array([1 / x if x else 0 for x in kept**2 + delta**2])
    assert result.rank == 2
    assert result.P == pytest.approx(np.diag(kept * weights), rel=1e-3, abs=0)
    assert result.variances == pytest.approx(weights, abs=1e-6 * weights.max())


@pytest.mark.parametrize("delta, variance", [(0, 0), (4, 1 / 16)])
def test_the_zero_matrix(delta, variance):
    config = core(3, 2)
    result = host.decode(config, one_frame(config, np.zeros((3, 2), int), delta))
    assert (result.converged, result.rank, result.P.any()) == (True, 0, False)
    assert list(result.variances) == [variance] * 2


def test_the_strong_layer_survives_beside_one_a_thousand_times_weaker():
    """Their weights are a million apart, which is more than the word holds."""
    result = ross_svd.pinv(np.diag([1024.0, 1.0]), method="stream", width=18)
    assert result.P == pytest.approx(np.diag([1 / 1024, 1]), rel=0.02, abs=0)


@pytest.mark.parametrize("shape", [(4, 4), (6, 3), (3, 6)], ids=str)
def test_the_layers_leak_with_the_condition_number_and_not_with_its_square(shape):
    spectra = np.geomspace([1] * 50, np.geomspace(1e-1, 2e-3, 50), min(shape), axis=1)
    batch = matrices.with_spectra(*shape, spectra, complex=True)
    result = ross_svd.pinv(batch, method="stream", width=18)
    product = result.P @ result.A if shape[0] >= shape[1] else result.A @ result.P
    leak = spectral_norm(product - np.eye(min(shape)))
    assert (leak <= result.config.epsilon / 8 / spectra[:, -1]).all()


@pytest.mark.parametrize("name", ["gaussian", "line_of_sight", "padded"])
def test_the_variances_give_each_layers_bias_and_sinr(name):
    channels = matrices.bulk(name, 4, 4, 300, complex=True)
    result = ross_svd.pinv(channels, ridge=0.3, variances=True, method="stream", width=18)
    a, noise = result.A, result.ridge[:, None] ** 2
    p = np.linalg.solve(adjoint(a) @ a + noise[..., None] * np.eye(4), adjoint(a))
    bias, powers = np.einsum("nii->ni", p @ a).real, np.abs(p @ a) ** 2
    unwanted = powers.sum(axis=-1) - bias**2 + noise * (np.abs(p) ** 2).sum(axis=-1)
    sinr = np.divide(bias**2, unwanted, out=np.zeros_like(bias), where=unwanted > 0)
    assert 1 - noise * result.variances == pytest.approx(bias, abs=0.003)
    assert 1 / (noise * result.variances) - 1 == pytest.approx(sinr, rel=0.02, abs=0.003)


def test_variances_only_add_words():
    config, codes = core(3, 3), [[900, -20, 7], [3, 400, 100], [-50, 60, 70]]
    layout, frame = Layout(config), one_frame(config, codes, 30)
    plain = one_frame(dataclasses.replace(config, variances=False), codes, 30)
    assert frame[: len(plain)] == plain
    names = [layout.field(n) for n in range(len(plain), len(frame))]
    assert names == ["variance_exponent", "variances[0]", "variances[1]", "variances[2]"]
    assert list(unpack(config, frame).variances) == frame[-3:]


@pytest.mark.parametrize(
    "size, options, reason",
    [
        ((4, 4), {"method": "stream"}, "needs outputs pinv"),
        ((4, 4), {"method": "jacobi", "outputs": "pinv"}, "needs method stream"),
        ((3, 4), {"method": "stream", "outputs": "pinv"}, "as many rows as cols"),
    ],
    ids=str,
)
def test_variances_are_refused_with_the_reason(size, options, reason):
    with pytest.raises(ross_svd.InputError, match=reason):
        Config(*size, variances=True, **options)


def test_variances_past_a_floats_range_are_refused():
    with pytest.raises(ross_svd.InputError, match="variances overflow"):
        ross_svd.pinv(1e-200 * np.eye(2), method="stream", variances=True)


def test_run_prints_and_stores_the_variances(tmp_path, capsys):
    (tmp_path / "a.txt").write_text("[2 0; 0 1; 0 0]")
    flags = "--method stream --outputs pinv --ridge 1 --variances".split()
    command = ["run", str(tmp_path / "a.txt"), *flags]
    assert cli.main([*command, "--out", str(tmp_path / "a.npz")]) == 0
    assert "variances = [0.2 0.5]" in capsys.readouterr().out
    assert ross_svd.Result.load(tmp_path / "a.npz").variances == pytest.approx([0.2, 0.5], abs=1e-6)
    assert cli.main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["variances"] == pytest.approx([0.2, 0.5], abs=1e-6)


def test_the_check_sees_a_wrong_variance_and_filled_padding():
    result = ross_svd.pinv(np.diag([2.0, 1, 0]), ridge=1, variances=True, method="stream", width=18)

    def violations(**changed):
        return accuracy.violations(result.config, result.A, dataclasses.replace(result, **changed))

    assert violations() == []
    assert len(violations(variances=result.variances * [1, 1, 0.98])) == 1
    assert violations(P=result.P + 1e-9) == ["P is not exactly zero for a zero row or column"]
