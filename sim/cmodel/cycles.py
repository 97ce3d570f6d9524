"""A frame's cycles as a sum over the control edges that it takes.

The compiled model only counts edges, so one run of it serves every core with the same program.
"""

from __future__ import annotations

import functools
from collections import Counter

from ross_svd.hdl import latency
from ross_svd.hdl.compiler.schedule import schedule
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.golden import Edge, Run, branches
from ross_svd.model.methods.build import program_for


def fixed_cycles(config: Config, snapshots: int | None = None) -> int:
    """The cycles that belong to no edge. A pipelined core has no others."""
    if config.sums_rows and snapshots:
        return latency.cycles(config, Run([], Counter(), snapshots=snapshots))
    return latency.worst_case_cycles(config) if config.architecture.pipelined else 0


@functools.lru_cache(maxsize=64)
def edge_cycles(config: Config) -> dict[Edge, int]:
    """An edge costs the block that it leaves. One that ends the frame pays for the streams too."""
    if config.architecture.pipelined:
        return dict.fromkeys(branches(config), 0)
    program, timed = program_for(config), schedule(plan(config).inner)
    first = program.blocks[0]
    prices: dict[Edge, int] = {}
    reached, ways = [first], {first: Counter[Edge]()}
    for block in reached:
        for following in program.successors(block):
            edge = block.name, following.name
            prices[edge] = timed[block.name].length
            way = ways[block] + Counter([edge])
            if following is first:
                prices[edge] += latency.cycles(config, Run([], way)) - sum(prices[e] for e in way)
            elif following not in ways:
                ways[following] = way
                reached.append(following)
    return prices
