"""NumPy, MATLAB and Matrix Market files, read by NumPy and SciPy. Nothing is ever unpickled."""

from __future__ import annotations

import contextlib
import io
import math
import zipfile
from collections.abc import Callable, Iterator, Mapping
from typing import IO, Any, BinaryIO

import numpy as np

from ross_svd.files.request import Request, listing
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

Shape = tuple[int, ...]

_PICKLE = "loading a pickle can run any code, so it is refused; save numbers with numpy.save"
_SPREADSHEET = "this is a spreadsheet or another archive; save the sheet as CSV"
_HDF5 = "HDF5 and MATLAB v7.3 files are not read; in MATLAB, save with -v7"
_NOT_NUMERIC = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


@contextlib.contextmanager
def _damage(kind: str) -> Iterator[None]:
    """The libraries raise all kinds of errors on a damaged file. Make them one."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"not a readable {kind} file: {error}") from None


def _pick(shapes: Mapping[str, Shape], request: Request) -> str:
    """The name of the array to read: the one asked for, or the only matrix."""
    held = listing([f"{name} ({'x'.join(map(str, s)) or 'scalar'})" for name, s in shapes.items()])
    if not shapes:
        raise InputError("it holds no numeric array")
    if request.variable is not None:
        if request.variable not in shapes:
            raise InputError(f"no numeric array is named {request.variable!r}; it holds {held}")
        return request.variable
    matrices = [name for name, shape in shapes.items() if sum(n > 1 for n in shape) >= 2]
    names = matrices or list(shapes)
    if len(names) > 1:
        raise InputError(f"it holds {held}; choose one with --variable")
    if len(shapes) > 1:
        request.note(f"read {names[0]} out of {held}; --variable chooses")
    return names[0]


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    first = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    file.seek(0)
    return shape, dtype


def _npy(file: IO[bytes], request: Request) -> Array:
    with _damage(".npy"):
        shape, dtype = _npy_header(file)
        if dtype.hasobject:
            raise InputError(f"the array holds pickled Python objects; {_PICKLE}")
        request.check(shape)
        return request.select(np.lib.format.read_array(file, allow_pickle=False))


def _dense(matrix: Any, request: Request) -> Array:
    if not hasattr(matrix, "toarray"):
        return request.select(matrix)
    request.check(matrix.shape)
    return matrix.tocsr()[:, request.chosen(matrix.shape[1])].toarray()


def _npz(file: BinaryIO, request: Request) -> Array:
    with _damage(".npz"), zipfile.ZipFile(file) as archive:
        headers = {}
        for member in archive.namelist():
            if member.endswith(".npy"):
                with archive.open(member) as entry:
                    headers[member.removesuffix(".npy")] = _npy_header(entry)
        if not headers:
            pickled = any(member.endswith(".pkl") for member in archive.namelist())
            raise InputError(_PICKLE if pickled else _SPREADSHEET)
        if {"format", "shape", "data"} <= headers.keys():
            import scipy.sparse

            file.seek(0)
            return _dense(scipy.sparse.load_npz(file), request)
        if request.variable is None and {"U", "S", "Vh", "A"} <= headers.keys():
            request.note("read A, the input of this result; --variable chooses")
            name = "A"
        else:
            # Object arrays stay in the running, so that choosing one gets the reason.
            shapes = {n: shape for n, (shape, dtype) in headers.items() if dtype.kind in "biufcO"}
            name = _pick(shapes, request)
        with archive.open(f"{name}.npy") as entry:
            return _npy(entry, request)


def _mat(file: BinaryIO, request: Request) -> Array:
    import scipy.io

    with _damage("MATLAB"):
        listed = scipy.io.whosmat(file)
        shapes = {name: shape for name, shape, kind in listed if kind not in _NOT_NUMERIC}
        name = _pick(shapes, request)
        rows, cols, *pages = shapes[name]
        request.check((*pages, rows, cols))
        file.seek(0)
        array = scipy.io.loadmat(file, variable_names=[name])[name]
        if pages:
            request.note(f"read {name}(:,:,k) as {math.prod(pages)} matrices of {rows}x{cols}")
            array = np.moveaxis(array, (0, 1), (-2, -1))
        return _dense(array, request)


def read_matrix_market(text: str, request: Request) -> Array:
    """The matrix in the text of a Matrix Market file."""
    import scipy.io

    with _damage("Matrix Market"):
        request.check(scipy.io.mminfo(io.BytesIO(text.encode()))[:2])
        return _dense(scipy.io.mmread(io.BytesIO(text.encode()), spmatrix=False), request)


def reader_for(head: bytes, suffix: str) -> Callable[[BinaryIO, Request], Array] | None:
    """The reader for a file that begins with `head`, or None if it should be text."""
    if head.startswith(b"\x93NUMPY"):
        return _npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _npz
    if head.startswith((b"MATLAB 7.3 MAT-file", b"\x89HDF")):
        raise InputError(_HDF5)
    # Version 4 has no signature, but begins with small integers.
    if head.startswith(b"MATLAB 5.0 MAT-file") or (suffix == ".mat" and b"\0\0" in head):
        return _mat
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(_SPREADSHEET)
    if b"\x80\x02" <= head[:2] <= b"\x80\x05" or suffix in (".pkl", ".pickle"):
        raise InputError(_PICKLE)
    return None
