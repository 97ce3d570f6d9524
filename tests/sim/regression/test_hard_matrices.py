"""Matrices on which a core once said `converged` outside the contract.

To keep another, copy its line from the `faults.json` of the run that found it.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import pack
from ross_svd.model.golden import Model
from ross_svd.sim.checks import accuracy

FAULTS = json.loads(Path(__file__).with_name("hard_matrices.json").read_text())["faults"]


@pytest.mark.parametrize("fault", FAULTS)
def test_it_is_flagged_or_within_the_contract(fault):
    config, codes, ridge = Config(**fault["config"]), np.array(fault["codes"]), fault["ridge"]
    sent = host.Quantised(codes, 0, pack(config, codes, ridge), ridge)
    result = host.decode(config, Model(config).run(sent.beats).frame, 0, ridge)
    assert not result.converged or accuracy.violations(config, sent.A, result) == []
