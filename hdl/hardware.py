"""What an architecture says about its hardware. `hdl.latency` defines the cycle counts."""

from collections.abc import Callable
from typing import NamedTuple

from ross_svd.hdl.ports import Core
from ross_svd.model.config import Config
from ross_svd.model.run import Run


class Cost(NamedTuple):
    multipliers: int
    """Blocks of the config's `dsp`. Synthesis may build the narrowest ones from LUTs instead."""
    memory_bits: int
    """RAM and ROM contents, each counted once, however many read ports it has."""


class Hardware(NamedTuple):
    instance: str
    """The core's name in the Verilog's hierarchy."""
    core: Callable[[Config], Core]
    cost: Callable[[Config], Cost]
    worst_case_cycles: Callable[[Config], int]
    interval: Callable[[Config, Run | None], int]
    profile: Callable[[Config, Run], dict[str, int]]
    longest_wait: Callable[[Config], int] = lambda config: 0
    """The most that the matrices ahead add to one's cycles, if results are taken at once."""
    wide: bool = True
    """Whether the core takes several words a beat. If not, width converters go round it."""
