"""The SIMD baseline's C text for one routine, compiled for this processor."""

from __future__ import annotations

import ctypes
import functools
import subprocess
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ross_svd.model.errors import ToolError
from ross_svd.model.host import Array
from ross_svd.sim import cache
from ross_svd.sim.cmodel import library

TEMPLATES = Path(__file__).parent / "templates"
FILES = ("lanes.c", "jacobi.c", "factors.c", "inverse.c", "decompose.c", "run.c")
SOLVER_FILES = ("lanes.c", "jacobi.c", "inverse.c", "solver.c", "run.c")
FLAGS = ("-O2", "-ftree-vectorize", "-ffp-contract=fast", "-fno-math-errno", "-fno-signed-zeros")
FOR_THIS_PROCESSOR = (
    ("-march=native", "-mprefer-vector-width=512"),
    ("-mcpu=native",),
    ("-march=native",),
    (),
)
"""The first that the compiler takes is used."""
VECTOR_BYTES = 64
"""Of the widest vector."""

Settings = Mapping[str, object]
"""The macros that the C text reads."""


@functools.cache
def _host(compiler: tuple[str, ...]) -> tuple[tuple[str, ...], str]:
    """The flags for this processor, and the macros that they define, which identify it."""
    for flags in FOR_THIS_PROCESSOR:
        line = [*compiler, *flags, "-Werror", "-dM", "-E", "-xc", "-"]
        done = subprocess.run(line, input="", capture_output=True, text=True, errors="replace")
        if not done.returncode:
            break
    return flags, done.stdout


def source(settings: Settings) -> str:
    values = {name: int(x) if isinstance(x, bool) else x for name, x in settings.items()}
    head = "".join(f"#define {name} {value}\n" for name, value in values.items())
    files = SOLVER_FILES if settings["SOLVER"] else FILES
    return "\n".join([head, *((TEMPLATES / name).read_text(encoding="utf-8") for name in files)])


def _load(settings: Settings) -> ctypes.CDLL:
    compiler, text = library.required_compiler(), source(settings)
    try:
        flags, processor = _host(compiler)
        command = [*compiler, *FLAGS, *flags, "-fno-strict-aliasing", "-shared", "-fPIC"]

        def make(folder: Path) -> None:
            library.build(command, text, folder / "simd.so", "the SIMD baseline")

        folder = cache.entry("simd", cache.key(text, processor, *command), make)
        loaded = ctypes.CDLL(str(folder / "simd.so"))
    except OSError as error:
        raise ToolError(f"cannot use the SIMD baseline: {error}") from None
    loaded.simd_run.argtypes = [*[ctypes.c_void_p] * 4, ctypes.c_int64]
    loaded.simd_run.restype = None
    return loaded


def _aligned(count: int, length: int, real: np.dtype) -> Array:
    """Zeroed records that start on a vector's boundary, with a spare vector after them."""
    size = count * length * real.itemsize
    memory = np.zeros(size + 2 * VECTOR_BYTES, np.uint8)
    start = -memory.ctypes.data % VECTOR_BYTES
    return memory[start : start + size].view(real).reshape(count, length)


class Call:
    """A routine with its input in place, so that calling it does nothing but the work."""

    def __init__(self, settings: Settings, matrices: Array, ridges: Array, *lengths: int) -> None:
        """`matrices` has a row of reals for each. `lengths` are of `values` and `vectors`."""
        self._library, real = _load(settings), np.dtype(f"f{settings['REAL_BYTES']}")
        group, given = self._library.simd_group(), len(matrices)
        self._groups = -(-given // group)
        self.count = self._groups * group
        """The matrices that a call works on: those given, repeated to fill the last group."""
        self._arrays = [_aligned(self.count, n, real) for n in (matrices.shape[1], 1, *lengths)]
        repeated = np.arange(self.count) % given
        self._arrays[0][:], self._arrays[1][:, 0] = matrices[repeated], ridges[repeated]
        self._addresses = [array.ctypes.data for array in self._arrays]
        self.values, self.vectors = (array[:given] for array in self._arrays[2:])

    def __call__(self) -> None:
        self._library.simd_run(*self._addresses, self._groups)
