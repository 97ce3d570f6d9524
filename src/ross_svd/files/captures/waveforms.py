"""Waveforms as tables: the CSV export of Quartus's SignalTap, and ModelSim's list."""

import re

from ross_svd.files import lines, words
from ross_svd.files.captures.probes import Probe, read_probes
from ross_svd.files.request import Request, counted
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_GROUPS_BYTES = 1 << 22
_TIME_UNIT = re.compile(r'^"?time\sunit:.*', re.I | re.M)
_GROUP_RADIXES = (
    ("hex", "HEX"),
    ("bin", "BINARY"),
    ("oct", "OCTAL"),
    ("unsigned", "UNSIGNED"),
    ("signed(?!.*magn)|two", "SIGNED"),
    ("^dec", "UNSIGNED"),
)
_NO_SAMPLE = re.compile(r'^[\s"]*+[-\d.]++(?:[ \t,;|"]++X++)++[ \t,;|"]*+$', re.M)

_LIST = re.compile(r"\s*(?:[fpnum]s|sec)\s+(?:delta\s+)?(?:\w+:)?/\S")
_FIRST_EVENT = re.compile(r"^[ \t]*\d[\d.]*\s", re.M)
_SUPERSEDED = re.compile(r"^[ \t]*+([\d.]++)[ \t].*+(?=\n[ \t]*+\1[ \t])", re.M)
_UNDEFINED = r"(?:\d+'s?[hbod]|St|Hi)?[\da-f]*+[xzu][\da-fxzu]*+"
_UNDEFINED_ROWS = re.compile(rf"(?:\s*+(?=.*[ \t]{_UNDEFINED}(?!\S)).*+)*+", re.I)
_BASE = re.compile(r"(\d+)'(s?)([hbod])")
_BASES = {"h": "HEX", "b": "BINARY", "o": "OCTAL", "d": "UNSIGNED"}
_DECORATION = re.compile(rf"{_BASE.pattern}|\b(?:St|Pu|We|Hi)(?=[01XZ])")


def _time_unit(text: str) -> re.Match[str] | None:
    if "time unit:" not in text[:_GROUPS_BYTES].lower().replace("\u00a0", " "):
        return None
    found = _TIME_UNIT.search(text, 0, _GROUPS_BYTES)
    # A plain table may have such a remark above it, but not with the probes on the same line.
    return found if found and len(re.findall(r'[^\s,;|"]+', found[0])) > 3 else None


def is_signaltap(text: str) -> bool:
    return bool(_time_unit(text))


def read_signaltap(text: str, request: Request) -> Array:
    """The buses of a SignalTap export. Its `Groups:` give each one's bits, and then its radix."""
    header = _time_unit(text)
    if not header:
        raise InputError("this is not a SignalTap export: no line begins with 'time unit:'")
    separator = max(",;\t", key=header[0].count) if re.search("[,;\t]", header[0]) else " "
    groups = {}
    for row in lines.rows(text[: header.start()].replace(" =", "="), separator):
        if row.width > 2 and row.cells[0].endswith("="):
            name, *bits, stated = row.cells[: row.width]
            known = (radix for sign, radix in _GROUP_RADIXES if re.search(sign, stated.lower()))
            groups[name[:-1].strip()] = next(known, ""), len(bits)
    top = next(lines.rows(re.sub(r"(?i)time\sunit:\s*\w*", "time", header[0]), separator))
    probes = [Probe("time", own=True)]
    for name in top.cells[1 : top.width]:
        radix, width = groups.get(name, ("", None))
        probes.append(Probe(name, radix, words.bus_bits(name) or width))

    # The first row is always X, and so is each gap that a storage qualifier leaves.
    samples, gaps = _NO_SAMPLE.subn(lambda gap: "\n" * gap[0].count("\n"), text[header.end() :])
    if gaps:
        request.note(f"left out {counted(gaps, 'row')} of only X")
    line = text.count("\n", 0, header.end()) + 1
    return read_probes(probes, samples, separator, line, request)


def is_list(text: str) -> bool:
    return bool(_LIST.match(text, 0, lines.TOP))


def read_list(text: str, request: Request) -> Array:
    """The signals of a ModelSim or Questa list, with a row for each time that it gives."""
    first = _FIRST_EVENT.search(text)
    if not first:
        raise InputError("the list has no samples")
    # Long names are staggered over several lines, each ending above the end of its column.
    header = text[: first.start()].split("\n")
    titles = [found for row in header for found in re.finditer(r"\S+", row)]
    own = [titles[0][0]] + ["delta"] * any(found[0] == "delta" for found in titles)
    names = [found[0] for found in sorted(titles[1:], key=re.Match.end) if found[0] != "delta"]

    events, superseded = _SUPERSEDED.subn("", text[first.start() :])
    if superseded:
        request.note(f"left out {counted(superseded, 'row')} before the last delta of their time")
    line = len(header)
    undefined = _UNDEFINED_ROWS.match(events)
    if undefined and undefined[0] and events[undefined.end() :].strip() and request.when is None:
        line += undefined[0].count("\n")
        events = events[undefined.end() :]
        request.note(f"left out the rows up to line {line}, which have undefined bits")

    # Questa may write each value with its width and base, as 16'h00ff.
    values = events.lstrip()[: lines.TOP].partition("\n")[0].split()[len(own) :]
    probes = [Probe(name, own=True) for name in own]
    for name, value in zip(names, values + [""] * len(names), strict=False):
        if base := _BASE.search(value):
            radix = "SIGNED" if base[2] + base[3] == "sd" else _BASES[base[3]]
            probes.append(Probe(name, radix, int(base[1])))
        else:
            probes.append(Probe(name, bits=words.bus_bits(name)))
    if any(map(_DECORATION.search, values)):
        events = lines.replaced(events, _DECORATION, "")
    return read_probes(probes, events, " ", line, request)
