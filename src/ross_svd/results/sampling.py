"""The part of a large batch that is compared with LAPACK, so that time and memory stay bounded."""

import math
from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.host import Array

SAMPLE_ELEMENTS = 1 << 19


def sample_size(config: Config) -> int:
    """The most matrices that are looked at in one go."""
    elements = config.long**2 if config.full_matrices else config.rows * config.row_length
    return max(1, SAMPLE_ELEMENTS // elements)


class Sample:
    """The matrices `chosen` from a batch or, if they are too many, a fixed random draw of them.

    Evenly spaced ones could fall in step with a capture's frames, and all be the same subcarrier.
    """

    def __init__(self, config: Config, batch: tuple[int, ...], chosen: Any = slice(None)) -> None:
        self.total, self._axes = math.prod(batch), len(batch)
        self.numbers = np.arange(self.total)[chosen]
        self.is_partial = len(self.numbers) > (size := sample_size(config))
        if self.is_partial:
            self.numbers = np.sort(np.random.default_rng(0).choice(self.numbers, size, False))

    def __str__(self) -> str:
        drawn = f"a sample of {len(self.numbers):,} of the " if self.is_partial else ""
        return f"{drawn}{self.total:,} matrices"

    def take(self, field: Any) -> Array:
        """These matrices' share of an array with the batch's axes, along one axis."""
        field = np.asarray(field)
        return field.reshape(self.total, *field.shape[self._axes :])[self.numbers]

    def worst(self, ratios: Array, limit: float) -> tuple[int, int, str]:
        """The matrix and place with the largest ratio, and words on how many are over `limit`."""
        i, k = divmod(int(ratios.argmax()), ratios.shape[1])
        return i, k, self.where((ratios > limit).any(axis=1), i)

    def where(self, affected: Any, i: int) -> str:
        """Words on how many of these matrices are `affected`, and on which one is place i."""
        if self.total == 1:
            return ""
        return f" for {affected.sum():,} of {self}; in matrix {self.numbers[i]}"
