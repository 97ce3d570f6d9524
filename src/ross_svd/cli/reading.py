"""The flags that say how to read a file of matrices."""

import argparse
from typing import Any

from ross_svd.cli.stderr import note
from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.jobs import SOLUTION, job_for
from ross_svd.settings import combine

FORMATS = (
    "a table, ILA or SignalTap capture, ModelSim list, memory file, SigMF, WAV or raw samples, "
    ".npy, .npz, .mat, HDF5, .xlsx or Matrix Market"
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
        "the array of an .npz, HDF5 or .mat file (s.H is a field of a struct, and c{:}.H that of "
        "every cell), or the sheet of an .xlsx",
    ),
    "imag": ({"metavar": "NAME"}, "the array of imaginary parts; --variable names the real ones"),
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
    "iq_block": (
        {"type": int, "metavar": "N"},
        "the values are N real parts, then their N imaginary parts: 2 reads I I Q Q",
    ),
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


def _size(args: argparse.Namespace) -> dict[str, Any]:
    """What the core's settings say of the file's matrices, as keywords of `read_matrices`."""
    keys = ("rows", "cols", "rhs", "outputs", "gram")
    core = combine(getattr(args, "config", None), {key: getattr(args, key, None) for key in keys})
    # Any method will do here: one that does not offer this job is refused later, with the reason.
    asked = str(core.get("outputs", "usv")), bool(core.get("gram"))
    jobs = {job_for(method, *asked) for method in ARCHITECTURES}
    sums_rows = any(job.sums_rows for job in jobs)
    rhs = core.get("rhs", 1) if SOLUTION in jobs else 0
    return {"rows": core.get("rows"), "cols": core.get("cols"), "gram": sums_rows, "rhs": rhs}


def matrices_from_args(args: argparse.Namespace, path: str, compact: bool = False) -> Any:
    """The array in a file, of shape (..., rows, cols). Warns of whatever was left out.

    With `--outputs solve` it is [A B], of `cols + rhs` columns.
    """
    from ross_svd.files import read_matrices

    flags = {key: value for key in KEYS if (value := getattr(args, key, None)) is not None}
    return read_matrices(path, note=note, compact=compact, **flags, **_size(args))
