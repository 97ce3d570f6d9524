"""What the commands share: the report, the config flags, tables and JSON."""

from __future__ import annotations

import argparse
import dataclasses
import json
import math
import os
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from ross_svd.cli.reading import add_file_arguments as add_file_arguments
from ross_svd.cli.reading import matrices_from_args as matrices_from_args
from ross_svd.cli.stderr import note as note
from ross_svd.cli.stderr import progress as progress
from ross_svd.model.config import (
    DSPS,
    ELEMENTS_PER_BEAT,
    KEYS,
    METHODS,
    OUTPUTS,
    PHASES,
    TDATA_WIDTHS,
    Config,
)
from ross_svd.settings import combine
from ross_svd.settings import describe as describe


@dataclasses.dataclass(frozen=True)
class Report:
    """A command's outcome: `data` for `--json`, `text` for people, and exit 1 unless `ok`."""

    data: dict[str, Any]
    text: str
    ok: bool = True


_WHOLE = {"type": int, "metavar": "N"}
_SWITCH = {"action": argparse.BooleanOptionalAction}
_CONFIG_FLAGS: dict[str, tuple[dict[str, Any], str]] = {
    "rows": (_WHOLE, "rows of the matrix"),
    "cols": (_WHOLE, "columns of the matrix"),
    "width": (_WHOLE, "internal and output word length, 12 to 36 (default 24)"),
    "input_width": (_WHOLE, "signed input word length (default 16, or the width if smaller)"),
    "lanes": (
        _WHOLE,
        "multipliers side by side; changes cycles, no result bit (default by method and size)",
    ),
    "method": ({"choices": METHODS}, "the algorithm (default guarded)"),
    "gram": (_SWITCH, "with eigen: the input is up to --rows snapshots, and the core forms A'A"),
    "max_iterations": (_WHOLE, "cap on the steps of one pass (default by width and size)"),
    "sweeps": (_WHOLE, "sweeps of jacobi, stream or eigen (default by width and size)"),
    "top": ({"type": int, "metavar": "K"}, "only the K largest triplets or eigenpairs"),
    "complex": (_SWITCH, "complex elements"),
    "track": (_SWITCH, "start each matrix from the previous one's rows"),
    "outputs": (
        {"choices": OUTPUTS},
        "what a result holds: U, S, Vh, the inverse or, with cholesky, X of A X = B or inv(A'A) "
        "(default usv; eigen sv; cholesky pinv)",
    ),
    "rhs": ({"type": int, "metavar": "R"}, "with --outputs solve: columns of B, to 64 (default 1)"),
    "full_matrices": (_SWITCH, "square U and Vh, with the null space"),
    "ridge": (_SWITCH, "with an inverse or a solution: each frame starts with its own damping"),
    "variances": (_SWITCH, "with stream or cholesky: also the diagonal of inv(A'A + delta^2 I)"),
    "phase": (
        {"choices": PHASES},
        "the entry of each vector that is made real and not negative (default: its largest)",
    ),
    "forgetting": (
        {"type": int, "metavar": "K"},
        "keep a running sum of A'A, of which each frame forgets 2^-K, for K to 16 (default 0: off)",
    ),
    "interleave": (_WHOLE, "with --forgetting: running sums that take turns, to 4096 (default 1)"),
    "dsp": ({"choices": DSPS}, "the multiplier block to cut products for (default generic)"),
    "max_dsps": (
        _WHOLE,
        "the most DSP blocks in the whole core, down to 0; the other products are built in LUTs, "
        "which changes no result bit (default: no limit)",
    ),
    "elements_per_beat": (
        {"type": int, "choices": ELEMENTS_PER_BEAT},
        "words side by side in a beat of either stream; changes no result bit (default 1)",
    ),
    "tdata_width": (
        {"type": int, "choices": TDATA_WIDTHS},
        "bits of TDATA in both streams (default: the beat's words, each in whole bytes)",
    ),
    "copies": (_WHOLE, "cores that take matrices in turn behind the two ports, to 64 (default 1)"),
    "tag_width": (_WHOLE, "bits of TUSER that go from a matrix to its result, to 64 (default 0)"),
    "packets": (_SWITCH, "TLAST ends a batch of whole matrices, and the batch of their results"),
}


def add_config_arguments(parser: argparse.ArgumentParser, omit: Collection[str] = ()) -> None:
    """Add `--config` and a flag for each config field that is not in `omit`."""
    group = parser.add_argument_group("the core")
    group.add_argument("--config", metavar="FILE", help="TOML file of these settings; flags win")
    for key, (options, text) in _CONFIG_FLAGS.items():
        if key not in omit:
            group.add_argument("--" + key.replace("_", "-"), help=text, **options)


def add_fraction_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--input-fraction`, for a command that quantises."""
    parser.add_argument(
        "--input-fraction",
        type=int,
        metavar="F",
        help="one fixed scale for all input, with an LSB of 2^-F; 0 takes integers as the very "
        "codes, and what does not fit saturates (default: each matrix fills the input word)",
    )


def add_force_argument(parser: argparse.ArgumentParser) -> None:
    """Add `--force`, for the `force` of `ross_svd.output`."""
    parser.add_argument(
        "--force", action="store_true", help="overwrite files that ross-svd did not write"
    )


def options_from_args(args: argparse.Namespace, keys: Sequence[str] = KEYS) -> dict[str, Any]:
    """The settings among `keys` that the user gave: the `--config` file's, then the flags'."""
    flags = {key: getattr(args, key, None) for key in keys}
    return {key: value for key, value in combine(args.config, flags).items() if key in keys}


def config_from_args(args: argparse.Namespace, **defaults: Any) -> Config:
    """The config that the user asked for. `defaults` fill in what they left unset."""
    return Config.from_options(defaults | options_from_args(args))


def _cell(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def table(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 0) -> str:
    """Aligned text: the first `left` columns to the left, the others to the right."""
    lines = [list(header), *([_cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if i < left else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(line, widths, strict=True))
        ).rstrip()
        for line in lines
    )


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):  # NumPy arrays and scalars
        value = value.tolist()
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, complex):
        return [_plain(value.real), _plain(value.imag)]
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def to_json(data: Any) -> str:
    """Strict JSON. A complex number becomes `[re, im]`; NaN and infinity become null."""
    return json.dumps(_plain(data), allow_nan=False)
