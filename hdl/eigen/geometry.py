"""How one config's work is folded over the units and in time.

A matrix's round takes `slots` cycles of every unit. The matrices in flight take turns, and one of
them is replaced every `rounds` turns. Their number shares no factor with `rounds`, so each is
replaced exactly when its rounds are done.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ross_svd.hdl.eigen.operations import Round
from ross_svd.model.config import Config
from ross_svd.model.eigen.gram import entries
from ross_svd.model.eigen.rounds import round_count
from ross_svd.model.frames import Layout


class Cut(NamedTuple):
    """One step in cutting beats into snapshots."""

    end: int | None
    """If a snapshot ends in the beat: after how many of the beat's elements."""
    takes: bool
    """Whether the beat is done with."""


@dataclass(frozen=True)
class Geometry:
    config: Config

    @property
    def rounds(self) -> int:
        return round_count(self.config)

    @property
    def pair_words(self) -> int:
        """An eigenvalue and its row of Vh."""
        return Layout(self.config).triplet_beats

    @property
    def outlet_words(self) -> int:
        """The words that the outlet stores in a cycle."""
        return min(self.config.elements_per_beat, self.pair_words)

    @cached_property
    def slots(self) -> int:
        """As few as the lanes allow, unless a frame needs longer to come in or to go out."""
        config, layout = self.config, Layout(self.config)
        stored = [self.pair_words] * config.order + [len(layout.header) - 1]
        storing = sum(-(-words // self.outlet_words) for words in stored)
        ports = max(storing, layout.out_beats, 0 if config.gram else layout.in_beats)
        rotations = len(list(Round(config).rotations()))
        return max(-(-rotations // config.lanes), -(-ports // self.rounds))

    @property
    def period(self) -> int:
        """The cycles from one matrix to the next in the loop."""
        return self.rounds * self.slots

    def in_flight(self, loop: int) -> int:
        """The fewest matrices that cover `loop` cycles from one round's start to the next's."""
        counts = itertools.count(-(-loop // self.slots))
        return next(count for count in counts if math.gcd(count, self.rounds) == 1)

    @property
    def scaler_words(self) -> int:
        """The real numbers that the scaler takes in a cycle."""
        return -(-len(entries(self.config)) // self.period)

    @cached_property
    def snapshot_cycles(self) -> int:
        """Of the Gram unit. It keeps up with the port or with the rounds, whichever is slower."""
        config = self.config
        allowed = max(1, config.cols // config.elements_per_beat, self.period // config.rows)
        elements = -(-len(entries(config)) // config.parts)
        return -(-elements // -(-elements // allowed))

    @cached_property
    def cuts(self) -> list[Cut]:
        """The steps until a snapshot and a beat end together."""
        cols, per_beat, steps = self.config.cols, self.config.elements_per_beat, []
        for start in range(0, math.lcm(cols, per_beat), per_beat):
            ends = [n for n in range(1, per_beat + 1) if (start + n) % cols == 0]
            steps += [Cut(end, end == ends[-1]) for end in ends] or [Cut(None, True)]
        return steps

    def gram_cycles(self, snapshots: int) -> tuple[int, int]:
        """From the first beat to the last snapshot's start; and from one frame to the next."""
        ends = [0, *(n + 1 for n, cut in enumerate(self.cuts) if cut.end)]
        gaps = [max(b - a, self.snapshot_cycles) for a, b in itertools.pairwise(ends)]
        whole, rest = divmod(snapshots, len(gaps))
        cycles = whole * sum(gaps) + sum(gaps[:rest])
        return cycles - gaps[0] + ends[1] - 1, cycles
