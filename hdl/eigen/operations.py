"""One round of `model.eigen.rounds` as operations on named words, for the three kinds of unit."""

from __future__ import annotations

import enum
from collections.abc import Iterator
from typing import NamedTuple

from ross_svd.hdl.pipelined.loop import Operation as Operation
from ross_svd.model.config import Config
from ross_svd.model.eigen.rounds import pairs, permutation


class Kind(enum.Enum):
    G = "an entry of G's lower triangle; as an input, that of the round before"
    VH = "an entry of Vh; likewise"
    TURNED = "an entry of G whose row has been rotated, and whose column has not"
    DIAGONAL = "a new diagonal entry"
    COEFFICIENT = "of the pair that starts at this row"


class Name(NamedTuple):
    kind: Kind
    row: int
    column: int
    part: int = 0

    @property
    def lasts(self) -> bool:
        """Whether it goes on to the next round."""
        return self.kind in (Kind.G, Kind.VH)


class Round:
    """The operations of each kind. None needs the result of a later one in its list."""

    def __init__(self, config: Config) -> None:
        self._parts, self._order = range(config.parts), config.order
        self._pairs, self._old = pairs(config.order), permutation(config.order)
        self._columns = range(config.order * config.has_vh)

    def _element(self, kind: Kind, row: int, column: int) -> list[Name]:
        return [Name(kind, row, column, part) for part in self._parts]

    def _old_g(self, row: int, column: int) -> tuple[list[Name], int]:
        """Where the round before left an entry, and whether that is its conjugate."""
        i, j = self._old[row], self._old[column]
        return self._element(Kind.G, max(i, j), min(i, j)), int(i < j and len(self._parts) == 2)

    def _coefficients(self, row: int, *, conjugate: bool = False) -> list[Name]:
        fields = (0, 1, 3, 2) if conjugate else (0, 1, 2, 3)
        return [Name(Kind.COEFFICIENT, row, n) for n in fields[: 2 * len(self._parts)]]

    def angles(self) -> Iterator[Operation]:
        for i, j in self._pairs:
            (a, _), (b, _), (g, conjugated) = (self._old_g(*x) for x in ((i, i), (j, j), (j, i)))
            assert not conjugated  # the permutation keeps the order within every new pair
            diagonal = [Name(Kind.DIAGONAL, k, k) for k in (i, j)]
            yield Operation([a[0], b[0], *g], diagonal + self._coefficients(i))

    def rotations(self) -> Iterator[Operation]:
        """G's rows, then its columns, then Vh by columns. Neighbours share most wires."""
        for i, j in self._pairs:
            for k in range(i):
                kind = Kind.G if k < self._order % 2 else Kind.TURNED
                (x, x_flag), (y, y_flag) = self._old_g(i, k), self._old_g(j, k)
                outputs = self._element(kind, i, k) + self._element(kind, j, k)
                yield Operation([*x, *y, x_flag, y_flag, *self._coefficients(i)], outputs)
        for row in range(self._order):
            for i, j in (pair for pair in self._pairs if pair[1] < row):
                x, y = (self._element(Kind.TURNED, row, k) for k in (i, j))
                outputs = self._element(Kind.G, row, i) + self._element(Kind.G, row, j)
                yield Operation([*x, *y, 0, 0, *self._coefficients(i, conjugate=True)], outputs)
        for k in self._columns:
            for i, j in self._pairs:
                x, y = (self._element(Kind.VH, self._old[row], k) for row in (i, j))
                outputs = self._element(Kind.VH, i, k) + self._element(Kind.VH, j, k)
                yield Operation([*x, *y, 0, 0, *self._coefficients(i)], outputs)

    def moves(self) -> Iterator[Operation]:
        """The words that no rotator makes: the diagonal, the new zeros, and a row that sits out."""
        for i, j in self._pairs:
            yield from (
                Operation([Name(Kind.DIAGONAL, k, k)], [Name(Kind.G, k, k)]) for k in (i, j)
            )
        for i, j in self._pairs:
            yield from (Operation([0], [name]) for name in self._element(Kind.G, j, i))
        if self._order % 2:
            old = self._old[0]
            yield Operation([Name(Kind.G, old, old)], [Name(Kind.G, 0, 0)])
            for name in (x for k in self._columns for x in self._element(Kind.VH, 0, k)):
                yield Operation([name._replace(row=old)], [name])
