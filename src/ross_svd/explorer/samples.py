"""The matrices that a sweep runs on."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.api import job_in, size_in
from ross_svd.arrays import as_matrices
from ross_svd.explorer.grid import Axis, values
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.sim.inputs import forms
from ross_svd.sim.inputs import matrices as classes

DEFAULT_COUNT = 200
DEFAULT_DRIFT = 1e-3
DRIFTING = "drifting"
CHUNK_ELEMENTS = 32_000
"""Enough work for the compiled model to hide the cost of sending it to another process."""


@dataclass(frozen=True)
class Samples:
    """Named batches of shape (count, rows, cols), or [A B]. With tracking, each is one sequence."""

    batches: dict[str, Array]
    rows: int
    cols: int
    complex: bool
    ridge: float = 0.0
    """δ for them all, in their units."""
    fraction: int | None = None
    """Their `input_fraction`."""

    def __len__(self) -> int:
        return sum(map(len, self.batches.values()))

    def chunks(self, track: bool) -> Iterator[Array]:
        """All the matrices in order, in pieces that can run apart from each other."""
        size = max(1, CHUNK_ELEMENTS // (self.rows * self.cols))
        for batch in self.batches.values():
            yield from [batch] if track else np.split(batch, range(size, len(batch), size))

    def name(self, index: int) -> str:
        """Where matrix number `index` came from, such as `channels.npy[12]`."""
        for name, batch in self.batches.items():
            if index < len(batch):
                return f"{name}[{index}]" if len(batch) > 1 else name
            index -= len(batch)
        raise IndexError(index)

    def digest(self) -> str:
        state = hashlib.sha256(repr(self.ridge).encode() if self.ridge else b"")
        state.update(b"" if self.fraction is None else repr(self.fraction).encode())
        for name, batch in self.batches.items():
            state.update(repr((name, batch.shape, batch.dtype.kind)).encode() + batch.tobytes())
        return state.hexdigest()


def _printable(name: object) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(name))


def _batch(name: str, matrices: ArrayLike, is_summed: bool) -> Array:
    try:
        array = as_matrices(matrices, is_summed)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    return array.reshape(-1, *array.shape[-2:])


def _generated(name: str, shape: dict[str, Any], drift: float) -> Array:
    if name == DRIFTING:
        return classes.drifting(**shape, drift=drift)
    return classes.generate(name, **shape)


def gather(
    matrices: ArrayLike | Mapping[str, ArrayLike] | None,
    generators: Axis[str],
    *,
    rows: int | None,
    cols: int | None,
    count: int | None,
    seed: int,
    drift: float | None,
    complex: bool | None,
    track: bool,
    eigen: bool = False,
    gram: bool = False,
    core: Mapping[str, Any] | None = None,
) -> Samples:
    """The user's matrices, then `count` from each generator. They must all have one shape.

    `core` has the settings that name the job, for which `eigen` and `gram` are short. The generated
    ones take that job's form. Where it sums the rows, zeros fill a matrix that has fewer.
    """
    core = dict(core or {"method": "eigen" if eigen else "guarded", "gram": gram})
    is_summed = job_in(core).sums_rows
    given: Mapping[Any, Any] = {} if matrices is None else {"matrices": matrices}
    if isinstance(matrices, Mapping):
        given = matrices
    batches = {
        _printable(name): _batch(_printable(name), a, is_summed) for name, a in given.items()
    }
    wanted = "rows and cols ask for"
    if is_summed and batches and rows is None:
        rows, wanted = max(batch.shape[1] for batch in batches.values()), "the others ask for"
    for name, batch in batches.items():
        if rows is None and cols is None:
            wanted = f"{name} holds"
        size = size_in(batch.shape, core)
        rows = size["rows"] if rows is None else rows
        cols = size["cols"] if cols is None else cols
        if is_summed and size["rows"] < rows and size["cols"] == cols:
            batches[name] = batch = np.pad(batch, ((0, 0), (0, rows - batch.shape[1]), (0, 0)))
        if (batch.shape[1], size["cols"]) != (rows, cols):
            raise InputError(
                f"{name} holds {batch.shape[1]}x{size['cols']} matrices, but {wanted} "
                f"{rows}x{cols}; a core takes one shape"
            )
        if complex is False and batch.imag.any():
            raise InputError(f"{name} is complex, but complex is turned off")
    if rows is None or cols is None:
        raise InputError("give matrices to explore on, or --rows and --cols for generated ones")
    if complex is None:
        complex = any(map(np.iscomplexobj, batches.values()))
    # This refuses a size past the limits before it is filled.
    config = Config(rows, cols, complex=complex, **core)

    default = [] if batches else [DRIFTING if track else "uniform"]
    names = values("generators", generators, default)
    if count is not None and not names:
        raise InputError("count is the number of generated matrices, but no generator is named")
    if drift is not None and DRIFTING not in names:
        raise InputError(f"drift belongs to the generator {DRIFTING}, which is not in use")
    if drift is not None and not (math.isfinite(drift) and 0 <= drift <= 1):
        raise InputError(f"drift must be from 0 to 1, not {drift}")
    count = DEFAULT_COUNT if count is None else count
    shape = {"rows": rows, "cols": cols, "count": count, "seed": seed, "complex": complex}
    for name in names:
        label = f"{name} (generated)" if name in batches else name
        batch = _generated(name, shape, DEFAULT_DRIFT if drift is None else drift)
        batches[label] = forms.for_core(config, batch, seed)
    return Samples(batches, rows, cols, complex)
