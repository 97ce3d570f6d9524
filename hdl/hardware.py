"""What an architecture says about its hardware. `hdl.latency` defines the cycle counts."""

from collections.abc import Callable
from typing import Any, NamedTuple

from amaranth.hdl import Fragment, Shape
from amaranth.lib.memory import Memory

from ross_svd.hdl.ports import Core
from ross_svd.model.config import Config
from ross_svd.model.run import Run


class Cost(NamedTuple):
    multipliers: int
    """Blocks of the config's `dsp`. Synthesis may build the narrowest ones from LUTs instead."""
    memory_bits: int
    """RAM and ROM contents, each counted once, however many read ports it has."""


def memory_bits(design: Any) -> int:
    """`Cost.memory_bits`, found by building the design."""
    fragment: Any = Fragment.get(design, None)
    memories = (x for x in fragment.origins or () if isinstance(x, Memory))
    own = sum(x.depth * Shape.cast(x.shape).width for x in memories)
    return own + sum(memory_bits(inner) for inner, *_ in fragment.subfragments)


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
    most_lanes: Callable[[Config], int] = lambda config: config.lanes
    """The lanes that a matrix can use, for a core that builds all that it is given."""
    multipliers: Callable[[Config], int] | None = None
    """`cost`'s, where they are much quicker to find alone."""
