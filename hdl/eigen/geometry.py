"""How one config of the eigen core is folded over its units and in time."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

from ross_svd.hdl.eigen.operations import Round
from ross_svd.hdl.pipelined.folding import Cut as Cut
from ross_svd.hdl.pipelined.folding import Folding, Groups
from ross_svd.hdl.pipelined.gather import Word, in_groups
from ross_svd.model.eigen.rounds import round_count
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout
from ross_svd.model.gram import Entry


class Geometry(Folding):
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
        storing = sum(ceil_div(words, self.outlet_words) for words in stored)
        ports = max(storing, layout.out_beats, 0 if config.gram else layout.in_beats)
        rotations = len(list(Round(config).rotations()))
        return max(ceil_div(rotations, config.lanes), ceil_div(ports, self.rounds))

    @property
    def scaler_words(self) -> int:
        """The real numbers that the scaler takes in a cycle."""
        return ceil_div(len(self.summed), self.period)

    @property
    def phase_lanes(self) -> int:
        """The elements of a row that the phase unit takes in a cycle."""
        order = self.config.order
        return ceil_div(order, self.period // order)

    @property
    def slowest_snapshot(self) -> int:
        """The Gram unit keeps up with the port or with the rounds, whichever is slower."""
        config = self.config
        return max(1, config.cols // config.elements_per_beat, self.period // config.rows)

    def read_order(self, places: Mapping[Entry, Word]) -> Groups:
        return in_groups(sorted(places, key=lambda x: places[x].address), self.scaler_words)
