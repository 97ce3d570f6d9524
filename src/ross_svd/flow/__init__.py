"""Synthesis, placement and routing with Yosys and nextpnr."""

from ross_svd.flow.depth import Depth, LogicPath
from ross_svd.flow.fit import Shortage
from ross_svd.flow.gates import netlist
from ross_svd.flow.progress import Progress
from ross_svd.flow.synthesis import Synthesis, synthesise
from ross_svd.flow.targets import DEFAULT_TARGET, TARGETS
from ross_svd.flow.timing import Step, TimingPath

__all__ = [
    "DEFAULT_TARGET",
    "TARGETS",
    "Depth",
    "LogicPath",
    "Progress",
    "Shortage",
    "Step",
    "Synthesis",
    "TimingPath",
    "netlist",
    "synthesise",
]
