"""The core's MVDR weights follow the jammer as float64's do."""

import re
from pathlib import Path

import numpy as np
import pytest


def figure(text, before):
    return float(re.search(rf"{before}\D*?(-?[\d.]+) dB", text)[1])


@pytest.mark.parametrize("engine", ["model", pytest.param("rtl", marks=pytest.mark.slow)])
def test_the_null_follows_the_jammer(example, capsys, engine):
    script = example("adaptive_beamforming")
    assert script.main(["--engine", engine, "--frames", "100"]) == 0
    text = capsys.readouterr().out
    without_a_jammer = script.SIGNAL + 10 * np.log10(script.ANTENNAS)
    assert without_a_jammer - 3 < figure(text, "width 24") < without_a_jammer
    assert figure(text, "held from frame 8") < -15
    assert figure(text, "within") < 0.05
    assert Path("build/examples/adaptive-beamforming.png").stat().st_size > 10_000


def test_each_range_bin_of_a_cube_has_its_own_null(example, capsys):
    script = example("adaptive_beamforming")
    bins = [script.simulated(np.full(24, angle), 10, seed) for seed, angle in enumerate((-12, 32))]
    np.save("cube.npy", np.fft.ifft(np.stack(bins, axis=-1)))
    assert script.main("cube.npy --engine model".split()) == 0
    text = capsys.readouterr().out
    assert "3 frames in 2 bins: 6 converged" in text
    assert figure(text, "width 24") > 25 and figure(text, "within") < 0.05


@pytest.mark.parametrize(
    ("data", "flags", "cause"),
    [
        (np.ones((15, 4)), [], "16 snapshots"),
        (np.zeros((16, 4)), [], "nothing but zeros"),
        (np.ones((16, 4)), ["--range-bin", "1"], "from 0 to 0"),
    ],
)
def test_bad_input_is_named(example, capsys, data, flags, cause):
    np.save("data.npy", data)
    with pytest.raises(SystemExit, match="2"):
        example("adaptive_beamforming").main(["data.npy", *flags])
    assert cause in capsys.readouterr().err
