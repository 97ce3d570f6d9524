"""A pipelined signed multiplier, cut into partial products that each fit one DSP block."""

import functools
import math
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Signal, Value

from ross_svd.hdl.pipeline import add, add_three, extend, register
from ross_svd.hdl.vendor import dsp48, ecp5

LIMB = 17


class Mode(NamedTuple):
    """A signed product that a DSP block offers, and the share of the block that it takes."""

    a_bits: int
    b_bits: int
    share: float = 1


MODES = {
    "generic": (Mode(18, 18),),
    "ecp5": (Mode(18, 18),),
    "dsp48e1": (Mode(25, 18), Mode(18, 25)),
    "dsp48e2": (Mode(27, 18), Mode(18, 27)),
    "intel": (Mode(27, 27), Mode(18, 18, 0.5)),
}


class _Term(NamedTuple):
    """`value * 2**offset`."""

    offset: int
    value: Value

    @property
    def end(self) -> int:
        return self.offset + len(self.value)


def limb_count(bits: int, port_bits: int = LIMB + 1) -> int:
    """The pieces that a number is cut into. All but the top one leave the port's sign bit zero."""
    return max(1, -(-(bits - 1) // (port_bits - 1)))


def _products(a_bits: int, b_bits: int, mode: Mode) -> int:
    return limb_count(a_bits, mode.a_bits) * limb_count(b_bits, mode.b_bits)


def _blocks(a_bits: int, b_bits: int, mode: Mode) -> int:
    return math.ceil(_products(a_bits, b_bits, mode) * mode.share)


def _best_mode(a_bits: int, b_bits: int, dsp: str) -> Mode:
    """The fewest blocks, then the fewest products to add, then the smallest share of a block."""
    return min(
        MODES[dsp],
        key=lambda mode: (
            _blocks(a_bits, b_bits, mode),
            _products(a_bits, b_bits, mode),
            mode.share,
        ),
    )


def _on_cascade(a_bits: int, b_bits: int, dsp: str) -> bool:
    """Whether it takes two DSP48s, of which one can add the other's product."""
    return (
        dsp in dsp48.CELLS
        and multiplier_blocks(a_bits, b_bits, dsp) == 2
        and max(a_bits, b_bits) <= dsp48.PAIR_BITS
    )


def block_share(a_bits: int, b_bits: int, dsp: str) -> float:
    """The DSP blocks that a product takes among others: Intel's holds two of 18 bits."""
    mode = _best_mode(a_bits, b_bits, dsp)
    return _products(a_bits, b_bits, mode) * mode.share


def multiplier_blocks(a_bits: int, b_bits: int, dsp: str = "generic") -> int:
    """The DSP blocks that one `multiply` takes alone."""
    return _blocks(a_bits, b_bits, _best_mode(a_bits, b_bits, dsp))


def multiplier_delay(a_bits: int, b_bits: int, dsp: str = "generic") -> int:
    """One cycle in the DSP blocks, and one more to add their products if there are several."""
    return 1 + (_products(a_bits, b_bits, _best_mode(a_bits, b_bits, dsp)) > 1)


def _limbs(x: Value, port_bits: int) -> list[_Term]:
    """Unsigned low limbs, then the signed top one."""
    step = port_bits - 1
    top = step * (limb_count(len(x), port_bits) - 1)
    low = [_Term(i, x[i : i + step]) for i in range(0, top, step)]
    return [*low, _Term(top, x[top:].as_signed())]


def _operand_register(m: Module, x: Value, copy: int, name: str, dsp: str) -> Value:
    """A register for one DSP block alone, so that it can be placed beside it, or inside.

    For `generic`, copies start from different values, only to keep synthesis from merging them.
    A DSP block absorbs only a register that starts from zero.
    """
    init = (1 << len(x)) - 1 if copy % 2 and dsp == "generic" else 0
    out = Signal(len(x), init=init, reset_less=True, name=name)
    m.d.sync += out.eq(x)
    return out.as_signed() if x.shape().signed else out


def _rows(terms: list[_Term]) -> list[_Term]:
    """Fewer terms with the same sum: one that starts above an unsigned one joins it for free."""
    rows: list[_Term] = []
    for term in sorted(terms, key=lambda term: (term.offset, term.value.shape().signed)):
        for n, row in enumerate(rows):
            if not row.value.shape().signed and row.end <= term.offset:
                joined = Cat(row.value, Const(0, term.offset - row.end), term.value)
                is_signed = term.value.shape().signed
                rows[n] = _Term(row.offset, joined.as_signed() if is_signed else joined)
                break
        else:
            rows.append(term)
    return [_Term(at, x if x.shape().signed else Cat(x, 0).as_signed()) for at, x in rows]


def _sum(rows: list[_Term], bits: int, dsp: str) -> Value:
    """The low `bits` of the sum. Bits below the upper of two rows pass the adder by."""

    def join(upper: _Term, lower: _Term) -> _Term:
        gap = upper.offset - lower.offset
        x, y = upper.value, lower.value.shift_right(gap)
        width = min(bits - upper.offset, max(len(x), len(y)) + 1)
        return _Term(lower.offset, Cat(extend(lower.value, gap), add(x, y, width)).as_signed())

    rows = sorted(rows, key=lambda row: -row.offset)
    if dsp == "ecp5" and len(rows) == 3 and rows[0].offset == rows[1].offset:
        (gap, x), (_, y), (_, lowest) = rows
        return Cat(lowest[:gap], add_three(x, y, lowest.shift_right(gap), bits - gap)).as_signed()
    return functools.reduce(join, rows).value


def _product(
    m: Module, a: Value, b: Value, name: str, dsp: str, *, register_inputs: bool, m_register: bool
) -> Value:
    def in_blocks(x: Value, y: Value, part: str) -> Value:
        block: ecp5.Multiplier | dsp48.Multiplier
        if dsp == "ecp5":
            block = ecp5.Multiplier(x, y, part, register_inputs=register_inputs)
        else:
            block = dsp48.Multiplier(
                x, y, part, dsp, register_inputs=register_inputs, m_register=m_register
            )
        m.submodules[f"{part}_dsp"] = block
        return block.product

    mode = _best_mode(len(a), len(b), dsp)
    if _on_cascade(len(a), len(b), dsp):
        return in_blocks(a.as_signed(), b.as_signed(), name)
    a_limbs, b_limbs = _limbs(a, mode.a_bits), _limbs(b, mode.b_bits)
    single = len(a_limbs) == len(b_limbs) == 1
    terms = []
    for i, (a_offset, a_limb) in enumerate(a_limbs):
        for j, (b_offset, b_limb) in enumerate(b_limbs):
            x, y, part = a_limb, b_limb, name if single else f"{name}_part{i}{j}"
            if dsp == "ecp5" or dsp in dsp48.CELLS:
                product = in_blocks(x, y, part)
            else:
                if register_inputs:
                    x = _operand_register(m, x, j, f"{part}_a", dsp)
                    y = _operand_register(m, y, i, f"{part}_b", dsp)
                product = register(m, x * y, part)
            terms.append(_Term(a_offset + b_offset, product))
    if single:
        return terms[0].value
    return register(m, _sum(_rows(terms), len(a) + len(b), dsp), name)


def multiply(
    m: Module, a: Value, b: Value, name: str, *, register_inputs: bool = False, dsp: str = "generic"
) -> Value:
    """The exact signed product, `multiplier_delay` cycles after its inputs are in registers.

    With `register_inputs` those registers are made here, and take a cycle. No other product of
    `m` may have the same `name`.
    """
    return _product(m, a, b, name, dsp, register_inputs=register_inputs, m_register=False)


def has_m_register(dsp: str) -> bool:
    """Whether the block reaches its rated clock only with a register behind its multiplier too."""
    return dsp in dsp48.CELLS


def product_delay(a_bits: int, b_bits: int, dsp: str) -> int:
    """The cycles from the operands of a `pipelined_product` to its result."""
    return 1 + has_m_register(dsp) + multiplier_delay(a_bits, b_bits, dsp)


def pipelined_product(m: Module, a: Value, b: Value, name: str, dsp: str) -> Value:
    """The exact signed product, `product_delay` cycles after `a` and `b`, which need no register.

    Each DSP48 gets its operand, M and P registers. No other product of `m` may have this `name`.
    """
    return _product(m, a, b, name, dsp, register_inputs=True, m_register=has_m_register(dsp))
