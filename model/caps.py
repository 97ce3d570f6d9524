"""The default of `max_iterations`."""

from ross_svd.model.architectures import ARCHITECTURES


def default_cap(method: str, width: int, size: int) -> int:
    return ARCHITECTURES[method].default_cap(method, width, size)
