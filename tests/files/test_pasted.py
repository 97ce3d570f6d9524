"""Random matrices, printed as other programs print them, are read back exactly."""

import sys

import numpy as np
import pytest


def rows(a, cell, between=" ", around="{}", below="\n"):
    return below.join(around.format(between.join(map(cell, row))) for row in a.tolist())


def matlab(x):
    """Fields of fixed width, so a large imaginary part touches its sign."""
    if isinstance(x, complex):
        return f"{x.real:10.4f} {'-' if x.imag < 0 else '+'}{abs(x.imag):7.4f}i"
    return f"{x:10.4f}"


def julia(x):
    return f"{x.real}{x.imag:+}im" if isinstance(x, complex) else str(x)


def c(x):
    return f"{x.real}f{x.imag:+}f*I" if isinstance(x, complex) else f"{x}f"


def cpp(x):
    return f"{{{x.real}, {x.imag}}}" if isinstance(x, complex) else str(x)


def scalar(x):
    return f"np.complex128({str(x).strip('()')})" if isinstance(x, complex) else f"np.float64({x})"


def dumped(x):
    return f"{x.real} + j*({x.imag})" if isinstance(x, complex) else str(x)


def listed(a, separator=", "):
    return np.array2string(a, separator=separator, threshold=sys.maxsize, max_line_width=60)


def declared(a, kind, cell):
    body = rows(a, cell, ", ", "  {{{}}}, // a row")
    return f"#include <math.h>\nstatic const {kind} h[{len(a)}][{a.shape[1]}] = {{\n{body}\n}};\n"


FIXED_POINT = """
          DataTypeMode: Fixed-point: binary point scaling
            Signedness: Signed
            WordLength: 18
        FractionLength: 4
"""
STYLES = {
    "MATLAB": lambda a: rows(a, matlab, ""),
    "MATLAB's prompt": lambda a: f">> H = f(3, 4)\n\nH =\n\n{rows(a, matlab, '')}\n\n>> ",
    "MATLAB's fi": lambda a: f"H =\n\n{rows(a, matlab, '')}\n{FIXED_POINT}",
    "MATLAB's toc": lambda a: f"H =\n{rows(a, matlab, '')}\nElapsed time is 0.25 seconds.\n",
    "MATLAB source": lambda a: f"h = [{rows(a, dumped)}\n];\n",
    "Octave": lambda a: f"octave:2> H\nH =\n\n{rows(a, matlab)}\n\noctave:3> ",
    "Julia": lambda a: f"julia> H\n2\u00d73 Matrix{{Float64}}:\n{rows(a, julia, '  ')}\n\njulia> ",
    "Julia's show": lambda a: f"ComplexF32[{rows(a, julia, below='; ')}]",
    "print": lambda a: f">>> print(h[0])\n{listed(a, ' ')}\n>>> ",
    "IPython": lambda a: f"In [7]: h\nOut[7]: array({listed(a)}, dtype={a.dtype})\n\nIn [8]: ",
    "NumPy's scalars": lambda a: f"[{rows(a, scalar, ', ', '[{}]', ', ')}]",
    "PyTorch": lambda a: f"tensor({listed(a)}, device='cuda:0', grad_fn=<MmBackward0>)",
    "TensorFlow": lambda a: f"tf.Tensor(\n{listed(a, ' ')}, shape={a.shape}, dtype={a.dtype})",
    "TensorFlow's repr": lambda a: f"<tf.Tensor: shape={a.shape}, numpy=\narray({listed(a)})>",
    "C": lambda a: declared(a, "float complex", c),
    "C++": lambda a: declared(a, "std::complex<double>", cpp),
    "a log of lists": lambda a: (
        "id,rssi,csi\n"
        + rows(a, str, " ", "AP,-60,[{} ]").translate({ord("("): None, ord(")"): None})
    ),
}


@pytest.mark.parametrize("style", STYLES)
def test_each_style_reads_back(read, style):
    rng = np.random.default_rng(30)
    for trial in range(24):
        shape, most = rng.integers(2, 7, 2), rng.choice([9, 99]) * 16
        # Sixteenths, which every style prints exactly.
        real, imaginary = rng.integers(-most, most, (2, *shape)) / 16
        a = real + 1j * imaginary if trial % 2 else real
        text = STYLES[style](a)
        assert read(text).values == a.tolist(), text


@pytest.mark.parametrize(
    ("content", "values"),
    [
        ("1.0000 -12.0000i\n3.0000 -40.0000i\n", [[1 - 12j], [3 - 40j]]),
        ("[1 +12i; 3 -40i]", [[1, 12j], [3, -40j]]),
        ("1 -2j\n3 -4j\n", [[1, -2j], [3, -4j]]),
        (">> A = [1 2; 3 4];\n>> ", [[1, 2], [3, 4]]),
        ("Out[1]= {{1, 2}, {3, 4}}", [[1, 2], [3, 4]]),
        ("x: 1\ny: 2\n", [[1], [2]]),
        ("1 March,3,4\n2 March,5,6\n", [[3, 4], [5, 6]]),
        ("1.1 Intro,3,4\n1.2 Body,5,6\n", [[3, 4], [5, 6]]),
        ('t,data\n1,"[7, 8]"\n2,"[9, 6]"\n', [[7, 8], [9, 6]]),
    ],
)
def test_what_looks_alike(read, content, values):
    assert read(content).values == values


def test_what_is_left_out_gets_a_note(read):
    assert "'WordLength: 16'" in read("1 2\n3 4\nWordLength: 16\n").notes
    assert "did not apply inv()" in read("inv([1 2; 3 4])").notes
    assert "lists in column 2" in read("7,[1 2]\n8,[3 4]\n").notes


@pytest.mark.parametrize("cell", ["[9 1", "1.5 (0.2)", "1.5+/-0.2", "5 volts", "2.5mrad", "3;4"])
def test_a_number_with_something_else_is_no_label(refusal, cell):
    assert "line 1, column 1" in refusal(f"{cell},1,2\n{cell},3,4\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("t,data\n1,[1 2 3]\n2,[4 5]\n", "lists 2 values, not 3"),
        ("int a[1][2] = {{1, 2}};\nint b[1][2] = {{3, 4}};", "outside the brackets"),
        ("tensor([[1, ..., 3],\n [4, ..., 6]])", "'...' is not a number"),
        ("1 2\n3 4\n>> B\nB =\n5 6\n7 8\n", "line 3"),
    ],
)
def test_refusals(refusal, content, message):
    assert message in refusal(content)


@pytest.mark.parametrize(("form", "name"), [("MA", "a.s2p"), ("DB", "a.txt"), ("RI", "a.s3p")])
def test_touchstone_is_refused(refusal, form, name):
    content = f"! a network\n# MHz S {form} R 50\n5 .5 10 .2 -20 .2 -20 .5 30\n"
    flags = {"columns": "2-", "pairs": True, "rows": 2, "cols": 2, "column_major": True}
    assert "Touchstone" in refusal(content, name)
    assert "scikit-rf" in refusal(content, name, **flags)


def test_touchstone_of_parts_is_a_table_in_its_own_order(read):
    content = "# MHz S RI R 50\n5 1 2 3 4 5 6 7 8\n"
    flags = {"columns": "2-", "pairs": True, "rows": 2, "cols": 2, "column_major": True}
    assert read(content, "a.s2p", **flags).values == [[1 + 2j, 5 + 6j], [3 + 4j, 7 + 8j]]
