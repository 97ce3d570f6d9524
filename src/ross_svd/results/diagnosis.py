"""The facts behind the advice: the input's true singular values, and what would resolve one."""

import math
from typing import Any

import numpy as np

from ross_svd.arrays import column_scales, frobenius, widened
from ross_svd.model.config import Config
from ross_svd.model.host import Array, hermitian
from ross_svd.results.record import Decomposition
from ross_svd.results.sampling import Sample
from ross_svd.sim.checks.linear import adjoint

NOTICEABLE = 0.05
"""The relative change of a singular value or a column that is worth a word."""

FLOAT_NOISE = 1e-14
SINGLE_NOISE = 5e-7
"""A smaller share of the norm could come from rounding to double, or to single, precision."""

_USEFUL_SCALING = 8
"""The gain in a singular value's share of the norm for which scaling the columns is advised."""


def bits_to_hide(error: float) -> int:
    """The further bits that bring a relative error to half of what is noticeable."""
    return max(0, math.ceil(math.log2(min(error, 1e30) / NOTICEABLE)) + 1) if error else 0


def width_flags(
    config: Config, width: int, input_width: int, fraction: int | None = None, least: int = 0
) -> str:
    """The flags for these widths, as far as they are offered. A width of `least` may be enough.

    Under a fixed scale, a wider input word is finer only if `fraction` grows with it.
    """
    widest = config.architecture.widest
    enough = max(least or width, input_width) <= widest
    width, input_width = min(max(width, input_width), widest), min(input_width, widest)
    flags = [f"--width {width}"] * (width > config.width)
    if (more := input_width - config.input_width) > 0:
        flags.append(f"--input-width {input_width}")
        flags += [] if fraction is None else [f"--input-fraction {fraction + more}"]
    if not flags:
        return f"no wider {config.method} core is offered"
    return " ".join([*flags, "resolves it" if enough else "comes closest, but may not resolve it"])


def wider_flags(
    config: Config,
    input_error: float,
    smallest: float,
    norm: float,
    share: float = 1.0,
    fraction: int | None = None,
) -> str:
    """The widths at which a quantity of size `smallest` survives both roundings.

    The contract's bound, which halves with each bit of width, must come down to `share` of it.
    """
    input_width = config.input_width + bits_to_hide(input_error / smallest)
    for_share, for_all = (
        config.width + math.ceil(math.log2(config.epsilon * norm / smallest / x))
        for x in (share, 1)
    )
    return width_flags(config, for_share, input_width, fraction, least=for_all)


def float_noise(given: Array) -> float:
    """The share of the norm that could come from the caller's own floats."""
    return SINGLE_NOISE if given.dtype in (np.float32, np.complex64) else FLOAT_NOISE


def asymmetry(config: Config, sample: Sample, given: Array, upper: bool = False) -> str | None:
    """Words on the element that is furthest from what the other triangle says it is.

    None if that is only rounding, to the input word or to the caller's floats.
    """
    limit = max(2.0 ** (1 - config.input_width), float_noise(given))
    given = widened(sample.take(given))
    read = hermitian(adjoint(given) if upper else given)
    apart = np.abs(given - read).reshape(len(given), -1)
    # Of the larger triangle, so that an upper one beside an empty lower one counts.
    shares = ratio(apart, np.abs(given).max(axis=(1, 2))[:, None] * np.ones_like(apart))
    if shares.max() <= limit:
        return None
    i, place, where = sample.worst(shares, limit)
    row, col = divmod(place, config.cols)
    return (
        f"the matrix is not {'Hermitian' if config.complex else 'symmetric'}{where}: element "
        f"[{row}, {col}] is {given[i, row, col]:.3g}, and the {'upper' if upper else 'lower'} "
        f"triangle makes it {read[i, row, col]:.3g}"
    )


def ratio(change: Array, size: Array) -> Array:
    return np.divide(change, size, out=np.zeros_like(size), where=size > 0)


def singular_values(matrices: Array) -> Array:
    return np.linalg.svd(matrices, compute_uv=False)


def damped_inverse(matrices: Array, kept: Array, ridge: Array) -> Array:
    """LAPACK's inverse of the `kept` triplets, with each 1/σ as σ/(σ² + δ²)."""
    u, s, vh = np.linalg.svd(matrices, full_matrices=False)
    held = kept.shape[1]
    size = np.hypot(s[:, :held], ridge[:, None])
    gains = ratio(ratio(s[:, :held] * kept, size), size)
    return (adjoint(vh[:, :held]) * gains[:, None]) @ adjoint(u[..., :held])


class Inputs:
    """A sample of a result's matrices as given, on one axis, with their singular values."""

    def __init__(self, result: Decomposition, given: Any = None, chosen: Any = slice(None)) -> None:
        self.result, self.config = result, result.config
        self.sample = Sample(self.config, result.A.shape[:-2], chosen)
        self.total, self.numbers = self.sample.total, self.sample.numbers
        given = self.flat(next(x for x in (given, result.given, result.A) if x is not None))
        self.noise = noise = float_noise(given)
        self.given = given.astype(np.result_type(given, np.float64))
        self.norms, self.errors = frobenius(self.given), self.flat(result.input_error)
        self.sigma = singular_values(self.given)[:, : self.config.triplets]
        self.real = self.sigma > noise * self.norms[:, None]
        """The singular values that are more than the rounding of the caller's own floats."""
        # Floats round each element for itself, so a small column can hold a smaller one yet.
        doubtful = ~self.real.all(axis=1) & (noise > FLOAT_NOISE)
        self.real[doubtful] |= self.scaled_shares(doubtful) > noise
        self.real &= self.sigma > FLOAT_NOISE * self.norms[:, None]

    def flat(self, field: Any) -> Array:
        """A field of the result, for these matrices."""
        return self.sample.take(field)

    def scaled_shares(self, which: Any) -> Array:
        """Each singular value's share of the norm, once the columns have like lengths."""
        scaled = self.given[which] * column_scales(self.given[which])[:, None]
        sigma = singular_values(scaled)
        shares = sigma / np.maximum(np.linalg.norm(sigma, axis=1, keepdims=True), FLOAT_NOISE)
        return shares[:, : self.config.triplets]

    def worst(self, ratios: Array) -> tuple[int, int, str]:
        """The matrix with the largest ratio, its last noticeable place, and words on how many."""
        noticeable = ratios > NOTICEABLE
        i = int(ratios.max(axis=1).argmax())
        where = self.sample.where(noticeable.any(axis=1), i)
        return i, int(np.flatnonzero(noticeable[i])[-1]), where

    def flags(self, i: int, input_error: float, smallest: float, share: float = 1.0) -> str:
        """`wider_flags` for matrix i."""
        fraction = self.result.input_fraction
        return wider_flags(self.config, input_error, smallest, self.norms[i], share, fraction)

    def remedy(self, i: int, k: int, input_error: float, share: float = NOTICEABLE) -> str:
        """What would resolve singular value k of matrix i."""
        flags = self.flags(i, input_error, self.sigma[i, k], share)
        gain = self.scaled_shares([i])[0, k] * self.norms[i] / self.sigma[i, k]
        if gain < _USEFUL_SCALING:
            return flags
        rounded = float(f"{gain:.2g}")
        return (
            f"{flags}; scaling the columns to like lengths makes it {rounded:,.0f} times easier to "
            "resolve (scale_columns=True in solve and pinv)"
        )

    def damped(self, ridge: Any) -> Array:
        """√(σ² + δ²): a change in σ matters in proportion to this. It is zero for no real σ."""
        return np.hypot(self.sigma, 0 if ridge is None else self.flat(ridge)[:, None]) * self.real
