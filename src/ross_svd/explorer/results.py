"""The outcome of a sweep, and its forms as JSON, CSV, TOML and a short table."""

from __future__ import annotations

import csv
import dataclasses
import io
import json
import math
from pathlib import Path
from typing import Any

from ross_svd import output
from ross_svd.explorer.choice import guarantee
from ross_svd.explorer.measure import Point, config_of
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import SWEEPING, Config
from ross_svd.model.errors import InputError
from ross_svd.model.jobs import Job
from ross_svd.version import __version__

RESULTS_FORMAT = 1
JSON, CSV, CORE = "results.json", "results.csv", "core.toml"
ALTERNATIVES = "These ways to the rate all give the same results:"
_AREA_HEADINGS = {"luts": "LUTs", "ffs": "FFs", "dsps": "DSPs", "brams": "RAMs"}
_SCALE = {"copies": "copies", "elements_per_beat": "elements a beat"}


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
    """The cheapest point that meets the targets."""
    limit: str | None = None
    """What is out of reach and why, when no point meets the targets."""
    target_rate: float | None = None
    clock_mhz: float | None = None
    too_slow: list[Point] = dataclasses.field(default_factory=list)
    """Cores that a search for a rate never ran, each with a `rate` that it cannot exceed."""
    alternatives: list[Point] = dataclasses.field(default_factory=list)
    """The ways to the target rate with the bits of `best`, from many copies to many lanes."""
    delta: float | None = None
    """The damping of an inverse."""
    input_fraction: int | None = None
    """The fixed scale of the input, if it has one."""
    other_family: Point | None = None
    """An eigen or Cholesky core that meets the targets for less, with `flags` and `gives_up`."""

    @property
    def config(self) -> Config | None:
        """The core of `best`."""
        return config_of(self.best) if self.best else None

    @property
    def job(self) -> Job:
        """What all the cores compute. For P, it is the first point's contract."""
        return config_of(self.points[0]).job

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


def _targets(error: float | None, rate: float | None, clock_mhz: float | None) -> str:
    """What was asked for, in words that can follow "a core"."""
    accuracy = f"within {error:g}" if error else "and converges"
    if rate is None:
        return accuracy
    return f"that gives {per_second(rate)} matrices a second at {clock_mhz:g} MHz {accuracy}"


def per_second(rate: float) -> str:
    return f"{rate:,.0f}" if 100 <= rate < 1e12 else f"{rate:.3g}"


def _cycles(interval: float) -> str:
    return f"{interval:.3g}" if interval < 100 else f"{interval:,.0f}"


def named(point: Point) -> str:
    """A core by the settings that a sweep varies."""
    parts = [f"{point['method']} at width {point['width']}", f"input width {point['input_width']}"]
    parts.append(f"lanes {point['lanes']}")
    if point["method"] in SWEEPING:
        parts.append(f"sweeps {point['max_iterations']}")
    parts += [f"{words} {point[key]}" for key, words in _SCALE.items() if point.get(key, 1) > 1]
    return ", ".join(parts)


def core_toml(
    best: Point,
    target_error: float | None,
    rate: float | None = None,
    clock_mhz: float | None = None,
) -> str:
    scale = ""
    if "input_fraction" in best:
        scale = f"# The input had one fixed scale: --input-fraction {best['input_fraction']}.\n"
    return (
        (
            f"# ross-svd explore: the cheapest core {_targets(target_error, rate, clock_mhz)} on "
            f"{best['matrices']} matrices; its worst error was {best['total_error_worst']:.2g}\n"
            f"# That is measured; {guarantee(best, target_error)}.\n"
        )
        + scale
        + config_of(best).to_toml()
    )


def _synth_target(result: Exploration) -> str | None:
    return next((point["synth"] for point in result.points if "synth" in point), None)


def has_unconverged(result: Exploration) -> bool:
    return any(point["converged"] < 1 for point in result.points)


def _error(value: float | None) -> str:
    return "-" if value is None else f"{value:.1e}"


def overview(result: Exploration) -> tuple[list[str], list[list[str]]]:
    """The header and rows that the terminal and the page show."""
    points = result.points
    columns = {"method": "{method}", "width": "{width}", "input": "{input_width}"}
    if len({point["lanes"] for point in points}) > 1:
        columns["lanes"] = "{lanes}"
    caps = {(point["method"], point["width"], point["max_iterations"]) for point in points}
    if result.target_rate:
        columns |= {"lanes": "{lanes}", "sweeps": "{sweeps}"}
        caps = {cap for cap in caps if cap[0] not in SWEEPING}
    if len(caps) > len({cap[:2] for cap in caps}):
        columns["cap"] = "{max_iterations}"
    for key, heading in (("copies", "copies"), ("elements_per_beat", "a beat")):
        if any(point.get(key, 1) > 1 for point in points):
            columns[heading] = f"{{{key}}}"
    if result.input_fraction is not None:
        columns |= {"headroom": "{headroom_bits}", "clipped": "{clipped:,}"}
    columns |= {
        "total error": "{total}",
        "bits": "{bits}",
        "of input": "{input_error_worst:.1e}",
        "of core": "{core}",
        "guaranteed": "{guaranteed}",
        "converged": "{share}",
        **({"error if not": "{unconverged}"} if has_unconverged(result) else {}),
        "steps": "{steps}",
        "cycles": "{cycles_mean:,.0f}",
    }
    # Only in a pipeline or with copies does the interval differ from the cycles by more than a few.
    pipelined = any(ARCHITECTURES[point["method"]].pipelined for point in points)
    if result.clock_mhz or pipelined or "copies" in columns:
        columns["interval"] = "{every}"
    if result.clock_mhz:
        columns["per second"] = "{per_second}"
    columns["mult. (est.)"] = "{estimated_multipliers}"
    if points[0].get("max_dsps") is not None:
        columns["in LUTs (est.)"] = "{estimated_product_luts:,}"
    columns["memory bits (est.)"] = "{estimated_memory_bits:,}"
    if result.target_rate:  # to stay within a terminal's width
        for heading in ("bits", "of input", "of core", "steps", "memory bits (est.)"):
            del columns[heading]
    if _synth_target(result):
        columns |= {heading: f"{{{key}}}" for key, heading in _AREA_HEADINGS.items()}
        if not all(point.get("fits", True) for point in points):
            columns["fits"] = "{fitting}"
    rows = []
    for point in points:
        total = point["converged_total_error"]
        words = {
            "total": _error(total),
            "core": _error(point["converged_core_error"]),
            "unconverged": _error(point["unconverged_total_error"]),
            "bits": f"{-math.log2(total):.1f}" if total else "-" if total is None else "exact",
            # A count, because a rounded percentage would hide one failure in thousands.
            "share": f"{round(point['converged'] * point['matrices'])}/{point['matrices']}",
            "fitting": {True: "yes", False: "no", None: "-"}[point.get("fits")],
            "sweeps": point["max_iterations"] if point["method"] in SWEEPING else "-",
            "guaranteed": _error(point["contract"]),
            "steps": "-" if point["steps_mean"] is None else f"{point['steps_mean']:.1f}",
            "every": _cycles(point.get("interval", 0)),
            "per_second": per_second(point.get("rate", 0)),
        } | {key: f"{point[key]:,}" if key in point else "-" for key in _AREA_HEADINGS}
        rows.append([cell.format_map(point | words) for cell in columns.values()])
    return list(columns), rows


