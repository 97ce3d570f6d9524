"""The vendors' memory initialisation files: AMD's .coe and Intel's .mif."""

import re
from collections.abc import Iterator

from ross_svd.files import cells, lines, words
from ross_svd.files.captures.contents import Memory
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_SETTING = re.compile(r"(\w+)\s*=\s*(\w*)")
_TOKEN = re.compile(r"\n|;.*|[^\s,;]+|,(?=[^\S\n]*,)")

_COE = re.compile(
    r"(?:^|;)[^\S\n]*(?:memory_initialization_vector|coefdata|memdata)\s*=", re.I | re.M
)
_COE_COMMENT = re.compile(r"^[^\S\n]*(?:;|#|//).*|;(?!(?:[^\S\n]*\w+[^\S\n]*=)).*", re.M)
_COE_DATA = re.compile(r"\b(?:memory_initialization_vector|coefdata|memdata)\s*=", re.I)

_MIF = re.compile(r"^[^\S\n]*(?:width|depth|data_radix)\s*=\s*\w+\s*;", re.I | re.M)
_MIF_COMMENT = re.compile(r"--.*|%[^%]*%")
_MIF_BEGIN = re.compile(r"\bcontent\s+begin\b", re.I)
_MIF_ENTRY = re.compile(
    r"\s*(?:(?P<end>end\b)"
    r"|(?:(?P<only>\w+)|\[\s*(?P<first>\w+)\s*\.\.\s*(?P<last>\w+)\s*\])\s*:(?P<data>[^;:]*);)",
    re.I,
)
_MIF_RADIXES = {"bin": 2, "oct": 8, "dec": 10, "uns": 10, "hex": 16}


def _settings(head: str) -> dict[str, str]:
    """The `keyword = value` pairs above the data. The first of a keyword counts."""
    return {key.lower(): value.lower() for key, value in reversed(_SETTING.findall(head))}


def _whole(settings: dict[str, str], key: str) -> int | None:
    value = settings.get(key)
    if value is not None and not re.fullmatch(r"0*[1-9][0-9]{0,17}", value):
        raise InputError(f"{key.upper()} must be a whole number from 1, not {excerpt(value)}")
    return None if value is None else int(value)


def is_coe(text: str) -> bool:
    return bool(_COE.search(text, 0, lines.TOP))


def _coe_words(text: str, start: int, request: Request) -> Iterator[tuple[int, str]]:
    """The words up to the semicolon that ends them, each with its line."""
    line, ended, begins_line = text.count("\n", 0, start) + 1, False, False
    for match in _TOKEN.finditer(text, start):
        token = match[0]
        if token == "\n":
            line += 1
        elif token[0] == ";":
            # At the start of a line it is a comment, or the end if no word follows.
            if not begins_line:
                rest = _COE_COMMENT.sub("", text[match.end() : match.end() + lines.TOP]).split()
                if rest and words.is_word(rest[0].strip(",").lstrip("-")):
                    raise InputError(f"line {line}: a ';' ends the data, but more words follow")
                return
            ended = True
        elif ended and "=" in text[match.start() : match.end() + 80].partition("\n")[0]:
            return  # further keywords
        elif token == ",":
            raise InputError(f"line {line}: there is no word between two commas")
        else:
            ended = False
            yield line, token
        begins_line = token == "\n"
    if not ended:
        request.note("no ';' ends the data; is the file cut off?")


def read_coe(text: str, request: Request) -> Array:
    """The vector of a .coe file, as one column."""
    for data in _COE_DATA.finditer(text, 0, lines.TOP):
        if not text[text.rfind("\n", 0, data.start()) + 1 : data.end()].lstrip().startswith(";"):
            break
    else:
        raise InputError("its data keyword is in a comment")
    settings = _settings(_COE_COMMENT.sub("", text[: data.end()]))
    stated = _whole(settings, "memory_initialization_radix") or _whole(settings, "radix")
    if stated not in (None, 2, 10, 16):
        raise InputError(f"the radix of a .coe file is 2, 10 or 16, not {stated}")
    radix = words.stated_radix(stated, request)
    reader = words.Words(radix, request, _whole(settings, "coefficient_width"))
    memory = Memory(request, reader)
    for line, word in _coe_words(text, data.end(), request):
        # A filter's decimal coefficients may have fractions.
        number = cells.value(word, "point") if radix == 10 and re.search("[.eE]", word) else None
        if not isinstance(number, float):
            memory.put([word], line)
        elif request.reads_words:
            memory.put([str(int(number)) if number.is_integer() else word], line)
        else:
            memory.write([number])
    return memory.column()


def is_mif(text: str) -> bool:
    top = text[: lines.TOP]
    return "content" in top.lower() and "begin" in top.lower() and bool(_MIF.search(top))


def _mif_radix(settings: dict[str, str], key: str) -> int | None:
    if (name := settings.get(key)) is not None and name not in _MIF_RADIXES:
        raise InputError(f"{key.upper()} is BIN, OCT, DEC, UNS or HEX, not {excerpt(name)}")
    return _MIF_RADIXES.get(name or "")


def _address(text: str, radix: int, line: int) -> int:
    try:
        return int(text, radix)
    except ValueError:
        raise InputError(f"line {line}: {excerpt(text)} is no address in radix {radix}") from None


def read_mif(text: str, request: Request) -> Array:
    """The contents of a .mif file, as one column."""
    text = lines.without_spans(text, _MIF_COMMENT)
    begin = _MIF_BEGIN.search(text)
    if not begin:
        raise InputError("this .mif file has no CONTENT BEGIN")
    settings = _settings(text[: begin.start()])
    depth = _whole(settings, "depth")
    # If hexadecimal is wrong for the addresses, they leave gaps, which is an error.
    address_radix = _mif_radix(settings, "address_radix") or 16
    radix = words.stated_radix(_mif_radix(settings, "data_radix"), request)
    unsigned = settings.get("data_radix") == "uns"
    reader = words.Words(radix, request, _whole(settings, "width"), unsigned)

    memory = Memory(request, reader)
    position, line = begin.end(), text.count("\n", 0, begin.end()) + 1
    while (entry := _MIF_ENTRY.match(text, position)) and not entry["end"]:
        position, line = entry.end(), line + entry[0].count("\n")
        lines.check_length(entry["data"].replace("\n", " "), line)
        values = entry["data"].split()
        first = _address(entry["only"] or entry["first"], address_radix, line)
        span = _address(entry["last"], address_radix, line) - first + 1 if entry["last"] else None
        if not values or (span is not None and span < len(values)):
            raise InputError(f"line {line}: {excerpt(entry[0].strip())} needs a word an address")
        if depth and first + (span or len(values)) > depth:
            raise InputError(f"line {line}: {excerpt(entry[0].strip())} goes past DEPTH = {depth}")
        memory.move(first, span)
        memory.put(values, line)
    if not entry:
        number, rest = next(lines.numbered(text[position:], line), (line, ""))
        if not rest:
            raise InputError("this .mif file has no END; is it cut off?")
        raise InputError(f"line {number}: {excerpt(rest.strip())} is not 'address : words;'")
    contents = memory.column()
    if depth and len(contents) < depth:
        request.note(f"read the {len(contents):,} words that it gives, of DEPTH = {depth:,}")
    return contents
