"""How a core that works in rounds is folded over its units and in time.

A matrix's round takes `slots` cycles of every unit. The matrices in flight take turns, and one of
them is replaced every `rounds` turns. Their number shares no factor with `rounds`, so each is
replaced exactly when its rounds are done.
"""

from __future__ import annotations

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ross_svd.hdl.pipelined.gather import Word
from ross_svd.model.config import Config
from ross_svd.model.fixed import ceil_div
from ross_svd.model.gram import Entry, cross_entries, entries

Groups = list[list[Entry | None]]
"""Entries in the order in which they pass: a group in each cycle, side by side in lanes."""


class Cut(NamedTuple):
    """One step in cutting beats into snapshots."""

    end: int | None
    """If a snapshot ends in the beat: after how many of the beat's elements."""
    takes: bool
    """Whether the beat is done with."""


@dataclass(frozen=True)
class Folding(ABC):
    """A core says how long it takes, and the Gram unit's share follows from that."""

    config: Config

    @property
    @abstractmethod
    def rounds(self) -> int: ...

    @property
    @abstractmethod
    def slots(self) -> int: ...

    @property
    @abstractmethod
    def slowest_snapshot(self) -> int:
        """The cycles that the Gram unit may take for a snapshot."""

    @abstractmethod
    def read_order(self, places: Mapping[Entry, Word]) -> Groups:
        """How the intake gives out a matrix whose entries it keeps in these places."""

    @property
    def period(self) -> int:
        """The cycles from one matrix to the next in the loop."""
        return self.rounds * self.slots

    def in_flight(self, loop: int) -> int:
        """The fewest matrices that cover `loop` cycles from one round's start to the next's."""
        counts = itertools.count(ceil_div(loop, self.slots))
        return next(count for count in counts if math.gcd(count, self.rounds) == 1)

    @cached_property
    def summed(self) -> list[Entry]:
        """What the Gram unit sums."""
        return entries(self.config) + cross_entries(self.config)

    @property
    def snapshot_products(self) -> int:
        """In whole elements. Two of the diagonal's real entries count as a complex one."""
        return ceil_div(len(self.summed), self.config.parts)

    @cached_property
    def snapshot_cycles(self) -> int:
        """Of the Gram unit: as few as the fewest accumulators need that are quick enough."""
        accumulators = ceil_div(self.snapshot_products, self.slowest_snapshot)
        return ceil_div(self.snapshot_products, accumulators)

    def _beat_cuts(self, beat: int) -> list[Cut]:
        config = self.config
        before = beat * config.elements_per_beat - config.ridge
        counts = range(1, config.elements_per_beat + 1)
        ends = [n for n in counts if before + n > 0 and (before + n) % config.row_length == 0]
        return [Cut(end, end == ends[-1]) for end in ends] or [Cut(None, True)]

    @cached_property
    def cuts(self) -> list[Cut]:
        """A frame's steps, until they repeat. The last is followed by number `first_repeated`."""
        length, per_beat = self.config.row_length, self.config.elements_per_beat
        beats = self.config.ridge + math.lcm(length, per_beat) // per_beat
        return [cut for beat in range(beats) for cut in self._beat_cuts(beat)]

    @property
    def first_repeated(self) -> int:
        """The beat that opens with delta comes only once."""
        return len(self._beat_cuts(0)) if self.config.ridge else 0

    def gram_cycles(self, snapshots: int, each: int | None = None) -> tuple[int, int]:
        """From the first beat to the last snapshot's start; and from one frame to the next.

        The Gram unit takes `each` cycles for a snapshot, by default `snapshot_cycles`.
        """
        repeated = self.cuts[self.first_repeated :]
        ends = [0, *(n + 1 for n, cut in enumerate(self.cuts + repeated) if cut.end)]
        each = each or self.snapshot_cycles
        first, *gaps = (max(b - a, each) for a, b in itertools.pairwise(ends))
        gaps = gaps[: sum(cut.end is not None for cut in repeated)]
        whole, rest = divmod(snapshots - 1, len(gaps))
        later = whole * sum(gaps) + sum(gaps[:rest])
        return ends[1] - 1 + later, first + later
