"""The Cholesky core's model: sum G, scale it, invert it, check its condition and apply W."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ross_svd.model import gram
from ross_svd.model.cholesky import condition
from ross_svd.model.cholesky.rounds import Triangle, fraction_bits, take_round
from ross_svd.model.cholesky.scaling import cross_bits, normalise, used_bits
from ross_svd.model.config import Config
from ross_svd.model.fixed import wrap
from ross_svd.model.frames import Layout, Status
from ross_svd.model.gram import Entry
from ross_svd.model.mac import Element, Vector
from ross_svd.model.run import Edge, Run, Trace, receive, result_beats
from ross_svd.model.running_sums import RunningSums, has_faded

BRANCHES = (
    ("column", "live"),
    ("column", "padding"),
    ("pivot", "taken"),
    ("pivot", "skipped"),
    ("condition", "within"),
    ("condition", "beyond"),
)
"""None changes the cycles."""

Rows = Sequence[Sequence[Element]]


class Matrix(NamedTuple):
    """Words of the frame's format, each worth `lsb * 2**exponent`."""

    rows: Rows
    exponent: int


def _diagonal(window: Triangle) -> list[int]:
    return [row[-1][0] for row in window]


def _conjugate(x: Element, width: int) -> Element:
    return [x[0], *(wrap(-part, width) for part in x[1:])]


def _applied(config: Config, outer: Rows, inner: Rows, exponent: int) -> Matrix:
    """The sum of x conj(y) for each row x of `outer` and y of `inner`, rounded once.

    Before rounding, the last bit of a sum is worth `lsb * 2**exponent`.
    """
    sums = {
        (i, j, part): sum(terms)
        for i, x in enumerate(outer)
        for j, y in enumerate(inner)
        for part, terms in enumerate(zip(*map(gram.conjugate_product, x, y), strict=True))
    }
    words, used = normalise(sums, config.width)
    rows = [
        [[words[i, j, part] for part in range(config.parts)] for j in range(len(inner))]
        for i in range(len(outer))
    ]
    return Matrix(rows, exponent + used - (config.width - 1))


class CholeskyModel:
    """Only with `forgetting` does the core keep anything from one matrix to the next."""

    def __init__(self, config: Config) -> None:
        self.config, self._layout = config, Layout(config)
        self._running = RunningSums(config)
        self._fraction = fraction_bits(config.width, config.cols)

    def branches(self) -> set[Edge]:
        return set(BRANCHES)

    def _triangle(self, words: Mapping[Entry, int]) -> Triangle:
        parts = range(self.config.parts)
        return [
            [[words.get(Entry(i, j, part), 0) for part in parts] for j in range(i + 1)]
            for i in range(self.config.cols)
        ]

    def _shown(self, window: Triangle) -> dict[str, Any]:
        """N's lower triangle as floating point, for a trace alone."""
        config = self.config
        padded = [row + [[0] * config.parts] * (config.cols - len(row)) for row in window]
        parts = np.ldexp(np.array(padded, dtype=float), -self._fraction)
        return {"N": parts @ [1, 1j] if config.complex else parts[..., 0]}

    def _inverse(self, g: Mapping[Entry, int], edges: Counter[Edge], trace: Trace | None) -> Matrix:
        """W, in the units of 1 / G. It counts the `edges` that decide the status."""
        width, order = self.config.width, range(self.config.cols)
        edges.update(("column", "live" if g[Entry(i, i, 0)] else "padding") for i in order)
        words, g_exponent = normalise({entry: -x for entry, x in g.items()}, self._fraction + 1)
        first = window = self._triangle(words)
        for number in order:
            window, skipped = take_round(window, width)
            edges["pivot", "skipped" if skipped else "taken"] += 1
            if trace:
                trace(f"round {number}", self._shown(window))
        beyond = condition.is_beyond(_diagonal(first), _diagonal(window), width)
        edges["condition", "beyond" if beyond else "within"] += 1

        words, used = normalise({e: window[e.row][e.column][e.part] for e in g}, width)
        lower = self._triangle(words)
        rows = [
            [lower[i][j] if j <= i else _conjugate(lower[j][i], width) for j in order]
            for i in order
        ]
        return Matrix(rows, used - 1 - self._fraction - (g_exponent - self.config.sum_fraction))

    def _weights(self, w: Matrix, columns: list[Vector]) -> Matrix:
        """P = W A*, row by row."""
        rows = range(self.config.rows)
        a = [[[part[i] for part in column] for column in columns] for i in rows]
        return _applied(self.config, w.rows, a, w.exponent)

    def _solutions(self, w: Matrix, cross: Mapping[Entry, int]) -> Matrix:
        """X = W C, column by column. A row of W is the conjugate of that column."""
        config, bits, parts = self.config, cross_bits(self.config), range(self.config.parts)
        words, used = normalise(cross, bits)
        c = [
            [[words[Entry(i, j, part)] for part in parts] for i in range(config.cols)]
            for j in range(config.cols, config.row_length)
        ]
        w_columns = [list(column) for column in zip(*w.rows, strict=True)]
        return _applied(config, c, w_columns, w.exponent + used - config.sum_fraction - (bits - 1))

    def _has_faded(self, g: Mapping[Entry, int], cross: Mapping[Entry, int]) -> bool:
        g_bits, c_bits = used_bits(-x for x in g.values()), used_bits([0, *cross.values()])
        g_has_faded = has_faded(self.config, g_bits, is_zero=not any(g.values()))
        return g_has_faded or has_faded(self.config, c_bits, is_zero=not c_bits)

    def run(
        self,
        beats: Sequence[int],
        *,
        cold: bool = False,
        last: bool = True,
        trace: Trace | None = None,
    ) -> Run:
        """Solve one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        config, order = self.config, range(self.config.cols)
        words, fault = receive(config, beats, last)
        delta = wrap(words.pop(0), config.input_width) if config.ridge else 0
        columns = gram.columns(self._layout, words)
        of_g, of_c = gram.entries(config), gram.cross_entries(config)
        sums = self._running.add(gram.sums(columns, of_g + of_c), cold=cold, faulty=bool(fault))
        g, cross = ({entry: sums[entry] for entry in each} for each in (of_g, of_c))
        for i in order:
            g[Entry(i, i, 0)] += delta**2 << config.sum_fraction

        edges: Counter[Edge] = Counter()
        answer = w = self._inverse(g, edges, trace)
        if config.outputs == "pinv":
            answer = self._weights(w, columns)
        elif config.outputs == "solve":
            answer = self._solutions(w, cross)

        # The pivot of a column of padding is exactly zero, so it is among those skipped.
        is_singular = edges["pivot", "skipped"] > edges["column", "padding"]
        if is_singular or edges["condition", "beyond"] or self._has_faded(g, cross):
            fault |= Status.ILL_CONDITIONED
        rank = edges["column", "live"]
        frame: list[Element] = [[fault or Status.CONVERGED], [rank], [answer.exponent]]
        frame += (element for row in answer.rows for element in row)
        if config.variances:
            frame += [[w.exponent], *(w.rows[i][i] for i in order)]
        return Run(result_beats(self._layout, frame), edges, last or not config.packets)
