"""The host's share of the work: floats to input codes, and result words back to floats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ross_svd.model.config import Config
from ross_svd.model.frames import Codes, Status, pack, unpack

Array = NDArray[Any]


@dataclass(frozen=True)
class Quantised:
    """One matrix as the core sees it: `A = codes * 2**exponent`, sent as `beats`."""

    codes: Codes
    exponent: int
    beats: list[int]

    @property
    def A(self) -> Array:
        return _floats(self.codes, self.exponent)


@dataclass(frozen=True)
class Decoded:
    """One result in the caller's units."""

    U: Array
    S: Array
    Vh: Array
    status: Status
    rank: int
    residuals: Array
    iterations: Array
    remainder: float | None

    @property
    def converged(self) -> bool:
        return Status.CONVERGED in self.status


def _floats(codes: Codes, exponent: int) -> Array:
    parts = np.ldexp(codes.astype(np.float64), exponent)
    return parts[..., 0] if parts.shape[-1] == 1 else parts[..., 0] + 1j * parts[..., 1]


def quantise(config: Config, matrix: Array) -> Quantised:
    """Scale a finite matrix by the power of two that best fills `input_width`, and round it."""
    parts = np.stack([matrix.real, matrix.imag][: config.parts], axis=-1).astype(np.float64)
    limit = 1 << (config.input_width - 1)
    # Start one bit too fine: the most negative code has no positive twin.
    exponent = int(np.frexp(np.abs(parts).max())[1]) - config.input_width
    while True:
        codes = np.rint(np.ldexp(parts, -exponent)).astype(np.int64)
        if -limit <= codes.min() and codes.max() < limit:
            return Quantised(codes, exponent, pack(config, codes))
        exponent += 1


def decode(config: Config, beats: Sequence[int], exponent: int = 0) -> Decoded:
    """A result frame as floats, for an input whose LSB was worth `2**exponent`."""
    raw = unpack(config, beats)
    fraction = config.width - 2
    unit = raw.exponent + exponent - fraction
    return Decoded(
        U=_floats(raw.u, -fraction),
        S=np.ldexp(raw.sigma, unit),
        Vh=_floats(raw.vh, -fraction),
        status=raw.status,
        rank=raw.rank,
        residuals=np.ldexp(raw.residuals, unit),
        iterations=raw.iterations,
        remainder=None if raw.remainder is None else float(np.ldexp(raw.remainder, unit)),
    )
