"""The datasheet's two drivers, word for word, against an engine that fails and the core's RTL."""

import ctypes
import functools
import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ross_svd import Config, generate
from ross_svd.api import compute
from ross_svd.bundle import interface
from ross_svd.bundle.transfers import Transfers
from ross_svd.hdl import latency
from ross_svd.model import host
from ross_svd.model.golden import Model

HERE = Path(__file__).parent
STREAM = Config(2, 2, 14, lanes=2, method="stream", outputs="s", tdata_width=16, packets=True)
THREE_MATRICES = 30
"""A limit in bytes, so that a few matrices need several transfers."""
OTHERS = {
    "damped": Config(
        1, 2, 14, lanes=1, complex=True, method="jacobi", outputs="pinv", ridge=True, tdata_width=64
    ),
    "gram": Config(4, 2, 14, method="eigen", gram=True, elements_per_beat=4, tag_width=1),
    "mmse": Config(
        2, 2, 14, method="stream", outputs="pinv", ridge=True, variances=True, packets=True
    ),
    "weights": Config(3, 2, 14, lanes=1, method="cholesky", ridge=True, packets=True),
    "whitener": Config(3, 2, 14, lanes=1, method="cholesky", outputs="gram_inverse", ridge=True),
    "wide": Config(
        1, 3, 14, lanes=1, method="jacobi", elements_per_beat=4, tdata_width=1024, packets=True
    ),
}
HOOK = ctypes.CFUNCTYPE(ctypes.c_size_t, ctypes.c_size_t, ctypes.c_size_t)


class Failed(Exception):
    pass


def block(page, language):
    return re.search(rf"```{language}\n(.*?)```", page.read_text("utf-8"), re.S)[1]


