"""HDF5 files, through h5py. A dataset has its path as its name, and its axes in NumPy's order."""

from typing import Any, BinaryIO

import numpy as np

from ross_svd.files import limits, shaping
from ross_svd.files.containers import damage, pick
from ross_svd.files.request import Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array


def values(dataset: Any) -> Array:
    """The numbers in a dataset. A record of two fields is a complex number."""
    if dataset.external or dataset.is_virtual:
        raise InputError(f"the values of {dataset.name} are kept in another file")
    parts = dataset.dtype.names
    limits.check_batch(1, dataset.size)
    limits.check_memory(dataset.size * (dataset.dtype.itemsize + (16 if parts else 0)))
    array = np.asarray(dataset[()])
    if parts:
        records, array = array, np.empty(array.shape, complex)
        array.real, array.imag = records[parts[0]], records[parts[1]]
    return array


def read_datasets(file: BinaryIO, request: Request) -> Array:
    """The matrices in one dataset of a file."""
    import h5py

    def visit(name: str, node: Any) -> None:
        if "OCTAVE_NEW_FORMAT" in node.attrs:
            raise InputError("Octave's HDF5 files hold each matrix transposed; save it with -v7")
        if isinstance(node, h5py.Dataset) and node.size:
            parts = node.dtype.names or ()
            if node.dtype.kind in "biufc" or (len(parts) == 2 and shaping.are_pairs(parts)):
                shapes[root_mark + name] = node.shape

    request.refuse("an HDF5 file", "radix")
    shapes: dict[str, tuple[int, ...]] = {}
    root_mark = "/" if (request.variable or "").startswith("/") else ""
    with damage("HDF5"), h5py.File(file, "r") as root:
        root.visititems(visit)  # which follows no link, and so never leaves the file
        dataset = root[pick(shapes, request)]
        request.check(dataset.shape)
        return request.select(values(dataset))
