"""The product array: inner products of two rows, and searches along one."""

from __future__ import annotations

from ross_svd.model.mac import Element, Mac, Vector, add

KEY_BITS = 4
"""Fraction bits beyond a word's to which the search for the largest entry compares squares."""


def inner_products(a: Vector, b: Vector, word: int) -> tuple[int, int, Element]:
    """a.a, b.b and a.conj(b), exactly."""
    return sum(squares(a)), sum(squares(b)), Mac(word, len(a)).dot(b, a, conjugate=True)


def squares(row: Vector) -> list[int]:
    """The squared size of each entry."""
    return add([[x * x for x in part] for part in row])


def pivot(row: Vector, word: int) -> tuple[int, Element]:
    """The place of the first largest entry, and that entry; of a real one, just the sign."""
    real = len(row) == 1
    keys = [abs(x) for x in row[0]] if real else [x >> (word - 2 - KEY_BITS) for x in squares(row)]
    place = keys.index(max(keys))
    return place, [-1 if row[0][place] < 0 else 1] if real else [part[place] for part in row]


def phase_place(phase: str, length: int) -> int:
    """The place in a row of the entry that this `phase` setting names."""
    return 0 if phase == "first" else length - 1


def fixed_pivot(row: Vector, phase: str) -> tuple[int, Element]:
    """As `pivot`, at the place that `phase` names. A zero counts as 1, which turns nothing."""
    place = phase_place(phase, len(row[0]))
    entry = [part[place] for part in row]
    if len(row) == 1:
        return place, [-1 if entry[0] < 0 else 1]
    return place, entry if any(entry) else [1, 0]


def widen_span(span: list[int], row: Vector, bits: int, word: int) -> list[int]:
    """How much of each unit row is spanned, in `bits` of fraction, once `row` joins the basis."""
    return add([span, [x >> (2 * (word - 2) - bits) for x in squares(row)]])
