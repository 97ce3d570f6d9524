"""The 2x2 inverter's datapath; `model.inverter` says how a solve uses it."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import TO_FLOAT_DELAY, float_layout, to_float
from ross_svd.hdl.multiplier import multiplier_delay, multiply
from ross_svd.hdl.pipeline import add, delay, register
from ross_svd.model.inverter import EXTRA_BITS


class Inverter(wiring.Component):
    """`result = a b - c d`, or the sum, on scalars. One a cycle; two multipliers."""

    a: Any
    b: Any
    c: Any
    d: Any
    subtract: Signal
    result: Any
    overflow: Signal

    def __init__(self, word: int, dsp: str = "generic") -> None:
        self.word, self.dsp = word, dsp
        scalar = float_layout(word)
        inputs = {name: In(scalar) for name in "abcd"}
        super().__init__({**inputs, "subtract": In(1), "result": Out(scalar), "overflow": Out(1)})

    @staticmethod
    def delay(word: int, dsp: str = "generic") -> int:
        return max(2, multiplier_delay(word, word, dsp)) + 2 + TO_FLOAT_DELAY

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, pairs = self.word, {"ab": (self.a, self.b), "cd": (self.c, self.d)}
        # Two cycles or more: the products, and beside them the exponents and their difference.
        cycles = multiplier_delay(word, word, self.dsp)
        wait, late = max(0, 2 - cycles), max(0, cycles - 2)
        x, y = (
            delay(
                m,
                multiply(m, p.mantissa, q.mantissa, f"{name}_product", dsp=self.dsp),
                wait,
                f"{name}_held",
            )
            for name, (p, q) in pairs.items()
        )
        x, y = (product.shift_right(word - 2 - EXTRA_BITS) for product in (x, y))
        ex, ey = (
            register(m, p.exponent + q.exponent, f"{name}_exponent")
            for name, (p, q) in pairs.items()
        )
        ex, ey = delay(m, ex, late, "ab_exponent"), delay(m, ey, late, "cd_exponent")
        shift_bits = len(x).bit_length()
        shifts = [
            register(m, Mux(gap[-1], 0, Mux(gap[shift_bits:].any(), -1, gap))[:shift_bits], name)
            for gap, name in ((ey - ex, "ab_shift"), (ex - ey, "cd_shift"))
        ]
        exponent = delay(m, Mux(ex > ey, ex, ey), 2, "larger_exponent")
        exponent = register(m, exponent - (word - 2 + EXTRA_BITS), "sum_exponent")

        subtract = delay(m, self.subtract, 3 + late, "subtract")
        x, y = register(m, x >> shifts[0], "ab_aligned"), register(m, y >> shifts[1], "cd_aligned")
        total = register(m, add(x, Mux(subtract, ~y, y), len(x) + 1, subtract), "sum")
        result, overflow = to_float(m, total, exponent, word)
        m.d.comb += [self.result.eq(result), self.overflow.eq(overflow)]
        return m
