"""The update array: two rows times a 2x2 matrix whose diagonal is real."""

from amaranth.hdl import Cat, Const, Mux, Value, signed
from amaranth.lib import data

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipelined.chain import fits_block
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.model.config import Config
from ross_svd.model.mac import part_products
from ross_svd.model.stream.core import pivot_lead
from ross_svd.model.stream.update import EXTRA_BITS


def matrix_layout(config: Config) -> data.StructLayout:
    """The 2x2 matrix. Its two sines differ only while one matrix is sent and the next loads."""
    sine = element_layout(config)
    fields = {"cosine": signed(config.word), "first_sine": sine, "second_sine": sine}
    return data.StructLayout({**fields, "has_cosine": 1, "whole": 1, "unit": 1})


class Update(Pipeline):
    """One lane of `first = cosine a - sine b` and `second = cosine b + conj(sine) a`, in words.

    Each product is cut to EXTRA_BITS below a word, and their sum is rounded. It takes four
    multipliers, or twelve when complex. Two bits of the `matrix` replace `second`: with `whole` it
    is a times the sine's real part as a whole number, and with `unit` it is the bit `one`. `pivot`
    makes `first` exactly real.
    """

    LEAD = 1
    """The cycles by which the other inputs come before a and b, since all lanes share them."""

    def __init__(self, config: Config, *, scales: bool, start: int = 0) -> None:
        """Without `scales`, `whole` is not built."""
        super().__init__(config.dsp)
        self.config, element = config, element_layout(config)
        self.matrix = self.port("matrix", matrix_layout(config), start - self.LEAD)
        self.pivot, self.one = (self.port(x, 1, start - self.LEAD) for x in ("pivot", "one"))
        self.a, self.b = (self.port(name, element, start) for name in "ab")
        self._drop, self._bits = config.word - 2 - EXTRA_BITS, config.word + EXTRA_BITS
        self._cosine, self._has_cosine = self.matrix["cosine"], self.matrix["has_cosine"]

        sine, parts = list(self.matrix["first_sine"]), range(config.parts)
        self.first = self.join("first", *(self._first(sine, n) for n in parts)).map(element)
        sine = list(self.matrix["second_sine"])
        second = (self._second(sine, n, scales) for n in parts)
        self.second = self.join("second", *second).map(element)

    @staticmethod
    def delay(config: Config, start: int = 0) -> int:
        """From a and b to the results. With the core's `start`, the core can use these outlines."""
        lanes = (outlined(Update, config, scales=scales, start=start) for scales in (True, False))
        return max(result.stage for lane in lanes for result in (lane.first, lane.second)) - start

    def _rounded_sum(self, name: str, own: Staged, sines: list[Term], lead: int = 0) -> Staged:
        """cosine times `own`, and the sine's terms. A pivot has no cosine, and gains `lead`."""
        half, bits = 1 << (EXTRA_BITS - 1), self._bits

        def diagonal(has_cosine: Value, product: Value, pivot: Value) -> Value:
            # The term is left out, not multiplied by zero: a simulator may not know the other row.
            without = Mux(pivot, lead << EXTRA_BITS, 0) | half
            return Mux(has_cosine, product, without)[:bits].as_signed()

        label, drop = f"{name}_cosine", self._drop
        if fits_block(self, self._cosine, own):
            product = sum_of_products(self, label, [Term(self._cosine, own)], bits, drop, half)
        else:  # the half shares a cycle with the choice
            product = self.product(label, self._cosine, own).map(lambda x: x[drop:] + half)
        start = self.step(f"{name}_diagonal", diagonal, self._has_cosine, product, self.pivot)
        total = sum_of_products(self, f"{name}_sum", [*sines, Term(start)], bits, self._drop)
        return total[EXTRA_BITS:]

    def _first(self, sine: list[Staged], part: int) -> Staged:
        config, name = self.config, f"first{part}"
        pairs = part_products(config.parts, conjugate=False)[part]
        terms = [Term(sine[i], self.b[j], -sign) for i, j, sign in pairs]
        lead = pivot_lead(config) if part == 0 else 0
        total = self._rounded_sum(name, self.a[part], terms, lead)
        if part == 0:
            return self.step(name, Cat, total)
        return self.step(name, lambda pivot, x: Mux(pivot, 0, x), self.pivot, total)

    def _second(self, sine: list[Staged], part: int, scales: bool) -> Staged:
        word, name = self.config.word, f"second{part}"
        pairs = part_products(self.config.parts, conjugate=True)[part]
        terms = [Term(sine[i], self.a[j], sign) for i, j, sign in pairs]
        if scales:
            # A whole number needs the low bits of the first product, which the sum cuts off.
            exact = self.product(f"{name}_exact", sine[0], self.a[part])
            terms[0] = Term(exact.map(lambda x: x.shift_right(self._drop)))
        total = self._rounded_sum(name, self.b[part], terms)
        if scales:
            choice, stage = self.align(name, self.matrix["whole"], exact[:word], total)
            total = Staged(Mux(*choice), stage)

        def or_unit(unit: Value, one: Value, x: Value) -> Value:
            return Mux(unit, Cat(Const(0, word - 2), one & (part == 0)), x)

        return self.step(name, or_unit, self.matrix["unit"], self.one, total)
