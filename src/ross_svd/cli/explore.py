"""`ross-svd explore`: the cheapest core that is accurate enough, and fast enough."""

from __future__ import annotations

import argparse
import contextlib
import shlex
import textwrap
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from ross_svd import flow
from ross_svd.cli import common, reading
from ross_svd.explorer import Exploration, explore, results, samples
from ross_svd.model.config import KEYS, METHODS
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs.matrices import GENERATORS
from ross_svd.sim.parallel import DASK_HELP

MOST_VALUES = 1000

# Config field -> the keyword of `explore` that sweeps it, and the flag's help.
_AXES = {
    "width": ("widths", "word lengths (default 12:32:2)"),
    "input_width": (
        "input_widths",
        "input word lengths, each cut to the width (default 16; with --input-fraction, the least "
        "that clips nothing)",
    ),
    "method": ("methods", f"any of {', '.join(METHODS)} (default guarded); eigen only alone"),
    "lanes": ("lanes", "multipliers side by side (default up to 8)"),
    "max_iterations": ("max_iterations", "caps on the steps of one pass"),
    "sweeps": ("sweeps", "sweep counts for methods jacobi, stream and eigen"),
}


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def _numbers(text: str) -> list[int]:
    """`16,18,24`, `12:32:2` (both ends included), or a mixture."""
    found: list[int] = []
    for item in _names(text):
        try:
            first, last, step = _span(*map(int, item.split(":")))
        except (TypeError, ValueError):
            raise argparse.ArgumentTypeError(
                f"{item!r} is not a whole number, FIRST:LAST or FIRST:LAST:STEP"
            ) from None
        if step < 1 or last < first:
            raise argparse.ArgumentTypeError(f"{item!r} must rise, as 12:32:2 does")
        if (last - first) // step >= MOST_VALUES:
            raise argparse.ArgumentTypeError(f"{item!r} has more than {MOST_VALUES} values")
        found += range(first, last + 1, step)
    return found


def _span(first: int, last: int | None = None, step: int = 1) -> tuple[int, int, int]:
    return first, first if last is None else last, step


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="your matrices, all of one shape")
    add("--out", required=True, metavar="DIR", help="folder for the tables, plots and report.html")
    add(
        "--target-error",
        type=float,
        metavar="E",
        help="write the cheapest core that is within E on every matrix as core.toml",
    )
    add(
        "--target-rate",
        type=float,
        metavar="R",
        help="the core must also give R matrices a second; searches methods, lanes and sweeps, "
        "and copies and beats if one core is too slow",
    )
    add("--clock-mhz", type=float, metavar="F", help="the clock that rates are worked out for")
    add("--synth", choices=flow.TARGETS, help="add each core's area from Yosys")
    add("--jobs", type=int, metavar="N", help="processes (default: one per core)")
    add("--dask", metavar="ADDRESS", help=DASK_HELP)
    common.add_fraction_argument(parser)
    common.add_force_argument(parser)

    add = parser.add_argument_group("the sweep; a LIST is like 16,18,24 or 12:32:2").add_argument
    for field, (keyword, text) in _AXES.items():
        flags = ["--" + name.replace("_", "-") for name in dict.fromkeys([keyword, field])]
        kind = _names if field == "method" else _numbers
        add(*flags, dest=field, type=kind, metavar="LIST", help=text)
    common.add_config_arguments(parser, omit=_AXES)
    parser.add_argument_group("the damped inverse").add_argument(
        "--delta", type=float, metavar="D", help="the damping, in the matrices' units; sets --ridge"
    )

    add = parser.add_argument_group("generated matrices").add_argument
    add(
        "--generators",
        "--generator",
        type=_names,
        metavar="LIST",
        help=f"any of {', '.join([*GENERATORS, samples.DRIFTING])} "
        f"(default without FILE: uniform, or {samples.DRIFTING} with --track)",
    )
    add("--count", type=int, metavar="N", help=f"of each (default {samples.DEFAULT_COUNT})")
    add("--seed", type=int, default=0, metavar="N", help="their seed (default 0)")
    add(
        "--drift",
        type=float,
        metavar="SHARE",
        help=f"change of {samples.DRIFTING} per matrix (default {samples.DEFAULT_DRIFT})",
    )
    reading.add_file_arguments(parser)


