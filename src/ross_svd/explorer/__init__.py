"""Word length against accuracy and cost, for the user's own matrices."""

from ross_svd.explorer.results import Exploration
from ross_svd.explorer.sweep import explore

__all__ = ["Exploration", "explore"]
