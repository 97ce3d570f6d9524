"""Matrices from files. The content decides the format; docs/files.md has the rules."""

import contextlib
import dataclasses
import gzip
import os
import sys
import tempfile
import warnings
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, cast

from ross_svd.files import limits, shaping, text
from ross_svd.files.arrays import binary
from ross_svd.files.captures import samples
from ross_svd.files.request import Note, Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

__all__ = ["read_matrices"]

_HEAD_BYTES = 512
_GZIP = b"\x1f\x8b\x08"


@contextlib.contextmanager
def _open(path: str) -> Iterator[BinaryIO]:
    """The file, or a copy that can seek if it is a pipe."""
    if path == "-" and sys.stdin is None:
        raise InputError("it is closed")
    with contextlib.nullcontext(sys.stdin.buffer) if path == "-" else open(path, "rb") as file:
        if path != "-" and file.seekable():
            yield file
            return
        with tempfile.SpooledTemporaryFile(limits.MAX_TEXT_BYTES) as copy:
            while block := file.read(1 << 20):
                copy.write(block)
                if copy.tell() > limits.MAX_PIPED_BYTES:
                    raise InputError(f"it is too long: {limits.BATCH_LIMITS}")
            copy.seek(0)
            yield cast(BinaryIO, copy)


def _read(file: BinaryIO, request: Request) -> Array:
    head = file.read(_HEAD_BYTES)
    file.seek(0)
    if head.startswith(_GZIP) and not isinstance(file, gzip.GzipFile):
        with gzip.open(file, "rb") as inner:
            return _read(cast(BinaryIO, inner), request)
    reader = samples.reader_for(head, request) or binary.reader_for(head, request.suffix)
    return (reader or text.read_text)(file, request)


def _read_parts(file: BinaryIO, request: Request, imag: str) -> Array:
    """Complex matrices from two arrays of one file."""
    if request.variable is None or request.pairs:
        raise InputError("--imag goes with --variable for the real parts, and without --pairs")
    parts = []
    for name in (request.variable, imag):
        file.seek(0)
        asked = dataclasses.replace(request, variable=name, done=set())
        values = _read(file, asked)
        if "variable" not in asked.done or values.dtype.kind == "c":
            raise InputError(f"--imag joins two named real arrays, and {name} is not one")
        parts.append((values.shape, shaping.arrange(values, asked)))
    (shape, real), (other, imaginary) = parts
    if shape != other:
        raise InputError(f"{request.variable} has the shape {shape}, but {imag} has {other}")
    limits.check_memory(4 * imaginary.nbytes)
    return real + 1j * imaginary


def read_matrices(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[int | str] | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    radix: str | None = None,
    word_bits: int | None = None,
    raw: str | None = None,
    pairs: bool = False,
    rows: int | None = None,
    cols: int | None = None,
    column_major: bool = False,
    when: str | Sequence[int | str] | None = None,
    split: int | None = None,
    word_type: str | None = None,
    gram: bool | None = None,
    rhs: int = 0,
    compact: bool = False,
    imag: str | None = None,
    iq_block: int | None = None,
    note: Note | None = None,
) -> Array:
    """The finite float64 or complex128 array in a file, of shape (..., rows, cols).

    Args:
        path: the file, or `-` for standard input.
        columns: the columns to keep: numbers from 1, ranges and header names, as in `"2-5,mass"`.
        variable: the array of an `.npz`, HDF5 or `.mat` file (`"s.H"` is a field of a struct),
            the sheet of a workbook, or the recording of a SigMF archive.
        imag: the array or sheet of imaginary parts, where `variable` has the real ones.
        decimal: `"point"` or `"comma"`, where the text leaves the decimal mark open.
        header: whether the first row of a table names the columns.
        radix: `"hex"`, `"bin"` or `"dec"`, for words in a file that does not state theirs.
        word_bits: the values are two's complement words of this many bits.
        raw: the file is bare samples of this SigMF datatype, such as `"ci16_le"`.
        pairs: neighbouring columns are the real and imaginary parts of one element.
        iq_block: the values are this many real parts, then their imaginary parts, and so on.
        rows: with `cols`, cut the values into a batch of matrices of this size.
        column_major: the cut fills each matrix column by column.
        when: keep the rows in which all these columns are non-zero, as in `"tvalid,tready"`.
        split: cut each word into fields of this many bits, lowest first.
        word_type: `"signed"`, `"unsigned"` or `"float"`, for each word or field.
        gram: whether the core sums the rows, as with `gram`, `solve` or `gram_inverse`, so that
            `rows` is only their most. `False` refuses a matrix that is too tall for other cores.
        rhs: each row has this many elements of B after its `cols` of A. The result is [A B].
        compact: give float32 or complex64 where the file's own type fits that exactly.
        note: called with a sentence for everything left out or assumed. Without it, these are
            warnings.

    Raises:
        InputError: naming the place, for anything that is not a matrix or is ambiguous.
    """
    options = {name: value for name, value in locals().items() if name != "imag"}
    label = "standard input" if (path := os.fspath(path)) == "-" else path
    notes: list[str] = []
    options |= {"path": Path(path), "note": notes.append, "pairs": pairs or bool(iq_block)}
    request = Request(**options)
    if rhs and cols:
        request.advice.append(f"each row holds {cols} elements of A, and then {rhs} of B")
    try:
        with _open(path) as file:
            if imag is None:
                matrices = shaping.arrange(_read(file, request), request)
            else:
                matrices = _read_parts(file, request, imag)
    except InputError as error:
        advice = "".join(f". Also, {message}" for message in dict.fromkeys(request.advice))
        raise InputError(f"{label}: {error}{advice}") from None
    except MemoryError:
        raise InputError(f"{label}: reading it needs more memory than there is") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label}: {getattr(error, 'strerror', None) or error}") from None
    for message in dict.fromkeys(notes):
        if note:
            note(f"{label}: {message}")
        else:
            warnings.warn(f"{label}: {message}", stacklevel=2)
    return matrices
