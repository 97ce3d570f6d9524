"""An exact signed product of which only some partial products, or none, are in DSP blocks.

The rest is long multiplication in LUTs, in radix 4 with the digits -2, -1, 0 and 1. A bit of a row
then depends on two bits of the digit and two of the multiplicand, which is one LUT4. With its
adder, a row of two multiplier bits takes two LUTs a bit, where AND gates would take four.

    cycle 1    the narrower operand of each strip is recoded, and the blocks take their operands
    cycle 2    the rows, added in pairs
    after it   two levels of adders a cycle, which the blocks' products join when they are ready
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Value

from ross_svd.hdl.partials import Partial, has_m_register, in_block, partials
from ross_svd.hdl.pipeline import add, delay, extend, register, with_sign
from ross_svd.model.fixed import ceil_div

_ROWS_READY = 1
"""The cycle after which the rows can be added."""


class _Row(NamedTuple):
    """`(value + carry) * 2**offset`. The carry completes a negation, in a later adder."""

    offset: int
    value: Value
    carry: Any = None


def _digit_count(bits: int) -> int:
    """For a signed number. The top digit has only its sign bit, and the carry from below."""
    return bits // 2 + 1


def _digits(y: Value) -> Value:
    """Signed `y` as digits of two signed bits each.

    Adding 2 to each digit carries a 2 or a 3 into the next. Flipping that bit takes the 2 away.
    """
    count = _digit_count(len(y))
    twos = sum(2 << 2 * n for n in range(count - 1))
    return (extend(y, 2 * count) + twos)[: 2 * count] ^ Const(twos, 2 * count)


def _rows(m: Module, x: Value, y: Value, offset: int, name: str) -> Iterator[_Row]:
    """Rows that sum to `x y * 2**offset`, a cycle later."""
    y, x = sorted((with_sign(x), with_sign(y)), key=len)
    x = register(m, x, f"{name}_multiplicand")
    if offset == 0:
        # No adder lies below the lowest row to take its carry, so it must not be a negation.
        yield _Row(0, Mux(register(m, y[0], f"{name}_low_bit"), x, 0).as_signed())
        y, offset = y.shift_right(1), 1
    digits = register(m, _digits(y), f"{name}_digits")
    once, twice = extend(x, len(x) + 1), Cat(0, x)
    for low in range(0, len(digits), 2):
        odd, negative = digits[low], digits[low + 1]
        row = Mux(negative, ~Mux(odd, once, twice), Mux(odd, once, 0))
        yield _Row(offset + low, row.as_signed(), negative)


def _added(first: _Row, second: _Row, bits: int) -> _Row:
    """Bits below the upper row pass the adder by, and so does the lower row's carry."""
    lower, upper = sorted((first, second), key=lambda row: row.offset)
    gap = upper.offset - lower.offset
    x, y = upper.value, lower.value.shift_right(gap)
    width = min(bits - upper.offset, max(len(x), len(y)) + 1)
    total = add(x, y, width, 0 if upper.carry is None else upper.carry)
    return _Row(lower.offset, Cat(extend(lower.value, gap), total).as_signed(), lower.carry)


def _level(rows: list[_Row], bits: int) -> list[_Row]:
    pairs = zip(rows[::2], rows[1::2], strict=False)
    return [*(_added(*pair, bits) for pair in pairs), *rows[len(rows) // 2 * 2 :]]


def _held(m: Module, row: _Row, name: str) -> _Row:
    carry = None if row.carry is None else register(m, row.carry, f"{name}_carry")
    return _Row(row.offset, register(m, row.value, name), carry)


def ranked(a_bits: int, b_bits: int, dsp: str) -> list[Partial]:
    """The partial products that are worth a block, the widest first."""
    worthy = (part for part in partials(a_bits, b_bits, dsp) if part.share)
    return sorted(worthy, key=lambda part: -part.area)


class LutProduct(NamedTuple):
    """A product with its widest `blocks` partial products in DSP blocks."""

    a_bits: int
    b_bits: int
    dsp: str
    blocks: int

    @property
    def in_blocks(self) -> list[Partial]:
        return ranked(self.a_bits, self.b_bits, self.dsp)[: self.blocks]

    @property
    def strips(self) -> list[Partial]:
        """The other partial products. Neighbours are joined, since that saves rows."""
        if not self.blocks:
            return [Partial(range(self.a_bits), range(self.b_bits))]
        rest = set(partials(self.a_bits, self.b_bits, self.dsp)) - set(self.in_blocks)
        strips: list[Partial] = []
        for a, b, _ in sorted(rest, key=lambda part: (part.b.start, part.a.start)):
            if strips and strips[-1].b == b and strips[-1].a.stop == a.start:
                a = range(strips.pop().a.start, a.stop)
            strips.append(Partial(a, b))
        return strips

    def _row_widths(self) -> Iterator[int]:
        for strip in self.strips:
            a_bits = len(strip.a) + (strip.a.stop < self.a_bits)
            b_bits = len(strip.b) + (strip.b.stop < self.b_bits)
            narrow, wide = sorted((a_bits, b_bits))
            count = _digit_count(narrow) if strip.offset else 1 + _digit_count(max(1, narrow - 1))
            yield from [wide + 1] * count

    @property
    def luts(self) -> int:
        """An estimate in LUT4s: one for each bit of a row, and one and a bit for its adder."""
        return sum(2 * width + 4 for width in self._row_widths())

    @property
    def _blocks_ready(self) -> int:
        return 2 + has_m_register(self.dsp)

    def _levels(self) -> Iterator[tuple[int, bool]]:
        """For each cycle after the first: its levels of adders, and whether the blocks join."""
        count = len(list(self._row_widths()))
        for done in itertools.count(_ROWS_READY):
            joins = done == self._blocks_ready
            count += self.blocks * joins
            if count <= 1 and (done >= self._blocks_ready or not self.blocks) and done > 1:
                yield 0, joins
                return
            levels = 1 if done == _ROWS_READY else 2
            yield levels, joins
            count = ceil_div(count, 2**levels)

    @property
    def delay(self) -> int:
        """The cycles from the operands, which need no register, to the result."""
        return len(list(self._levels()))

    def build(self, m: Module, a: Value, b: Value, cycles: int) -> Value:
        """The product after `cycles`, which are at least `delay`."""
        rows: list[_Row] = []
        for n, strip in enumerate(self.strips):
            rows += _rows(m, *strip.operands(a, b), strip.offset, f"strip{n}")
        from_blocks = []
        registers = {"register_inputs": True, "m_register": has_m_register(self.dsp)}
        for n, part in enumerate(self.in_blocks):
            x, y = part.operands(a, b)
            product = in_block(m, x, y, f"part{n}", self.dsp, limbs=(0, 0), **registers)
            from_blocks.append(_Row(part.offset, with_sign(product)))
        for cycle, (levels, joins) in enumerate(self._levels(), _ROWS_READY + 1):
            rows += from_blocks if joins else []
            for _ in range(levels):
                rows = _level(rows, len(a) + len(b))
            if levels:
                rows = [_held(m, row, f"cycle{cycle}_sum{n}") for n, row in enumerate(rows)]
        (total,) = rows
        assert total.offset == 0 and total.carry is None
        product = extend(total.value, len(a) + len(b)).as_signed()
        return delay(m, product, cycles - self.delay, "waiting")
