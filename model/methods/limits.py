"""The tolerances, as shares of the matrix's Frobenius norm, squared."""

from dataclasses import dataclass
from fractions import Fraction

from ross_svd.model.config import Config


@dataclass(frozen=True)
class Limits:
    step: Fraction
    """A pass has converged, or the rest of the matrix counts as zero."""
    paper_step: Fraction
    """Test 1 of `paper`. Nothing makes its rows orthogonal afterwards, so they must be closer."""
    residual: Fraction
    """The final check, on the residuals of all triplets together."""
    orthogonality: Fraction
    """The final check, on one triangle of U U* - I and V V* - I together. It is absolute."""


def limits(config: Config) -> Limits:
    """The two checks share the contract's epsilon: 3/4 + sqrt(2)/6 is just under 1."""
    epsilon = Fraction(1, 4 ** (config.width - 9))
    # Every pass may leave a residual just under `step`; all of them must fit in `residual`.
    passes = config.short if config.top is None else config.top + 1
    return Limits(
        step=epsilon / max(16, 2 * passes),
        paper_step=epsilon / 256,
        residual=epsilon * Fraction(9, 16),
        orthogonality=epsilon / 36,
    )
