"""The `ross-svd` command.

Each command is a module with `add_arguments(parser)` and `execute(args) -> Report`. Only the
chosen one is imported, so that start-up does not pay for Amaranth, SciPy or Matplotlib.
"""

from __future__ import annotations

import argparse
import contextlib
import importlib
import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NoReturn

from ross_svd.cli.common import Report, note, to_json
from ross_svd.model.errors import InputError, ToolError
from ross_svd.version import __version__

JSON_FORMAT = 1
_JSON_PIECE = 1 << 16
"""The most elements of an array that are turned into text at once."""

COMMANDS = {
    "run": "decompose the matrices in a file",
    "generate": "write a core's Verilog, datasheet, testbench, C header and constraints",
    "cosim": "compare the simulated RTL with the model, bit for bit",
    "synth": "measure a core's area, and its clock with --route",
    "build": "wrap a core in a UART bridge and build it for a board",
    "explore": "find the cheapest core for an error and a rate, on your matrices",
    "bench": "measure rate, cycles, clock and area beside the baselines",
}

_EXIT_STATUS = (
    "exit status: 0 fine; 1 a check failed or a matrix did not converge; 2 bad usage or input"
)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser(command: str | None) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="ross-svd",
        description="Fixed-point singular value decomposition cores for FPGAs.",
        epilog=_EXIT_STATUS,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"ross-svd {__version__}")
    parsers: list[argparse.ArgumentParser] = [parser]
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        child = commands.add_parser(
            name, help=summary, description=summary, epilog=_EXIT_STATUS, allow_abbrev=False
        )
        if name == command:
            module = importlib.import_module(f"{__name__}.{name}")
            module.add_arguments(child)
            child.set_defaults(execute=module.execute)
            parsers.append(child)
    for each in parsers:
        each.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _dispatch(argv: Sequence[str], command: str | None) -> Report:
    parser = _parser(command)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            args = parser.parse_args(argv)
        except SystemExit:  # --help or --version
            text = printed.getvalue().rstrip()
            return Report({"text": text}, text)
    if args.command is None:
        raise InputError(f"give a command\n\n{parser.format_help().rstrip()}")
    args.json = args.json or "--json" in argv
    # Standard output belongs to the report, whatever a library prints on the way.
    with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():
        warnings.showwarning = lambda message, *place, **more: note(str(message))
        report: Report = args.execute(args)
    return report


def _failure(message: str) -> Report:
    print(f"ross-svd: error: {message}", file=sys.stderr)
    return Report({"error": message}, "", ok=False)


def _json_pieces(value: Any) -> Iterator[str]:
    """`to_json(value)` in pieces. As Python objects, a large batch takes 20 times its size."""
    if isinstance(value, dict) and value:
        for place, (key, item) in enumerate(value.items()):
            yield f"{', ' if place else '{'}{to_json(str(key))}: "
            yield from _json_pieces(item)
        yield "}"
    elif getattr(value, "ndim", 0) and value.size > _JSON_PIECE:
        step = _JSON_PIECE // value[0].size
        for start in range(0, len(value), max(step, 1)):
            yield ", " if start else "["
            if step:
                yield to_json(value[start : start + step])[1:-1]
            else:
                yield from _json_pieces(value[start])
        yield "]"
    else:
        yield to_json(value)


def _print(pieces: Iterable[str]) -> None:
    if sys.stdout is None:
        raise OSError("it is closed")
    encoding = sys.stdout.encoding or "utf-8"
    try:
        for text in pieces:
            sys.stdout.write(text.encode(encoding, "backslashreplace").decode(encoding))
        print(flush=True)
    except OSError as error:
        # What is left in the buffer would fail again in the flush at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader may leave early, as `head` does
            raise


@contextlib.contextmanager
def _sigterm_as_interrupt() -> Iterator[None]:
    """Let `kill` unwind the stack as Ctrl-C does, which stops workers and removes partial files."""
    is_main = threading.current_thread() is threading.main_thread()
    if not is_main or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield  # the program that calls us has its own plan
        return
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)


def _outcome(argv: Sequence[str], command: str | None) -> tuple[Report, int]:
    """A command's report and its exit status."""
    try:
        report = _dispatch(argv, command)
        status = 0 if report.ok else 1
    except InputError as error:
        report, status = _failure(str(error)), 2
    except ToolError as error:
        report, status = _failure(str(error)), 1
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        report, status = _failure(f"{place}{error.strerror or error}"), 1
    except MemoryError:
        report, status = _failure("out of memory"), 1
    except KeyboardInterrupt:
        report, status = _failure("interrupted"), 130
    return report, status


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    argv = sys.argv[1:] if argv is None else list(argv)
    word = next((word for word in argv if not word.startswith("-")), None)
    command = word if word in COMMANDS else None
    # Python has None for a stream that was closed, and `print` then falls back on standard output.
    with _sigterm_as_interrupt(), contextlib.redirect_stderr(sys.stderr or io.StringIO()):
        report, status = _outcome(argv, command)
        try:
            if "--json" in argv:
                envelope = {"format": JSON_FORMAT, "version": __version__, "command": command}
                _print(_json_pieces({**envelope, **report.data, "ok": report.ok}))
            elif report.text:
                _print([report.text.rstrip("\n")])
        except OSError as error:
            _failure(f"cannot write to standard output: {error.strerror or error}")
            return status or 1
        except KeyboardInterrupt:
            _failure("interrupted")
            return 130
    return status
