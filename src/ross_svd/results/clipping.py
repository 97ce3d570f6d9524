"""What one fixed scale does to an input, and when the scale of each matrix's own hides that."""

import dataclasses
import math
from typing import Any, TypeVar

import numpy as np

from ross_svd.arrays import widened
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.frames import rounding_floor
from ross_svd.model.host import Array
from ross_svd.model.jobs import Contract
from ross_svd.results.diagnosis import NOTICEABLE
from ross_svd.results.record import Record
from ross_svd.sim.checks.linear import adjoint

WIDE_SPREAD = 3
"""Bits between the scales in a batch, from which one scale for all would cost accuracy."""

AnyRecord = TypeVar("AnyRecord", bound=Record)


def clipping_advice(result: Any) -> list[str]:
    """A sentence on the values that saturated, if any did."""
    clipped = np.ravel(result.clipped)
    if not clipped.any():
        return []
    config, fraction = result.config, result.input_fraction
    given = result.given.reshape(-1, *result.given.shape[-2:])[clipped > 0]
    if getattr(result, "UPLO", "L") == "U":
        given = adjoint(given)
    ridge = getattr(result, "given_ridge", None)
    ridge = 0.0 if ridge is None else np.ravel(ridge)[clipped > 0]
    given = widened(given)
    input_width = int(host.bits_needed(config, given, ridge, fraction).max())
    count = f"{clipped.sum():,} values" if clipped.sum() > 1 else "1 value"
    where = f" in {len(given):,} of {clipped.size:,} matrices" * (clipped.size > 1)
    remedy = f"--input-fraction {-host.best_exponents(config, given, ridge).max()}"
    if input_width <= config.architecture.widest:
        wider = f"--width {input_width} " * (input_width > config.width)
        remedy += f", or else {wider}--input-width {input_width},"
    full_scale = math.ldexp(1, config.input_width - 1 - fraction)
    return [
        f"the input word clips {count}{where}: its full scale is {full_scale:.6g}; "
        f"{remedy} holds them all"
    ]


def unclipped(result: AnyRecord) -> AnyRecord:
    """The result as if each matrix that clipped had been given as the core took it.

    Other advice then does not blame the clipping on rounding.
    """
    fields = vars(result)
    if not np.any(clipped := np.greater(fields["clipped"], 0)):
        return result
    changes = {
        "given": np.where(clipped[..., None, None], result.as_rounded(), fields["given"]),
        "input_error": np.where(clipped, 0, fields["input_error"]),
    }
    if fields.get("given_ridge") is not None:
        changes["given_ridge"] = np.where(clipped, fields["ridge"], fields["given_ridge"])
    if result.config.forgetting:  # a clipped frame stays in the later sums
        changes["given_sums"] = fields["sums"]
    return dataclasses.replace(result, **changes)  # type: ignore[type-var]


def _differs_as_codes(config: Config, matrices: Array, ridge: float) -> bool:
    """Whether integers give another answer when they are sent as they are, and not scaled up.

    A core scales each matrix for itself, so only what counts in input LSBs can differ.
    """
    if abs(round(ridge) - ridge) > NOTICEABLE * ridge:
        return True
    if config.job.contract is not Contract.INVERSE:
        return False
    sigma, floor = np.linalg.svd(matrices, compute_uv=False), rounding_floor(config)
    floors = np.ldexp(floor, host.best_exponents(config, matrices, ridge))
    return bool(((floors[:, None] < sigma) & (sigma <= floor)).any())


def scale_notes(config: Config, matrices: Array, ridge: float = 0.0) -> list[str]:
    """Where it matters that each of these matrices gets its own scale, which no core does."""
    matrices = widened(matrices.reshape(-1, *matrices.shape[-2:]))
    matrices = matrices[matrices.any(axis=(1, 2))]
    if not len(matrices) or config.forgetting:  # a sequence has one scale anyway
        return []
    exponents = host.best_exponents(config, matrices, ridge)
    are_codes = exponents.max() <= 0 and np.array_equal(matrices, np.rint(matrices))
    if are_codes and exponents.min() < 0 and _differs_as_codes(config, matrices, ridge):
        return [
            "these integers fit the input word, but were scaled up to fill it; a core that is "
            "sent them as they are answers otherwise, and --input-fraction 0 shows how"
        ]
    if (spread := np.ptp(exponents)) >= WIDE_SPREAD:
        fraction = 0 if are_codes else -exponents.max()
        return [
            f"each matrix was scaled to fill the input word, and their scales differ by {spread} "
            f"bits; the core has no such gain, so for one fixed scale give --input-fraction "
            f"{fraction}"
        ]
    return []
