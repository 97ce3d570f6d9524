"""The vector machine: one matrix at a time, by a program."""

from collections.abc import Iterator

from ross_svd.model.architectures.base import Architecture
from ross_svd.model.parameters import Parameters

_PRINTED = "paper keeps the printed starting rule, which may find any triplet first"


class _Vector(Architecture):
    methods = ("guarded", "paper", "jacobi")
    sweeping = ("jacobi",)
    pipelined = False
    scalars = ("S", "residuals", "iterations")
    widest = 36
    full_long_side = 256
    has_phase = True

    def refusals(self, p: Parameters) -> Iterator[str]:
        if p.method == "paper":
            if p.top:
                yield f"top needs method guarded, jacobi or stream: {_PRINTED}"
            if p.track:
                yield f"track needs method guarded: {_PRINTED}"
            if p.outputs == "pinv":
                yield "outputs pinv needs method guarded, jacobi or stream: paper forms no inverse"
            if p.full_matrices:
                yield "full_matrices needs method guarded, jacobi or stream: paper stays as printed"

    def default_cap(self, method: str, width: int, size: int) -> int:
        """docs/algorithm.md says how these were chosen."""
        if method == "jacobi":
            # By doublings of the size, at width 24. A late sweep gains about seven bits, but only
            # two on a large matrix whose singular values span the whole word.
            sweeps = (1, 3, 5, 7, 9, 10, 12, 14, 16, 18)[(size - 1).bit_length()]
            bits = 2 if size > 16 and width > 24 else 7
            return sweeps - (24 - width) // bits * (size > 1)
        return 16 * (width - 8) if method == "paper" else (width - 8) * (32 + 2 * size)

    def default_lanes(self, p: Parameters) -> int:
        return min(8, p.long)


VECTOR: Architecture = _Vector()
