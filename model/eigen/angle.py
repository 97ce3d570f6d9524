"""The angle unit: the rotation that diagonalises [[a, conj(g)], [g, b]].

    d = (a - b) / 2     h = sqrt(d^2 + |g|^2)     p = |d| + h     r = 1 / sqrt(p^2 + |g|^2)
    cosine = p r        sine = sign(d) conj(g) r
    a, b become a + t, b - t, for t = sign(d) (h - |d|)

g is then set to zero and not computed, so the angle has to be exact.
"""

from __future__ import annotations

from typing import NamedTuple

from ross_svd.model.fixed import magnitude as magnitude
from ross_svd.model.fixed import round_shift
from ross_svd.model.mac import Element
from ross_svd.model.roots import EXTRA_BITS, INVERSE_ROOT, SQUARE_ROOT, evaluate


class Angle(NamedTuple):
    cosine: int
    sine: Element
    shift: int
    """t, which moves from one diagonal entry to the other."""


def angle(a: int, b: int, g: Element, word: int) -> Angle:
    fraction = word - 2
    # In half LSBs. The low bit keeps d and g from both being zero.
    doubled = [magnitude(a - b) | 1, *(2 * x for x in g)]
    zeros = word - max(magnitude(x).bit_length() for x in doubled)
    d, *g = (x << zeros >> 1 for x in doubled)  # in [-1, 1), and the largest is at least 1/2

    gg = sum(x * x >> (fraction + 2 - EXTRA_BITS) for x in g)
    hh = gg + (d * d >> (fraction + 2 - EXTRA_BITS))
    h, d = evaluate(SQUARE_ROOT, hh, word), d << (EXTRA_BITS - 1)
    shift = round_shift((h - d) << 1 >> zeros, EXTRA_BITS)

    # Halving a long (p, g) keeps p within a word, and its squared length in [3/8, 3].
    halve = int(hh >> (fraction + EXTRA_BITS - 2) >= 3)
    p = (h + d) >> (EXTRA_BITS + halve)
    square = (p * p >> (fraction - EXTRA_BITS)) + (gg >> 2 * halve)
    r = round_shift(evaluate(INVERSE_ROOT, square, word), EXTRA_BITS)

    sign = -1 if a < b else 1
    sine = [
        round_shift(sign * (-1) ** part * (x >> (1 + halve)) * r, fraction)
        for part, x in enumerate(g)
    ]
    # The cosine of a small angle is exactly 1, so that finished rows do not drift in length.
    cosine = round_shift(p * r, fraction) if gg >> EXTRA_BITS else 1 << fraction
    return Angle(cosine, sine, sign * shift)
