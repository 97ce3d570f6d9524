"""Which model runs a job, and how the compiled one is built and stopped."""

import os
import signal
import subprocess
import sys
import warnings

import numpy as np
import pytest

from ross_svd import Config, InputError, ToolError, engines, svd
from ross_svd.model.golden import Model
from ross_svd.sim.cmodel import choice, compiled, library
from ross_svd.sim.cmodel.compiled import CompiledModel

SMALL = Config(4, 4)


def codes(config, count):
    return np.random.default_rng(0).integers(-999, 999, (count, config.rows * config.cols, 1))


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("ROSS_SVD_CACHE", str(tmp_path / "cache"))


def test_a_job_is_compiled_only_if_it_repays_that(empty_cache):
    assert isinstance(choice.model_for(SMALL, 20), Model)
    assert isinstance(choice.model_for(SMALL, 10_000, "python"), Model)
    assert not library.is_built(compiled.image_for(SMALL).variant)
    assert isinstance(choice.model_for(SMALL, 10_000), CompiledModel)
    # The library that is there now serves other cores too.
    assert isinstance(choice.model_for(Config(3, 5, 18, method="jacobi"), 20), CompiledModel)
    assert isinstance(choice.model_for(SMALL, 1), Model)


@pytest.mark.parametrize(
    ("compiler", "message"),
    [("no-such-compiler", "no C compiler: CC is"), ("false", "could not build the C model")],
)
def test_without_a_compiler_only_a_long_job_is_told(empty_cache, monkeypatch, compiler, message):
    monkeypatch.setenv("CC", compiler)
    with warnings.catch_warnings(action="error"):
        assert isinstance(choice.model_for(SMALL, 1000), Model)
    with pytest.warns(choice.SlowModelWarning, match=message):
        assert isinstance(choice.model_for(SMALL, 100_000), Model)
    with pytest.raises(ToolError, match=message):
        svd(np.eye(2), engine="c")


def test_concurrent_runs_build_it_once(empty_cache, tmp_path):
    counting = tmp_path / "counting-cc"
    counting.write_text(f'#!/bin/sh\necho built >> "{tmp_path}/log"\nexec cc "$@" -O0\n')
    counting.chmod(0o755)
    program = "import ross_svd; print(ross_svd.svd([[3, 0], [0, 4]], engine='c').S.round(3))"
    environment = os.environ | {"CC": str(counting)}
    runs = [
        subprocess.Popen([sys.executable, "-c", program], env=environment, stdout=subprocess.PIPE)
        for _ in range(3)
    ]
    assert [run.communicate()[0] for run in runs] == [b"[4. 3.]\n"] * 3
    assert (tmp_path / "log").read_text() == "built\n"


def test_chunks_keep_a_tracking_cores_state_and_count_progress(monkeypatch):
    config, counted = Config(3, 3, track=True), []
    inputs, cold = codes(config, 1) * 20 + codes(config, 9) // 99, np.arange(9) == 5
    whole = engines.run(config, inputs, "python", cold=cold, cycles=True)
    monkeypatch.setattr(engines, "CHUNK_WORDS", 100)
    session = engines.start(config, 9, "c", cycles=True, progress=counted.append)
    parts = [session.run(inputs[part], cold[part]) for part in session.chunks()]
    assert len(parts) > 2 and sum(counted) == 9
    assert np.array_equal(np.concatenate([part.words for part in parts]), whole.words)
    assert np.array_equal(np.concatenate([part.cycles for part in parts]), whole.cycles)
    assert whole.cycles[5] > whole.cycles[4]


def test_ctrl_c_stops_it_inside_one_matrix(monkeypatch, request):
    # A shell starts a background job with SIGINT ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, inherited))
    config = Config(24, 24, method="jacobi")
    model, inputs, marks = CompiledModel(config), codes(config, 1), np.zeros(1, np.uint8)
    expected, _ = model.run_batch(inputs, marks)
    run_some, finished = model._library.model_run, []

    def interrupted(*arguments):
        finished.append(run_some(*arguments))
        signal.raise_signal(signal.SIGINT)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(compiled, "FUEL", 10_000)
        patch.setattr(model._library, "model_run", interrupted)
        model.run_batch(inputs // 2, marks)
    assert finished == [0]
    assert np.array_equal(model.run_batch(inputs, marks)[0], expected)


def test_a_trace_comes_from_the_python_model():
    seen = []
    engines.run(SMALL, codes(SMALL, 8), trace=lambda number, label, values: seen.append(number))
    assert set(seen) == set(range(8))
    with pytest.raises(InputError, match="trace needs engine model"):
        engines.run(SMALL, codes(SMALL, 1), "c", trace=print)


def test_frames_of_another_shape_are_refused():
    with pytest.raises(InputError, match="frames of shape"):
        engines.run(SMALL, codes(Config(3, 3), 2), "c")
