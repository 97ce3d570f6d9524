"""The normalisation unit."""

import math
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import float_layout
from ross_svd.hdl.multiplier import (
    block_share,
    has_m_register,
    multiplier_delay,
    multiply,
    pipelined_product,
    product_delay,
)
from ross_svd.hdl.pipeline import add, delay, register, rom
from ross_svd.model.fixed import MIN_EXPONENT
from ross_svd.model.normaliser import EXTRA_BITS, table


def column_bits(word: int) -> list[int]:
    """The signed width of each Horner sum. The next coefficient dwarfs what is added to it."""
    columns = zip(*table(word).rows, strict=True)
    return [(max(map(abs, column)) * 9 // 8).bit_length() + 1 for column in columns]


class Normaliser(wiring.Component):
    """`result = 1 / sqrt(x)`, one a cycle: a table, then a multiplier for each Horner step."""

    x: Any
    result: Any

    def __init__(self, word: int, dsp: str = "generic") -> None:
        self.word, self.dsp = word, dsp
        super().__init__({"x": In(float_layout(word)), "result": Out(float_layout(word))})

    @staticmethod
    def _product_delay(a_bits: int, b_bits: int, dsp: str) -> int:
        return multiplier_delay(a_bits, b_bits, dsp)

    def _product(self, m: Module, a: Value, b: Value, name: str) -> Value:
        return multiply(m, a, b, name, dsp=self.dsp)

    @classmethod
    def delay(cls, word: int, dsp: str = "generic") -> int:
        offset_bits = table(word).offset_bits
        return 2 + sum(cls._product_delay(b, offset_bits, dsp) + 1 for b in column_bits(word)[:-1])

    @staticmethod
    def blocks(word: int, dsp: str = "generic") -> int:
        """The DSP blocks that it takes."""
        offset_bits = table(word).offset_bits
        return math.ceil(sum(block_share(b, offset_bits, dsp) for b in column_bits(word)[:-1]))

    @staticmethod
    def table_bits(word: int) -> int:
        return len(table(word).rows) * sum(column_bits(word))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, t, bits = self.word, table(self.word), column_bits(self.word)
        half = 1 << (EXTRA_BITS - 1)  # the final rounding, folded into the constant term
        layout = data.StructLayout({f"c{i}": signed(b) for i, b in enumerate(bits)})
        rows = [dict(zip(layout.members, (*r[:-1], r[-1] + half), strict=True)) for r in t.rows]
        port = rom(m, "polynomials", layout, rows)
        mantissa, exponent = self.x.mantissa, self.x.exponent
        m.d.comb += port.addr.eq(Cat(mantissa[t.offset_bits : word - 2], exponent[0]))

        row = register(m, port.data, "step1_coefficients")
        offset = Cat(mantissa[: t.offset_bits - 1], ~mantissa[t.offset_bits - 1]).as_signed()
        offset, total = delay(m, offset, 2, "step1_offset"), row.c0
        for i in range(1, len(bits)):
            cycles = self._product_delay(len(total), len(offset), self.dsp)
            product = self._product(m, total, offset, f"step{i}_product")
            product = product.shift_right(t.offset_bits - 1)
            row = delay(m, row, cycles, f"step{i}_coefficients")
            total = register(m, add(product, row[f"c{i}"], bits[i]), f"step{i}_sum")
            row = register(m, row, f"step{i + 1}_coefficients")
            offset = delay(m, offset, cycles + 1, f"step{i + 1}_offset")

        cycles = self.delay(word, self.dsp)
        positive = delay(m, ~mantissa[-1] & mantissa.any(), cycles, "is_positive")
        halved = delay(m, exponent.shift_right(1), cycles - 1, "half_exponent")
        exact = register(m, -halved, "exponent_if_power_of_four")
        other = register(m, ~halved, "exponent_otherwise")
        two = total[EXTRA_BITS + word - 1]
        m.d.comb += [
            self.result.mantissa.eq(
                Mux(positive, Mux(two, 1 << (word - 2), total[EXTRA_BITS:]), 0)
            ),
            self.result.exponent.eq(Mux(positive, Mux(two, exact, other), MIN_EXPONENT)),
        ]
        return m


class PipelinedNormaliser(Normaliser):
    """`result = 1 / sqrt(x)`, one a cycle: a table, then a multiplier for each Horner step.

    It spends two more cycles on each step where that gives a DSP48 all of its registers.
    """

    @staticmethod
    def _product_delay(a_bits: int, b_bits: int, dsp: str) -> int:
        return (product_delay if has_m_register(dsp) else multiplier_delay)(a_bits, b_bits, dsp)

    def _product(self, m: Module, a: Value, b: Value, name: str) -> Value:
        if has_m_register(self.dsp):
            return pipelined_product(m, a, b, name, self.dsp)
        return super()._product(m, a, b, name)
