"""What a core's schedule says of its speed and cost, before any matrix has run."""

from __future__ import annotations

import functools
import heapq
from collections import Counter

from ross_svd.hdl import cost, latency
from ross_svd.hdl.compiler.schedule import schedule
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config
from ross_svd.model.golden import Edge, Run, branches


def _shortest_way(config: Config) -> Counter[Edge]:
    """The branches of the quickest way through the program and back to its start."""
    timed, edges = schedule(plan(config).inner), sorted(branches(config))
    first = next(iter(timed))
    ways: list[tuple[int, str, list[Edge]]] = [(0, first, [])]
    reached = set()
    while True:
        cycles, block, way = heapq.heappop(ways)
        if way and block == first:
            return Counter(way)
        if block not in reached:
            reached.add(block)
            for edge in (edge for edge in edges if edge[0] == block):
                heapq.heappush(ways, (cycles + timed[block].length, edge[1], [*way, edge]))


@functools.lru_cache(maxsize=1024)
def least_interval(config: Config) -> float:
    """No matrix has a shorter interval. Where the latency is fixed, every matrix has this one."""
    if config.fixed_latency:
        return latency.interval(config)
    return latency.interval(config, Run([], _shortest_way(config)))


@functools.lru_cache(maxsize=1024)
def multipliers(config: Config) -> int:
    return cost.multipliers(config)


def product_cost(config: Config) -> tuple[int, int]:
    """Orders cores by their products: the LUTs that `max_dsps` makes them take, then the blocks."""
    return cost.product_luts(config), multipliers(config)
