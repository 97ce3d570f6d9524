"""A buffer that takes a frame's words in beats, and gives them back in other groups."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Value

from ross_svd.hdl.pipeline import delay, one_of, register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import TABLE_DELAY, Word, gather, lookup
from ross_svd.hdl.pipelined.ram import Ram

Groups = Sequence[Sequence[int | None]]
"""For each read, the numbers in the frame of the words that it gives. None gives zero."""


def share_out(groups: Groups, per_beat: int) -> list[list[int]]:
    """The words that each RAM keeps: never two of one beat, or two of one group.

    Each word goes where it needs the fewest new wires, from its slot in the beat and to its lane
    in the group, since every wire is an input of a multiplexer.
    """
    banks: list[list[int]] = []
    taken: defaultdict[tuple[str, int], set[int]] = defaultdict(set)
    for number, group in enumerate(groups):
        for lane, word in enumerate(group):
            if word is None:
                continue
            beat, slot = divmod(word, per_beat)
            busy = taken["beat", beat] | taken["group", number]
            wired = taken["slot", slot], taken["lane", lane]
            free = [bank for bank in range(len(banks)) if bank not in busy]
            if not free:
                free.append(len(banks))
                banks.append([])
            bank = max((sum(n in wires for wires in wired), -n, n) for n in free)[-1]
            banks[bank].append(word)
            for key in ("beat", beat), ("group", number), ("slot", slot), ("lane", lane):
                taken[key].add(bank)
    return banks


class Reorder:
    """Holds `capacity` frames, a power of two, in RAMs with one write and one read port each.

    A beat is stored WRITE_DELAY cycles after `write`, and `read` takes `gather.GATHER_DELAY`. A
    word that is in no group is not kept, and none may be in two.
    """

    WRITE_DELAY = TABLE_DELAY + 2

    def __init__(self, m: Module, groups: Groups, per_beat: int, bits: int, capacity: int) -> None:
        self._m, self._groups, self._per_beat = m, groups, per_beat
        self._banks = {f"bank{n}": x for n, x in enumerate(share_out(groups, per_beat))}
        self._places = {
            word: Word(name, address)
            for name, words in self._banks.items()
            for address, word in enumerate(words)
        }
        self._rams = {
            name: Ram(m, name, bits, capacity << index_bits(len(words)))
            for name, words in self._banks.items()
        }

    def _address(self, bank: str, within: Value, number: Value) -> Value:
        return Cat(within[: index_bits(len(self._banks[bank]))], number)

    def write(self, valid: Value, number: Value, beat: Value, words: Sequence[Any]) -> None:
        """Store the `words` of this `beat` of frame `number`."""
        m, beats = self._m, 1 << len(beat)
        addresses: dict[str, list[int | None]] = {bank: [None] * beats for bank in self._banks}
        routes: dict[tuple[str, int], list[int]] = {}
        for word, place in self._places.items():
            at, slot = divmod(word, self._per_beat)
            addresses[place.source][at] = place.address
            routes.setdefault((place.source, slot), [0] * beats)[at] = 1
        entries = lookup(m, "places", beat, [*addresses.values(), *routes.values()])
        routed = dict(zip(routes, entries[len(addresses) :], strict=True))
        valid = delay(m, valid, TABLE_DELAY, "writes", reset=True)
        number = delay(m, number, TABLE_DELAY, "written_number")
        words = [delay(m, Cat(x), TABLE_DELAY, f"written{n}") for n, x in enumerate(words)]
        for bank, within in zip(addresses, entries, strict=False):
            offers = [(x, words[slot]) for (name, slot), x in routed.items() if name == bank]
            enable = valid & Cat(chosen for chosen, _ in offers).any()
            self._rams[bank].write(
                register(m, enable, f"{bank}_enable", reset=True),
                register(m, self._address(bank, within, number), f"{bank}_address"),
                register(m, one_of(offers) if offers[1:] else offers[0][1], f"{bank}_data"),
            )

    def read(self, number: Value, group: Value) -> list[Value]:
        """The words of this `group` of frame `number`."""
        number = delay(self._m, number, TABLE_DELAY, "read_number")
        table = [[x if x is None else self._places[x] for x in words] for words in self._groups]

        def port(bank: str, within: Value) -> list[Value]:
            return [self._rams[bank].read(self._address(bank, within, number))]

        return gather(self._m, "groups", group, table, port)
