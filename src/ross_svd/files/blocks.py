"""The cells of a long text, many lines at a time, without an object for each line."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ross_svd.files import lines
from ross_svd.files.lines import Row
from ross_svd.files.phrases import counted
from ross_svd.model.errors import InputError

_SPACE, _QUOTE, _NEWLINE, _FILLER = b' "\n~'


class Block(NamedTuple):
    """Cells in reading order, and the line of each."""

    cells: list[str]
    lines: NDArray[np.intp]

    @classmethod
    def of_rows(cls, rows: Iterable[Row], width: int | None, against: str) -> Block:
        """Each row must have `width` cells, as `against` has, if that is given."""
        cells: list[str] = []
        numbers: list[int] = []
        for row in rows:
            if width and not row.width <= width <= len(row.cells):
                raise InputError(
                    f"{row.place} has {counted(row.width, 'value')}, but {against} has {width}"
                )
            cells += row.cells[:width]
            numbers += [row.line] * (width or len(row.cells))
        return cls(cells, np.array(numbers, np.intp))

    def columns(self) -> NDArray[np.intp]:
        """The place of each cell in its line, from 0."""
        places = np.arange(len(self.lines))
        return places - np.maximum.accumulate(np.where(np.diff(self.lines, prepend=0), places, 0))


def _plain(piece: str, separator: str, first: int) -> Block | None:
    """Split at every separator and space. None if that is not how the cells lie."""
    if not piece.isascii():
        return None
    text = np.frombuffer(bytearray(f" {piece} ", "ascii"), np.uint8)
    ends, quotes = np.flatnonzero(text == _NEWLINE), text == _QUOTE
    gaps = (text <= _SPACE) | (text == ord(separator)) | quotes
    if quotes.any():
        quoted = np.logical_xor.accumulate(quotes)
        if separator == " " or quoted[ends].any():
            return None
        # A name such as "Stream Beat" stays one cell. It is no word with or without its space.
        inner = 1 + np.flatnonzero((quoted & (text == _SPACE))[1:-1] & ~gaps[:-2] & ~gaps[2:])
        text[inner], gaps[inner] = _FILLER, False
    starts = 1 + np.flatnonzero(gaps[:-1] & ~gaps[1:])
    row = np.cumsum(text == _NEWLINE, dtype=np.int32)[starts]
    marks = np.cumsum(text == ord(separator), dtype=np.int32) if separator != " " else None
    spaces = bytes.maketrans(f'{separator}"'.encode(), b"  ")
    block = Block(text.tobytes().translate(spaces).decode().split(), row.astype(np.intp) + first)
    if len(block.cells) != len(starts):
        return None
    # Each cell must have as many separators before it in its line as it has cells.
    if marks is not None and (marks[starts] - marks[np.r_[0, ends]][row] != block.columns()).any():
        return None
    return block


def blocks(
    text: str,
    separator: str,
    line: int,
    width: int | None = None,
    against: str = "the header",
    careful: Callable[[str, str, int], Iterator[Row]] = lines.rows,
) -> Iterator[Block]:
    """The cells of `text`, which begins at `line`. Each row must have `width`, if that is given.

    `careful` splits the pieces that are not plain, and those with a fault that must be named.
    """
    for first, piece in lines.pieces(text, line):
        block = _plain(piece, separator, first)
        if block and (not width or np.isin(np.bincount(block.lines - first), (0, width)).all()):
            yield block
        else:
            yield Block.of_rows(careful(piece, separator, first), width, against)
