"""Cutting a capture into a batch, and pairing its columns, in Python and in each command."""

import argparse
import json
import re

import numpy as np
import pytest

from ross_svd.cli import common, main, reading

BATCH = np.arange(1, 13).reshape(2, 2, 3)
CUT = {"rows": 2, "cols": 3}


def table(values, width, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in np.reshape(values, (-1, width)))


@pytest.mark.parametrize("width", [1, 3, 6, 12])
def test_any_layout_that_lines_up(read, width):
    values, notes = read(table(BATCH + 4, width), **CUT)
    assert values == (BATCH + 4).tolist() and "line up" not in notes


@pytest.mark.parametrize("width", [1, 2, 6, 12])
def test_column_major(read, width):
    content = table(BATCH.swapaxes(1, 2), width)
    assert read(content, column_major=True, **CUT).values == BATCH.tolist()


def test_rows_that_straddle_matrices_are_pointed_out(read):
    values, notes = read(table(BATCH, 4), **CUT)
    assert values == BATCH.tolist() and "3x4 table do not line up with 2x3" in notes


def test_one_matrix_is_no_batch(read):
    assert read("3,0,4,5\n", rows=2, cols=2).values == [[3, 0], [4, 5]]
    assert read("3,0\n4,5\n", rows=2).values == [[3, 0], [4, 5]]


def test_arrays(read, refusal, tmp_path):
    for stored in (BATCH, BATCH.ravel(), BATCH.reshape(2, 6)):
        np.save(tmp_path / "a.npy", stored)
        assert read(name="a.npy", **CUT) == (BATCH.tolist(), "")
    np.save(tmp_path / "a.npy", BATCH)
    assert "a batch already" in refusal(name="a.npy", rows=2, cols=2)
    assert "--radix does not apply" in refusal(name="a.npy", radix="hex")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rows": 2, "cols": 2}, "6 values (3x2) do not cut into 2x2 matrices"),
        ({"rows": 2, "cols": 2}, "they fill 1 matrix of 4, with 2 left over"),
        (CUT, "the core is 2x3, but the matrix is 3x2; --column-major"),
        ({"cols": 3}, "give both --rows and --cols"),
        ({"column_major": True}, "give --rows and --cols too"),
        ({"rows": 0, "cols": 2}, "rows must be from 1"),
        ({"word_bits": 3}, "--word-bits: 9 does not fit 3 bits"),
    ],
)
def test_refusals(refusal, options, message):
    assert message in refusal("1 2\n3 4\n5 9\n", **options)


def test_equal_blocks_get_a_note(read):
    blocks = "\n".join(table(matrix, 3, " ") for matrix in BATCH)
    values, notes = read(blocks)
    assert np.shape(values) == (4, 3) and "--rows 2 --cols 3 reads each" in notes
    assert read(blocks, **CUT) == (BATCH.tolist(), "")
    assert "blocks of 2x3" in read(blocks, rows=4, cols=3).notes
    assert read("5 2\n3 4\n\n5 6\n").notes == ""


@pytest.mark.parametrize(
    ("names", "order"),
    [
        ("h1_re,h1_im,h2_re,h2_im", [0, 1, 2, 3]),
        ("I0,Q0,I1,Q1", [0, 1, 2, 3]),
        ("Real(a),Imag(a),Real(b),Imag(b)", [0, 1, 2, 3]),
        ("re1,re2,im1,im2", [0, 2, 1, 3]),
        ("xi,xr,yi,yr", [1, 0, 3, 2]),
    ],
)
def test_named_pairs(read, names, order):
    parts = np.array([[3, 1, 0, 0], [4, -2, 5, 0.5]])[:, order]
    content = names + "\n" + table(parts, 4)
    values, notes = read(content)
    assert values == parts.tolist() and "--pairs joins them" in notes
    assert read(content, pairs=True).values == [[3 + 1j, 0], [4 - 2j, 5 + 0.5j]]


def test_pairs_by_place(read, refusal):
    assert read("3 1 0 2\n", pairs=True).values == [[3 + 1j, 2j]]
    assert read("3\n1\n0\n2\n", pairs=True).values == [[3 + 1j], [2j]]
    assert "--pairs" not in read("pressure,rate\n1,2\n").notes
    timed = "t,re,im,gain\n9,3,1,2\n"
    assert "'t' has no partner" in refusal(timed, pairs=True)
    assert read(timed, pairs=True, columns="im,re").values == [[1 + 3j]]
    assert "not 3 columns" in refusal("1 2 3\n", pairs=True)
    assert "complex already" in refusal("1j 2\n", pairs=True)


