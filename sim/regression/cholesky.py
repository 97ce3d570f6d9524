"""The Cholesky core's trials, for the regression and for the run of ten million matrices."""

from __future__ import annotations

import itertools
import random
from collections.abc import Iterator
from typing import Any

from ross_svd.model.config import Config
from ross_svd.sim.inputs.matrices import CHANNELS, GENERATORS, SYSTEMS
from ross_svd.sim.regression import search
from ross_svd.sim.regression.trials import Trial

CLASSES = (*GENERATORS, *CHANNELS, *SYSTEMS)
_ROUND = len(CLASSES)
_WIDTHS = (12, 16, 18, 24, 32)
_OUTPUTS = ("pinv", "solve", "gram_inverse")
_LONG_CLASSES = ("gaussian", "geometric", "full_scale", "dependent_column", "one_lsb", "one_column")
"""For many rows: noise, the edge of the flag, the largest and smallest sums, and padding."""
ALIKE = ("equicorrelated", "centring", "kahan")
_MMSE: dict[str, Any] = {"ridge": True, "variances": True}


def _core(rows: int, cols: int, width: int, outputs: str, **options: Any) -> Config:
    return Config(rows, cols, width, method="cholesky", outputs=outputs, **options)


def _in_the_rtl() -> Iterator[Trial]:
    """Each frame, real and complex, both limits of the width, and every way to reach the ports."""
    for config, rounds in (
        (_core(4, 4, 18, "pinv", complex=True, dsp="ecp5", elements_per_beat=8, **_MMSE), 8),
        (_core(7, 3, 32, "pinv", input_width=32, lanes=1, dsp="intel", packets=True), 4),
        (_core(6, 2, 12, "solve", complex=True, rhs=3, tdata_width=32, tag_width=5, **_MMSE), 8),
        (_core(5, 3, 24, "solve", elements_per_beat=4, copies=2, dsp="dsp48e2"), 4),
        (_core(12, 7, 16, "gram_inverse", elements_per_beat=2, variances=True), 2),
    ):
        yield Trial(config, rounds * _ROUND, CLASSES, rtl=True)


def equalisers(count: int) -> Iterator[Trial]:
    """4x4 MMSE at 30 dB and at 50 dB: the weights, and the symbols of 14 received vectors."""
    for width, snr in ((18, 30), (24, 50)):
        options: dict[str, Any] = {"complex": True, "ridge": True}
        yield Trial(_core(4, 4, width, "pinv", **options), count, ("rayleigh",), snr=snr)
        # At 50 dB, rounding the received vectors to 16 bits would alone take the loss allowed.
        solver = _core(4, 4, width, "solve", input_width=18 if snr > 40 else 16, rhs=14, **options)
        yield Trial(solver, count, ("rayleigh",), snr=snr)


_SIZES = {
    # Rows and columns: matrices of each class, and generations of the search.
    **dict.fromkeys([(2, 2), (3, 3), (4, 4)], (60, 4)),
    **dict.fromkeys([(8, 2), (6, 5), (32, 4), (8, 8)], (16, 2)),
    **dict.fromkeys([(13, 11), (16, 16), (64, 16), (256, 2)], (2, 0)),
}


def _rounding_alike(count: int, generations: int) -> Iterator[Trial]:
    """Matrices of equal entries, whose rounding errors grow fastest with the order."""
    widths, outputs = itertools.cycle(_WIDTHS), itertools.cycle(_OUTPUTS)
    for n, complex in itertools.product((3, 4, 4, 5, 8, 12, 16, 16), (False, True)):
        width = next(widths)
        config = _core(n, n, width, next(outputs), input_width=width, complex=complex)
        yield Trial(config, count // n, ALIKE, generations=generations // n)


def regression() -> Iterator[Trial]:
    yield from _in_the_rtl()
    yield from equalisers(100_000)
    yield from _rounding_alike(6_000, 8)
    turns = itertools.count()
    for complex, width, outputs in itertools.product((False, True), _WIDTHS, _OUTPUTS):
        for shape, (rounds, generations) in _SIZES.items():
            turn = next(turns)
            options: dict[str, Any] = {"ridge": turn % 2 == 0, "variances": turn % 5 > 0}
            options["input_width"] = width if turn % 4 < 2 else None
            options["rhs"] = (1, 2, 5)[turn % 3] if outputs == "solve" else 1
            config = _core(*shape, width, outputs, complex=complex, **options)
            yield Trial(config, rounds * _ROUND, CLASSES, generations=generations)
        if outputs != "pinv":
            config = _core(65_536, 3, width, outputs, complex=complex, input_width=width, **_MMSE)
            yield Trial(config, len(_LONG_CLASSES), _LONG_CLASSES)


_SOAKED = (
    # The orders, how many cores, and the matrices for each of those cores.
    ((9, 12, 15, 16), 36, 2_050),
    ((5, 6, 7, 8, 8), 75, 12_300),
    ((3, 4, 4), 180, 36_900),
    ((2,), 60, 41_000),
)
_LONG = ((256, 2, 6_000), (256, 8, 600), (4_096, 4, 300), (65_536, 2, 30), (65_536, 16, 6))
"""Rows, columns, and matrices."""
_SEARCHED = ((2, 2, 300), (3, 3, 200), (4, 4, 200), (12, 4, 60), (8, 8, 40), (16, 16, 10))
"""Rows, columns, and generations."""


def _any_core(draw: random.Random, rows: int, cols: int) -> Config:
    width = draw.choice((12, 13, 14, 16, 18, 18, 18, 20, 24, 24, 27, 32))
    outputs = draw.choice(_OUTPUTS if cols <= rows <= 256 else _OUTPUTS[1:])
    options = {
        "input_width": draw.choice([width, width, None, draw.randint(2, width)]),
        "rhs": draw.choice((1, 1, 2, 3, 14, 64 // cols)) if outputs == "solve" else 1,
        **{name: draw.random() < 0.5 for name in ("complex", "ridge", "variances")},
    }
    return _core(rows, cols, width, outputs, **options)


def ten_million(draw: random.Random) -> Iterator[Trial]:
    """Random cores with a short search each, many rows, and long searches along the flag's edge."""
    for orders, cores, count in _SOAKED:
        for number in range(cores):
            n = orders[number % len(orders)]
            config = _any_core(draw, draw.choice([n, n, draw.randint(n - 1, 4 * n)]), n)
            yield Trial(
                config, count, CLASSES, generations=max(3, count // (8 * search.GENERATION))
            )
    for (rows, cols, count), _ in itertools.product(_LONG, range(6)):
        yield Trial(_any_core(draw, rows, cols), count, _LONG_CLASSES)
    for (rows, cols, generations), width, outputs in itertools.product(
        _SEARCHED, (12, 18, 32), _OUTPUTS
    ):
        options = {name: draw.random() < 0.5 for name in ("complex", "ridge")}
        config = _core(rows, cols, width, outputs, input_width=width, variances=True, **options)
        yield Trial(config, 20 * _ROUND, CLASSES, generations=generations)
    yield from _rounding_alike(120_000, 200)
