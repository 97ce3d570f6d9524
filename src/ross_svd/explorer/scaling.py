"""Copies and wide beats, for a rate that one core cannot give. Neither changes a result bit."""

from __future__ import annotations

import bisect
import dataclasses
import math
import operator
from collections.abc import Iterator, Sequence

from ross_svd.explorer import bounds, measure
from ross_svd.explorer.ledger import Ledger
from ross_svd.explorer.measure import Point
from ross_svd.explorer.search import Ladder, Search
from ross_svd.model.config import ELEMENTS_PER_BEAT, MAX_COPIES, Config
from ross_svd.model.errors import InputError

_CYCLES = ("interval", "cycles_mean", "cycles_worst")
_UNREACHED = (math.inf, math.inf)
"""The `product_cost` of no core."""


def interval(config: Config, alone: Point | None = None) -> float:
    """From the schedule. For a method that iterates, that is a bound without one core's point."""
    if config.fixed_latency or alone is None:
        return bounds.least_interval(config)
    if config.max_dsps is not None:
        # A copy has only its share of the blocks, so its products may take longer.
        cores = (measure.single(x) for x in (config, measure.config_of(alone)))
        slower = operator.truediv(*map(bounds.least_interval, cores))
        alone = alone | {key: alone[key] * slower for key in _CYCLES}
    return measure.repeated_interval(config, alone)


@dataclasses.dataclass(frozen=True)
class Scaling:
    """Which of the two settings the user has left open."""

    beats: bool = False
    copies: bool = False

    def _widened(self, core: Config) -> Iterator[Config]:
        for count in ELEMENTS_PER_BEAT if self.beats else [core.elements_per_beat]:
            try:
                yield dataclasses.replace(core, elements_per_beat=count)
            except InputError:  # TDATA is full
                return

    def _counts(self, core: Config) -> Sequence[int]:
        return range(1, MAX_COPIES + 1) if self.copies and not core.track else [core.copies]

    def least_interval(self, core: Config, alone: Point | None = None) -> float:
        most = self._counts(core)[-1]
        return min(
            interval(dataclasses.replace(wide, copies=most), alone) for wide in self._widened(core)
        )

    def fit(self, core: Config, wanted: float, alone: Point | None = None) -> Config | None:
        """`core` at this interval or less: with the fewest multipliers, copies and then beats."""
        found, counts = [], self._counts(core)
        for wide in self._widened(core):

            def enough(count: int, wide: Config = wide) -> bool:
                return interval(dataclasses.replace(wide, copies=count), alone) <= wanted

            if enough(counts[-1]):
                count = counts[bisect.bisect_left(counts, True, key=enough)]
                found.append(dataclasses.replace(wide, copies=count))
        return min(found, key=lambda c: (bounds.product_cost(c), c.copies), default=None)

    def by_lanes(
        self, cores: Sequence[Config], wanted: float, ledger: Ledger
    ) -> list[tuple[Config, float]]:
        """`fit` and its interval for each of these cores, which differ only in lanes."""
        points = [None] * len(cores) if cores[0].fixed_latency else ledger.measure(cores)
        fitted = ((self.fit(c, wanted, p), p) for c, p in zip(cores, points, strict=True))
        return [(config, interval(config, point)) for config, point in fitted if config]

    def cheapest(self, search: Search, among: Sequence[Ladder], wanted: float) -> Point | None:
        """The cheapest repeated core within the search's error, at this interval or less."""
        families: dict[Config, list[Ladder]] = {}
        for ladder in among:
            families.setdefault(dataclasses.replace(ladder[-1][0], lanes=1), []).append(ladder)

        def floor(family: list[Ladder]) -> tuple[float, ...]:
            narrowest = (self.fit(ladder[0][0], wanted) for ladder in family)
            return min((bounds.product_cost(c) for c in narrowest if c), default=_UNREACHED)

        floors = {key: floor(family) for key, family in families.items()}
        found: list[Config] = []
        for key in sorted(families, key=floors.__getitem__):
            if floors[key] >= min(map(bounds.product_cost, found), default=_UNREACHED):
                break
            lanes = [ladder[0][0].lanes for ladder in families[key]]
            for core in search.narrowest(families[key][0]):
                cores = [dataclasses.replace(core, lanes=count) for count in lanes]
                found += [config for config, _ in self.by_lanes(cores, wanted, search.ledger)]
        if not found:
            return None
        # At equal cost, more sweeps leave a margin, and fewer copies need less logic.
        best = min(
            found, key=lambda c: (bounds.product_cost(c), c.width, -c.max_iterations, c.copies)
        )
        (point,) = search.ledger.measure([best])
        return point if point["interval"] <= wanted else None
