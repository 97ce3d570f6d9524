"""`ross-svd run`: decompose the matrices in a file."""

from __future__ import annotations

import argparse
import functools
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ross_svd import output
from ross_svd.api import eigh, is_eigen, svd
from ross_svd.cli import common, eigen_report, reading, run_report
from ross_svd.engines import ENGINES
from ross_svd.model.errors import InputError
from ross_svd.results.result import is_archive


def _numbers(text: str) -> list[int]:
    try:
        return [int(item) for item in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list such as 10,25") from None


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file",
        metavar="FILE",
        help=f"{reading.FORMATS}; - is standard input",
    )
    parser.add_argument("--out", metavar="R.npz", help="save U, S, Vh and the rest in an archive")
    common.add_force_argument(parser)
    parser.add_argument(
        "--vectors", action="store_true", help="also print U and Vh, V, or each inverse"
    )
    parser.add_argument("--trace", action="store_true", help="show each step of the model")
    parser.add_argument(
        "--cold",
        type=_numbers,
        metavar="LIST",
        help="with --track, the matrices that start cold, counted from 0",
    )
    group = parser.add_argument_group("the engine")
    group.add_argument(
        "--engine",
        choices=ENGINES,
        default="model",
        help="the bit-accurate model (default; python or c force its form), the simulated "
        "Verilog, or a board",
    )
    group.add_argument(
        "--simulator", choices=("verilator", "icarus"), help="for rtl (default verilator)"
    )
    group.add_argument("--port", metavar="DEV", help="for serial: the board's port")
    group.add_argument("--baud", type=int, metavar="N", help="for serial: the rate given to build")
    group.add_argument("--timeout", type=float, metavar="S", help="for serial: seconds to wait")
    common.add_config_arguments(parser, omit=("ridge",))
    group = parser.add_argument_group("the damped inverse")
    group.add_argument(
        "--ridge",
        nargs="?",
        const=True,
        type=float,
        metavar="DELTA",
        help="with --outputs pinv: use s/(s^2 + DELTA^2) for each 1/s; in the matrix's units",
    )
    group.add_argument(
        "--no-ridge", dest="ridge", action="store_const", const=False, help="undo a config's ridge"
    )
    reading.add_file_arguments(parser)


def _check_out(args: argparse.Namespace) -> None:
    output.check_file(args.out, force=args.force, ours=is_archive)
    both = os.path.exists(args.out) and os.path.exists(args.file)
    if both and os.path.samefile(args.out, args.file) and not args.force:
        raise InputError(f"{args.out} is also the input; choose another place, or give --force")


def execute(args: argparse.Namespace) -> common.Report:
    options = common.options_from_args(args)
    if args.out is not None:
        _check_out(args)
    matrices = reading.matrices_from_args(args, args.file)
    steps: list[dict[str, Any]] = []

    def trace(matrix: int, label: str, values: dict[str, Any]) -> None:
        steps.append({"matrix": matrix, "label": label, "values": values})

    if args.engine == "rtl":
        common.note("simulating the Verilog; the first run of a core compiles it")
    engine = {key: getattr(args, key) for key in ("engine", "simulator", "port", "baud", "timeout")}
    decompose: Callable[..., Any] = functools.partial(svd, cold=args.cold)
    sections: Callable[..., list[str]] = run_report.sections
    if eigen := is_eigen(options):
        if args.cold is not None or options.get("ridge", False) is not False:
            raise InputError("--cold and --ridge do not apply to method eigen")
        decompose, sections = eigh, eigen_report.sections
    with common.progress(math.prod(matrices.shape[:-2]), args.engine) as advance:
        result = decompose(matrices, progress=advance, **engine, **options)
    if args.trace:
        # The model takes the core's steps, bit for bit, so it can speak for every engine.
        decompose(matrices, config=result.config, ridge=args.ridge, trace=trace)
    if args.out is not None:
        result.save(args.out, force=args.force)

    advice = result.advice
    if result.config.ridge and not isinstance(args.ridge, float):
        common.note("delta is 0, so the inverse is not damped; give --ridge DELTA")
    for sentence in advice:
        common.note(sentence)

    errors = result.errors()
    parts = [f"{common.describe(result.config)}; engine {args.engine}"]
    if args.trace:
        parts.append(run_report.trace_text(steps))
    parts += sections(result, errors, vectors=args.vectors)
    if args.out is not None:
        parts.append(f"wrote {args.out}")
    data = {
        **{name: value for name, value in vars(result).items() if not name.startswith("given")},
        **({} if eigen else {"numerical_rank": result.numerical_rank()}),
        "config": result.config.to_options(),
        "engine": args.engine,
        "errors": errors._asdict(),
        "advice": advice,
        "out": args.out,
        **({"trace": steps} if args.trace else {}),
    }
    return common.Report(data, "\n\n".join(parts), ok=bool(np.all(result.converged)))
