"""From rows of cells to a matrix: which rows and columns are data, and the decimal mark.

Whatever is left out gets a note. Whatever could be a damaged number is an error.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ross_svd.arrays import check_shape
from ross_svd.files import cells
from ross_svd.files.request import Request, excerpt, listing
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_INDEX_NAME = re.compile(r"|#|(?:.*[ _.])?id|index|idx|row|n[or]\.?|unnamed: 0", re.I)
_TOTAL = re.compile(r"(?:grand )?totals?:?", re.I)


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

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def _counts(texts: list[str], *starts: int) -> bool:
    """Whether these cells count up by one from one of `starts`."""
    return any(all(text == str(n) for n, text in enumerate(texts, start)) for start in starts)


def _data_start(rows: list[Row], request: Request) -> int:
    """How many rows at the top are titles, export details and headers."""
    numeric = [row for row in rows[-41:] if any(map(cells.is_number, row.cells))]
    if not numeric:
        if not rows:
            raise InputError("it holds only comments or empty cells")
        raise InputError(
            f"no row of numbers found; line {rows[-1].line} is {excerpt(rows[-1].text.strip())}"
        )
    width = Counter(row.width for row in reversed(numeric)).most_common(1)[0][0]
    typical = next(row for row in reversed(numeric) if row.width == width)
    columns = [i for i, cell in enumerate(typical.cells) if cells.is_number(cell)]
    first = next(i for i, cell in enumerate(typical.cells) if cell)
    labelled = first not in columns

    start = 0
    for i, row in enumerate(rows[:-1]):
        numbers = sum(map(cells.is_number, row.cells))
        words = [cell for cell in row.cells if cells.is_word(cell)]
        if (
            0 < start == i
            and not numbers
            and "-" in row.cells
            and {*row.cells} <= {"-", "", *words}
        ):
            start += 1  # units, where a dash stands for none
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
    if not top[0] and _counts(top[1:], 0, 1) and _counts(corner, 0, 1):
        return True  # pandas, with its index
    if len(top) > 2 and _counts(top[1:], *range(1900, 2100)) and cells.is_word(top[0]):
        return True  # years
    floats = all("." in cell for row in below for cell in row.cells if cell)
    return len(top) > 2 and len(below) > 1 and _counts(top, 0) and floats  # pandas, without


def _is_footer(body: list[Row]) -> bool:
    """Whether the last row is a total, or a remark such as the table's source."""
    last = body[-1]
    if _TOTAL.fullmatch(last.cell(0)):
        return True
    # Right under labelled rows, a lone word could be a row cut short.
    attached = cells.is_word(body[0].cell(0)) and last.line == body[-2].line + 1
    words = all(cell[:1].isalpha() and cells.is_word(cell) for cell in last.cells)
    return words and not attached and len(last.cells) != len(body[0].cells)


def _split_header(rows: list[Row], request: Request) -> tuple[list[str], list[Row]]:
    """The column names, if any, and the rows of data."""
    start = _data_start(rows, request)
    width = rows[-1].width
    named = start and rows[start - 1].width >= width
    if not named and request.header is not False:
        start += bool(request.header or _numeric_header(rows[start:]))
    above, body = rows[:start], rows[start:]
    if not body:
        raise InputError("no row of numbers below the header")
    if above:
        lines = [f"line {row.line} ({excerpt(row.text.strip())})" for row in above]
        request.note(f"left out {listing(lines, 3)} as header or title")
    while len(body) > 1 and _is_footer(body):
        last = body.pop()
        request.note(f"left out line {last.line} ({excerpt(last.text.strip())}) below the table")

    width = max(row.width for row in body)
    # R writes no name above its quoted row names.
    text = body[0].text.strip()
    row_names = cells.is_word(body[0].cell(0)) or (text[0] == '"' and text[-1] != '"')
    if above and row_names and len(above[-1].cells) == width - 1:
        return ["", *above[-1].cells], body
    fitting = [row for row in above if width <= len(row.cells) <= max(width, len(body[0].cells))]
    # Of group names, column names and units, the fullest row without brackets has the names.
    best = max(
        fitting,
        key=lambda row: sum(bool(cell) and cell[0] not in "([" for cell in row.cells),
        default=None,
    )
    return (best.cells[: best.width] if best else []), body


