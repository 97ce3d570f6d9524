"""Times the compiled model against its targets: `python -m ross_svd.sim.cmodel.speed`.

All times are end to end through `svd` or `generate`, with the library already in the cache.
"""

from __future__ import annotations

import argparse
import itertools
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ross_svd.api import svd
from ross_svd.model.host import Array
from ross_svd.sim.inputs import matrices

BATCH = 10_000
METHODS = ("guarded", "jacobi", "stream")
_PYTHON_SECONDS = 0.3
"""The Python model is timed on as many of the matrices as it does in about this long."""


def _seconds(batch: Array, **options: Any) -> float:
    """Processor time for each matrix, once the program and the library are loaded."""
    svd(batch[:1], **options)
    started = time.process_time()
    svd(batch, **options)
    return (time.process_time() - started) / len(batch)


def _compare(size: int, complex: bool, **options: Any) -> tuple[float, float]:
    batch = matrices.bulk("gaussian", size, size, BATCH, complex=complex)
    count = round(_PYTHON_SECONDS / _seconds(batch[:1], engine="python", **options)) + 1
    return _seconds(batch[:count], engine="python", **options), _seconds(batch, **options)


def _sizes() -> Iterator[str]:
    yield f"| batch of {BATCH:,}, width 24 | Python, ms | C, µs | times faster |"
    yield "| --- | ---: | ---: | ---: |"
    for method, size, complex in itertools.product(METHODS, (4, 8), (False, True)):
        python, c = _compare(size, complex, method=method)
        core = f"`{method}` {size}×{size} {'complex' if complex else 'real'}"
        yield f"| {core} | {python * 1e3:.1f} | {c * 1e6:.1f} | {python / c:.0f} |"


def _widths() -> Iterator[str]:
    gains = {}
    for width in range(12, 37):
        method = METHODS[width % (3 if width <= 32 else 2)]
        python, c = _compare(4, bool(width % 2), method=method, width=width)
        gains[width] = python / c
    least = min(gains, key=gains.__getitem__)
    yield (
        f"At 4×4 and each width from 12 to 36, with the methods in turn, it is {gains[least]:.0f} "
        f"(width {least}) to {max(gains.values()):.0f} times faster."
    )


def _million() -> Iterator[str]:
    batch = matrices.bulk("gaussian", 4, 4, 1_000_000)
    tenth, whole = (_seconds(some) * len(some) for some in (batch[:100_000], batch))
    tracemalloc.start()
    result = svd(batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    kept = sum(x.nbytes for x in vars(result).values() if isinstance(x, np.ndarray))
    yield (
        f"100,000 real 4×4 matrices take {tenth:.2f} s and a million {whole:.1f} s. The million "
        f"take at most {peak / 1e6:.0f} MB, of which the result is {kept / 1e6:.0f} MB."
    )


def _generate() -> Iterator[str]:
    for method in ("jacobi", "guarded"):
        flags = f"generate --rows 256 --cols 256 --method {method}"
        with tempfile.TemporaryDirectory() as folder:
            started = time.perf_counter()
            command = [sys.executable, "-m", "ross_svd", *flags.split(), "--out", folder]
            subprocess.run(command, check=True, capture_output=True)
            yield f"`{flags}` takes {time.perf_counter() - started:.0f} s, with its testbench."


PARTS = {"sizes": _sizes, "widths": _widths, "million": _million, "generate": _generate}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog=f"python -m {__spec__.name}", description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="one measurement instead of all")
    only = parser.parse_args(argv).only
    for part in [only] if only else PARTS:
        for line in PARTS[part]():
            print(line, flush=True)
        print()


if __name__ == "__main__":
    main()
