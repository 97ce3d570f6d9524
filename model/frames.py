"""The two stream frames, beat by beat.

A frame is a list of words, one for each element or number. Each part of a word (real, then
imaginary above it) is a two's complement number in a whole number of bytes. The core ignores input
bits above `input_width` and sign-extends its output. A beat carries `elements_per_beat` words, the
first in its low bits. A frame starts on a new beat, and zeros fill its last one.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.fields import Field, Index, added_vectors, result_fields, triplet_words
from ross_svd.model.fixed import ceil_div, wrap

FRAME_FORMAT = 1

Codes = NDArray[np.int64]
"""Integer elements; the last axis holds the parts (one when real, two when complex)."""


class Status(enum.IntFlag):
    """The first word of a result. CONVERGED is set exactly when no other bit is."""

    CONVERGED = 1
    CAPPED = 2
    RESIDUAL = 4
    ORTHOGONALITY = 8
    OVERFLOW = 16
    EARLY_LAST = 32
    MISSING_LAST = 64
    ILL_CONDITIONED = 128


STATUS_MEANINGS = {
    Status.CONVERGED: "the result passed the core's own check and is within the accuracy contract",
    Status.CAPPED: "a pass reached max_iterations",
    Status.RESIDUAL: "the residuals are too large for the accuracy contract",
    Status.ORTHOGONALITY: "the singular vectors are not orthonormal within the contract",
    Status.OVERFLOW: "a number left its range inside the core",
    Status.EARLY_LAST: "TLAST came before the last element; the rest was taken as zero",
    Status.MISSING_LAST: "the last element came without TLAST",
    Status.ILL_CONDITIONED: "the matrix is singular, or too ill-conditioned for this width",
}


@dataclass(frozen=True)
class Layout:
    """Sizes and field names of one core's frames."""

    config: Config

    @property
    def in_part_bits(self) -> int:
        return self._part_bits(self.config.input_width)

    @property
    def out_part_bits(self) -> int:
        return self._part_bits(self.config.width)

    def _part_bits(self, width: int) -> int:
        tdata, parts = self.config.tdata_width, self.config.parts * self.config.elements_per_beat
        return tdata // parts if tdata else ceil_div(width, 8) * 8

    @property
    def in_word_bits(self) -> int:
        return self.in_part_bits * self.config.parts

    @property
    def out_word_bits(self) -> int:
        return self.out_part_bits * self.config.parts

    @property
    def in_bits(self) -> int:
        return self.in_word_bits * self.config.elements_per_beat

    @property
    def out_bits(self) -> int:
        return self.out_word_bits * self.config.elements_per_beat

    @property
    def in_words(self) -> int:
        """With `ridge`, delta comes before the matrix."""
        return self.config.ridge + self.config.rows * self.config.row_length

    @property
    def in_beats(self) -> int:
        return ceil_div(self.in_words, self.config.elements_per_beat)

    @property
    def out_beats(self) -> int:
        return ceil_div(self.out_words, self.config.elements_per_beat)

    @property
    def statuses(self) -> tuple[Status, ...]:
        """The bits of this core's status word, from the lowest up."""
        solver = self.config.architecture.solver
        return tuple(bit for bit in Status if solver or bit != Status.ILL_CONDITIONED)

    @property
    def fields(self) -> tuple[Field, ...]:
        """The table of a result frame."""
        return result_fields(self.config)

    def find(self, name: str) -> Field:
        """The field of this name. Vectors that `full_matrices` adds are a second one."""
        return {field.name: field for field in reversed(self.fields)}[name]

    def locate(self, word: int) -> tuple[Field, Index]:
        """What a result's word of this number holds."""
        for field in self.fields:
            if (index := field.index(word)) is not None:
                return field, index
        raise IndexError(f"a result frame has {self.out_words} words, and no word {word}")

    def walk(self) -> Iterator[tuple[Field, Index]]:
        """What each word of a result holds, in order."""
        return map(self.locate, range(self.out_words))

    @property
    def header(self) -> tuple[str, ...]:
        """The words before the first array."""
        return tuple(field.name for field in takewhile(lambda f: not f.shape, self.fields))

    @property
    def trailer(self) -> tuple[str, ...]:
        """The words after the inverse."""
        first = self.find("variance_exponent").first if self.config.variances else self.out_words
        return tuple(map(self.field, range(first, self.out_words)))

    @property
    def scalars(self) -> tuple[str, ...]:
        """The words that open each triplet."""
        return self.config.architecture.scalars

    @property
    def triplet_beats(self) -> int:
        return triplet_words(self.config)

    @property
    def added_vectors(self) -> int:
        return added_vectors(self.config)

    @property
    def out_words(self) -> int:
        return self.fields[-1].end

    def takes(self, rows: int, cols: int) -> bool:
        """Whether a matrix of this shape is a whole frame. With `solve`, it is [A B]."""
        config = self.config
        fewest = 1 if config.variable_rows else config.rows
        return fewest <= rows <= config.rows and cols == config.row_length

    def out_parts(self, beat: int) -> list[int]:
        """The signed parts of one word of a result."""
        bits = self.out_part_bits
        return [wrap(beat >> shift, bits) for shift in range(0, self.out_word_bits, bits)]

    def field(self, beat: int) -> str:
        """The name of a result's word of this number, such as `U[3,0]`."""
        field, index = self.locate(beat)
        return field.describe(index)


