"""Reading RAMs by a table, several words in a cycle."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from amaranth.hdl import Cat, Const, Module, Value

from ross_svd.hdl.pipeline import delay, one_of, register, rom
from ross_svd.hdl.pipelined.ram import READ_DELAY

TABLE_DELAY = 2
"""Of `lookup`. A large table is a block RAM, whose output needs a register."""
GATHER_DELAY = TABLE_DELAY + READ_DELAY + 1

T = TypeVar("T")


class Word(NamedTuple):
    """Where a word is kept: in which RAM, at which address, and in which lane of that."""

    source: str
    address: int = 0
    lane: int = 0


Read = Callable[[str, Value], Sequence[Value]]
"""A new read port of a source: its lanes at an address, READ_DELAY cycles later."""


def in_groups(words: Sequence[T], size: int) -> list[list[T | None]]:
    """A frame's words, beat by beat. None fills the last."""
    padded: list[T | None] = [*words, *[None] * (-len(words) % size)]
    return [padded[start : start + size] for start in range(0, len(padded), size)]


def _merge_into(kept: list[list[int | None]], column: list[int | None]) -> int:
    """The place in `kept` of a column that agrees with this one wherever both matter."""
    for place, other in enumerate(kept):
        if all(a == b or None in (a, b) for a, b in zip(column, other, strict=True)):
            kept[place] = [b if a is None else a for a, b in zip(column, other, strict=True)]
            return place
    kept.append(column)
    return len(kept) - 1


def lookup(
    m: Module, name: str, index: Value, columns: Sequence[Sequence[int | None]]
) -> list[Value]:
    """`column[index]` for each column, TABLE_DELAY cycles later. None stands for any value.

    A bit that never changes is a constant, one that follows a bit of the index is that bit, and
    bits that always agree are stored once.
    """
    length, free = len(columns[0]), len(index)
    kept: list[list[int | None]] = [[n >> bit & 1 for n in range(length)] for bit in range(free)]

    def store(bits: list[int | None]) -> Const | int:
        return _merge_into(kept, bits) if {0, 1} <= set(bits) else Const(1 in bits, 1)

    places = [
        [
            store([x if x is None else x >> bit & 1 for x in column])
            for bit in range(max(1, *(x or 0 for x in column)).bit_length())
        ]
        for column in columns
    ]
    entry = delay(m, index, TABLE_DELAY, f"{name}_index")
    if stored := kept[free:]:
        rows = [sum((x or 0) << n for n, x in enumerate(row)) for row in zip(*stored, strict=True)]
        port = rom(m, name, len(stored), rows)
        m.d.comb += port.addr.eq(index)
        entry = Cat(entry, register(m, port.data, f"{name}_entry"))
    return [Cat(x if isinstance(x, Const) else entry[x] for x in bits) for bits in places]


def gather(
    m: Module, name: str, index: Value, groups: Sequence[Sequence[Word | None]], read: Read
) -> list[Value]:
    """The words of `groups[index]`, from registers, GATHER_DELAY cycles later. None gives zero.

    A source gets as many read ports as one group has different addresses in it. `read` is given
    each port's address TABLE_DELAY cycles after the index.
    """
    addresses: dict[tuple[str, int], list[int | None]] = {}
    choices: dict[tuple[int, tuple[str, int], int], list[int]] = {}
    for number, group in enumerate(groups):
        in_use: dict[str, list[int]] = {}
        for slot, word in enumerate(group):
            if word is not None:
                used = in_use.setdefault(word.source, [])
                if word.address not in used:
                    used.append(word.address)
                port = word.source, used.index(word.address)
                addresses.setdefault(port, [None] * len(groups))[number] = word.address
                choices.setdefault((slot, port, word.lane), [0] * len(groups))[number] = 1

    entries = lookup(m, name, index, [*addresses.values(), *choices.values()])
    lanes = {port: read(port[0], x) for port, x in zip(addresses, entries, strict=False)}
    chosen = delay(m, Cat(entries[len(addresses) :]), READ_DELAY, f"{name}_choice")
    offers: list[list[tuple[Value, Value]]] = [[] for _ in groups[0]]
    for n, (slot, port, lane) in enumerate(choices):
        always = all(choices[slot, port, lane])
        offers[slot].append((Const(1) if always else chosen[n], Cat(lanes[port][lane])))
    return [register(m, one_of(x), f"{name}_word{slot}") for slot, x in enumerate(offers)]
