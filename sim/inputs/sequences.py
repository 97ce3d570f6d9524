"""Streams of frames at one scale, which try the running sums of `forgetting`."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import input_words
from ross_svd.model.host import Array, QuantisedBatch

_QUIET_LSBS = 2


def _endless(config: Config, noise: Array, progress: Array) -> Array:
    """Every part at a limit of the word: at first with random signs, and then all negative."""
    return np.where((noise > 0) & (progress < 0.5), np.inf, -np.inf)


def _loud_then_quiet(config: Config, noise: Array, progress: Array) -> Array:
    return noise * np.where(progress < 0.1, 2 ** (config.input_width - 2), _QUIET_LSBS)


def _silence(config: Config, noise: Array, progress: Array) -> Array:
    """Loud, then nothing but zeros for long enough that the sums fade, and then quiet."""
    return _loud_then_quiet(config, noise, progress) * ((progress < 0.1) | (progress > 0.9))


def _dead_column(config: Config, noise: Array, progress: Array) -> Array:
    """A's first column falls silent. Its sums decay, but it never becomes padding."""
    is_dead = (np.arange(config.row_length)[:, None] == 0) & (progress > 0.1)
    return noise * 2 ** (config.input_width - 3) * ~is_dead


SEQUENCES: dict[str, Callable[[Config, Array, Array], Array]] = {
    "endless_full_scale": _endless,
    "loud_then_quiet": _loud_then_quiet,
    "silence": _silence,
    "dead_column": _dead_column,
}
"""Each makes parts in input LSBs, from Gaussian ones and each frame's share of the whole stream."""


def length(config: Config) -> int:
    """So many frames that a full-scale sum fades away in four fifths of them."""
    bits = 2 * config.input_width + config.forgetting + config.rows.bit_length()
    return bits * 2**config.forgetting * config.interleave


def piece(config: Config, name: str, frames: range, total: int, seed: int) -> QuantisedBatch:
    """These `frames` of a stream of `total`. With `ridge`, delta is log-uniform or zero."""
    rng, count, limit = np.random.default_rng(seed), len(frames), 1 << (config.input_width - 1)
    noise = rng.standard_normal((count, config.rows, config.row_length, config.parts))
    parts = SEQUENCES[name](config, noise, np.reshape(frames, (-1, 1, 1, 1)) / total)
    codes = np.rint(parts).clip(-limit, limit - 1).astype(np.int64)
    ridge = (limit ** rng.uniform(-0.5, 1, count)).astype(np.int64) * config.ridge
    return QuantisedBatch(codes, np.zeros(count, int), input_words(config, codes, ridge), ridge)
