"""The bundle's MEX function gives the bits of the Python calls, in Octave."""

import re
import subprocess

import numpy as np
import pytest
import scipy.io

import ross_svd
from ross_svd import Config
from ross_svd.hdl import axi, latency
from ross_svd.model.jobs import JOBS

pytestmark = pytest.mark.slow

SOLVER = {"method": "cholesky", "ridge": True, "variances": True}
CORES = {
    "plain": Config(3, 5),
    "tracker": Config(4, 3, 18, complex=True, track=True, top=2),
    "full": Config(4, 2, 20, method="jacobi", complex=True, full_matrices=True, packets=True),
    "eigen": Config(3, 3, 18, method="eigen", complex=True),
    "snapshots": Config(9, 3, 18, method="eigen", gram=True, elements_per_beat=2),
    "inverse": Config(3, 2, 24, method="stream", outputs="pinv", ridge=True, variances=True),
    "weights": Config(4, 3, 18, complex=True, outputs="pinv", **SOLVER),
    "solution": Config(9, 3, 20, complex=True, outputs="solve", rhs=2, **SOLVER),
    "normal": Config(9, 2, 20, outputs="gram_inverse", elements_per_beat=4, **SOLVER),
    "running": Config(4, 2, 18, method="eigen", gram=True, forgetting=2, interleave=2),
}
PAGES = 5
ATTRIBUTES = {"s": "S", "u": "U", "vh": "Vh", "p": "P", "x": "X", "w": "W"}


@pytest.fixture
def octave(tmp_path, monkeypatch):
    """Builds a core's function by the command in its own first lines, and runs a script."""
    monkeypatch.setattr(axi, "verilog", lambda *arguments, **options: "\n")

    def octave(config, script, **variables):
        ross_svd.generate(tmp_path, config=config, name="core", testbench=False)
        build = re.search(r"mex -output .*\.c", (tmp_path / "core_mex.c").read_text())[0]
        scipy.io.savemat(tmp_path / "given.mat", variables)
        lines = [build.replace("-output", "--output"), "load given.mat", script, "save -v7 got.mat"]
        command = ["octave", "--no-gui", "--norc", "--eval", "\n".join(lines)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        assert "warning:" not in done.stderr
        return scipy.io.loadmat(tmp_path / "got.mat")

    return octave


def in_python(config, a, b, **options):
    """The fields that the function must give, each with the batch as its first axis."""
    if config.method == "eigen":
        result = ross_svd.eigh(a, config=config, **options)
        own = {"eigenvalues": result.w[:, ::-1], "vh": result.V[..., ::-1].conj().mT}
        return vars(result) | own | {"converged": result.converged}
    if config.outputs == "solve":
        result = ross_svd.lstsq(a, b, config=config, **options)
    else:
        call = {"gram_inverse": ross_svd.gram_inverse, "pinv": ross_svd.pinv}
        result = call.get(config.outputs, ross_svd.svd)(a, config=config, **options)
    own = {field: getattr(result, name, None) for field, name in ATTRIBUTES.items()}
    return vars(result) | own | {"converged": result.converged}


def test_every_job_is_tried():
    assert {config.job for config in CORES.values()} == set(JOBS)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("config", CORES.values(), ids=CORES)
def test_a_batch_gives_the_bits_of_python(octave, config):
    rng = np.random.default_rng(4)
    rows = config.rows - 2 * config.variable_rows
    parts = rng.normal(size=(PAGES, rows, config.row_length, config.parts))
    a, b = np.split(parts @ [1, 1j][: config.parts], [config.cols], axis=-1)
    b = b * 3  # so that it has a scale of its own
    options = {"ridge": np.linspace(0, 0.5, PAGES)} if config.ridge else {}
    options |= {"cold": np.arange(PAGES) == 3} if config.keeps_state else {}
    arguments = ", ".join(["A, B" if b.size else "A", *(f"'{key}', {key}" for key in options)])
    calls = {"fixed": {"input_fraction": 14}} | ({} if config.forgetting else {"own": {}})
    script = f"fixed = core({arguments}, 'input_fraction', 14);"
    script += "" if config.forgetting else f"own = core({arguments});"
    got = octave(config, script, A=np.moveaxis(a, 0, -1), B=np.moveaxis(b, 0, -1), **options)

    for name, scale in calls.items():
        r, expected = got[name][0, 0], in_python(config, a, b, **options, **scale)
        assert {"status", "rank", "converged", "clipped"} < set(r.dtype.names)
        for field in set(r.dtype.names) - {"cycles"}:
            pages = np.moveaxis(r[field], -1, 0)
            np.testing.assert_array_equal(pages, np.reshape(expected[field], pages.shape), field)
        assert r["clipped"].any() == (name == "fixed")
        assert 0 < r["cycles"].min() <= r["cycles"].max() <= latency.worst_case_cycles(config)


def test_other_types_are_converted_and_bad_input_is_refused(octave):
    refusals = {
        "core()": "use r = core(A, B)",
        "core('text', b)": "A must be numbers",
        "core(a', b)": "A is 2x3, but the core takes 1 to 4 rows of 2",
        "core([a; a], [b; b])": "A is 6x2",
        "core(a, [b b])": "B must be 3x1x1",
        "core(a * 1i, b)": "page 1 is complex",
        "core(cat(3, a, a * NaN), cat(3, b, b))": "page 2 holds NaN or Inf",
        "core(a, b, 'ridge', -1)": "zero or more",
        "core(a, b, 'ridge', [1 2])": "ridge takes one real number",
        "core(a, b, 'cold', 1)": "argument 3 must name an option",
        "core(a, b, 'input_fraction', 0.5)": "a whole number",
    }
    script = [
        "a = [1 0; 0 2; 0 0]; b = [3; 4; 0]; x = core(a, b).x;",
        "same = isequal(core(int16(a), sparse(b)), core(single(a), b), core(a, b));",
        "none = size(core(zeros(3, 2, 0), zeros(3, 1, 0)).x); said = {};",
        *(f"try, {call}; catch, said{{end + 1}} = lasterr; end" for call in refusals),
    ]
    got = octave(Config(4, 2, outputs="solve", **SOLVER), "\n".join(script))
    assert got["x"].ravel() == pytest.approx([3, 2], abs=1e-4)
    assert got["same"].all()
    assert got["none"].tolist() == [[2, 1, 0]]
    for said, message in zip(got["said"][0], refusals.values(), strict=True):
        assert message in said[0]
