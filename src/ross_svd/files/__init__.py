"""Matrices from files. The content decides the format; docs/files.md has the rules."""

from __future__ import annotations

import gzip
import io
import os
import sys
import warnings
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO, cast

from ross_svd.arrays import as_matrices
from ross_svd.files import binary, text
from ross_svd.files.request import Note, Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

__all__ = ["read_matrices"]


def _open(path: str) -> BinaryIO:
    if path == "-":
        return io.BytesIO(sys.stdin.buffer.read())
    file = open(path, "rb")
    if file.seekable():
        return file
    with file:  # a pipe
        return io.BytesIO(file.read())


def _read(file: BinaryIO, name: Path, request: Request) -> Array:
    head = file.read(128)
    file.seek(0)
    if head.startswith(b"\x1f\x8b") and not isinstance(file, gzip.GzipFile):
        with gzip.open(file) as inner:
            return _read(cast(BinaryIO, inner), Path(name.stem), request)
    reader = binary.reader_for(head, name.suffix.lower()) or text.read_text
    return reader(file, request)


def read_matrices(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[int | str] | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    header: bool | None = None,
    note: Note | None = None,
) -> Array:
    """The finite float64 or complex128 array in a file, of shape (..., rows, cols).

    `path` may be `-` for standard input. `columns` keeps only some columns: numbers from 1,
    ranges and header names, as in `"2-5,mass"`. `variable` names the array in an `.npz` or
    `.mat` file. `decimal` (`"point"` or `"comma"`) and `header` settle what a text file leaves
    open. `note` is called with a sentence for everything left out or assumed; without it these
    are warnings. Raises `InputError`, naming the place, for anything that is not a matrix.
    """
    path = os.fspath(path)
    label = "standard input" if path == "-" else path
    notes: list[str] = []
    request = Request(columns, variable, decimal, header, notes.append)
    try:
        with _open(path) as file:
            matrices = as_matrices(_read(file, Path(path), request))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{label}: {getattr(error, 'strerror', None) or error}") from None
    for message in notes:
        if note:
            note(f"{label}: {message}")
        else:
            warnings.warn(f"{label}: {message}", stacklevel=2)
    return matrices
