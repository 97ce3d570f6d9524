"""The CSV export of Vivado's integrated logic analyser (ILA).

Its first row names the probes, with their bus ranges, behind three columns of the analyser's own.
The second row gives each column's radix; the legacy form has no such row.
"""

import re

from ross_svd.files import lines, words
from ross_svd.files.captures.probes import RADIXES, Probe, read_probes
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_OWN_COLUMNS = ("sample in buffer", "sample in window", "trigger", "gap")
_RADIX_NAME = rf"(?:{'|'.join(RADIXES)}|ASCII)\b"
_RADIX_LABEL = r"Radix\s?[-\u2013\u2014]\s?"
_RADIX_ROW = rf'(?i:.*?{_RADIX_LABEL}{_RADIX_NAME})|(?:[ \t",;]*+{_RADIX_NAME})++[ \t",;]*$'
_START = re.compile(
    rf'^(?:[ \t",;]*+(?i:Sample\sin\sBuffer)|[ \t,;]*+.++[\s,;]*\n(?:{_RADIX_ROW}))', re.M
)


def is_capture(text: str) -> bool:
    return bool(_START.search(text, 0, lines.TOP))


def read_capture(text: str, request: Request) -> Array:
    """A row for each sample, and a column for each probe."""
    found = _START.search(text, 0, lines.TOP)
    start = found.start() if found else 0
    if above := text[:start].strip(" \t\n,;"):
        request.note(f"left out the text above the capture: {excerpt(above)}")
    title = text[start : start + lines.TOP].partition("\n")[0]
    separator = max(",;\t|", key=title.count) if re.search(r"[,;\t|]", title) else " "
    line, text = text.count("\n", 0, start) + 1, text[start:]
    rows = lines.rows(text, separator, line)
    last, second = next(rows), next(rows, None)
    names = last.cells[: last.width]
    if separator == " ":
        names = re.findall(r"(?i)Sample\sin\s\w+|\S+", last.text)
    radixes = [""] * len(names)
    if second and re.match(_RADIX_ROW, second.text):
        last = second
        radixes = lines.split(re.sub(_RADIX_LABEL, "", last.text, flags=re.I).upper(), separator)
        if len(radixes) < len(names) or any(radixes[len(names) :]):
            raise InputError(f"{last.place} does not have a radix for each of {len(names)} names")
    probes = [
        Probe(name, radix, words.bus_bits(name), " ".join(name.lower().split()) in _OWN_COLUMNS)
        for name, radix in zip(names, radixes, strict=False)
    ]
    samples = lines.from_line(text, last.line - line + 2)
    return read_probes(probes, samples, separator, last.line + 1, request)
