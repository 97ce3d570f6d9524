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
from ross_svd.model.frames import Codes, Status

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
    """With `P`: delta, as sent."""
    cutoff: Any = None
    """With `P`: the core inverts a singular value only if it is over this, whatever delta is."""
    variances: Any = None
    """With that setting: the diagonal of the inverse of A* A + delta^2 I."""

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


def quantise_batch(config: Config, matrices: Array, ridge: ArrayLike = 0.0) -> QuantisedBatch:
    """Scale each finite matrix by the power of two that best fills `input_width`, and round it.

    `matrices` has shape (count, rows, cols). `ridge` is delta, for all or for each, in their units.
    It is rounded like one more element, so a delta above the largest element sets the scale.
    Of a Hermitian matrix, only what the eigen core reads does.
    """
    triangular = config.architecture.hermitian and not config.gram
    if triangular:
        matrices = np.tril(hermitian(matrices))
    parts = np.stack([matrices.real, matrices.imag][: config.parts], axis=-1, dtype=np.float64)
    damping = np.broadcast_to(np.abs(ridge), len(parts))
    lowest, highest = parts.min(axis=(1, 2, 3)), np.maximum(parts.max(axis=(1, 2, 3)), damping)
    limit = 1 << (config.input_width - 1)

    def rounded(values: Array) -> Array:
        return np.rint(_scaled(values, -exponent))

    # Start one bit too fine: the most negative code has no positive twin.
    exponent = np.frexp(np.maximum(highest, -lowest))[1].astype(np.int64) - config.input_width
    while (too_fine := (rounded(lowest) < -limit) | (rounded(highest) >= limit)).any():
        exponent += too_fine
    codes, delta = rounded(parts).astype(np.int64), rounded(damping).astype(np.int64)
    if triangular:
        mirrored = (codes.swapaxes(1, 2) * [1, -1][: config.parts]).clip(max=limit - 1)
        codes = np.where(np.tri(config.cols, dtype=bool)[..., None], codes, mirrored)
    return QuantisedBatch(codes, exponent, frames.input_words(config, codes, delta), delta)


def quantise(config: Config, matrix: Array, ridge: float = 0.0) -> Quantised:
    """`quantise_batch` for one matrix."""
    batch = quantise_batch(config, matrix[None], ridge)
    codes, delta = batch.codes[0], int(batch.ridge[0])
    return Quantised(codes, int(batch.exponent[0]), frames.pack(config, codes, delta), delta)


def _decode(config: Config, raw: frames.RawResult, exponent: Any, ridge: Any) -> Decoded:
    fraction = config.width - 2
    exponent = np.broadcast_to(exponent, np.shape(raw.rank))
    if config.gram:  # its values count in squared input LSBs
        exponent = 2 * exponent

    def vectors(codes: Codes | None, shift: ArrayLike = 0) -> Array | None:
        return None if codes is None else _floats(codes, np.subtract(shift, fraction))

    def in_input_units(values: Any, shift: ArrayLike) -> Any:
        if values is None:
            return None
        scaled = _scaled(values, exponent + shift)
        return scaled if scaled.ndim else float(scaled)

    unit, inverts = raw.exponent - fraction, raw.p is not None
    variances = None
    if config.variances:
        variances = _scaled(raw.variances, raw.variance_exponent - fraction - 2 * exponent)
    return Decoded(
        U=vectors(raw.u),
        S=in_input_units(raw.sigma, unit),
        Vh=vectors(raw.vh),
        status=raw.status,
        rank=raw.rank,
        residuals=in_input_units(raw.residuals, unit),
        iterations=raw.iterations,
        remainder=in_input_units(raw.remainder, unit),
        P=vectors(raw.p, raw.exponent - exponent),
        ridge=in_input_units(np.abs(ridge) if inverts else None, 0),
        cutoff=in_input_units(frames.rounding_floor(config) if inverts else None, 0),
        variances=variances,
    )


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
