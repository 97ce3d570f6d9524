"""From rows of cells to a matrix: which columns are data, the decimal mark, and the numbers.

Whatever is left out gets a note. Whatever could be a damaged number is an error.
"""

import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ross_svd.files import cells, limits, lines, shaping
from ross_svd.files.blocks import Block
from ross_svd.files.lines import Row as Row
from ross_svd.files.request import Request, counted, excerpt, listing
from ross_svd.files.tables import doubts
from ross_svd.files.tables.header import INDEX_NAME, counts, split_header
from ross_svd.files.transfers import Transfers
from ross_svd.model.config import MAX_SIDE
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_COLUMNS_HINT = " (--columns leaves a column out)"


def _width(body: list[Row], names: list[str]) -> int:
    """The number of columns. A separator at the end of every row does not make one."""
    width = max(len(names), *(row.width for row in body))
    if any(len(row.cells) < width for row in body):
        usual = Counter(row.width for row in body).most_common(1)[0][0]
        odd = next(row for row in body if row.width != usual or len(row.cells) < width)
        other = next((row for row in body if row.width == usual != odd.width), None)
        against = f"line {other.line} has {usual}" if other else f"the header has {width}"
        raise InputError(f"{odd.place} has {counted(odd.width, 'value')}, but {against}")
    return width


def _data_columns(body: list[Row], names: list[str], width: int, request: Request) -> list[int]:
    """The columns that are not labels, an index or a margin."""
    if lists := [c for c in range(width) if cells.LIST.fullmatch(body[0].cells[c])]:
        numbers = listing([str(column + 1) for column in lists])
        request.note(f"read the lists in column {numbers}, and no other column; --columns chooses")
        return lists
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
            if named and (not name or (whole and INDEX_NAME.fullmatch(name))):
                left_out.append(f"{title} as an index")
                continue
            if len(body) > 3 and counts(texts[:MAX_SIDE], 0, 1):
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


def _note_blocks(body: list[Row], columns: int, request: Request) -> None:
    """Point out equal blocks between blank lines, unless the cut follows them."""
    top = body[:MAX_SIDE]
    runs = itertools.groupby(enumerate(top), key=lambda item: item[1].line - item[0])
    heights = [len(list(run)) for _, run in runs]
    if len(top) < len(body):
        heights.pop()
    if len(heights) < 2 or len(set(heights)) > 1 or heights[0] < 2:
        return
    rows, cols = heights[0], columns
    if request.pairs:
        rows, cols = (rows, cols // 2) if cols > 1 else (rows // 2, 1)
    if not request.cut or rows * cols % (request.cut[0] * request.cut[1]):
        request.note(
            f"blank lines divide the table into blocks of {rows}x{cols}; "
            f"--rows {rows} --cols {cols} reads each as a matrix"
        )


@dataclass(frozen=True)
class _Layout:
    """What the rows of a table have in common."""

    separator: str
    width: int
    columns: list[int]
    count: int
    """The values in those columns of a row. A cell may be a list of several."""
    decimal: str
    transfers: Transfers

    def numbers(self, rows: Iterable[Row], hint: str = _COLUMNS_HINT) -> Array:
        values: list[float | complex] = []
        rows = list(rows)
        kept = self.transfers.among_cells(Block.of_rows(rows, self.width, "the table"))
        for row in itertools.compress(rows, kept):
            found = [
                cells.finite(item, self.decimal, row.line, c + 1, hint)
                for c in self.columns
                for item in cells.items(row.cells[c])
            ]
            if len(found) != self.count:
                raise InputError(f"{row.place} lists {len(found)} values, not {self.count}")
            values += found
        return np.array(values).reshape(-1, self.count)

    def bulk(self, line: int, text: str) -> Iterator[Array]:
        """The same for a long run of lines. NumPy reads the pieces that are only plain numbers."""
        plain = re.compile(rf"[-+0-9.eE \t\n{re.escape(self.separator)}]*")
        for first, piece in lines.pieces(text, line):
            if self.decimal == "point" and piece.strip() and plain.fullmatch(piece):
                delimiter = None if self.separator == " " else self.separator
                try:
                    table = np.loadtxt(io.StringIO(piece), delimiter=delimiter, ndmin=2)
                    if table.shape[1] == self.width and np.isfinite(table).all():
                        kept = self.transfers.among(len(table), (table != 0).T.__getitem__)
                        yield table[kept][:, self.columns]
                        continue
                except ValueError:
                    pass  # the rows below name the place
            yield self.numbers(lines.rows(piece, self.separator, first))


def _check_radix(
    rows: list[Row], body: list[Row], names: list[str], kept: list[int], request: Request
) -> None:
    """The columns that were taken for labels may be words as well as those that were kept."""
    columns = set(kept)
    if request.columns is None:
        others = set(range(len(body[0].cells))) - columns
        columns |= {c for c in others if not any(cells.is_number(row.cell(c)) for row in body)}
    titles = {c: names[c] if c < len(names) else "" for c in sorted(columns)}
    left_out = [row for row in rows if not body[0].line <= row.line <= body[-1].line]
    doubts.check_decimal(body, left_out, titles, request)


def read_table(
    rows: list[Row],
    separator: str,
    commented: list[str],
    request: Request,
    middle: tuple[int, str] = (0, ""),
) -> Array:
    """The matrix in `rows`. `commented` holds the cells of a comment right above them.

    Of a long table, `rows` are just the two ends, which decide the layout. `middle` is then the
    text between them, with its first line's number.
    """
    names, body = split_header(rows, request)
    width = _width(body, names)
    top = body[0]
    if top is rows[0]:
        if len(commented) == width and request.header is not False:
            names = commented
        elif request.header is None and width > 3 and counts(top.cells[:width], 0):
            request.note(f"line {top.line} counts the columns, and is read as data; see --header")
    transfers = Transfers(width, names, request)
    if request.columns is None:
        found = _data_columns(body, names, width, request)
        columns = request.data_columns(found, transfers.conditions)
        if separator != "|" and all(len(row.cells) > width for row in body):
            request.note(f"left out column {width + 1}, the last, which is empty")
    else:
        columns = request.chosen(width, names)
    if request.radix is None:
        _check_radix(rows, body, names, columns, request)
    columns = shaping.pair_order(columns, names, request)
    count = sum(len(cells.items(top.cells[column])) for column in columns)
    if request.when is None and not request.split:
        request.check_chosen((len(body), count))
    _note_blocks(body, count, request)

    decimal = request.decimal or _decimal(body, columns, separator, request)
    layout = _Layout(separator, width, columns, count, decimal, transfers)
    top_hint = _COLUMNS_HINT if names else " (--header if this line names the columns)"
    above = layout.numbers([top], top_hint)
    head = layout.numbers(row for row in body[1:] if row.line < middle[0])
    # The parts, and then the whole.
    limits.check_memory(2 * head.itemsize * count * middle[1].count("\n"))
    parts = [above, head, *layout.bulk(*middle)]
    parts.append(layout.numbers(row for row in body[1:] if row.line >= middle[0]))
    transfers.advise()
    request.check_kept(sum(map(len, parts)))
    return np.concatenate(parts)
