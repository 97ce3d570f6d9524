"""The vector machine's model: it runs a method's program on one frame after another."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, Status
from ross_svd.model.language.machine import Machine
from ross_svd.model.language.operands import Row, Scalar, Term
from ross_svd.model.language.operations import Note, Shown
from ross_svd.model.methods.build import program_for
from ross_svd.model.run import Edge, Run, Trace, receive, result_beats, stored_rows


def branches(config: Config) -> set[Edge]:
    """Every way that control can go from one block to another."""
    program = program_for(config)
    return {(a.name, b.name) for a in program.blocks for b in program.successors(a)}


class VectorModel:
    """A core, from reset. It keeps what the hardware keeps between frames."""

    def __init__(self, config: Config) -> None:
        self.config = config
        self._layout = Layout(config)
        self._machine = Machine(config)
        program = program_for(config)
        self._first = program.blocks[0]
        self._successors = {block: program.successors(block) for block in program.blocks}
        self._trust_previous = False

    def branches(self) -> set[Edge]:
        return branches(self.config)

    def run(
        self,
        beats: Sequence[int],
        *,
        cold: bool = False,
        last: bool = True,
        trace: Trace | None = None,
    ) -> Run:
        """Decompose one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        machine = self._machine
        self._receive(beats, cold, last)
        edges: Counter[Edge] = Counter()
        block = self._first
        while not edges or block is not self._first:
            for operation in block.operations:
                if not isinstance(operation, Note):
                    machine.actions[type(operation)](operation)
                elif trace:
                    values = operation.values.items()
                    trace(operation.label, {k: math.prod(map(self._show, v)) for k, v in values})
            following = self._successors[block][0 if machine.branch else -1]
            edges[block.name, following.name] += 1
            block = following
        status = machine.flags | (Status.OVERFLOW if machine.mac.overflow else 0)
        frame = result_beats(self._layout, [[int(status or Status.CONVERGED)], *machine.sent[1:]])
        return Run(frame, edges, last or not self.config.packets)

    def _receive(self, beats: Sequence[int], cold: bool, last: bool) -> None:
        config, layout, machine = self.config, self._layout, self._machine
        words, machine.flags = receive(config, beats, last)
        machine.cold = cold or bool(machine.flags) or not self._trust_previous
        self._trust_previous = not machine.flags
        machine.mac.overflow, machine.sent = False, []
        if config.ridge:
            machine.ridge, *words = words
        machine.matrix = stored_rows(layout, words, config.transposed)

    def _show(self, x: Shown) -> Any:
        """A value as floating point, for a trace alone."""
        fraction = self.config.word - 2
        if isinstance(x, Scalar):
            mantissa, exponent = self._machine.scalar(x)
            return math.ldexp(mantissa, exponent - fraction)
        if isinstance(x, Term):
            assert isinstance(x.a, Row) and isinstance(x.b, Row)
            return float(np.vdot(self._show(x.a), self._show(x.b)).real)
        parts = np.ldexp(np.array(self._machine.row(x), dtype=float), -fraction)
        return parts[0] + 1j * parts[1] if self.config.complex else parts[0]
