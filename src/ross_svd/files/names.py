"""Columns as a flag gives them: by number, by range, or by name."""

import re
from collections.abc import Callable, Sequence

from ross_svd.files.phrases import excerpt, listing
from ross_svd.model.errors import InputError


def _signal(name: str) -> str:
    """A probe's name without its place in the design and its bus range."""
    return re.sub(r"^.*[/|]|\[\d+(?::|\.\.)\d+\]$", "", name).casefold()


def short_name(column: int, names: Sequence[str]) -> str:
    """What to type for a column in a flag: its signal's name, or else its number."""
    signals = [_signal(name) for name in names]
    plain = re.fullmatch(r"[a-z_]\w*", signals[column]) and signals.count(signals[column]) == 1
    return signals[column] if plain else str(column + 1)


def spans(
    items: str | Sequence[int | str], count: int, names: Sequence[str], flag: str
) -> list[Sequence[int]]:
    listed = items.split(",") if isinstance(items, str) else items
    return [_indices(str(item).strip(), count, names, flag) for item in listed]


def _indices(item: str, count: int, names: Sequence[str], flag: str) -> Sequence[int]:
    span = re.fullmatch(r"(\d{1,9})(?:([-:])(\d{0,9}))?", item)
    if span:
        first = int(span[1])
        last = int(span[3] or count) if span[2] else first
        if 1 <= first <= last <= count:
            return range(first - 1, last)
    matches: tuple[Callable[[str], bool], ...] = (
        lambda name: name == item,
        lambda name: name.casefold() == item.casefold(),
        lambda name: _signal(name) == item.casefold(),
        lambda name: not span and _signal(name).endswith(f"_{item.casefold()}"),
    )
    for match in matches:
        found = [i for i, name in enumerate(names) if item and match(name)]
        if len(found) == 1:
            return found
        if found:
            raise InputError(f"{flag}: {len(found)} columns are named {item!r}; give a number")
    named = f" and named {listing([excerpt(name) for name in names])}" if any(names) else ""
    raise InputError(f"{flag}: no column {item!r}; they are numbered 1 to {count}{named}")