def load(path):
    spec = importlib.util.spec_from_file_location(path.stem, path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    @functools.cache
    def bundle(config):
        folder = tmp_path_factory.mktemp("bundle")
        generate(folder, config=config, name="svd", testbench=False)
        return folder

    return bundle


def c_driver(folder, config, engine, limit, scratch, monkeypatch):
    """The datasheet's C, on the manual's functions for AMD's library."""
    port = block(HERE.parents[1] / "docs" / "dma.md", "c")
    (scratch / "driver.c").write_text(block(folder / "svd.md", "c") + port)
    for empty in ("sleep.h", "xil_cache.h"):
        (scratch / empty).touch()
    flags = "-std=c11 -pedantic -Wall -Wextra -Wconversion -Werror -shared -fPIC".split()
    flags += ["-DPATIENCE_US=10", *([f"-DMAX_TRANSFER_BYTES={limit}"] if limit else [])]
    includes = [f"-I{place}" for place in (scratch, folder, HERE)]
    subprocess.run(["cc", *flags, *includes, "driver.c", "-lm"], cwd=scratch, check=True)
    library = ctypes.CDLL(str(scratch / "a.out"))
    calls = lambda offset, _: engine.read(offset), engine.write, engine.accepts
    hooks = [
        HOOK(lambda x, y, call=call: int(call(x, y) or 0))
        for call in (*calls, engine.flush, engine.invalidate)
    ]
    (HOOK * 5).in_dll(library, "simulated")[:] = library.hooks = hooks
    types = {"unsigned": np.uintc, "int": np.intc, "long": "l", "double": float}
    record = [
        (f.name, complex if f.element and config.complex else types[f.c_type], f.shape)
        for f in interface.fields(config)
    ]

    def decompose(a, ridge=0.0, scale=None):
        results = np.ones(len(a), np.dtype(record, align=True))
        ridges = np.full(len(a), ridge)
        arguments = [a.ctypes, *[ridges.ctypes] * config.ridge]
        arguments += [ctypes.c_size_t(size) for size in a.shape[config.variable_rows :: -1]]
        arguments += [scale] * bool(config.forgetting)
        if code := library.decompose(*arguments, results.ctypes):
            raise Failed(code, results["status"].tolist())
        return results.view(np.recarray)

    return decompose


def python_driver(folder, config, engine, limit, scratch, monkeypatch):
    pynq, scope = load(HERE / "pynq.py"), {}
    pynq.engine = engine
    monkeypatch.setitem(sys.modules, "pynq", pynq)
    monkeypatch.setitem(sys.modules, "svd", load(folder / "svd.py"))
    exec(block(folder / "svd.md", "python"), scope)
    options = {"max_transfer_bytes": limit} if limit else {}
    driver = scope["Driver"](pynq.DMA(), patience=0.01, **options)

    def decompose(*arguments, **scale):
        try:
            return driver.decompose(*arguments, **scale)
        except (RuntimeError, TimeoutError, ValueError) as error:
            raise Failed(str(error), None) from error

    return decompose


@pytest.fixture(params=[c_driver, python_driver], ids=["c", "pynq"])
def start(request, bundle, engine_for, tmp_path, monkeypatch):
    """Gives an engine, and the function of a driver that has just been started on it."""

    def start(config=STREAM, limit=THREE_MATRICES, **options):
        engine = engine_for(bundle(config), config, **options)
        return engine, request.param(bundle(config), config, engine, limit, tmp_path, monkeypatch)

    return start


def batch(count, seed, config=STREAM, rows=None):
    shape = count, rows or config.rows, config.cols, config.parts
    parts = np.random.default_rng(seed).standard_normal(shape)
    return (parts.view(complex) if config.complex else parts)[..., 0].copy()


def is_the_models(result, a, config=STREAM, ridge=0.0):
    inputs = [host.quantise(config, matrix, ridge) for matrix in a]
    wanted = [host.decode(config, Model(config).run(q.beats).frame, q.exponent) for q in inputs]
    names = {name.lower(): name for name in vars(wanted[0])} | {"eigenvalues": "S"}
    return all(
        np.array_equal(getattr(result, field.name), [getattr(r, names[field.name]) for r in wanted])
        for field in interface.fields(config)
    )


@pytest.mark.parametrize(
    ("fault", "code", "words"),
    [
        ("receive refused", -3, "refuses"),
        ("send refused", -4, "refuses"),
        ("receive hangs", -5, "did not finish"),
        ("receive error", -5, "reports an error"),
        ("send error", -5, "reports an error"),
        ("send loses a frame", -5, "received 20 bytes of 30"),
        ("send cut short", -6, "misplaced TLAST"),
        ("nothing stored", -6, "not a result frame"),
    ],
)
def test_a_failed_transfer_is_reported_and_spoils_no_later_one(start, fault, code, words):
    engine, decompose = start(faults={1: fault})
    with pytest.raises(Failed) as failure:
        decompose(batch(7, 1))
    cause, statuses = failure.value.args
    assert words in cause if statuses is None else (cause, statuses) == (code, [1] * 3 + [0] * 4)
    second = {"receive refused": [], "send refused": ["receive"]}.get(fault, ["receive", "send"])
    assert engine.log == ["reset", "receive", "send", *second, "reset"]
    assert is_the_models(decompose(a := batch(4, 2)), a)
    assert engine.log.count("reset") == 2


def test_without_the_reset_wire_old_results_pass_for_new_ones(start):
    _, decompose = start(faults={0: "receive hangs"}, wired=False)
    with pytest.raises(Failed):
        decompose(batch(3, 1))
    result = decompose(a := batch(3, 2))
    assert (result.status == 1).all() and not is_the_models(result, a)


def test_what_an_earlier_program_left_in_the_core_is_not_used(start):
    engine, decompose = start()
    assert engine.rtl.move(bytes(range(24)), room=0)[0] == 24
    assert is_the_models(decompose(a := batch(3, 1)), a)


def test_nothing_is_sent_until_a_reset_succeeds(start):
    engine, decompose = start(faults={1: "receive hangs"})
    decompose(a := batch(2, 1))
    engine.resets = False
    for _ in range(2):
        with pytest.raises(Failed):
            decompose(a)
    assert engine.log[-4:] == ["receive", "send", "reset", "reset"]
    engine.resets = True
    assert is_the_models(decompose(a := batch(2, 2)), a)


def test_a_matrix_that_is_not_finite_is_not_sent(start):
    engine, decompose = start()
    with pytest.raises(Failed):
        decompose(np.full((1, 2, 2), np.nan))
    assert "send" not in engine.log and len(decompose(batch(0, 1)).status) == 0


def test_the_default_limit_suits_amds_default_length_register(start):
    config = OTHERS["wide"]
    engine, decompose = start(config, limit=None)
    assert is_the_models(decompose(a := batch(Transfers(config).batch + 1, 1, config)), a, config)
    assert engine.log == ["reset", "receive", "send", "receive", "send"]


@pytest.mark.parametrize("name", [name for name in OTHERS if name != "wide"])
def test_other_cores_give_the_models_results(start, name):
    config = OTHERS[name]
    _, decompose = start(config, limit=None)
    ridge = [0.25] * config.ridge
    for rows in {config.rows, 1 if config.variable_rows else config.rows}:
        a = batch(2, rows, config, rows)
        assert is_the_models(decompose(a, *ridge), a, config, *ridge)


def test_a_running_sum_keeps_one_scale_from_call_to_call(bundle, engine_for, tmp_path, monkeypatch):
    config = Config(2, 2, 14, lanes=1, method="cholesky", outputs="gram_inverse", forgetting=2)
    a, folder = batch(4, 1, config) * [[[1]], [[0.1]], [[0.5]], [[2]]], bundle(config)
    wanted = compute(a, config=config, input_fraction=10).W
    for driver, scale in ((c_driver, {"scale": -10}), (python_driver, {"input_fraction": 10})):
        decompose = driver(folder, config, engine_for(folder, config), None, tmp_path, monkeypatch)
        assert np.array_equal([*decompose(a[:2], **scale).w, *decompose(a[2:], **scale).w], wanted)


def test_the_stated_batch_gives_nine_tenths_of_the_rate_in_the_rtl(bundle, engine_for):
    folder = bundle(STREAM)
    count = int(re.search(r"^\| (\d+) \|.* 90% \|$", (folder / "svd.md").read_text(), re.M)[1])
    frames, _ = load(folder / "svd.py").pack(batch(count, 1))
    rtl = engine_for(folder, STREAM).rtl
    assert rtl.move(frames.tobytes(), room=1 << 20)[2]
    assert 0.9 <= count * latency.interval(STREAM) / int(rtl.cycles) < 0.91
