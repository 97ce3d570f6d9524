"""MUSIC finds the sources where they are, and not at their mirror images."""

from pathlib import Path

import numpy as np
import pytest

import ross_svd


def found(text, label):
    (line,) = (line for line in text.splitlines() if line.startswith(label))
    return [float(word) for word in line.removeprefix(label).split()[:-1]]


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=pytest.mark.slow)])
def test_the_angles_are_the_sources(example, capsys, engine):
    assert example("music").main(["--engine", engine]) == 0
    text = capsys.readouterr().out
    assert found(text, "width 18") == pytest.approx([-20, 10, 18], abs=0.5)
    assert found(text, "width 18") == pytest.approx(found(text, "float64"), abs=0.11)
    assert Path("build/examples/music.png").stat().st_size > 10_000


def test_without_the_conjugate_they_are_mirrored(example):
    music = example("music")
    v = ross_svd.eigh(music.simulated(128), gram=True).V
    mirrored = music.directions(music.spectrum_db(v.conj(), 3), 3)
    assert mirrored == pytest.approx([-18, -10, 20], abs=0.5)


def test_it_takes_snapshots_or_a_radar_cube(example, capsys):
    # A target at 30 degrees advances the phase by a quarter turn at each antenna.
    rng = np.random.default_rng(0)
    chirp, antenna, sample = np.ogrid[:32, :8, :16]
    cube = np.exp(2j * np.pi * (0.1 * chirp + antenna / 4 + 5 * sample / 16))
    cube += 0.05 * rng.normal(size=cube.shape)
    for data in (cube[..., 0], cube):
        np.save("data.npy", data)
        assert example("music").main("data.npy --sources 1 --engine model".split()) == 0
        text = capsys.readouterr().out
        assert found(text, "width 18") == pytest.approx([30], abs=0.5)
    assert "range bin    5" in text
    with pytest.raises(SystemExit):
        example("music").main("data.npy --range-bin 16".split())
    assert "from 0 to 15" in capsys.readouterr().err
