"""The coefficient unit. `model.stream.coefficients` has its equations, under the same names."""

import functools
import math
import operator
from collections.abc import Callable

from amaranth.hdl import Cat, Mux, Value
from amaranth.lib import data

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipeline import add, extend
from ross_svd.hdl.pipelined.arithmetic import leading_zeros, magnitude
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products, sum_of_squares
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.products import sums_layout
from ross_svd.hdl.stream.scalars import inverse_root, to_scalar
from ross_svd.model.config import Config
from ross_svd.model.stream.coefficients import HEADROOM, HYPOTENUSE_BITS, ROOT_BITS, hypotenuses

MODE = data.StructLayout({"rotation": 1, "phase": 1, "gain": 1})
"""The model's function to compute. With no bit set it is `along`."""


class Coefficients(Pipeline):
    """(real, element) = (p, g) / sqrt(x), as words, from the `sums` of the product array.

        mode      p                      g       x            real     element
        rotation  d + sqrt(d^2 + |g|^2)  g       p^2 + |g|^2  cosine   sine
        phase     0                      pivot   |g|^2                 sine
        gain      aa                     1       aa           length   1 / length
        along     aa                     g       aa           length   -g / length

    Here d = |aa - bb| / 2. `swap` says that b is the longer row, `small` that the cosine is to be
    taken as 1, and `whole` that the gain is a whole number. It takes five multipliers, or seven
    when complex, and a normaliser.
    """

    def __init__(self, g: Geometry, start: int = 0) -> None:
        super().__init__(g.config.dsp)
        word = self._word = g.config.word
        self.mode = self.port("mode", MODE, start)
        self.sums = self.port("sums", sums_layout(g), start)
        self._rotation, self._phase, self._gain = (self.mode[name] for name in MODE.members)
        self._to_unit_length = self.mode.map(lambda mode: mode.rotation | mode.phase)

        *operands, swap = self._operands()
        (p, *parts), zeros = self._cut(operands)
        # The exponent of the words' last bit. It cancels in a vector of unit length.
        unit = self.step("unit", lambda x, z: Mux(x, 0, 3 - word - z), self._to_unit_length, zeros)
        gg = sum_of_squares(self, "gg", parts, 2 * word + HEADROOM)
        p = self._with_hypotenuse(p, gg)
        mantissa, exponent = inverse_root(self, self._radicand(p, gg, unit), word)

        self.whole = self.step("whole", lambda x: x > 0, exponent)
        self.real, *element = self._scaled(p, parts, unit, swap, mantissa, exponent)
        self.element = self.join("element", *element).map(element_layout(g.config))
        small = self.step("small", lambda x: ~x[word:].any(), gg)
        self.swap = self.delayed(swap, self.real.stage, "swap")
        self.small = self.delayed(small, self.real.stage, "small")

    @staticmethod
    def delay(config: Config) -> int:
        return outlined(Coefficients, Geometry(config)).real.stage

    @staticmethod
    def blocks(config: Config) -> int:  # type: ignore[override]
        """The DSP blocks that it takes."""
        return math.ceil(outlined(Coefficients, Geometry(config)).count_blocks())

    def _operands(self) -> list[Staged]:
        """Exactly: aa or d, then the parts of g or of the pivot. And last, `swap`."""
        sums = self.sums
        gap = self.step("gap", lambda x: x.aa - x.bb, sums)
        aa = self.step("aa", lambda phase, x: Mux(phase, 0, x.aa), self._phase, sums)

        def wide_p(rotation: Value, gap: Value, aa: Value) -> Value:
            return Mux(rotation, magnitude(gap)[1:], aa)

        def wide_g(mode: data.View, inner: Value, pivot: Value) -> Value:
            return Mux(mode.phase, pivot, Mux(mode.gain, 0, inner))

        p = self.step("wide_p", wide_p, self._rotation, gap, aa)
        pairs = zip(sums["g"], sums["pivot"], strict=True)
        g = [self.delayed(self.step("wide_g", wide_g, self.mode, *x), p.stage) for x in pairs]
        wide = [x.map(lambda x: extend(x, len(aa) + 1).as_signed()) for x in (p, *g)]
        return [*wide, self.step("swap", operator.and_, self._rotation, gap[-1])]

    def _cut(self, values: list[Staged]) -> tuple[list[Staged], Staged]:
        """Words in which the largest value fills all bits, and the zeros that were above it."""

        def either(*values: Value) -> Value:
            return functools.reduce(operator.or_, map(magnitude, values))

        zeros = self.step("zeros", leading_zeros, self.step("spread", either, *values))
        shifted = (self.shift("cut", x, zeros, left=True) for x in values)
        return [x[-self._word :].map(Value.as_signed) for x in shifted], zeros

    def _with_hypotenuse(self, p: Staged, gg: Staged) -> Staged:
        """For a rotation p + sqrt(p^2 + gg), less HEADROOM low bits. Otherwise p."""
        word = self._word
        square = sum_of_products(self, "hypotenuse_squared", [Term(gg), Term(p, p)], len(gg))
        root = self.table("hypotenuses", hypotenuses(), square[2 * (word - 1) - HYPOTENUSE_BITS :])

        def chosen(rotation: Value, p: Value, root: Value) -> Value:
            total = add(p, root.shift_left(word - 1)[ROOT_BITS:], word + HEADROOM)
            return Mux(rotation, total[HEADROOM:], p)[:word].as_signed()

        return self.step("p", chosen, self._rotation, p, root)

    def _radicand(self, p: Staged, gg: Staged, unit: Staged) -> Staged:
        """x, as a scalar. Only a word's bits of the square matter, and a few more."""
        word, to_unit_length = self._word, self._to_unit_length
        # p gave up its low bits, so those of gg lie below its square.
        terms = [Term(gg.map(lambda x: x.shift_right(2 * HEADROOM))), Term(p, p)]
        square = sum_of_products(self, "square", terms, len(gg) + 1 - 2 * HEADROOM)
        square = square[word - 4 - 2 * HEADROOM :].map(Value.as_signed)
        x = self.step("radicand", Mux, to_unit_length, square, p)
        unit = self.delayed(unit, square.stage, "unit")
        exponent = self.step(
            "radicand_unit", lambda c, x: Mux(c, word - 4, x), to_unit_length, unit
        )
        return to_scalar(self, x, exponent, word)

    def _scaled(
        self,
        p: Staged,
        g: list[Staged],
        unit: Staged,
        swap: Staged,
        mantissa: Staged,
        exponent: Staged,
    ) -> list[Staged]:
        """The model's `_times` for p and for each part of g."""
        word, fraction = self._word, self._word - 2
        # No result reaches 4, so this many of a product's bits always go, and half an LSB stays.
        least = word - 5
        root_drop = self.step("root_drop", lambda x: -1 - least - x, exponent)
        unit = self.delayed(unit, root_drop.stage, "unit")

        def drop(function: Callable[..., Value], *operands: Staged) -> Staged:
            def total(root_drop: Value, *values: Value) -> Value:
                return (root_drop + function(*values))[: index_bits(word + 3)]

            return self.step("drop", total, root_drop, *operands)

        def times(x: Staged, drop: Staged, negate: Staged) -> Staged:
            halves = self.product("scaled", x, mantissa).map(lambda x: x.shift_right(least))
            halves = self.step("coarse", lambda x, by: x >> by.shift_left(2), halves, drop[2:])
            halves = self.step("halves", operator.rshift, halves, drop[:2])
            return self.step("coefficient", _rounded, halves[: word + 1], negate)

        def of_gain(gain: Value, whole: Value, unit: Value) -> Value:
            return Mux(gain, Mux(whole, 2 * fraction, fraction), -unit)

        def negated(mode: data.View, swap: Value) -> Value:
            turns = ~mode.as_value().any() | mode.rotation & ~swap
            return Cat(0, turns | mode.phase, turns)

        # The parts of g wait side by side, so that they share a RAM.
        waited = self.delayed(self.join("g", *g), mantissa.stage, "g")
        g = [waited[n * word : (n + 1) * word].map(Value.as_signed) for n in range(len(g))]
        gain = self.at(self._gain, mantissa.stage, "gain")
        g[0] = g[0].map(lambda x: Mux(gain, 1 << fraction, x)[:word].as_signed())
        drops = [
            drop(lambda rotation, unit: Mux(rotation, -HEADROOM, -unit), self._rotation, unit),
            drop(of_gain, self._gain, self.whole, unit),
            *(drop(operator.neg, unit) for _ in g[1:]),
        ]
        signs = self.step("negated", negated, self.mode, swap)
        return [times(*x) for x in zip((p, *g), drops, signs, strict=False)]


def _rounded(halves: Value, negate: Value) -> Value:
    """From half LSBs to the nearest word, or to its negative."""
    return (Mux(negate, ~halves, halves) + 1)[1 : len(halves)].as_signed()
