"""Excel workbooks, through openpyxl. A sheet is read as the table that its text would be."""

import contextlib
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any, BinaryIO

from ross_svd.files import cells, limits, text
from ross_svd.files.containers import damage
from ross_svd.files.request import Request, excerpt, listing
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_TOO_LARGE = f"the limit of a sheet is {limits.MAX_SHEET_CELLS:,} cells; save it as CSV"
_EMPTY_CELL = re.compile(rb"<(\w+:|)c r=[^<>]*?(?:/>|></\1c>)")


def _without_empty_cells(archive: zipfile.ZipFile) -> BinaryIO:
    """A copy of the workbook's XML. Formatting whole columns leaves a record for each cell."""
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as lean:
        for member in archive.infolist():
            is_xml = member.filename.endswith((".xml", ".rels"))
            if is_xml and member.file_size > limits.MAX_TEXT_BYTES:
                most = limits.MAX_TEXT_BYTES >> 20
                raise InputError(f"it unpacks to more than {most} MB: {_TOO_LARGE}")
            content = archive.read(member) if is_xml else b""
            is_sheet = "worksheets/" in member.filename
            lean.writestr(member.filename, _EMPTY_CELL.sub(b"", content) if is_sheet else content)
    return copy


def _text(value: object, request: Request) -> str:
    if isinstance(value, float) and not (value.is_integer() and abs(value) < 1e15):
        # All its digits, in a form that cannot be taken for thousands.
        return f"{value:.16e}".replace(".", "," if request.decimal == "comma" else ".")
    if isinstance(value, float):
        return str(int(value))
    return "" if value is None else re.sub(r'[\t\r\n"]', " ", str(value)).strip()


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some programs state a wrong size, which would hide cells
    count = 0
    for row in sheet.iter_rows():
        count += len(row)
        if count > limits.MAX_SHEET_CELLS:
            raise InputError(_TOO_LARGE)
        yield row


def _has_numbers(sheet: Any) -> bool:
    values = (cell for row in _rows(sheet) for cell in row if cell.value is not None)
    return any(cell.data_type in "nf" or cells.is_number(str(cell.value)) for cell in values)


def _choose(book: Any, request: Request) -> str:
    """The sheet that was asked for, or the only visible one that holds numbers."""
    titles = [sheet.title for sheet in book.worksheets]
    held = listing([excerpt(title) for title in titles])
    if request.variable is not None:
        if request.variable not in titles:
            raise InputError(f"no sheet is named {request.variable!r}; it holds {held}")
        request.done.add("variable")
        return request.variable
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    filled = [sheet.title for sheet in visible if len(titles) == 1 or _has_numbers(sheet)]
    if not filled:
        raise InputError(f"no visible sheet holds a number; it holds {held}")
    if len(filled) > 1:
        held = listing([excerpt(title) for title in filled])
        raise InputError(f"it holds the sheets {held}; choose one with --variable")
    if len(titles) > 1:
        request.note(f"read the sheet {excerpt(filled[0])} out of {held}; --variable chooses")
    return filled[0]


def _table(written: Any, computed: Any, request: Request) -> str:
    """The sheet as tab-separated text, with the value that was saved for each formula."""
    table = []
    results = _rows(computed)
    taken = 0
    words_are_hex = request.radix == "hex"
    for number, row in enumerate(_rows(written), 1):
        values = [cell.value for cell in row]
        if taken or any(cell.data_type == "f" for cell in row):  # only then is it parsed twice
            for _ in range(number - taken):
                saved = next(results)
            taken = number
            values = [cell.value for cell in saved]
            for cell, result in zip(row, saved, strict=True):
                if cell.data_type == "f" and result.value is None and result.data_type == "n":
                    raise InputError(
                        f"cell {cell.coordinate} is a formula with no saved value; "
                        "open the workbook in a spreadsheet program and save it"
                    )
        words_are_hex |= "HEX" in values and str(values[0]).startswith("Radix")
        if words_are_hex and any(type(value) in (int, float) for value in values):
            raise InputError(
                f"line {number}: a spreadsheet turns hexadecimal words such as 01e2 into other "
                "numbers; read the text file that they came from"
            )
        table.append([_text(value, request) for value in values])
    # A sheet does not store the empty cells at the end of a row, but may store styled ones.
    width = max((i for row in table for i, cell in enumerate(row, 1) if cell), default=0)
    if width * sum(map(any, table)) > limits.MAX_SHEET_CELLS:
        raise InputError(_TOO_LARGE)
    return "\n".join("\t".join((row + [""] * width)[:width]) if any(row) else "" for row in table)


def read_workbook(file: BinaryIO, archive: zipfile.ZipFile, request: Request) -> Array:
    """The matrix on one sheet of an .xlsx file."""
    import openpyxl

    with damage(".xlsx"), warnings.catch_warnings(), contextlib.ExitStack() as stack:
        warnings.simplefilter("ignore")  # about styles and extensions, which do not matter here
        file = _without_empty_cells(archive)
        books = (openpyxl.load_workbook(file, read_only=True, data_only=d) for d in (False, True))
        written, computed = (stack.enter_context(contextlib.closing(book)) for book in books)
        title = _choose(written, request)
        try:
            return text.read_lines(_table(written[title], computed[title], request), request, "\t")
        except InputError as error:
            raise InputError(f"sheet {excerpt(title)}: {error}") from None
