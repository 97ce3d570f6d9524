"""The tolerances, as shares of the matrix's Frobenius norm, squared."""

from dataclasses import dataclass
from fractions import Fraction

from ross_svd.model.config import Config

SPARE_WEIGHT = Fraction(1, 6) ** 2
"""What a row past the rank counts for in `Limits.orthogonality`: all may reach epsilon."""

NOISE_SHARE = Fraction(1, 4) ** 2
"""Of `Limits.rank`: `jacobi` inverts no sigma under this, however long its row was."""


@dataclass(frozen=True)
class Limits:
    rank: Fraction
    """What is smaller counts as zero."""
    conjugate: Fraction
    """A pass of `guarded` ends at this residual."""
    test_1: Fraction
    """A pass of `paper` ends here. Nothing makes its rows orthogonal later, so it goes further."""
    residual: Fraction
    """The final check, on the residuals of all triplets together."""
    orthogonality: Fraction
    """The final check, on one triangle of U U* - I and of V V* - I together. It is absolute."""


def checked_triplets(config: Config) -> int:
    """With `top`, `jacobi` still checks them all: that proves that it passed over no larger one."""
    return config.short if config.method == "jacobi" else config.triplets


def spare_row_limit(config: Config) -> Fraction:
    """For one row past the rank: half of epsilon, since rounding the output may take the rest."""
    return Fraction(config.epsilon / 2) ** 2


def limits(config: Config) -> Limits:
    """The two checks share the contract's epsilon: residual + sqrt(2) orthogonality is under 1."""
    epsilon = Fraction(1, 4 ** (config.width - 9))
    shares = (Fraction(3, 4), Fraction(1, 6))
    if config.method == "paper":
        shares = (Fraction(1, 3), Fraction(7, 15))
    # Every pass may leave a residual just under its limit; all of them must fit the check.
    passes = min(config.short, checked_triplets(config) + 1)
    rank = epsilon / max(16, 2 * passes)
    return Limits(
        rank=rank,
        # LAPACK's test ratios divide by the size, so they ask more of a small matrix.
        conjugate=rank
        / 4 ** (config.search_width - config.width)
        / (2 if config.short <= 4 else 1),
        test_1=epsilon / 1024,
        residual=epsilon * shares[0] ** 2,
        orthogonality=epsilon * shares[1] ** 2,
    )


def may_round_to_zero(config: Config) -> bool:
    """Whether a triplet that passed the test of the rank can still be sent with sigma = 0.

    `jacobi` tests a row's length, which may be only rounding or what too few sweeps left of a
    longer row. `guarded` tests the norm of all that is left, which many small values may share.
    """
    least_norm_squared = Fraction(1, 4)
    smallest_squared = limits(config).rank * least_norm_squared / config.short
    is_under_an_lsb = smallest_squared < Fraction(config.lsb) ** 2
    return config.method == "jacobi" or (config.method == "guarded" and is_under_an_lsb)
