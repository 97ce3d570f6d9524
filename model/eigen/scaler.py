"""The scaler: G over the power of two that brings its Frobenius norm to about [0.9, 1.8).

G's entries may be far wider than a word, so it takes two shifts. The first makes the largest entry
fill [-1, 1). The top bits of the entries then give the norm, from a table of squares.
"""

from __future__ import annotations

from ross_svd.model.config import Config
from ross_svd.model.fixed import magnitude, round_shift
from ross_svd.model.gram import Entry
from ross_svd.model.scaling import Scale, scale


def coarse_bits(config: Config) -> int:
    """The top bits that give the norm. It is then never too high, and at most 9% too low.

    So the scaled norm is under 2, and no entry, or sum of an entry's parts, can leave a word.
    """
    count = config.order**2 * config.parts
    return 4 + ((2 * count - 1).bit_length() + 1) // 2


def scaled(config: Config, g: dict[Entry, int]) -> tuple[dict[Entry, int], Scale]:
    """G's words, and their exponent and size."""
    word, coarse = config.word, coarse_bits(config)
    bits = max(magnitude(x).bit_length() for x in g.values())
    filled = {entry: x << word >> bits for entry, x in g.items()}
    square = sum(
        (magnitude(x) >> (word - coarse)) ** 2 << (entry.row != entry.column)
        for entry, x in filled.items()
    )
    found = scale(square)
    # The largest entry is at least 1/2, so this is -1 or more. Of a zero matrix it is 0.
    more = found.exponent - coarse if square else 0
    words = {entry: round_shift(x >> (more + 1), 1) for entry, x in filled.items()}
    return words, Scale(bits + more, found.size)
