"""The phase unit. `model.eigen.phase` has its equations, under the same names."""

from __future__ import annotations

from collections.abc import Mapping

from amaranth.hdl import Cat, Mux, Value

from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name
from ross_svd.hdl.pipeline import storage
from ross_svd.hdl.pipelined.arithmetic import negated_if, root, rounded
from ross_svd.hdl.pipelined.block_float import filled_together
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.hdl.pipelined.switch import Tap, serialise, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model import roots
from ross_svd.model.eigen.phase import named_column
from ross_svd.model.eigen.rotator import EXTRA_BITS
from ross_svd.model.mac import part_products


def _phasor(p: Pipeline, entry: list[Staged]) -> list[Staged]:
    """entry / |entry|. An entry of zero counts as 1."""
    word = len(entry[0])
    fraction, extra = word - 2, roots.EXTRA_BITS
    real = p.step("nonzero", lambda x, y: Cat(x[0] | ~Cat(x, y).any(), x[1:]).as_signed(), *entry)
    parts, _ = filled_together(p, [real, p.delayed(entry[1], real.stage, "imaginary")])
    # The square is at most 8, and the sum has a sign bit.
    terms = [Term(x, x) for x in parts]
    square = sum_of_products(p, "square", terms, fraction + extra + 5, fraction - extra)[:-1]
    halve = p.step("halve", lambda x: x[2:].any() | x[:2].all(), square[-4:])
    square = p.step("square_halved", lambda c, x: Mux(c, x[2:], x[:-2]), halve, square)
    r = root(p, "r", roots.INVERSE_ROOT, square, word, bias=1 << (extra - 1))
    r = r[extra:][:word].map(Value.as_signed)
    parts = [p.step("halved", lambda c, x: Mux(c, x.shift_right(1), x), halve, x) for x in parts]
    scaled = (p.product("scaled", x, r) for x in parts)
    return [p.step("phasor", lambda x: rounded(x, fraction, word), x) for x in scaled]


def _turned(p: Pipeline, entry: list[Staged], elements: list[list[Staged]]) -> list[list[Staged]]:
    """Each element times the conjugate of the entry's phasor."""
    if len(entry) == 1:
        negative = entry[0][-1]
        return [[p.step("turned", negated_if, x, negative)] for (x,) in elements]
    z, word = _phasor(p, entry), len(entry[0])

    def times_conjugate(element: list[Staged]) -> list[Staged]:
        # The two parts wait side by side, so that they share a RAM.
        both = p.delayed(p.join("element", *element), z[0].stage, "element")
        x, parts = [both[:word].map(Value.as_signed), both[word:].map(Value.as_signed)], []
        for pairs in part_products(2, conjugate=True):
            terms = [Term(z[i], x[j], sign) for i, j, sign in pairs]
            total = sum_of_products(p, "sum", terms, word + EXTRA_BITS, word - 2 - EXTRA_BITS)
            parts.append(p.step("turned", lambda x: rounded(x, EXTRA_BITS, word), total))
        return parts

    return [times_conjugate(element) for element in elements]


def phase(
    parent: Pipeline, g: Geometry, table: Timetable, words: Mapping[Name, Tap]
) -> dict[Name, Tap | int]:
    """Turns each row of Vh so that its first or its last entry is real and not negative.

    The rows pass one after another, on the fewest lanes that keep the interval. All are words. A
    complex core has four multipliers for each lane, and at 18 bits five more for the phasor.
    """
    p, config, named = parent.unit("phase", phase.__doc__), g.config, named_column(g.config)
    rows, parts = range(config.order), range(config.parts)
    # The named entry leads its row, and is held while the rest go by.
    row_order = in_groups([named, *(k for k in rows if k != named)], g.phase_lanes)
    cycles = [(i, columns) for i in rows for columns in row_order]

    def tap(row: int, column: int | None, part: int) -> Tap | None:
        return None if column is None else words[Name(Kind.VH, row, column, part)]

    groups = [[tap(i, k, part) for k in columns for part in parts] for i, columns in cycles]
    series = [x[: config.word].map(Value.as_signed) for x in serialise(p, table, "word", groups)]
    elements = [series[n : n + config.parts] for n in range(0, len(series), config.parts)]
    leads = table.series(p, "leads", [int(named in x) for _, x in cycles], series[0].stage)
    entry = [Staged(storage(x.value.shape(), p.name("entry")), x.stage + 1) for x in elements[0]]
    with p.m.If(leads.value):
        p.m.d.sync += [held.value.eq(x.value) for held, x in zip(entry, elements[0], strict=True)]

    lanes = [taps(p, "turned", *element) for element in _turned(p, entry, elements)]
    turned: dict[Name, Tap | int] = {}
    for time, (i, columns) in enumerate(cycles):
        for lane, k in zip(lanes, columns, strict=True):
            if k is not None:
                turned |= {Name(Kind.VH, i, k, part): lane[part].later(time) for part in parts}
        if config.complex:
            turned[Name(Kind.VH, i, named, 1)] = 0
    return turned
