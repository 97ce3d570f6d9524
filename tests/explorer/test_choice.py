"""Which core is picked, and what is said when none will do."""

import re

import pytest

import ross_svd
from ross_svd.explorer import choice
from ross_svd.sim.checks import accuracy
from ross_svd.sim.inputs.matrices import generate

BATCH = generate("uniform", 4, 4, 8)


def explore(**options):
    return ross_svd.explore(BATCH, jobs=1, **options)


def worst_error(width):
    result = ross_svd.svd(BATCH, width=width)
    return max(accuracy.errors(a, result.at(i)).worst for i, a in enumerate(BATCH))


def test_the_pick_meets_the_target_on_the_original_matrices_and_no_narrower_core_does():
    result = explore(target_error=1e-3, widths=range(12, 25, 2))
    width = result.config.width
    assert result.limit is None and 12 < width < 24
    assert worst_error(width) <= 1e-3 < min(map(worst_error, range(12, width, 2)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"widths": 32}, "Quantising the input limits it"),
        ({"widths": 18}, "The width limits it"),
    ],
)
def test_the_limit_is_named_and_its_advice_works(options, cause):
    result = explore(target_error=1e-6, **options)
    assert result.best is None and result.config is None and cause in result.limit
    flags = re.search(r"--input-widths (\d+) --widths (\d+):(\d+)", result.limit)
    bits, low, high = map(int, flags.groups())
    assert explore(target_error=1e-6, input_widths=bits, widths=range(low, high + 1)).best


def test_a_cap_that_is_too_low_is_named():
    limit = explore(target_error=1e-4, widths=24, methods="jacobi", sweeps=1).limit
    assert "Convergence limits it" in limit and "--sweeps" in limit


def test_a_target_past_the_widest_core():
    assert "the most is 36" in explore(target_error=1e-15, widths=24).limit


def core(width, error, multipliers, **more):
    return {
        "width": width,
        "input_width": 12,
        "total_error_worst": error,
        "converged": 1.0,
        "cycles_mean": 1,
        "cycles_bound": 1,
        "estimated_multipliers": multipliers,
        "estimated_memory_bits": width,
    } | more


def test_multipliers_count_first_and_a_flagged_core_is_never_picked():
    points = [core(16, 1e-4, 2, converged=0.999), core(18, 1e-4, 8), core(24, 1e-6, 4)]
    assert choice.cheapest(points, 1e-4) is points[2]
    assert choice.front([core(12, 1e-2, 1), *points], "estimated_multipliers")[1:] == [points[2]]


def test_measured_area_overrules_the_estimate():
    area = {"synth": "ecp5-25f", "luts": 1, "brams": 0, "fits": True}
    points = [core(18, 1e-4, 2, dsps=9, **area), core(20, 1e-5, 4, dsps=8, **area)]
    assert choice.cheapest(points, 1e-4) is points[1]
    too_large = [point | {"fits": False} for point in points]
    assert choice.cheapest(too_large, 1e-4) is None
    assert "do not fit ecp5-25f" in choice.limit(too_large, 1e-4)
