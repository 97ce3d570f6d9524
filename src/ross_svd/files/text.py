"""Text files: which format a text has, and how a plain table divides into cells."""

import itertools
import re
from typing import BinaryIO

from ross_svd.arrays import LIMITS
from ross_svd.files import cells, limits, lines
from ross_svd.files.captures import ila, initialisation, intel_hex, memory, samples, waveforms
from ross_svd.files.request import Request
from ross_svd.files.tables import display, doubts, market, pasted
from ross_svd.files.tables.brackets import read_brackets
from ross_svd.files.tables.table import read_table
from ross_svd.model.config import MAX_ELEMENTS, MAX_SIDE, MAX_SNAPSHOTS
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_CAPTURES = (
    (ila.is_capture, ila.read_capture),
    (waveforms.is_signaltap, waveforms.read_signaltap),
    (waveforms.is_list, waveforms.read_list),
    (intel_hex.is_intel_hex, intel_hex.read_intel_hex),
)
_VCD = re.compile(r"\s*\$(?:date|version|timescale|comment|scope|var)\s")
_VCD_ADVICE = (
    "this is a VCD, which lists changes and not samples; export the capture as CSV from the ILA "
    "or SignalTap, or write a line for each transfer with $fdisplay"
)
_OCTAVE_PLAIN = re.compile(r"(?:float )?(?:complex |bool )?(?:matrix|scalar)")
_TOUCHSTONE = re.compile(r"^ *# *[kmg]?hz\s+[syzgh]\s+(ma|db|ri)\s+r\s", re.I | re.M)
_TOUCHSTONE_ADVICE = (
    "this is a Touchstone file, whose pairs may be magnitudes and angles, in an order of its own; "
    "convert it with scikit-rf: numpy.save('s.npy', skrf.Network(FILE).s)"
)
_LIST_CELL = re.compile(rf'(?:^|(?<=([,;\t]))) ?"?({cells.LIST.pattern})"?(?=([,;\t])| *$)', re.M)


def _separator(last: list[str], decimal: str | None) -> str:
    """The separator that leaves the most of each line's digits inside numbers.

    The first wins a tie. So a tab stands in for none, in a file of one column.
    """
    sample = [line[:2000] for line in last]

    def share(line: str, separator: str) -> float:
        row = lines.split(line, separator)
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


def _refuse_lookalikes(text: str, request: Request) -> None:
    """Stop at a format that would pass for a table, and mean something else."""
    if _VCD.match(text):
        raise InputError(_VCD_ADVICE)
    kinds = re.findall(r"^# name: .*\n# type: (.*)", text, re.M) if "# name: " in text else []
    if kinds and (kinds[1:] or not _OCTAVE_PLAIN.fullmatch(kinds[0]) or "\n# ndims:" in text):
        raise InputError("this Octave text file is not one plain matrix; save it with -v7")
    # Up to two ports are a table, if the flags take the pairs and their order as they are.
    options, ports = _TOUCHSTONE.search(text, 0, lines.TOP), re.match(r"\.s(\d+)p$", request.suffix)
    has_rows = request.columns is not None and not (ports and int(ports[1]) > 2)
    pairs_fit = not request.pairs or (options and options[1].lower() == "ri")
    order_fits = request.column_major or not request.cut
    if (options or ports) and not (has_rows and pairs_fit and order_fits):
        raise InputError(_TOUCHSTONE_ADVICE)


def _joined(text: str) -> str:
    """Put a quoted cell that runs over a line end, as in a wrapped header, on one line."""
    written = text.split("\n")
    for i in range(len(written) - 1):
        wraps = written[i].count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*$', written[i])
        if wraps and re.match(r'[^"]*"(?:[,;\t]|$)', written[i + 1]):
            written[i : i + 2] = "", f"{written[i]} {written[i + 1]}"
    return "\n".join(written)


def _without_row_ends(text: str, decimal: str | None) -> str:
    """Drop the comma or semicolon that ends each row, where white space separates the cells."""
    last = lines.last(text, lines.LAST)[1]
    bare = [line.rstrip().removesuffix(",").removesuffix(";") for line in last]
    if bare == [line.rstrip() for line in last] or _separator(bare, decimal) not in " \t":
        return text
    if "(" in "".join(bare) or not any(len(line.split()) > 1 for line in bare):  # or tuples
        return text
    return lines.replaced(text, re.compile(r"(?m)[,;][ \t]*$"), "")


