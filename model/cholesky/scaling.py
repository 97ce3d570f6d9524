"""Block floating point: some numbers rounded to words that share an exponent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TypeVar

from ross_svd.model.config import Config
from ross_svd.model.fixed import magnitude, round_shift, saturate

Key = TypeVar("Key")


def used_bits(values: Iterable[int]) -> int:
    """The bits that the largest needs beside its sign."""
    return max(map(magnitude, values)).bit_length()


def to_word(value: int, used: int, bits: int) -> int:
    """`value / 2**used`, which is in [-1, 1), as a word of `bits` with no integer bit."""
    return saturate(round_shift(value << bits >> used, 1), bits)


def normalise(values: Mapping[Key, int], bits: int) -> tuple[dict[Key, int], int]:
    """Words of `bits` of which the largest fills [-1, 1), and the exponent of their unit."""
    used = used_bits(values.values())
    return {key: to_word(value, used, bits) for key, value in values.items()}, used


def cross_bits(config: Config) -> int:
    """Of a word of C = A* B.

    Every column of C and of X is rounded under the largest one's exponent. With very many columns,
    X's own rounding may take most of the contract's bound, so C's must take little.
    """
    return config.width + (3 if config.rhs * config.parts > 48 else 0)
