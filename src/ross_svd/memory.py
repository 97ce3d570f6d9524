"""How much memory is left, so that work which cannot fit is refused before it starts."""

from __future__ import annotations

import math
import sys

from ross_svd.model.errors import InputError

_SMALL = 1 << 24
_SLACK = 1 << 26
"""Bytes for the chunks and small objects that nobody counts."""


def _kilobytes(path: str, *keys: str) -> int:
    with open(path, encoding="ascii", errors="replace") as file:
        return sum(int(line.split()[1]) for line in file if line.startswith(keys))


def available() -> float:
    """The bytes that this process can still take. Only Linux tells, so elsewhere it is infinite."""
    if sys.platform != "linux":
        return math.inf
    import resource

    try:
        free = 1024 * _kilobytes("/proc/meminfo", "MemAvailable:", "SwapFree:") or math.inf
        used = 1024 * _kilobytes("/proc/self/status", "VmSize:")
    except OSError:
        return math.inf
    cap = resource.getrlimit(resource.RLIMIT_AS)[0]
    return free if cap == resource.RLIM_INFINITY else min(free, cap - used)


def require(needed: int, work: str, advice: str = "") -> None:
    """Refuse `work` if it needs more bytes, beyond those in use, than there are."""
    if needed > _SMALL and needed + _SLACK > (left := available()):
        raise InputError(
            f"{work} needs {(needed + _SLACK) >> 20:,} MB more memory, and "
            f"{max(0, int(left)) >> 20:,} MB are left" + (f"; {advice}" if advice else "")
        )
