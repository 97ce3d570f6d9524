"""The inverse of G, by Cholesky's factorisation of G with a border.

Factorising the first n columns of [[G, -I], [-I, 0]] leaves -inv(G) in the corner. Only n rows and
columns are ever at work: what is left of G, and as much of the border as has been reached. N is
minus that window. It starts as -G, and each of n equal rounds moves it on by one:

    r = 1 / sqrt(-N[0, 0])
    v = r * (N[1, 0], ..., N[n-1, 0], 1)
    N[i, j] = N[i+1, j+1] + v[i] * conj(v[j])        with zeros for row and column n

So v holds a column of L and then a row of inv(L), and N ends as inv(L)* inv(L) = inv(G).

An entry of N has `2 * width` bits, of which `width` are fraction, so it holds G's entries and W's
without a scale. It is only ever added to. Whatever is multiplied is a `Factor` of `width` bits.

Equal entries round alike, and their errors add up as the square of the order. So a larger core's
factors reach `fine` bits further down, and its N has twice that many more fraction bits.
"""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

from ross_svd.model import roots
from ross_svd.model.cholesky.scaling import to_word, used_bits
from ross_svd.model.fixed import ceil_div, round_shift, saturate
from ross_svd.model.gram import conjugate_product
from ross_svd.model.mac import Element

Triangle = list[list[Element]]
"""The rows of a lower triangle. The imaginary parts of its diagonal are zero."""

PIVOT_ROOT = roots.Root(Fraction(-1, 2), least=Fraction(1))


class Factor(NamedTuple):
    """`mantissa * 2**exponent`. The mantissa's parts are in [-1, 1). The exponent is >= -fine."""

    mantissa: Element
    exponent: int


def fine_bits(order: int) -> int:
    """Without them, an exactly singular G of order 16 can pass for one that is well conditioned."""
    return 2 if order > 4 else 0


def fraction_bits(width: int, order: int) -> int:
    """Of an entry of N, which has `width` more above them."""
    return width + 2 * fine_bits(order)


def most_root_exponent(width: int) -> int:
    """A pivot that needs more is under any that an unflagged matrix has, and is skipped."""
    return (width - 2) // 2


def most_exponent(width: int) -> int:
    """Of a factor. One that is held to this still has a square that raises the flag."""
    return ceil_div(width, 2)


def inverse_root(pivot: int, width: int, fine: int = 0) -> Factor | None:
    """1 / sqrt(pivot), for a pivot of at most 1. None if it is negative, or as good as zero."""
    exponent = 1 + (width + 2 * fine - (pivot - 1).bit_length()) // 2
    if pivot <= 0 or exponent > most_root_exponent(width):
        return None
    # pivot * 4**exponent is in (1, 4]. Less a last bit, it is in the table's [1, 4).
    argument = ((pivot << 2 * (exponent - 1) + roots.EXTRA_BITS) - 1) >> 2 * fine
    root = round_shift(roots.evaluate(PIVOT_ROOT, argument, width), roots.EXTRA_BITS - 1)
    return Factor([saturate(root, width)], exponent)


def scaled(entry: Element, r: Factor, width: int, fine: int = 0) -> Factor:
    """`entry * r`."""
    # Shifting a small entry further up would give the product an exponent under -fine.
    used = max(used_bits(entry), width + fine - r.exponent)
    products = (to_word(part, used, width) * r.mantissa[0] for part in entry)
    exponent = min(used - (width + 2 * fine) + r.exponent, most_exponent(width))
    return Factor([round_shift(product, width - 1) for product in products], exponent)


def updated(entry: Element, x: Factor, y: Factor, width: int, fine: int = 0) -> Element:
    """`entry + x * conj(y)`."""
    products = conjugate_product(x.mantissa, y.mantissa)
    places, bits = x.exponent + y.exponent + 2 * fine, 2 * (width + fine)
    terms = (round_shift(part << places, width - 2) for part in products)
    return [saturate(old + term, bits) for old, term in zip(entry, terms, strict=True)]


def take_round(window: Triangle, width: int) -> tuple[Triangle, bool]:
    """The next N, and whether the pivot was skipped, which leaves its column out of the inverse."""
    zero, fine = [0] * len(window[0][0]), fine_bits(len(window))
    root = inverse_root(-window[0][0][0], width, fine)
    r = root or Factor([0], 0)
    v = [scaled(row[0], r, width, fine) for row in window[1:]]
    v.append(Factor([*r.mantissa, *zero[1:]], r.exponent))
    moved = [row[1:] for row in window[1:]] + [[zero] * len(window)]
    return [
        [updated(entry, v[i], v[j], width, fine) for j, entry in enumerate(row)]
        for i, row in enumerate(moved)
    ], root is None
