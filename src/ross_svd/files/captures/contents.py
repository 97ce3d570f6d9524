"""A memory as a file fills it: words at their addresses, in any order."""

import array
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.files import limits, words
from ross_svd.files.request import Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

MAX_ADDRESS = 1 << 60

_BATCH = 1 << 14


class Memory:
    """Words at their addresses. A later word replaces an earlier one, as it does in a simulator.

    `reader` turns the text of words into values. With `--split`, a word is several of them.
    """

    def __init__(self, request: Request, reader: words.Words | None = None) -> None:
        self._request, self._reader = request, reader or words.Words(16, request)
        self._values, self._fields = array.array("d"), 1
        self._cells: list[str] = []
        self._lines: list[int] = []
        # For each run of words: its address, the words written before it, and how far it repeats.
        self._runs = array.array("q", (0, 0, 0))

    def __len__(self) -> int:
        """The words that were written, those since replaced included."""
        return len(self._values) // self._fields + len(self._cells)

    def move(self, address: int, span: int | None = None) -> None:
        """The next words go here. With `span`, they repeat to fill that many addresses."""
        if address + (span or 0) > MAX_ADDRESS:
            raise InputError(f"the address {address + (span or 0):#x} is too large for a memory")
        self._runs.extend((address, len(self), span or 0))

    def moves(self, addresses: Sequence[int], ahead: ArrayLike) -> None:
        """Many moves at once, each so many words `ahead` of the next that is written."""
        runs = np.zeros((len(addresses), 3), np.int64)
        runs[:, 0], runs[:, 1] = addresses, np.add(ahead, len(self))
        self._runs.frombytes(runs.tobytes())

    def put(self, cells: list[str], line: int) -> None:
        """Write the words of one line. They are read in batches, which is much faster."""
        self._cells += cells
        self._lines += [line] * len(cells)
        if len(self._cells) >= _BATCH:
            self._flush()

    def _flush(self) -> None:
        cells, lines, self._cells, self._lines = self._cells, self._lines, [], []
        if cells:
            self.write(self._reader.values(cells, lambda index: (lines[index], 0)))

    def write(self, values: ArrayLike) -> None:
        """Write values: one for each word, or a row of fields."""
        self._flush()
        table = np.asarray(values, np.float64)
        self._fields = table.shape[1] if table.ndim > 1 else self._fields
        self._values.frombytes(table.tobytes())
        self._request.check_so_far(len(self._values))

    def _stride(self, starts: Array, lengths: Array) -> int:
        """The addresses that a word takes: one, or its bytes if only that leaves no gap."""
        order = np.argsort(starts, kind="stable")
        starts, lengths = starts[order], lengths[order]
        reached = np.maximum.accumulate(starts + lengths)[:-1]
        if not (gaps := np.flatnonzero(starts[1:] > reached)).size:
            return 1
        size = -(-self._reader.bits // 8)
        for stride in (size, 1 << (size - 1).bit_length()):
            if size > 1 and (np.diff(starts) == stride * lengths[:-1]).all():
                self._request.note(f"took the addresses to count bytes, {stride} for each word")
                return stride
        low, high = reached[gaps[0]], starts[gaps[0] + 1] - 1
        raise InputError(f"it gives no word for the addresses {low:#x} to {high:#x}")

    def contents(self) -> Array:
        """The values from the lowest address that was written to the highest."""
        self._flush()
        self._reader.advise()
        self._reader.finish()
        values = np.frombuffer(self._values).reshape(-1, self._fields)
        if not values.size:
            raise InputError("it holds no words")
        starts, firsts, spans = np.frombuffer(self._runs, np.int64).reshape(-1, 3).T
        counts = np.diff(firsts, append=len(values))
        starts, firsts, spans, counts = (a[counts > 0] for a in (starts, firsts, spans, counts))
        lengths = np.where(spans, spans, counts)
        starts = (starts - starts.min()) // self._stride(starts, lengths)
        if (starts == firsts).all() and (lengths == counts).all():
            return values.ravel()
        depth = int((starts + lengths).max())
        self._request.check_so_far(depth * self._fields)
        limits.check_memory(16 * depth * self._fields)
        memory = np.empty((depth, self._fields))
        for start, length, first, count in zip(starts, lengths, firsts, counts, strict=True):
            pattern = values[first : first + count]
            if length > count > 1:
                pattern = np.tile(pattern, (-(-length // count), 1))[:length]
            memory[start : start + length] = pattern
        return memory.ravel()

    def column(self) -> Array:
        """The contents with a row for each word."""
        contents = self.contents()
        if not self._request.split:
            return self._request.as_column(contents, "word")
        self._request.refuse("a memory whose words are split", "columns", "when")
        return contents.reshape(-1, self._fields)
