"""From whole numbers to values: `--split`, `--word-bits` and `--word-type`, for every format.

Words are int64 while there is room above them for a carry, and otherwise Python's integers in an
array of objects. NumPy's operators serve both, so a bus may have any width.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ross_svd.files import limits
from ross_svd.files.request import MAX_WORD_BITS, Request
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

Integers = NDArray[Any]
Bits = int | Integers
"""One width for all words, or one for each. Zero is not known."""

FLOAT_BITS = (16, 32, 64)
_NARROW_BITS = 62
_EXACT_INTEGERS = 2.0**53
_CHUNK = 1 << 16


class WordError(InputError):
    """What is wrong with the word at `index`. The reader knows where that is in the file."""

    def __init__(self, index: int, fault: str) -> None:
        super().__init__(fault)
        self.index = index


def _refuse(wrong: NDArray[np.bool_], fault: str) -> None:
    if wrong.any():
        raise WordError(int(np.argwhere(wrong)[0, 0]), fault)


def integers(words: list[int]) -> Integers:
    """An array that holds these words exactly."""
    try:
        return np.array(words, np.int64)
    except OverflowError:
        return np.array(words, object)


def _patterns(words: Integers, bits: Any, written: Any) -> Integers:
    """The low `bits` of each word. Above them there may be zeros or the sign."""
    if np.any(written > bits):
        extended = (words >> bits > 0) & (words >> (written - 1) == 1)
        words = np.where(extended, words - (1 << written), words)
    misfit = (words < -(1 << (bits - 1))) | (words >= 1 << bits)
    _refuse(misfit, f"does not fit {np.max(bits)} bits")
    return words & ((1 << bits) - 1)


def _split(words: Integers, written: Any, split: int, request: Request) -> Integers:
    """A column for each field, lowest first."""
    bits: Any = request.word_bits if (request.word_bits or 0) > split else written
    if not np.all(bits) or np.min(bits) // split != np.max(bits) // split:
        raise InputError("--split needs the width of a whole word; give it as --word-bits")
    count, left = divmod(int(np.max(bits)), split)
    if not count:
        raise WordError(0, f"has {left} bits, fewer than --split {split} (see --columns)")
    if left:
        request.note(f"left out the top {left} bits of each word: they fill no field of {split}")
    shifts = (split * np.arange(count)).astype(words.dtype)
    fields = _patterns(words, bits, written) >> shifts & ((1 << split) - 1)
    return fields.astype(np.int64) if split <= _NARROW_BITS else fields


def decode(words: Integers, written: Bits, request: Request, signed: bool = True) -> Array:
    """A row of values for each of `words`, which the file gives as `written` bits wide.

    Without flags they are two's complement if `signed` and of a known width, or else as they are.
    """
    wide = max(int(np.max(written)), request.word_bits or 0) > _NARROW_BITS
    words = words.astype(object if wide else words.dtype, copy=False)[:, None]
    if isinstance(written, np.ndarray):
        written = written.astype(words.dtype)[:, None]
    bits: Any = request.word_bits or written
    if request.split:
        words = _split(words, written, request.split, request)
        bits, written = min(request.word_bits or request.split, request.split), request.split
    elif np.max(bits) > MAX_WORD_BITS or words.dtype == object:
        too_wide = (words >> MAX_WORD_BITS > 0) | (bits > MAX_WORD_BITS)
        _refuse(too_wide, f"is wider than the limit of {MAX_WORD_BITS} bits; --split cuts it up")

    if request.word_type == "float":
        size = int(np.max(bits))
        if size not in FLOAT_BITS or np.min(bits) != size:
            raise InputError(
                "--word-type float needs words of 16, 32 or 64 bits; give --word-bits or --split"
            )
        floats = _patterns(words, size, written).astype(f"u{size // 8}").view(f"f{size // 8}")
        _refuse(~np.isfinite(floats), "is not a finite number as a float")
        return floats.astype(np.float64)
    if np.all(bits) and (signed or request.reads_words):
        words = _patterns(words, bits, written)
        if request.word_type != "unsigned":
            words = words - (words >> (bits - 1) << bits)
    elif request.word_type == "unsigned":
        _refuse(words < 0, "is negative, and its width is not known; give --word-bits")
    return words.astype(np.float64)


def _whole(parts: Array, request: Request) -> Integers:
    """Stored numbers as the words that they are."""
    if parts.dtype.kind != "f":
        return parts.astype(object if parts.dtype.itemsize == 8 else np.int64)
    parts = parts.astype(np.float64)
    _refuse(~np.isfinite(parts) | (parts != np.rint(parts)), "is not a whole number")
    # Rounding only moves a large signed value a little, but it garbles the bits of a pattern.
    harmless = 0 if request.split or request.word_type else 2.0 ** ((request.word_bits or 1) - 1)
    _refuse(abs(parts) >= max(harmless, _EXACT_INTEGERS), "has more digits than a float keeps")
    return parts.astype(np.int64)


def from_numbers(table: Array, request: Request, bits: int = 0) -> Array:
    """The same for a table or a batch that was stored as numbers, in words of `bits`."""
    if not request.reads_words or "words" in request.done:
        return table
    request.done.add("words")
    is_complex = np.iscomplexobj(table)
    if is_complex and request.split:
        raise InputError("--split cuts whole words, and these are complex numbers")
    if table.dtype.kind in "iu":
        bits = 8 * table.dtype.itemsize
    if not table.flags.c_contiguous:
        limits.check_memory(table.nbytes)
    parts = table.ravel().view(table.real.dtype)
    values = parts.reshape(-1, 1)
    for start in range(0, len(parts), _CHUNK):
        chunk = parts[start : start + _CHUNK]
        try:
            rows = decode(_whole(chunk, request), bits, request)
        except WordError as error:
            flag = "split" if request.split else "word-bits" if request.word_bits else "word-type"
            raise InputError(f"--{flag}: {chunk[error.index]:.16g} {error}") from None
        in_place = parts.dtype == np.float64 and parts.flags.writeable and rows.shape[1] == 1
        if not start and not in_place:
            limits.check_batch(1, table.size * rows.shape[1])
            limits.check_memory(8 * len(parts) * rows.shape[1])
            values = np.empty((len(parts), rows.shape[1]))
        values[start : start + _CHUNK] = rows
    values = values.reshape(*table.shape[:-1], -1)
    return values.view(np.complex128) if is_complex else values
