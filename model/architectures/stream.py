"""The streaming core: a pipeline of one-sided Jacobi steps."""

from collections.abc import Iterator

from ross_svd.model.architectures.base import Architecture
from ross_svd.model.parameters import Parameters

SHORT_SIDES = range(2, 17)
LONG_SIDE = 64
_SWEEPS = {
    2: (1, 2, 2, 3),
    3: (3, 3, 4, 5),
    4: (3, 4, 4, 5),
    6: (3, 4, 5, 6),
    8: (3, 5, 6, 7),
    12: (3, 5, 7, 8),
    16: (4, 6, 7, 9),
}
"""For a short side up to the key: at widths up to 12, 18, 24 and 32. See docs/stream.md."""


class _Stream(Architecture):
    methods = sweeping = ("stream",)
    pipelined = True
    scalars = ("S",)
    widest = 32
    full_long_side = 16
    has_variances = has_phase = True

    def refusals(self, p: Parameters) -> Iterator[str]:
        if p.short not in SHORT_SIDES or p.long > LONG_SIDE:
            yield (
                f"stream takes a short side of {SHORT_SIDES[0]} to {SHORT_SIDES[-1]} and a long "
                f"side up to {LONG_SIDE}, not {p.rows}x{p.cols}: use method jacobi"
            )

    def default_cap(self, method: str, width: int, size: int) -> int:
        by_width = next((x for side, x in _SWEEPS.items() if size <= side), (1,) * 4)
        return by_width[(width > 12) + (width > 18) + (width > 24)]

    def default_lanes(self, p: Parameters) -> int:
        return min(4, p.long)

    def guard_bits(self, p: Parameters) -> int:
        # Nothing renormalises Q, so its error grows with the rotations that a row takes.
        rotations = (p.short - 1) * p.max_iterations
        return max(super().guard_bits(p), ((rotations - 1) // 42).bit_length())


STREAM: Architecture = _Stream()
