"""What a core's rounding costs an MMSE receiver, on channels of independent Rayleigh entries.

The entries and the symbols have unit power, and the noise on each antenna has δ² = 1 / SNR. The
exact receiver's error is uncorrelated with anything made from the received vector. So whatever the
core's symbols differ from the exact ones by adds to that error in power, and that is the loss.
"""

from __future__ import annotations

import numpy as np

from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.sim.checks.linear import adjoint

MOST_LOSS_DB = 0.05
RARE = 0.001
"""Under this share of the channels may be flagged, and this share of the rest may lose more."""


class Channels:
    """`count` channels with their received vectors. A core gets `inputs`."""

    def __init__(self, config: Config, count: int, snr_db: float, seed: int) -> None:
        rng, self.delta = np.random.default_rng(seed), 10 ** (-snr_db / 20)

        def gaussian(*shape: int) -> Array:
            return rng.standard_normal((count, *shape, 2)) @ [1, 1j] / np.sqrt(2)

        self.h = gaussian(config.rows, config.cols)
        symbols = np.sign(gaussian(config.cols, config.rhs))
        self.received = self.h @ symbols + self.delta * gaussian(config.rows, config.rhs)
        sent = np.concatenate([self.h, self.received], axis=-1)[..., : config.row_length]
        self.inputs = host.quantise_batch(config, sent, self.delta)

    def losses(self, result: host.Decoded) -> Array:
        """In decibels for each channel, against float64 on the channel before it was quantised."""
        h, noise = self.h, self.delta**2
        w = np.linalg.inv(adjoint(h) @ h + noise * np.eye(h.shape[-1]))
        weights, least = w @ adjoint(h), noise * np.einsum("...ii", w).real
        if result.X is None:
            wrong = result.P - weights
            added = _power(wrong @ h) + noise * _power(wrong)
        else:
            added = _power(result.X - weights @ self.received) / self.received.shape[-1]
        return 10 * np.log10(1 + added / least)


def _power(matrices: Array) -> Array:
    return np.linalg.norm(matrices, axis=(-2, -1)) ** 2


def rare_loss(losses: Array) -> float:
    """The loss that all but `RARE` of them stay within."""
    return float(np.quantile(losses, 1 - RARE)) if len(losses) else np.inf
