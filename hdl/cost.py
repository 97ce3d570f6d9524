"""What a core needs, counted from its structure without running synthesis."""

from ross_svd.hdl.hardware import Cost as Cost
from ross_svd.hdl.wrappers.plan import plan
from ross_svd.model.config import Config


def estimate(config: Config) -> Cost:
    return plan(config).cost
