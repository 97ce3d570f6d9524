"""The OFDM example, on a core small enough to build quickly."""

import re

import numpy as np
import pytest

from ross_svd import Config
from ross_svd.hdl import latency


def figure(label, text):
    return float(re.search(rf"^{label} +([\d,.e+-]+)", text, re.M)[1].replace(",", ""))


def test_the_subcarriers_go_back_to_back_and_lose_next_to_no_gain(example, capsys):
    assert example("ofdm_beamforming").main("--antennas 2 --subcarriers 242".split()) == 0
    text = capsys.readouterr().out
    core = Config(2, 2, 18, method="stream", complex=True, outputs="sv", phase="last")
    assert "242 converged" in text
    assert figure("interval", text) == pytest.approx(latency.interval(core), rel=0.03)
    assert figure("rate", text) == pytest.approx(125e6 / figure("interval", text), rel=0.01)
    assert figure("sounding", text) < 242 * latency.worst_case_cycles(core) / 4
    assert 0 < figure("gain lost", text) < 1e-4
    assert 1e-3 < figure("after it", text) < 0.02


def test_the_feedback_angles_rebuild_v_only_if_its_last_row_is_real(example):
    ofdm = example("ofdm_beamforming")
    v = np.linalg.svd(ofdm.ofdm_channel(50, 4))[2].conj().mT
    assert np.abs(ofdm.steering_matrices(*ofdm.feedback_angles(v), 4) - v).max() > 0.5
    v /= np.sign(v[:, -1:])
    phi, psi = ofdm.feedback_angles(v)
    assert phi.shape == psi.shape == (50, 6) and 0 <= psi.min() < psi.max() <= np.pi / 2
    assert ofdm.steering_matrices(phi, psi, 4) == pytest.approx(v, abs=1e-12)
    # For two antennas, V's first column is (exp(j phi) cos psi, sin psi).
    first = np.array([[[0.6j, -0.8j], [0.8, 0.6]]])
    assert np.ravel(ofdm.feedback_angles(first)) == pytest.approx([np.pi / 2, np.arcsin(0.8)])


def test_the_loss_is_that_of_the_beam(example):
    ofdm = example("ofdm_beamforming")
    channel = ofdm.ofdm_channel(996, 4)
    _, s, vh = np.linalg.svd(channel)
    assert ofdm.loss_db(channel, 3j * vh[:, 0]) == pytest.approx(0, abs=1e-12)
    assert ofdm.loss_db(channel, vh[:, 1]) == pytest.approx(20 * np.log10(s[:, 0] / s[:, 1]))
    assert np.mean(np.abs(channel) ** 2) == pytest.approx(1, rel=0.25)
    near, far = (np.linalg.norm(channel[n:] - channel[:-n]) for n in (1, 200))
    assert near < far / 10
