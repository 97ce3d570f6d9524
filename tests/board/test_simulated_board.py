"""The whole path: host, pseudo-terminal, UART pins, bridge and core, against the model."""

import json

import numpy as np
import pytest

import ross_svd
from ross_svd.board import Connection
from ross_svd.cli import main
from ross_svd.hdl.uart_bridge.protocol import Kind, Packet, encode
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.model.host import quantise
from ross_svd.sim.inputs.matrices import drifting, generate

PLAIN = Config(3, 5)
TRACKING = Config(3, 2, width=16, lanes=1, complex=True, top=1, track=True)
PATIENCE = 120
"""Seconds. The simulated board is far slower than its 25 MHz."""


def frames(config, count):
    matrices = drifting(config.rows, config.cols, count, 1, config.complex, 0.01)
    return [quantise(config, matrix).beats for matrix in matrices]


def test_run_writes_what_the_model_gives(simulated_board, tmp_path, capsys):
    port = simulated_board(PLAIN).port
    matrices = generate("uniform", 3, 5, 3, 1)
    np.save(tmp_path / "a.npy", matrices)
    command = ["run", str(tmp_path / "a.npy"), "--engine", "serial", "--port", port]
    command += ["--timeout", str(PATIENCE), "--json"]

    assert main([*command, "--width", "20"]) == 2
    assert "width is 24 on the board and 20 here" in json.loads(capsys.readouterr().out)["error"]

    assert main([*command, "--out", str(tmp_path / "r.npz")]) == 0
    expected = ross_svd.svd(matrices)
    with np.load(tmp_path / "r.npz") as stored:
        for name in ("U", "S", "Vh", "converged", "rank", "residuals", "iterations"):
            np.testing.assert_array_equal(stored[name], getattr(expected, name))


@pytest.mark.slow
def test_eigh_sends_fewer_snapshots_than_rows(simulated_board):
    core = Config(6, 3, 12, lanes=1, method="eigen", gram=True, elements_per_beat=2)
    board = {"engine": "serial", "port": simulated_board(core).port, "timeout": PATIENCE}
    for snapshots in (1, 6, 4):
        a = generate("gaussian", snapshots, 3, 2)
        result = ross_svd.eigh(a, config=core, **board)
        assert result.converged.all()
        np.testing.assert_equal(tuple(result), tuple(ross_svd.eigh(a, config=core)))


@pytest.mark.slow
def test_lstsq_sends_delta_and_fewer_rows(simulated_board):
    solver = {"method": "cholesky", "outputs": "solve", "rhs": 2, "ridge": True, "variances": True}
    core = Config(6, 2, 14, lanes=1, elements_per_beat=2, **solver)
    board = {"engine": "serial", "port": simulated_board(core).port, "timeout": PATIENCE}
    for rows in (1, 6, 4):
        a, b = generate("gaussian", rows, 2, 2), generate("gaussian", rows, 2, 2, 1)
        result, model = (ross_svd.lstsq(a, b, 0.5, config=core, **link) for link in (board, {}))
        assert result.converged.all()
        np.testing.assert_equal((result.X, result.variances), (model.X, model.variances))


@pytest.mark.slow
def test_svd_tracks_the_top_triplet_of_complex_matrices(simulated_board):
    port = simulated_board(TRACKING).port
    matrices = drifting(3, 2, 4, 1, True, 0.01)
    options = {**TRACKING.to_options(), "cold": [False, False, True, False]}
    expected = ross_svd.svd(matrices, **options)
    all_cold = ross_svd.svd(matrices, **{**options, "cold": [True] * 4})
    assert not np.array_equal(expected.Vh, all_cold.Vh), "tracking would not show"
    # The second connection must not inherit the first one's rows.
    for _ in range(2):
        result = ross_svd.svd(matrices, engine="serial", port=port, timeout=PATIENCE, **options)
        for name in ("U", "S", "Vh", "converged", "residuals", "iterations", "remainder"):
            np.testing.assert_array_equal(getattr(result, name), getattr(expected, name))


STREAM = {"method": "stream", "outputs": "sv", "tdata_width": 32, "packets": True}
EQUALISER = {"method": "jacobi", "outputs": "pinv", "ridge": True, "lanes": 1, "dsp": "ecp5"}
WIDE = {"method": "jacobi", "lanes": 1, "elements_per_beat": 8, "copies": 2, "tag_width": 4}


@pytest.mark.parametrize(
    "options",
    [STREAM, *(pytest.param(x, marks=pytest.mark.slow) for x in (EQUALISER, WIDE))],
    ids=["stream", "ridge", "wide beats, copies and tags"],
)
def test_the_bridge_carries_other_frames(simulated_board, options):
    config = Config(2, 2, width=14, **options)
    matrices = generate("uniform", 2, 2, 3, 1)
    with Connection(config, simulated_board(config).port, timeout=PATIENCE) as board:
        for matrix in matrices:
            beats = quantise(config, matrix, ridge=0.1 * config.ridge).beats
            assert board.run(beats) == Model(config).run(beats).frame


@pytest.mark.parametrize(
    ("direction", "report"),
    [("to board", "reached the board with a bad checksum"), ("to host", "reply came with a bad")],
)
def test_a_flipped_bit_costs_one_cold_start(simulated_board, direction, report):
    cable, model, notes = simulated_board(TRACKING), Model(TRACKING), []
    with Connection(TRACKING, cable.port, timeout=PATIENCE, note=notes.append) as board:
        for index, beats in enumerate(frames(TRACKING, 3)):
            if index == 1:
                cable.flips[direction] = 10
            assert board.run(beats) == model.run(beats, cold=index == 1).frame
    assert len(notes) == 1 and report in notes[0] and "starts cold" in notes[0]


@pytest.mark.parametrize("sent", [12, None])
def test_a_host_that_left_in_mid_request_does_not_spoil_the_next(simulated_board, sent):
    cable = simulated_board(TRACKING)
    cable.near.sendall(encode(Packet(1, Kind.MATRIX, bytes(range(24))))[:sent])
    (beats,) = frames(TRACKING, 1)
    with Connection(TRACKING, cable.port, timeout=PATIENCE) as board:
        assert board.run(beats) == Model(TRACKING).run(beats).frame


@pytest.mark.slow
@pytest.mark.parametrize("method", ["guarded", "paper", "jacobi"])
def test_the_default_size_with_each_method(simulated_board, method):
    config = Config(8, 8, method=method)
    with Connection(config, simulated_board(config).port, timeout=PATIENCE) as board:
        for beats in frames(config, 2):
            assert board.run(beats) == Model(config).run(beats).frame
