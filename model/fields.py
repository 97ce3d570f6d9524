"""The result frame as a table of fields: where each one's words lie, and what they are worth."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from ross_svd.model.config import Config

Index = tuple[int, ...]


class Unit(NamedTuple):
    """A word x is worth `x * config.lsb * 2**exponent * (the input's LSB)**power`."""

    exponent: str | None
    """The field that holds the exponent. Without one, it is 0."""
    power: int


_FRACTION = Unit(None, 0)


@dataclass(frozen=True)
class Field:
    """An array in a frame. The element at [i, j] is word `first + i*strides[0] + j*strides[1]`."""

    name: str
    """As `RawResult` has it."""
    label: str
    """As messages and `Decoded` have it."""
    meaning: str
    first: int
    shape: Index = ()
    strides: Index = ()
    unit: Unit | None = None
    """None for a plain integer."""
    element: bool = False
    """Whether it is complex in a complex core. Other words have an imaginary part of zero."""
    origin: Index = ()
    """Where it starts in its array, if it carries on an earlier field of the same name."""

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def end(self) -> int:
        """One past its last word."""
        return self.word(*(length - 1 for length in self.shape)) + 1

    @property
    def axes(self) -> list[int]:
        """Its axes in the order of the frame: the last one runs fastest."""
        return sorted(range(len(self.shape)), key=lambda axis: -self.strides[axis])

    def word(self, *index: int) -> int:
        """The number in the frame of the word at this index."""
        return self.first + sum(i * stride for i, stride in zip(index, self.strides, strict=True))

    def index(self, word: int) -> Index | None:
        """The index of the frame's word of this number, or None if it is another field's."""
        index, offset = [0] * len(self.shape), word - self.first
        for axis in self.axes:
            if self.shape[axis] > 1:
                index[axis], offset = divmod(offset, self.strides[axis])
        inside = all(0 <= i < length for i, length in zip(index, self.shape, strict=True))
        return tuple(index) if inside and not offset else None

    def describe(self, index: Index) -> str:
        """Such as `U[3,0]`."""
        if self.origin:
            index = tuple(i + start for i, start in zip(index, self.origin, strict=True))
        return f"{self.label}[{','.join(map(str, index))}]" if index else self.label


def _header(config: Config) -> Iterator[Field]:
    job = config.job
    yield Field("status", "status", "trust the rest only if CONVERGED", 0)
    yield Field("rank", "rank", f"the number of {job.ranked}", 1)
    yield Field("exponent", "exponent", "the exponent of this frame", 2)
    if config.top:
        meaning = f"the Frobenius norm of what the {job.group}s leave of {job.decomposed}"
        yield Field("remainder", "remainder", meaning, 3, unit=Unit("exponent", job.power))


def triplet_words(config: Config) -> int:
    """The words of a triplet: its scalars, then U's column and Vh's row if `outputs` has them."""
    vectors = config.rows * config.has_u + config.cols * config.has_vh
    return len(config.architecture.scalars) + vectors


def added_vectors(config: Config) -> int:
    """With `full_matrices`: the columns of U, or rows of Vh, that follow the triplets."""
    wanted = config.full_matrices and (config.has_u if config.transposed else config.has_vh)
    return (config.long - config.short) * wanted


def _triplets(config: Config, first: int) -> Iterator[Field]:
    job, count, step = config.job, config.triplets, triplet_words(config)
    unit = Unit("exponent", job.power)
    scalars = {
        "S": ("sigma", f"the {job.value}s, descending", unit),
        "residuals": ("residuals", "the error left in each triplet", unit),
        "iterations": ("iterations", "each triplet's steps or sweeps", None),
    }
    for offset, label in enumerate(config.architecture.scalars):
        name, meaning, worth = scalars[label]
        yield Field(name, label, meaning, first + offset, (count,), (step,), worth)

    def u(at: int, count: int, step: int, origin: Index = ()) -> Field:
        shape, strides = (config.rows, count), (1, step)
        return Field(
            "u", "U", "a vector in each column", at, shape, strides, _FRACTION, True, origin
        )

    def vh(at: int, count: int, step: int, origin: Index = ()) -> Field:
        shape, strides = (count, config.cols), (step, 1)
        return Field(
            "vh", "Vh", "a vector in each row", at, shape, strides, _FRACTION, True, origin
        )

    vectors = first + len(config.architecture.scalars)
    if config.has_u:
        yield u(vectors, count, step)
    if config.has_vh:
        yield vh(vectors + config.rows * config.has_u, count, step)
    if added := added_vectors(config):
        side, origin = (u, (0, count)) if config.transposed else (vh, (count, 0))
        yield side(first + count * step, added, config.long, origin)


def _answer(config: Config, letter: str, first: int) -> Iterator[Field]:
    job, rows, cols = config.job, config.rows, config.cols
    shape, strides = {
        "P": ((cols, rows), (rows, 1)),
        "X": ((cols, config.rhs), (1, cols)),  # one solution after another
        "W": ((cols, cols), (cols, 1)),
    }[letter]
    meaning = job.meaning + ", damped by delta" * config.ridge
    unit = Unit("exponent", job.power)
    answer = Field(letter.lower(), letter, meaning, first, shape, strides, unit, element=True)
    yield answer
    if config.variances:
        exponent = "variance_exponent"
        yield Field(exponent, exponent, "the exponent of the variances", answer.end)
        meaning, unit = "the diagonal of (A' A + delta^2 I)^-1", Unit(exponent, -2)
        yield Field("variances", "variances", meaning, answer.end + 1, (cols,), (1,), unit)


@functools.lru_cache(maxsize=1024)
def result_fields(config: Config) -> tuple[Field, ...]:
    """The fields of a result frame, in the order of their first words."""
    header = tuple(_header(config))
    if letter := config.job.answer:
        return (*header, *_answer(config, letter, len(header)))
    return (*header, *_triplets(config, len(header)))
