"""The two stream frames, beat by beat.

A frame is a list of words, one for each element or number. Each part of a word (real, then
imaginary above it) is a two's complement number in a whole number of bytes. The core ignores input
bits above `input_width` and sign-extends its output. A beat carries `elements_per_beat` words, the
first in its low bits. A frame starts on a new beat, and zeros fill its last one.
"""

from __future__ import annotations

import enum
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.fixed import wrap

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


STATUS_MEANINGS = {
    Status.CONVERGED: "the result passed the core's own check and is within the accuracy contract",
    Status.CAPPED: "a pass reached max_iterations",
    Status.RESIDUAL: "the residuals are too large for the accuracy contract",
    Status.ORTHOGONALITY: "the singular vectors are not orthonormal within the contract",
    Status.OVERFLOW: "a number left its range inside the core",
    Status.EARLY_LAST: "TLAST came before the last element; the rest was taken as zero",
    Status.MISSING_LAST: "the last element came without TLAST",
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
        return tdata // parts if tdata else -(-width // 8) * 8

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
        return self.config.ridge + self.config.rows * self.config.cols

    @property
    def in_beats(self) -> int:
        return -(-self.in_words // self.config.elements_per_beat)

    @property
    def out_beats(self) -> int:
        return -(-self.out_words // self.config.elements_per_beat)

    @property
    def header(self) -> tuple[str, ...]:
        """The words before the first triplet."""
        return ("status", "rank", "exponent") + (("remainder",) if self.config.top else ())

    @property
    def trailer(self) -> tuple[str, ...]:
        """The words after the inverse."""
        if not self.config.variances:
            return ()
        return ("variance_exponent", *(f"variances[{n}]" for n in range(self.config.cols)))

    @property
    def scalars(self) -> tuple[str, ...]:
        """The words that open each triplet."""
        return self.config.architecture.scalars

    @property
    def triplet_beats(self) -> int:
        """The words of a triplet: `scalars`, then U's column and Vh's row if `outputs` has them."""
        config = self.config
        return len(self.scalars) + config.rows * config.has_u + config.cols * config.has_vh

    @property
    def added_vectors(self) -> int:
        """With `full_matrices`: the columns of U, or rows of Vh, that follow the triplets."""
        config = self.config
        wanted = config.full_matrices and (config.has_u if config.transposed else config.has_vh)
        return (config.long - config.short) * wanted

    @property
    def out_words(self) -> int:
        config = self.config
        if config.outputs == "pinv":
            return len(self.header) + config.cols * config.rows + len(self.trailer)
        body = config.triplets * self.triplet_beats + self.added_vectors * config.long
        return len(self.header) + body

    def takes(self, rows: int, cols: int) -> bool:
        """Whether a matrix of this shape is a whole frame."""
        config = self.config
        fewest = 1 if config.variable_rows else config.rows
        return fewest <= rows <= config.rows and cols == config.cols

    def out_parts(self, beat: int) -> list[int]:
        """The signed parts of one word of a result."""
        bits = self.out_part_bits
        return [wrap(beat >> shift, bits) for shift in range(0, self.out_word_bits, bits)]

    def field(self, beat: int) -> str:
        """The name of a result's word of this number, such as `U[3,0]`."""
        if beat < len(self.header):
            return self.header[beat]
        config, place = self.config, beat - len(self.header)
        if config.outputs == "pinv":
            past = place - config.cols * config.rows
            return (
                "P[{},{}]".format(*divmod(place, config.rows)) if past < 0 else self.trailer[past]
            )
        k, i = divmod(place, self.triplet_beats)
        if k >= config.triplets:
            k, i = divmod(place - config.triplets * self.triplet_beats, config.long)
            k += config.triplets
            return f"U[{i},{k}]" if config.transposed else f"Vh[{k},{i}]"
        if i < len(self.scalars):
            return f"{self.scalars[i]}[{k}]"
        i, u_beats = i - len(self.scalars), config.rows * config.has_u
        return f"U[{i},{k}]" if i < u_beats else f"Vh[{k},{i - u_beats}]"


@dataclass(frozen=True)
class RawResult:
    """A result frame as integers. What the frame leaves out is None.

    `u` and `vh` count in `config.lsb`. `sigma`, `residuals` and `remainder` count in
    `config.lsb * 2**exponent` input LSBs, and `p` in `config.lsb * 2**exponent` per input LSB.
    `variances` count in `config.lsb * 2**variance_exponent` per input LSB squared.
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
    """Matrices of shape (..., rows, cols, parts) in frame order: (..., in_words, parts)."""
    words = codes.reshape(*codes.shape[:-3], codes.shape[-3] * config.cols, config.parts)
    if not config.ridge:
        if np.any(ridge):
            raise InputError("this core takes no damping: set ridge")
        return words
    first = np.zeros_like(words[..., :1, :])
    first[..., 0, 0] = ridge
    return np.concatenate([first, words], axis=-2)


def pack(config: Config, codes: Codes, ridge: int = 0) -> list[int]:
    """The TDATA words of a matrix of shape (rows, cols, parts), row by row.

    A core with `config.ridge` takes the code `ridge` first: delta, in the matrix's own LSBs.
    """
    shape = (config.rows, config.cols, config.parts)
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
    header = {name: int(getattr(raw, name)) for name in layout.header + layout.trailer[:1]}
    return RawResult(**vars(raw) | header | {"status": Status(header["status"])})


def unpack_words(config: Config, words: Codes) -> RawResult:
    """Split result frames, given as signed parts of shape (..., out_words, parts)."""
    layout, batch = Layout(config), words.shape[:-2]
    fields = {name: words[..., beat, 0] for beat, name in enumerate(layout.header)}
    body = words[..., len(layout.header) :, :]
    if config.outputs == "pinv":
        p, trailer = np.split(body, [config.cols * config.rows], axis=-2)
        if config.variances:
            fields |= {"variance_exponent": trailer[..., 0, 0], "variances": trailer[..., 1:, 0]}
        return RawResult(**fields, p=p.reshape(*batch, config.cols, config.rows, config.parts))

    triplets, added = np.split(body, [config.triplets * layout.triplet_beats], axis=-2)
    triplets = triplets.reshape(*batch, config.triplets, layout.triplet_beats, config.parts)
    for beat, name in enumerate(layout.scalars):
        fields["sigma" if name == "S" else name] = triplets[..., beat, 0]
    first = len(layout.scalars)
    _, u, vh = np.split(triplets, [first, first + config.rows * config.has_u], axis=-2)
    vectors = [u, vh]
    if layout.added_vectors:
        side = 0 if config.transposed else 1
        added = added.reshape(*batch, layout.added_vectors, config.long, config.parts)
        vectors[side] = np.concatenate([vectors[side], added], axis=-3)
    return RawResult(
        **fields,
        u=vectors[0].swapaxes(-2, -3) if config.has_u else None,
        vh=vectors[1] if config.has_vh else None,
    )
