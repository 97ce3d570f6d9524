"""The eigen core's model: a matrix through the Gram unit, the scaler, the rounds and the check."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.eigen import check, phase
from ross_svd.model.eigen.rounds import Matrix, pairs, round_count, take_round
from ross_svd.model.eigen.scaler import scaled
from ross_svd.model.fixed import magnitude, round_shift
from ross_svd.model.frames import Layout, Status
from ross_svd.model.gram import Entry, columns, lower_triangle
from ross_svd.model.mac import Element
from ross_svd.model.run import Edge, Run, Trace, receive, result_beats
from ross_svd.model.running_sums import RunningSums, has_faded
from ross_svd.model.scaling import Scale

BRANCHES = (("value", "positive"), ("value", "negative"), ("value", "zero"))
"""How each eigenvalue that is sent stands to the rank's tolerance. None changes the cycles."""


def leftover_entries(config: Config) -> list[Entry]:
    """The off-diagonal entries that the last round did not set to zero."""
    zeroed = pairs(config.order)
    places = ((i, j) for i in range(config.order) for j in range(i) if (j, i) not in zeroed)
    return [Entry(i, j, part) for i, j in places for part in range(config.parts)]


class EigenModel:
    """Only with `forgetting` does the core keep anything from one matrix to the next."""

    def __init__(self, config: Config) -> None:
        self.config, self._layout = config, Layout(config)
        self._running = RunningSums(config)

    def branches(self) -> set[Edge]:
        return {edge for edge in BRANCHES if not (self.config.gram and edge[1] == "negative")}

    def _shown(self, g: Matrix) -> dict[str, Any]:
        """G's lower triangle as floating point, for a trace alone."""
        parts = np.ldexp(g, 2 - self.config.word)
        return {"G": np.tril(parts @ [1, 1j] if self.config.complex else parts[..., 0])}

    def _frame(
        self, g: Matrix, vh: Matrix, scale: Scale, fault: Status, edges: Counter[Edge]
    ) -> list[Element]:
        config, limits = self.config, check.tolerances(self.config)[scale.size]
        left = sum(
            check.leftover_square(g[i][j][p], config) for i, j, p in leftover_entries(config)
        )
        fault |= Status.RESIDUAL if left > limits.leftover else 0
        values = [g[i][i][0] for i in range(config.order)]
        order = sorted(range(config.order), key=lambda i: -values[i])
        words: list[Element] = []
        if config.top:
            words.append([math.isqrt(sum(values[i] ** 2 for i in order[config.top :]))])
        for i in order[: config.triplets]:
            words += [[values[i]], *(phase.turned(config, vh[i]) if config.phase else vh[i])]
            sign = "negative" if values[i] < 0 else "positive"
            edges["value", sign if magnitude(values[i]) > limits.zero else "zero"] += 1
        rank = config.triplets - edges["value", "zero"]
        fault |= Status.RESIDUAL if has_faded(config, scale.exponent, is_zero=not rank) else 0
        exponent = scale.exponent - config.sum_fraction
        header: list[Element] = [[fault or Status.CONVERGED], [rank], [exponent]]
        return [*header, *([round_shift(x, config.guard_bits) for x in parts] for parts in words)]

    def run(
        self,
        beats: Sequence[int],
        *,
        cold: bool = False,
        last: bool = True,
        trace: Trace | None = None,
    ) -> Run:
        """Decompose one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        config, rows, parts = self.config, range(self.config.order), range(self.config.parts)
        words, fault = receive(config, beats, last)
        exact = lower_triangle(config, columns(self._layout, words))
        triangle, scale = scaled(config, self._running.add(exact, cold=cold, faulty=bool(fault)))
        g: Matrix = [[[triangle.get(Entry(i, j, p), 0) for p in parts] for j in rows] for i in rows]
        one, kept = 1 << (config.word - 2), rows if config.has_vh else ()
        vh: Matrix = [[[one if (i, p) == (j, 0) else 0 for p in parts] for j in kept] for i in rows]
        for number in range(round_count(config)):
            g, vh = take_round(g, vh, config.word)
            if trace:
                trace(f"round {number}", self._shown(g))
        edges: Counter[Edge] = Counter()
        frame = result_beats(self._layout, self._frame(g, vh, scale, fault, edges))
        return Run(frame, edges, last or not config.packets)