def _table(text: str, written: str, separator: str | None, request: Request) -> Array:
    """The plain table in `text`, which is `written` without its comments."""
    listed = _LIST_CELL.search("".join(lines.last(text, 1)[1]))
    if listed and (beside := listed[1] or listed[3]):  # in quotes, a list is one cell
        text, separator = lines.replaced(text, _LIST_CELL, r'"\2"'), separator or beside
    text = text if separator else _without_row_ends(text, request.decimal)
    last = lines.last(text, lines.LAST)[1]
    separator = separator or _separator(last, request.decimal)
    across = max(1, len(lines.split(last[len(last) // 2], separator))) if last else 1

    # Any one matrix fits the head, with room for its labels. Only a capture runs on.
    room = 3 if request.pairs else 2
    most = max(4, min(room * MAX_SIDE, room * MAX_ELEMENTS // across))
    ends = [found.end() for found in itertools.islice(lines.FILLED.finditer(text), most + 1)]
    head, rest = (text[: ends[-2]], text[ends[-2] + 1 :]) if len(ends) > most else (text, "")
    height = most + rest.rstrip().count("\n") + 1 if rest else len(ends)
    tall = request.snapshots and across > 1 and height <= room * MAX_SNAPSHOTS
    tall &= across <= room * (limits.MAX_SNAPSHOT_COLS + request.rhs) or request.columns is not None
    if not (request.cut or tall) and request.when is None:
        too_large = f"is too large: {LIMITS}; {limits.CUT_ADVICE}"
        if height > room * MAX_SIDE:
            raise InputError(f"a table of {height:,} lines {too_large}")
        if request.columns is None and height * across > room * MAX_ELEMENTS:
            raise InputError(f"a table of {height}x{across} cells {too_large}")

    rows = list(lines.rows(_joined(head) if '"' in head else head, separator))
    tail = lines.last(rest, min(most, lines.LAST))[0]
    middle = (head.count("\n") + 2, rest[:tail])
    rows += lines.rows(rest[tail:], separator, middle[0] + middle[1].count("\n"))
    del rest

    # numpy.savetxt writes the header as a comment.
    first = rows[0].line if rows else 1
    above = written.split("\n", first - 1)[first - 2] if first > 1 else ""
    commented = lines.split(above.lstrip("#% "), separator) if lines.COMMENT.match(above) else []
    try:
        return read_table(rows, separator, commented, request, middle)
    except InputError as error:
        if request.radix or "--radix" in str(error) or "too large" in str(error):
            raise
        raise InputError(f"{error}{doubts.hint(rows[-lines.LAST :])}") from None


def read_lines(written: str, request: Request, separator: str | None = None) -> Array:
    """The matrices in a text that has no keywords of a format to go by."""
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*$', written, re.I | re.M):
        separator, written = declared[1], written[declared.end() :]
    text = lines.without_comments(written)
    for is_format, read in _CAPTURES:
        if is_format(text):
            lines.check_length(text)
            return read(text, request)
    if request.radix in (None, "dec"):
        text = pasted.unwrapped(text, request)
        if not display.is_display(text) and (array := read_brackets(text, request)) is not None:
            return array
    lines.check_length(text)
    if memory.is_dump(text, request):
        return memory.read_dump(text, request)
    text = pasted.with_parts_joined(text)
    if display.is_display(text):
        return display.read_display(text, request)
    return _table(text, written, separator, request)


def read_text(file: BinaryIO, request: Request) -> Array:
    """The matrices in a text file of any of the forms that we read."""
    text = lines.read(file)
    if not text or text.isspace():
        raise InputError("the file is empty")
    _refuse_lookalikes(text, request)
    request.refuse("text", "variable")
    if market.is_matrix_market(text):
        return market.read_matrix_market(text, request)
    if samples.is_metadata(text):
        return samples.read_recording(text, request)
    if initialisation.is_coe(text):
        return initialisation.read_coe(text, request)
    if initialisation.is_mif(text):
        return initialisation.read_mif(text, request)
    if request.suffix == ".mtx":
        request.note("it has no %%MatrixMarket banner, so it is read as a plain table")
    return read_lines(text, request)
