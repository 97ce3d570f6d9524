"""What follows from the last round: W as words, and its diagonal."""

from __future__ import annotations

import operator
from collections.abc import Mapping
from typing import NamedTuple

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.cholesky.operations import Kind, Name
from ross_svd.hdl.cholesky.scaler import Scaled
from ross_svd.hdl.cholesky.units import entry_bits
from ross_svd.hdl.pipeline import extend
from ross_svd.hdl.pipelined.arithmetic import negated_if
from ross_svd.hdl.pipelined.block_float import normalise
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, serialise
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.cholesky.rounds import fraction_bits


class Inverse(NamedTuple):
    words: list[Staged]
    """The parts of a few elements in each cycle, row by row. Zeros fill up a row's last cycle."""
    exponent: Staged
    variances: list[Staged]


def inverse(
    parent: Pipeline, g: Geometry, table: Timetable, window: Mapping[Name, Tap], scaled: Scaled
) -> Inverse:
    """All of W from its lower triangle, rounded to words of `width` under one exponent.

    For `solve` it gives the columns in place of the rows.
    """
    p, config = parent.unit("inverse", inverse.__doc__), g.config
    width, parts, order = config.width, range(config.parts), range(config.cols)
    per_cycle = g.elements_a_cycle(config.cols)
    cycles = [(i, piece) for i in order for piece in in_groups(order, per_cycle)]

    def word(i: int, j: int | None, part: int) -> Tap | int:
        return 0 if j is None else window.get(Name(Kind.N, max(i, j), min(i, j), part), 0)

    def is_mirrored(i: int, j: int | None) -> int:
        return int(j is not None and (j < i if config.outputs == "solve" else j > i))

    groups = [[word(i, j, part) for j in piece for part in parts] for i, piece in cycles]
    entries = serialise(p, table, "entry", groups, hold=True)
    entries = [x.map(lambda x: extend(x, entry_bits(config)).as_signed()) for x in entries]
    words, used = normalise(p, table, entries, len(cycles), width)
    variances = [
        words[piece.index(i) * config.parts].later(n)
        for n, (i, piece) in enumerate(cycles)
        if i in piece
    ]
    for lane in range(per_cycle * config.complex):
        real, imaginary = words[2 * lane : 2 * lane + 2]
        flags = [is_mirrored(i, piece[lane]) for i, piece in cycles]
        mirrored = table.series(p, "mirrored", flags, imaginary.stage)
        imaginary = p.step("imaginary", negated_if, imaginary, mirrored)
        words[2 * lane : 2 * lane + 2] = p.delayed(real, imaginary.stage, "real"), imaginary
    places = fraction_bits(width, config.cols) + 1 - config.sum_fraction
    offset = table.step(p, "offset", lambda x: x + places, scaled.exponent)
    return Inverse(words, table.step(p, "exponent", operator.sub, used, offset), variances)
