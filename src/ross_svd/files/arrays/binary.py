"""NumPy's files, and the signatures of binary formats. Nothing is unpickled."""

import math
import re
import zipfile
from collections.abc import Callable
from typing import IO, Any, BinaryIO

import numpy as np

from ross_svd.files import limits
from ross_svd.files.arrays import hdf5, matlab
from ross_svd.files.arrays.spreadsheet import read_workbook
from ross_svd.files.containers import Shape, damage, dense, pick
from ross_svd.files.request import Request
from ross_svd.files.tables.market import is_matrix_market as is_matrix_market
from ross_svd.files.tables.market import read_matrix_market as read_matrix_market
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_PICKLE = "loading a pickle can run any code, so it is refused; save numbers with numpy.save"
_SPREADSHEET = "this is an .xls or .ods spreadsheet, or another archive; save it as .xlsx or as CSV"


def _npy_header(file: IO[bytes]) -> tuple[Shape, np.dtype[Any]]:
    first = np.lib.format.read_magic(file) == (1, 0)
    read = np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
    shape, _, dtype = read(file)
    file.seek(0)
    return shape, dtype


def _npy(file: IO[bytes], request: Request) -> Array:
    request.refuse("a NumPy file", "radix")
    with damage(".npy"):
        shape, dtype = _npy_header(file)
        if dtype.hasobject:
            raise InputError(f"the array holds pickled Python objects; {_PICKLE}")
        if dtype.kind not in "biufc":
            raise InputError(f"the elements must be numbers, not {dtype}")
        request.check(shape)
        widened = 0 if request.compact else np.result_type(dtype, np.float64).itemsize
        copy = widened if widened != dtype.itemsize else 0
        limits.check_memory(math.prod(shape) * (dtype.itemsize + copy + 1))
        return request.select(np.lib.format.read_array(file, allow_pickle=False))


def _zip(file: BinaryIO, request: Request) -> Array:
    with damage(".npz or .xlsx"), zipfile.ZipFile(file) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return read_workbook(file, archive, request)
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

            request.refuse("a SciPy file", "radix")
            limits.check_batch(1, max(math.prod(shape) for shape, _ in headers.values()))
            file.seek(0)
            return dense(scipy.sparse.load_npz(file), request)
        is_result = "ross_svd_format" in headers or {"U", "S", "Vh"} <= headers.keys()
        if request.variable is None and is_result and "A" in headers:
            request.note("read A, the input of this result; --variable chooses")
            name = "A"
        else:
            # Object arrays stay in the running, so that choosing one gets the reason.
            shapes = {n: shape for n, (shape, dtype) in headers.items() if dtype.kind in "biufcO"}
            name = pick(shapes, request)
        with archive.open(f"{name}.npy") as entry:
            return _npy(entry, request)


def reader_for(head: bytes, suffix: str) -> Callable[[BinaryIO, Request], Array] | None:
    """The reader for a file that begins with `head`, or None if it should be text."""
    if head.startswith(b"\x93NUMPY"):
        return _npy
    if head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _zip
    if re.match(rb"MATLAB 7\.\d MAT-file", head):
        return matlab.read_hdf5
    if head.startswith(b"\x89HDF"):
        return hdf5.read_datasets
    # Version 4 has no signature, but begins with small integers.
    if head.startswith(b"MATLAB 5.0 MAT-file") or (suffix == ".mat" and b"\0\0" in head[:128]):
        return matlab.read_classic
    if head.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(_SPREADSHEET)
    if b"\x80\x02" <= head[:2] <= b"\x80\x05" or suffix in (".pkl", ".pickle"):
        raise InputError(_PICKLE)
    return None
