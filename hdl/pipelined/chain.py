"""DSP48s in a row, each of which adds its product to the sum of those before it."""

from __future__ import annotations

from typing import NamedTuple

from amaranth.hdl import Cat, Const, Value

from ross_svd.hdl.budget import is_open
from ross_svd.hdl.pipeline import extend
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.vendor.dsp48 import B_BITS, CELLS, P_BITS, Addend, Block, Cascade, Setup

_MOST_OPERAND_REGISTERS = 2


class PreAdded(NamedTuple):
    """The factor `x + sign y`, which must fit `bits` signed bits.

    A DSP48 forms it in its pre-adder. Anywhere else it is a register called `name`.
    """

    name: str
    x: Staged
    sign: int
    y: Staged
    bits: int

    @property
    def stage(self) -> int:
        return max(self.x.stage, self.y.stage) + 1


Factor = Staged | PreAdded


def factor_bits(x: Factor) -> int:
    return x.bits if isinstance(x, PreAdded) else len(x)


def _by_port(a: Factor, b: Factor) -> tuple[Factor, Factor]:
    """The one for the wide port A, which has the pre-adder, and the one for B."""
    for_b, for_a = sorted((a, b), key=lambda x: (isinstance(x, PreAdded), factor_bits(x)))
    return for_a, for_b


def fits_block(p: Pipeline, a: Factor, b: Factor) -> bool:
    """Whether the product has a DSP48 to itself, whose adders are then free for a `Chain`."""
    if p.dsp not in CELLS or is_open(factor_bits(a), factor_bits(b), p.dsp):
        return False
    a, b = _by_port(a, b)
    return factor_bits(a) <= CELLS[p.dsp].a_bits and isinstance(b, Staged) and len(b) <= B_BITS


class Chain:
    """A sum of products that each lose their `drop` low bits. Every block has all its registers.

    An exact sum runs up the cascade, a block a cycle. Otherwise the cascade would carry the dropped
    bits along, so the sum c goes to the next block's C port, which takes two cycles:

        c + (a b >> drop) = ((c << drop) + a b) >> drop
        c - (a b >> drop) = ((c << drop) + (1 << drop) - 1 - a b) >> drop
    """

    def __init__(self, p: Pipeline, name: str, drop: int = 0) -> None:
        self._p, self._name, self._drop = p, name, drop
        self._last: tuple[Block, int] | None = None
        """The last block so far, and the stage of its result."""

    @property
    def total(self) -> Staged:
        """The sum so far, in as many bits as P has above `drop`."""
        assert self._last
        block, stage = self._last
        return Staged(block.p.shift_right(self._drop), stage)

    def adding_stage(self, a: Factor, b: Factor) -> int:
        """The stage in which the next block can add: behind its operand and M registers."""
        ready = max(a.stage, b.stage) + 2
        return max(ready, self.total.stage + bool(self._drop)) if self._last else ready

    def add(
        self, a: Factor, b: Factor, sign: int | Staged = 1, start: Staged | int | None = None
    ) -> None:
        """Add `sign a b`. A `Staged` sign is high to subtract, and needs an exact sum.

        The first product may have a `start` to be added to.
        """
        p, stage, inputs = self._p, self.adding_stage(a, b), {}
        if self._drop:
            start = self.total if self._last else start or 0
        if isinstance(start, Staged):
            stage = max(stage, start.stage + 1)
        if isinstance(sign, Staged):
            inputs["subtract"] = p.at(sign, stage - 1, "subtracts")
        elif sign < 0:
            inputs["subtract"] = Const(1)
        if start is not None:
            c = p.at(start, stage - 1, "addend") if isinstance(start, Staged) else Const(start)
            below = Const("subtract" in inputs).replicate(self._drop)
            inputs["c"] = Cat(below, extend(c, P_BITS - self._drop))
        self._append(a, b, stage, Addend.NONE if start is None else Addend.C, inputs)

    def can_accumulate(self, bits: int) -> bool:
        return bits <= P_BITS and (not self._last or CELLS[self._p.dsp].has_w)

    def accumulate(
        self, a: Factor, b: Factor, restarts: Staged, enable: Value, before: Value | None
    ) -> None:
        """End an exact chain with a block that also adds an earlier total, unless it `restarts`.

        That is `before`, which comes a cycle ahead of `adding_stage`, or else the last total.
        `enable` comes in that stage, and holds both the total and the register of `before`.
        """
        stage = self.adding_stage(a, b)
        inputs = {"takes_addend": ~self._p.at(restarts, stage - 1, "restarts"), "enable": enable}
        if before is not None:
            inputs["c"] = extend(before, P_BITS)
        self._append(a, b, stage, Addend.P if before is None else Addend.C, inputs)

    def _append(
        self, a: Factor, b: Factor, stage: int, addend: Addend, inputs: dict[str, Value]
    ) -> None:
        """A block that adds in `stage`."""
        p, (a, b) = self._p, _by_port(a, b)

        def operand(x: Factor) -> tuple[int, Value]:
            """The block's own registers take as much of the wait as they can."""
            assert isinstance(x, Staged)
            registers = min(_MOST_OPERAND_REGISTERS, stage - 1 - x.stage)
            return registers, p.at(x, stage - 1 - registers, f"for_{self._name}")

        b_registers, inputs["b"] = operand(b)
        if isinstance(a, PreAdded):
            a_registers, pre_add = 1, a.sign
            for port, x in (("d", a.x), ("a", a.y)):
                inputs[port] = extend(p.at(x, stage - 3, f"for_{a.name}"), a.bits)
        else:
            (a_registers, inputs["a"]), pre_add = operand(a), 0
        cascade = Cascade.NONE
        if self._last and not self._drop:
            assert self.total.stage == stage
            cascade, inputs["cascade_in"] = Cascade.WHOLE, self._last[0].cascade_out
        setup = Setup(a_registers, b_registers, 1, pre_add, cascade, addend)
        name = p.name(self._name)
        block = Block(name, p.dsp, setup, **inputs)
        p.include(f"{name}_dsp", block, 1)
        self._last = block, stage + 1
