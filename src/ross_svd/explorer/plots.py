"""The plots of a sweep. No text of the user's appears in them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from ross_svd.explorer import choice
from ross_svd.explorer.grid import Series
from ross_svd.explorer.measure import ERRORS, Point
from ross_svd.explorer.results import Exploration

Lines = dict[Series, list[Point]]
"""Each series' points, by rising width."""

COLOURS = ("C0", "C1", "C2", "C4", "C5", "C6", "C8", "C9", "C7")
RELATIVE = "error / ‖A‖ (Frobenius)"
EXACT = 1e-13
"""An error under this is LAPACK's own rounding. Drawn, it would take up half of the axis."""


def new_figure(count: int, columns: int = 2) -> tuple[Figure, list[Axes]]:
    columns = min(count, columns)
    rows = math.ceil(count / columns)
    figure = Figure((8 if columns == 1 else 11, 0.4 + 3.8 * rows), layout="constrained")
    panels = [figure.add_subplot(rows, columns, i + 1) for i in range(count)]
    for axes in panels:
        axes.grid(alpha=0.3)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 4, 10], min_n_ticks=1))
    return figure, panels


def add_legend(figure: Figure, extra: Sequence[Line2D] = ()) -> None:
    """One legend under all panels, with each label once."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    } | {str(line.get_label()): line for line in extra}
    columns = 2 if len(figure.axes) == 1 else 3
    figure.set_figheight(figure.get_figheight() + 0.22 * math.ceil(len(entries) / columns))
    figure.legend(
        entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
    )


def _column(points: Sequence[Point], key: str) -> list[float]:
    """NaN, which is not drawn, stands for an error that is missing or that is none at all."""
    least = EXACT if key.startswith(ERRORS) else -math.inf
    return [math.nan if p[key] is None or p[key] < least else p[key] for p in points]


def _line(axes: Axes, points: Sequence[Point], key: str, style: str, **options: Any) -> None:
    size = 2 if style.endswith((":", "--")) else 4
    axes.plot(_column(points, "width"), _column(points, key), style, markersize=size, **options)
    axes.set_xlabel("width, bits")


def _logarithmic(axes: Axes) -> None:
    """Put errors on a log scale, on which an exact result has no place."""
    if any(np.any(np.asarray(line.get_ydata(), float) > 0) for line in axes.lines):
        axes.set_yscale("log", nonpositive="mask")
    else:
        axes.text(0.5, 0.6, "no error to show", ha="center", transform=axes.transAxes)


def _mark_target(axes: Axes, result: Exploration, x: str, points: Sequence[Point]) -> None:
    if result.target_error:
        axes.axhline(result.target_error, color="C3", linewidth=1, label="target")
    if result.best and result.best in points:
        place = result.best[x], _column([result.best], "total_error_worst")
        axes.plot(*place, "C3*", markersize=14, label="cheapest within the target", zorder=5)


def _pen(index: int) -> str:
    """A colour and a marker for each series. Red is the target's."""
    marker, colour = divmod(index, len(COLOURS))
    return COLOURS[colour] + "o^Dv<>ph"[marker % 8]


def _relative(result: Exploration) -> str:
    job = result.job
    if job.answer:
        return f"error / ‖{job.answer}‖₂"
    return "error / ‖AᴴA‖ (Frobenius)" if job.sums_rows else RELATIVE


def multiplier_label(result: Exploration) -> str:
    dsp = result.points[0]["dsp"]
    return f"{'18×18' if dsp == 'generic' else dsp} multipliers (estimate)"


def _by_bits(lines: Lines) -> Lines:
    """One line for the series that differ only in lanes."""
    return {series._replace(lanes=None): points for series, points in lines.items()}


def error_against_width(result: Exploration, lines: Lines) -> Figure:
    titles = list(dict.fromkeys(series.label(input_width=False, lanes=False) for series in lines))
    figure, panels = new_figure(len(titles))
    first = result.points[0]
    kind = f"{first['rows']}×{first['cols']}{' complex' * first['complex']}"
    kind += f", top {first['top']}" * bool(first["top"]) + ", tracking" * first["track"]
    for axes, title in zip(panels, titles, strict=True):
        own = {s: p for s, p in lines.items() if s.label(input_width=False, lanes=False) == title}
        by_input = sorted(_by_bits(own).values(), key=lambda points: points[-1]["input_width"])
        finest = by_input[-1]
        _line(axes, finest, "contract", "k_--", label="the contract's bound on the core")
        _line(axes, finest, "converged_core_error", "ks-", label="core alone, worst", linewidth=1)
        _line(axes, finest, "core_error_median", "k.:", label="core alone, median", linewidth=1)
        for i, points in enumerate(by_input):
            bits = f"input ≤ {points[-1]['input_width']} bits"
            total, alone = f"total, worst, {bits}", f"quantising alone, worst, {bits}"
            _line(axes, points, "converged_total_error", f"{_pen(i)}-", label=total)
            if any(point["converged"] < 1 for point in points):
                flagged, cross = f"did not converge, worst, {bits}", _pen(i)[:-1] + "x"
                _line(axes, points, "unconverged_total_error", cross, label=flagged)
            if not np.isnan(_column(points, "input_error_worst")).all():
                _line(axes, points, "input_error_worst", f"{_pen(i)}:", label=alone)
        _mark_target(axes, result, "width", [point for line in own.values() for point in line])
        _logarithmic(axes)
        count = f"{first['matrices']:,} {'matrix' if first['matrices'] == 1 else 'matrices'}"
        axes.set(ylabel=_relative(result), title=f"{title}, {kind}, {count}")
    add_legend(figure)
    return figure


