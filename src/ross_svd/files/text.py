"""Text files: from bytes to lines, and from lines to rows of cells."""

from __future__ import annotations

import codecs
import csv
import re
from typing import BinaryIO

from ross_svd.arrays import LIMITS
from ross_svd.files import cells
from ross_svd.files.binary import read_matrix_market
from ross_svd.files.brackets import read_brackets
from ross_svd.files.request import Request
from ross_svd.files.table import Row, read_table
from ross_svd.model.config import MAX_ELEMENTS, MAX_SIDE
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_MAX_BYTES = 1 << 27
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]|\x1b\\[[0-9;]*m")
_BINARY = re.compile("[\0-\x08\x0e-\x19]")
# A spreadsheet's #N/A or #DIV/0! at the start of a row is a cell, not a comment.
_COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//|```|~~~)")
_REMARK = re.compile(r"((?:\w+ *=)?[-+\d\s.,;eEij\[\]]*[\d\];\[ij.])\s+(?:#|//|%(?= *\w)).*")
_RULE = re.compile(r"[\s|:+]*(?:[-=]{3,}[\s|:+]*)+")
_WORD = re.compile(
    r'"([^"]*)"'
    rf"|((?:\S|(?<=\d)[{cells.GROUP_SPACES}](?=\d{{3}}(?!\d)))+"
    r"(?: +[+-] +[\d.,]*(?:[eE][+-]?\d+)?[ij]\b\)?)?)"
)


def _decode(raw: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", raw[1:200:2]), ("utf-16-be", raw[0:200:2])):
        if encoding is None and high_bytes.count(0) > 0.8 * len(high_bytes):
            encoding = name
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start}: not valid {encoding}; is it cut off?") from None
        # The legacy code pages agree on digits, so a wrong guess can only garble a label.
        text = raw.decode("cp1252", "replace")
    if _BINARY.search(text):
        raise InputError("not text, nor an .npy, .npz or .mat file")
    return _INVISIBLE.sub("", text).replace("\r\n", "\n").replace("\r", "\n")


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]
    parts = line.split(separator)
    if '"' in line:
        try:
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass  # the cell keeps its quotes, and is reported as not a number
    return [part.strip() for part in parts]


def _separator(lines: list[str], decimal: str | None) -> str:
    """The separator that leaves the most of each line's digits inside numbers.

    The first wins a tie. So a tab stands in for none, in a file of one column.
    """
    sample = [line[:2000] for line in lines[-40:]]

    def share(line: str, separator: str) -> float:
        row = _split(line, separator)
        numbers = [cell for cell in row if cells.is_number(cell)]
        # `run 1,25` is a label and 25, rather than a label and 1.25.
        if len(row) < 2 or (separator == " " and len(numbers) == 1 and re.search(r"[,;]\d", line)):
            return 0
        return sum(map(str.isdigit, "".join(numbers))) / max(1, sum(map(str.isdigit, line)))

    def digits(separator: str) -> float:
        return sum(share(line, separator) for line in sample)

    # A comma is the decimal mark or the separator, unless quotes keep the two apart.
    comma = decimal != "comma" or any('"' in line for line in sample)
    return max("\t;|, " if comma else "\t;| ", key=digits)


def _check_octave(text: str) -> None:
    """Octave's own text format is a plain table only when it holds one dense real matrix."""
    kinds = re.findall(r"^# name: .*\n# type: (.*)", text, re.M)
    if kinds and (kinds not in (["matrix"], ["scalar"]) or "\n# ndims:" in text):
        raise InputError("this Octave text file is not one plain matrix; save it with -v7")


def _without_comment(line: str) -> str:
    if _COMMENT.match(line) or (_RULE.fullmatch(line[:24]) and not line.strip(" \t|:+-=")):
        return ""
    remark = _REMARK.fullmatch(line) if "#" in line or "%" in line or "//" in line else None
    return remark[1] if remark else line


def _joined(lines: list[str]) -> list[str]:
    """Put a quoted cell that runs over a line end, as in a wrapped header, on one line."""
    lines = list(lines)
    for i in range(len(lines) - 1):
        wraps = lines[i].count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*$', lines[i])
        if wraps and re.match(r'[^"]*"(?:[,;\t]|$)', lines[i + 1]):
            lines[i : i + 2] = "", f"{lines[i]} {lines[i + 1]}"
    return lines


def read_text(file: BinaryIO, request: Request) -> Array:
    """The matrix in a text file of any of the forms that we read."""
    raw = file.read(_MAX_BYTES + 1)
    if len(raw) > _MAX_BYTES:
        raise InputError(f"more than {_MAX_BYTES >> 20} MB of text is too large: {LIMITS}")
    text = _decode(raw)
    if not text.strip():
        raise InputError("the file is empty")
    if request.variable is not None:
        raise InputError("--variable is for .npz and .mat files, and this is text")
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return read_matrix_market(text.replace("\u00a0", " ").strip() + "\n", request)
    _check_octave(text)

    written = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t ]*', written[0], re.I)
    lines = ["" if declared else _without_comment(written[0])]
    lines += map(_without_comment, written[1:])
    if "[" in text and (array := read_brackets("\n".join(lines), request)) is not None:
        return array

    filled = [line for line in lines if line.strip(" \t,;")]
    if len(filled) > 2 * MAX_SIDE:
        raise InputError(f"a table of {len(filled):,} lines is too large: {LIMITS}")
    separator = declared[1] if declared else _separator(filled, request.decimal)
    across = len(_split(filled[len(filled) // 2], separator)) if filled else 0
    if request.columns is None and across * len(filled) > 2 * MAX_ELEMENTS:
        raise InputError(f"a table of {len(filled)}x{across} cells is too large: {LIMITS}")

    rows = [
        Row(number, line, parts)
        for number, line in enumerate(_joined(lines), 1)
        if any(parts := _split(line, separator))
    ]
    # numpy.savetxt writes the header as a comment.
    above = written[rows[0].line - 2] if rows and rows[0].line > 1 else ""
    commented = _split(above.lstrip("#% "), separator) if _COMMENT.match(above) else []
    return read_table(rows, separator, commented, request)
