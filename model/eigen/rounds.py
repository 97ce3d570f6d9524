"""The rounds of two-sided Jacobi: G becomes R G R*, and Vh becomes R Vh.

Every round first renumbers the rows by the same permutation, and then rotates the same pairs of
neighbours. That is a round-robin tournament: in one sweep every two rows meet once.
"""

from __future__ import annotations

from ross_svd.model.architectures.eigen import rounds_per_sweep
from ross_svd.model.config import Config
from ross_svd.model.eigen.angle import angle
from ross_svd.model.eigen.rotator import conjugate, rotate
from ross_svd.model.mac import Element

Matrix = list[list[Element]]


def round_count(config: Config) -> int:
    return config.max_iterations * rounds_per_sweep(config.order)


def pairs(order: int) -> list[tuple[int, int]]:
    """With an odd order, row 0 sits out."""
    return [(i, i + 1) for i in range(order % 2, order, 2)]


def permutation(order: int) -> list[int]:
    """The old number of each row. All move one place round a ring; of an even order, 0 stays."""
    ring = [i for i, _ in pairs(order) if i] + [j for _, j in reversed(pairs(order))]
    ring += [0] * (order % 2)
    old = {new: ring[place - 1] for place, new in enumerate(ring)}
    return [old.get(row, row) for row in range(order)]


def take_round(g: Matrix, vh: Matrix, word: int) -> tuple[Matrix, Matrix]:
    """Only G's lower triangle is read and made. Vh's rows are empty if it is not wanted."""
    old = permutation(len(g))
    g = [[g[i][j] if i >= j else conjugate(g[j][i]) for j in old] for i in old]
    vh = [list(vh[i]) for i in old]
    angles = {(i, j): angle(g[i][i][0], g[j][j][0], g[j][i], word) for i, j in pairs(len(g))}
    for (i, j), (cosine, sine, shift) in angles.items():
        zero = [0] * len(sine)
        g[i][i], g[j][j] = [g[i][i][0] + shift, *zero[1:]], [g[j][j][0] - shift, *zero[1:]]
        g[j][i] = zero
        for matrix, columns in ((g, i), (vh, len(vh[i]))):
            for k in range(columns):
                matrix[i][k], matrix[j][k] = rotate(cosine, sine, matrix[i][k], matrix[j][k], word)
    for (i, j), (cosine, sine, _) in angles.items():
        for row in g[j + 1 :]:
            row[i], row[j] = rotate(cosine, conjugate(sine), row[i], row[j], word)
    return g, vh
