"""The eigen core's trials, for the regression and for the run of ten million matrices."""

from __future__ import annotations

import dataclasses
import itertools
import random
from collections.abc import Iterator
from typing import Any

from ross_svd.model.config import Config
from ross_svd.sim.inputs.matrices import GENERATORS
from ross_svd.sim.regression import search
from ross_svd.sim.regression.trials import Trial

_ROUND = len(GENERATORS)
_WIDTHS = (12, 16, 18, 24, 32)
_FRAMES: tuple[dict[str, Any], ...] = ({"outputs": "s"}, {"top": 1}, {"top": 2, "outputs": "s"})
_LONG_CLASSES = ("gaussian", "geometric", "most_negative", "rank_one", "one_lsb", "close_pairs")
"""For long captures: noise, a wide range of powers, and the largest and the smallest sums."""


def _core(n: int, width: int, snapshots: int | None = None, **options: Any) -> Config:
    return Config(snapshots or n, n, width, method="eigen", gram=bool(snapshots), **options)


def _in_the_rtl() -> Iterator[Trial]:
    """Odd and even orders, each frame, both limits of the width, and too few sweeps."""
    for config, rounds in (
        (_core(4, 18, complex=True, dsp="ecp5", elements_per_beat=4, tdata_width=256), 16),
        (_core(2, 12, lanes=1, complex=True, tdata_width=32, packets=True), 16),
        (_core(3, 32, input_width=32, top=2, dsp="intel", max_dsps=0), 8),
        (_core(7, 16, sweeps=2, outputs="s", dsp="dsp48e2"), 4),
        (_core(4, 18, 12, complex=True, lanes=1), 8),
        (_core(3, 24, 2, elements_per_beat=2, packets=True), 8),
        (_core(8, 18, 128, complex=True, elements_per_beat=8, tdata_width=512), 2),
    ):
        yield Trial(config, rounds * _ROUND, rtl=True)
    yield Trial(_core(2, 18, 65_536), 3, ("most_negative", "gaussian"), rtl=True)


_SIZES = {
    # Order and snapshots: matrices of each class, and Gaussian ones besides.
    **dict.fromkeys([(2, None), (3, None), (4, None), (4, 4)], (400, 30_001)),
    **dict.fromkeys([(5, None), (8, None), (3, 2), (4, 64)], (200, 10_001)),
    **dict.fromkeys([(6, None), (11, None), (8, 128)], (40, 2_001)),
    **dict.fromkeys([(16, None), (16, 64)], (6, 200)),
}


def regression() -> Iterator[Trial]:
    yield from _in_the_rtl()
    for complex, width in itertools.product((False, True), _WIDTHS):
        for place, ((n, snapshots), (rounds, gaussian)) in enumerate(_SIZES.items()):
            input_width = width if (place + complex) % 2 else None
            config = _core(n, width, snapshots, input_width=input_width, complex=complex)
            yield Trial(config, rounds * _ROUND)
            yield Trial(config, gaussian, ("gaussian",))
            yield Trial(config, 10 * rounds, ("padded",))
            few = dataclasses.replace(config, max_iterations=1 + place % 2)
            yield Trial(few, 6 * _ROUND, generations=3 * (n <= 8))
            yield Trial(dataclasses.replace(config, **_FRAMES[(place + width) % 3]), 6 * _ROUND)
        yield Trial(_core(4, width, 65_536, complex=complex), 6, _LONG_CLASSES)


_SOAKED = (
    # The orders, how many cores, and the matrices for each of those cores.
    ((9, 12, 15, 16), 32, 3_400),
    ((5, 6, 7, 8, 8), 80, 17_000),
    ((3, 4, 4), 180, 40_800),
    ((2,), 32, 40_800),
)
_CAPTURES = ((1_024, 8, 1_200), (4_096, 4, 600), (65_536, 2, 60), (65_536, 16, 6))
"""Snapshots, order, and matrices."""


def _any_core(draw: random.Random, n: int, snapshots: int | None) -> Config:
    width = draw.choice((12, 13, 14, 16, 18, 18, 18, 20, 24, 24, 28, 32))
    options = {
        "input_width": draw.choice([width, width, None, draw.randint(2, width)]),
        "complex": draw.random() < 0.5,
        "top": draw.choice([None, None, None, draw.randint(1, n - 1)]),
        "outputs": draw.choice(["sv", "sv", "sv", "s"]),
    }
    return _core(n, width, snapshots, **options)


def ten_million(draw: random.Random) -> Iterator[Trial]:
    """Random cores and their twins with too few sweeps, long captures, and long searches."""
    for orders, cores, count in _SOAKED:
        generations = max(3, count // (4 * search.GENERATION))
        for number in range(cores):
            n = orders[number % len(orders)]
            config = _any_core(draw, n, draw.choice([None, None, draw.randint(1, 4 * n)]))
            yield Trial(config, count, generations=generations)
            sweeps = draw.randint(1, max(1, config.max_iterations - 1))
            few = dataclasses.replace(config, max_iterations=sweeps)
            yield Trial(few, count // 5, generations=generations)
    for (snapshots, n, count), _ in itertools.product(_CAPTURES, range(6)):
        yield Trial(_any_core(draw, n, snapshots), count, _LONG_CLASSES)
    searched = ((3, 300), (4, 300), (6, 60), (8, 30), (16, 5))
    for (n, generations), frame, sweeps in itertools.product(searched, ({}, *_FRAMES), (1, 2)):
        width, rows = draw.choice((12, 18)), draw.choice([None, None, n])
        options = {"input_width": width, "complex": draw.random() < 0.5, "sweeps": sweeps, **frame}
        yield Trial(_core(n, width, rows, **options), 680, generations=generations)
