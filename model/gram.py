"""The Gram unit's sums in exact integers: G = A* A, and C = A* B for a solver."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from operator import mul
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.fixed import wrap
from ross_svd.model.frames import Layout
from ross_svd.model.mac import Element, Vector


class Entry(NamedTuple):
    """One real number of G's lower triangle, or of C, whose columns are numbered after G's."""

    row: int
    column: int
    part: int


def entries(config: Config) -> list[Entry]:
    """Those of G, row by row. The diagonal has no imaginary parts."""
    return [
        Entry(i, j, part)
        for i in range(config.order)
        for j in range(i + 1)
        for part in range(config.parts if j < i else 1)
    ]


def cross_entries(config: Config) -> list[Entry]:
    """Those of C, row by row. Only `solve` has any."""
    return [
        Entry(i, j, part)
        for i in range(config.cols)
        for j in range(config.cols, config.row_length)
        for part in range(config.parts)
    ]


def conjugate_product(x: Element, y: Element) -> Element:
    """x conj(y)."""
    return [x[0] * y[0]] if len(x) == 1 else [x[0] * y[0] + x[1] * y[1], x[1] * y[0] - x[0] * y[1]]


def columns(layout: Layout, words: Sequence[int]) -> list[Vector]:
    """A matrix's words as signed codes, column by column."""
    config, shifts = layout.config, range(0, layout.in_word_bits, layout.in_part_bits)
    return [
        [[wrap(x >> s, config.input_width) for x in words[k :: config.row_length]] for s in shifts]
        for k in range(config.row_length)
    ]


def sums(columns: list[Vector], wanted: Iterable[Entry]) -> dict[Entry, int]:
    """Each entry's part of the sum of conj(x) y, over the columns x and y that it names."""

    def inner(x: Vector, y: Vector, part: int) -> int:
        if part:
            return sum(map(mul, x[0], y[1])) - sum(map(mul, x[1], y[0]))
        return sum(sum(map(mul, a, b)) for a, b in zip(x, y, strict=True))

    return {e: inner(columns[e.row], columns[e.column], e.part) for e in wanted}


def lower_triangle(config: Config, columns: list[Vector]) -> dict[Entry, int]:
    """The eigen core's G from the input's columns."""
    if config.gram:
        return sums(columns, entries(config))
    return {e: columns[e.column][e.part][e.row] for e in entries(config)}