def test_a_long_table_is_read_to_its_end(read, refusal):
    values = np.random.default_rng(1).integers(-999, 999, (40_000, 4)) / 8
    rows = table(values, 4).splitlines()
    rows[20_000] += "  # a remark"
    content = "\n".join(["a,b,c,d", *rows, "Total,1,2,3"])
    assert read(content, rows=4, cols=4).values == values.reshape(-1, 4, 4).tolist()
    for damaged, message in {"1,2,nan,4": ", column 3", "1,2,3": " ('1,2,3') has 3"}.items():
        content = "\n".join([*rows[:30_000], damaged, *rows[30_001:]])
        assert f"line 30001{message}" in refusal(content, rows=4, cols=4)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs a command on a memory dump of two 2x2 matrices, and gives its JSON."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.mem").write_text("03 04 00 05\nfe 00 00 01\n")
    (tmp_path / "core.toml").write_text("rows = 2\ncols = 2\n")

    def command(line):
        assert main([*line.split(), "m.mem", "--radix=hex", "--column-major", "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


@pytest.mark.parametrize("size", ["--rows 2 --cols 2", "--config core.toml"])
def test_run_and_explore_cut(command, size):
    assert command(f"run {size}")["A"] == [[[3, 0], [4, 5]], [[-2, 0], [0, 1]]]
    assert command(f"explore {size} --widths 16 --jobs 1 --out sweep")["sources"] == {"m.mem": 2}


def test_cosim_cuts(command):
    report = command("cosim --config core.toml --simulator icarus --width 12 --stalled 0")
    assert (report["matrices"], report["matched"]) == (2, 2)


@pytest.mark.parametrize(
    "content", ["7 0 1,\n4 5 2,\n", "7\t0\t1;\n4\t5\t2\n", "7,0 0 1,\n4 5 2 ,"]
)
def test_a_mark_at_the_end_of_each_row_is_no_part_of_its_last_cell(read, content):
    assert read(content).values == [[7, 0, 1], [4, 5, 2]]


def test_snapshots_may_be_taller_than_a_matrix(read, refusal, tmp_path):
    tall = np.random.default_rng(1).integers(-99, 99, (65_536, 16))
    np.save(tmp_path / "a.npy", tall)
    assert read(name="a.npy").values == tall.tolist()
    assert "--rows and --cols" in refusal(name="a.npy", gram=False)
    assert read(table(tall[:, :2], 2), gram=True).values == tall[:, :2].tolist()
    assert "too large" in refusal(table(tall[:, :2], 2) + "1,2\n", gram=True)


@pytest.mark.parametrize("width", [1, 3])
def test_rows_is_only_the_most_snapshots(read, width):
    snapshots = {"gram": True, "cols": 3}
    assert read(table(BATCH, width), rows=9000, **snapshots).values == BATCH.reshape(4, 3).tolist()
    assert read(rows=2, **snapshots).values == BATCH.tolist()


@pytest.mark.parametrize(("snapshots", "most"), [(3, 3), (20, 20), (20, 64)])
def test_snapshots_in_columns_are_transposed(read, snapshots, most):
    antennas = np.arange(3 * snapshots).reshape(3, snapshots)
    flags = {"gram": True, "rows": most, "cols": 3, "column_major": True, "header": False}
    assert read(table(antennas, snapshots), **flags).values == antennas.T.tolist()


def test_the_refusal_of_snapshots_in_columns_names_the_flags(tmp_path, capsys):
    np.save(tmp_path / "a.npy", np.outer([1, 1j, -1, -1j], np.ones(32)))
    command = ["run", str(tmp_path / "a.npy"), "--method", "eigen", "--gram", "--json"]
    assert main(command) == 2
    error = json.loads(capsys.readouterr().out)["error"]
    flags = re.search("--rows.*--column-major", error)[0].split()
    assert "jacobi" not in error
    assert main(command + flags) == 0
    assert json.loads(capsys.readouterr().out)["w"][-1] == pytest.approx(128, rel=1e-4)


@pytest.mark.parametrize(
    ("stored", "flags", "shape"),
    [
        ((5000, 20), "--outputs solve --rhs 4", (5000, 20)),
        ((5000, 4), "--outputs gram_inverse", (5000, 4)),
        ((6, 3), "--outputs solve --rows 9 --cols 2", (6, 3)),
        ((12, 1), "--outputs solve --rhs 2 --rows 9 --cols 2", (3, 4)),
        ((24, 1), "--outputs solve --rhs 2 --rows 3 --cols 2", (2, 3, 4)),
        ((12, 2), "--outputs pinv --rows 3 --cols 2", (4, 3, 2)),
    ],
)
def test_a_solver_takes_rows_of_a_and_b(tmp_path, stored, flags, shape):
    values = np.random.default_rng(2).integers(-99, 99, stored)
    (tmp_path / "ab.txt").write_text(table(values, stored[1]))
    parser = argparse.ArgumentParser()
    common.add_config_arguments(parser)
    args = parser.parse_args(flags.split())
    found = reading.matrices_from_args(args, str(tmp_path / "ab.txt"))
    assert found.tolist() == values.reshape(shape).tolist()


def test_a_row_without_b_is_refused(refusal):
    assert "2 elements of A, and then 1 of B" in refusal("1 2\n3 4\n", gram=True, cols=2, rhs=1)
