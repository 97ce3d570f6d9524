"""What the readers of files with named arrays share."""

import contextlib
import gzip
import io
import math
from collections.abc import Iterator, Mapping
from typing import IO, Any

from ross_svd.files import limits
from ross_svd.files.request import Request, listing
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

Shape = tuple[int, ...]


@contextlib.contextmanager
def damage(kind: str) -> Iterator[None]:
    """The libraries raise all kinds of errors on a damaged file. Make them one."""
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"this {kind} file asks for more memory than there is") from None
    except Exception as error:
        raise InputError(f"not a readable {kind} file: {error}") from None


def length_of(file: IO[bytes]) -> int:
    """The bytes in a file, also in one that is compressed."""
    if not isinstance(file, gzip.GzipFile):
        return file.seek(0, io.SEEK_END)
    length = file.seek(limits.MAX_PIPED_BYTES)  # it stops at the end
    if file.read(1):
        raise InputError(f"it is too long: {limits.BATCH_LIMITS}")
    return length


def is_matrix(shape: Shape) -> bool:
    """Whether an array is more than a scalar or a vector."""
    return sum(side > 1 for side in shape) >= 2


def pick(shapes: Mapping[str, Shape], request: Request) -> str:
    """The name of the array to read: the one asked for, or the only matrix."""
    held = listing([f"{name} ({'x'.join(map(str, s)) or 'scalar'})" for name, s in shapes.items()])
    if not shapes:
        raise InputError("it holds no numeric array")
    if request.variable is not None:
        if request.variable not in shapes:
            raise InputError(f"no numeric array is named {request.variable!r}; it holds {held}")
        request.done.add("variable")
        return request.variable
    names = [name for name, shape in shapes.items() if is_matrix(shape)] or list(shapes)
    if len(names) > 1:
        raise InputError(f"it holds {held}; choose one with --variable")
    if len(shapes) > 1:
        request.note(f"read {names[0]} out of {held}; --variable chooses")
    return names[0]


def dense(matrix: Any, request: Request) -> Array:
    """The chosen columns of a NumPy or SciPy array."""
    if not hasattr(matrix, "toarray"):
        return request.select(matrix)
    request.refuse("a sparse matrix", "when")
    request.check(matrix.shape, sparse=True)
    if hasattr(matrix, "check_format"):
        matrix.check_format()  # SciPy trusts the indices, and a damaged one would crash it
    matrix = matrix.tocsr()
    if request.columns is not None:
        matrix = matrix[:, request.chosen(matrix.shape[1])]
    limits.check_batch(1, math.prod(matrix.shape))
    limits.check_memory(math.prod(matrix.shape) * matrix.dtype.itemsize)
    return matrix.toarray()
