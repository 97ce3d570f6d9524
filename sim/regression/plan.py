"""What the regression runs. Building the RTL cores takes most of its time."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import Any

from ross_svd.model.architectures import ARCHITECTURES
from ross_svd.model.config import METHODS, PHASES, Config
from ross_svd.model.errors import InputError
from ross_svd.sim.inputs.matrices import CHANNELS, GENERATORS
from ross_svd.sim.regression import cholesky, eigen, running
from ross_svd.sim.regression.trials import Trial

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

MMSE: dict[str, Any] = {"outputs": "pinv", "ridge": True, "variances": True}

_CORES = (
    # Each shape with each method. Widths 16, 24 and 32 and lanes 1, 3 and 8 meet every method.
    (Config(1, 1, 24, lanes=1), 6),
    (Config(1, 5, 32, lanes=3, dsp="dsp48e1", max_dsps=14), 6),
    (Config(2, 2, 16, lanes=1), 40),
    (Config(3, 5, 24), 30),
    (Config(8, 8, 24, lanes=8), 10),
    (Config(13, 6, 16, lanes=3, tdata_width=16, packets=True), 4),
    (Config(1, 1, 16, lanes=3, method="paper"), 2),
    (Config(1, 5, 24, lanes=8, method="paper", dsp="intel"), 2),
    (Config(2, 2, 24, lanes=1, method="paper"), 6),
    (Config(3, 5, 32, lanes=3, method="paper"), 2),
    (Config(8, 8, 16, lanes=8, method="paper"), 1),
    (Config(13, 6, 24, lanes=8, method="paper", max_iterations=24), 1),
    (Config(1, 1, 32, lanes=8, method="jacobi"), 4),
    (Config(1, 5, 16, lanes=1, method="jacobi"), 4),
    (Config(2, 2, 18, lanes=3, method="jacobi"), 30),
    (Config(3, 5, 24, lanes=1, method="jacobi", dsp="ecp5"), 20),
    (Config(8, 8, 24, lanes=8, method="jacobi"), 10),
    (Config(13, 6, 32, 32, lanes=3, method="jacobi"), 4),
    # Complex, top and track.
    (Config(4, 4, 24, complex=True), 16),
    (Config(3, 2, 18, lanes=1, complex=True), 16),
    (Config(2, 3, 16, lanes=3, complex=True, method="paper", tdata_width=128), 2),
    (Config(4, 4, 24, complex=True, method="jacobi"), 16),
    (Config(2, 5, 32, 32, lanes=3, complex=True, method="jacobi", dsp="dsp48e2"), 6),
    (Config(8, 8, 24, top=1), 16),
    (Config(3, 5, 18, lanes=3, top=3), 8),
    (Config(4, 4, 32, 24, lanes=8, track=True, tdata_width=32, packets=True), 16),
    (Config(5, 3, 24, lanes=2, complex=True, top=2, track=True), 16),
    # The limits of the word and of the cap, and large sizes.
    (Config(4, 3, 12, 2, lanes=4, max_iterations=2), 4),
    (Config(3, 4, 36, 36, lanes=2, max_iterations=1), 4),
    (Config(16, 16, 24, track=True), 1),
    (Config(32, 5, 18, lanes=8), 1),
    (Config(32, 32, 24, lanes=16), 1),
    (Config(32, 32, 24, lanes=16, method="jacobi"), 1),
    # Other frames.
    (Config(3, 4, 18, lanes=2, complex=True, outputs="pinv", ridge=True, tdata_width=64), 4),
    (Config(4, 3, 24, lanes=1, method="jacobi", outputs="pinv", packets=True), 4),
    (Config(2, 5, 16, lanes=2, outputs="sv", full_matrices=True), 4),
    (Config(5, 3, 18, lanes=2, method="jacobi", full_matrices=True), 4),
    (Config(4, 5, 16, lanes=1, method="jacobi", top=2, outputs="us"), 4),
    # The streaming core: each kind of frame, both limits of the width, and too few sweeps.
    (Config(4, 4, 18, method="stream", complex=True, outputs="sv", dsp="ecp5"), 16),
    (Config(2, 2, 12, lanes=1, method="stream", complex=True, tdata_width=32, packets=True), 16),
    (Config(3, 5, 24, lanes=2, method="stream", full_matrices=True, dsp="dsp48e2"), 8),
    (
        Config(
            6, 3, 32, 32, lanes=1, method="stream", top=2, outputs="us", dsp="intel", max_dsps=9
        ),
        8,
    ),
    (Config(8, 8, 16, lanes=8, method="stream", sweeps=3), 4),
    (Config(13, 6, 18, lanes=3, method="stream", outputs="s", tdata_width=32), 4),
    # Wide beats, copies and tags.
    (Config(2, 2, 18, method="stream", complex=True, outputs="sv", elements_per_beat=2), 16),
    (Config(5, 3, 16, method="stream", elements_per_beat=16, tdata_width=1024, tag_width=64), 8),
    (Config(3, 3, 16, method="stream", elements_per_beat=8, copies=5, packets=True), 16),
    (Config(3, 4, 18, lanes=2, track=True, elements_per_beat=8, tdata_width=256, tag_width=3), 4),
    (Config(2, 3, 16, lanes=1, method="paper", elements_per_beat=4, tdata_width=512, copies=2), 2),
    (Config(3, 2, 16, lanes=1, method="jacobi", elements_per_beat=2, copies=3, tag_width=12), 4),
    # Its inverse: square, wide and tall.
    (Config(4, 4, 18, method="stream", complex=True, dsp="ecp5", **MMSE), 16),
    (Config(3, 7, 12, lanes=2, method="stream", complex=True, outputs="pinv", packets=True), 8),
    (Config(9, 5, 32, 32, lanes=3, method="stream", sweeps=4, dsp="dsp48e1", **MMSE), 4),
)

STREAM_WIDTHS = (12, 16, 18, 24, 32)

_STREAM_SHAPES = {
    # Matrices of each class, and Gaussian ones besides. 200 and 10,001 show the flag rates.
    **dict.fromkeys([(2, 2), (3, 3), (4, 4)], (400, 30_001)),
    **dict.fromkeys([(2, 3), (3, 2), (3, 5), (5, 3), (2, 16), (8, 4)], (200, 10_001)),
    (8, 8): (200, 10_001),
    **dict.fromkeys([(6, 6), (13, 6), (6, 13), (4, 64)], (40, 2_001)),
    **dict.fromkeys([(16, 16), (12, 32), (64, 16)], (4, 200)),
}

_FRAMES: tuple[dict[str, Any], ...] = (
    {"outputs": "sv"},
    {"outputs": "us"},
    {"outputs": "s"},
    {"top": 1},
    {"top": 2, "outputs": "sv"},
    {"full_matrices": True},
    {"full_matrices": True, "outputs": "sv"},
    {"outputs": "pinv"},
    {"outputs": "pinv", "ridge": True},
)


def _accuracy() -> Iterator[Trial]:
    for method, complex, width in itertools.product(("guarded", "jacobi"), (False, True), WIDTHS):
        for place, (shape, rounds) in enumerate(_ROUNDS.items()):
            # Input that fills the word leaves the core's own error in plain view.
            input_width = width if (place + complex) % 2 else None
            config = Config(*shape, width, input_width, method=method, complex=complex)
            yield Trial(config, rounds * ROUND)
    yield Trial(Config(32, 32, 24, 24, method="jacobi"), 1000, ("geometric",))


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


def _stream() -> Iterator[Trial]:
    for complex, width in itertools.product((False, True), STREAM_WIDTHS):
        for place, (shape, (rounds, gaussian)) in enumerate(_STREAM_SHAPES.items()):
            input_width = width if (place + complex) % 2 else None
            config = Config(*shape, width, input_width, method="stream", complex=complex)
            yield Trial(config, rounds * ROUND)
            yield Trial(config, gaussian, ("gaussian",))
            yield Trial(dataclasses.replace(config, max_iterations=1 + place % 2), 4 * ROUND)
    for size in (2, 4, 8):
        beamformer = Config(size, size, 18, method="stream", complex=True, outputs="sv")
        yield Trial(beamformer, 200 * ROUND)
        yield Trial(beamformer, 50_000, ("gaussian",))


def _stream_inverses() -> Iterator[Trial]:
    """With every size of delta, and with too few sweeps. The widths take turns."""
    widths = itertools.cycle(STREAM_WIDTHS)
    for (shape, (rounds, _)), complex in itertools.product(_STREAM_SHAPES.items(), (False, True)):
        frame: dict[str, Any] = MMSE | {"variances": shape[0] >= shape[1]}
        config = Config(*shape, next(widths), method="stream", complex=complex, **frame)
        yield Trial(config, rounds * ROUND)
        yield Trial(config, 10 * rounds, tuple(CHANNELS))
        yield Trial(dataclasses.replace(config, max_iterations=1 + complex), 4 * ROUND)
    equaliser = Config(4, 4, 18, method="stream", complex=True, dsp="ecp5", **MMSE)
    yield Trial(equaliser, 200, tuple(CHANNELS), rtl=True)


def _other_frames() -> Iterator[Trial]:
    """Each frame, with each method that offers it, at each shape. The widths take turns."""
    shapes = ((2, 2), (4, 4), (3, 5), (5, 3), (8, 9), (16, 4))
    for method, frame in itertools.product(("guarded", "jacobi", "stream"), _FRAMES):
        widths = itertools.cycle(
            STREAM_WIDTHS if ARCHITECTURES[method].pipelined else (*WIDTHS, 36)
        )
        if method == "guarded" and "top" in frame:
            continue  # `_top_and_track` has it
        for shape, complex in itertools.product(shapes, (False, True)):
            try:
                config = Config(*shape, next(widths), method=method, complex=complex, **frame)
            except InputError:
                break
            yield Trial(config, (30 if config.long <= 5 else 8) * ROUND)
    for method in ("guarded", "jacobi"):
        yield Trial(Config(3, 256, method=method, full_matrices=True), ROUND)
        yield Trial(Config(32, 24, 32, method=method, outputs="pinv", ridge=True), ROUND)
    yield Trial(Config(32, 32, method="jacobi", top=4), ROUND)


def _large_low_rank() -> Iterator[Trial]:
    """Most of each basis is spare rows, and equal entries make their rounding errors add up."""
    names = ("most_negative", "equal_rows", "rank_one", "one_entry")
    sizes = ((31, 31, 18), (48, 48, 20), (63, 80, 16), (96, 96, 24), (128, 128, 24), (150, 112, 32))
    for size, method, complex in itertools.product(sizes, ("guarded", "jacobi"), (False, True)):
        config = Config(*size, method=method, complex=complex)
        yield Trial(config, len(names), names)
        # Here the rounding of complex rotations can pass for a triplet, and the core must flag it.
        noisy = bool(complex and config.sweeps and config.short > 48)
        yield Trial(config, 2, ("rank_deficient",), contract_only=noisy)
    yield Trial(Config(500, 500), 1, names[:1])


SINGULAR = ("rank_deficient", "equal_rows", "sparse", "rank_one", "low_rank", "clustered")
"""Classes with singular values that are exactly zero, or only the input's rounding."""


