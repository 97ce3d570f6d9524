"""`paper` at width 32 against the figures printed in section 7, and the RTL against the model."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ross_svd.model import host, reference
from ross_svd.model.config import Config
from ross_svd.model.golden import Model
from ross_svd.sim.checks import accuracy
from ross_svd.sim.rtl import runner

M = np.loadtxt(Path(__file__).parents[2] / "examples" / "paper.csv", delimiter=",")
CONFIG = Config(3, 5, width=32, input_width=32, method="paper")
INPUT = host.quantise(CONFIG, M)
SCALE = 4  # the norm is sqrt(5), and the core brings it under 1


@pytest.fixture(scope="module")
def steps():
    """For each traced name, its values in order."""
    seen = {}

    def trace(label, values):
        for name, value in values.items():
            seen.setdefault((label, name), []).append(value)

    Model(CONFIG).run(INPUT.beats, trace=trace)
    return seen


def printed(steps, label, names, power, expected, turn=0, tolerance=1e-5):
    """The paper's figures carry about 1e-5 of rounding."""
    actual = np.hstack([steps[label, name][turn] for name in names.split()]) * SCALE**power
    assert_allclose(actual, expected, rtol=0, atol=tolerance)


def test_first_iteration(steps):
    printed(steps, "Steps 1-3", "uM", 1, [0.735691, -0.735691, 1.381014, 0.615200, 0.735691])
    printed(steps, "Steps 1-3", "vM gamma", 1, [1.6, 1.2, 0, 1.969567])
    printed(steps, "Steps 1-3", "mu2 nu2", 2, [3.909394, 4])
    printed(steps, "Step 4", "rr ss tau", 2, [0.120806, 0.030200, 0.151006])
    first = [0, 0, -0.69514, -0.15101, 0.15101, 0, 0.25168, -0.15101]
    second = [0, 0, -0.17378, -0.11476, 0.11476, 0.06161, 0.27342, -0.11476]
    printed(steps, "Steps 7-9", "W1u W1v W2u W2v", 2, first + second)
    printed(steps, "Step 10", "WW11 WW12 WW22", 4, [0.614974, 0.241605, 0.148263])
    # The paper misprints entries 5 and 7 as -.01173 and -.00706.
    row = [0, 0, -0.16869, -0.01173, 0.01173, -0.01994, -0.00704, -0.01173]
    printed(steps, "Steps 13-15", "p q", 0, row)
    # Its new rows fall 1.5e-5 short of unit length, so their last digit is off by up to 2.
    rows = [0.79998, 0.59998, 0.00517, 0.4, -0.4, 0.68, 0.23998, 0.4]
    printed(steps, "Steps 16-17", "u v", 0, rows, tolerance=2.1e-5)


def test_second_iteration_as_exact_arithmetic_gives_it(steps):
    printed(steps, "Steps 1-3", "gamma", 1, 1.999973, turn=1, tolerance=5e-7)
    printed(steps, "Step 4", "tau", 2, 0.000134, turn=1, tolerance=5e-7)


def test_the_new_rows_equal_the_float_reference(steps):
    trial = reference.measure(M, *reference.starting_rows(M))
    rows = reference.advance(trial, reference.perturbation(M, trial).z)
    printed(steps, "Steps 16-17", "u v", 0, np.hstack(rows), tolerance=2e-8)


def test_whole_example():
    result = host.decode(CONFIG, Model(CONFIG).run(INPUT.beats).frame, INPUT.exponent)
    assert result.converged and result.rank == 2
    assert_allclose(result.S, [2, 1, 0], atol=1e-7)
    assert accuracy.violations(CONFIG, INPUT.A, result) == []


@pytest.mark.slow
def test_rtl_equals_model():
    (output,) = runner.simulate(CONFIG, [INPUT.beats])
    assert output.frame == Model(CONFIG).run(INPUT.beats).frame
