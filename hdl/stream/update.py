"""The update array."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.multiplier import pipelined_product, product_delay
from ross_svd.hdl.pipeline import delay, delays, register
from ross_svd.hdl.stream.products import signed_sum
from ross_svd.model.config import Config
from ross_svd.model.mac import part_products
from ross_svd.model.stream.core import PIVOT_LEAD
from ross_svd.model.stream.update import EXTRA_BITS


def matrix_layout(config: Config) -> data.StructLayout:
    """The 2x2 matrix. Its two sines differ only while one matrix is sent and the next loads."""
    sine = element_layout(config)
    fields = {"cosine": signed(config.word), "first_sine": sine, "second_sine": sine}
    return data.StructLayout({**fields, "has_cosine": 1, "whole": 1, "unit": 1})


class Update(wiring.Component):
    """One lane of `first = cosine a - sine b` and `second = cosine b + conj(sine) a`.

    It takes four multipliers, or twelve when complex. With `whole`, `second` is the sine's real
    part, as a whole number, times a. With `unit`, it is 1 if the lane is `marked` and 0 if not.
    A marked `first` is a pivot. `matrix` and `marked` come LEAD cycles before the elements.
    """

    LEAD = 1

    matrix: Any
    marked: Signal
    a: Any
    b: Any
    first: Any
    second: Any

    def __init__(self, config: Config, *, scales: bool) -> None:
        """Without `scales`, `whole` is not built."""
        self.config, self.scales = config, scales
        element = element_layout(config)
        super().__init__(
            {
                "matrix": In(matrix_layout(config)),
                "marked": In(2),
                **{name: In(element) for name in ("a", "b")},
                **{name: Out(element) for name in ("first", "second")},
            }
        )

    @staticmethod
    def delay(config: Config) -> int:
        return product_delay(config.word, config.word, config.dsp) + 3

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, word = self.config, self.config.word
        stage = self.delay(config) - 3
        self._matrix = delays(m, register(m, self.matrix, "matrix"), stage + 2, "matrix")
        pivot, one = zip(
            *delays(m, register(m, self.marked, "marked"), stage + 2, "marked"), strict=True
        )
        for part in range(config.parts):
            lead = PIVOT_LEAD << config.guard_bits if config.complex and part == 0 else 0
            first, _ = self._combine(m, False, part, Mux(pivot[stage], lead, 0))
            first = Mux(pivot[stage + 2], 0, first) if part else first
            m.d.comb += self.first[part].eq(register(m, first, f"first{part}"))

            second, exact = self._combine(m, True, part, Const(0))
            last = self._matrix[stage + 2]
            if self.scales:
                second = Mux(last.whole, delay(m, exact[:word], 2, f"exact{part}"), second)
            unit = Cat(Const(0, word - 2), one[stage + 2] & (part == 0))
            m.d.comb += self.second[part].eq(
                register(m, Mux(last.unit, unit, second), f"second{part}")
            )
        return m

    def _combine(self, m: Module, second: bool, part: int, lead: Value) -> tuple[Value, Value]:
        """One part of one result, a cycle early; and the product with the sine's real part."""
        config, matrix = self.config, self._matrix[0]
        name = f"{'second' if second else 'first'}{part}"
        own, other = (self.b, self.a) if second else (self.a, self.b)
        sine = matrix.second_sine if second else matrix.first_sine
        drop, bits = config.word - 2 - EXTRA_BITS, config.word + EXTRA_BITS

        def product(x: Value, y: Value, label: str) -> Value:
            return pipelined_product(m, x, y, f"{name}_{label}", config.dsp)

        pairs = part_products(config.parts, conjugate=second)[part]
        exact, *rest = (product(sine[i], other[j], f"sine{i}") for i, j, _ in pairs)
        across = exact[drop:][:bits]
        if rest:
            across = signed_sum(across, pairs[1][2], rest[0][drop:], bits)
        across = register(m, across, f"{name}_across")
        # The term is left out, not multiplied by zero: a simulator may not know the other row.
        half, has_cosine = 1 << (EXTRA_BITS - 1), self._matrix[self.delay(config) - 3].has_cosine
        diagonal = product(matrix.cosine, own[part], "cosine")[drop:][:bits] + half
        start = Mux(has_cosine, diagonal[:bits], lead.shift_left(EXTRA_BITS) | half)[:bits]
        start = register(m, start, f"{name}_diagonal")
        total = signed_sum(start, 1 if second else -1, across, bits)
        return register(m, total[EXTRA_BITS:], f"{name}_sum"), exact
