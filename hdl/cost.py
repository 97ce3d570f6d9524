"""What a core needs, counted from its structure without running synthesis."""

from ross_svd.hdl.hardware import Cost as Cost
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config


def estimate(config: Config) -> Cost:
    return plan(config).cost


def multipliers(config: Config) -> int:
    """Those of `estimate`, for a search that needs no more."""
    return plan(config).multipliers


def product_luts(config: Config) -> int:
    """An estimate of the LUT4s in the products for which `max_dsps` leaves no DSP block."""
    budget = plan(config).budget
    return budget.luts * config.copies if budget else 0
