"""The golden model: input beats in, result beats out, in integers only."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ross_svd.model.architectures.base import Architecture
from ross_svd.model.architectures.cholesky import CHOLESKY
from ross_svd.model.architectures.eigen import EIGEN
from ross_svd.model.architectures.stream import STREAM
from ross_svd.model.architectures.vector import VECTOR
from ross_svd.model.cholesky.core import CholeskyModel
from ross_svd.model.cold_mark import is_marked
from ross_svd.model.config import Config
from ross_svd.model.eigen.core import EigenModel
from ross_svd.model.language.runner import VectorModel
from ross_svd.model.run import CoreModel, snapshots
from ross_svd.model.run import Edge as Edge
from ross_svd.model.run import Run as Run
from ross_svd.model.run import Trace as Trace
from ross_svd.model.stream.core import StreamModel

_MODELS: dict[Architecture, type[CoreModel]] = {
    VECTOR: VectorModel,
    STREAM: StreamModel,
    EIGEN: EigenModel,
    CHOLESKY: CholeskyModel,
}


def branches(config: Config) -> set[Edge]:
    """Every way that control can go from one block to another."""
    return _MODELS[config.architecture](config).branches()


class Model:
    """A core of any architecture, from reset. It keeps what the hardware keeps."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._core = _MODELS[config.architecture](config)

    def run(
        self,
        beats: Sequence[int],
        *,
        cold: bool = False,
        last: bool = True,
        trace: Trace | None = None,
    ) -> Run:
        """Decompose one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        cold = cold or is_marked(self.config, beats)
        run = self._core.run(beats, cold=cold, last=last, trace=trace)
        return replace(run, snapshots=snapshots(self.config, beats))
