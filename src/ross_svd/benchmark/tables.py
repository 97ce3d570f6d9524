"""The benchmark's records as tables, for the terminal and as Markdown."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ross_svd.benchmark.measure import Record

LARGEST_PARTS = 6


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: list[list[str]]
    left: int = 1
    """How many columns hold words, and not numbers."""

    def markdown(self) -> str:
        rule = ["---" if n < self.left else "---:" for n in range(len(self.header))]
        lines = (f"| {' | '.join(row)} |\n" for row in (self.header, rule, *self.rows))
        return f"{self.title}\n\n{''.join(lines)}"


def _cell(value: float | None, form: str = ",.0f") -> str:
    return "-" if value is None else format(value, form)


def _interval(cycles: float) -> str:
    """Copies can make a short interval fractional."""
    return f"{cycles:.3g}" if cycles < 100 else _cell(cycles)


def _rate(rate: float | None) -> str:
    """Three digits, as in `3.41 M`."""
    if rate is None:
        return "-"
    rounded = float(f"{rate:.3g}")
    unit, prefix = (1e6, " M") if rounded >= 1e6 else (1e3, " k") if rounded >= 1e3 else (1, "")
    return f"{rounded / unit:#.3g}".rstrip(".") + prefix


def _cycles(cores: Sequence[Record]) -> Table:
    counts, shares = ("count", "converged", "mean", "p99", "worst"), ("busy", "lane_use")
    rows = [
        [core["core"], name, *(_cell(c[key]) for key in counts), _interval(c["interval"])]
        + [_cell(c[key], ".0%") for key in shares]
        for core in cores
        for name, c in core["cycles"].items()
    ]
    title = (
        "Cycles in the simulated RTL: first input beat to last output beat, "
        "and the interval between results back to back"
    )
    return Table(title, ("core", "input", *counts, "interval", "busy", "lane use"), rows, left=2)


def _routed(cores: Sequence[Record]) -> Table:
    rows = [
        [
            core["core"],
            _cell(core["cycles"]["uniform"]["mean"]),
            _interval(core["interval"]),
            _cell(core["fmax_mhz"]),
            _cell(core["time_us"], ",.1f"),
            _rate(core["rate"]),
            _rate(core.get("simd_rate")),
            _rate(core["lapack_rate"]),
            _cell(core.get("multiplier_cycles")),
            *(_cell(core[key]) for key in ("luts", "ffs", "dsps", "brams")),
        ]
        for core in cores
    ]
    speed = ("cycles", "interval", "MHz", "us", "per second", "SIMD", "LAPACK", "mult.-cycles")
    title = (
        "Routed on ECP5-85F unless stated, speed 8; means on uniform input, beside the matrices a "
        "second of a SIMD routine and of LAPACK on one core of this machine"
    )
    return Table(title, ("core", *speed, "LUT4", "FF", "DSP", "RAM"), rows)


def _software(cores: Sequence[Record]) -> Table:
    rows = [
        [
            core["core"],
            "; ".join(f"{name}: {_rate(x)}" for name, x in core.get("simd_rates", {}).items())
            or "-",
            core.get("lapack_call", "-"),
        ]
        for core in cores
    ]
    return Table("How the processor did the same job", ("core", "SIMD", "NumPy"), rows, left=3)


def _profile(cores: Sequence[Record]) -> Table:
    rows = []
    for core in cores:
        uniform = core["cycles"]["uniform"]
        largest = sorted(uniform["profile"].items(), key=lambda item: -item[1])[:LARGEST_PARTS]
        shares = (f"{block} {spent / uniform['mean']:.0%}" for block, spent in largest)
        rows.append([core["core"], ", ".join(shares)])
    return Table("Where the cycles go on uniform input", ("core", "largest parts"), rows, left=2)


def tables(cores: Sequence[Record]) -> list[Table]:
    return [_cycles(cores), _routed(cores), _software(cores), _profile(cores)]
