"""The outcome of a sweep, and its forms as JSON, CSV, TOML and a short table."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
from pathlib import Path
from typing import Any

from ross_svd import output
from ross_svd.explorer.measure import Point, config_of
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.version import __version__

RESULTS_FORMAT = 1
JSON, CSV, CORE = "results.json", "results.csv", "core.toml"


@dataclasses.dataclass(frozen=True)
class Exploration:
    """What `explore` found, as plain records."""

    points: list[Point]
    """One flat dictionary per core, with the columns of `results.csv`."""
    sources: dict[str, int]
    """How many matrices came from each file or generator."""
    fingerprint: str
    """A hash of the matrices and of the code that measured them."""
    complete: bool = True
    target_error: float | None = None
    best: Point | None = None
    """The cheapest point that meets `target_error`."""
    limit: str | None = None
    """What limits the accuracy, when no point meets `target_error`."""

    @property
    def config(self) -> Config | None:
        """The core of `best`."""
        return config_of(self.best) if self.best else None

    def to_dict(self) -> dict[str, Any]:
        return {"format": RESULTS_FORMAT, "version": __version__, **dataclasses.asdict(self)}


def _inert(value: object) -> object:
    """Keep a spreadsheet from taking text, such as a file's name, for a formula."""
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def tables(result: Exploration) -> dict[str, bytes | str]:
    """The contents of `results.json` and `results.csv`."""
    text = io.StringIO()
    writer = csv.DictWriter(text, list({key: None for point in result.points for key in point}))
    writer.writeheader()
    writer.writerows({key: _inert(value) for key, value in p.items()} for p in result.points)
    return {JSON: json.dumps(result.to_dict(), indent=1) + "\n", CSV: text.getvalue()}


def core_toml(best: Point, target_error: float) -> str:
    return (
        f"# ross-svd explore: the cheapest core within {target_error:g} on "
        f"{best['matrices']} matrices; its worst error was {best['total_error_worst']:.2g}\n"
    ) + config_of(best).to_toml()


def is_ours(folder: Path, name: str) -> bool:
    """Whether the file is there, as a sweep wrote it."""
    try:
        output.check_folder(folder, [name])
    except InputError:
        return False
    return (folder / name).is_file() and (folder / name).stat().st_size > 0


def finished_points(folder: Path, fingerprint: str) -> dict[Config, Point]:
    """The points that an earlier sweep into this folder measured on the same matrices."""
    stored = json.loads((folder / JSON).read_bytes()) if is_ours(folder, JSON) else {}
    if (stored.get("format"), stored.get("fingerprint")) != (RESULTS_FORMAT, fingerprint):
        return {}
    return {config_of(point): point for point in stored["points"]}


def overview(result: Exploration) -> tuple[list[str], list[list[str]]]:
    """The header and rows that the terminal and the page show."""
    points = result.points
    columns = {"method": "{method}", "width": "{width}", "input": "{input_width}"}
    if len({point["lanes"] for point in points}) > 1:
        columns["lanes"] = "{lanes}"
    caps = {(point["method"], point["width"], point["max_iterations"]) for point in points}
    if len(caps) > len({cap[:2] for cap in caps}):
        columns["cap"] = "{max_iterations}"
    columns |= {
        "total error": "{total_error_worst:.1e}",
        "bits": "{bits}",
        "of input": "{input_error_worst:.1e}",
        "of core": "{core_error_worst:.1e}",
        "converged": "{share}",
        "steps": "{steps_mean:.1f}",
        "cycles": "{cycles_mean:,.0f}",
        "mult. (est.)": "{estimated_multipliers}",
        "memory bits (est.)": "{estimated_memory_bits:,}",
    }
    if "synth" in points[0]:
        columns |= {"LUTs": "{luts:,}", "FFs": "{ffs:,}", "DSPs": "{dsps}", "RAMs": "{brams}"}
        if not all(point["fits"] for point in points):
            columns["fits"] = "{fitting}"
    rows = []
    for point in points:
        bits = point["total_error_worst_bits"]
        words = {
            "bits": "exact" if bits is None else f"{bits:.1f}",
            # A count, because a rounded percentage would hide one failure in thousands.
            "share": f"{round(point['converged'] * point['matrices'])}/{point['matrices']}",
            "fitting": "yes" if point.get("fits") else "no",
        }
        rows.append([cell.format_map(point | words) for cell in columns.values()])
    return list(columns), rows


def legend(result: Exploration) -> str:
    """How to read the overview."""
    text = (
        "Errors are the worst over the matrices, against LAPACK, relative to the Frobenius norm. "
        "Steps (per triplet) and cycles are means. Multipliers (18x18) and memory are estimates."
    )
    target = result.points[0].get("synth")
    return f"{text} LUTs, FFs, DSPs and RAMs are from Yosys for {target}." if target else text


def verdict(result: Exploration) -> str | None:
    """The answer to `target_error`, in words."""
    if result.target_error is None:
        return None
    if not (best := result.best):
        return f"No core of this sweep meets {result.target_error:g}. {result.limit}"
    return (
        f"The cheapest core within {result.target_error:g} on every matrix is {best['method']} at "
        f"width {best['width']}, input width {best['input_width']}, lanes {best['lanes']}. "
        f"Its worst error is {best['total_error_worst']:.2g}."
    )
