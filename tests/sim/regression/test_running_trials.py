"""The regression holds running sums to the exact recursion, and can fail."""

import dataclasses

import pytest

from ross_svd.model.config import Config
from ross_svd.sim.inputs import sequences
from ross_svd.sim.regression import trials
from ross_svd.sim.regression.trials import FADED, Trial

CORES = [
    Config(1, 2, 18, 10, method="eigen", gram=True, forgetting=2, interleave=2),
    Config(3, 2, 32, 32, method="cholesky", outputs="solve", complex=True, forgetting=1),
]


def stream(config, name):
    return trials.run(Trial(config, sequences.length(config), (name,)))


@pytest.mark.parametrize("config", CORES)
@pytest.mark.parametrize("name", sequences.SEQUENCES)
def test_each_stream_stays_within_the_contract(config, name):
    outcome = stream(config, name)
    assert outcome.failures == [] and 0 < outcome.tallies[name].error <= 1
    assert (FADED in outcome.tallies) == (name == "silence")


@pytest.mark.parametrize("config", CORES)
def test_a_core_that_forgets_at_another_rate_fails(config, monkeypatch):
    exact_sums, slower = trials.ExactSums, dataclasses.replace(config, forgetting=3)
    monkeypatch.setattr(trials, "ExactSums", lambda _: exact_sums(slower))
    assert any("over the bound" in text for text in stream(config, "loud_then_quiet").failures)
