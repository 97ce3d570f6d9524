"""Cycle counts of any architecture, without stalls. Cosimulation holds the RTL to them."""

from ross_svd.hdl.architectures import HARDWARE
from ross_svd.model.config import Config
from ross_svd.model.golden import Run


def cycles(config: Config, run: Run) -> int:
    """First input beat to last output beat, for the matrix that the model ran, sent alone."""
    return sum(profile(config, run).values())


def worst_case_cycles(config: Config) -> int:
    """A bound on `cycles` for any input. It is exact for the methods that sweep."""
    return HARDWARE[config.architecture].worst_case_cycles(config)


def interval(config: Config, run: Run | None = None) -> int:
    """From one result's last beat to the next one's, back to back. Without a run, a bound."""
    return HARDWARE[config.architecture].interval(config, run)


def profile(config: Config, run: Run) -> dict[str, int]:
    """`cycles`, shared out among the parts of the method."""
    return HARDWARE[config.architecture].profile(config, run)
