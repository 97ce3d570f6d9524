"""Each architecture's core, cost and timing."""

from ross_svd.hdl.cholesky import core as cholesky
from ross_svd.hdl.compiler import cost as vector_cost
from ross_svd.hdl.compiler import timing as vector_timing
from ross_svd.hdl.eigen import timing as eigen_timing
from ross_svd.hdl.eigen.core import EigenCore
from ross_svd.hdl.hardware import Hardware
from ross_svd.hdl.stream import cost as stream_cost
from ross_svd.hdl.stream.core import StreamCore
from ross_svd.hdl.stream.geometry import Geometry as StreamGeometry
from ross_svd.hdl.stream.timing import timing as stream_timing
from ross_svd.hdl.vector.core import VectorCore
from ross_svd.model.architectures.cholesky import CHOLESKY
from ross_svd.model.architectures.eigen import EIGEN
from ross_svd.model.architectures.stream import STREAM
from ross_svd.model.architectures.vector import VECTOR

HARDWARE = {
    VECTOR: Hardware(
        instance="machine",
        core=VectorCore,
        cost=vector_cost.estimate,
        worst_case_cycles=vector_timing.worst_case_cycles,
        interval=vector_timing.interval,
        profile=vector_timing.profile,
        wide=False,
        most_lanes=lambda config: config.long,
    ),
    STREAM: Hardware(
        instance="pipeline",
        core=StreamCore,
        cost=stream_cost.estimate,
        multipliers=stream_cost.multipliers,
        worst_case_cycles=lambda config: stream_timing(config).latency,
        interval=lambda config, run: StreamGeometry(config).pace.interval,
        profile=lambda config, run: stream_timing(config).profile(),
        longest_wait=lambda config: stream_timing(config).longest_wait,
    ),
    EIGEN: Hardware(
        instance="eigen",
        core=EigenCore,
        cost=eigen_timing.cost,
        worst_case_cycles=eigen_timing.latency,
        interval=eigen_timing.interval,
        profile=eigen_timing.profile,
        longest_wait=eigen_timing.longest_wait,
    ),
    CHOLESKY: Hardware(
        instance="solver",
        core=cholesky.CholeskyCore,
        cost=cholesky.TIMING.cost,
        worst_case_cycles=cholesky.TIMING.latency,
        interval=cholesky.TIMING.interval,
        profile=cholesky.TIMING.profile,
        longest_wait=cholesky.TIMING.longest_wait,
    ),
}
