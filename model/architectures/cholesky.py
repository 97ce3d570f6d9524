"""The Cholesky core: a pipeline that inverts G = A* A + delta^2 I, and applies the inverse."""

from collections.abc import Iterator

from ross_svd.model.architectures.base import Architecture
from ross_svd.model.parameters import Parameters

COLUMNS = range(2, 17)
MOST_KEPT_ROWS = 256
DEFAULT_LANES = 16
"""Enough for a row of a 4x4 P in every cycle. Complex, at width 18, they fit an ECP5-85F."""


class _Cholesky(Architecture):
    methods = ("cholesky",)
    sweeping = ()
    pipelined = solver = has_variances = has_forgetting = True
    widest = 32
    all_outputs = "pinv"

    def refusals(self, p: Parameters) -> Iterator[str]:
        if not p.sums_rows and p.rows < p.cols:
            yield (
                f"cholesky inverts a tall or square matrix, not {p.rows}x{p.cols}: send its "
                "transpose, and transpose the result"
            )
        if p.cols not in COLUMNS:
            yield (
                f"cholesky takes {COLUMNS[0]} to {COLUMNS[-1]} columns, not {p.cols}: use method "
                "jacobi with outputs pinv"
            )
        if not p.sums_rows and p.rows > MOST_KEPT_ROWS:
            yield (
                f"cholesky with outputs pinv takes up to {MOST_KEPT_ROWS} rows, not {p.rows}: use "
                "outputs solve, which keeps no rows, or method jacobi"
            )

    def default_lanes(self, p: Parameters) -> int:
        return DEFAULT_LANES

    def guard_bits(self, p: Parameters) -> int:
        """Its number formats follow from the width alone."""
        return 0


CHOLESKY: Architecture = _Cholesky()
