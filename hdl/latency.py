"""Cycle counts of any architecture, without stalls. Cosimulation holds the RTL to them."""

from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.golden import Run


def cycles(config: Config, run: Run) -> int:
    """First input beat to last output beat, for the matrix that the model ran, sent alone."""
    return sum(profile(config, run).values())


def worst_case_cycles(config: Config) -> int:
    """A bound on `cycles` for any input. It is exact for the methods that sweep."""
    return plan(config).worst_case_cycles


def queued_cycles(config: Config) -> int:
    """A bound on a matrix's cycles under any input traffic, if the sink is always ready.

    It counts from the cycle in which the first beat is taken. Cycles in which the source itself
    pauses within that frame come on top.
    """
    return plan(config).queued_cycles


def interval(config: Config, run: Run | None = None) -> float:
    """From one result's last beat to the next one's, back to back. Without a run, a bound.

    With `copies` it is the mean, which need not be a whole number.
    """
    return plan(config).interval(run)


def profile(config: Config, run: Run) -> dict[str, int]:
    """`cycles`, shared out among the parts of the method, and any queues at the `ports`."""
    parts = plan(config)
    spent = parts.hardware.profile(parts.inner, run)
    return spent | {"ports": parts.delay} if parts.delay else spent
