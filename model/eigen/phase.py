"""The phase unit: it turns a row of Vh so that the entry which `phase` names is real.

    row becomes row * conj(z),    z = entry / |entry|

An entry of zero counts as 1, which leaves the row as it is.
"""

from __future__ import annotations

from ross_svd.model import roots
from ross_svd.model.config import Config
from ross_svd.model.eigen.rotator import EXTRA_BITS
from ross_svd.model.fixed import magnitude, round_shift
from ross_svd.model.mac import Element, part_products


def named_column(config: Config) -> int:
    return 0 if config.phase == "first" else config.order - 1


def phasor(entry: Element, word: int) -> Element:
    """z, as words."""
    fraction = word - 2
    entry = entry if any(entry) else [1, 0]
    zeros = word - 1 - max(magnitude(x).bit_length() for x in entry)
    filled = [x << zeros for x in entry]  # in [-2, 2), and the larger part is at least 1
    square = sum(x * x >> (fraction - roots.EXTRA_BITS) for x in filled)
    # Halving a long entry keeps its square within the table of roots.
    halve = int(square >> (fraction + roots.EXTRA_BITS) >= 3)
    root = roots.evaluate(roots.INVERSE_ROOT, square >> 2 * halve, word)
    r = round_shift(root, roots.EXTRA_BITS)
    return [round_shift((x >> halve) * r, fraction) for x in filled]


def turned(config: Config, row: list[Element]) -> list[Element]:
    """The row, whose named entry is now exactly real, and not negative."""
    column, drop = named_column(config), config.word - 2 - EXTRA_BITS
    if not config.complex:
        return [[-x] for (x,) in row] if row[column][0] < 0 else row
    z = phasor(row[column], config.word)

    def times_conjugate(x: Element) -> Element:
        parts = part_products(2, conjugate=True)
        sums = (sum(sign * (z[i] * x[j] >> drop) for i, j, sign in pairs) for pairs in parts)
        return [round_shift(total, EXTRA_BITS) for total in sums]

    row = [times_conjugate(x) for x in row]
    row[column] = [row[column][0], 0]
    return row
