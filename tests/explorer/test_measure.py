"""The figures of a point, against independent arithmetic and against the RTL."""

import math

import numpy as np
import pytest

import ross_svd
from ross_svd.explorer import measure
from ross_svd.hdl import cost
from ross_svd.model import host
from ross_svd.sim.inputs.matrices import drifting, generate
from ross_svd.sim.rtl import runner

BATCH = generate("gaussian", 3, 5, 101)


def point(matrices, **options):
    (only,) = ross_svd.explore(matrices, **{"widths": 24, "jobs": 1, **options}).points
    return only


def test_errors_and_steps_equal_those_worked_out_from_svd():
    found = point(BATCH, widths=18, input_widths=10)
    result = ross_svd.svd(BATCH, width=18, input_width=10)
    product = result.low_rank(3)
    sides = {
        "total": (BATCH, result.S, product),
        "core": (result.A, result.S, product),
        "input": (BATCH, np.linalg.svdvals(result.A), result.A),
    }
    for part, (a, sigma, approximation) in sides.items():
        errors = {
            "sigma": np.abs(sigma - np.linalg.svdvals(a)).max(axis=1),
            "reconstruction": np.linalg.matrix_norm(a - approximation, ord=2),
        }
        for name, error in errors.items():
            ranked = np.sort(error / np.linalg.matrix_norm(a))
            for statistic, index in (("worst", 100), ("p99", 99), ("median", 50)):
                key = f"{part}_{name}_{statistic}"
                assert found[key] == pytest.approx(ranked[index], rel=1e-6), key
                assert found[f"{key}_bits"] == pytest.approx(-math.log2(found[key]), abs=0.005)
    departures = [np.abs(rows @ rows.mT - np.eye(3)).max() for rows in (result.U.mT, result.Vh)]
    assert found["core_orthogonality_worst"] == pytest.approx(max(departures))
    assert found["steps_mean"] == pytest.approx(result.iterations.mean())
    assert found["steps_worst"] == result.iterations.max()
    assert (found["matrices"], found["converged"], found["outside_contract"]) == (101, 1, 0)
    assert found["estimated_multipliers"] == cost.estimate(result.config).multipliers


def test_the_input_error_is_kept_apart_from_the_cores():
    coarse = point(BATCH[:10], input_widths=6)
    assert coarse["core_error_worst"] <= coarse["contract"] < coarse["input_error_worst"] / 50
    exact = point(np.rint(BATCH[:10] * 10))
    assert exact["input_error_worst"] < 1e-14
    assert exact["total_error_worst"] == exact["core_error_worst"]


def test_the_worst_matrix_is_named():
    integers = np.rint(BATCH[:3] * 4)
    integers[2, 0, 0] += 0.3
    assert point({"a": integers[:1], "b": integers}, input_widths=6)["worst_matrix"] == "b[2]"


def test_angle_ignores_phase_and_close_values():
    exact = measure.lapack(np.diag([2, 1, 1.001]), 3)
    assert exact.separated.tolist() == [True, False, False]
    c, s = math.cos(1e-9), math.sin(1e-9)
    turn = np.array([[c, s, 0], [0, 0, 1], [-s, c, 0]])
    assert measure.angle(exact, exact._replace(Vh=1j * turn @ exact.Vh)) == pytest.approx(1e-9)
    assert measure.lapack(np.array([[1.0, 0, 0], [0, 0, 0]]), 2).separated.tolist() == [True, False]
    assert point(np.eye(3))["core_angle_worst"] is None


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**1021])
def test_scale_changes_nothing(scale):
    assert point(BATCH[:4] * scale) == point(BATCH[:4])


def test_failures_are_counted_and_their_errors_kept():
    found = point(generate("uniform", 4, 4, 10), methods="paper", max_iterations=1)
    assert found["converged"] < 1 and found["outside_contract"] == 0
    assert found["core_error_worst"] > found["contract"]


def test_a_result_outside_the_contract_is_counted(monkeypatch):
    monkeypatch.setattr(ross_svd.Config, "epsilon", 1e-12)
    assert point(BATCH[:3])["outside_contract"] == 3


@pytest.mark.parametrize(
    "options",
    [
        {"complex": True},
        {"top": 1},
        {"methods": "jacobi"},
        {"top": 2, "track": True, "complex": True},
        {"methods": "jacobi", "top": 2},
        {"methods": "stream", "complex": True},
        {"methods": "stream", "outputs": "sv", "top": 1},
        {"outputs": "us"},
        {"full_matrices": True},
    ],
    ids=str,
)
def test_every_kind_of_core(options):
    found = point(None, rows=4, cols=3, count=6, **options)
    assert (found["converged"], found["outside_contract"]) == (1, 0)
    assert 0 < found["core_error_worst"] <= found["contract"]
    assert 0 < found["total_angle_worst"] < 1e-2


def test_without_vectors_only_the_singular_values_are_judged():
    whole, bare = (point(BATCH[:9], outputs=outputs) for outputs in ("usv", "s"))
    assert bare["total_error_worst"] == whole["total_sigma_worst"] < whole["total_error_worst"]
    assert bare["core_reconstruction_worst"] is bare["total_angle_worst"] is None
    assert bare["interval"] < whole["interval"]


def test_the_cost_follows_the_dsp_block():
    generic, amd = (point(BATCH[:3], dsp=dsp) for dsp in ("generic", "dsp48e1"))
    assert amd["estimated_multipliers"] < generic["estimated_multipliers"]
    assert amd["total_error_worst"] == generic["total_error_worst"]


def test_tracking_follows_each_sequence_from_end_to_end():
    first, second = drifting(4, 4, 60), drifting(4, 4, 60, seed=1)
    found = point({"first": first, "second": second}, track=True)
    steps = [ross_svd.svd(sequence, track=True).iterations for sequence in (first, second)]
    assert found["steps_mean"] == pytest.approx(np.mean(steps))
    assert found["cycles_mean"] < point({"first": first, "second": second})["cycles_mean"]


@pytest.mark.parametrize("method", ["guarded", "jacobi"])
def test_a_point_is_the_same_alone_as_beside_other_lane_counts(method):
    """Three lanes unroll the finish, so their program is not that of one lane."""
    together = ross_svd.explore(BATCH[:6], widths=16, methods=method, lanes=[3, 1], jobs=1).points
    assert together == [point(BATCH[:6], widths=16, methods=method, lanes=n) for n in (3, 1)]


@pytest.mark.slow
def test_cycles_equal_the_rtls_at_each_lane_count():
    batch = generate("uniform", 2, 2, 5)
    points = ross_svd.explore(batch, widths=16, lanes=[1, 2], jobs=1).points
    for found, lanes in zip(points, (1, 2), strict=True):
        cycles = ross_svd.svd(batch, width=16, lanes=lanes, engine="rtl").cycles
        assert (found["cycles_mean"], found["cycles_worst"]) == (cycles.mean(), cycles.max())
        assert found["cycles_worst"] <= found["cycles_bound"]
        config = measure.config_of(found)
        frames = [host.quantise(config, a).beats for a in (batch[0], *batch)]
        in_a_row = runner.simulate(config, frames, back_to_back=True)
        assert found["interval"] == pytest.approx(runner.interval(in_a_row))
    assert points[0]["core_error_worst"] == points[1]["core_error_worst"]
