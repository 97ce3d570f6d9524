"""`ross-svd run`: decompose the matrices in a file."""

from __future__ import annotations

import argparse
import functools
import math
import os
from collections.abc import Callable
from typing import Any

import numpy as np

from ross_svd import memory, output
from ross_svd.api import eigh, is_eigen, svd
from ross_svd.arrays import widened
from ross_svd.cli import common, eigen_report, reading, run_report
from ross_svd.engines import ENGINES
from ross_svd.model.errors import InputError, ToolError
from ross_svd.results.result import is_archive
from ross_svd.results.sampling import SAMPLE_ELEMENTS

_TRACE_GROWTH = 12
"""A trace takes about this many bytes of memory for each character of its JSON."""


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


def _trace(decompose: Callable[..., Any], matrices: Any, **options: Any) -> list[dict[str, Any]]:
    """The model's steps. They are the core's, bit for bit, so they speak for every engine."""
    steps = []

    def record(matrix: int, label: str, values: dict[str, Any]) -> None:
        steps.append({"matrix": matrix, "label": label, "values": values})

    decompose(matrices, trace=record, **options)
    return steps


def execute(args: argparse.Namespace) -> common.Report:
    options = common.options_from_args(args)
    if args.out is not None:
        _check_out(args)
    matrices = reading.matrices_from_args(args, args.file, compact=True)
    if matrices.size <= SAMPLE_ELEMENTS:
        # The advice takes single precision for rounded data, which a capture's words are not.
        matrices = widened(matrices)
    count = math.prod(matrices.shape[:-2])
    if args.engine == "rtl":
        common.note("simulating the Verilog; the first run of a core compiles it")
    engine = {key: getattr(args, key) for key in ("engine", "simulator", "port", "baud", "timeout")}
    decompose: Callable[..., Any] = functools.partial(svd, cold=args.cold)
    if is_eigen(options):
        if args.cold is not None or options.get("ridge", False) is not False:
            raise InputError("--cold and --ridge do not apply to method eigen")
        decompose = eigh
    if args.trace and count > 1:
        first = _trace(
            eigh if decompose is eigh else svd, matrices[(0,) * (matrices.ndim - 2)], **options
        )
        needed = count * len(common.to_json(first)) * _TRACE_GROWTH
        memory.require(needed, f"a trace of {count:,} matrices", "trace a few of them")
    with common.progress(count, args.engine) as advance:
        result = decompose(matrices, progress=advance, **engine, **options)
    del matrices  # the result has its own copy
    if args.out is not None:
        result.save(args.out, force=args.force)
    try:
        return _report(args, result, decompose)
    except MemoryError:
        if args.out is None:
            raise
        raise ToolError(f"out of memory for the report; the results are in {args.out}") from None


def _report(args: argparse.Namespace, result: Any, decompose: Callable[..., Any]) -> common.Report:
    """All that is optional, which is why it comes after the results are saved."""
    eigen, sample = decompose is eigh, result.sample()
    steps = []
    if args.trace:
        steps = _trace(decompose, result.given, config=result.config, ridge=args.ridge)
    advice = result.advice
    if result.config.ridge and not isinstance(args.ridge, float):
        common.note("delta is 0, so the inverse is not damped; give --ridge DELTA")
    for sentence in advice:
        common.note(sentence)

    # JSON has errors for every matrix. Beside printing them all, that costs little.
    errors = (result if args.json else sample).errors()
    parts = [f"{common.describe(result.config)}; engine {args.engine}"]
    if args.trace:
        parts.append(run_report.trace_text(steps))
    parts += (eigen_report if eigen else run_report).sections(result, errors, vectors=args.vectors)
    sampled = None if sample is result else len(sample.A)
    if sampled:
        parts.append(f"advice and errors are from a random sample of {sampled:,} matrices")
    if args.out is not None:
        parts.append(f"wrote {args.out}")
    data = {
        **{name: value for name, value in vars(result).items() if not name.startswith("given")},
        **({} if eigen else {"numerical_rank": result.numerical_rank()}),
        "config": result.config.to_options(),
        "engine": args.engine,
        "errors": errors._asdict(),
        "advice": advice,
        "advice_sample": sampled,
        "out": args.out,
        **({"trace": steps} if args.trace else {}),
    }
    return common.Report(data, "\n\n".join(parts), ok=bool(np.all(result.converged)))
