"""The operands of the array that applies W: rows of W, and rows of A or columns of C."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

from amaranth.hdl import Cat, Value

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.pipeline import register
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.counters import FramePosition, index_bits
from ross_svd.hdl.pipelined.intake import Intake
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.walk import Walk
from ross_svd.model.fixed import ceil_div

WRITE_DELAY = 1


class Store:
    """Holds `vectors` vectors of `cols` elements for each of `matrices` or more.

    Vector v is in bank v mod `banks`, and each of its elements in a RAM of its own. So any elements
    of one vector can be written in a cycle, and `banks` whole vectors read.
    """

    def __init__(
        self, parent: Pipeline, g: Geometry, name: str, vectors: int, banks: int, matrices: int
    ) -> None:
        self._p, self._g = parent.unit(name, Store.__doc__), g
        self._vectors, self._banks = vectors, banks
        self._number_bits = index_bits(max(2, matrices))
        self._rams: list[list[Ram]] = []

    def _write(
        self,
        lanes: Sequence[Value],
        enables: Sequence[Value],
        next_vector: Value,
        restart: Value,
        next_matrix: Value,
    ) -> None:
        """Element k comes on lane k mod their number.

        The last three arguments come with a write, and say where the next one goes.
        """
        p, m = self._p, self._p.m
        bank = FramePosition(m, "bank", self._banks)
        bank.count(next_vector, restart=restart | bank.final)
        group = FramePosition(m, "group", ceil_div(self._vectors, self._banks))
        group.count(restart | next_vector & bank.final, restart=restart)
        number = p.counter("writing", self._number_bits, next_matrix)
        address = register(m, Cat(group.beat, number), "address")
        data = [register(m, lane, p.name("element")) for lane in lanes]
        for n in range(self._banks):
            self._rams.append([])
            for element, enable in zip(itertools.cycle(data), enables):
                ram = Ram(m, p.name(f"bank{n}"), len(element), 1 << len(address))
                writes = register(m, enable & (bank.beat == n), p.name("writes"))
                ram.write(writes, address, element)
                self._rams[-1].append(ram)

    def take_rows(self, intake: Intake) -> None:
        """Keep the rows of A as the Gram unit sees them. A dropped frame's are written over."""
        m, rows, cols = self._p.m, intake.snapshots, self._g.config.cols
        assert rows
        # A row is there a cycle after its start.
        flags = Cat(rows.starts, rows.ends, intake.kept)
        writes, ends, kept = register(m, flags, "row_flags", reset=True)
        elements = [rows.elements.word_select(k, len(rows.elements) // cols) for k in range(cols)]
        self._write(elements, [writes] * cols, writes, ends, kept)

    def take_series(self, control: Control, words: Sequence[Staged]) -> None:
        """Keep vectors that come one after another, a few elements in each cycle."""
        config = self._g.config
        values, stage = self._p.align("elements", *words)
        lanes = [Cat(values[n : n + config.parts]) for n in range(0, len(values), config.parts)]
        lengths = self._vectors, ceil_div(config.cols, len(lanes))
        walk = Walk(self._p, control, "written", lengths, stage)
        _, piece = walk.counters
        enables = [walk.active & (piece.beat == k // len(lanes)) for k in range(config.cols)]
        self._write(lanes, enables, walk.active & piece.final, walk.ends, walk.ends)

    def read(self, walk: Walk, group: Value) -> list[list[Staged]]:
        """Of each bank, the elements of a vector. The walk's end moves on to the next matrix."""
        address = Cat(group, self._p.counter("reading", self._number_bits, walk.ends))
        stage = walk.stage + READ_DELAY
        return [[Staged(ram.read(address), stage) for ram in bank] for bank in self._rams]
