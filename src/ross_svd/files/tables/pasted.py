"""What people paste: the matrix without the lines round it, and its numbers in one spelling."""

import itertools
import re

from ross_svd.files import cells, lines
from ross_svd.files.request import Request, listing

PROMPT = re.compile(r"\s*(?:K?>>|(?:octave:\d+|julia)>|In \[\d+\]:|[>$](?= [A-Za-z]| *$))", re.M)
_COMMANDS = re.compile(rf"(?:{PROMPT.pattern}.*\n)+", re.M)
# Two numbers make a labelled row, and above pandas's `dtype:` the first column is an index.
_NOT_DATA = r'(?![^(]*(?:\d\s+|[,;\t|] *)"?[-+.]?\d|.*dtype: )'
_REMARK = rf"\s*{_NOT_DATA}(?:[A-Za-z][\w\s]*[:=]\s*[^\s\[{{]|[A-Z][a-z]+\s[a-z]+\s[a-z]+)"
_FOOTER = re.compile(rf"(?:{PROMPT.pattern}|{_REMARK})[^\[{{]*")
_MATRIX_END = re.compile(r"[\W\deEij]+|.*[\]}][);\s]*")

_NUMBER = r"[\d.]+(?:[eE][-+]?\d+)?"
_SPELLINGS = {
    r"\b(?:np\.(?:float|u?int|complex)\d+|tensor)\(([-+\d.ej]+)\)": r"\1",  # np.float64(2.0)
    r"\b(?:Float|Int|ComplexF)\d+(?=\[[-\d])": "",  # Julia's Float32[1 2; 3 4]
    r"(?<![\w.])(\d\.\d+)f(?=-?\d++(?![.f]| ?\*))": r"\1e",  # Julia's 1.5f-6, not C's 1.5f-6*I
    rf"([-+] ?{_NUMBER})im\b": r"\1i",  # Julia's 1+2im
    rf"(?<=[\d.])(?: +([-+]) +|([-+]))1?[ij]\*?(\()?(-?{_NUMBER})(?(3)\))": r"\1\2\4j",  # 1 + j*(2)
}
_REAL_PART = rf"(?<!\S)([-+]?{_NUMBER}) +"
_APART = re.compile(rf"{_REAL_PART}(?=[-+]{_NUMBER}[ij]\b)")
# `1 -2j` is two elements. A plus sign, or MATLAB's full field of -12.0000i, shows that it is one.
_SHOWS_APART = re.compile(rf"{_REAL_PART}(?:\+{_NUMBER}|-\d\d\.\d{{4,}})[ij]\b")
_PART = r"[-+]?(?:[\d.]+(?:[ed][-+]?\d+)?|nan|inf)"
_PAIR = re.compile(rf"[(\uff08] *({_PART}) *, *({_PART}) *[)\uff09]", re.I)


def unwrapped(text: str, request: Request) -> str:
    """`text` without the commands above its matrix and the footer below, and respelled."""
    has_letters = any(text.find(letter, 0, lines.TOP) >= 0 for letter in "fijnpt")  # for speed
    for pattern, plain in _SPELLINGS.items():
        if has_letters and re.search(pattern, text[: lines.TOP]):
            text = lines.replaced(text, re.compile(pattern), plain)
    last = lines.last(text, lines.LAST)[1][::-1]
    footer = list(itertools.takewhile(_FOOTER.fullmatch, last))
    if footer == last or not _MATRIX_END.fullmatch(last[len(footer)]):  # `x: 1` may be a row
        footer = list(itertools.takewhile(PROMPT.match, footer))
    stop = lines.last(text, len(footer))[0] if footer else len(text)
    top = found[0] if (found := _COMMANDS.match(text, 0, stop)) else ""
    if top.count("[") > top.count("]") or not re.compile(r"\d").search(text, len(top), stop):
        top = ""  # the command itself holds the matrix
    below = lines.rows(text[stop:], " ", text.count("\n", 0, stop) + 1)
    if places := [row.place for row in (*lines.rows(top, " "), *below)]:
        request.note(f"left out {listing(places, 3)} above or below the matrix")
    return "\n" * top.count("\n") + text[len(top) : stop]


def with_parts_joined(text: str) -> str:
    """Make one cell of `4 +12i`, and of `(re,im)` if such pairs are what the table holds.

    Beside other numbers they are indices, and a lone `(1, 2)` with a space is a Python tuple.
    """
    if ("i" in text or "j" in text) and _SHOWS_APART.search(text, 0, lines.TOP):
        return lines.replaced(text, _APART, r"\1")
    line = "".join(lines.last(text, 1)[1])
    pairs = [found[0] for found in itertools.islice(_PAIR.finditer(line), 2)]
    others = re.split(r'[\s,;|"]+', _PAIR.sub(" ", line)) if pairs else []
    if not pairs or any(map(cells.is_number, others)) or (" " in pairs[0] and not pairs[1:]):
        return text
    return lines.replaced(text, _PAIR, lambda pair: f"({pair[1]}+{pair[2].removeprefix('+')}j)")
