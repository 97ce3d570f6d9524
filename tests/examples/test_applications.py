"""The short examples give the answers that float64 libraries give, and run as scripts."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image
from scipy.special import j0
from sklearn.datasets import load_iris
from sklearn.decomposition import PCA

from ross_svd import svd
from ross_svd.sim.inputs.matrices import with_spectra


def test_least_squares(example):
    script = example("least_squares")
    core, lapack = script.fit()
    assert_allclose(core, lapack, atol=2e-4)
    assert_allclose(core, script.TRUE_CURVE, atol=0.03)


def test_pca(example):
    data = load_iris().data
    scores, shares = example("pca").principal_components(data, 2)
    expected = PCA(2).fit(data)
    assert_allclose(shares, expected.explained_variance_ratio_, atol=1e-4)
    assert_allclose(scores, expected.transform(data), atol=2e-3)


def test_image_compression_is_the_best_at_each_rank(example):
    script = example("image_compression")
    image = script.load(None, 48)
    sigma = np.linalg.svdvals(image)
    pictures = script.compress(image)
    assert tuple(pictures) == script.RANKS
    for rank, picture in pictures.items():
        least = np.linalg.norm(sigma[rank:])
        assert np.linalg.norm(image - picture) == pytest.approx(least, rel=1e-3)


def test_the_channel_fades_as_clarkes_model_says(example):
    script = example("mimo_beamforming")
    channels = np.array([script.fading_channel(101, seed) for seed in range(50)])
    for lag in (0, 100):
        correlation = np.mean(channels[:, 0].conj() * channels[:, lag])
        assert correlation == pytest.approx(j0(2 * np.pi * script.DOPPLER * lag), abs=0.1)


def test_beamforming_loses_less_with_width_and_tracking_saves_steps(example):
    script = example("mimo_beamforming")
    channel = script.fading_channel(40)
    u, sigma, vh = np.linalg.svd(channel)
    second_beam = script.loss_db(channel, u[:, :, 1], vh[:, 1])
    assert_allclose(second_beam, 20 * np.log10(sigma[:, 0] / sigma[:, 1]))
    narrow, _, _ = script.beamform(channel, 14, track=False)
    wide, cold_steps, converged = script.beamform(channel, 22, track=False)
    assert converged == 1
    assert 0 <= wide.min() and wide.max() < 1e-5 and wide.mean() < narrow.mean() / 100
    assert script.beamform(channel, 22, track=True)[1] < cold_steps


def test_the_equaliser_matches_float64_and_theory(example):
    script = example("mmse_equaliser")
    rates = script.error_rates(1000)
    # After zero forcing in a square Rayleigh channel, each stream fades as a single link does.
    per_bit = 10 ** (np.array(script.SNRS[:4]) / 10) / script.ANTENNAS / 2
    theory = (1 - np.sqrt(per_bit / (1 + per_bit))) / 2
    assert_allclose(rates["zero forcing", None][:4], theory, rtol=0.1)
    for kind in script.KINDS:
        assert_allclose(rates[kind, 18][:5], rates[kind, None][:5], rtol=0.03)
    assert np.less(rates["MMSE", 18], rates["zero forcing", 18])[:5].all()


def test_the_receivers_symbols_and_sinr_are_float64s(example):
    exact, *cores = example("mmse_equaliser").receive(4, "model").values()
    nearest = (np.sign(exact.symbols.real) + 1j * np.sign(exact.symbols.imag)) / np.sqrt(2)
    noise = np.abs(exact.symbols - nearest) ** 2
    assert np.mean(noise * 10 ** (exact.sinr[..., None] / 10)) == pytest.approx(1, rel=0.25)
    for core in cores:
        assert_allclose(core.symbols, exact.symbols, atol=0.01)
        assert_allclose(core.sinr, exact.sinr, atol=0.05)


def test_interference_is_rejected_at_width_24_and_flagged_at_18(example):
    found = example("mmse_equaliser").reject_interference(4, "model")
    assert found["float64"].min() > 20 > 0 > np.median(found["no rejection"])
    assert_allclose(found["width 24, 0% flagged"], found["float64"], atol=0.5)
    assert "width 18, 100% flagged" in found


@pytest.mark.slow
def test_the_equaliser_runs_in_the_rtl(example, capsys):
    assert example("mmse_equaliser").main(["--channels", "1", "--rtl", "20"]) == 0
    printed = capsys.readouterr().out
    assert "20 of 20 equal the model" in printed
    assert float(printed.split("SINR within ")[1].split()[0]) < 0.05
    assert "width 24, 0% flagged" in printed


def test_ross_takes_the_steps_where_one_triplet_dominates(example, capsys):
    script = example("ross_share")
    dominated = with_spectra(3, 2, np.array([[1, 0.2]]))
    steps = script.count_steps(dominated)
    assert steps["Ross's"] == sum(steps.values()) == svd(dominated).iterations.sum() > 0
    np.save("flat", with_spectra(8, 8, np.linspace([1], [0.8], 8).T))
    script.main(["flat.npy"])
    assert "Ross's 0 0.0%" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize(
    ("name", "argv", "picture", "text"),
    [
        ("pca", [], "pca.png", "92.46% of the variance"),
        ("image_compression", ["--side", "20"], "image-compression.png", "rank 12"),
        ("mimo_beamforming", ["--frames", "4"], "mimo-beamforming.png", "tracking"),
        ("mmse_equaliser", ["--channels", "4", "--rtl", "0"], "mmse-equaliser.png", "width 18"),
    ],
)
def test_scripts_draw_under_build(example, capsys, name, argv, picture, text):
    example(name).main(argv)
    assert text in capsys.readouterr().out
    with Image.open(Path("build/examples", picture)) as image:
        assert np.asarray(image).std() > 0


def test_least_squares_script(example, capsys):
    example("least_squares").main()
    assert "x^3" in capsys.readouterr().out


def test_a_missing_picture_is_named(example, capsys):
    with pytest.raises(SystemExit, match="2"):
        example("image_compression").main(["absent.png"])
    assert "absent.png" in capsys.readouterr().err
