"""The generated Verilog equals the model in bits and cycles. `make regress` has more cores."""

import pytest

from ross_svd.hdl.latency import worst_case_cycles
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.golden import branches
from ross_svd.sim.inputs import matrices
from ross_svd.sim.regression import trials
from ross_svd.sim.regression.plan import ROUND
from ross_svd.sim.regression.trials import Trial
from ross_svd.sim.rtl.traffic import Burst, Frame


def passing(trial):
    outcome = trials.run(trial)
    assert outcome.failures == []
    assert sum(tally.matrices for tally in outcome.tallies.values()) == trial.count
    return outcome


@pytest.mark.parametrize("core", ["guarded", "jacobi", "paper", "tracking"], indirect=True)
def test_every_class_and_every_branch(core):
    outcome = passing(Trial(core, 4 * ROUND, rtl=True))
    assert branches(core) - outcome.branches.keys() == set()


@pytest.mark.parametrize(
    "config",
    [
        Config(1, 1, 24, lanes=1),
        pytest.param(Config(1, 5, 32, lanes=3, method="paper"), marks=pytest.mark.slow),
        pytest.param(Config(13, 6, 16, lanes=3), marks=pytest.mark.slow),
        Config(3, 2, 32, 32, lanes=1, method="jacobi", complex=True),
    ],
    ids=["1x1", "1x5 paper", "13x6", "3x2 complex jacobi"],
)
def test_other_shapes(config):
    passing(Trial(config, ROUND, rtl=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    "trial",
    [
        Trial(Config(150, 4), 1, ("iris",), rtl=True),
        Trial(Config(8, 8), 200, ("digit_images",), rtl=True),
        Trial(Config(8, 8), 200, ("uniform",), rtl=True),
    ],
    ids=lambda trial: trial.names[0],
)
def test_real_and_random_data_converge_within_the_contract(trial):
    (tally,) = passing(trial).tallies.values()
    assert tally.converged == trial.count


def singly(core, count):
    return [Burst([Frame(quantised.beats)]) for _, quantised in matrices.mixed(core, count)]


@pytest.mark.parametrize("core", ["jacobi"], indirect=True)
def test_jacobi_takes_the_same_cycles_for_all_data(core, agree):
    assert {out.cycles for out in agree(singly(core, ROUND))} == {worst_case_cycles(core)}


@pytest.mark.parametrize("core", ["paper"], indirect=True)
def test_passes_that_reach_their_cap_stay_within_the_worst_case(core, agree):
    outputs = agree([Burst([Frame(q.beats)]) for q in matrices.stimuli(core, "close_pairs", 8)])
    steps = [host.decode(core, out.frame).iterations.min() for out in outputs]
    assert core.max_iterations in steps
    assert max(out.cycles for out in outputs) <= worst_case_cycles(core)


@pytest.mark.parametrize("core", ["packets"], indirect=True)
def test_a_warm_start_of_two_rows_on_one_lane_takes_the_models_cycles(core, agree):
    assert (core.short, core.lanes, core.track) == (2, 1, True)
    walk = matrices.drifting(core.rows, core.cols, 6)
    cold, *warm = agree([Burst([Frame(host.quantise(core, matrix).beats)]) for matrix in walk])
    assert all(out.cycles != cold.cycles for out in warm)
