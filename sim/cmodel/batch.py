"""Frames in bulk, as arrays of signed words, and the paths that control took through them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import Codes, Layout
from ross_svd.model.golden import Edge, Run


def to_beats(words: Codes, part_bits: int, per_beat: int = 1) -> list[list[int]]:
    """The TDATA words of frames of shape (count, words, parts)."""
    count, length, parts = words.shape
    padded = np.pad(words, ((0, 0), (0, -length % per_beat), (0, 0)))
    beats = padded.reshape(count, padded.shape[1] // per_beat, per_beat * parts)
    unsigned = beats.astype(object) & ((1 << part_bits) - 1)
    shifts = np.arange(per_beat * parts).astype(object) * part_bits
    return (unsigned << shifts).sum(axis=-1).tolist()


def to_words(
    frames: Sequence[Sequence[int]], part_bits: int, parts: int, per_beat: int = 1
) -> Codes:
    """The signed parts of frames of TDATA words, cut to their low 64 bits. Padding is kept."""
    beats = np.array([list(map(int, frame)) for frame in frames], dtype=object)
    half = 1 << (min(part_bits, 64) - 1)
    shifts = range(0, per_beat * parts * part_bits, part_bits)
    fields = np.stack([((beats >> n) + half) % (2 * half) - half for n in shifts], axis=-1)
    return fields.astype(np.int64).reshape(len(frames), beats.shape[-1] * per_beat, parts)


def input_beats(config: Config, words: Codes) -> list[list[int]]:
    """The beats of input frames of shape (count, in_words, parts)."""
    return to_beats(words, Layout(config).in_part_bits, config.elements_per_beat)


def result_words(config: Config, frames: Sequence[Sequence[int]]) -> Codes:
    """Result frames as signed parts, of shape (count, out_words, parts)."""
    layout = Layout(config)
    words = to_words(frames, layout.out_part_bits, config.parts, config.elements_per_beat)
    return words[:, : layout.out_words]


@dataclass(frozen=True)
class Paths:
    """How often each matrix (a row of `counts`) took each of the control `edges` (a column)."""

    edges: tuple[Edge, ...]
    counts: Codes

    @classmethod
    def of_runs(cls, runs: Sequence[Run]) -> Paths:
        edges = tuple(dict.fromkeys(edge for run in runs for edge in run.edges))
        counts = np.array([[run.edges[edge] for edge in edges] for run in runs], dtype=np.int64)
        return cls(edges, counts.reshape(len(runs), len(edges)))

    def _counter(self, counts: Codes) -> Counter[Edge]:
        return +Counter(dict(zip(self.edges, counts.tolist(), strict=True)))

    def of(self, matrix: int) -> Counter[Edge]:
        """The `edges` of one matrix's `Run`."""
        return self._counter(self.counts[matrix])

    def total(self) -> Counter[Edge]:
        return self._counter(self.counts.sum(axis=0))

    def cycles(self, config: Config, snapshots: int | None = None) -> Codes:
        """`latency.cycles` of each matrix, on any core whose program has these blocks."""
        from ross_svd.sim.cmodel.cycles import edge_cycles, fixed_cycles

        prices, taken = edge_cycles(config), np.flatnonzero(self.counts.any(axis=0))
        used = [prices[self.edges[column]] for column in taken]
        return fixed_cycles(config, snapshots) + self.counts[:, taken] @ np.array(
            used, dtype=np.int64
        )
