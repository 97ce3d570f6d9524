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
from ross_svd.api import compute, is_eigen
from ross_svd.arrays import widened
from ross_svd.cli import common, eigen_report, reading, run_report, solver_report
from ross_svd.engines import ENGINES
from ross_svd.model.errors import InputError, ToolError
from ross_svd.model.jobs import Contract
from ross_svd.results.clipping import scale_notes
from ross_svd.results.result import Result, is_archive
from ross_svd.results.sampling import SAMPLE_ELEMENTS
from ross_svd.results.solver import SolverResult

_NOT_IN_JSON = ("given", "given_ridge", "given_sums", "hermitian", "UPLO")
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
        "--vectors", action="store_true", help="also print U and Vh, V, or each P, X or W"
    )
    parser.add_argument("--trace", action="store_true", help="show each step of the model")
    parser.add_argument(
        "--plot", metavar="FILE", help="draw how the first matrix converges, as .png or .svg"
    )
    parser.add_argument(
        "--cold",
        type=_numbers,
        metavar="LIST",
        help="with --track or --forgetting, the matrices that start cold, counted from 0",
    )
    common.add_fraction_argument(parser)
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
        help="for an inverse or a solution: add DELTA^2 I to A'A; in the matrix's units",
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


def _plotter() -> Any:
    from ross_svd.cli import run_plot  # Matplotlib takes long to load

    return run_plot


def _plot(args: argparse.Namespace, result: Any, decompose: Callable[..., Any]) -> str:
    """Write the plot, and say so."""
    first = result.given[(0,) * (result.given.ndim - 2)]
    alone = functools.partial(decompose, cold=None)
    drawing = _plotter().figure(result.config, first, alone, args.ridge)
    _plotter().write(args.plot, drawing, args.force)
    return f"wrote {args.plot}" + (", of the first matrix" if result.given.ndim > 2 else "")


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
    if args.plot is not None:
        _plotter().check(args.plot, options.get("method"), args.force)
    matrices = reading.matrices_from_args(args, args.file, compact=True)
    if matrices.size <= SAMPLE_ELEMENTS:
        # The advice takes single precision for rounded data, which a capture's words are not.
        matrices = widened(matrices)
    count = math.prod(matrices.shape[:-2])
    if args.engine == "rtl":
        common.note("simulating the Verilog; the first run of a core compiles it")
    engine = {key: getattr(args, key) for key in ("engine", "simulator", "port", "baud", "timeout")}
    if is_eigen(options) and options.get("ridge", False) is not False:
        raise InputError("--ridge does not apply to method eigen")
    decompose = functools.partial(compute, cold=args.cold, input_fraction=args.input_fraction)
    if args.trace and count > 1:
        first = _trace(decompose, matrices[(0,) * (matrices.ndim - 2)], cold=None, **options)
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
    config, sample = result.config, result.sample()
    steps = []
    if args.trace:
        steps = _trace(decompose, result.given, config=config, ridge=args.ridge)
    advice = result.advice
    delta = args.ridge if isinstance(args.ridge, float) else 0.0
    if config.ridge and not isinstance(args.ridge, float):
        common.note(f"delta is 0, so the {config.job.noun} is not damped; give --ridge DELTA")
    if args.input_fraction is None:
        for sentence in scale_notes(config, sample.given, delta):
            common.note(sentence)
    for sentence in advice:
        common.note(sentence)

    # JSON has errors for every matrix. Beside printing them all, that costs little.
    errors = (result if args.json else sample).errors()
    parts = [f"{common.describe(config)}; engine {args.engine}"]
    if args.trace:
        parts.append(run_report.trace_text(steps, result))
    report: Any = solver_report if isinstance(result, SolverResult) else run_report
    if config.job.contract is Contract.EIGEN:
        report = eigen_report
    parts += report.sections(result, errors, vectors=args.vectors)
    sampled = None if sample is result else len(sample.A)
    if sampled:
        parts.append(f"advice and errors are from a random sample of {sampled:,} matrices")
    if args.out is not None:
        parts.append(f"wrote {args.out}")
    if args.plot is not None:
        parts.append(_plot(args, result, decompose))
    data = {
        **{name: value for name, value in vars(result).items() if name not in _NOT_IN_JSON},
        **({"numerical_rank": result.numerical_rank()} if isinstance(result, Result) else {}),
        "config": config.to_options(),
        "engine": args.engine,
        "errors": errors._asdict(),
        "advice": advice,
        "advice_sample": sampled,
        "out": args.out,
        **({"trace": steps} if args.trace else {}),
    }
    return common.Report(data, "\n\n".join(parts), ok=bool(np.all(result.converged)))
