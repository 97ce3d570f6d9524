"""Bad input to the Python module, and cores that the usual bundle does not suit."""

import runpy
import subprocess
import sys

import numpy as np
import pytest

from ross_svd import Config, generate
from ross_svd.hdl import axi
from ross_svd.model import host
from ross_svd.model.golden import Model


@pytest.fixture(autouse=True)
def no_verilog(monkeypatch):
    monkeypatch.setattr(axi, "verilog", lambda *arguments: "")


@pytest.fixture
def module_for(tmp_path):
    def module_for(config):
        generate(tmp_path, config=config, name="svd", testbench=False)
        return runpy.run_path(tmp_path / "svd.py")

    return module_for


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("pack(np.ones((2, 2)))", r"expected shape \(count, 2, 2\)"),
        ("pack([np.eye(2), np.full((2, 2), np.inf)])", "matrix 1 is not finite"),
        ("pack([1j * np.eye(2)])", "takes real matrices"),
        ("put(np.full((1, 4, 1), 1 << 15))", "does not fit 16 bits"),
        ("put(np.ones((1, 4, 1)))", "expected integers"),
        ("decode(bytes(50))", "not whole frames of 51"),
        ("decode(bytes(102), [0, 0, 0])", "3 scales do not suit 2 frames"),
    ],
)
def test_the_python_module_names_what_it_cannot_take(module_for, call, message):
    with pytest.raises(ValueError, match=message):
        eval(call, module_for(Config(2, 2)))


def test_the_largest_eigenvalues_may_all_be_zero(module_for):
    config = Config(3, 3, 16, method="eigen", top=2)
    sent = host.quantise(config, np.diag([0, 0, -1.0]))
    result = module_for(config)["decode"](np.array(Model(config).run(sent.beats).frame, "<u2"))
    assert (result.status, result.rank) == (1, 0) and result.remainder > 0


def test_the_python_module_imports_with_numpy_alone_whatever_the_name(tmp_path):
    for name, module in {"unit": "unit", "lambda": "lambda_core", "numpy": "numpy_core"}.items():
        generate(tmp_path / name, rows=1, cols=1, width=12, name=name, testbench=False)
        script = f"import sys, {module} as m; m.pack([[[1]]]); assert 'ross_svd' not in sys.modules"
        subprocess.run([sys.executable, "-c", script], cwd=tmp_path / name, check=True)


def test_a_frame_too_long_for_amds_default_is_announced(tmp_path):
    config = Config(5000, 2, 16, method="eigen", gram=True)
    generate(tmp_path, config=config, name="svd", testbench=False)
    sheet = (tmp_path / "svd.md").read_text()
    assert "to 15 bits or more" in sheet and "up to 4095 snapshots" in sheet
    assert "#define MAX_TRANSFER_BYTES 32767 " in sheet
