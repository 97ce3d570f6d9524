"""MATLAB's .mat files: v4 to v7 through SciPy, and v7.3, which is HDF5, through h5py.

An array inside a struct or a cell has the name that MATLAB would use: `s.H`, `s(2).H`, `c{3}`.
A colon in place of the number stands for every element.
"""

import functools
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, BinaryIO, NamedTuple

import numpy as np

from ross_svd.files import limits
from ross_svd.files.arrays import hdf5
from ross_svd.files.containers import Shape, damage, dense, is_matrix, pick
from ross_svd.files.request import Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_NUMERIC = re.compile(r"double|single|u?int\d+|logical|sparse")
_NESTED = ("struct", "cell")


class _Variable(NamedTuple):
    name: str
    shape: Shape
    load: Callable[[], Any]
    sparse: bool = False


def _largest(variables: list[_Variable]) -> int:
    return max((math.prod(variable.shape) for variable in variables), default=0)


def _every(name: str, inner: list[_Variable], request: Request) -> list[_Variable]:
    """The arrays that a name with colons stands for, as the pages of one. None if none fits."""
    pattern = re.escape(name).replace(r"\(:\)", r"(\(\d+\))?").replace(":", r"\d+")
    found = [each for each in inner if re.fullmatch(pattern, each.name) and all(each.shape)]
    if not found:
        return []
    first, (rows, cols, *pages) = found[0].name, found[0].shape
    if odd := next((each for each in found if each.shape != found[0].shape), None):
        raise InputError(f"{odd.name} has the size {odd.shape}, but {first} has {found[0].shape}")
    request.note(f"joined the {len(found):,} arrays from {first} to {found[-1].name}")

    def load() -> Array:
        arrays = (each.load().toarray() if each.sparse else each.load() for each in found)
        return np.dstack([array.reshape(rows, cols, -1, order="F") for array in arrays])

    return [_Variable(name, (rows, cols, len(found) * math.prod(pages)), load)]


def _choose(
    plain: list[_Variable], nested: Callable[[], Iterator[_Variable]], request: Request
) -> _Variable:
    """Structs and cells often hold only settings, so an array beside them comes first."""
    found = {variable.name: variable for variable in plain}
    if request.variable is None:
        search = not any(is_matrix(variable.shape) for variable in plain)
    else:
        search = request.variable not in found
    if search:
        inner = list(nested())
        if request.variable and ":" in request.variable:
            inner += _every(request.variable, inner, request)
        elif not request.variable and any(re.search(r"[({]2", each.name) for each in inner):
            request.advice.append("a colon, as in --variable 'c{:}.H', reads every element")
        if request.variable or _largest(inner) > _largest(plain):
            found |= {variable.name: variable for variable in inner}
    chosen = pick({name: variable.shape for name, variable in found.items()}, request)
    if not plain and len(found) == 1 and request.variable is None:
        request.note(f"read {chosen}, its only numeric array")
    return found[chosen]


def _matrices(variable: _Variable, request: Request) -> Array:
    request.refuse("a MATLAB file", "radix")
    name, (rows, cols, *pages) = variable.name, variable.shape
    request.check((*pages, rows, cols), variable.sparse)
    # The stored values and their copy as doubles, or the two parts and their complex copy.
    limits.check_memory(0 if variable.sparse else 16 * math.prod(variable.shape))
    array = variable.load()
    if pages:
        request.note(f"read {name}(:,:,k) as {math.prod(pages)} matrices of {rows}x{cols}")
        array = np.moveaxis(array, (0, 1), (-2, -1))
    array = dense(array, request)
    if request.cut and not pages and min(array.shape) > 1:
        # A cut takes values row by row, and MATLAB's own reshape column by column.
        line = request.cut[0] if request.column_major else request.cut[1]
        if array.shape[1] / (2 if request.pairs else 1) not in (1, line, math.prod(request.cut)):
            raise InputError(
                f"the rows of {name} ({rows}x{cols}) do not line up with "
                f"{request.rows}x{request.cols} matrices, so the order of its values is not "
                f"clear; in MATLAB, save reshape({name}, {request.rows}, {request.cols}, [])"
            )
    return array


