"""Input for the eigen core, made from the matrices of any test class."""

from __future__ import annotations

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import pack
from ross_svd.model.host import Array, Quantised, hermitian
from ross_svd.sim.checks.linear import adjoint, near_one

FORMS = ("mirrored", "definite", "indefinite")
"""A class's matrices take these in turn. The first keeps the entries, the others the spectrum."""


def for_core(config: Config, matrices: Array, seed: int) -> Array:
    """A batch of one class, as this core takes it. Only the eigen core changes anything.

    U Σ Vᴴ becomes its own lower triangle mirrored, or U Σ Uᴴ, or that with random signs in Σ.
    """
    if not config.architecture.hermitian:
        return matrices
    if config.gram:
        # The codes are the same, and the squares of the huge and tiny classes stay in range.
        return near_one(matrices)[0]
    forms = (np.arange(len(matrices)) + seed) % len(FORMS)
    signs = np.where(np.random.default_rng([seed, 2]).random(matrices.shape[:2]) < 0.5, -1, 1)
    signs[forms == FORMS.index("definite")] = 1
    turned = forms != FORMS.index("mirrored")
    u, sigma, _ = np.linalg.svd(matrices[turned])
    result = matrices.copy()
    result[turned] = (u * (sigma * signs[turned])[:, None, :]) @ adjoint(u)
    return hermitian(result)


def as_sent(config: Config, matrix: Quantised, number: int) -> Quantised:
    """Matrix `number` of a cosimulation, changed to try the eigen core's intake.

    Every third gets other bits in the parts that the core must not read or, where the core allows
    it, ends after fewer snapshots.
    """
    if not config.architecture.hermitian or number % 3 != 2:
        return matrix
    codes, rows = matrix.codes, config.rows
    if config.variable_rows:
        counts = (rows // 2, 1, rows - 1, config.cols, rows // 3, 2)
        codes = codes[: max(counts[number // 3 % len(counts)], 1)]
    elif not config.gram:
        unread = [~np.tri(rows, k=k, dtype=bool) for k in (0, -1)]
        codes = np.where(np.stack(unread[: config.parts], axis=-1), ~codes, codes)
    return Quantised(codes, matrix.exponent, pack(config, codes))
