"""The signs that a table may be hexadecimal or binary words. They only ever lead to a question.

The signs are zero-padded words, hexadecimal letters, long words of only 0 and 1, and words of one
length in a file named like a memory's. `captures.memory` looks for `@` addresses.

Labels such as `A1`, headers such as `a11` and a month's `01` are made of hexadecimal digits too,
so a sign has to be more than that.
"""

import re
from collections.abc import Sequence

from ross_svd.files import cells
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, excerpt
from ross_svd.files.words import ASK, bus_bits, is_word
from ross_svd.model.errors import InputError

_HEXADECIMAL = re.compile(r"(?:0x)?[0-9a-f][0-9a-f_]*", re.I)
_PADDED = re.compile(r"0[0-9a-f_]+", re.I)
_TELLING = re.compile(r"ff.*|f[a-f](?:.*\d.*)?|0x.*|\d.{2,}", re.I)
_SIGNED_AND_PADDED = re.compile(r"[-+]0\d+")
_CELL = re.compile(r'[^\s,;|"]+')
_MEMORY_SUFFIXES = (".mem", ".hex", ".vmem", ".memh", ".memb", ".mif")


def _fills_bus(texts: Sequence[str], name: str) -> bool:
    """Whether every cell has just the digits that this bus takes in hexadecimal or binary."""
    bits = bus_bits(name) or 1
    lengths = set(map(len, texts))
    return bits > 1 and lengths in ({bits}, {-(-bits // 4)})


def _doubtful(texts: Sequence[str], name: str, length: int | None, decimal: bool) -> str | None:
    """A cell that makes a column look like words. `length` is that of all the table's numbers."""
    if not all(map(_HEXADECIMAL.fullmatch, texts)):
        return None
    if decimal:  # other cells have fractions, so it takes more than a month's leading zero
        telling = (t for t in texts if len(t) > 3 and re.match("(?i)(0x)?ff|00", t))
        return next(telling, None)
    if padded := next(filter(_PADDED.fullmatch, texts), None):
        return padded
    if _fills_bus(texts, name):
        return texts[0]
    lettered = [text for text in texts if not text.isdigit()]
    if any(map(cells.is_number, texts)):  # letters are errors already, but for the e of 12e3
        mixed = length and len(lettered) < len(texts)
        return next((t for t in lettered if mixed and re.fullmatch(r"\d\d+[eE]\d+", t)), None)
    if len(set(map(len, texts))) > 1:
        return next((text for text in texts if re.match("(?i)ff|0x", text)), None)
    like_the_rest = len(texts[0]) == length and (length > 3 or any(t[0].isdigit() for t in texts))
    return texts[0] if like_the_rest else next(filter(_TELLING.fullmatch, texts), None)


def _doubtful_row(row: Row, length: int | None) -> bool:
    """Whether a row that looks like a header or a footer could be words."""
    texts = _CELL.findall(row.text)
    if not all(map(_HEXADECIMAL.fullmatch, texts)) or all(map(str.isdigit, texts)):
        return False
    if any(text.lower().startswith(("ff", "0x")) for text in texts):
        return True
    like_the_rest = length is not None and set(map(len, texts)) == {length}
    return like_the_rest and (len(texts[0]) > 3 or any(text[0].isdigit() for text in texts))


def check_decimal(
    body: Sequence[Row], left_out: Sequence[Row], columns: dict[int, str], request: Request
) -> None:
    """Ask for the radix if these named columns, or the rows left out, may be words."""
    table = {column: [row.cell(column) for row in body] for column in columns}
    numbers = [text for texts in table.values() for text in texts if cells.is_number(text)]
    if any(map(_SIGNED_AND_PADDED.fullmatch, numbers)):
        return
    decimal = any("." in text or "," in text for text in numbers)
    lengths = set(map(len, numbers))
    unsigned = not any(text[0] in "+-" for text in numbers)
    length = max(lengths) if len(lengths) == 1 and unsigned and not decimal else None

    for column, texts in table.items():
        if cell := _doubtful(texts, columns[column], length, decimal):
            line = body[texts.index(cell)].line
            raise InputError(
                f"line {line}, column {column + 1}: {excerpt(cell)} may be a hexadecimal or "
                f"binary word; {ASK} (--columns leaves a column out)"
            )
    if not decimal and not request.header:
        for row in left_out:
            if _doubtful_row(row, length):
                raise InputError(f"{row.place} may be hexadecimal words; {ASK}, or --header")
    if length and length > 1:
        binary = length >= 8 and len(numbers) > 1 and not "".join(numbers).strip("01")
        if binary or request.suffix in _MEMORY_SUFFIXES:
            raise InputError(f"{body[0].place} may be hexadecimal or binary words; {ASK}")


def hint(rows: Sequence[Row]) -> str:
    """What to add to a table's refusal, if some cell could be a hexadecimal word."""
    texts = (text for row in rows for text in _CELL.findall(row.text[:1000]))
    lettered = any(len(t) > 1 and is_word(t) and cells.is_word(t) for t in texts)
    return "; if it holds hexadecimal words, give --radix hex" * lettered


def shows_decimal(texts: Sequence[str], name: str) -> bool:
    """Whether a bus's values can only be decimal: an analyser pads those of another radix."""
    whole = all(re.fullmatch(r"0|-?[1-9]\d*", text) for text in texts)
    if len(set(map(len, texts))) == 1 and len(texts[0]) > 3 and not "".join(texts).strip("01"):
        return False  # binary, with a one in front
    return whole and (any(text[0] == "-" for text in texts) or not _fills_bus(texts, name))
