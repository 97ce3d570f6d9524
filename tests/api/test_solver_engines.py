"""The Cholesky core's three outputs, from the host to the simulated Verilog and back."""

import subprocess

import numpy as np
import pytest

import ross_svd

CORE = {"method": "cholesky", "width": 14, "lanes": 1, "elements_per_beat": 2}
FLAGS = "--method cholesky --width 14 --lanes 1 --elements-per-beat 2"
ICARUS = {"engine": "rtl", "simulator": "icarus"}
A = np.random.default_rng(0).normal(size=(12, 2))


def test_the_rtl_solves_fewer_rows_as_the_model_does_and_sooner():
    options = {"ridge": 0.25, "variances": True, "rows": 12, **CORE}
    whole, short = (
        ross_svd.lstsq(a, 1e3 * a @ [[1], [2]], **options, **ICARUS) for a in (A, A[:4])
    )
    model = ross_svd.lstsq(A[:4], 1e3 * A[:4] @ [[1], [2]], **options)
    assert short.converged and short.cycles < whole.cycles
    assert np.array_equal(short.X, model.X) and np.array_equal(short.variances, model.variances)


def test_cosim_takes_a_and_b_from_a_short_file(cli):
    np.save("ab.npy", np.column_stack([A[:5], 1e-6 * A[5:10]]))
    line = f"cosim ab.npy {FLAGS} --outputs solve --rhs 2 --rows 12 --ridge --count 9"
    data = cli(f"{line} --simulator icarus --json").json
    assert data["ok"] and data["config"]["cols"] == 2 and data["matched"] == 20
    assert data["converged"] > 5 and data["cycles"]["min"] < data["cycles"]["max"]


def test_running_sums_in_the_rtl_and_in_cosim(cli):
    options = {"forgetting": 2, "interleave": 2, "cold": [5], "ridge": 0.5, **CORE}
    rtl, model = (ross_svd.gram_inverse(A[:, None], **options, **link) for link in (ICARUS, {}))
    assert np.array_equal(rtl.W, model.W)
    np.save("a.npy", A[:, None])
    line = f"cosim a.npy {FLAGS} --outputs gram_inverse --forgetting 2 --interleave 2 --ridge"
    data = cli(f"{line} --count 6 --simulator icarus --json").json
    assert data["ok"] and data["matched"] == 36 and data["converged"] > 30


@pytest.mark.slow
@pytest.mark.parametrize("outputs", ["pinv", "solve", "gram_inverse"])
def test_each_outputs_testbench_passes_and_it_synthesises(cli, outputs):
    flags = f"{FLAGS} --rows 3 --cols 2 --complex --outputs {outputs} --ridge --variances"
    assert cli(f"generate {flags} --name core --out ip").status == 0
    subprocess.run("iverilog -g2005 -o tb core_tb.v core.v".split(), cwd="ip", check=True)
    assert "core: PASS" in subprocess.check_output(["vvp", "tb"], cwd="ip", text=True)
    report = cli("synth --config ip/core.toml --target ecp5-85f --json")
    assert report.status == 0 and report.json["dsps"] > 0
