"""From bytes to lines, and from lines to cells. Long text is walked a piece at a time."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from ross_svd.arrays import LIMITS
from ross_svd.files import cells, limits
from ross_svd.files.request import excerpt
from ross_svd.model.errors import InputError

TOP = 1 << 16
"""Characters at the top of a text in which a format must show itself."""
LAST = 40
"""Lines at the end of a table that show what its rows are like: titles are at the top."""

_PIECE = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\x1a]|\x1b\\[[0-9;]*m")
_CONTROLS = [chr(code) for code in (*range(9), *range(0x0E, 0x1A))]
_RAW_ADVICE = "if it is bare samples, give their type as --raw"
# A spreadsheet's #N/A or #DIV/0! at the start of a row is a cell, not a comment.
COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|//|```|~~~)")
_COMMENT_SIGNS = ("#", "%", "//", "```", "~~~", "--", "==", "-=", "=-")
_MARKED = re.compile(r"^(?:[^-#%/`~=\n]++|-(?![-=]))*+.+", re.M)
"""A line with a character that could begin a comment or a rule."""
_REMARK = re.compile(r"((?:\w+ *=)?[-+\d\s.,;eEij\[\]]*[\d\];\[ij.])\s+(?:#|//|%(?= *\w)).*")
_RULE = re.compile(r"[\s|:+]*(?:[-=]{3,}[\s|:+]*)+")
_WORD = re.compile(
    r'"([^"]*)"'
    rf"|((?:\S|(?<=\d)[{cells.GROUP_SPACES}](?=\d{{3}}(?!\d)))+"
    r"(?: +[+-] +[\d.,]*(?:[eE][+-]?\d+)?[ij]\b\)?)?)"
)
FILLED = re.compile(r"[^ \t,;\n].*")
"""The rest of a line that is not blank."""


@dataclass(frozen=True)
class Row:
    """One line that is neither blank nor a comment."""

    line: int
    text: str
    cells: list[str]

    @property
    def width(self) -> int:
        """Cells up to the last that is not empty."""
        return next(i for i in range(len(self.cells), 0, -1) if self.cells[i - 1])

    @property
    def place(self) -> str:
        """The line, for a message."""
        return f"line {self.line} ({excerpt(self.text.strip())})"

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def read(file: IO[bytes]) -> str:
    """The text of a file in any encoding, with plain line ends."""
    raw = file.read(limits.MAX_TEXT_BYTES + 1)
    if len(raw) > limits.MAX_TEXT_BYTES:
        raise InputError(
            f"it is too large: the limit for text is {limits.MAX_TEXT_BYTES >> 20} MB; "
            f"save it as .npy, or {_RAW_ADVICE}"
        )
    # One character beyond Latin-1 widens all the others, in each of the copies that follow.
    limits.check_memory(len(raw) * (4 if raw.isascii() else 10))
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    for name, high_bytes in (("utf-16-le", raw[1:200:2]), ("utf-16-be", raw[0:200:2])):
        if encoding is None and high_bytes.count(0) > 0.8 * len(high_bytes):
            encoding = name
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(
                f"byte {error.start}: not valid {encoding}; is it cut off? Or, {_RAW_ADVICE}"
            ) from None
        # The legacy code pages agree on digits, so a wrong guess can only garble a label.
        text = raw.decode("cp1252", "replace")
    if any(control in text for control in _CONTROLS):
        raise InputError(f"not text, nor a binary format with a signature; {_RAW_ADVICE}")
    if not text.isascii() or "\x1a" in text or "\x1b" in text:
        text = _INVISIBLE.sub("", text)
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def pieces(text: str, line: int = 1) -> Iterator[tuple[int, str]]:
    """Runs of whole lines, each with its first line's number. Line ends join them again."""
    start = 0
    while start <= len(text):
        stop = text.find("\n", start + _PIECE)
        piece = text[start:] if stop < 0 else text[start:stop]
        yield line, piece
        line += piece.count("\n") + 1
        start += len(piece) + 1


def replaced(text: str, old: re.Pattern[str], new: str | Callable[[re.Match[str]], str]) -> str:
    """`old.sub(new, text)` within lines, without an object for every match at once."""
    return "\n".join(old.sub(new, piece) for _, piece in pieces(text))


def numbered(text: str, line: int = 1) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, with their numbers."""
    for first, piece in pieces(text, line):
        if piece.isspace():
            continue
        for number, content in enumerate(piece.split("\n"), first):
            if content and not content.isspace():
                yield number, content


def from_line(text: str, line: int) -> str:
    """What is left of `text` from this line on."""
    parts = text.split("\n", line - 1)
    return parts[-1] if len(parts) == line else ""


def check_length(text: str, line: int = 1) -> None:
    """Refuse a line whose cells could not be held at once."""
    for first, piece in pieces(text, line):
        if len(piece) - piece.rfind("\n") - 1 > limits.MAX_LINE_BYTES:
            number = first + piece.count("\n")
            raise InputError(
                f"line {number} is too long: the limit is {limits.MAX_LINE_BYTES >> 20} MB "
                f"a line, and for a matrix {LIMITS}"
            )


def last(text: str, count: int) -> tuple[int, list[str]]:
    """Where the last `count` lines that are not blank begin, and those lines."""
    found: list[str] = []
    stop = len(text.rstrip(" \t\n"))
    start = stop
    for _ in range(1000 * count):
        start = text.rfind("\n", 0, stop) + 1
        if FILLED.search(text, start, stop):
            found.append(text[start:stop])
        if not start or len(found) == count:
            break
        stop = start - 1
    return start, found[::-1]


def _without_comment(line: str) -> str:
    if COMMENT.match(line) or (_RULE.fullmatch(line[:24]) and not line.strip(" \t|:+-=")):
        return ""
    remark = _REMARK.fullmatch(line) if "#" in line or "%" in line or "//" in line else None
    return remark[1] if remark else line


def without_comments(text: str) -> str:
    """`text` with its comments and ruled lines blanked, so that the lines keep their numbers."""
    return "\n".join(
        _MARKED.sub(lambda found: _without_comment(found[0]), piece)
        if any(sign in piece for sign in _COMMENT_SIGNS)
        else piece
        for _, piece in pieces(text)
    )


def without_spans(text: str, comment: re.Pattern[str]) -> str:
    """The same for a format's own comments, which may run over several lines."""
    return comment.sub(lambda found: " " + "\n" * found[0].count("\n"), text)


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A space stands for any white space."""
    if separator == " ":
        return [quoted.strip() or bare for quoted, bare in _WORD.findall(line)]
    parts = line.split(separator)
    if '"' in line:
        try:
            parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            pass  # the cell keeps its quotes, and is reported as not a number
    return [part.strip() for part in parts]


def rows(text: str, separator: str, line: int = 1) -> Iterator[Row]:
    """The lines that have a cell with something in it."""
    for number, content in numbered(text, line):
        if any(parts := split(content, separator)):
            yield Row(number, content, parts)
