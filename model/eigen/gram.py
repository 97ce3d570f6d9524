"""The matrix that the eigen core decomposes, in exact integers: the input's, or A* A."""

from __future__ import annotations

from operator import mul
from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.mac import Element, Vector


class Entry(NamedTuple):
    """One real number of G's lower triangle."""

    row: int
    column: int
    part: int


def entries(config: Config) -> list[Entry]:
    """All of them, row by row. The diagonal has no imaginary parts."""
    return [
        Entry(i, j, part)
        for i in range(config.order)
        for j in range(i + 1)
        for part in range(config.parts if j < i else 1)
    ]


def _inner(x: Vector, y: Vector) -> Element:
    """The sum of conj(x) y."""
    dots = [[sum(map(mul, a, b)) for b in y] for a in x]
    return [dots[0][0] + dots[1][1], dots[0][1] - dots[1][0]] if len(x) == 2 else dots[0]


def lower_triangle(config: Config, columns: list[Vector]) -> dict[Entry, int]:
    """G from the input's columns."""
    if not config.gram:
        return {e: columns[e.column][e.part][e.row] for e in entries(config)}
    sums = [[_inner(x, y) for y in columns[: i + 1]] for i, x in enumerate(columns)]
    return {e: sums[e.row][e.column][e.part] for e in entries(config)}
