"""From the values that a reader found to matrices: signs, complex pairs, and the cut."""

import math
import re
from collections.abc import Sequence

import numpy as np

from ross_svd.arrays import as_numbers
from ross_svd.files import fields, limits, packing
from ross_svd.files.request import Request, counted, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_SAMPLE = 4096
_PART_NAMES = (("real", "imag"), ("real", "imaginary"), ("re", "im"), ("i", "q"), ("r", "i"))
_IMAGINARY = re.compile(r"[_. ]?imag(?:inary)?(?![a-z])|[_. ]im(?![a-z])|(?<![a-z])im(?:ag)?_")


def _named_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """The places of names that differ only as `re` from `im`, `I` from `Q`, or `x` from `x_im`."""
    places = {name.casefold(): place for place, name in enumerate(names)}
    partners: dict[int, int] = {}
    taken: set[int] = set()
    for real, imaginary in _PART_NAMES:
        for name, place in places.items():
            for found in re.finditer(real, name):
                other = places.get(name[: found.start()] + imaginary + name[found.end() :])
                if other is not None and not {place, other} & taken:
                    partners[place] = other
                    taken |= {place, other}
    for name, other in places.items():
        for found in _IMAGINARY.finditer(name):
            plain = places.get(name[: found.start()] + name[found.end() :])
            if plain is not None and not {plain, other} & taken:
                partners[plain] = other
                taken |= {plain, other}
    return sorted(partners.items())


def are_pairs(names: Sequence[str]) -> bool:
    """Whether each two of these names are a real part and its imaginary part."""
    return bool(names) and _named_pairs(names) == [(n, n + 1) for n in range(0, len(names), 2)]


def pair_order(columns: list[int], names: Sequence[str], request: Request) -> list[int]:
    """`columns` with each imaginary part after its real part, where the header tells them."""
    titles = [names[column] if column < len(names) else "" for column in columns] if names else []
    pairs = _named_pairs(titles)
    if not pairs or request.iq_block or (request.pairs and request.columns is not None):
        return columns
    example = " and ".join(excerpt(titles[place]) for place in pairs[0])
    if not request.pairs:
        request.note(f"{example} look like the parts of a complex number; --pairs joins them")
        return columns
    order = [place for pair in pairs for place in pair]
    if len(order) < len(columns):
        single = titles[min(set(range(len(columns))) - set(order))]
        raise InputError(
            f"--pairs: {example} are a pair, but {excerpt(single)} has no partner; "
            "give the real and imaginary columns in turn with --columns"
        )
    return [columns[place] for place in order]


def _floats(array: Array, request: Request) -> Array:
    """Finite floats in one block of memory, so that the steps that follow need no copy."""
    if array.dtype.kind not in "biufc":
        return as_numbers(array)
    single = request.compact and np.can_cast(array.dtype, np.complex64)
    part = np.float32 if single else np.float64
    dtype = np.result_type(part, np.complex64) if np.iscomplexobj(array) else np.dtype(part)
    is_reshaped = request.pairs or request.cut
    ready = array.dtype == dtype and (array.flags.c_contiguous or not is_reshaped)
    limits.check_memory(array.size * (1 if ready else 1 + dtype.itemsize))
    with np.errstate(over="ignore", invalid="ignore"):
        array = array if ready else array.astype(dtype, order="C")
    return array if np.isfinite(array).all() else as_numbers(array)  # which names the element


def _interleaved(array: Array, block: int) -> Array:
    """Each `block` real parts and the imaginary parts that follow them, put in turn."""
    parts = array.view(array.real.dtype)
    if (count := math.prod(parts.shape[-2:])) % (2 * block):
        raise InputError(f"--iq-block {block} needs a multiple of {2 * block} parts, not {count:,}")
    limits.check_memory(array.nbytes)
    return parts.reshape(-1, 2, block).swapaxes(1, 2).reshape(parts.shape)


