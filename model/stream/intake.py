"""The intake: from a matrix's norm, the power of two that scales it."""

from __future__ import annotations

from typing import NamedTuple

from ross_svd.model.config import Config
from ross_svd.model.fixed import to_float
from ross_svd.model.stream.coefficients import Gain

SIZE_BITS = 4
"""The fraction bits to which the tolerances follow the squared norm."""


class Scale(NamedTuple):
    exponent: int
    """M is the input's codes over 2**exponent. Its squared norm is in [0.8, 3.2), or zero.

    Rotations keep that norm, so no entry or singular value can leave a word's range.
    """
    size: int
    """1.25 times that square, as one bit of exponent and SIZE_BITS of fraction."""


def scale(square: int) -> Scale:
    """For the sum of the squares of a matrix's codes."""
    if not square:
        return Scale(0, 0)
    mantissa, exponent = to_float(5 * square, -2, SIZE_BITS + 2)
    return Scale(exponent >> 1, (exponent & 1) << SIZE_BITS | mantissa % (1 << SIZE_BITS))


def largest_square(config: Config) -> int:
    return config.rows * config.cols * config.parts << 2 * (config.input_width - 1)


def largest_exponent(config: Config) -> int:
    return scale(largest_square(config)).exponent


def load_gain(config: Config, exponent: int) -> Gain:
    """What turns codes that fill their words from the top bit into M."""
    power = config.input_width - 2 - exponent
    return Gain(1 << power, True) if power > 0 else Gain(1 << (power + config.word - 2), False)
