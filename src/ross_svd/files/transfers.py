"""The rows in which a bus carries data: `--when`, and the note for a capture that needs it."""

import functools
import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from ross_svd.files import cells, words
from ross_svd.files.blocks import Block
from ross_svd.files.names import short_name
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError

Mask = NDArray[np.bool_]

_HANDSHAKE = re.compile(r"(?:valid|vld|ready|rdy)(?=(?:_\w+|\[\d+(?::\d+)?\])?$)", re.I)
_LOW = re.compile(r"(?:0[xb])?[0_]*|false|[xzu?]+", re.I)


class Transfers:
    """Sorts the rows of a table with these column `names`, a block at a time."""

    def __init__(self, width: int, names: Sequence[str], request: Request) -> None:
        self.conditions = request.conditions(width, names)
        self._width, self._names, self._request = width, names, request
        streams: dict[str, list[int]] = {}
        for column, name in enumerate(names):
            if found := _HANDSHAKE.search(name):
                streams.setdefault(name[: found.start()].lower(), []).append(column)
        # Once --when has chosen a stream, the others may idle as they like.
        self._idle = {
            tuple(columns): 0
            for columns in streams.values()
            if not self.conditions or set(columns) & set(self.conditions)
        }
        self._kept = 0

    def _levels(self, block: Block, column: int) -> Mask:
        texts = block.cells[column :: self._width]
        high = {}
        for text in dict.fromkeys(texts):
            cell = text.strip()
            number = cells.value(cell.replace(",", "."), "point")
            high[text] = not _LOW.fullmatch(cell) and number != 0
            known = number is not None or words.is_word(cell) or cell.lower() in ("true", "false")
            if column in self.conditions and not known:
                raise InputError(
                    f"line {block.lines[texts.index(text) * self._width]}, column {column + 1}: "
                    f"--when needs a number, not {excerpt(cell)}"
                )
        return np.fromiter(map(high.get, texts), bool, len(texts))

    def among_cells(self, block: Block) -> Mask:
        """Which of these rows of text to keep. An undefined condition is not met."""
        return self.among(len(block.cells) // self._width, functools.partial(self._levels, block))

    def among(self, count: int, is_high: Callable[[int], Mask]) -> Mask:
        """Which of `count` rows to keep."""
        high = {column: is_high(column) for column in set(self.conditions).union(*self._idle)}
        kept = np.all([np.ones(count, bool), *(high[c] for c in self.conditions)], axis=0)
        for columns in self._idle:
            self._idle[columns] += int((kept & ~np.all([high[c] for c in columns], axis=0)).sum())
        self._kept += int(kept.sum())
        return kept

    def advise(self) -> None:
        """Name the flag for each handshake that was low in rows that were read."""
        for columns in filter(self._idle.get, self._idle):
            signals = " or ".join(excerpt(self._names[column]) for column in columns)
            needed = sorted({*columns, *self.conditions})
            flag = ",".join(short_name(column, self._names) for column in needed)
            self._request.advise(
                f"{signals} is low in {self._idle[columns]:,} of {self._kept:,} samples, and "
                f"those are read too; --when {flag} keeps only the transfers"
            )