def _paired(array: Array) -> Array:
    """Neighbouring columns as complex numbers. In a single column, neighbouring rows."""
    if np.iscomplexobj(array):
        raise InputError("--pairs joins real numbers, and these are complex already")
    *leading, rows, cols = array.shape
    if cols == 1 and rows % 2 == 0:
        array = array.reshape(*leading, rows // 2, 2)
    elif cols % 2:
        held = counted(rows, "value") if cols == 1 else counted(cols, "column")
        raise InputError(f"--pairs needs an even count of real and imaginary parts, not {held}")
    return np.ascontiguousarray(array).view(np.result_type(array, np.complex64))


def _without_fill(beats: Array, size: int, request: Request) -> Array:
    """The elements of wide beats as one column, without the zeros that fill a frame's last beat."""
    width = beats.shape[1]
    frame = -(-size // width) * width
    if frame > size and beats.size % frame == 0:
        frames = beats.reshape(-1, frame)
        if not frames[:, size:].any():
            request.note(f"left out the {counted(frame - size, 'zero')} after each matrix, as fill")
            limits.check_memory(beats.nbytes)
            return frames[:, :size].reshape(-1, 1)
    return beats.reshape(-1, 1)


def _cut(array: Array, rows: int, cols: int, request: Request) -> Array:
    """The values, taken row by row, as matrices of this size."""
    *leading, height, width = array.shape
    size = rows * cols
    filled = (cols, rows) if request.column_major else (rows, cols)
    mismatch = f"the core is {rows}x{cols}, but the matrix is {height}x{width}"
    if (height, width) == filled:
        batch = leading
    elif leading:
        if width != size:
            raise InputError(f"{mismatch}, and the file is a batch already")
        batch = [*leading, height]
    else:
        count, left = divmod(array.size, size)
        if left:
            raise InputError(
                f"{counted(array.size, 'value')} ({height}x{width}) do not cut into {rows}x{cols} "
                f"matrices: they fill {counted(count, 'matrix')} of {size:,}, "
                f"with {left:,} left over"
            )
        lines_up = height == 1 or width in (1, filled[1], size)
        if not lines_up and (width, height) == (rows, cols):
            raise InputError(f"{mismatch}; --column-major reads each of its rows as a column")
        if not lines_up:
            request.note(
                f"the rows of this {height}x{width} table do not line up with {rows}x{cols} "
                f"matrices; cut its values, taken row by row, into {counted(count, 'matrix')}"
            )
        batch = [count] if count > 1 else []
    array = array.reshape(*batch, *filled)
    return array.swapaxes(-1, -2) if request.column_major else array


def _as_snapshots(array: Array, cols: int, request: Request) -> Array:
    """Values that may be less than one whole frame, as rows of `cols` where they divide so."""
    if request.column_major:
        return array.swapaxes(-1, -2) if array.shape[-2] == cols else array
    is_run = array.ndim == 2 and (array.shape[1] == 1 or request.split)
    is_short = array.size < (request.rows or 0) * cols and array.size % cols == 0
    return array.reshape(-1, cols) if is_run and is_short else array


def arrange(values: Array, request: Request) -> Array:
    """The finite matrices that `request` makes of a table, or of a batch of tables."""
    array = fields.from_numbers(values, request)
    request.check_chosen(array.shape)
    array = _floats(array, request)
    top = array.flat[:_SAMPLE].view(array.real.dtype).astype(np.float64)
    if "words" not in request.done and (bits := packing.signed_width(top)):
        request.note(f"these may be two's complement, stored unsigned; give --word-bits {bits}")
    if request.pairs:
        array = _paired(_interleaved(array, request.iq_block) if request.iq_block else array)
    height, width = array.shape[-2:]
    rows, cols = request.rows, request.cols and request.cols + request.rhs
    if request.gram:  # rows is only the most that the core takes
        short = _as_snapshots(array, cols, request) if cols else array
        if cols in (None, short.shape[-1]) and (not rows or short.shape[-2] <= rows):
            return short
    if request.cut:
        if request.split and array.ndim == 2:
            array = _without_fill(array, math.prod(request.cut), request)
        return _cut(array, *request.cut, request)
    if rows not in (None, height) or cols not in (None, width):
        raise InputError(
            f"the core is {rows or height}x{cols or width}, but the matrix is "
            f"{height}x{width}; to cut it into a batch, give both --rows and --cols"
        )
    return array