def core_errors(result: Exploration, lines: Lines) -> Figure:
    first, relative = result.points[0], _relative(result)
    measures = {
        "sigma": (f"{result.job.value.capitalize()}s", relative),
        "reconstruction": ("Residual" if first["top"] else "Reconstruction", relative),
        "orthogonality": ("Orthogonality", "largest entry of UᴴU − I, VᴴV − I"),
        "angle": ("Well-separated vectors", "angle, radians"),
    }
    if result.job.answer:
        measures = {"error": (result.job.title, relative)}
    figure, panels = new_figure(len(measures))
    styles = {"worst": ("worst", "-"), "p99": ("99th percentile", "--"), "median": ("median", ":")}
    for axes, (name, (title, unit)) in zip(panels, measures.items(), strict=True):
        for i, (series, points) in enumerate(_by_bits(lines).items()):
            for statistic, (_, dashes) in styles.items():
                label = series.label() if statistic == "worst" else None
                _line(axes, points, f"core_{name}_{statistic}", f"{_pen(i)}{dashes}", label=label)
        if name != "angle":
            _line(axes, points, "contract", "k_-", label="contract", linewidth=1)
        _logarithmic(axes)
        axes.set(title=title, ylabel=unit)
    add_legend(figure, [Line2D([], [], color="grey", ls=ls, label=n) for n, ls in styles.values()])
    return figure


def accuracy_against_cost(result: Exploration, lines: Lines) -> Figure:
    target = all("synth" in point for point in result.points) and result.points[0]["synth"]
    costs = {"estimated_multipliers": multiplier_label(result)}
    if any(point.get("estimated_product_luts") for point in result.points):
        costs = {"estimated_product_luts": "LUT4s in place of blocks (estimate)"}
    costs |= {"estimated_memory_bits": "memory bits (estimate)"}
    if target:
        costs = {"dsps": f"DSP blocks (Yosys, {target})", "luts": f"LUTs (Yosys, {target})"}
    figure, panels = new_figure(4)
    for column, (key, name) in enumerate(costs.items()):
        trade, steps = panels[column], panels[column + 2]
        for i, (series, points) in enumerate(lines.items()):
            errors = _column(points, "total_error_worst")
            trade.plot(_column(points, key), errors, _pen(i), ms=4, label=series.label())
            _line(steps, points, key, f"{_pen(i)}-", drawstyle="steps-mid" if not column else None)
        if unusable := [point for point in result.points if not choice.usable(point)]:
            places = _column(unusable, key), _column(unusable, "total_error_worst")
            trade.plot(
                *places, "kx", label="did not always converge" + ", or too large" * bool(target)
            )
        _front(trade, result.points, key)
        _mark_target(trade, result, key, result.points)
        _logarithmic(trade)
        trade.set(xlabel=name, ylabel=f"worst total {_relative(result)}")
        trade.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
        trade.margins(x=0.1)
        steps.set(ylabel=name, ylim=(0, 1.1 * max(_column(result.points, key)) or 1))
    add_legend(figure)
    return figure


def _front(axes: Axes, points: Sequence[Point], key: str) -> None:
    """Join the best core at each cost, and write its width beside it."""
    best = choice.front(points, key)
    places = _column(best, key), _column(best, "total_error_worst")
    axes.step(*places, "k", where="post", linewidth=1, label="front, with each width")
    for point, *place in zip(best, *places, strict=True):
        if not math.isnan(place[1]):
            axes.annotate(
                point["width"], (place[0], place[1]), (5, 3), textcoords="offset points", size=8
            )


def cycles(result: Exploration, lines: Lines) -> Figure:
    figure, (time, share) = new_figure(2)
    for i, (series, points) in enumerate(lines.items()):
        _line(time, points, "cycles_mean", f"{_pen(i)}-", label=series.label())
        _line(time, points, "cycles_worst", f"{_pen(i)}:")
        _line(share, points, "converged", f"{_pen(i)}-")
    most = max(_column(result.points, "cycles_worst"))
    if most > 10 * min(_column(result.points, "cycles_mean")):
        time.set_yscale("log")
    else:
        time.set_ylim(0, 1.05 * most)
    time.set(title="Cycles per matrix", ylabel="cycles")
    share.set(title="Convergence", ylabel="share of the matrices", ylim=(-0.03, 1.03))
    add_legend(figure, [Line2D([], [], color="grey", ls=":", label="most cycles seen")])
    return figure
