"""Matrices from files. The content decides the format; docs/files.md has the rules."""

from __future__ import annotations

import contextlib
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
    compact: bool = False,
    note: Note | None = None,
) -> Array:
    """The finite float64 or complex128 array in a file, of shape (..., rows, cols).

    Args:
        path: the file, or `-` for standard input.
        columns: the columns to keep: numbers from 1, ranges and header names, as in `"2-5,mass"`.
        variable: the array of an `.npz` or `.mat` file (`"s.H"` is a field of a struct), the
            sheet of a workbook, or the recording of a SigMF archive.
        decimal: `"point"` or `"comma"`, where the text leaves the decimal mark open.
        header: whether the first row of a table names the columns.
        radix: `"hex"`, `"bin"` or `"dec"`, for words in a file that does not state theirs.
        word_bits: the values are two's complement words of this many bits.
        raw: the file is bare samples of this SigMF datatype, such as `"ci16_le"`.
        pairs: neighbouring columns are the real and imaginary parts of one element.
        rows, cols: cut the values into a batch of matrices of this size.
        column_major: the cut fills each matrix column by column.
        when: keep the rows in which all these columns are non-zero, as in `"tvalid,tready"`.
        split: cut each word into fields of this many bits, lowest first.
        word_type: `"signed"`, `"unsigned"` or `"float"`, for each word or field.
        gram: whether the rows are snapshots for a core with `gram`, so that `rows` is only their
            most. `False` refuses a matrix that is too tall for any other core.
        compact: give float32 or complex64 where the file's own type fits that exactly.
        note: called with a sentence for everything left out or assumed. Without it, these are
            warnings.

    Raises:
        InputError: naming the place, for anything that is not a matrix or is ambiguous.
    """
    path = os.fspath(path)
    label = "standard input" if path == "-" else path
    notes: list[str] = []
    request = Request(
        columns,
        variable,
        decimal,
        header,
        notes.append,
        radix=radix,
        word_bits=word_bits,
        raw=raw,
        pairs=pairs,
        rows=rows,
        cols=cols,
        column_major=column_major,
        path=Path(path),
        when=when,
        split=split,
        word_type=word_type,
        gram=gram,
        compact=compact,
    )
    try:
        with _open(path) as file:
            matrices = shaping.arrange(_read(file, request), request)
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
