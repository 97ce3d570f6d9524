"""Matrices in brackets: MATLAB's `[1 2; 3 4]`, and the nested lists of Python, JSON and NumPy."""

import re
from typing import Any

import numpy as np

from ross_svd.files import cells, limits
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_START = re.compile(r"^ *(?:\w+ *=\s*)?(?:[\w.]+\()?(?=\[[\s\[]*[-+\u2212(.\d])", re.M)
_END = re.compile(r"\](?:,\s*dtype=[\w.]+)?\)?(?P<turn>\.?')?;?\s*\Z")
_IMAGINARY = r"[\d.]*(?:[eE][+-]?\d+)?[ij]\b"
_CELL = r"[^\s\[\],;]+"
# `1 +2j` is one element as NumPy prints it, and two in MATLAB.
_FLAT = re.compile(rf"\.\.\. *\n|[\[\],;\n]|{_CELL}(?: +[+-] +{_IMAGINARY})?")
_NESTED = re.compile(rf"[\[\],\n]|{_CELL}(?: +[+-] *{_IMAGINARY})?")
_FRACTION = re.compile(r"([+-]?\d{1,18})/([1-9]\d{0,17})")
_DEEPEST = 8
_PIECE = 1 << 20
_TO_SPACES = str.maketrans("[],;", "    ")


def _number(cell: str, line: int, column: int) -> float | complex:
    fraction = _FRACTION.fullmatch(cell)
    if fraction:
        return int(fraction[1]) / int(fraction[2])
    return cells.finite(cell, "point", line, column)


def _parse(body: str, line: int, nested: bool) -> list[Any]:
    stack: list[list[Any]] = [[]]
    rows: list[list[Any]] = []
    row: list[Any] = []
    previous = ""
    for match in (_NESTED if nested else _FLAT).finditer(body):
        token = match[0]
        if row and (token in ("]", ";") or (token == "\n" and not nested)):
            if rows and len(row) != len(rows[0]):
                raise InputError(
                    f"line {line}: row {len(rows) + 1} has {len(row)} values, "
                    f"and the first has {len(rows[0])}"
                )
            rows.append(row)
            stack[-1].extend(row if nested else [row])
            row = []
        if token == "[":
            if row or len(stack) > _DEEPEST or (stack[0] and not nested):
                raise InputError(f"line {line}: a '[' where a number or the end should be")
            stack.append([])
        elif token.endswith("\n"):
            line += 1
            continue
        elif len(stack) == 1:
            if token not in (",", ";"):
                raise InputError(f"line {line}: {excerpt(token)} stands outside the brackets")
        elif token == "]":
            closed = stack.pop()
            stack[-1].append(closed)
        elif token == "," and previous in (",", "[", ";"):
            raise InputError(f"line {line}, column {len(row) + 1}: the cell is empty")
        elif token not in (",", ";"):
            row.append(_number(token, line, len(row) + 1))
        previous = token
    if len(stack) > 1:
        raise InputError(f"line {line}: a '[' is not closed")
    return stack[0][0] if len(stack[0]) == 1 else stack[0]


def _check_size(body: str) -> None:
    """Count the values roughly, before each becomes an object in a list."""
    count = 0
    for start in range(0, len(body), _PIECE):
        count += len(body[start : start + _PIECE].translate(_TO_SPACES).split())
        if count > limits.MAX_BRACKETED_VALUES:
            raise InputError(
                f"it is too large: the limit is {limits.MAX_BRACKETED_VALUES:,} values "
                "in brackets; save it as .npy"
            )


def read_brackets(text: str, request: Request) -> Array | None:
    """The array that `text` writes in brackets, or None if it is not of that form."""
    start, end = _START.search(text), _END.search(text)
    if not start or not end:
        return None
    above = text[: start.start()]
    if any(words and all(map(cells.is_number, words)) for words in _words(above)):
        return None
    if above.strip():
        request.note(f"left out the text above the brackets: {excerpt(above.strip())}")
    body = text[start.end() : end.start() + 1]
    _check_size(body)
    line = text.count("\n", 0, start.end()) + 1
    nested = bool(re.match(r"\[\s*\[|\[[^\[\];\n]*\],?\s*\[", body))
    values = _parse(body, line, nested)
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("the bracketed lists differ in length or depth") from None
    if end["turn"]:
        array = (array.conj() if end["turn"] == "'" else array).T
    return request.select(array)


def _words(text: str) -> list[list[str]]:
    return [re.findall(_CELL, line) for line in text.split("\n")]
