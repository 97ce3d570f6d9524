"""Memory dumps: Verilog's `$readmemh` and `$readmemb` files, and tables of words like them."""

import itertools
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ross_svd.files import lines, shaping, words
from ross_svd.files.blocks import Block, blocks
from ross_svd.files.captures.columns import read_columns
from ross_svd.files.captures.contents import Memory as Memory
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, excerpt
from ross_svd.files.tables import header
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/|#(?<=\s#).*|%(?<=\s%).*")
_ADDRESS = re.compile(r"@(?=[0-9a-f])[0_]*+[0-9a-f_]{0,15}", re.I)
_HAS_ADDRESS = re.compile(r"^[ \t]*@[0-9a-f_]+(?!\S)", re.I | re.M)
_LISTED_ADDRESS = re.compile(r"(?:0x)?[0-9a-f]+:", re.I)
_ADDRESS_NAME = re.compile(r"addr(?:ess)?|offset", re.I)
_INTEGERS = re.compile(r"(?:\s*+[-+]?\d[\d_]*+(?!\S))*+\s*")


class _Prefixed(words.Words):
    """Words that need no `--radix`, as long as each begins with 0x."""

    def values(self, cells: list[str], place: words.Place) -> Array:
        marked = list(map(str.startswith, cells, itertools.repeat(("0x", "0X"))))
        if not all(marked):
            odd = marked.index(False)
            raise InputError(f"line {place(odd)[0]}: {excerpt(cells[odd])} has no 0x; {words.ASK}")
        return super().values(cells, place)


def is_dump(text: str, request: Request) -> bool:
    """Whether `text` is words for `read_dump`, rather than a decimal table."""
    if request.radix in ("hex", "bin") or _HAS_ADDRESS.search(text, 0, lines.TOP):
        return True
    if request.radix == "dec":
        bare = lines.without_spans(text[: lines.TOP], _COMMENT).rstrip("+-")
        return bool(_INTEGERS.fullmatch(bare)) and request.header is None
    last = re.findall(r'[^\s,;|"]+', "".join(lines.last(text, 1)[1])[:1000])[:8]
    return bool(last) and all(cell[:2] in ("0x", "0X") for cell in last)


def _rows(text: str, separator: str, line: int = 1) -> Iterator[Row]:
    for row in lines.rows(text, separator, line):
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


def _split_header(rows: Iterator[Row], radix: int, request: Request) -> tuple[list[str], Row]:
    """The column names, if any, and the first row below them."""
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
    header.note_titles(top[:start], request)
    fitting = [row.cells for row in top[:start] if _names_columns(row, sample)]
    first = next(itertools.chain(top[start:], rows), None)
    if first is None:
        raise InputError("no row of words below the header")
    return (fitting[0] if fitting else []), first


def _columns(first: Row, names: list[str], request: Request) -> list[int] | None:
    """The columns to read, or None for every word of every line."""
    if request.columns is not None:
        return request.chosen(len(first.cells), names)
    if not names and request.when is None:
        return None
    indexed = len(names) > 1 and (
        header.INDEX_NAME.fullmatch(names[0]) or _ADDRESS_NAME.fullmatch(names[0])
    )
    if indexed:
        request.note(f"left out column 1 ({excerpt(names[0])}) as an index; --columns chooses")
    width = len(names or first.cells)
    return request.data_columns(range(bool(indexed), width), request.conditions(width, names))


def _fill(memory: Memory, reader: words.Words, block: Block, listed: bool) -> Iterable[int]:
    """Write the words of a block, and give the counts that its lines have."""
    cells = block.cells
    is_word = np.ones(len(cells), bool)
    if listed:
        starts = np.flatnonzero(block.columns() == 0).tolist()
        is_word[starts] = [not cells[i].endswith(":") for i in starts]
    if "@" in "".join(cells):
        marks = list(itertools.compress(itertools.count(), map(_ADDRESS.fullmatch, cells)))
        is_word[marks] = False
        addresses = [int(cells[i][1:].replace("_", ""), 16) for i in marks]
        memory.moves(addresses, np.cumsum(is_word)[marks])
    places = np.flatnonzero(is_word)
    if not places.size:
        return ()

    def place(index: int) -> tuple[int, int]:
        return block.lines[places[index]], block.columns()[places[index]] + 1

    if places.size < len(cells):
        cells = list(itertools.compress(cells, is_word.tolist()))
    memory.write(reader.values(cells, place))
    return np.flatnonzero(np.bincount(np.bincount(block.lines[places] - block.lines[0]))).tolist()


def read_dump(text: str, request: Request) -> Array:
    """The words of a dump: a table if its lines are alike, and otherwise one column."""
    if "/" in text or "#" in text or "%" in text:
        text = lines.without_spans(text, _COMMENT)
    addressed = "@" in text and bool(_HAS_ADDRESS.search(text))
    prefixed = request.radix is None and not addressed
    radix = 16 if prefixed else words.stated_radix(None, request)
    sample = "".join(line[:200] for line in lines.last(text, 5)[1])
    separator = next((mark for mark in ",;|" if mark in sample), " ")
    names, first = _split_header(_rows(text, separator), radix, request)
    text = lines.from_line(text, first.line)
    kind = _Prefixed if prefixed else words.Words
    plain = kind(radix, request)

    if not addressed and (columns := _columns(first, names, request)) is not None:
        buses = {
            column: kind(radix, request, words.bus_bits(name), name=name)
            for column, name in enumerate(names)
            if words.bus_bits(name)
        }
        readers = [(c, buses.get(c, plain)) for c in shaping.pair_order(columns, names, request)]
        width, against = len(names or first.cells), "the header" if names else f"line {first.line}"
        rows = blocks(text, separator, first.line, width, against, _rows)
        return read_columns(rows, width, names, readers, request)

    listed = bool(_LISTED_ADDRESS.fullmatch(first.cells[0]))
    if listed:
        request.note(f"left out the address that begins each line, such as {first.cells[0]!r}")
    memory, widths = Memory(request, plain), set[int]()
    for block in blocks(text, separator, first.line, careful=_rows):
        widths.update(_fill(memory, plain, block, listed))
    width, *others = widths - {0} or {0}
    chosen = request.columns is not None or request.when is not None
    if request.split or (not chosen and (others or width < 2 or request.cut)):
        table = memory.column()
        is_table = request.split and not (others or request.cut or len(table) % width)
        return table.reshape(len(table) // width, -1) if is_table else table
    contents = memory.contents()
    if not others and contents.size % width == 0:
        return request.select(contents.reshape(-1, width))
    if chosen:
        raise InputError("--columns needs a table, and the lines of this dump differ in length")
    return request.as_column(contents, "word")
