"""The eigen core's cycles and cost."""

from ross_svd.hdl.eigen.core import EigenCore
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.pipelined.timing import Timing

_TIMING = Timing(EigenCore, Geometry)
interval, profile, latency = _TIMING.interval, _TIMING.profile, _TIMING.latency
longest_wait, cost = _TIMING.longest_wait, _TIMING.cost
