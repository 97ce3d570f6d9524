"""Text as people save it reads the same as a clean file; damaged text names its place."""

import io
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from ross_svd.files import read_matrices
from ross_svd.model.errors import InputError

A = [[1.5, -2], [3, 4.25]]
CSV = "1.5,-2\n3,4.25\n"


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "m.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        notes = []
        return read_matrices(path, note=notes.append, **options).tolist(), " ".join(notes)

    return read


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        *(CSV.encode(e) for e in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        CSV.replace("\n", "\r\n"),
        CSV.replace("\n", "\r"),
        CSV.replace(",", "\t"),
        CSV.replace(",", ",\t"),
        CSV.replace("-", "\u2212"),
        "  1.5   -2\n\n \t \n  3\t 4.25",
        "1,5;-2\n3;4,25\n",
        "1,5 -2\n3 4,25\n",
        '"1,5","-2"\n"3","4,25"\n',
        ",1.5,-2\n,3,4.25\n",
        "sep=;\n1.5;-2\n3;4.25\n",
        "# a comment, 1, 2\n% another\n1.5 -2  # first\n3 4.25 % second\n",
        "```csv\n" + CSV + "```\n",
        "15e-1 -2.\n+3 0.425D+01\n",
        "\uff11.\uff15,-2\n3,4.25",
        "[1.5 -2; 3 4.25]",
        "% gains\nA = [ 1.5, -2;  % first\n  3, ...\n 17/4 ];\n",
        "[1.5 3\n-2 4.25]'",
        "[[1.5, -2], [3, 4.25]]",
        "[[ 1.5  -2.  ]\n [ 3.    4.25]]",
        "array([[ 1.5 , -2.  ],\n       [ 3.  ,  4.25]], dtype=float32)",
        "[\n  [\n    1.5,\n    -2\n  ],\n  [\n    3,\n    4.25\n  ]\n]",
        "[1.5, -2]\n[3, 4.25]\n",
        "# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n 3 4.25\n",
    ],
)
def test_spellings_need_no_note(read, content):
    assert read(content) == (A, "")


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("a,b\n" + CSV, "line 1 ('a,b')"),
        ("Länge,µ\n".encode("cp1252") + CSV.encode(), "Länge"),
        ("Results, 2024 run\n\na [m],b [s]\n" + CSV, "line 3"),
        ("Rows,2\nExported,2024-01-02\n\na,b\nm,kg\n" + CSV, "line 1"),
        ('"wrapped\nname",b\n' + CSV, "wrapped name"),
        ("Gains of run 7\n1.5 -2\n3 4.25\n", "Gains of run 7"),
        ("2 x 2 matrix\n1.5 -2\n3 4.25\n", "line 1"),
        ("A =\n\n  1.5 -2\n  3 4.25\n", "line 1"),
        (CSV + "\nSource: survey\n", "line 4"),
        ("x,1.5,-2\ny,3,4.25\n", "column 1 as labels"),
        ("x,1.5,-2\ny,3,4.25\nTotal,4.5,2.25\n", "line 3 ('Total,4.5,2.25') below"),
        ("a,b\n-,-\n" + CSV, "line 2"),
        ("1.5,-2,2 Jan 2024\n3,4.25,3 Jan 2024\n", "column 3 as labels"),
        ("a,b,kind\n1.5,-2,big cat\n3,4.25,dog\n", "column 3 ('kind') as labels"),
        ("2024-01-02 10:00;1,5;-2\n2024-01-03 10:00;3;4,25\n", "column 1 as labels"),
        ("02.01.2024;1,5;-2\n03.01.2024;3;4,25\n", "column 1 as labels"),
        (",a,b\n0,1.5,-2\n1,3,4.25\n", "column 1 as an index"),
        (",0,1\n0,1.5,-2\n1,3,4.25\n", "column 1 as an index"),
        ("ID,a,b\n17,1.5,-2\n4,3,4.25\n", "column 1 ('ID') as an index"),
        ('"a" "b"\n"1" 1.5 -2\n"2" 3 4.25\n', "column 1 as an index"),
        ("1.5, -2,\n3, 4.25,\n,,\n", "column 3, the last, which is empty"),
        ("a\tb\t\n1.5\t-2\t\n3\t4.25\t\n", "column 3, the last, which is empty"),
        ("x,1.5,-2,\ny,3,4.25\n", "column 1 as labels"),
        ("land,2019,2020\nx,1.5,-2\ny,3,4.25\n", "line 1"),
        ("| a | b |\n|---|--:|\n| 1.5 | -2 |\n| 3 | 4.25 |\n", "line 1"),
        ("     [,1] [,2]\n[1,]  1.5 -2\n[2,]  3 4.25\n", "column 1 as labels"),
    ],
)
def test_what_is_left_out_is_said(read, content, said):
    matrix, notes = read(content)
    assert matrix == A
    assert said in notes


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("7", [[7]]),
        ("1,2,3", [[1, 2, 3]]),
        ("Run 20240102\n1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("run 1,25\nrun 2,30\n", [[25], [30]]),
        ("Gains, phases, and more\n1,2\n3,4\n", [[1, 2], [3, 4]]),
        ("mass\n1\n2\n", [[1], [2]]),
        ("Mass, dry\n1\n2\n", [[1], [2]]),
        ("1,234\n5,678\n", [[1, 234], [5, 678]]),
        ("1.234 5.678", [[1.234, 5.678]]),
        ('"1,234.5",2\n"2,000",3\n', [[1234.5, 2], [2000, 3]]),
        ("1.234,5;2\n2.000;3\n", [[1234.5, 2], [2000, 3]]),
        ("1\u00a0234,5;2\n1 000,5;3\n", [[1234.5, 2], [1000.5, 3]]),
        ("Matrix A\n1 2 3\n2 4 6\n3 6 9\n", [[1, 2, 3], [2, 4, 6], [3, 6, 9]]),
        ("0,1,2\n3,4,5\n6,7,8\n", [[0, 1, 2], [3, 4, 5], [6, 7, 8]]),
        ("0,1,2\n0.5,1.0,2.0\n3.0,4.0,5.0\n", [[0.5, 1, 2], [3, 4, 5]]),
        ("1+2j,1+2i\n(1-2j),3\n", [[1 + 2j, 1 + 2j], [1 - 2j, 3]]),
        ("1 + 2i  3 - 4e-1i\n-2j 1+j\n", [[1 + 2j, 3 - 0.4j], [-2j, 1 + 1j]]),
        ("1,5+2,5i;-i\n", [[1.5 + 2.5j, -1j]]),
        ("1 -2j\n", [[1, -2j]]),
        ("[1 + 2i, 3; 4 -5i]", [[1 + 2j, 3], [4, -5j]]),
        ("[[1. +2.j  3.5-1.j]]", [[1 + 2j, 3.5 - 1j]]),
        ("[[[1, 2]], [[3, 4]]]", [[[1, 2]], [[3, 4]]]),
    ],
)
def test_values(read, content, expected):
    assert read(content)[0] == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("# nothing\n", "only comments"),
        ("1 2\n\u00a0\n3\n", "line 3"),
        ("a,b\n", "no row of numbers"),
        ("1,2\n3,nan\n", "line 2, column 2: 'nan' is not a finite"),
        ("NaN,NaN\n3,4\n", "line 1, column 1: 'NaN' is not a finite"),
        ("1,nan\n3,nan\n", "line 1, column 2"),
        ("nan\n1\n", "line 1, column 1"),
        ("1,2\n-inf,4\n", "line 2, column 1: '-inf' is not a finite"),
        ("1,1e999\n", "column 2: '1e999' is not a finite"),
        ("1+1j,(nan+nanj)\n2,(nan+0j)\n", "line 1, column 2"),
        ("1,2,3\n4,,6\n", "line 2, column 2: the cell is empty"),
        ("1\t2\t3\n4\t\t6\n", "line 2, column 2: the cell is empty"),
        ("1,2,3\n4,5,\n", "line 2, column 3: the cell is empty"),
        (",2\n3,4\n", "line 1, column 1: the cell is empty"),
        ("a,b,c\n1,2,\n3,4,\n", "line 2, column 3: the cell is empty"),
        ("1,2\n#DIV/0!,4\n5,6\n", "line 2, column 1: '#DIV/0!'"),
        ("#N/A,2\n3,4\n", "line 1, column 1"),
        ("1,2\n3\n5,6\n", "line 2 .* has 1 value, but line 1 has 2"),
        ("1,2\n3,4,5\n6,7,8\n", "line 1 .* has 2 values, but line 2 has 3"),
        ("x,1\ny,3,4\nz,5,6\n", "line 1 .* has 2 values"),
        ("x,1,2\ny,3,4\nz\n", "line 3 .* has 1 value"),
        ("abc,2\n3,4\n", "line 1, column 1: 'abc' .*--header"),
        ("1,2\n3,abc\n", "line 2, column 2: 'abc'"),
        ("1,2\na,b\n3,4\n", "line 2, column 1"),
        ("1,x,3\n", "column 2"),
        ("1,5%\n2,6%\n", "line 1, column 2: '5%'"),
        ("1,(3.0)\n2,4\n", "line 1, column 2"),
        ("1/2,1/3\n1,2\n", "line 1, column 1"),
        ("1,10\u00b2\n1,2\n", "line 1, column 2"),
        ("1,234\t2\n3\t4\n", "line 1, column 1: .*--decimal"),
        ("1,5;2,5\n3.5;4\n", "line 2, column 1: '3.5' .*decimal comma"),
        ("[1 2; 3]", "line 1: row 2 has 1 values"),
        ("[1 2\n3 NaN]", "line 2, column 2"),
        ("[1,,2]", "empty"),
        ("[[1, 2], [3, 4]", "not closed"),
        ("A = [1 2];\nB = [3 4];", "line 2: 'B' stands outside"),
        ("# name: D\n# type: diagonal matrix\n1\n2\n", "Octave"),
        (bytes(range(256)), "not text"),
        pytest.param("1\n" * 4097, "4097x1 matrix is too large", id="tall"),
        pytest.param("1\n" * 100_000, "100,000 lines is too large", id="very-tall"),
        pytest.param(("1," * 999 + "1\n") * 1000, "1000x1000 cells is too large", id="large"),
    ],
)
def test_refusals_name_the_place(read, content, message):
    with pytest.raises(InputError, match=f"m.txt: .*{message}"):
        read(content)


