"""The rotator: (x, y) becomes (c x + s y, c y - conj(s) x).

A complex product with s takes three multipliers. With u = Re s + Im s and v = Re s - Im s,

    s y = (k - u Im y) + i (k - v Re y),    k = Re s (Re y + Im y)

and conjugating s exchanges u and v.
"""

from __future__ import annotations

from ross_svd.model.mac import Element

EXTRA_BITS = 4
"""Fraction bits that a product keeps beyond a word's. The rest is dropped before the sum."""


def conjugate(x: Element) -> Element:
    return [x[0], *(-part for part in x[1:])]


def _combine(
    cosine: int, own: Element, sign: int, s: Element, other: Element, word: int
) -> Element:
    """`cosine own + sign s other`."""
    drop, half = word - 2 - EXTRA_BITS, 1 << (EXTRA_BITS - 1)
    shared = s[0] * sum(other) >> drop
    rest = [0]
    if len(s) == 2:
        rest = [(s[0] + s[1]) * other[1] >> drop, (s[0] - s[1]) * other[0] >> drop]
    return [
        (cosine * x >> drop) + sign * (shared - y) + half >> EXTRA_BITS
        for x, y in zip(own, rest, strict=True)
    ]


def rotate(cosine: int, sine: Element, x: Element, y: Element, word: int) -> list[Element]:
    return [
        _combine(cosine, x, 1, sine, y, word),
        _combine(cosine, y, -1, conjugate(sine), x, word),
    ]
