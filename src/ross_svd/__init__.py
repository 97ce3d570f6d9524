"""Fixed-point singular value decomposition cores for FPGAs.

`U, S, Vh = svd(a)` gives the very bits that the core would, and so do `pinv`, `eigh`, `lstsq`
and `gram_inverse`. `generate` writes the core.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from ross_svd import aliases
from ross_svd.version import __version__

if TYPE_CHECKING:
    from ross_svd.api import eigh, gram_inverse, lstsq, pinv, svd
    from ross_svd.bundle import generate
    from ross_svd.explorer import explore
    from ross_svd.files import read_matrices
    from ross_svd.hdl.core import SvdCore
    from ross_svd.model.config import Config
    from ross_svd.model.errors import InputError, ToolError
    from ross_svd.model.frames import Status
    from ross_svd.results.advice import AccuracyWarning
    from ross_svd.results.eigen import EighResult
    from ross_svd.results.result import Result
    from ross_svd.results.solver import GramInverseResult, LstsqResult

__all__ = [
    "AccuracyWarning",
    "Config",
    "EighResult",
    "GramInverseResult",
    "InputError",
    "LstsqResult",
    "Result",
    "Status",
    "SvdCore",
    "ToolError",
    "__version__",
    "eigh",
    "explore",
    "generate",
    "gram_inverse",
    "lstsq",
    "pinv",
    "read_matrices",
    "svd",
]

aliases.install()

# Each name loads on first use, so that the model needs no Amaranth and the command starts quickly.
_HOMES = {
    "AccuracyWarning": "results.advice",
    "Config": "model.config",
    "EighResult": "results.eigen",
    "GramInverseResult": "results.solver",
    "InputError": "model.errors",
    "LstsqResult": "results.solver",
    "Result": "results.result",
    "Status": "model.frames",
    "SvdCore": "hdl.core",
    "ToolError": "model.errors",
    "eigh": "api",
    "explore": "explorer",
    "generate": "bundle",
    "gram_inverse": "api",
    "lstsq": "api",
    "pinv": "api",
    "read_matrices": "files",
    "svd": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
