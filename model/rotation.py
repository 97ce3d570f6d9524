"""The rotation unit: cosine and sine of the angle with tan 2t = 2 g / d.

The angle only has to be near, so the ratio is taken as a difference of short logarithms. The
cosine and sine come from one table row, so their squares sum to 1 to full precision.
"""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass

from ross_svd.model.fixed import MIN_EXPONENT, Float

TOP_OCTAVE = 6
"""From tan 2t = 2**6 on, the angle is taken as 45 degrees."""

_BITS = 96
_ONE = 1 << _BITS


@dataclass(frozen=True)
class Table:
    """`2**step_bits` angles in each octave of tan 2t from `low_octave` up.

    Below `low_octave` the cosine is 1 and the sine scales with the ratio, so the lowest octave
    serves again with an exponent.
    """

    step_bits: int
    low_octave: int
    logarithms: tuple[int, ...]
    cosines: tuple[int, ...]
    sines: tuple[int, ...]


def _sqrt(x: int) -> int:
    return math.isqrt(x << _BITS)


def _power_of_two(numerator: int, bits: int) -> int:
    """2 ** (numerator / 2**bits), by repeated square roots."""
    value = _ONE
    for bit in range(bits):
        value = _sqrt(value << (numerator >> bit & 1))
    octave = numerator >> bits
    return value << octave if octave >= 0 else value >> -octave


@functools.cache
def table(word: int) -> Table:
    fraction = word - 2
    steps = 6 if word > 18 else 4
    low = 1 - (fraction + 1) // 2
    fine = steps + 1
    # The rounded-down log2 of the middle of each mantissa interval, in 2**-fine.
    middles = range((2 << fine) + 1, 4 << fine, 2)
    logarithms = [(m ** (1 << fine)).bit_length() - 1 - ((fine + 1) << fine) for m in middles]
    cosines, sines = [], []
    for step in range(low << steps, TOP_OCTAVE << steps):
        # A step gathers two fine logarithms; aim between them.
        ratio = _power_of_two(4 * step + 1, steps + 2)
        cos_double = _ONE * _ONE // _sqrt(_ONE + (ratio * ratio >> _BITS))
        if step == (TOP_OCTAVE << steps) - 1:
            cos_double = 0
        sine = (_sqrt((_ONE - cos_double) // 2) >> (_BITS - fraction - 1)) + 1 >> 1
        sines.append(sine)
        cosines.append(math.isqrt(4 * ((1 << 2 * fraction) - sine * sine)) + 1 >> 1)
    return Table(steps, low, tuple(logarithms), tuple(cosines), tuple(sines))


def rotation(g: Float, d: Float, sine: bool, wide: bool, word: int) -> Float:
    """One of cos t and sin t, as a coefficient: its mantissa is not normalised.

    The angle is within 45 degrees, or with `wide` on the branch within 90 degrees that moves the
    larger value to the first row. It is zero when g is zero, unless `wide` swaps the rows.
    """
    t = table(word)
    fine = t.step_bits + 1

    def logarithm(x: Float) -> int:
        size = x[0] if x[0] >= 0 else ~x[0]
        return (x[1] << fine) + t.logarithms[size >> (word - 2 - fine) & ((1 << fine) - 1)]

    step = (logarithm(g) - logarithm(d) >> 1) + ((1 - t.low_octave) << t.step_bits)
    exponent = 0
    if step < 0:
        exponent, step = max(step >> t.step_bits, MIN_EXPONENT), step % (1 << t.step_bits)
    step = min(step, len(t.sines) - 1)
    if sine != (wide and d[0] < 0):
        value = t.sines[step] if g[0] else 0
    else:
        value, exponent = t.cosines[step] if g[0] and not exponent else 1 << (word - 2), 0
    negative = sine and (g[0] < 0) != (d[0] < 0 and not wide)
    return -value if negative else value, exponent
