"""One core in the compiled model."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ross_svd.model.architectures.cholesky import CHOLESKY
from ross_svd.model.architectures.eigen import EIGEN
from ross_svd.model.architectures.stream import STREAM
from ross_svd.model.architectures.vector import VECTOR
from ross_svd.model.cold_mark import is_marked
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Codes, Layout
from ross_svd.model.run import Run, receive, snapshots
from ross_svd.sim.cmodel import cholesky, eigen, library, stream, vector
from ross_svd.sim.cmodel.batch import Paths, to_beats, to_words
from ross_svd.sim.cmodel.image import Image

_ENCODERS = {
    VECTOR: vector.encode,
    STREAM: stream.encode,
    EIGEN: eigen.encode,
    CHOLESKY: cholesky.encode,
}
FUEL = 20_000_000
"""Products in one call to C: some hundredths of a second. Ctrl-C and progress come between."""


@functools.lru_cache(maxsize=64)
def image_for(config: Config) -> Image:
    return _ENCODERS[config.architecture](config)


@functools.lru_cache(maxsize=64)
def _arrays(config: Config) -> tuple[NDArray[np.int32], Codes]:
    image = image_for(config)
    tables = [value for table in image.tables.values() for value in table]
    return np.array(image.code(), dtype=np.int32), np.array(tables, dtype=np.int64)


def _address(array: NDArray[Any] | None) -> int | None:
    return None if array is None else array.ctypes.data


class CompiledModel:
    """A core from reset, like `golden.Model`. It raises ToolError if the C cannot be built."""

    def __init__(self, config: Config) -> None:
        self.config, self._layout, self._image = config, Layout(config), image_for(config)
        self._library = library.load(self._image.variant)
        cells = np.empty(self._image.cells, dtype=np.int64)
        # A sum takes up to 16 bytes, on a boundary of 16.
        sums = np.empty(2 * self._image.sums * config.parts + 1, dtype=np.int64)
        self._memory: list[NDArray[Any]] = [
            *_arrays(config),
            cells,
            sums[sums.ctypes.data // 8 % 2 :],
        ]
        self._library.model_reset(*map(_address, self._memory[:3]))

    def run_batch(
        self,
        codes: Codes,
        marks: NDArray[np.uint8],
        *,
        paths: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> tuple[Codes, Paths | None]:
        """The result words of frames in a row. A mark is a frame's faults, plus 1 to start cold."""
        count, layout, parts = len(codes), self._layout, self.config.parts
        if codes.shape[1:] != (layout.in_words, parts) or marks.shape != (count,):
            raise InputError(f"this core takes frames of shape {(layout.in_words, parts)}")
        words = np.empty((count, layout.out_words, parts), dtype=np.int64)
        edges = np.empty((count, len(self._image.edges)), dtype=np.int64) if paths else None
        given = np.ascontiguousarray(codes, np.int64), np.ascontiguousarray(marks, np.uint8)
        addresses = [_address(array) for array in (*self._memory, *given, words, edges)]
        done = 0
        try:
            while done < count:
                before, done = done, self._library.model_run(*addresses, done, count, FUEL)
                if progress and done > before:
                    progress(done - before)
        finally:
            if done < count:
                self._library.model_reset(*addresses[:3])
        return words, None if edges is None else Paths(self._image.edges, edges)

    def run(self, beats: Sequence[int], *, cold: bool = False, last: bool = True) -> Run:
        """Decompose one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        config, layout = self.config, self._layout
        whole, fault = receive(config, beats, last)
        marks = np.array([fault.value | (cold or is_marked(config, beats))], np.uint8)
        codes = to_words([whole], layout.in_part_bits, config.parts)
        words, paths = self.run_batch(codes, marks, paths=True)
        assert paths
        (frame,) = to_beats(words, layout.out_part_bits, config.elements_per_beat)
        return Run(frame, paths.total(), last or not config.packets, snapshots(config, beats))
