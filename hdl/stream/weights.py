"""The weights of the inverse's rows."""

from typing import Any

from amaranth.hdl import Cat, Const, Mux, Value, signed
from amaranth.lib import data

from ross_svd.hdl import formats
from ross_svd.hdl.normaliser import PipelinedNormaliser
from ross_svd.hdl.pipeline import add
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import note_layout
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.stores import Carousel
from ross_svd.hdl.stream.table import step_layout
from ross_svd.model.config import Config
from ross_svd.model.fixed import EXPONENT_BITS, MIN_EXPONENT
from ross_svd.model.stream.weights import cutoffs

Scalar = tuple[Staged, Staged]
"""A mantissa and an exponent."""


def weight_layout(config: Config) -> data.StructLayout:
    """The model's `Weight`, but for its `lift`."""
    exponents = dict.fromkeys(("exponent", "gain_exponent"), signed(EXPONENT_BITS))
    return data.StructLayout({"mantissa": config.word - 1, **exponents, "kept": 1})


def summary_layout(config: Config) -> data.StructLayout:
    """The whole numbers in an inverse's frame, in their order."""
    names = ("exponent", "variance_exponent") if config.variances else ("exponent",)
    exponents = dict.fromkeys(names, signed(EXPONENT_BITS))
    return data.StructLayout({"rank": config.short.bit_length(), **exponents})


def _exponent(x: Value) -> Value:
    return x[:EXPONENT_BITS].as_signed()


def clamped(count: Value, most: int) -> Value:
    """A shift's count, which is not negative, in the fewest bits that reach `most`."""
    bits = most.bit_length()
    return count[:bits] | count[bits:].any().replicate(bits)


