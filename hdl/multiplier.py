"""A pipelined signed multiplier, cut into partial products that each fit one DSP block."""

import functools
import math
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Value

from ross_svd.hdl.budget import OpenProduct, is_open, short_delay
from ross_svd.hdl.partials import LIMB as LIMB
from ross_svd.hdl.partials import MODES as MODES
from ross_svd.hdl.partials import Mode as Mode
from ross_svd.hdl.partials import by_sums, in_block, partials, shares
from ross_svd.hdl.partials import has_m_register as has_m_register
from ross_svd.hdl.partials import limb_count as limb_count
from ross_svd.hdl.pipeline import add, add_three, extend, register
from ross_svd.hdl.vendor import dsp48


class _Term(NamedTuple):
    """`value * 2**offset`."""

    offset: int
    value: Value

    @property
    def end(self) -> int:
        return self.offset + len(self.value)


def _on_cascade(a_bits: int, b_bits: int, dsp: str) -> bool:
    """Whether it takes two DSP48s, of which one can add the other's product."""
    return (
        dsp in dsp48.CELLS
        and multiplier_blocks(a_bits, b_bits, dsp) == 2
        and max(a_bits, b_bits) <= dsp48.PAIR_BITS
    )


def block_share(a_bits: int, b_bits: int, dsp: str) -> float:
    """The DSP blocks that a product takes among others: Intel's holds two of 18 bits.

    This is without `max_dsps`. With it, the core's `Budget` has the count.
    """
    return shares(partials(a_bits, b_bits, dsp))


def multiplier_blocks(a_bits: int, b_bits: int, dsp: str = "generic") -> int:
    """The DSP blocks that one `multiply` takes alone."""
    return math.ceil(block_share(a_bits, b_bits, dsp))


def multiplier_delay(a_bits: int, b_bits: int, dsp: str = "generic") -> int:
    """One cycle in the DSP blocks, and one more to add their products if there are several.

    A product that is short of blocks takes longer.
    """
    return short_delay(a_bits, b_bits, dsp) or 1 + (len(partials(a_bits, b_bits, dsp)) > 1)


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
    registers = {"register_inputs": register_inputs, "m_register": m_register}
    parts = partials(len(a), len(b), dsp)
    if _on_cascade(len(a), len(b), dsp):
        return in_block(m, a.as_signed(), b.as_signed(), name, dsp, limbs=(0, 0), **registers)
    terms = []
    b_limbs = len({part.b for part in parts})
    for number, part in enumerate(parts):
        (x, y), (i, j) = part.operands(a, b), divmod(number, b_limbs)
        label = f"{name}_part{i}{j}" if len(parts) > 1 else name
        if part.share:
            product = in_block(m, x, y, label, dsp, limbs=(i, j), **registers)
        else:
            product = by_sums(m, x, y, label, register_inputs=register_inputs)
        terms.append(_Term(part.offset, product))
    if len(terms) == 1:
        return terms[0].value
    return register(m, _sum(_rows(terms), len(a) + len(b), dsp), name)


def _left_open(m: Module, a: Value, b: Value, name: str) -> Value:
    m.submodules[f"{name}_multiplier"] = multiplier = OpenProduct(a, b, name)
    return multiplier.product


def multiply(
    m: Module, a: Value, b: Value, name: str, *, register_inputs: bool = False, dsp: str = "generic"
) -> Value:
    """The exact signed product, `multiplier_delay` cycles after its inputs are in registers.

    With `register_inputs` those registers are made here, and take a cycle. No other product of
    `m` may have the same `name`.
    """
    if is_open(len(a), len(b), dsp):
        if register_inputs:
            a, b = register(m, a, f"{name}_a"), register(m, b, f"{name}_b")
        return _left_open(m, a, b, name)
    return _product(m, a, b, name, dsp, register_inputs=register_inputs, m_register=False)


def product_delay(a_bits: int, b_bits: int, dsp: str) -> int:
    """The cycles from the operands of a `pipelined_product` to its result."""
    in_blocks = 1 + has_m_register(dsp) + multiplier_delay(a_bits, b_bits, dsp)
    return short_delay(a_bits, b_bits, dsp) or in_blocks


def ends_in_block(a_bits: int, b_bits: int, dsp: str) -> bool:
    """Whether a product's last register is its DSP block's own, and so cannot move."""
    return len(partials(a_bits, b_bits, dsp)) == 1 and not short_delay(a_bits, b_bits, dsp)


def pipelined_product(m: Module, a: Value, b: Value, name: str, dsp: str) -> Value:
    """The exact signed product, `product_delay` cycles after `a` and `b`, which need no register.

    Each DSP48 gets its operand, M and P registers. No other product of `m` may have this `name`.
    """
    if is_open(len(a), len(b), dsp):
        return _left_open(m, a, b, name)
    return _product(m, a, b, name, dsp, register_inputs=True, m_register=has_m_register(dsp))
