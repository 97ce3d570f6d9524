"""Memory dumps: Verilog's `$readmemh` and `$readmemb` files, and tables of words like them."""

import array
import itertools
import re
from collections.abc import Iterator

import numpy as np

from ross_svd.files import lines, shaping, words
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, counted, excerpt, listing
from ross_svd.files.tables import header
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/|(?<=\s)[#%].*")
_ADDRESS = re.compile(r"@([0-9a-f][0-9a-f_]{0,20})", re.I)
_HAS_ADDRESS = re.compile(r"^[ \t]*@[0-9a-f_]+(?!\S)", re.I | re.M)
_LISTED_ADDRESS = re.compile(r"(?:0x)?[0-9a-f]+:", re.I)
_ADDRESS_NAME = re.compile(r"addr(?:ess)?|offset", re.I)
_INTEGERS = re.compile(r"(?:\s*+[-+]?\d[\d_]*+(?!\S))*+\s*")


class Memory:
    """Words at their addresses. A later word replaces an earlier one, as it does in a simulator."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._values = array.array("d")
        # Where each run of words begins in the memory and in `_values`, and how far it repeats.
        self._runs: list[tuple[int, int, int | None]] = [(0, 0, None)]

    def __len__(self) -> int:
        """The words that were written, those since replaced included."""
        return len(self._values)

    def move(self, address: int, span: int | None = None) -> None:
        """The next words go here. With `span`, they repeat to fill that many addresses."""
        start, first, repeats = self._runs[-1]
        if span or repeats or address != start + len(self._values) - first:
            self._runs.append((address, len(self._values), span))

    def write(self, values: list[float]) -> None:
        self._values.extend(values)
        self._request.check_so_far(len(self._values))

    def contents(self) -> Array:
        """The words from the lowest address that was written to the highest."""
        values = np.frombuffer(self._values)
        stops = [first for _, first, _ in self._runs[1:]] + [len(values)]
        runs = [
            (address, address + (span or stop - first), values[first:stop])
            for (address, first, span), stop in zip(self._runs, stops, strict=True)
            if stop > first
        ]
        if not runs:
            raise InputError("it holds no words")
        low = high = min(start for start, _, _ in runs)
        for start, stop, _ in sorted(runs, key=lambda run: run[0]):
            if start > high:
                raise InputError(f"it gives no word for the addresses {high:#x} to {start - 1:#x}")
            high = max(high, stop)
        self._request.check_so_far(high - low)
        memory = np.empty(high - low)
        for start, stop, pattern in runs:
            count = stop - start
            memory[start - low : stop - low] = np.tile(pattern, -(-count // len(pattern)))[:count]
        return memory


def is_dump(text: str, request: Request) -> bool:
    """Whether `text` is words for `read_dump`, rather than a decimal table."""
    if request.radix in ("hex", "bin") or _HAS_ADDRESS.search(text, 0, lines.TOP):
        return True
    if request.radix == "dec":
        bare = lines.without_spans(text[: lines.TOP], _COMMENT).rstrip("+-")
        return bool(_INTEGERS.fullmatch(bare)) and request.header is None
    last = re.findall(r'[^\s,;|"]+', "".join(lines.last(text, 1)[1])[:1000])[:8]
    return bool(last) and all(cell[:2] in ("0x", "0X") for cell in last)


def _rows(text: str) -> Iterator[Row]:
    sample = "".join(line[:200] for line in lines.last(text, 5)[1])
    separator = next((mark for mark in ",;|" if mark in sample), " ")
    for row in lines.rows(text, separator):
        cells = row.cells[: row.width]
        if separator == " " and "\t" in row.text and not all(map(words.is_word, cells)):
            cells = lines.split(row.text.strip(), "\t")  # names may have spaces
        yield Row(row.line, row.text, cells[1:] if separator == "|" and not cells[0] else cells)


def _is_header(row: Row, typical: Row, radix: int, request: Request) -> bool:
    """Whether a row at the top is text. One that could be a damaged row of words is not."""
    lengths = {len(cell) for cell in typical.cells if words.is_word(cell, radix)}
    for cell in row.cells:
        attempt = re.search(r"(?i)\d|ff", cell) or words.is_word(cell, radix)
        if cell.startswith("@") or (attempt and len(cell) in lengths and len(cell) > 1):
            return False
    if not all(words.is_word(cell, radix) for cell in row.cells):
        return not (words.is_word(row.cells[0], radix) and row.cells[0][0].isdigit())
    # Names such as a,b or a11,a12 are words too, though not padded like the others.
    names = all(cell[0].isalpha() and cell[:2].lower() != "ff" for cell in row.cells)
    if not names or not 1 < len(row.cells) == len(typical.cells) or request.header is not None:
        return False
    if len(lengths) > 1 or min(lengths, default=0) < 4:
        raise InputError(f"{row.place} may be names or words; give --header or --no-header")
    return True


def _names_columns(row: Row, below: tuple[Row, ...]) -> bool:
    """Whether a row has a cell for each column, even for a last one that is empty."""
    widths = {len(other.cells) for other in below}
    widths |= {len(re.split("[,;\t]", other.text)) for other in below} - {1}
    return len(row.cells) in widths


def _split_header(text: str, radix: int, request: Request) -> tuple[list[str], Iterator[Row]]:
    """The column names, if any, and the rows below them."""
    rows = _rows(text)
    top = list(itertools.islice(rows, 50))
    if not top:
        raise InputError("it holds only comments or empty cells")
    start = 0
    while start < len(top) - 1 and _is_header(top[start], top[-1], radix, request):
        start += 1
    sample = (top[start], top[-1])
    fits = start and _names_columns(top[start - 1], sample)
    if request.header is not None and request.header != bool(fits):
        start += 1 if request.header else -1
    if start:
        request.note(
            f"left out {listing([row.place for row in top[:start]], 3)} as header or title"
        )
    fitting = [row.cells for row in top[:start] if _names_columns(row, sample)]
    return (fitting[0] if fitting else []), itertools.chain(top[start:], rows)


def _columns(first: Row, names: list[str], request: Request) -> list[int] | None:
    """The columns to read, or None for every word of every line."""
    if request.columns is not None:
        return request.chosen(len(first.cells), names)
    if not names:
        return None
    indexed = len(names) > 1 and (
        header.INDEX_NAME.fullmatch(names[0]) or _ADDRESS_NAME.fullmatch(names[0])
    )
    if indexed:
        request.note(f"left out column 1 ({excerpt(names[0])}) as an index; --columns chooses")
    return list(range(bool(indexed), len(names)))


def read_dump(text: str, request: Request) -> Array:
    """The words of a dump: a table if its lines are alike, and otherwise one column."""
    if "/" in text or "#" in text or "%" in text:
        text = lines.without_spans(text, _COMMENT)
    addressed = bool(_HAS_ADDRESS.search(text))
    prefixed = request.radix is None and not addressed
    radix = 16 if prefixed else words.stated_radix(None, request)
    names, rows = _split_header(text, radix, request)
    first = next(rows, None)
    if first is None:
        raise InputError("no row of words below the header")
    columns = None if addressed else _columns(first, names, request)
    if columns is not None:
        columns = shaping.pair_order(columns, names, request)
    plain = words.Words(radix, request)
    buses = {
        c: words.Words(radix, request, n) for c, n in enumerate(map(words.bus_bits, names)) if n
    }
    listed = columns is None and bool(_LISTED_ADDRESS.fullmatch(first.cells[0]))
    if listed:
        request.note(f"left out the address that begins each line, such as {first.cells[0]!r}")

    memory, widths = Memory(request), set()
    for row in itertools.chain([first], rows):
        if columns is not None and len(row.cells) != len(names or first.cells):
            against = "the header" if names else f"line {first.line}"
            raise InputError(
                f"{row.place} has {counted(len(row.cells), 'value')}, "
                f"but {against} has {len(names or first.cells)}"
            )
        values: list[float] = []
        before = len(memory)
        skipped = listed and row.cells[0].endswith(":")
        for column in range(skipped, len(row.cells)) if columns is None else columns:
            cell = row.cells[column]
            if cell.startswith("@") and (address := _ADDRESS.fullmatch(cell)):
                memory.write(values)
                memory.move(int(address[1].replace("_", ""), 16))
                values = []
            elif prefixed and cell[:2].lower() != "0x":
                raise InputError(f"line {row.line}: {excerpt(cell)} has no 0x; {words.ASK}")
            else:
                values.append(buses.get(column, plain).value(cell, row.line, column + 1))
        memory.write(values)
        widths.add(len(memory) - before)
    plain.finish()

    contents = memory.contents()
    width, *others = widths - {0}
    if columns is not None:
        return contents.reshape(-1, width)
    is_table = not others and contents.size % width == 0
    if request.columns is not None and not is_table:
        raise InputError("--columns needs a table, and the lines of this dump differ in length")
    if request.columns is None and (not is_table or width == 1 or request.cut):
        return request.as_column(contents, "word")
    return request.select(contents.reshape(-1, width))
