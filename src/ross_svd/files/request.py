"""What the user asked of a file, and the choice of columns."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from ross_svd.arrays import check_shape
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

Note = Callable[[str], object]


def excerpt(text: str, most: int = 40) -> str:
    """A file's text, quoted and short enough for a message."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")


def listing(items: Sequence[str], most: int = 12) -> str:
    """Items joined by commas, cut short when there are many."""
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" * (len(items) > most))


@dataclass(frozen=True)
class Request:
    """The options of `read_matrices`."""

    columns: str | Sequence[int | str] | None
    variable: str | None
    decimal: str | None
    header: bool | None
    note: Note

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be point or comma, not {self.decimal!r}")

    def chosen(self, count: int, names: Sequence[str] = ()) -> list[int]:
        """The indices that `columns` picks among `count` columns, in the order given."""
        if self.columns is None:
            return list(range(count))
        items = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        return [index for item in items for index in _indices(str(item).strip(), count, names)]

    def check(self, shape: Sequence[int]) -> None:
        """Refuse an array that would be too large, before its data is read."""
        *leading, cols = shape if len(shape) >= 2 else (1, 1, *shape)[-2:]
        check_shape((*leading, cols if self.columns is None else len(self.chosen(cols))))

    def select(self, array: Array) -> Array:
        """The chosen columns of an array that has no column names."""
        if array.ndim < 2:
            self.note(f"read an array of shape {array.shape} as one row")
            array = array.reshape(1, -1)
        self.check(array.shape)
        return array if self.columns is None else array[..., self.chosen(array.shape[-1])]


def _indices(item: str, count: int, names: Sequence[str]) -> Sequence[int]:
    span = re.fullmatch(r"(\d{1,9})(?:([-:])(\d{0,9}))?", item)
    if span:
        first = int(span[1])
        last = int(span[3] or count) if span[2] else first
        if 1 <= first <= last <= count:
            return range(first - 1, last)
    for fold in (str, str.casefold):
        found = [i for i, name in enumerate(names) if item and fold(name) == fold(item)]
        if len(found) == 1:
            return found
        if found:
            raise InputError(f"--columns: {len(found)} columns are named {item!r}; give a number")
    named = f" and named {listing([excerpt(name) for name in names])}" if any(names) else ""
    raise InputError(f"--columns: no column {item!r}; they are numbered 1 to {count}{named}")
