"""The intake: from a matrix's norm, the power of two that scales it."""

from __future__ import annotations

from ross_svd.model.config import Config
from ross_svd.model.scaling import SIZE_BITS as SIZE_BITS
from ross_svd.model.scaling import Scale as Scale
from ross_svd.model.scaling import scale as scale
from ross_svd.model.stream.coefficients import Gain


def largest_square(config: Config) -> int:
    return config.rows * config.cols * config.parts << 2 * (config.input_width - 1)


def largest_exponent(config: Config) -> int:
    return scale(largest_square(config)).exponent


def load_gain(config: Config, exponent: int) -> Gain:
    """What turns codes that fill their words from the top bit into M."""
    power = config.input_width - 2 - exponent
    return Gain(1 << power, True) if power > 0 else Gain(1 << (power + config.word - 2), False)
