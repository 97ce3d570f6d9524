"""The host's share of the work: floats to input codes, and result words back to floats.

Each direction has a form for one frame of TDATA words, and one for a whole batch of signed parts.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ross_svd.model import frames
from ross_svd.model.config import Config
from ross_svd.model.frames import Codes, Layout, Status
from ross_svd.model.jobs import Contract

Array = NDArray[Any]


@dataclass(frozen=True)
class Quantised:
    """One matrix as the core sees it: `A = codes * 2**exponent`, sent as `beats`."""

    codes: Codes
    exponent: int
    beats: list[int]
    ridge: int = 0
    """The code of delta, which shares the exponent."""

    @property
    def A(self) -> Array:
        return _floats(self.codes, self.exponent)


@dataclass(frozen=True)
class QuantisedBatch:
    """The same for many matrices. Each has its own exponent."""

    codes: Codes
    exponent: Array
    words: Codes
    """The input frames as signed parts, of shape (count, in_words, parts)."""
    ridge: Array
    clipped: Any = None
    """For each matrix, the real and imaginary parts, and delta, that saturated."""

    @property
    def A(self) -> Array:
        return _floats(self.codes, self.exponent)


@dataclass(frozen=True)
class Decoded:
    """A result in the caller's units. What the frame leaves out is None.

    The eigen core's signed eigenvalues are in `S`, from the largest down.
    For a batch, every field is an array with the batch's leading axis.
    """

    U: Any
    S: Any
    Vh: Any
    status: Any
    rank: Any
    residuals: Any
    iterations: Any
    remainder: Any
    P: Any = None
    ridge: Any = None
    """With `P`, `X` or `W`: delta, as sent."""
    cutoff: Any = None
    """With `P` from an SVD: the core inverts only singular values over this, whatever delta is."""
    variances: Any = None
    """With that setting: the diagonal of the inverse of A* A + delta^2 I."""
    X: Any = None
    W: Any = None

    @property
    def converged(self) -> Any:
        return self.status & Status.CONVERGED.value != 0

    def select(self, which: Any) -> Decoded:
        """Part of a batch, by a mask, a slice or an array of numbers."""
        return Decoded(**{k: v if v is None else v[which] for k, v in vars(self).items()})


def _scaled(values: Array, exponent: ArrayLike) -> Array:
    """`values * 2**exponent`, with an exponent for each place on the leading axes."""
    shift = np.asarray(exponent, np.intc)
    shift = shift.reshape(shift.shape + (1,) * (np.ndim(values) - shift.ndim))
    return np.ldexp(np.asarray(values, np.float64, order="C"), shift)


def _floats(codes: Codes, exponent: ArrayLike) -> Array:
    parts = _scaled(codes, exponent)
    return (parts if parts.shape[-1] == 1 else parts.view(np.complex128))[..., 0]


def hermitian(matrices: Array) -> Array:
    """The Hermitian matrices that have this lower triangle, and the real part of this diagonal."""
    lower = np.tril(matrices, -1)
    return lower + lower.conj().mT + np.tril(np.triu(matrices.real))


def as_read(config: Config, matrices: Array) -> Array:
    """The matrices that the core takes these for."""
    return hermitian(matrices) if config.job.triangular else matrices


def _parts(config: Config, matrices: Array) -> Array:
    return np.stack([matrices.real, matrices.imag][: config.parts], axis=-1, dtype=np.float64)


def _best_exponent(config: Config, parts: Array, damping: ArrayLike = 0.0) -> Array:
    """For each matrix, the least exponent at which it and delta round into the input word."""
    lowest, highest = parts.min(axis=(1, 2, 3)), np.maximum(parts.max(axis=(1, 2, 3)), damping)
    limit = 1 << (config.input_width - 1)

    def rounded(values: Array) -> Array:
        return np.rint(_scaled(values, -exponent))

    # Start one bit too fine: the most negative code has no positive twin.
    exponent = np.frexp(np.maximum(highest, -lowest))[1].astype(np.int64) - config.input_width
    while (too_fine := (rounded(lowest) < -limit) | (rounded(highest) >= limit)).any():
        exponent += too_fine
    return exponent


def _read_parts(config: Config, matrices: Array) -> Array:
    """The parts of each element, with zeros for those that the core does not read."""
    return _parts(config, np.tril(hermitian(matrices)) if config.job.triangular else matrices)


def best_exponents(config: Config, matrices: Array, ridge: ArrayLike = 0.0) -> Array:
    """The exponent of an input LSB at which each matrix best fills the input word."""
    return _best_exponent(config, _read_parts(config, matrices), np.abs(ridge))


def bits_needed(config: Config, matrices: Array, ridge: ArrayLike, fraction: int) -> Array:
    """For each matrix, the least `input_width` that holds it and delta at this fixed scale."""
    parts = _read_parts(config, matrices)
    ends = [parts.min(axis=(1, 2, 3)), np.maximum(parts.max(axis=(1, 2, 3)), np.abs(ridge))]
    with np.errstate(over="ignore"):
        lowest, highest = np.rint(np.ldexp(ends, fraction)).clip(-(2.0**1000), 2.0**1000)
    return np.frexp(np.maximum(highest, -lowest - 1).clip(0))[1] + 1


def times_power_of_two(matrices: Array, exponent: ArrayLike) -> Array:
    """Real or complex `matrices * 2**exponent`, with an exponent for each matrix."""
    parts = [matrices.real, matrices.imag] if np.iscomplexobj(matrices) else [matrices]
    return _floats(np.stack(parts, axis=-1), exponent)


def balance(
    config: Config, matrices: Array, ridge: ArrayLike = 0.0, fixed: int | None = None
) -> tuple[Array, Array]:
    """[A B] with B times 2**shift, so that both fill the input word at one scale; and the shifts.

    The core's X is then 2**shift times too large. Where there is no B, nothing changes.
    `fixed` is one shift for all, in place of the best for each.
    """
    a, b = np.split(matrices, [config.cols], axis=-1)
    if not b.size:
        return matrices, np.zeros(len(matrices), np.int64)
    if fixed is None:
        shift = best_exponents(config, a, ridge) - best_exponents(config, b)
    else:
        shift = np.full(len(matrices), fixed)
    return np.concatenate([a, times_power_of_two(b, shift)], axis=-1), shift


def quantise_batch(
    config: Config, matrices: Array, ridge: ArrayLike = 0.0, fraction: int | None = None
) -> QuantisedBatch:
    """Scale each finite matrix by the power of two that best fills `input_width`, and round it.

    `matrices` has shape (count, rows, row_length). `ridge` is delta, for all or for each, in their
    units. It is rounded like one more element, so a delta above the largest one sets the scale.
    Of a Hermitian matrix, only what the eigen core reads does.

    With `fraction`, every LSB is worth 2**-fraction instead, and what does not fit saturates.
    """
    parts, damping = _read_parts(config, matrices), np.broadcast_to(np.abs(ridge), len(matrices))
    limit, clipped = 1 << (config.input_width - 1), np.zeros(len(parts), np.int64)
    if fraction is None:
        exponent = _best_exponent(config, parts, damping)
    else:
        exponent = np.full(len(parts), -fraction, np.int64)
    with np.errstate(over="ignore"):
        codes, delta = (np.rint(_scaled(x, -exponent)) for x in (parts, damping))
    if fraction is not None:
        clipped += ((codes < -limit) | (codes >= limit)).sum(axis=(1, 2, 3)) + (delta >= limit)
        codes, delta = codes.clip(-limit, limit - 1), delta.clip(0, limit - 1)
    codes, delta = codes.astype(np.int64), delta.astype(np.int64)
    if config.job.triangular:
        mirrored = (codes.swapaxes(1, 2) * [1, -1][: config.parts]).clip(max=limit - 1)
        codes = np.where(np.tri(config.cols, dtype=bool)[..., None], codes, mirrored)
    return QuantisedBatch(codes, exponent, frames.input_words(config, codes, delta), delta, clipped)


def quantise(
    config: Config, matrix: Array, ridge: float = 0.0, fraction: int | None = None
) -> Quantised:
    """`quantise_batch` for one matrix."""
    batch = quantise_batch(config, matrix[None], ridge, fraction)
    codes, delta = batch.codes[0], int(batch.ridge[0])
    return Quantised(codes, int(batch.exponent[0]), frames.pack(config, codes, delta), delta)


def _decode(config: Config, raw: frames.RawResult, exponent: Any, ridge: Any) -> Decoded:
    exponent = np.broadcast_to(exponent, np.shape(raw.rank))

    def reals(values: Any, shift: ArrayLike) -> Any:
        scaled = _scaled(values, shift)
        return scaled if scaled.ndim else float(scaled)

    found: dict[str, Any] = dict.fromkeys(Decoded.__dataclass_fields__)
    for field in Layout(config).fields:
        if field.origin or field.label not in found:
            continue
        values = getattr(raw, field.name)
        if unit := field.unit:
            own = getattr(raw, unit.exponent) if unit.exponent else 0
            shift = own + unit.power * exponent - (config.width - 2)
            values = _floats(values, shift) if field.element else reals(values, shift)
        found[field.label] = values
    if config.job.answer:
        found["ridge"] = reals(np.abs(ridge), exponent)
    if config.job.contract is Contract.INVERSE:
        found["cutoff"] = reals(frames.rounding_floor(config), exponent)
    return Decoded(**found)


def decode(config: Config, beats: Sequence[int], exponent: int = 0, ridge: int = 0) -> Decoded:
    """A result frame as floats, for an input whose LSB was worth `2**exponent`.

    `ridge` is the code of delta that went with the matrix.
    """
    return _decode(config, frames.unpack(config, beats), exponent, ridge)


def decode_batch(
    config: Config, words: Codes, exponent: ArrayLike = 0, ridge: ArrayLike = 0
) -> Decoded:
    """`decode` for frames given as signed parts, of shape (count, out_words, parts)."""
    return _decode(config, frames.unpack_words(config, words), exponent, ridge)
