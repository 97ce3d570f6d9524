"""Matrices in brackets: MATLAB's `[1 2; 3 4]`, nested lists, and C's initialisers."""

import re
from typing import Any

import numpy as np

from ross_svd.files import cells, limits, lines
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

# Before the brackets: a prompt, a declaration or a name, and then calls such as `tensor(`.
_LEAD = r".*?(?:[=>]|\]:|:(?=\s*(?:[\w.]+\(|\[\s*\[)))\s*| *"
_START = re.compile(rf"^(?:{_LEAD})(?:[\w.]+\()*(?=[\[{{][\s\[{{]*[-+\u2212(.\d])", re.M)
# After them: the calls' keywords, such as `shape=(2, 2)`, and what closes the calls.
_END = re.compile(r"(?:,\s*\w+=(?:\([^()]*\)|[^,()\s]+))*[)>}\s]*(?P<turn>\.?')?[;,]?\s*")
_WRAPPER = re.compile(r"array|tensor|matrix|constant|single|double|int\d", re.I)
_C_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/")
_C_SUFFIX = re.compile(r"(?<=[\d.])[ful]+\b", re.I)
_IMAGINARY = r"[\d.]*(?:[eE][+-]?\d+)?(?:[ij]|[ *]*I)\b"
_CELL = r"[^\s\[\],;]+"
# `1 +2j` is one element as NumPy prints it, and two in MATLAB.
_FLAT = re.compile(rf"\.\.\. *\n|[\[\],;\n]|{_CELL}(?: +[+-] +{_IMAGINARY})?")
_NESTED = re.compile(rf"[\[\],\n]|{_CELL}(?: +[+-] *{_IMAGINARY})?")
_FRACTION = re.compile(r"([+-]?\d{1,18})/([1-9]\d{0,17})")
_DEEPEST = 8
_PIECE = 1 << 20
_TO_SPACES = str.maketrans("[],;", "    ")


def _number(cell: str, line: int, column: int) -> float | complex:
    if fraction := _FRACTION.fullmatch(cell):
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
    pieces = (body[start : start + _PIECE] for start in range(0, len(body), _PIECE))
    most = limits.MAX_BRACKETED_VALUES
    if sum(len(piece.translate(_TO_SPACES).split()) for piece in pieces) > most:
        raise InputError(f"it is too large: the limit is {most:,} values in brackets; use .npy")


def read_brackets(text: str, request: Request) -> Array | None:
    """The array that `text` writes in brackets, or None if it is not of that form."""
    text = lines.without_spans(text, _C_COMMENT) if "{" in text else text
    if not (("[" in text or "{" in text) and (start := _START.search(text, 0, lines.TOP))):
        return None
    braces = text[start.end()] == "{"
    stop = text.rfind("}" if braces else "]") + 1
    end, above = _END.fullmatch(text, stop), text[: start.start()]
    words_above = (re.findall(_CELL, line) for line in above.split("\n"))
    if not end or any(words and all(map(cells.is_number, words)) for words in words_above):
        return None
    if above.strip():
        request.note(f"left out the text above the brackets: {excerpt(above.strip())}")
    body = text[start.end() : stop]
    body = _C_SUFFIX.sub("", body).replace("{", "[").replace("}", "]") if braces else body
    _check_size(body)
    line = text.count("\n", 0, start.end()) + 1
    nested = braces or bool(re.match(r"\[\s*\[|\[[^\[\];\n]*\],?\s*\[", body))
    values = _parse(body, line, nested)
    try:
        array = np.array(values)
    except ValueError:
        raise InputError("the bracketed lists differ in length or depth") from None
    # In C, one level of braces more than the declaration has axes is a struct.
    axes = start[0].count("[") if braces and not start[0].startswith("Out[") else 0
    if axes and array.shape[axes:] == (2,):
        request.note("read each innermost pair of braces as {re, im}")
        array = array[..., 0] + 1j * array[..., 1]
    if calls := [call for call in re.findall(r"(\w+)\(", start[0]) if not _WRAPPER.search(call)]:
        request.note(f"read what is in the brackets, and did not apply {calls[-1]}()")
    if end["turn"]:
        array = (array.conj() if end["turn"] == "'" else array).T
    return request.select(array)
