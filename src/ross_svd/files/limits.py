"""How much a file may hold. Readers check before they allocate, so that a refusal is quick."""

import math
from collections.abc import Sequence

from ross_svd import memory
from ross_svd.arrays import check_shape
from ross_svd.model.config import MAX_SNAPSHOTS
from ross_svd.model.errors import InputError

MAX_MATRICES = 1 << 22
MAX_VALUES = 1 << 26
MAX_TEXT_BYTES = 1 << 27
MAX_LINE_BYTES = 1 << 24
MAX_BRACKETED_VALUES = 1 << 23
MAX_SHEET_CELLS = 1 << 20
MAX_SNAPSHOT_COLS = 16
MAX_PIPED_BYTES = 16 * MAX_VALUES + (1 << 20)
"""The largest batch as complex doubles, and its header."""

BATCH_LIMITS = f"the limits of a batch are {MAX_MATRICES:,} matrices and {MAX_VALUES:,} values"
CUT_ADVICE = "if it is a capture of many matrices, --rows and --cols cut it into a batch"


def check_batch(matrices: int, values: int) -> None:
    """Refuse a file of too many matrices or values."""
    if matrices > MAX_MATRICES:
        raise InputError(f"{matrices:,} matrices are too many: {BATCH_LIMITS}")
    if values > MAX_VALUES:
        raise InputError(f"{values:,} values are too many: {BATCH_LIMITS}")


def check_memory(needed: int) -> None:
    """Refuse a step that would take more bytes than are left."""
    memory.require(needed, "reading it", "cut the file into parts")


def is_snapshots(rows: int, cols: int) -> bool:
    """Whether a core that sums its rows takes this shape, which may be too tall for others."""
    return 0 < rows <= MAX_SNAPSHOTS and 1 < cols <= MAX_SNAPSHOT_COLS


def check_uncut(shape: Sequence[int], snapshots: bool = False, rhs: int = 0) -> None:
    """Refuse an array that is too large to be one matrix, or a batch as it stands."""
    try:
        if not (snapshots and all(shape) and is_snapshots(shape[-2], shape[-1] - rhs)):
            check_shape(shape)
    except InputError as error:
        if len(shape) == 2 and all(shape):
            raise InputError(f"{error}; {CUT_ADVICE}") from None
        raise
    check_batch(math.prod(shape[:-2]), math.prod(shape))
