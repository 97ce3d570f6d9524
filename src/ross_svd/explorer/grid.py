"""The cores that a sweep visits."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeVar

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError

DEFAULT_WIDTHS = range(12, 33, 2)
MAX_WIDTH = 36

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
            parts.append(f"{self.cap} sweeps" if self.method == "jacobi" else f"cap {self.cap}")
        if input_width and self.input_width is not None:
            parts.append(f"input ≤ {self.input_width}")
        if lanes and self.lanes is not None:
            parts.append(f"{self.lanes} lane{'s' * (self.lanes > 1)}")
        return ", ".join(parts)


@dataclass(frozen=True)
class Grid:
    """Each series' cores, by rising width. Two series may share a core."""

    series: dict[Series, list[Config]]

    @property
    def configs(self) -> list[Config]:
        return list(dict.fromkeys(itertools.chain(*self.series.values())))


def values(name: str, axis: Any, default: Iterable[Any] = (None,)) -> list[Any]:
    """An axis as a list without repeats."""
    if axis is None:
        return list(default)
    several = isinstance(axis, Iterable) and not isinstance(axis, str)
    found = list(dict.fromkeys(axis)) if several else [axis]
    if not found:
        raise InputError(f"{name} is empty")
    return found


def build(
    fixed: dict[str, Any],
    widths: Axis[int],
    input_widths: Axis[int],
    methods: Axis[str],
    lanes: Axis[int],
    max_iterations: Axis[int],
    sweeps: Axis[int],
) -> Grid:
    """Every combination of the axes. An input width is cut down to the width where it is larger."""
    widths = sorted(Config(1, 1, w).width for w in values("widths", widths, DEFAULT_WIDTHS))
    methods = values("methods", methods, ["guarded"])
    inputs = values("input_widths", input_widths)
    for bits in inputs:
        Config(1, 1, MAX_WIDTH, bits)
    if sweeps is not None and "jacobi" not in methods:
        raise InputError("sweeps belongs to method jacobi, which is not among the methods")
    if methods == ["jacobi"] and max_iterations is not None:
        if sweeps is not None:
            raise InputError("sweeps and max_iterations are one setting for jacobi: give one")
        sweeps = max_iterations
    caps = {"sweeps": values("sweeps", sweeps)}
    caps["max_iterations"] = values("max_iterations", max_iterations)
    lane_counts = values("lanes", lanes)

    series = {}
    for method in methods:
        key = "sweeps" if method == "jacobi" else "max_iterations"
        for cap, bits, count in itertools.product(caps[key], inputs, lane_counts):
            options = {**fixed, "method": method, "lanes": count, key: cap}
            series[Series(method, cap, bits, count)] = [
                Config(width=w, input_width=bits and min(bits, w), **options) for w in widths
            ]
    return Grid(series)