def hurried_inverses(generations: int) -> Iterator[Trial]:
    """Inverses of singular matrices with too few sweeps or steps, which leave a false σ behind."""
    shapes = ((2, 2), (4, 2), (3, 3), (3, 5), (4, 4), (8, 6))
    widths = itertools.cycle((12, 18, 24, 30, 18))
    methods = ("guarded", "jacobi", "stream")
    for method, shape, cap, ridge in itertools.product(methods, shapes, (1, 2), (False, True)):
        width = next(widths)
        frame: dict[str, Any] = {"outputs": "pinv", "ridge": ridge, "complex": sum(shape) % 4 == 0}
        config = Config(*shape, width, width, method=method, max_iterations=cap, **frame)
        yield Trial(config, 200 * len(SINGULAR), SINGULAR, generations=generations)


def _phases() -> Iterator[Trial]:
    """Each kind of frame with each method that offers it. The entries and the widths take turns."""
    frames: tuple[dict[str, Any], ...] = (
        *({}, {"outputs": "sv"}, {"outputs": "us"}, {"full_matrices": True}),
        *({"top": 2, "outputs": "us"}, {"top": 1}, {"track": True}, {"gram": True}),
    )
    turns = zip(itertools.cycle(PHASES), itertools.cycle(STREAM_WIDTHS))
    shapes = ((2, 2), (4, 4), (3, 5), (5, 3), (9, 9))
    for method, frame, (rows, cols) in itertools.product(METHODS, frames, shapes):
        for complex in (False, True, True):
            phase, width = next(turns)
            options = {"method": method, "complex": complex, "phase": phase, **frame}
            try:
                config = Config(rows, cols, width, **options)
            except InputError:
                break
            if method != "paper" or rows == 2:
                yield Trial(config, 4 * ROUND)
    for config in (
        Config(5, 3, 18, lanes=2, complex=True, top=2, track=True, outputs="us", phase="last"),
        Config(2, 5, 16, lanes=3, complex=True, method="jacobi", full_matrices=True, phase="last"),
        Config(4, 3, 18, lanes=2, complex=True, method="stream", outputs="us", phase="last"),
        Config(3, 3, 18, lanes=1, complex=True, method="eigen", phase="first"),
    ):
        yield Trial(config, 2 * ROUND, rtl=True)


