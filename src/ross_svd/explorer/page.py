"""The plots as PNG files, and `report.html`, which holds them and needs nothing else."""

from __future__ import annotations

import base64
import io

import jinja2

from ross_svd.explorer import plots, results
from ross_svd.explorer.grid import Grid
from ross_svd.explorer.measure import ERRORS, SEPARATION, STATISTICS, config_of
from ross_svd.explorer.results import Exploration
from ross_svd.version import __version__

PAGE = "report.html"
PLOTS = {
    "error-vs-width.png": (
        plots.error_against_width,
        "Error against width",
        "Where the total levels off, the input word limits it and a wider core gains nothing.",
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
        "Against LAPACK on the quantised input. A vector is well separated when its singular "
        f"value is {SEPARATION:.0%} of the largest away from every other. Exact results are not "
        "drawn.",
    ),
}
FILES = (*PLOTS, PAGE)


def files(result: Exploration, grid: Grid) -> dict[str, bytes | str]:
    """The contents of each of FILES."""
    by_config = {config_of(point): point for point in result.points}
    lines = {series: [by_config[c] for c in configs] for series, configs in grid.series.items()}
    images = {}
    for name, (draw, _, _) in PLOTS.items():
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
        toml=result.config and result.config.to_toml(),
        header=header,
        rows=zip(result.points, rows, strict=True),
        legend=results.legend(result),
        figures=[
            (title, caption, base64.b64encode(images[name]).decode())
            for name, (_, title, caption) in PLOTS.items()
        ],
        errors=ERRORS,
        statistics=STATISTICS,
    )
    return {**images, PAGE: page}
