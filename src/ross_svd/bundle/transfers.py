"""How many matrices the datasheet's drivers put in one DMA transfer, and what rate that gives."""

from __future__ import annotations

import math
from dataclasses import dataclass
from fractions import Fraction

from ross_svd.hdl import latency
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

DEFAULT_LENGTH_BITS = 14
"""AMD's AXI DMA has a length register this wide, unless its user widens it."""
MOST_LENGTH_BITS = 26
GOOD_SHARE = Fraction(9, 10)


@dataclass(frozen=True)
class Transfers:
    config: Config

    @property
    def frame_bytes(self) -> int:
        """The longer of the two frames, which is the one that meets the limit."""
        layout = Layout(self.config)
        return max(layout.in_beats * layout.in_bits, layout.out_beats * layout.out_bits) // 8

    @property
    def length_bits(self) -> int:
        """The narrowest length register that the driver suits as it stands."""
        return max(DEFAULT_LENGTH_BITS, self.frame_bytes.bit_length())

    @property
    def limit(self) -> int:
        """The most bytes in a transfer."""
        return (1 << self.length_bits) - 1

    @property
    def batch(self) -> int:
        return self.limit // self.frame_bytes if self.config.packets else 1

    @property
    def _filling(self) -> Fraction:
        """What a transfer spends on filling and draining the core, in intervals."""
        interval = latency.interval(self.config)
        return Fraction(latency.worst_case_cycles(self.config) - interval) / Fraction(interval)

    @property
    def share(self) -> float:
        """The part of the core's rate that transfers of `batch` matrices reach."""
        return float(self.batch / (self.batch + self._filling))

    @property
    def good_batch(self) -> int:
        """The fewest matrices in a transfer that reach `GOOD_SHARE` of the rate."""
        return max(1, math.ceil(self._filling * GOOD_SHARE / (1 - GOOD_SHARE)))