class Weights(Pipeline):
    """d = 1 / (sigma^2 + delta^2) for each row that is weighed, as a scalar in the input's units.

    It takes three multipliers, or two without delta, and a normaliser. A row is kept if its value
    is over the cutoff; otherwise its sigma counts as zero. The summary has the number of rows kept
    so far and their largest exponents. Stage 0 is the ledger's.
    """

    def __init__(self, g: Geometry, slots: int) -> None:
        super().__init__(g.config.dsp)
        self.config, word = g.config, g.config.word
        self.issued = self.port("step", step_layout(g), 0)
        self.note = self.port("note", note_layout(g.config), 0)
        self.length = self.port("length", signed(word), 0)
        self.value = self.port("value", signed(word), Ledger.VALUE_DELAY)

        scale = self.note.map(lambda note: note.exponent)
        cutoff = self.table("cutoffs", cutoffs(g.config), scale)
        kept = self.step("kept", lambda x, least: x > least, self.value, cutoff)
        mantissa, power = self._scalar(self.length, 2 - word)
        self.lift = self.step("lift", lambda x: Mux(x[-1], ~x, 0)[: index_bits(word - 2)], power)
        power = self.step("length_exponent", lambda x, by: _exponent(x + by), power, scale)
        sigma = (
            self.step("sigma", lambda keeps, x: Mux(keeps, x, 0), kept, mantissa),
            self.step("sigma_exponent", lambda keeps, x: Mux(keeps, x, MIN_EXPONENT), kept, power),
        )
        mantissa, exponent = self._reciprocal(*self._damped_square(sigma))
        unit = self.step("row_unit", lambda x, lift: x - lift, scale, self.lift)
        gain = self.step("gain_exponent", lambda x, by: _exponent(x + by), exponent, unit)

        self.row = self.issued.map(lambda step: step.a)
        self.weighs = self.issued.map(lambda step: step.weigh)
        self.weight = self.join("weight", mantissa[:-1], exponent, gain, kept)
        self.summary = self._summarise(slots, (kept, gain), (mantissa[-2], exponent))

    def _scalar(self, x: Staged, exponent: int) -> Scalar:
        scalar, _ = formats.to_float(self.m, x.value, Const(exponent), self.config.word)
        stage = x.stage + formats.TO_FLOAT_DELAY
        return Staged(scalar.mantissa, stage), Staged(scalar.exponent, stage)

    def _square(self, name: str, x: Staged) -> Staged:
        return self.product(f"{name}_squared", x, x)

    def _held_square(self, name: str, x: Staged) -> Staged:
        """A DSP block may be too far away for its product's leading zeros to be counted at once."""
        return self.step(f"{name}_square", lambda x: x, self._square(name, x))

    def _damped_square(self, sigma: Scalar) -> tuple[Staged, Staged]:
        """sigma^2 + delta^2 as a product of mantissas, and the larger one's exponent."""
        if not self.config.ridge:
            return self._held_square("sigma", sigma[0]), sigma[1]
        word, bits = self.config.word, self.config.input_width + 1
        ridge = self.note.map(lambda note: note.ridge)
        size = self.step(
            "ridge", lambda x: add(x ^ x[-1:].as_signed(), Const(0), bits, x[-1]), ridge
        )
        delta = self._scalar(size, 0)
        gap = self.step("gap", lambda x, y: x - y, sigma[1], delta[1])
        larger, scale, smaller = (
            self.step(name, Mux, gap[-1], x, y)
            for name, x, y in (
                ("larger", delta[0], sigma[0]),
                ("larger_exponent", delta[1], sigma[1]),
                ("smaller", sigma[0], delta[0]),
            )
        )
        count = self.step(
            "gap_count", lambda x: clamped(x, word - 1), self.step("gap_size", abs, gap)
        )
        smaller = self.shift("aligned", smaller, count, left=False)
        squares = self._square("larger", larger), self._square("smaller", smaller)
        return self.step("damped", lambda x, y: add(x, y, 2 * word), *squares), scale

    def _reciprocal(self, square: Staged, scale: Staged) -> Scalar:
        """The square of the inverse root. Its exponent is for a mantissa in [1/2, 1)."""
        word = self.config.word
        x = self.join("radicand", *self._product_scalar(square))
        self.m.submodules.normaliser = normaliser = PipelinedNormaliser(word, self.dsp)
        self.m.d.comb += Value.cast(normaliser.x).eq(x.value)
        result = Staged(normaliser.result, x.stage + normaliser.delay(word, self.dsp))
        root = self.step("root", lambda x: x.mantissa, result)
        power = self.step("root_exponent", lambda x: x.exponent, result)
        power = self.step("inverse_exponent", lambda x, y: _exponent(x - y), power, scale)
        mantissa, carry = self._product_scalar(self._held_square("root", root))
        return mantissa, self.step(
            "exponent", lambda x, y: _exponent(Cat(x[0], y) + 1), carry, power
        )

    def _product_scalar(self, x: Staged) -> Scalar:
        fraction = self.config.word - 2
        return self._scalar(x.map(lambda x: x.shift_right(fraction)), -fraction)

    def _summarise(self, slots: int, *candidates: tuple[Staged, Staged]) -> Staged:
        """Each candidate is whether an exponent counts, and that exponent."""
        layout, stage = summary_layout(self.config), max(x.stage for _, x in candidates)
        names = list(layout.members)[1:]
        page = data.StructLayout({"summary": layout, "seen": len(names)})
        pages = Carousel(self.m, "summaries", page, slots)
        old, opens = pages.kept, self.issued.map(lambda step: step.opens)

        def updated(name: str, function: Any, before: Value, *operands: Staged) -> Staged:
            def field(clear: Value, x: Value, *rest: Value) -> Value:
                return Mux(clear, 0, function(x, *rest))[: len(before)]

            return self.step(name, field, opens, Staged(before, stage), *operands)

        counts = [self.step("counts", lambda x, y: x & y, self.weighs, x) for x, _ in candidates]
        fields = [updated("rank", lambda x, more: x + more, old.summary.rank, counts[0])]
        seen = []
        for name, held, count, (_, new) in zip(names, old.seen, counts, candidates, strict=False):
            largest = old.summary[name]
            wins = self.step(
                f"{name}_wins",
                lambda counts, any_yet, x, y: counts & (~any_yet | (x > y)),
                *(count, Staged(held, stage), new, Staged(largest, stage)),
            )
            fields.append(updated(f"top_{name}", lambda x, w, y: Mux(w, y, x), largest, wins, new))
            seen.append(updated(f"{name}_seen", lambda x, y: x | y, held, count))
        new_page = self.join("page", *fields, *seen)
        pages.keep(Const(1), new_page.value, new_page.stage - stage)
        return new_page[: layout.size]
