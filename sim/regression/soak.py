"""The run of ten million matrices: seeded cores of every kind, held to the contract alone."""

from __future__ import annotations

import dataclasses
import itertools
import random
from collections.abc import Iterator
from typing import Any

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs.matrices import CHANNELS, GENERATORS
from ross_svd.sim.regression import cholesky, eigen, running, search
from ross_svd.sim.regression.plan import MMSE, hurried_inverses, seeded
from ross_svd.sim.regression.trials import Trial

METHODS = ("guarded", "jacobi", "stream")

_SHAPES = (
    # The shapes, how many cores of each method, and the matrices for each of those cores.
    (((2, 2), (2, 3), (3, 2), (2, 5)), 32, 34_000),
    (((3, 3), (4, 4), (4, 4), (3, 5), (5, 3), (4, 2)), 64, 27_200),
    (((5, 5), (6, 6), (8, 8), (4, 8), (8, 4), (2, 16), (16, 4)), 48, 10_200),
    (((12, 12), (16, 16), (13, 6), (6, 13), (8, 32), (64, 4)), 24, 1_360),
)
_WIDTHS = (12, 13, 14, 16, 16, 18, 18, 18, 20, 24, 24, 24, 28, 30, 32, 36)

_CAPPED_SHARE = 5
"""Each core has a twin with too few sweeps or steps, which gets one matrix for so many."""
_SEARCH_SHARE = 4
"""Each of the two gets one mutant for so many, and at least `_GENERATIONS` generations."""
_GENERATIONS = 3

_SEARCHED = (
    # The shape, and the generations.
    *((2, 2, 100), (3, 3, 100), (3, 2, 100), (4, 4, 100), (6, 6, 30)),
    *((4, 64, 10), (8, 32, 8), (16, 16, 5)),
)

_NEAR_TIES = (
    # The shape, top, and the matrices of each class at each width.
    (4, 4, 1, 30_000),
    (8, 8, 1, 20_000),
    (8, 8, 3, 5_000),
    (24, 24, 2, 1_000),
)


def _settings(draw: random.Random, short: int) -> dict[str, Any]:
    """The plain decomposition for a third of the cores, and one other frame for the rest."""
    top = draw.randint(1, short - 1)
    one_sided = draw.choice(["sv", "us", "s"])
    return draw.choice(
        [
            *[{}] * 4,
            *[{"outputs": one_sided}] * 2,
            {"top": top},
            {"top": top, "outputs": one_sided},
            {"full_matrices": True},
            {"outputs": "pinv"},
            {"outputs": "pinv", "ridge": True},
            {"track": True, "top": draw.choice([None, top])},
        ]
    )


def _core(draw: random.Random, method: str, rows: int, cols: int) -> Config:
    while True:
        width = draw.choice(_WIDTHS)
        options = {
            "input_width": draw.choice([width, width, None, draw.randint(2, width)]),
            "complex": draw.random() < 0.5,
            **_settings(draw, min(rows, cols)),
        }
        try:
            return Config(rows, cols, width, method=method, **options)
        except InputError:
            continue  # this method does not offer them


def _too_few(draw: random.Random, config: Config) -> Config:
    """A cap under what most matrices need: `guarded` seldom takes a twentieth of its own."""
    most = config.max_iterations - 1 if config.sweeps else 3 * config.short
    return dataclasses.replace(config, max_iterations=draw.randint(1, max(1, most)))


def _random_cores(draw: random.Random) -> Iterator[Trial]:
    for shapes, cores, count in reversed(_SHAPES):
        generations = max(_GENERATIONS, count // (_SEARCH_SHARE * search.GENERATION))
        for number in range(cores):
            for method in METHODS:
                config = _core(draw, method, *shapes[number % len(shapes)])
                # No search with `track`: a result there depends on the matrices before it too.
                trial = Trial(config, count, generations=generations * (not config.track))
                yield trial
                capped = _too_few(draw, config)
                yield dataclasses.replace(trial, config=capped, count=count // _CAPPED_SHARE)


def _long_searches(draw: random.Random) -> Iterator[Trial]:
    """Small cores with one or two sweeps, or a few steps, where the check does all the work."""
    frames: tuple[dict[str, Any], ...] = ({}, {"outputs": "sv"}, {"outputs": "s"}, {"top": 1})
    for (rows, cols, generations), method, frame in itertools.product(_SEARCHED, METHODS, frames):
        if ARCHITECTURES[method].pipelined or "outputs" not in frame:
            width, complex = draw.choice((12, 18)), draw.random() < 0.5
            cap = draw.randint(1, 8 if method == "guarded" else min(2, rows - 1))
            options = {"method": method, "complex": complex, "max_iterations": cap, **frame}
            yield Trial(Config(rows, cols, width, width, **options), 680, generations=generations)
    # With one factor alone, the check of `stream` has the least to spare.
    for size, complex in itertools.product((4, 8), (False, True)):
        config = Config(
            size, size, 18, 18, method="stream", sweeps=1, outputs="sv", complex=complex
        )
        yield Trial(config, 3400, generations=300)


def _partial_searches() -> Iterator[Trial]:
    """With `top` the bound is on each residual, and a missing factor adds to that."""
    shapes, frames = ((3, 3, 2), (4, 4, 2), (4, 4, 3), (3, 5, 2)), ("usv", "sv", "us")
    for method, (rows, cols, top), outputs in itertools.product(
        ("jacobi", "stream"), shapes, frames
    ):
        config = Config(rows, cols, 18, 18, method=method, sweeps=1, top=top, outputs=outputs)
        yield Trial(config, 3400, generations=300)


def _inverse_searches(draw: random.Random) -> Iterator[Trial]:
    """The streaming core's inverse and variances, at the default sweeps and with too few."""
    names = (*GENERATORS, *CHANNELS)
    for rows, cols, generations in (*_SEARCHED, (8, 4, 30), (8, 8, 20), (64, 16, 3)):
        frame: dict[str, Any] = MMSE | {"variances": rows >= cols}
        for width, complex in ((12, False), (18, True)):
            config = Config(rows, cols, width, width, method="stream", complex=complex, **frame)
            for core in (config, _too_few(draw, config)):
                yield Trial(core, 10 * generations * len(names), names, generations=generations)


def _near_ties() -> Iterator[Trial]:
    names = ("gaussian", "close_pairs", "cluster")
    for rows, cols, top, count in _NEAR_TIES:
        for width, complex in ((18, False), (18, True), (24, False), (24, True), (32, False)):
            yield Trial(Config(rows, cols, width, top=top, complex=complex), 3 * count, names)


def trials(seed: int = 0) -> list[Trial]:
    """The whole run. Another seed gives other cores and other matrices."""
    draw = random.Random(seed)
    every = [*_long_searches(draw), *_near_ties(), *_random_cores(draw), *_partial_searches()]
    every += _inverse_searches(draw)
    every += eigen.ten_million(draw)
    added = [*hurried_inverses(generations=40), *cholesky.ten_million(draw), *running.longest()]
    return [dataclasses.replace(t, contract_only=True) for t in seeded(seed, every, added)]