def _width(body: list[Row], names: list[str]) -> int:
    """The number of columns. A separator at the end of every row does not make one."""
    width = max(len(names), *(row.width for row in body))
    if any(len(row.cells) < width for row in body):
        usual = Counter(row.width for row in body).most_common(1)[0][0]
        odd = next(row for row in body if row.width != usual or len(row.cells) < width)
        other = next((row for row in body if row.width == usual != odd.width), None)
        against = f"line {other.line} has {usual}" if other else f"the header has {width}"
        raise InputError(
            f"line {odd.line} ({excerpt(odd.text.strip())}) has {odd.width} "
            f"value{'s' * (odd.width != 1)}, but {against}"
        )
    return width


def _data_columns(body: list[Row], names: list[str], width: int, request: Request) -> list[int]:
    """The columns that are not labels, an index or a margin."""
    kept: list[int] = []
    left_out = []
    for column in range(width):
        texts = [row.cells[column] for row in body]
        name = names[column] if column < len(names) else ""
        title = f"column {column + 1}" + f" ({excerpt(name)})" * bool(name)
        leading = not kept and column < width - 1
        if leading and not name and not any(texts):
            continue
        if not any(map(cells.is_number, texts)):
            words = [text for text in texts if cells.is_word(text)]
            lone = len(body) == 1 and not names and not leading
            if words and not lone and not all(map(cells.is_decorated, words)):
                left_out.append(f"{title} as labels")
                continue
        elif leading:
            named = len(names) == width and all(names[column + 1 :])
            whole = all(map(str.isdigit, texts)) and len(set(texts)) == len(texts)
            if named and (not name or (whole and _INDEX_NAME.fullmatch(name))):
                left_out.append(f"{title} as an index")
                continue
            if len(body) > 3 and _counts(texts, 0, 1):
                request.note(f"{title} counts the rows, and is read as data; --columns chooses")
        kept.append(column)
    if left_out:
        request.note(f"left out {listing(left_out)}; --columns chooses")
    return kept


def _decimal(body: list[Row], columns: list[int], separator: str, request: Request) -> str:
    """The decimal mark that the cells show. `1,234` alone shows none."""
    votes: Counter[str] = Counter()
    doubt = None
    for row in body:
        for column in columns:
            cell = row.cells[column]
            if "," in cell or "." in cell:
                marks = [m for m in ("point", "comma") if cells.value(cell, m) is not None]
                if len(marks) == 1:
                    votes[marks[0]] += 1
                elif marks and (doubt is None or ("," in cell and "," not in doubt[0])):
                    doubt = cell, f"line {row.line}, column {column + 1}"
        if votes.total() > 100:
            break
    if votes or doubt is None:
        return "comma" if votes["comma"] > votes["point"] else "point"
    cell, place = doubt
    mark = "comma" if "," in cell else "point"
    if separator == ";":
        request.note(f"{place}: took the {mark} in {cell!r} as the decimal mark; --decimal chooses")
    elif mark == "comma":
        raise InputError(
            f"{place}: the comma in {cell!r} may mark decimals or thousands; "
            "give --decimal comma or --decimal point"
        )
    return mark


def read_table(rows: list[Row], separator: str, commented: list[str], request: Request) -> Array:
    """The matrix in `rows`. `commented` holds the cells of a comment right above them."""
    names, body = _split_header(rows, request)
    width = _width(body, names)
    top = body[0]
    if top is rows[0]:
        if len(commented) == width and request.header is not False:
            names = commented
        elif request.header is None and width > 3 and _counts(top.cells[:width], 0):
            request.note(f"line {top.line} counts the columns, and is read as data; see --header")
    if request.columns is None:
        columns = _data_columns(body, names, width, request)
    else:
        columns = request.chosen(width, names)
    check_shape((len(body), len(columns)))
    decimal = request.decimal or _decimal(body, columns, separator, request)
    hint = " (--columns leaves a column out)"
    top_hint = hint if names else " (--header if this line names the columns)"
    return np.array(
        [
            [
                cells.finite(
                    row.cells[c], decimal, row.line, c + 1, top_hint if row is top else hint
                )
                for c in columns
            ]
            for row in body
        ]
    )
