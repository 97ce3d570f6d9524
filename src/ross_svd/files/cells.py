"""One cell of text: is it a number, and which?"""

import cmath
import functools
import re
import unicodedata

from ross_svd.files.request import excerpt
from ross_svd.model.errors import InputError

GROUP_SPACES = "\u00a0\u202f\u2009"
"""The spaces that spreadsheets put between thousands."""

_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2013", "-") | dict.fromkeys(GROUP_SPACES + "\u2019", "'")
)


def _grammar(mantissa: str) -> re.Pattern[str]:
    real = rf"(?:{mantissa})(?:e[+-]?\d+|d[+-]\d+)?"
    imaginary = rf"(?:{real} ?\*? ?)?[ij]"
    return re.compile(
        rf"(?P<re>[+-]?{real})(?: *(?P<im>(?:\+-|[+-]) *{imaginary}))?"
        rf"|(?P<only>[+-]{imaginary}|{real}\*?[ij])"
    )


_GRAMMARS = {
    "point": _grammar(r"(?:\d+|[1-9]\d{0,2}(?:[,']\d{3})+)(?:\.\d*)?|\.\d+"),
    "comma": _grammar(
        r"(?:\d+|[1-9]\d{0,2}(?:[.']\d{3})+)(?:,\d+)?|(?:[1-9]\d{0,2}(?: \d{3})+),\d+"
    ),
}
_TO_PYTHON = {
    "point": str.maketrans("d", "e", ",' *ij"),
    "comma": str.maketrans("d,", "e.", ".' *ij"),
}
_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?")
_NOT_FINITE = re.compile(r"\(?(?:[\d.e+-]*(?:nan|inf(?:inity)?|\u221e)[\d.e+-]*[ij]?)+\)?", re.I)
_MISSING = re.compile(r"|n/?a|<na>|null|none|missing|[-?.\u2013\u2014]+|#[\w/]+[!?]|#n/a|#+", re.I)
# A denominator or a unit, or a sign after a fraction. `1 May` and `2.1 Results` stay labels.
_ATTACHED = r"/\d+| ?\D{1,3}| (?-i:[a-z])[a-z/]+|(?<=\.\d)\d*(?:[a-z/]+| ?[^\w\s.:/-].*)"
_DECORATED = re.compile(rf"\W{{0,3}}(?P<number>\d[\d.,]*(?:e[+-]?\d+)?)(?:{_ATTACHED})?", re.I)
_PUNCTUATION = re.compile(r"[\s,;|\[\]{}()\u00b1\u2220]+")
_RANGE_LABEL = re.compile(r"\[\d+,\]|\(.*\]|\[.*\)")  # R's row names, and half-open intervals
LIST = re.compile(r"\[ *[-+.\d][-+.\deEj]*(?:[ ,]+[-+.\d][-+.\deEj]*)++[ ,]*\]")


def value(cell: str, decimal: str) -> float | complex | None:
    """The number in a cell, with this decimal mark. None if there is none."""
    if decimal == "point" and _PLAIN.fullmatch(cell):
        return float(cell)
    cell = unicodedata.normalize("NFKC", cell.translate(_TYPOGRAPHY)) if _typeset(cell) else cell
    cell = cell.lower()
    # Brackets around a real number would be an accountant's minus sign.
    if cell.startswith("(") and cell.endswith(("i)", "j)")):
        cell = cell[1:-1].strip()
    match = _GRAMMARS[decimal].fullmatch(cell)
    if not match:
        return None
    real = float((match["re"] or "0").translate(_TO_PYTHON[decimal]))
    imaginary = (match["im"] or match["only"] or "").translate(_TO_PYTHON[decimal])
    if not imaginary:
        return real
    imaginary = imaginary.replace("+-", "-")
    return complex(real, float(imaginary + "1" if imaginary in "+-" else imaginary))


def _typeset(cell: str) -> bool:
    """Whether to fold a cell to ASCII. Superscripts and fractions would fold to other numbers."""
    return not cell.isascii() and all(unicodedata.category(c) != "No" for c in cell)


@functools.lru_cache(maxsize=4096)
def is_number(cell: str) -> bool:
    """Whether a cell is a number with either decimal mark."""
    return value(cell, "point") is not None or value(cell, "comma") is not None


def is_data(cell: str) -> bool:
    """Whether a cell is a number, or a list of them."""
    return is_number(cell) or bool(LIST.fullmatch(cell))


def is_gap(cell: str) -> bool:
    """Whether a cell stands where a number should be: empty, NaN, n/a, a spreadsheet's error."""
    return bool(_MISSING.fullmatch(cell) or (len(cell) < 60 and _NOT_FINITE.fullmatch(cell)))


def is_word(cell: str) -> bool:
    """Whether a cell is text, and no attempt at a number."""
    return not is_data(cell) and not is_gap(cell)


def is_decorated(cell: str) -> bool:
    """Whether a cell is numbers with something attached, such as `5%`, `2 kg`, `1/3` or `[9 1`."""
    parts = _PUNCTUATION.sub(" ", cell).split()
    if parts and all(is_number(part) or _NOT_FINITE.fullmatch(part[:60]) for part in parts):
        return not _RANGE_LABEL.fullmatch(cell)
    match = _DECORATED.fullmatch(cell)
    return bool(match and is_number(match["number"]))


def items(cell: str) -> list[str]:
    """The numbers of a cell that is a list, such as `[9 1 2]`, or else the cell itself."""
    return cell[1:-1].replace(",", " ").split() if "[" in cell and LIST.fullmatch(cell) else [cell]


def finite(cell: str, decimal: str, line: int, column: int, hint: str = "") -> float | complex:
    """The number in a cell, or an error that names the place."""
    number = value(cell, decimal)
    if number is not None and cmath.isfinite(number):
        return number
    if not cell:
        fault = "the cell is empty"
    elif number is not None or (len(cell) < 60 and _NOT_FINITE.fullmatch(cell)):
        fault = f"{excerpt(cell)} is not a finite number"
    elif is_number(cell):
        fault = f"{excerpt(cell)} is not a number with a decimal {decimal} (see --decimal)"
    else:
        fault = f"{excerpt(cell)} is not a number{hint}"
    raise InputError(f"line {line}, column {column}: {fault}")
