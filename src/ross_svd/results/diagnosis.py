"""The facts behind the advice: the input's true singular values, and what would resolve one."""

import math
from typing import Any

import numpy as np

from ross_svd.arrays import column_scales, frobenius
from ross_svd.model.config import Config
from ross_svd.model.host import Array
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


def wider_flags(
    config: Config, input_error: float, smallest: float, norm: float, share: float = 1.0
) -> str:
    """The widths at which a quantity of size `smallest` survives both roundings.

    The contract's bound, which halves with each bit of width, must come down to `share` of it.
    """
    widest = config.architecture.widest
    input_width = config.input_width
    if input_error:
        input_width += max(math.ceil(math.log2(input_error / smallest / NOTICEABLE)) + 1, 0)
    for_share, for_all = (
        config.width + math.ceil(math.log2(config.epsilon * norm / smallest / x))
        for x in (share, 1)
    )
    width = min(max(for_share, input_width), widest)
    flags = [f"--width {width}"] * (width > config.width)
    if min(input_width, widest) > config.input_width:
        flags.append(f"--input-width {min(input_width, widest)}")
    if not flags:
        return f"no wider {config.method} core is offered"
    enough = max(for_all, input_width) <= widest
    return " ".join([*flags, "resolves it" if enough else "comes closest, but may not resolve it"])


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
        noise = SINGLE_NOISE if given.dtype in (np.float32, np.complex64) else FLOAT_NOISE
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

    def remedy(self, i: int, k: int, input_error: float, share: float = NOTICEABLE) -> str:
        """What would resolve singular value k of matrix i."""
        flags = wider_flags(self.config, input_error, self.sigma[i, k], self.norms[i], share)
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
