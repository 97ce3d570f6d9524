"""Which rows of a table are data, and which are titles, column names and footers."""

import re
from collections import Counter

from ross_svd.files import cells
from ross_svd.files.lines import LAST, Row
from ross_svd.files.request import Request, excerpt, listing
from ross_svd.model.errors import InputError

INDEX_NAME = re.compile(r"|#|(?:.*[ _.])?id|index|idx|row|n[or]\.?|unnamed: 0", re.I)
_TOTAL = re.compile(r"(?:grand )?totals?:?", re.I)


def counts(texts: list[str], *starts: int) -> bool:
    """Whether these cells count up by one from one of `starts`."""
    return any(all(text == str(n) for n, text in enumerate(texts, start)) for start in starts)


def note_titles(rows: list[Row], request: Request) -> None:
    if rows:
        request.note(f"left out {listing([row.place for row in rows], 3)} as header or title")


def _data_start(rows: list[Row], request: Request) -> int:
    """How many rows at the top are titles, export details and headers."""
    numeric = [row for row in rows[-LAST - 1 :] if any(map(cells.is_data, row.cells))]
    if not numeric:
        if not rows:
            raise InputError("it holds only comments or empty cells")
        last = excerpt(rows[-1].text.strip())
        raise InputError(f"no row of numbers found; line {rows[-1].line} is {last}")
    width = Counter(row.width for row in reversed(numeric)).most_common(1)[0][0]
    typical = next(row for row in reversed(numeric) if row.width == width)
    columns = [i for i, cell in enumerate(typical.cells) if cells.is_data(cell)]
    first = next(i for i, cell in enumerate(typical.cells) if cell)
    labelled = first not in columns

    start = 0
    for i, row in enumerate(rows[:-1]):
        numbers = sum(map(cells.is_number, row.cells))
        words = [cell for cell in row.cells if cells.is_word(cell)]
        is_units = not numbers and "-" in row.cells and {*row.cells} <= {"-", "", *words}
        if is_units and 0 < start == i:
            start += 1  # a dash stands for no unit
            continue
        if row.width == width and not any(cells.is_word(row.cell(c)) for c in columns):
            break  # data, even if it has gaps
        if not words or all("/" in word and cells.is_decorated(word) for word in words):
            break
        if not numbers:
            if row.width >= width > 1 and request.header is False:
                break
            start = i + 1
            continue
        lead = next(cell for cell in row.cells if cell)
        prose = sum(word.isalpha() for word in words) >= numbers and row.width != width
        if not (cells.is_word(lead) or prose):
            break
        # Text with a number in it: a title, or a damaged row? It needs a second sign.
        apart = rows[i + 1].line > row.line + 1 and rows[-1].line == rows[-2].line + 1
        if apart or lead.endswith((":", "=")) or (row.width != width and not labelled):
            start = i + 1
    return start


def _numeric_header(body: list[Row]) -> bool:
    """Whether the first row, though it holds numbers, names the columns."""
    top, below = body[0].cells[: body[0].width], body[1:]
    if len(top) < 2 or not below:
        return False
    corner = [row.cell(0) for row in below]
    if not top[0] and all(map(cells.is_word, corner)):
        return True
    if not top[0] and counts(top[1:], 0, 1) and counts(corner, 0, 1):
        return True  # pandas, with its index
    if len(top) > 2 and counts(top[1:], *range(1900, 2100)) and cells.is_word(top[0]):
        return True  # years
    floats = all("." in cell for row in below for cell in row.cells if cell)
    return len(top) > 2 and len(below) > 1 and counts(top, 0) and floats  # pandas, without


def _is_footer(body: list[Row]) -> bool:
    """Whether the last row is a total, or a remark such as the table's source."""
    last = body[-1]
    if _TOTAL.fullmatch(last.cell(0)):
        return True
    # Right under labelled rows, a lone word could be a row cut short.
    attached = cells.is_word(body[0].cell(0)) and last.line == body[-2].line + 1
    words = all(cell[:1].isalpha() and cells.is_word(cell) for cell in last.cells)
    return words and not attached and len(last.cells) != len(body[0].cells)


def split_header(rows: list[Row], request: Request) -> tuple[list[str], list[Row]]:
    """The column names, if any, and the rows of data."""
    start = _data_start(rows, request)
    width = rows[-1].width
    named = start and rows[start - 1].width >= width
    if not named and request.header is not False:
        start += bool(request.header or _numeric_header(rows[start:]))
    above, body = rows[:start], rows[start:]
    if not body:
        raise InputError("no row of numbers below the header")
    note_titles(above, request)
    while len(body) > 1 and _is_footer(body):
        request.note(f"left out {body.pop().place} below the table")

    width = max(row.width for row in body)
    # R writes no name above its quoted row names.
    text = body[0].text.strip()
    row_names = cells.is_word(body[0].cell(0)) or (text[0] == '"' and text[-1] != '"')
    if above and row_names and len(above[-1].cells) == width - 1:
        return ["", *above[-1].cells], body
    fitting = [row for row in above if width <= len(row.cells) <= max(width, len(body[0].cells))]
    # Of group names, column names and units, the fullest row without brackets has the names.
    no_name = ("", "(", "[")
    best = max(fitting, key=lambda row: sum(c[:1] not in no_name for c in row.cells), default=None)
    return (best.cells[: best.width] if best else []), body
