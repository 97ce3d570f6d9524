"""Which module names are safe in Verilog, SystemVerilog, C, Python and a file name."""

from __future__ import annotations

import keyword
import re
import sys

from ross_svd.hdl.verilog.keywords import KEYWORDS
from ross_svd.model.errors import InputError

DEFAULT_NAME = "ross_svd_core"

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,63}")
_PORT = re.compile(r"aclk|aresetn|[sm]_axis_t\w+")


def check_name(name: object) -> str:
    """`name`, if it can name the core's module."""
    if not isinstance(name, str) or not _IDENTIFIER.fullmatch(name):
        raise InputError(
            f"name {name!r} is not an identifier: use a letter, then up to 63 letters, digits "
            "and underscores"
        )
    if name in KEYWORDS:
        raise InputError(f"name {name!r} is a keyword of Verilog or SystemVerilog")
    if _PORT.fullmatch(name):
        raise InputError(f"name {name!r} is taken by the core's ports")
    return name


def python_module(name: str) -> str:
    """`name`, unless Python could not import it, or it would hide a module that the board needs."""
    taken = keyword.iskeyword(name) or name in sys.stdlib_module_names | {"numpy", "pynq"}
    return f"{name}_core" if taken else name