@dataclass(frozen=True)
class RawResult:
    """A result frame as integers. What the frame leaves out is None.

    `Layout.fields` gives each one's shape and unit. Elements have their parts on the last axis.
    For a batch, every field is an array with the batch's leading axis.
    """

    status: Any
    rank: Any
    exponent: Any
    remainder: Any = None
    sigma: Any = None
    residuals: Any = None
    iterations: Any = None
    u: Any = None
    vh: Any = None
    p: Any = None
    variance_exponent: Any = None
    variances: Any = None
    x: Any = None
    w: Any = None


def rounding_floor(config: Config) -> float:
    """The largest singular value that rounding the input can make, in input LSBs."""
    return math.sqrt(config.rows * config.cols * config.parts) / 2


def join_parts(parts: Sequence[int], bits: int) -> int:
    """One word from an element's parts."""
    return sum((part % (1 << bits)) << (i * bits) for i, part in enumerate(parts))


def join_words(words: Sequence[int], bits: int, per_beat: int) -> list[int]:
    """A frame's beats, from its words of so many `bits`."""
    return [join_parts(words[n : n + per_beat], bits) for n in range(0, len(words), per_beat)]


def split_beats(beats: Sequence[int], bits: int, per_beat: int) -> list[int]:
    """The words in these beats, with any that pad the last one."""
    return [int(beat) >> (n * bits) & ((1 << bits) - 1) for beat in beats for n in range(per_beat)]


def input_words(config: Config, codes: Codes, ridge: Any = 0) -> Codes:
    """Matrices of shape (..., rows, row_length, parts) in frame order: (..., in_words, parts)."""
    words = codes.reshape(*codes.shape[:-3], codes.shape[-3] * config.row_length, config.parts)
    if not config.ridge:
        if np.any(ridge):
            raise InputError("this core takes no damping: set ridge")
        return words
    first = np.zeros_like(words[..., :1, :])
    first[..., 0, 0] = ridge
    return np.concatenate([first, words], axis=-2)


def pack(config: Config, codes: Codes, ridge: int = 0) -> list[int]:
    """The TDATA words of a matrix of shape (rows, row_length, parts), row by row.

    A core with `config.ridge` takes the code `ridge` first: delta, in the matrix's own LSBs.
    """
    shape = (config.rows, config.row_length, config.parts)
    if codes.shape[2:] != shape[2:] or not Layout(config).takes(*codes.shape[:2]):
        raise InputError(f"this core takes codes of shape {shape}, not {codes.shape}")
    limit = 1 << (config.input_width - 1)
    if min(codes.min(), ridge) < -limit or max(codes.max(), ridge) >= limit:
        raise InputError(f"a code does not fit input_width {config.input_width}")
    parts = input_words(config, codes, ridge).ravel().tolist()
    return join_words(parts, Layout(config).in_part_bits, config.parts * config.elements_per_beat)


def unpack(config: Config, beats: Sequence[int]) -> RawResult:
    """Split a result frame into its fields."""
    layout = Layout(config)
    if len(beats) != layout.out_beats:
        raise InputError(f"a result frame has {layout.out_beats} beats, not {len(beats)}")
    words = split_beats(beats, layout.out_word_bits, config.elements_per_beat)[: layout.out_words]
    raw = unpack_words(config, np.array([layout.out_parts(word) for word in words], np.int64))
    header = {f.name: int(getattr(raw, f.name)) for f in layout.fields if not f.shape}
    return RawResult(**vars(raw) | header | {"status": Status(header["status"])})


def unpack_words(config: Config, words: Codes) -> RawResult:
    """Split result frames, given as signed parts of shape (..., out_words, parts)."""
    layout = Layout(config)
    if words.shape[-2:] != (layout.out_words, config.parts):
        raise InputError(f"a result frame has {layout.out_words} words, not shape {words.shape}")
    *batch_strides, word_stride, part_stride = words.strides
    arrays: dict[str, Codes] = {}
    for field in layout.fields:
        shape = (*words.shape[:-2], *field.shape, config.parts)
        strides = (*batch_strides, *(word_stride * n for n in field.strides), part_stride)
        view = as_strided(words[..., field.first :, :], shape, strides)
        if field.origin:
            view = np.concatenate([arrays[field.name], view], axis=-3 if field.origin[0] else -2)
        arrays[field.name] = view if field.element else view[..., 0]
    return RawResult(**arrays)