@contextlib.contextmanager
def _progress(searching: bool) -> Iterator[Callable[[int, int], None]]:
    """A bar that closes at the sweep's total. A search cannot know its total, and just counts."""
    with contextlib.ExitStack() as stack:
        advance: Callable[..., Any] = int
        shown = 0

        def update(done: int, total: int) -> None:
            nonlocal advance, shown
            if done == 0:
                advance = stack.enter_context(common.progress(0 if searching else total, "explore"))
            advance(done - shown)
            shown = done
            if done == total and not searching:
                stack.close()

        yield update


def _options(args: argparse.Namespace) -> dict[str, Any]:
    """The settings of `--config` and the flags, under the names that `explore` gives them."""
    options = common.options_from_args(args, KEYS)
    if args.target_rate is not None or args.clock_mhz is not None:
        options |= common.options_from_args(args, ["clock_mhz"])
    if args.delta is not None:
        if args.ridge is False:
            raise InputError("--delta is the damping of --ridge, and cannot go with --no-ridge")
        options["ridge"] = args.delta
    if args.config:
        # A stored cap suits only the width and method that it was stored with.
        for cap in ("max_iterations", "sweeps"):
            if getattr(args, cap) is None and (args.width or args.method):
                options.pop(cap, None)
    return {_AXES[key][0] if key in _AXES else key: value for key, value in options.items()}


def _text(result: Exploration, out: Path, broken: int) -> str:
    first = result.points[0]
    sources = ", ".join(f"{name} ({count:,})" for name, count in result.sources.items())
    kind = "complex" if first["complex"] else "real"
    paragraphs = [
        f"{first['rows']}x{first['cols']} {kind} matrices: {sources}",
        common.table(*results.overview(result), left=1),
        textwrap.fill(results.legend(result), 100),
    ]
    if broken:
        paragraphs.append(f"FAULT: {broken} results say converged but are outside the contract.")
    if verdict := results.verdict(result):
        paragraphs.append(textwrap.fill(verdict, 100, break_on_hyphens=False))
    header, ways = results.alternatives(result)
    if ways:
        paragraphs += [results.ALTERNATIVES, common.table(header, ways)]
    if result.best:
        config = shlex.quote(str(out / results.CORE))
        clock = f" --clock-mhz {result.clock_mhz:g}" if result.clock_mhz else ""
        paragraphs.append(f"To build it: ross-svd generate --config {config}{clock} --out core")
    if result.other_family:
        words = textwrap.fill(results.other_family(result) or "", 100, break_on_hyphens=False)
        paragraphs.append(f"{words}\n  {result.other_family['flags']}")
    paragraphs.append(f"The plots are in {out / 'report.html'}, and every figure in results.csv.")
    return "\n\n".join(paragraphs)


def execute(args: argparse.Namespace) -> common.Report:
    options = _options(args)
    matrices = {path: reading.matrices_from_args(args, path) for path in dict.fromkeys(args.files)}
    try:
        with _progress(args.target_rate is not None) as progress:
            result = explore(
                matrices,
                generators=args.generators,
                count=args.count,
                seed=args.seed,
                drift=args.drift,
                input_fraction=args.input_fraction,
                synth=args.synth,
                target_error=args.target_error,
                target_rate=args.target_rate,
                out=args.out,
                force=args.force,
                jobs=args.jobs,
                dask=args.dask,
                progress=progress,
                note=common.note,
                **options,
            )
    except KeyboardInterrupt:
        common.note(f"the finished points are kept in {args.out}; the same command carries on")
        raise
    broken = sum(point["outside_contract"] for point in result.points)
    text = _text(result, Path(args.out), broken)
    return common.Report(result.to_dict(), text, ok=not (result.limit or broken))
