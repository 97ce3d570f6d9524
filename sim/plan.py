"""What the regression runs. Most of the matrices are small, to keep it to minutes."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator

from ross_svd.model.config import Config
from ross_svd.sim.matrices import GENERATORS
from ross_svd.sim.trials import Trial

ROUND = len(GENERATORS)
"""One matrix of each class."""

WIDTHS = (16, 18, 24, 32)

_ROUNDS = {
    **dict.fromkeys([(1, 1), (1, 5), (5, 1)], 4),
    **dict.fromkeys([(2, 2), (2, 3), (3, 2)], 22),
    **dict.fromkeys([(3, 3), (3, 5), (5, 3), (4, 4)], 14),
    **dict.fromkeys([(1, 32), (32, 1), (2, 32), (32, 3)], 2),
    **dict.fromkeys([(6, 6), (8, 8), (13, 6), (6, 13)], 3),
    **dict.fromkeys([(16, 16), (12, 32), (32, 12), (32, 32)], 1),
}

_CORES = (
    # Each shape with each method. Widths 16, 24 and 32 and lanes 1, 3 and 8 meet every method.
    (Config(1, 1, 24, lanes=1), 6),
    (Config(1, 5, 32, lanes=3), 6),
    (Config(2, 2, 16, lanes=1), 40),
    (Config(3, 5, 24), 30),
    (Config(8, 8, 24, lanes=8), 10),
    (Config(13, 6, 16, lanes=3), 4),
    (Config(1, 1, 16, lanes=3, method="paper"), 2),
    (Config(1, 5, 24, lanes=8, method="paper"), 2),
    (Config(2, 2, 24, lanes=1, method="paper"), 6),
    (Config(3, 5, 32, lanes=3, method="paper"), 2),
    (Config(8, 8, 16, lanes=8, method="paper"), 1),
    (Config(13, 6, 24, lanes=8, method="paper", max_iterations=24), 1),
    (Config(1, 1, 32, lanes=8, method="jacobi"), 4),
    (Config(1, 5, 16, lanes=1, method="jacobi"), 4),
    (Config(2, 2, 18, lanes=3, method="jacobi"), 30),
    (Config(3, 5, 24, lanes=1, method="jacobi"), 20),
    (Config(8, 8, 24, lanes=8, method="jacobi"), 10),
    (Config(13, 6, 32, 32, lanes=3, method="jacobi"), 4),
    # Complex, top and track.
    (Config(4, 4, 24, complex=True), 16),
    (Config(3, 2, 18, lanes=1, complex=True), 16),
    (Config(2, 3, 16, lanes=3, complex=True, method="paper"), 2),
    (Config(4, 4, 24, complex=True, method="jacobi"), 16),
    (Config(2, 5, 32, 32, lanes=3, complex=True, method="jacobi"), 6),
    (Config(8, 8, 24, top=1), 16),
    (Config(3, 5, 18, lanes=3, top=3), 8),
    (Config(4, 4, 32, 24, lanes=8, track=True), 16),
    (Config(5, 3, 24, lanes=2, complex=True, top=2, track=True), 16),
    # The limits of the word and of the cap, and large sizes.
    (Config(4, 3, 12, 2, lanes=4, max_iterations=2), 4),
    (Config(3, 4, 36, 36, lanes=2, max_iterations=1), 4),
    (Config(16, 16, 24, track=True), 1),
    (Config(32, 5, 18, lanes=8), 1),
    (Config(32, 32, 24, lanes=16), 1),
    (Config(32, 32, 24, lanes=16, method="jacobi"), 1),
)


def _accuracy() -> Iterator[Trial]:
    for method, complex, width in itertools.product(("guarded", "jacobi"), (False, True), WIDTHS):
        for place, (shape, rounds) in enumerate(_ROUNDS.items()):
            if complex and min(shape) > 8 and width in (18, 32):
                continue  # the slowest by far; the real ones cover these widths
            # Input that fills the word leaves the core's own error in plain view.
            input_width = width if (place + complex) % 2 else None
            config = Config(*shape, width, input_width, method=method, complex=complex)
            yield Trial(config, rounds * ROUND)


def _paper() -> Iterator[Trial]:
    for complex, width in itertools.product((False, True), WIDTHS):
        for shape, rounds in (((1, 1), 1), ((5, 1), 1), ((2, 2), 2), ((3, 5), 1)):
            yield Trial(Config(*shape, width, method="paper", complex=complex), rounds * ROUND)
    for shape, count in (((2, 2), 200), ((3, 5), 100), ((4, 4), 100), ((8, 8), 20), ((16, 16), 4)):
        for method in ("paper", "guarded", "jacobi"):
            yield Trial(Config(*shape, method=method), count, ("uniform",))
    yield Trial(Config(32, 32, 16, method="paper"), 1, ("uniform",))


def _top_and_track() -> Iterator[Trial]:
    shapes = ((3, 3, 1), (4, 4, 2), (6, 4, 1), (5, 8, 2), (8, 8, 3))
    for (rows, cols, top), complex, width in itertools.product(shapes, (False, True), WIDTHS):
        config = Config(rows, cols, width, top=top, complex=complex)
        yield Trial(config, 100 if complex else 420, ("sparse", "block_diagonal"))
        yield Trial(config, ROUND)
        yield Trial(dataclasses.replace(config, track=True), 2 * ROUND)
        yield Trial(dataclasses.replace(config, track=True, top=None), 2 * ROUND)
    yield Trial(Config(32, 32, top=4), ROUND)
    yield Trial(Config(32, 32, top=4), 40, ("sparse", "block_diagonal"))


def _real_data() -> Iterator[Trial]:
    for method in ("guarded", "jacobi"):
        yield Trial(Config(1797, 64, method=method), 1, ("digits",))
        yield Trial(Config(150, 4, method=method), 1, ("iris",), rtl=True)
        yield Trial(Config(8, 8, method=method), 200, ("digit_images",), rtl=True)
        yield Trial(Config(8, 8, method=method), 200, ("uniform",), rtl=True)


def trials(seed: int = 0) -> list[Trial]:
    """The whole regression. Each trial has a seed of its own."""
    rtl = (Trial(config, rounds * ROUND, rtl=True) for config, rounds in _CORES)
    every = [*_real_data(), *rtl, *_paper(), *_accuracy(), *_top_and_track()]
    return [dataclasses.replace(t, seed=seed * len(every) + n) for n, t in enumerate(every)]
