"""What an architecture says about itself: its limits, its defaults and its frame."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

from ross_svd.model.parameters import Parameters


class Architecture(ABC):
    methods: tuple[str, ...]
    sweeping: tuple[str, ...]
    """Those of its methods that count sweeps."""
    pipelined: bool
    """Whether many matrices are in flight, at a latency and an interval that no value changes."""
    scalars: tuple[str, ...] = ()
    """The beats that open each triplet."""
    widest: int
    full_long_side = 0
    """The longest side that `full_matrices` completes."""
    has_variances = False
    """Whether its inverse can come with `variances`."""
    has_phase = False
    """Whether `phase` can choose the entry of each vector that is made real."""
    has_forgetting = False
    """Whether it can keep a running sum of A* A from frame to frame."""
    all_outputs = "usv"
    """What the default of `outputs` stands for."""
    hermitian = False
    """Whether it gives signed eigenvalues, under their own contract, in place of an SVD."""
    solver = False
    """Whether it solves through A* A + delta^2 I, in one pass that has no sweeps and no steps.

    Only a solver has `outputs` solve and gram_inverse, and can flag ILL_CONDITIONED.
    """

    @abstractmethod
    def refusals(self, p: Parameters) -> Iterator[str]:
        """Why it does not offer these settings. `lanes` and `max_iterations` may still be None."""

    def default_cap(self, method: str, width: int, size: int) -> int:
        """Steps per pass, or sweeps. It decides result bits, so a released value never changes."""
        return 1

    @abstractmethod
    def default_lanes(self, p: Parameters) -> int: ...

    def guard_bits(self, p: Parameters) -> int:
        """Bits kept below the output LSB, because rounding noise grows with the size."""
        by_passes = (p.short - 1).bit_length() - 3
        by_elements = ((p.rows * p.cols - 1).bit_length() + 1) // 2 - 4
        return max(0, by_passes + (by_passes > 0), by_elements) + p.search_width - p.width
