"""The answer to a target rate: the core that meets it, or how far out of reach it is."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

from ross_svd.explorer import choice
from ross_svd.explorer.grid import Grid
from ross_svd.explorer.ledger import Ledger
from ross_svd.explorer.measure import Point, config_of, estimates
from ross_svd.explorer.results import Exploration, named, per_second
from ross_svd.explorer.scaling import Scaling
from ross_svd.explorer.search import Search, ladders
from ross_svd.model.config import Config

ONE_CORE = Scaling()


def _record(config: Config, interval: float, hertz: float) -> Point:
    """What the schedule says of a core."""
    speed = {"interval": interval, "rate": hertz / interval}
    return config.to_options() | estimates(config) | speed


def _alternatives(
    best: Config, cores: Grid, ledger: Ledger, scaling: Scaling, wanted: float
) -> list[tuple[Config, float]]:
    """The ways to the rate with the bits of `best`: for each count of copies, the fewest lanes."""
    bits = dataclasses.replace(cores.unscaled(best), lanes=1)
    others = [c for c in cores.configs if dataclasses.replace(c, lanes=1) == bits]
    ledger.measure(others)  # they share their bits, so this is one run
    ways: dict[int, tuple[Config, float]] = {}
    for way in sorted(scaling.by_lanes(others, wanted, ledger), key=lambda way: way[0].lanes):
        ways.setdefault(way[0].copies, way)
    ways[best.copies] = best, ledger.points[best]["interval"]
    return sorted(ways.values(), key=lambda way: way[0].lanes)


def meet(
    result: Exploration,
    cores: Grid,
    ledger: Ledger,
    synth: str | None,
    scaling: Scaling = ONE_CORE,
    *,
    with_alternatives: bool = True,
) -> Exploration:
    """`result` with the points that the search ran, and with its `best` or its `limit`."""
    assert result.target_rate and result.clock_mhz
    hertz, error = 1e6 * result.clock_mhz, result.target_error or math.inf
    search, every = Search(ledger, error), ladders(cores)
    # Yosys may rank the methods otherwise than the estimate, so it is shown the best of each.
    methods = dict.fromkeys(ladder[0][0].method for ladder in every)
    fields = [[each for each in every if each[0][0].method == method] for method in methods]
    fields, wanted = fields if synth else [every], hertz / result.target_rate
    finalists = [point for field in fields if (point := search.cheapest(field, wanted))]
    too_slow = dict(search.too_slow)
    if not finalists:
        finalists = [point for f in fields if (point := scaling.cheapest(search, f, wanted))]
    fastest = None if finalists else search.fastest(every)
    if fastest:
        core = config_of(fastest)
        repeated = scaling.fit(core, scaling.least_interval(core, fastest), fastest)
        (fastest,) = ledger.measure([repeated or core])
    if fastest and fastest["rate"] >= result.target_rate:
        finalists = [fastest]  # the search's rules of thumb had passed it over
    if synth:
        finalists = ledger.synthesise([config_of(point) for point in finalists], synth)

    best, limit, ways = choice.cheapest(finalists, error), None, []
    if best:
        if with_alternatives:
            ways = _alternatives(config_of(best), cores, ledger, scaling, wanted)
    elif finalists:
        limit = (
            f"The device limits it: no core that meets the targets fits {synth}. "
            "Try a larger device, or a lower rate."
        )
    elif fastest:
        limit = _rate_limit(result, fastest, ledger.listed())
    else:
        least = min(scaling.least_interval(ladder[0][0]) for ladder in every)
        limit = _error_limit(result, hertz / least, ledger.listed())
    unrun = [_record(c, least, hertz) for c, least in too_slow.items() if c not in ledger.points]
    alternatives = [_record(config, interval, hertz) for config, interval in ways]
    return dataclasses.replace(
        result, best=best, limit=limit, too_slow=unrun, alternatives=alternatives
    )


def _factor(ratio: float) -> str:
    """Three digits, or as many more as it takes to differ from 1."""
    return f"{ratio:,.0f}" if 100 <= ratio < 1e12 else f"{max(ratio, 1.001):.{3 + (ratio < 1.01)}g}"


def _rate_limit(result: Exploration, fastest: Point, points: Sequence[Point]) -> str:
    assert result.target_rate and result.clock_mhz
    short = result.target_rate / fastest["rate"]
    qualified = "is within the error" if result.target_error else "converges"
    text = (
        f"The rate is out of reach by a factor of {_factor(short)}: the fastest core that "
        f"{qualified} is {named(fastest)}, with {per_second(fastest['rate'])} a second. "
        f"It would take a clock of {math.ceil(short * result.clock_mhz):,} MHz, "
        f"or {math.ceil(short):,} such cores side by side."
    )
    fast = [p for p in points if choice.usable(p) and p["rate"] >= result.target_rate]
    if fast and result.target_error:
        closest = min(fast, key=lambda point: point["total_error_worst"])
        error = closest["total_error_worst"]
        text += (
            f" At the rate asked for, the least error is {error:.2g}, "
            f"{_factor(error / result.target_error)} times the target, from {named(closest)}."
        )
    return text


def _error_limit(result: Exploration, highest_rate: float, points: Sequence[Point]) -> str:
    assert result.target_rate
    target = result.target_error or math.inf
    sentences = [choice.limit(points, target)]
    if (least := min(point["total_error_worst"] for point in points)) > target:
        sentences.insert(0, f"The error is out of reach by a factor of {_factor(least / target)}.")
    if highest_rate < result.target_rate:
        short = _factor(result.target_rate / highest_rate)
        sentences.append(f"The rate is out of reach as well, by a factor of at least {short}.")
    return " ".join(sentences)
