"""The matrices of any test class, in the form that a core's job takes."""

from __future__ import annotations

import dataclasses

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import pack
from ross_svd.model.host import Array, Quantised, hermitian
from ross_svd.sim.checks.linear import adjoint, near_one, times_power
from ross_svd.sim.inputs.draws import Draw

FORMS = ("mirrored", "definite", "indefinite")
"""A class's matrices take these in turn. The first keeps the entries, the others the spectrum."""

_MOST_BITS = 100


def _symmetrised(matrices: Array, seed: int) -> Array:
    """U Σ Vᴴ becomes its own lower triangle mirrored, or U Σ Uᴴ, or that with random signs in Σ."""
    forms = (np.arange(len(matrices)) + seed) % len(FORMS)
    signs = np.where(np.random.default_rng([seed, 2]).random(matrices.shape[:2]) < 0.5, -1, 1)
    signs[forms == FORMS.index("definite")] = 1
    turned = forms != FORMS.index("mirrored")
    u, sigma, _ = np.linalg.svd(matrices[turned])
    result = matrices.copy()
    result[turned] = (u * (sigma * signs[turned])[:, None, :]) @ adjoint(u)
    return hermitian(result)


def _right_hand_sides(a: Array, rhs: int, seed: int) -> Array:
    """In turn: noise, which leaves a large residual; A X, which leaves none; and a constant."""
    count, rows, cols = a.shape
    draw = Draw(np.random.default_rng([seed, 3]), rows, rhs, np.iscomplexobj(a), count)
    kinds = [draw.gaussian(), a @ draw.gaussian(cols, rhs), draw.choice([-1])]
    return near_one(np.choose((np.arange(count)[:, None, None] + seed) % len(kinds), kinds))[0]


def for_core(config: Config, matrices: Array, seed: int) -> Array:
    """A batch of one class, as this core takes it: Hermitian, or with a B as large as A."""
    if config.job.triangular:
        return _symmetrised(matrices, seed)
    if not config.sums_rows:
        return matrices
    a, shift = near_one(matrices)
    if config.row_length > config.cols:
        a = np.concatenate([a, _right_hand_sides(a, config.rhs, seed)], axis=-1)
    # The huge and tiny classes stay near 1, so that their squares are in range. No code changes.
    return times_power(a, np.where(np.abs(shift) > _MOST_BITS, 0, -shift))


def as_sent(config: Config, matrix: Quantised, number: int) -> Quantised:
    """Matrix `number` of a cosimulation, changed to try the core's intake.

    Every third gets other bits in any parts that the core must not read or, where the core allows
    it, ends after fewer rows.
    """
    if number % 3 != 2:
        return matrix
    codes, rows = matrix.codes, config.rows
    if config.variable_rows:
        counts = (rows // 2, 1, rows - 1, config.cols, rows // 3, 2)
        codes = codes[: max(counts[number // 3 % len(counts)], 1)]
    elif config.job.triangular:
        unread = [~np.tri(rows, k=k, dtype=bool) for k in (0, -1)]
        codes = np.where(np.stack(unread[: config.parts], axis=-1), ~codes, codes)
    return dataclasses.replace(matrix, codes=codes, beats=pack(config, codes, matrix.ridge))
