"""Excel workbooks: sheets, formulas, and the same rules as for a table of text."""

import datetime
import io
import re
import zipfile

import openpyxl
import pytest

A = [[1.234, -2], [1 / 3, 4e-20]]


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title == "hidden" else "visible"
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def edited(content, pattern, replacement):
    """The workbook with a change to its first sheet that openpyxl would not write."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            if name.endswith("sheet1.xml"):
                text, changes = re.subn(pattern, replacement, text)
                assert changes
            new.writestr(name, text)
    return result.getvalue()


def test_a_plain_sheet(read):
    assert read(workbook(gains=A)) == (A, "")
    assert read(workbook(gains=A), decimal="comma").values == A
    assert read(workbook(gains=[[], *([None, *row] for row in A)])) == (A, "")
    assert read(workbook(gains=[["1+2i", "3"]])).values == [[1 + 2j, 3]]
    assert read(edited(workbook(gains=A), 'ref="A1:B2"', 'ref="A1:A1"')).values == A


def test_titles_labels_and_dates(read):
    day = datetime.date(2024, 1, 2)
    rows = [["Gains"], [], ["day", "left\near", "right"], [day, *A[0]], [day, *A[1]]]
    values, notes = read(workbook(gains=rows))
    assert values == A and "column 1 ('day') as labels" in notes
    assert read(workbook(gains=rows), columns="right", rows=1, cols=2).values == [[-2, 4e-20]]


def test_choosing_a_sheet(read, refusal):
    values, notes = read(workbook(about=[["Read me"]], gains=A, hidden=[[1]], empty=[]))
    assert values == A and "read the sheet 'gains'" in notes
    assert "the sheets 'one', 'two'; choose one" in refusal(workbook(one=[[1]], two=A))
    assert read(variable="two").values == A
    assert "no sheet is named 'three'" in refusal(variable="three")


def test_a_formula_gives_its_saved_value(read, refusal):
    unsaved = workbook(sums=[[1, 2], [], [3, "=A1+B1+A3"], [7, 8]])
    assert "sheet 'sums': cell B3 is a formula with no saved value" in refusal(unsaved)
    saved = edited(unsaved, r"</f><v ?(/>|></v>)", "</f><v>6</v>")
    assert read(saved).values == [[1, 2], [3, 6], [7, 8]]


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        ([[1, 2], [3]], {}, "line 2, column 2: the cell is empty"),
        ([[1, 2], ["#DIV/0!", 4]], {}, "line 2, column 1: '#DIV/0!'"),
        ([[1, 2], [3, True]], {}, "line 2, column 2"),
        ([[10, "fffe"]], {"radix": "hex"}, "turns hexadecimal words"),
        ([["0010", "fffe"]], {}, "--radix"),
        ([], {}, "empty"),
    ],
)
def test_refusals(refusal, rows, options, message):
    assert message in refusal(workbook(gains=rows), **options)


def test_a_damaged_workbook(refusal):
    assert "not a readable" in refusal(workbook(gains=A)[:-100])


def test_empty_cells_with_a_format_do_not_count(read):
    row = (
        '<row r="{0}">' + "".join(f'<c r="{c}{{0}}" s="0"/>' for c in ("A", "B", "XFD")) + "</row>"
    )
    empty = "".join(row.format(number) for number in range(3, 1000))
    assert read(edited(workbook(gains=A), "</sheetData>", empty + "</sheetData>")) == (A, "")