def _classic_contents(name: str, value: Any) -> Iterator[_Variable]:
    """The numeric arrays in something that SciPy has loaded."""
    if hasattr(value, "toarray"):
        yield _Variable(name, value.shape, lambda: value, sparse=True)
    elif type(value) is not np.ndarray:  # objects and function handles are subclasses
        return
    elif value.dtype.kind in "biufc":
        yield _Variable(name, value.shape, lambda: value)
    elif value.dtype.names:
        for number, element in enumerate(value.ravel("F"), 1):
            owner = name if value.size == 1 else f"{name}({number})"
            for field in value.dtype.names:
                yield from _classic_contents(f"{owner}.{field}", element[field])
    elif value.dtype == object:
        for number, element in enumerate(value.ravel("F"), 1):
            yield from _classic_contents(f"{name}{{{number}}}", element)


def read_classic(file: BinaryIO, request: Request) -> Array:
    """The matrices in a file of version 4 to 7."""
    import scipy.io

    def load(name: str) -> Any:
        file.seek(0)
        return scipy.io.loadmat(file, variable_names=[name])[name]

    def nested() -> Iterator[_Variable]:
        wanted = re.split(r"[.({]", request.variable or "")[0]
        names = [name for name, _, kind in listed if kind in _NESTED]
        for name in [wanted] if wanted in names else names:
            yield from _classic_contents(name, load(name))

    with damage("MATLAB"):
        # The workspace of function handles is stored as an array of bytes.
        listed = [entry for entry in scipy.io.whosmat(file) if entry[0] != "__function_workspace__"]
        plain = [
            _Variable(name, shape, functools.partial(load, name), kind in ("sparse", "logical"))
            for name, shape, kind in listed
            if _NUMERIC.fullmatch(kind)
        ]
        return _matrices(_choose(plain, nested, request), request)


def _class_of(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else str(kind)


def _members(group: Any) -> list[tuple[str, Any]]:
    """What a group holds itself: no link, which could lead to another file."""
    import h5py

    own = [name for name in group if isinstance(group.get(name, getlink=True), h5py.HardLink)]
    return [(name, group[name]) for name in own if not name.startswith("#")]


def _sparse(group: Any, shape: Shape) -> Any:
    import scipy.sparse

    members = dict(_members(group))
    if "data" not in members:  # all zero
        return scipy.sparse.csc_array(shape)
    data, rows, starts = (hdf5.values(members[name]).ravel() for name in ("data", "ir", "jc"))
    return scipy.sparse.csc_array((data, rows.astype(np.int64), starts.astype(np.int64)), shape)


def _hdf5_contents(name: str, node: Any) -> Iterator[_Variable]:
    """The numeric arrays at or below a node. HDF5 lists their axes in the opposite order."""
    kind = _class_of(node)
    if node.attrs.get("MATLAB_empty"):  # its data is its shape
        return
    if "MATLAB_sparse" in node.attrs:
        shape = (int(np.ravel(node.attrs["MATLAB_sparse"])[0]), node["jc"].size - 1)
        yield _Variable(name, shape, lambda: _sparse(node, shape), sparse=True)
    elif _NUMERIC.fullmatch(kind):
        yield _Variable(name, node.shape[::-1], lambda: hdf5.values(node).T)
    elif kind == "cell":
        for number, reference in enumerate(hdf5.values(node).ravel(), 1):
            yield from _hdf5_contents(f"{name}{{{number}}}", node.file[reference])
    elif kind == "struct":
        for field, member in _members(node):
            if _class_of(member):
                yield from _hdf5_contents(f"{name}.{field}", member)
                continue
            # In an array of structs, a field is one reference for each element.
            for number, reference in enumerate(hdf5.values(member).ravel(), 1):
                yield from _hdf5_contents(f"{name}({number}).{field}", node.file[reference])


def read_hdf5(file: BinaryIO, request: Request) -> Array:
    """The matrices in a file of version 7.3."""
    import h5py

    def contents(nested: bool) -> Iterator[_Variable]:
        for name, node in _members(root):
            if (_class_of(node) in _NESTED) == nested:
                yield from _hdf5_contents(name, node)

    with damage("MATLAB v7.3"), h5py.File(file, "r") as root:
        return _matrices(_choose(list(contents(False)), lambda: contents(True), request), request)
