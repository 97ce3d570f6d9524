"""A core as the C model sees it: settings, a program, and tables of constants."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ross_svd.model import fixed, inverter, normaliser, roots
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status
from ross_svd.model.golden import Edge

STATE = ("ALWAYS_ZERO", "RESUME", "FLAGS", "MARKED_COLD", "COLD", "TRUST_PREVIOUS", "SENT", "EDGES")
"""The first cells of every core. The count of each control edge follows from EDGES on."""

COMMON_SETTINGS = (
    "WORD",
    "WIDTH",
    "INPUT_WIDTH",
    "IN_BEATS",
    "OUT_BEATS",
    "CELLS",
    "EDGE_COUNT",
    "CONSTANTS",
    "CONSTANT_TABLE",
    "ROOT_SEGMENT_BITS",
    "ROOT_TERMS",
    "ROOT_TABLE",
)

SHARED_NUMBERS = {
    "MIN_EXPONENT": fixed.MIN_EXPONENT,
    "MAX_EXPONENT": fixed.MAX_EXPONENT,
    "CROSS_EXTRA_BITS": inverter.EXTRA_BITS,
    "ROOT_EXTRA_BITS": normaliser.EXTRA_BITS,
    "CONVERGED": int(Status.CONVERGED),
    "OVERFLOWED": int(Status.OVERFLOW),
    "EARLY_LAST": int(Status.EARLY_LAST),
    "MISSING_LAST": int(Status.MISSING_LAST),
}

Field = int | str
"""A number, or the name of one."""


class Interpreter(NamedTuple):
    """One architecture's C files, and the names that it shares with Python."""

    files: tuple[str, ...]
    settings: tuple[str, ...]
    """They follow COMMON_SETTINGS at the start of the code."""
    enumerations: tuple[tuple[str, ...], ...]
    numbers: tuple[tuple[str, int], ...] = ()


class Variant(NamedTuple):
    """All that is fixed when the C is compiled."""

    interpreter: Interpreter
    parts: int
    wide_sums: bool


class Line(NamedTuple):
    comment: str
    fields: list[Field]


class Image:
    """An architecture's encoder fills this in."""

    def __init__(self, config: Config, interpreter: Interpreter, edges: Sequence[Edge]) -> None:
        self.config, self.interpreter, self.edges = config, interpreter, tuple(edges)
        self.cells = len(STATE) + len(edges)
        self.lines: list[Line] = []
        self.tables: dict[str, list[int]] = {}
        self.constants: dict[int, int] = {}
        """The cells that are not zero after a reset."""
        self.sums = 2
        """The elements of exact sums that are held at once. With one, GCC warns of the loops."""
        self.addends = 8
        """The most products in one sum. The scalar units need as much room as 8 take."""
        layout, table = Layout(config), normaliser.table(config.word)
        self.settings = {
            "WORD": config.word,
            "WIDTH": config.width,
            "INPUT_WIDTH": config.input_width,
            "IN_BEATS": layout.in_words,
            "OUT_BEATS": layout.out_words,
            "EDGE_COUNT": len(edges),
            "ROOT_SEGMENT_BITS": table.segment_bits,
            "ROOT_TERMS": len(table.rows[0]),
        }
        self.add_table("ROOT_TABLE", itertools.chain(*table.rows))

    def allocate(self, cells: int, values: Iterable[int] = ()) -> int:
        """The first of some new cells, which start with `values` and then zeros."""
        first, self.cells = self.cells, self.cells + cells
        self.constants |= {first + n: value for n, value in enumerate(values) if value}
        return first

    def add_table(self, name: str, values: Iterable[int]) -> None:
        """The setting `name` says where the table starts."""
        self.settings[name] = sum(map(len, self.tables.values()))
        self.tables[name] = list(values)

    def add_root(self, name: str, root: roots.Root) -> None:
        """A table for `polynomial`."""
        t = roots.table(root, self.config.word)
        self.add_table(name, [t.offset_bits, len(t.rows[0]), *itertools.chain(*t.rows)])

    @property
    def setting_names(self) -> tuple[str, ...]:
        return COMMON_SETTINGS + self.interpreter.settings

    def finish(self) -> Image:
        """Put the settings in front of the program."""
        self.add_table("CONSTANT_TABLE", itertools.chain(*self.constants.items()))
        self.settings |= {"CELLS": self.cells, "CONSTANTS": len(self.constants)}
        self.lines[:0] = [Line(name, [self.settings[name]]) for name in self.setting_names]
        return self

    @property
    def variant(self) -> Variant:
        bits = 2 * (self.config.word - 1) + self.addends.bit_length()
        return Variant(self.interpreter, self.config.parts, bits > 63)

    def code(self) -> list[int]:
        """The lines as plain numbers."""
        known = {name: n for names in self.interpreter.enumerations for n, name in enumerate(names)}
        return [x if isinstance(x, int) else known[x] for line in self.lines for x in line.fields]
