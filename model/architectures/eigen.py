"""The eigen core: a pipeline of two-sided Jacobi rounds on a Hermitian matrix."""

from collections.abc import Iterator

from ross_svd.model.architectures.base import Architecture
from ross_svd.model.parameters import Parameters

ORDERS = range(2, 17)
DEFAULT_LANES = 12
"""Enough for a whole 4x4 round in every cycle. Complex, at width 18, they fit an ECP5-85F."""
_SWEEPS = {
    2: (1, 1, 1, 1),
    3: (3, 3, 4, 4),
    4: (3, 3, 4, 4),
    6: (3, 4, 5, 6),
    8: (3, 5, 6, 7),
    12: (4, 6, 7, 9),
    16: (4, 6, 8, 9),
}
"""For an order up to the key: at widths up to 12, 18, 24 and 32. See docs/eigen.md."""


def rounds_per_sweep(order: int) -> int:
    """A round rotates disjoint pairs. With an odd order, one row sits out each round."""
    return order if order % 2 else order - 1


class _Eigen(Architecture):
    methods = sweeping = ("eigen",)
    pipelined = hermitian = has_forgetting = True
    scalars = ("S",)
    widest = 32
    all_outputs = "sv"
    has_phase = True

    def refusals(self, p: Parameters) -> Iterator[str]:
        if not p.gram and p.rows != p.cols:
            yield (
                f"eigen takes a square matrix, not {p.rows}x{p.cols}: set gram if the rows are "
                "snapshots"
            )
        if p.gram and p.cols > ORDERS[-1] and p.rows in ORDERS:
            yield (
                f"eigen takes up to {ORDERS[-1]} columns, not {p.cols}. Each row is one snapshot, "
                f"so transpose the matrix: for a file, --rows {p.cols} --cols {p.rows} "
                "--column-major does that"
            )
        if p.cols not in ORDERS:
            yield (
                f"eigen takes {ORDERS[0]} to {ORDERS[-1]} columns, not {p.cols}: use method jacobi "
                "for an SVD of any size"
            )
        if p.outputs not in ("sv", "s"):
            yield f"eigen has outputs sv or s, not {p.outputs}: it forms no U and no inverse"
        if p.full_matrices:
            yield "full_matrices cannot go with method eigen: its Vh is square already"

    def default_cap(self, method: str, width: int, size: int) -> int:
        by_width = next(x for order, x in _SWEEPS.items() if size <= order)
        return by_width[(width > 12) + (width > 18) + (width > 24)]

    def default_lanes(self, p: Parameters) -> int:
        """No more than the pairs of elements that one round turns."""
        return max(1, min(DEFAULT_LANES, p.cols // 2 * (p.cols - 2 + p.cols * p.has_vh)))

    def guard_bits(self, p: Parameters) -> int:
        # Nothing renormalises Vh, so its error grows with the rounds.
        return ((rounds_per_sweep(p.cols) * p.max_iterations - 1) // 128).bit_length()


EIGEN: Architecture = _Eigen()
