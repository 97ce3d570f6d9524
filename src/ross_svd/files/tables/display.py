"""A matrix as MATLAB or Octave prints it: a scale factor, blocks of columns, and pages."""

import re
from dataclasses import dataclass, field

import numpy as np

from ross_svd.files import cells, lines
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, counted
from ross_svd.files.tables.header import note_titles
from ross_svd.files.tables.pasted import PROMPT
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_SCALE = r"(?:\w+ *= *)?(?P<scale>\d+(?:\.\d*)?(?:e[-+]?\d+)?) *\*"
_COLUMNS = r"columns? +(?P<first>\d{1,9})(?: +(?:through|and|to) +(?P<last>\d{1,9}))?:?"
_PAGE = r"[\w.]*[(\[]:, ?:,(?P<page>[\d, ]{1,30})[)\]] *="
_HEADING = re.compile(rf"{_SCALE}|{_COLUMNS}|{_PAGE}", re.I)
_SIGN = re.compile(rf"^[^\S\n]*(?:{_HEADING.pattern})[^\S\n]*$", re.I | re.M)


@dataclass
class _Block:
    """Some columns of a page, under their heading if they have one."""

    heading: Row | None = None
    first: int = 1
    last: int | None = None
    rows: list[list[float | complex]] = field(default_factory=list)


@dataclass
class _Page:
    scale: float = 1.0
    blocks: list[_Block] = field(default_factory=list)

    def add(self, row: Row) -> None:
        if not self.blocks:
            self.blocks.append(_Block())
        block = self.blocks[-1]
        values = [cells.finite(cell, "point", row.line, c) for c, cell in enumerate(row.cells, 1)]
        block.last = block.last or len(values)
        if len(values) != block.last - block.first + 1:
            raise InputError(
                f"{row.place} has {counted(len(values), 'value')}, "
                f"but its block has the columns {block.first} to {block.last}"
            )
        block.rows.append(values)

    def matrix(self) -> Array:
        if not self.blocks or not self.blocks[0].rows:
            raise InputError("a heading has no row of numbers below it")
        for left, block in zip(self.blocks, self.blocks[1:], strict=False):
            place = block.heading.place if block.heading else "a block"
            if block.first - 1 != left.last:
                raise InputError(f"{place} does not go on from column {left.last}")
            if len(block.rows) != len(left.rows):
                raise InputError(
                    f"{place} has {counted(len(block.rows), 'row')}, "
                    f"but the columns before it have {len(left.rows)}"
                )
        with np.errstate(over="ignore", invalid="ignore"):
            return self.scale * np.hstack([block.rows for block in self.blocks])


def is_display(text: str) -> bool:
    """Whether `text` has such headings. One heading of columns alone is just a table's title."""
    first = _SIGN.search(text, 0, lines.TOP)
    return bool(first and (not first["first"] or _SIGN.search(text, first.end())))


def read_display(text: str, request: Request) -> Array:
    """The matrix that was printed, or the batch of its pages."""
    pages, left_out, count = [_Page()], [], 0
    for row in lines.rows(text, " "):
        page, heading = pages[-1], _HEADING.fullmatch(" ".join(row.text.split()))
        if not heading:
            is_title = not count and (cells.is_word(row.cells[0]) and not page.blocks)
            if PROMPT.match(row.text) or (is_title and "[" not in row.text):
                left_out.append(row)
            else:
                page.add(row)
                count += len(row.cells)
                request.check_so_far(count)
        elif heading["page"]:
            pages += [_Page()] if page.blocks else []
        elif heading["scale"]:
            if page.blocks:
                raise InputError(f"{row.place} is a scale factor in the middle of a matrix")
            page.scale = float(heading["scale"])
        else:
            first = int(heading["first"])
            page.blocks.append(_Block(row, first, int(heading["last"] or first)))
    note_titles(left_out, request)

    matrices = [page.matrix() for page in pages]
    if len({matrix.shape for matrix in matrices}) > 1:
        raise InputError("its pages differ in size")
    if pages[0].blocks[0].first > 1:
        request.note(f"the columns before {pages[0].blocks[0].first} are not in the text")
    return request.select(np.stack(matrices) if len(matrices) > 1 else matrices[0])
