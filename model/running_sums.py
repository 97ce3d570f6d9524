"""The running sums of `forgetting`: each frame does S = (1 - 2**-k) S + (its own exact sums)."""

from __future__ import annotations

from collections.abc import Mapping

from ross_svd.model.config import Config
from ross_svd.model.gram import Entry


def decayed(value: int, forgetting: int) -> int:
    """`value * (1 - 2**-forgetting)`, to a last bit.

    It errs away from zero, so only a sum that has never had a term is exactly zero.
    """
    return value - (value >> forgetting) - (value < 0)


def has_faded(config: Config, exponent: int, *, is_zero: bool) -> bool:
    """Whether sums whose largest is about 2**exponent last bits are too small for the contract.

    That is under one squared input LSB, which only a run of frames of zeros brings about.
    """
    return not is_zero and exponent < config.sum_fraction and bool(config.forgetting)


class RunningSums:
    """From reset. Without `forgetting` it keeps nothing."""

    def __init__(self, config: Config) -> None:
        self._config, self._turn = config, 0
        self._kept: dict[int, dict[Entry, int]] = {}

    def add(self, sums: Mapping[Entry, int], *, cold: bool, faulty: bool) -> dict[Entry, int]:
        """What the core works on after a frame with these sums, with `sum_fraction` more bits.

        A `cold` frame's running sum starts from zero. A `faulty` frame adds nothing to it.
        """
        config = self._config
        if not config.forgetting:
            return dict(sums)
        old = {} if cold else self._kept.get(self._turn, {})
        new = {
            entry: old.get(entry, 0) + (0 if faulty else value << config.sum_fraction)
            for entry, value in sums.items()
        }
        self._kept[self._turn] = {entry: decayed(x, config.forgetting) for entry, x in new.items()}
        self._turn = (self._turn + 1) % config.interleave
        return new
