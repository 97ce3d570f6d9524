"""The plots as PNG files, and `report.html`, which holds them and needs nothing else."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable

import jinja2
from matplotlib.figure import Figure

from ross_svd.explorer import plots, rate_plot, results
from ross_svd.explorer.grid import Grid, Series
from ross_svd.explorer.measure import ERRORS, SEPARATION, STATISTICS, Point, config_of
from ross_svd.explorer.results import Exploration
from ross_svd.version import __version__

PAGE = "report.html"
Plot = tuple[Callable[[Exploration, plots.Lines], Figure], str, str]
"""What draws it, its title and its caption."""
PLOTS: dict[str, Plot] = {
    "error-vs-width.png": (
        plots.error_against_width,
        "Error against width",
        "Where the total levels off, the input word limits it and a wider core gains nothing. "
        "An input that fits its word exactly has no line of its own.",
    ),
    "accuracy-vs-cost.png": (
        plots.accuracy_against_cost,
        "Accuracy against cost",
        "The multiplier count rises in steps: the last width before a step is the best buy.",
    ),
    "cycles.png": (
        plots.cycles,
        "Cycles and convergence",
        "From the first input beat to the last output beat, without stalls.",
    ),
    "core-errors.png": (
        plots.core_errors,
        "The core's own errors",
        "Against LAPACK on the quantised input. A vector is well separated when its "
        f"value is {SEPARATION:.0%} of the largest away from every other. Exact results are not "
        "drawn. Results that did not converge are included.",
    ),
}
FILES = (*PLOTS, PAGE)
RATE_PLOT = "rate-vs-multipliers.png"


def plots_of(result: Exploration) -> dict[str, Plot]:
    """The plots by file name. There is a rate only when there is a clock."""
    caption = "Matrices a second, sent back to back, at the clock that you gave."
    rate: Plot = rate_plot.rate_against_multipliers, "Rate against multipliers", caption
    return ({RATE_PLOT: rate} if result.clock_mhz else {}) | PLOTS


def _lines(result: Exploration, grid: Grid) -> plots.Lines:
    """A search runs scattered cores: each width then shows its answer, or its most accurate."""
    by_config = {config_of(point): point for point in result.points}
    if not result.target_rate:
        return {series: [by_config[c] for c in configs] for series, configs in grid.series.items()}
    if result.config:  # it stands for the one core that it repeats
        by_config[grid.unscaled(result.config)] = by_config[result.config]
    runs: dict[Series, dict[int, list[Point]]] = {}
    for series, configs in grid.series.items():
        for config in filter(by_config.__contains__, configs):
            widths = runs.setdefault(series._replace(cap=None, lanes=None), {})
            widths.setdefault(config.width, []).append(by_config[config])

    def rank(point: Point) -> tuple[bool, float]:
        return point != result.best, point["total_error_worst"]

    return {series: [min(w[k], key=rank) for k in sorted(w)] for series, w in runs.items()}


def files(result: Exploration, grid: Grid) -> dict[str, bytes | str]:
    """The contents of the plots and of the page."""
    lines, chosen = _lines(result, grid), plots_of(result)
    images = {}
    for name, (draw, _, _) in chosen.items():
        buffer = io.BytesIO()
        draw(result, lines).savefig(buffer, format="png", dpi=110)
        images[name] = buffer.getvalue()
    header, rows = results.overview(result)
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("ross_svd.explorer"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html.j2").render(
        result=result,
        version=__version__,
        verdict=results.verdict(result),
        other_family=results.other_family(result),
        toml=result.config and result.config.to_toml(),
        header=header,
        rows=zip(result.points, rows, strict=True),
        ways=(results.ALTERNATIVES, *results.alternatives(result)),
        legend=results.legend(result),
        figures=[
            (title, caption, base64.b64encode(images[name]).decode())
            for name, (_, title, caption) in chosen.items()
        ],
        named=results.named,
        errors=ERRORS,
        statistics=STATISTICS,
    )
    return {**images, PAGE: page}
