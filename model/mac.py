"""The MAC array's arithmetic. Sums are exact, so the number of lanes changes no bit."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

from ross_svd.model.fixed import saturate, wrap

Vector = list[list[int]]
"""A row as its parts: the real words, then for a complex row the imaginary ones."""

Element = Sequence[int]


def part_products(parts: int, conjugate: bool) -> list[list[tuple[int, int, int]]]:
    """For each part of `a * b`: the (part of a, part of b, sign) that sum to it."""
    if parts == 1:
        return [[(0, 0, 1)]]
    sign = -1 if conjugate else 1
    return [[(0, 0, 1), (1, 1, -sign)], [(0, 1, 1), (1, 0, sign)]]


class Mac:
    """Products and sums of words. `overflow` stays set once a number has left its range."""

    def __init__(self, word: int, parts: int) -> None:
        self.word = word
        self.overflow = False
        self._fraction = word - 2
        self._half = 1 << (word - 3)
        self._limit = 1 << (word - 1)
        self._products = [part_products(parts, conjugate) for conjugate in (False, True)]

    def _fits(self, words: list[int]) -> bool:
        if -self._limit <= min(words) and max(words) < self._limit:
            return True
        self.overflow = True
        return False

    def shift(self, row: Vector, bits: int) -> Vector:
        """The left shift in front of the multiplier. It wraps, and flags that it did."""
        shifted = [[x << bits for x in part] for part in row]
        return [p if self._fits(p) else [wrap(x, self.word) for x in p] for p in shifted]

    def narrow(self, sums: list[int]) -> list[int]:
        """Sums of products back to words: round to nearest, ties up, then saturate and flag."""
        half, fraction = self._half, self._fraction
        words = [(x + half) >> fraction for x in sums]
        return words if self._fits(words) else [saturate(x, self.word) for x in words]

    def weigh(self, terms: Sequence[tuple[Vector, Element, bool]]) -> Vector:
        """The exact sum of (row, coefficient, conjugate the row) terms."""
        result = []
        for part in range(len(self._products[0])):
            rows, weights = [], []
            for row, coefficient, conjugate in terms:
                for i, j, sign in self._products[conjugate][part]:
                    rows.append(row[i])
                    weights.append(sign * coefficient[j])
            if len(rows) == 1:
                result.append([weights[0] * x for x in rows[0]])
            elif len(rows) == 2:
                c, d = weights
                result.append([c * x + d * y for x, y in zip(*rows, strict=True)])
            else:
                result.append([sum(map(mul, weights, xs)) for xs in zip(*rows, strict=True)])
        return result

    def multiply(self, a: Vector, b: Vector, conjugate: bool) -> Vector:
        """The exact products, element by element."""
        return [
            add([[s * x * y for x, y in zip(a[i], b[j], strict=True)] for i, j, s in products])
            for products in self._products[conjugate]
        ]

    def dot(self, a: Vector, b: Vector, conjugate: bool) -> list[int]:
        """The exact sum of products, as its parts."""
        if len(a) == 1:
            return [sum(map(mul, a[0], b[0]))]
        return [
            sum(sign * sum(map(mul, a[i], b[j])) for i, j, sign in products)
            for products in self._products[conjugate]
        ]


def add(lists: Sequence[Sequence[int]]) -> list[int]:
    """The sum of lists, element by element."""
    return list(map(sum, zip(*lists, strict=True)))


def negated(lists: Vector) -> Vector:
    return [[-x for x in part] for part in lists]
