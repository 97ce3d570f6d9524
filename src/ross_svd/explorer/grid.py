"""The cores that a sweep visits, or that a search chooses from."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ross_svd.hdl import latency
from ross_svd.model.config import ELEMENTS_PER_BEAT, MAX_LANES, METHODS, SWEEPING, Config
from ross_svd.model.errors import InputError
from ross_svd.model.fixed import ceil_div
from ross_svd.model.jobs import SVD, Contract, Job, job_for

DEFAULT_WIDTHS = range(12, 33, 2)
MAX_WIDTH = 36
SEARCHED_METHODS = ("guarded", "jacobi", "stream")
"""Methods eigen and cholesky have other contracts, and are searched only when named."""
SPARE_SWEEPS = 2
"""How far past the default count of sweeps a search goes."""

T = TypeVar("T")
Axis: TypeAlias = T | Iterable[T] | None
"""One value, several, or None for the default."""


class Series(NamedTuple):
    """What stays fixed while the width changes. None is the config's default at each width."""

    method: str
    cap: int | None
    input_width: int | None
    lanes: int | None

    def label(self, *, input_width: bool = True, lanes: bool = True) -> str:
        parts = [self.method]
        if self.cap is not None:
            parts.append(f"{self.cap} sweeps" if self.method in SWEEPING else f"cap {self.cap}")
        if input_width and self.input_width is not None:
            parts.append(f"input ≤ {self.input_width}")
        if lanes and self.lanes is not None:
            parts.append(f"{self.lanes} lane{'s' * (self.lanes > 1)}")
        return ", ".join(parts)


@dataclasses.dataclass(frozen=True)
class Grid:
    """Each series' cores, by rising width. Two series may share a core."""

    series: dict[Series, list[Config]]

    @property
    def configs(self) -> list[Config]:
        return list(dict.fromkeys(itertools.chain(*self.series.values())))

    def unscaled(self, config: Config) -> Config:
        """The core of this grid to which a search added copies or wider beats."""
        given = next(iter(self.series.values()))[0]
        beats, copies = given.elements_per_beat, given.copies
        return dataclasses.replace(config, elements_per_beat=beats, copies=copies)


def values(name: str, axis: Any, default: Iterable[Any] = (None,)) -> list[Any]:
    """An axis as a list without repeats."""
    if axis is None:
        return list(default)
    several = isinstance(axis, Iterable) and not isinstance(axis, str)
    found = list(dict.fromkeys(axis)) if several else [axis]
    if not found:
        raise InputError(f"{name} is empty")
    return found


def shared_job(methods: Axis[str], outputs: str = "usv", gram: bool = False) -> Job:
    """What these methods compute. They are refused if their errors cannot be compared."""
    names = [name for name in values("methods", methods, ["guarded"]) if name in METHODS]
    jobs = {name: job_for(name, outputs, gram) for name in names}
    for name, job in jobs.items():
        if job.contract is not Contract.SVD and len({x.title for x in jobs.values()}) > 1:
            other = ", or give --outputs pinv" if job.answer == "P" else ""
            raise InputError(
                f"method {name} has its own contract, so its errors cannot be compared with an "
                f"SVD's: explore it alone{other}"
            )
    return next(iter(jobs.values()), SVD)


def is_hermitian(methods: Axis[str]) -> bool:
    """Whether these methods give eigenvalues."""
    return shared_job(methods, "pinv").contract is Contract.EIGEN


def _combinations(
    fixed: dict[str, Any],
    widths: Axis[int],
    input_widths: Axis[int],
    methods: Axis[str],
    lanes: Axis[int],
    max_iterations: Axis[int],
    sweeps: Axis[int],
) -> Iterator[tuple[Series, dict[str, Any]]]:
    """The options of each core. An input width is cut down to the width where it is larger."""
    widths = sorted(Config(1, 1, w).width for w in values("widths", widths, DEFAULT_WIDTHS))
    methods = values("methods", methods, ["guarded"])
    inputs = values("input_widths", input_widths)
    for bits in inputs:
        Config(1, 1, MAX_WIDTH, bits)
    sweeping = [method in SWEEPING for method in methods]
    if sweeps is not None and not any(sweeping):
        raise InputError("sweeps belongs to method jacobi, stream or eigen, and none is in methods")
    if all(sweeping) and max_iterations is not None:
        if sweeps is not None:
            raise InputError(
                f"sweeps and max_iterations are one setting for {methods[0]}: give one"
            )
        sweeps = max_iterations
    caps = {"sweeps": values("sweeps", sweeps)}
    caps["max_iterations"] = values("max_iterations", max_iterations)
    for cap in caps["sweeps"]:
        Config(1, 1, method="jacobi", sweeps=cap)
    lane_counts = values("lanes", lanes)

    for method in methods:
        key = "sweeps" if method in SWEEPING else "max_iterations"
        for cap, bits, count, width in itertools.product(caps[key], inputs, lane_counts, widths):
            options = {"method": method, "lanes": count, key: cap, "width": width}
            options["input_width"] = bits and min(bits, width)
            yield Series(method, cap, bits, count), fixed | options


def build(
    fixed: dict[str, Any],
    widths: Axis[int],
    input_widths: Axis[int],
    methods: Axis[str],
    lanes: Axis[int],
    max_iterations: Axis[int],
    sweeps: Axis[int],
) -> Grid:
    """Every combination of the axes."""
    axes = widths, input_widths, methods, lanes, max_iterations, sweeps
    series: dict[Series, list[Config]] = {}
    for each, options in _combinations(fixed, *axes):
        series.setdefault(each, []).append(Config(**options))
    return Grid(series)


def _useful_lanes(fixed: dict[str, Any], method: str) -> set[int]:
    """The fewest lanes that give each speed."""
    if method not in METHODS or job_for(method).contract is Contract.SVD:
        # A lane takes an element, so what counts is the cycles for a row or a column.
        sides = fixed["rows"], fixed["cols"]
        return {min(ceil_div(side, n), MAX_LANES) for side in sides for n in range(1, side + 1)}
    # Elsewhere the schedule tells, where the ports are no limit.
    wide: dict[str, Any] = {**fixed, "tdata_width": None, "copies": 1}
    wide["elements_per_beat"] = ELEMENTS_PER_BEAT[-1]
    fewest: dict[float, int] = {}
    for count in range(1, MAX_LANES + 1):
        config = Config(**wide, method=method, width=18, lanes=count)
        fewest.setdefault(latency.interval(config), count)
    return set(fewest.values())


def candidates(fixed: dict[str, Any], **axes: Any) -> Grid:
    """What a search for a rate may choose from: methods, lanes and sweeps vary unless given."""
    any_method = axes["methods"] is None
    if any_method:
        axes["methods"] = SEARCHED_METHODS
    axes["methods"] = values("methods", axes["methods"])
    if axes["lanes"] is None:
        axes["lanes"] = sorted({n for name in axes["methods"] for n in _useful_lanes(fixed, name)})
    series: dict[Series, list[Config]] = {}
    # This method takes all that the others do, so its refusal is of the user's settings.
    general = "stream" if fixed.get("variances") else "guarded"
    for each, options in _combinations(fixed, **axes):
        try:
            config = Config(**options)
        except InputError:
            if any_method and each.method != general:
                continue
            raise
        if config.sweeps and each.cap is None:
            for count in range(1, config.sweeps + SPARE_SWEEPS + 1):
                swept = dataclasses.replace(config, max_iterations=count)
                series.setdefault(each._replace(cap=count), []).append(swept)
        else:
            series.setdefault(each, []).append(config)
    return Grid(series)
