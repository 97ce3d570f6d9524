"""The trials of `forgetting`, in the eigen core and the Cholesky core."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

from ross_svd.model.config import Config
from ross_svd.sim.inputs import sequences
from ross_svd.sim.regression.trials import Trial

_JOBS: tuple[dict[str, Any], ...] = (
    {"method": "eigen", "gram": True},
    {"method": "cholesky", "outputs": "solve", "rhs": 2},
    {"method": "cholesky", "outputs": "solve", "ridge": True, "variances": True},
    {"method": "cholesky", "outputs": "gram_inverse", "variances": True},
)
_CORES = (
    # Rows, columns, width, input width, forgetting and interleave.
    (1, 2, 12, 12, 1, 1),
    (1, 4, 18, 16, 4, 3),
    (5, 3, 32, 32, 2, 5),
    (16, 8, 24, 12, 3, 1),
    (1, 3, 18, 8, 7, 1),
)


def _streams(config: Config) -> Iterator[Trial]:
    return (Trial(config, sequences.length(config), (name,)) for name in sequences.SEQUENCES)


def regression() -> Iterator[Trial]:
    for job, name in zip(_JOBS[::2], ("loud_then_quiet", "silence"), strict=True):
        config = Config(2, 3, 18, 8, complex=True, forgetting=2, interleave=3, **job)
        yield Trial(config, sequences.length(config), (name,), rtl=True)
    for job, core, complex in itertools.product(_JOBS, _CORES, (False, True)):
        rows, cols, width, input_width, forgetting, interleave = core
        options = {"complex": complex, "forgetting": forgetting, "interleave": interleave, **job}
        config = Config(rows, cols, width, input_width, **options)
        yield from _streams(config)
        yield Trial(config, 400)


def longest() -> Iterator[Trial]:
    """The longest memory, and the most sums. Five time constants all but fill a sum."""
    for job in _JOBS[:3:2]:
        slow = Config(1, 2, 18, complex=True, forgetting=16, **job)
        yield Trial(slow, 5 * 2**16, ("endless_full_scale",))
        yield from _streams(Config(1, 2, 18, forgetting=10, **job))
        yield Trial(Config(2, 2, 18, forgetting=1, interleave=4096, **job), 5 * 4096)