def _real_data() -> Iterator[Trial]:
    for method in ("guarded", "jacobi"):
        yield Trial(Config(1797, 64, method=method), 1, ("digits",))
        yield Trial(Config(150, 4, method=method), 1, ("iris",), rtl=True)
        yield Trial(Config(8, 8, method=method), 200, ("digit_images",), rtl=True)
        yield Trial(Config(8, 8, method=method), 200, ("uniform",), rtl=True)


def seeded(seed: int, first: list[Trial], added: list[Trial]) -> list[Trial]:
    """Number the trials. New ones go at the end of `added`, so that no other's matrices change."""
    every = enumerate([*first, *added], start=seed * len(first))
    return [dataclasses.replace(trial, seed=number) for number, trial in every]


def trials(seed: int = 0) -> list[Trial]:
    """The whole regression. Each trial has a seed of its own."""
    rtl = (Trial(config, rounds * ROUND, rtl=True) for config, rounds in _CORES)
    # The longest come first, so that the workers finish together.
    every = [*_real_data(), *rtl, *_stream(), *_paper(), *_accuracy(), *_top_and_track()]
    every += [*_other_frames(), *_large_low_rank()]
    every += _stream_inverses()
    every += eigen.regression()
    added = [*hurried_inverses(generations=3), *cholesky.regression(), *running.regression()]
    added += _phases()
    ice40 = Config(3, 3, 18, method="jacobi", dsp="ice40", max_dsps=8)
    return seeded(seed, every, [*added, Trial(ice40, 8 * ROUND, rtl=True)])
