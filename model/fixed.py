"""The number formats, and the only places where a number loses bits.

A *word* of `w` bits is two's complement with `w - 2` fraction bits, so it spans [-2, 2).
A *scalar* is a word with an exponent. It is normalised to [1, 2) or [-2, -1).
"""

from __future__ import annotations

EXPONENT_BITS = 9
MIN_EXPONENT = -(1 << (EXPONENT_BITS - 1))
MAX_EXPONENT = (1 << (EXPONENT_BITS - 1)) - 1

Float = tuple[int, int]
"""(mantissa, exponent), worth `mantissa * 2**(exponent - (w - 2))`."""

ZERO: Float = (0, MIN_EXPONENT)


def ceil_div(dividend: int, divisor: int) -> int:
    """The quotient, rounded up."""
    return -(-dividend // divisor)


def wrap(value: int, bits: int) -> int:
    """The low `bits` of `value`, read as two's complement."""
    half = 1 << (bits - 1)
    return ((value + half) & (2 * half - 1)) - half


def magnitude(x: int) -> int:
    """|x|, less one if x is negative. It needs no adder."""
    return ~x if x < 0 else x


def saturate(value: int, bits: int) -> int:
    """The nearest number that fits `bits`."""
    half = 1 << (bits - 1)
    return max(-half, min(half - 1, value))


def round_shift(value: int, drop: int) -> int:
    """Drop low bits, rounding to nearest with ties towards +infinity."""
    return (value + (1 << drop >> 1)) >> drop


def to_float(value: int, exponent: int, word: int) -> Float:
    """Normalise `value * 2**exponent`, rounding towards -infinity.

    A number too small for the exponent becomes zero. One too large keeps its exponent, above
    MAX_EXPONENT, for the caller to flag.
    """
    size = (value if value >= 0 else ~value).bit_length()
    exponent += size - 1
    if value == 0 or exponent <= MIN_EXPONENT:
        return ZERO
    return (value << (word - 1)) >> size, exponent


def to_coefficient(scalar: Float, word: int) -> tuple[int, int]:
    """A scalar as a multiplier takes it: a word, and a left shift for the other operand.

    Bits below the word's LSB are dropped towards -infinity.
    """
    mantissa, exponent = scalar
    if exponent < 0:
        return mantissa >> min(-exponent, word - 1), 0
    return mantissa, min(exponent, word)