def alternatives(result: Exploration) -> tuple[list[str], list[list[str]]]:
    """A small core repeated, beside one with more lanes. Without a choice there are no rows."""
    costs = {"mult. (est.)": "estimated_multipliers"}
    if any(way.get("max_dsps") is not None for way in result.alternatives):
        costs["in LUTs (est.)"] = "estimated_product_luts"
    costs["memory bits (est.)"] = "estimated_memory_bits"
    rows = [
        [str(way[key]) for key in ("lanes", "copies", "elements_per_beat")]
        + [_cycles(way["interval"]), per_second(way["rate"])]
        + [f"{way[key]:,}" for key in costs.values()]
        for way in result.alternatives
    ]
    header = ["lanes", "copies", "a beat", "interval", "per second", *costs]
    return header, rows if len(rows) > 1 else []


def _norm(result: Exploration) -> str:
    job = result.job
    if job.answer:
        damping = f", at delta {result.delta:g}" if result.delta else ""
        return f"the 2-norm of the {job.noun}{damping}"
    return "the Frobenius norm" + " of the Gram matrix" * job.sums_rows


def legend(result: Exploration) -> str:
    """How to read the overview."""
    steps, memory = (
        ("Cycles", "") if result.target_rate else ("Steps (per triplet) and cycles", " and memory")
    )
    dsp = result.points[0].get("dsp", "generic")
    sentences = [
        f"Errors are the worst over the matrices, against LAPACK, relative to {_norm(result)}.",
        "The contract guarantees the core's own error, for a result that converges.",
        f"{steps} are means.",
        f"Multipliers ({'18x18' if dsp == 'generic' else dsp}){memory} are estimates.",
    ]
    if (most := result.points[0].get("max_dsps")) is not None:
        sentences.append(f"So are the LUT4s of the products that get none of the {most} blocks.")
    if result.input_fraction is not None:
        sentences.append(
            f"An input LSB is 2^{-result.input_fraction}. The headroom is the input word's bits "
            "above the largest value, and the count is of the values that it clips."
        )
    if has_unconverged(result):
        sentences.append(
            "A result that did not converge is flagged, and may be wholly wrong: those count only "
            'under "error if not".'
        )
    if result.clock_mhz:
        sentences.append(
            "The interval is the cycles from one result to the next; the rate assumes that the "
            f"core runs at {result.clock_mhz:g} MHz."
        )
    if result.target_rate:
        sentences.append("Cores that the search could rule out were not run.")
    if target := _synth_target(result):
        sentences.append(f"LUTs, FFs, DSPs and RAMs are from Yosys for {target}.")
    return " ".join(sentences)


def verdict(result: Exploration) -> str | None:
    """The answer to the targets, in words."""
    if not (result.target_error or result.target_rate):
        return None
    targets = _targets(result.target_error, result.target_rate, result.clock_mhz)
    if not (best := result.best):
        if result.target_rate:
            return f"The search found no core {targets}. {result.limit}"
        return f"No core of this sweep meets {result.target_error:g}. {result.limit}"
    rate = f" Its rate is {per_second(best['rate'])} a second." if "rate" in best else ""
    return (
        f"The cheapest core {targets} on every matrix is {named(best)}. "
        f"Its worst error is {best['total_error_worst']:.2g}, measured on these matrices; "
        f"{guarantee(best, result.target_error)}.{rate}"
    )


def other_family(result: Exploration) -> str | None:
    """The cheaper core of another family, in words that its flags can follow."""
    if not (other := result.other_family):
        return None
    key, unit = (
        ("dsps", "DSP blocks") if "dsps" in other else ("estimated_multipliers", "multipliers")
    )
    against = f" in place of {result.best[key]:,}" if result.best else ""
    return (
        f"Method {other['method']} meets the same targets with {other[key]:,} {unit}{against}. Its "
        f"worst error is {other['total_error_worst']:.2g}, and its interval "
        f"{_cycles(other['interval'])} cycles. {other['gives_up']} Its flags are:"
    )
