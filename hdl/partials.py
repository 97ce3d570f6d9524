"""How a signed product is cut into partial products that each fit one DSP block."""

import functools
import itertools
import math
from typing import NamedTuple

from amaranth.hdl import Module, Mux, Signal, Value

from ross_svd.hdl.pipeline import register
from ross_svd.hdl.vendor import dsp48, ecp5
from ross_svd.model.fixed import ceil_div

LIMB = 17


class Mode(NamedTuple):
    """A signed product that a DSP block offers, and the share of the block that it takes."""

    a_bits: int
    b_bits: int
    share: float = 1
    least_bits: int = 0
    """A product of fewer bits is not worth a block, and is written as a few sums."""


MODES = {
    "generic": (Mode(18, 18),),
    "ecp5": (Mode(18, 18),),
    "ice40": (Mode(16, 16, least_bits=11),),
    "dsp48e1": (Mode(25, 18), Mode(18, 25)),
    "dsp48e2": (Mode(27, 18), Mode(18, 27)),
    "intel": (Mode(27, 27), Mode(18, 18, 0.5)),
}


class Partial(NamedTuple):
    """The product of some bits of `a` and some of `b`, and the share of a block that it takes."""

    a: range
    b: range
    share: float = 0

    @property
    def offset(self) -> int:
        return self.a.start + self.b.start

    @property
    def area(self) -> int:
        return len(self.a) * len(self.b)

    def operands(self, a: Value, b: Value) -> tuple[Value, Value]:
        """Only a limb that holds the top bit is signed."""
        x, y = (
            whole[bits.start :].as_signed()
            if bits.stop == len(whole)
            else whole[bits.start : bits.stop]
            for whole, bits in ((a, self.a), (b, self.b))
        )
        return x, y


def limb_count(bits: int, port_bits: int = LIMB + 1) -> int:
    """The pieces that a number is cut into. All but the top one leave the port's sign bit zero."""
    return max(1, ceil_div(bits - 1, port_bits - 1))


def _limbs(bits: int, port_bits: int) -> list[range]:
    starts = [n * (port_bits - 1) for n in range(limb_count(bits, port_bits))]
    return [range(low, high) for low, high in itertools.pairwise([*starts, bits])]


def shares(parts: tuple[Partial, ...]) -> float:
    return sum(part.share for part in parts)


@functools.cache
def partials(a_bits: int, b_bits: int, dsp: str) -> tuple[Partial, ...]:
    """The cut with the fewest blocks, then the fewest products to add, then the smallest share."""
    cuts = (
        tuple(
            Partial(a, b, mode.share if len(a) + len(b) >= mode.least_bits else 0)
            for a in _limbs(a_bits, mode.a_bits)
            for b in _limbs(b_bits, mode.b_bits)
        )
        for mode in MODES[dsp]
    )
    return min(cuts, key=lambda cut: (math.ceil(shares(cut)), len(cut), shares(cut)))


def has_m_register(dsp: str) -> bool:
    """Whether the block reaches its rated clock only with a register behind its multiplier too."""
    return dsp in dsp48.CELLS


def _operand_register(m: Module, x: Value, copy: int, name: str, dsp: str) -> Value:
    """A register for one DSP block alone, so that it can be placed beside it, or inside.

    For `generic`, copies start from different values, only to keep synthesis from merging them.
    A DSP block absorbs only a register that starts from zero.
    """
    init = (1 << len(x)) - 1 if copy % 2 and dsp == "generic" else 0
    out = Signal(len(x), init=init, reset_less=True, name=name)
    m.d.sync += out.eq(x)
    return out.as_signed() if x.shape().signed else out


def in_block(
    m: Module,
    x: Value,
    y: Value,
    name: str,
    dsp: str,
    *,
    register_inputs: bool,
    m_register: bool,
    limbs: tuple[int, int] = (0, 0),
) -> Value:
    """`x y`, a cycle later, and one more for each of `register_inputs` and `m_register`.

    `limbs` says which limbs of a wider product these are.
    """
    block: ecp5.Multiplier | dsp48.Multiplier
    if dsp == "ecp5":
        block = ecp5.Multiplier(x, y, name, register_inputs=register_inputs)
    elif dsp in dsp48.CELLS:
        block = dsp48.Multiplier(
            x, y, name, dsp, register_inputs=register_inputs, m_register=m_register
        )
    else:
        if register_inputs:
            x = _operand_register(m, x, limbs[1], f"{name}_a", dsp)
            y = _operand_register(m, y, limbs[0], f"{name}_b", dsp)
        return register(m, x * y, name)
    m.submodules[f"{name}_dsp"] = block
    return block.product


def by_sums(m: Module, x: Value, y: Value, name: str, *, register_inputs: bool) -> Value:
    """`in_block` for a few bits, with no operator that synthesis could put in a block."""
    if register_inputs:
        x, y = register(m, x, f"{name}_a"), register(m, y, f"{name}_b")
    *rows, top = (Mux(bit, x, 0).shift_left(place) for place, bit in enumerate(y))
    product = Signal((x * y).shape(), name=name, reset_less=True)
    m.d.sync += product.eq(sum(rows) - top if y.shape().signed else sum(rows) + top)
    return product
