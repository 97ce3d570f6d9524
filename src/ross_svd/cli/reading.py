"""The flags that say how to read a file of matrices."""

import argparse
from typing import Any

from ross_svd.cli.stderr import note
from ross_svd.settings import combine

FORMATS = (
    "a table, ILA or SignalTap capture, ModelSim list, memory file, SigMF, WAV or raw samples, "
    ".npy, .npz, .mat, .xlsx or Matrix Market"
)

_SWITCH = {"action": "store_true", "default": None}
_FLAGS: dict[str, tuple[dict[str, Any], str]] = {
    "columns": (
        {"metavar": "LIST"},
        "the columns to keep: numbers from 1, ranges or header names, as in 2-5,mass",
    ),
    "when": (
        {"metavar": "LIST"},
        "keep the rows in which all these columns are non-zero, as in tvalid,tready",
    ),
    "variable": (
        {"metavar": "NAME"},
        "the array of an .npz or .mat file (s.H is a field of a struct), or the sheet of an .xlsx",
    ),
    "decimal": ({"choices": ("point", "comma")}, "the decimal mark (default: detected)"),
    "header": (
        {"action": argparse.BooleanOptionalAction},
        "whether the table's first row names the columns (default: detected)",
    ),
    "radix": ({"choices": ("hex", "bin", "dec")}, "of the words, where the file does not state it"),
    "word_bits": (
        {"type": int, "metavar": "N"},
        "the words are two's complement of N bits (default: the width that the file shows)",
    ),
    "split": (
        {"type": int, "metavar": "BITS"},
        "cut each word into fields of this many bits, lowest first",
    ),
    "word_type": (
        {"choices": ("signed", "unsigned", "float")},
        "of each word or field (default: what the file states, or else signed)",
    ),
    "raw": (
        {"metavar": "TYPE"},
        "the file is bare samples of a SigMF datatype: ci16_le, cf32_le, ri16_le, ci8, ...",
    ),
    "pairs": (_SWITCH, "neighbouring columns are the real and imaginary part of one element"),
    "column_major": (_SWITCH, "the cut fills each matrix column by column (default: row by row)"),
}

KEYS = tuple(_FLAGS)
"""The flags, by their names in `args` and in `read_matrices`. One that is not given is None."""


def add_file_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the flags that `matrices_from_args` reads. The command adds its own FILE."""
    group = parser.add_argument_group(
        "reading files", "--rows and --cols, as flags or in --config, cut a capture into a batch"
    )
    for key, (options, text) in _FLAGS.items():
        group.add_argument("--" + key.replace("_", "-"), help=text, **options)


def matrices_from_args(args: argparse.Namespace, path: str, compact: bool = False) -> Any:
    """The array in a file, of shape (..., rows, cols). Warns of whatever was left out."""
    from ross_svd.files import read_matrices

    flags = {key: value for key in KEYS if (value := getattr(args, key, None)) is not None}
    size = {key: getattr(args, key, None) for key in ("rows", "cols", "gram")}
    core = combine(args.config, size) if hasattr(args, "config") else {}
    flags |= {"rows": core.get("rows"), "cols": core.get("cols"), "gram": bool(core.get("gram"))}
    return read_matrices(path, note=note, compact=compact, **flags)
