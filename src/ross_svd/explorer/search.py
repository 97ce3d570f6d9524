"""The search for the cheapest core that meets a rate and an error, running few of the candidates.

It takes them in order of cost, and so can stop at the first that will do. It passes over a core
when the schedule, or a core already run, shows that it must miss a target. That rests on three
rules: a wider core is neither cheaper nor faster, sweeps move the error only so far (NOISE and
SETTLED), and lanes change no bit.
"""

from __future__ import annotations

import bisect
import dataclasses
import heapq
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

from ross_svd.explorer import choice
from ross_svd.explorer.bounds import least_interval, product_cost
from ross_svd.explorer.grid import Grid, Series
from ross_svd.explorer.ledger import Ledger
from ross_svd.explorer.measure import Point, config_of
from ross_svd.model.config import SWEEPING, Config

NOISE = 1.5
"""Fewer sweeps round less often, which may lower the error, but not by this factor."""
SETTLED = 16
"""Once every matrix converges, more sweeps may lower the error, but not by this factor."""

Rung = list[Config]
"""Cores that differ only in their cap on sweeps or steps, by rising cap. None is cheaper than
the first."""
Ladder = list[Rung]
"""The rungs of one method, input width and lane count, by rising width."""


def ladders(cores: Grid) -> list[Ladder]:
    found: dict[Series, dict[int, Rung]] = {}
    for series, configs in cores.series.items():
        for config in configs:
            rungs = found.setdefault(series._replace(cap=None), {})
            rungs.setdefault(config.width, []).append(config)
    return [
        [sorted(rungs[width], key=lambda config: config.max_iterations) for width in sorted(rungs)]
        for rungs in found.values()
    ]


def _family(config: Config) -> tuple[str, int, int]:
    return config.method, config.width, config.input_width


def _cost(rung: Rung) -> tuple[int, int, int]:
    return *product_cost(rung[0]), rung[0].width


@dataclasses.dataclass
class Search:
    ledger: Ledger
    error: float
    too_slow: dict[Config, float] = dataclasses.field(default_factory=dict)
    """Where the schedule ended a ladder, and the least interval there."""

    def _point(self, config: Config) -> Point:
        return self.ledger.measure([config])[0]

    def _too_coarse(self, config: Config) -> bool:
        """Whether the cores that have run show that this one misses the error."""
        settled = {}
        for other, point in self.ledger.points.items():
            if _family(other) != _family(config):
                continue
            if other.max_iterations >= config.max_iterations:
                slack = 1 if other.sweeps == config.sweeps else NOISE
                if not choice.within(point, slack * self.error):
                    return True
            elif point["converged"] == 1:
                settled[other.max_iterations] = point["total_error_worst"]
        errors = [settled[cap] for cap in sorted(settled)]
        if len(errors) > 1 and errors[-1] >= errors[-2] > self.error:
            return True  # the last rise of the cap gained nothing
        return bool(errors) and errors[-1] > SETTLED * self.error

    def _qualifies(self, config: Config) -> bool:
        return not self._too_coarse(config) and choice.within(self._point(config), self.error)

    def _climb(self, ladder: Ladder, interval: float, ended: set[Config]) -> Iterator[Rung]:
        """The rungs that may be fast enough, up to one whose first core is in `ended`."""
        for rung in ladder:
            if (least := least_interval(rung[0])) > interval:
                self.too_slow[rung[0]] = least
                return
            yield rung
            if rung[0] in ended:
                return

    def _accurate(self, rung: Rung, interval: float) -> Point | None:
        """A core of the rung that is within the error, and by its schedule within `interval`.

        A cap costs no multiplier, so the one nearest the default is preferred to the lowest: it
        leaves a margin for matrices that were not tried.
        """
        allowed = rung[: bisect.bisect_right(rung, interval, key=least_interval)]
        default = Config.from_options(
            rung[0].to_options() | {"max_iterations": None}
        ).max_iterations
        distance = {c: (abs(c.max_iterations - default), -c.max_iterations) for c in allowed}
        for config in sorted(allowed, key=distance.__getitem__):
            if self._qualifies(config):
                return self._point(config)
        return None

    def cheapest(self, among: Iterable[Ladder], interval: float) -> Point | None:
        """The cheapest core within the error whose mean interval is at most `interval`."""
        found: list[Point] = []
        ended: set[Config] = set()
        for rung in heapq.merge(*(self._climb(each, interval, ended) for each in among), key=_cost):
            if any(_cost(rung) > _cost([config_of(point)]) for point in found):
                break
            if point := self._accurate(rung, interval):
                ended.add(rung[0])
                found += [point] * (point["interval"] <= interval)
        return min(found, key=choice.price, default=None)

    def narrowest(self, ladder: Ladder) -> list[Config]:
        """The first core within the error at any speed, and it with fewer sweeps while they do."""
        if not (point := self.cheapest([ladder], math.inf)):
            return []
        config = config_of(point)
        rung = next(rung for rung in ladder if config in rung)
        fewer = reversed(rung[: rung.index(config)] if config.sweeps else [])
        return [config, *itertools.takewhile(self._qualifies, fewer)]

    def fastest(self, among: Sequence[Ladder]) -> Point | None:
        """The fastest core within the error, whatever it costs."""
        best: Point | None = None
        for ladder in sorted(among, key=lambda ladder: least_interval(ladder[0][0])):
            if point := self.cheapest([ladder], best["interval"] if best else math.inf):
                point = self._fewest_sweeps(point, ladder)
                best = min(best or point, point, key=lambda p: (p["interval"], choice.price(p)))
        return best

    def _fewest_sweeps(self, point: Point, ladder: Ladder) -> Point:
        config = config_of(point)
        rung = next(rung for rung in ladder if config in rung)
        for fewer in reversed(rung[: rung.index(config)] if config.method in SWEEPING else []):
            if self._too_coarse(fewer):
                break
            faster = least_interval(fewer) < point["interval"]
            if faster and choice.within(self._point(fewer), self.error):
                point = self._point(fewer)
        return point