def test_options_settle_what_the_text_leaves_open(read):
    assert read("1,234\t2\n", decimal="comma")[0] == [[1.234, 2]]
    assert read("1,234\t2\n", decimal="point")[0] == [[1234, 2]]
    assert read("1,5\n2,5\n", decimal="comma")[0] == [[1.5], [2.5]]
    assert read("400,500\n" + CSV, header=True)[0] == A
    assert read("a,b\n" + CSV, header=True)[0] == A
    assert read("0,1,2\n.5,.5,.5\n.5,.5,.5", header=False)[0][0] == [0, 1, 2]
    assert "--decimal" in read("1,234;2\n")[1]


def test_columns(read):
    table = "id,a,Mass,kind\n1,2,3,x\n2,5,6,n/a\n"
    assert read(table, columns="mass,1-2")[0] == [[3, 1, 2], [6, 2, 5]]
    assert read(table, columns=[2, "Mass"])[0] == [[2, 3], [5, 6]]
    assert read("# a b c\n1 2 3\n", columns="b")[0] == [[2]]
    assert read("[1 2 3]", columns="2-")[0] == [[2, 3]]
    for bad in ("0", "5", "3-2", "weight", ""):
        with pytest.raises(InputError, match=r"no column .* 1 to 4 and named 'id', 'a'"):
            read(table, columns=bad)


def test_an_unnamed_counting_column_is_kept_and_pointed_out(read):
    matrix, notes = read("1,5\n2,6\n3,7\n4,9\n")
    assert matrix == [[1, 5], [2, 6], [3, 7], [4, 9]]
    assert "column 1 counts the rows" in notes


def test_standard_input_and_warnings(monkeypatch):
    monkeypatch.setattr(
        sys, "stdin", io.TextIOWrapper(io.BytesIO(("a,b\n" + CSV).encode("utf-16")))
    )
    with pytest.warns(UserWarning, match="standard input: left out line 1"):
        assert read_matrices("-").tolist() == A


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.sampled_from([float, complex]).flatmap(
        lambda dtype: arrays(
            dtype,
            array_shapes(min_dims=2, max_dims=2),
            elements={"allow_nan": False, "allow_infinity": False},
        )
    ),
    st.sampled_from(",;\t "),
)
def test_savetxt_round_trip(tmp_path_factory, matrix, delimiter):
    path = tmp_path_factory.getbasetemp() / "saved.txt"
    np.savetxt(path, matrix, delimiter=delimiter)
    assert np.array_equal(read_matrices(path), matrix)
