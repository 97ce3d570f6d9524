"""One round of `model.cholesky.rounds` as operations on named words.

The hardware gives a factor's exponent as a shift: the places by which it is under the largest.
"""

from __future__ import annotations

import enum
from collections.abc import Iterator
from typing import NamedTuple

from ross_svd.hdl.pipelined.loop import Operation
from ross_svd.model.config import Config


class Kind(enum.Enum):
    N = "an entry of the window's lower triangle"
    SPARE_SKIPS = "the columns of padding, less the pivots that have been skipped"
    SKIPPED = "whether this round's pivot is"
    ROOT_SHIFT = "the shift of r, which is known before its mantissa"
    MANTISSA = "a part of the mantissa of an element of v"
    SHIFT = "the shift of an element of v"


class Name(NamedTuple):
    kind: Kind
    row: int = 0
    column: int = 0
    part: int = 0

    @property
    def lasts(self) -> bool:
        return self.kind in (Kind.N, Kind.SPARE_SKIPS)


class Round:
    """The operations of each kind."""

    def __init__(self, config: Config) -> None:
        self._parts, self._last = range(config.parts), config.cols - 1

    def _entry(self, row: int, column: int) -> list[Name | int]:
        """The diagonal is real, and the row that enters the window is zero."""
        zero = [row > self._last, row > self._last or row == column]
        return [0 if zero[p] else Name(Kind.N, row, column, p) for p in self._parts]

    def _factor(self, row: int) -> list[Name | int]:
        """Its mantissa's parts and its shift. The last element of v is r, which is real."""
        parts = (
            0 if p and row == self._last else Name(Kind.MANTISSA, row, 0, p) for p in self._parts
        )
        return [*parts, Name(Kind.SHIFT, row)]

    def pivots(self) -> Iterator[Operation]:
        early = [Name(Kind.SKIPPED), Name(Kind.ROOT_SHIFT)]
        yield Operation([Name(Kind.N)], early + _names(self._factor(self._last)))

    def scalings(self) -> Iterator[Operation]:
        r = [Name(Kind.MANTISSA, self._last), Name(Kind.ROOT_SHIFT)]
        for row in range(self._last):
            yield Operation([*self._entry(row + 1, 0), *r], _names(self._factor(row)))

    def updates(self) -> Iterator[Operation]:
        """Diagonal by diagonal, so that a unit mostly adds to what it made a round before."""
        for below in range(self._last + 1):
            for i in range(below, self._last + 1):
                j = i - below
                inputs = [*self._entry(i + 1, j + 1), *self._factor(i), *self._factor(j)]
                yield Operation(inputs, _names(self._entry(i, j)))

    def counts(self) -> Iterator[Operation]:
        yield Operation([Name(Kind.SPARE_SKIPS), Name(Kind.SKIPPED)], [Name(Kind.SPARE_SKIPS)])


def _names(words: list[Name | int]) -> list[Name]:
    return [word for word in words if isinstance(word, Name)]
