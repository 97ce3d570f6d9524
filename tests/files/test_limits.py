"""Oversized input is refused with the limit, in a process that has 2 GB and no more."""

import gzip
import io
import subprocess
import sys

import numpy as np
import pytest

CAP = "import resource; resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30)); "
MEGABYTE = 1 << 20


def capped(code, *arguments):
    command = [sys.executable, "-c", CAP + code, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def zeros(shape, dtype="|i1"):
    """A gzipped .npy file. Its members repeat, so it takes no time to make."""
    header = io.BytesIO()
    fields = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    members = int(np.prod(shape)) * np.dtype(dtype).itemsize // MEGABYTE
    return gzip.compress(header.getvalue()) + gzip.compress(bytes(MEGABYTE)) * members


OVERSIZED = {
    "one line": (lambda: b"1.5," * (25 * MEGABYTE), "16 MB a line"),
    "one column": (lambda: b"1\n" * (50 * MEGABYTE), "4,096 rows"),
    "brackets": (lambda: b"[" + b"1," * (50 * MEGABYTE) + b"1]", "8,388,608 values"),
    "endless text": (lambda: gzip.compress(b"1\n" * MEGABYTE) * 2000, "128 MB"),
    "many matrices": (lambda: zeros((1 << 25, 2, 2)), "4,194,304 matrices"),
    "many values": (lambda: zeros((1 << 12, 512, 512)), "67,108,864 values"),
    "long numbers": (
        lambda: zeros((1 << 22, 4, 4), np.dtype(np.clongdouble).str),
        "MB more memory",
    ),
    "claimed entries": (
        lambda: b"%%MatrixMarket matrix coordinate real general\n3 3 2000000000\n2 1 5\n",
        "the limit for a 3x3 matrix is 9",
    ),
}


@pytest.mark.parametrize("case", OVERSIZED)
def test_refusal_states_the_limit(tmp_path, case):
    content, limit = OVERSIZED[case]
    path = tmp_path / "large"
    path.write_bytes(content())
    done = capped("from ross_svd.cli import main; exit(main())", "run", path)
    path.unlink()
    assert done.returncode == 2 and limit in done.stderr


@pytest.mark.parametrize(
    ("content", "count"),
    [
        (lambda: zeros((1 << 22, 4, 4)), 1 << 22),
        pytest.param(lambda: b"1\n" * (48 * MEGABYTE), 3 << 20, marks=pytest.mark.slow),
    ],
    ids=["npy", "text"],
)
def test_millions_of_matrices_are_read(tmp_path, content, count):
    path = tmp_path / "large"
    path.write_bytes(content())
    code = "import ross_svd, sys; print(ross_svd.read_matrices(sys.argv[1], rows=4, cols=4).shape)"
    done = capped(code, path)
    path.unlink()
    assert done.stdout == f"({count}, 4, 4)\n", done.stderr
