"""The comment above each module, from the docstring of the class that it was elaborated from."""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from typing import Any

# Tools read a comment that opens with one of these words as a directive.
_DIRECTIVE = re.compile(r"^(\s*)(verilator|synthesis|synopsys|pragma|cadence|altera)", re.I)


def description(fragment: Any) -> str:
    """The docstring of the first class that made `fragment` and has one."""
    for origin in fragment.origins or ():
        text = inspect.cleandoc(type(origin).__doc__ or "")
        home = type(origin).__module__
        if home.startswith("amaranth.lib"):  # the later paragraphs document its Python interface
            return text.split("\n\n")[0]
        if text and not home.startswith("amaranth."):
            return text
    return ""


def comment(text: str) -> Iterator[str]:
    for line in text.splitlines():
        yield ("// " + _DIRECTIVE.sub(r"\1... \2", line)).rstrip()
