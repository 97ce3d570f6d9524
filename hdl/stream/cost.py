"""What a streaming core needs. It is read off outlines of the core and of its units."""

import dataclasses
import functools
import math

from ross_svd.hdl.hardware import Cost, memory_bits
from ross_svd.hdl.outline import outline, outlined
from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.core import StreamCore
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import Sideband
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.products import Products
from ross_svd.hdl.stream.stores import AMPLE_SLOTS
from ross_svd.hdl.stream.update import Update
from ross_svd.hdl.stream.weighting import Weighting
from ross_svd.hdl.stream.weights import Weights
from ross_svd.model.config import Config


@functools.lru_cache(maxsize=256)
def estimate(config: Config) -> Cost:
    core = StreamCore(config)
    with outline():
        bits = memory_bits(core)
    return Cost(math.ceil(core.blocks), bits)


@functools.lru_cache(maxsize=256)
def multipliers(config: Config) -> int:
    """`estimate`'s, from the arithmetic units alone. Cores that differ in lanes share most."""
    g, one_lane = Geometry(config), Geometry(dataclasses.replace(config, lanes=1))
    beside = (Ledger, Weights, Weighting) if g.plan.inverts else (Ledger,)
    units: list[Pipeline] = [
        outlined(Sideband, one_lane.config),
        outlined(Products, g, AMPLE_SLOTS),
        outlined(Coefficients, one_lane),
        *(outlined(unit, one_lane, AMPLE_SLOTS) for unit in beside),
        *[outlined(Update, one_lane.config, scales=True)] * (g.lanes + g.q_lanes),
    ]
    return math.ceil(sum(unit.count_blocks() for unit in units))
