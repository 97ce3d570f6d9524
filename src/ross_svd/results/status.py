"""What to do about each status bit. Every result that did not converge gets a sentence."""

from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import STATUS_MEANINGS, Status

_UNFINISHED = Status.CAPPED | Status.RESIDUAL | Status.ORTHOGONALITY
"""What stopping too soon can cause."""

_FRAMING = Status.EARLY_LAST | Status.MISSING_LAST


def _remedy(config: Config, bit: Status) -> str:
    if bit in _FRAMING:
        return "send TLAST with the last beat of each matrix, and check the core's size"
    if config.method == "paper":
        return "use --method guarded, which repairs what the printed algorithm cannot"
    if bit is Status.ORTHOGONALITY and config.architecture.pipelined:
        return f"raise --sweeps above {config.sweeps}, or try another --width"
    if bit is Status.ORTHOGONALITY and config.sweeps:
        return "at low rank the rotations' rounding can pass for a triplet, so use --method guarded"
    # The limits shrink with the LSB, so a wider word has no more room, only other roundings.
    return "rounding errors added up, and another --width or --method rounds differently"


def _too_few_sweeps(config: Config) -> Status:
    """The faults to blame on the sweeps. What too few leave of a row may pass for a triplet."""
    usual = config.architecture.default_cap(config.method, config.search_width, config.order)
    return _UNFINISHED if config.max_iterations < usual else Status.CAPPED | Status.RESIDUAL


def fading_advice(faded: Any) -> list[str]:
    """A sentence on the running sums that are flagged as faded, if any are."""
    if faded is None or not np.any(faded):
        return []
    which = f" for {np.sum(faded):,} of {np.size(faded):,} frames; in frame {np.argmax(faded)}"
    return [
        f"the running sum has faded{which * (np.size(faded) > 1)}: frames of zeros have left "
        "about one squared input LSB of it, or less; the next frames with a signal restore it, "
        "and a larger --forgetting holds it for longer"
    ]


def status_advice(config: Config, status: Any) -> list[str]:
    """Sentences on every fault among `status`, which is one result's bits or a batch's."""
    seen = Status(int(np.bitwise_or.reduce(np.ravel(status))))
    advice, left = [], seen & ~Status.CONVERGED
    if config.sweeps and seen & _too_few_sweeps(config):
        advice.append(f"the rows were not yet orthogonal; raise --sweeps above {config.sweeps}")
        left &= ~_UNFINISHED
    elif seen & Status.CAPPED:
        other = ", or use --method guarded" if config.method == "paper" else ""
        cap = config.max_iterations
        advice.append(f"a pass stopped at {cap} steps; raise --max-iterations{other}")
        left &= ~_UNFINISHED
    return advice + [f"{STATUS_MEANINGS[bit]}; {_remedy(config, bit)}" for bit in left]
