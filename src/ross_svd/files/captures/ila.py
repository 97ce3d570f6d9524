"""The CSV export of Vivado's integrated logic analyser (ILA).

Its first row names the probes, with their bus ranges, behind three columns of the analyser's own.
The second row gives each column's radix; the legacy form has no such row.
"""

import array
import itertools
import re
from collections.abc import Iterator

import numpy as np

from ross_svd.files import cells, lines, shaping, words
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, counted, excerpt, listing
from ross_svd.files.tables import doubts
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10}
_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")
_RADIX_NAME = rf"(?:{'|'.join(_RADIXES)}|ASCII)\b"
_RADIX_LABEL = r"Radix\s?[-\u2013\u2014]\s?"
_RADIX_ROW = rf'(?i:.*?{_RADIX_LABEL}{_RADIX_NAME})|(?:[ \t",;]*+{_RADIX_NAME})++[ \t",;]*$'
_START = re.compile(
    rf'^(?:[ \t",;]*+(?i:Sample\sin\sBuffer)|[ \t,;]*+.++[\s,;]*\n(?:{_RADIX_ROW}))', re.M
)
_HANDSHAKE = re.compile(r"(?:valid|vld|ready|rdy)(?:_\w+|\[\d+:\d+\])?$", re.I)
_SAMPLE = 4096
"""Rows that decide what a column is, where the header does not."""


def is_capture(text: str) -> bool:
    return bool(_START.search(text, 0, lines.TOP))


def _header(text: str, request: Request) -> tuple[list[str], list[str], Iterator[Row]]:
    """The names, the radix of each column (empty if not stated), and the rows of samples."""
    found = _START.search(text, 0, lines.TOP)
    start = found.start() if found else 0
    if above := text[:start].strip(" \t\n,;"):
        request.note(f"left out the text above the capture: {excerpt(above)}")
    line, text = text.count("\n", 0, start) + 1, text[start:]
    title = text[: lines.TOP].partition("\n")[0]
    separator = max(",;\t|", key=title.count) if re.search(r"[,;\t|]", title) else " "
    rows = lines.rows(text, separator, line)
    top, second = next(rows), next(rows, None)
    names = top.cells[: top.width]
    if separator == " ":
        names = re.findall(r"(?i)Sample\sin\s\w+|\S+", top.text)
    if second and re.match(_RADIX_ROW, second.text):
        stated = re.sub(_RADIX_LABEL, "", second.text, flags=re.I).upper()
        radixes = lines.split(stated, separator)
        if len(radixes) < len(names) or any(radixes[len(names) :]):
            raise InputError(f"{second.place} does not have a radix for each of {len(names)} names")
        return names, radixes, rows
    return names, [""] * len(names), itertools.chain([second] if second else [], rows)


def _is_own(name: str) -> bool:
    return " ".join(name.lower().split()) in _OWN_COLUMNS


def _is_bit(name: str, sample: list[str]) -> bool:
    return (words.bus_bits(name) or 1) == 1 and set(sample) <= {"0", "1"}


def _is_remark(radix: str, sample: list[str]) -> bool:
    """Whether a column is text that someone has added to the capture."""
    is_value = any(words.is_word(text) or cells.is_number(text) for text in sample)
    return radix not in _RADIXES and any(sample) and not is_value


def _probes(names: list[str], radixes: list[str], sample: list[Row], request: Request) -> list[int]:
    """The columns that hold data: not the analyser's own, nor control bits or text."""
    reasons = {}
    for column, name in enumerate(names):
        texts = [row.cell(column) for row in sample]
        if not name and not any(texts):
            reasons[column] = ""
        elif _is_own(name):
            reasons[column] = "the analyser's own columns"
        elif radixes[column] == "ASCII" or _is_remark(radixes[column], texts):
            reasons[column] = "text"
        elif _is_bit(name, texts):
            reasons[column] = "single bits"
    for reason in filter(None, dict.fromkeys(reasons.values())):
        left_out = listing([excerpt(names[c]) for c in reasons if reasons[c] == reason])
        request.note(f"left out {left_out} as {reason}; --columns chooses")
    if len(reasons) == len(names):
        raise InputError("the capture has no bus of several bits; --columns chooses the probes")
    return [column for column in range(len(names)) if column not in reasons]


def _reader(name: str, radix: str, texts: list[str], request: Request) -> words.Words:
    if radix and radix not in _RADIXES:
        raise InputError(f"{excerpt(name)} is in {radix}, which is no radix of numbers")
    if _is_own(name):
        return words.Words(10, request)
    bits = 1 if _is_bit(name, texts) else words.bus_bits(name)
    if not radix and not request.radix:
        if bits == 1 or doubts.shows_decimal(texts, name):
            return words.Words(10, request, bits, unsigned=True)
        raise InputError(f"the capture has no radix row for {excerpt(name)}; {words.ASK}")
    base = words.stated_radix(_RADIXES.get(radix), request)
    return words.Words(base, request, bits, unsigned=base == 10 and radix != "SIGNED")


def read_capture(text: str, request: Request) -> Array:
    """A row for each sample, and a column for each probe."""
    names, radixes, rows = _header(text, request)
    sample = list(itertools.islice(rows, _SAMPLE))
    if not sample:
        raise InputError("the capture has no samples")
    if request.columns is None:
        columns = _probes(names, radixes, sample, request)
    else:
        columns = request.chosen(len(names), names)
    columns = shaping.pair_order(columns, names, request)
    readers = [
        (c, _reader(names[c], radixes[c], [row.cell(c) for row in sample], request))
        for c in columns
    ]

    idle = {column: 0 for column, name in enumerate(names) if _HANDSHAKE.search(name)}
    values = array.array("d")
    for row in itertools.chain(sample, rows):
        if not row.width <= len(names) <= len(row.cells):
            raise InputError(
                f"{row.place} has {counted(row.width, 'value')}, but the header has {len(names)}"
            )
        values.extend(reader.value(row.cells[c], row.line, c + 1) for c, reader in readers)
        request.check_so_far(len(values))
        for column in idle:
            idle[column] += row.cells[column] == "0"

    for column, reader in readers:
        reader.finish(excerpt(names[column]))
    table = np.frombuffer(values).reshape(-1, len(columns))
    for column in filter(idle.get, idle):
        request.note(
            f"{excerpt(names[column])} is low in {idle[column]:,} of {len(table):,} samples, and "
            "those are read too; the ILA's capture control stores only the transfers"
        )
    # The probes of a sample are just the next words, unless they come in pairs.
    return table.reshape(-1, 1) if request.cut and not request.pairs else table
