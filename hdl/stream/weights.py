"""The weights of the inverse's rows."""

import functools
import operator

from amaranth.hdl import Cat, Mux, Value, signed
from amaranth.lib import data

from ross_svd.hdl.pipeline import extend
from ross_svd.hdl.pipelined.arithmetic import negated_if
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import sum_of_squares
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import sideband_layout
from ross_svd.hdl.stream.scalars import inverse_root, to_scalar
from ross_svd.hdl.stream.stores import StateMemory, next_state, replaced
from ross_svd.hdl.stream.table import step_layout
from ross_svd.model.config import Config
from ross_svd.model.fixed import EXPONENT_BITS, MIN_EXPONENT
from ross_svd.model.stream.ledger import LEADING_BITS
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
    so far and their largest exponents. The inputs are the ledger's: a row's `length` and its
    `value` are words, and the `sideband` has the scale and delta.
    """

    def __init__(self, g: Geometry, slots: int, start: int = 0, value_stage: int = 0) -> None:
        super().__init__(g.config.dsp)
        self.config, word = g.config, g.config.word
        self.issued = self.port("step", step_layout(g), start)
        self.sideband = self.port("sideband", sideband_layout(g.config), start)
        self.length = self.port("length", signed(word), start)
        self.value = self.port("value", signed(word), value_stage)

        scale = self.sideband["exponent"]
        cutoff = self.table("cutoffs", cutoffs(g.config), scale)
        kept = self.step("kept", lambda x, least: x > least, self.value, cutoff)
        mantissa, power = self._scalar(self.length, 2 - word)
        self.lift = self.step("lift", lambda x: Mux(x[-1], ~x, 0)[: index_bits(word - 2)], power)
        power = self.step("length_exponent", lambda x, by: _exponent(x + by), power, scale)
        sigma = (
            self.step("sigma", lambda keeps, x: Mux(keeps, x, 0), kept, mantissa),
            self.step("sigma_exponent", lambda keeps, x: Mux(keeps, x, MIN_EXPONENT), kept, power),
        )
        self.lifted = self.join("lifted", self.lift, mantissa[-2 - LEADING_BITS : -2], kept)
        mantissa, exponent = self._reciprocal(*self._damped_square(sigma))
        unit = self.step("row_unit", lambda x, lift: x - lift, scale, self.lift)
        gain = self.step("gain_exponent", lambda x, by: _exponent(x + by), exponent, unit)

        self.row, self.weighs = self.issued["a"], self.issued["weigh"]
        self.weight = self.join("weight", mantissa[:-1], exponent, gain, kept)
        self.summary = self._summarise(slots, (kept, gain), (mantissa[-2], exponent))

    def _scalar(self, x: Staged, exponent: int) -> Scalar:
        scalar = to_scalar(self, x, exponent, self.config.word)
        return scalar["mantissa"], scalar["exponent"]

    def _held_square(self, name: str, x: Staged) -> Staged:
        """A DSP block may be too far away for its product's leading zeros to be counted at once."""
        return self.step(f"{name}_square", lambda x: x, self.product(f"{name}_squared", x, x))

    def _damped_square(self, sigma: Scalar) -> tuple[Staged, Staged]:
        """sigma^2 + delta^2 as a product of mantissas, and the larger one's exponent."""
        if not self.config.ridge:
            return self._held_square("sigma", sigma[0]), sigma[1]
        word, bits = self.config.word, self.config.input_width + 1
        size = self.step(
            "ridge", lambda x: negated_if(extend(x, bits), x[-1]), self.sideband["ridge"]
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
        return sum_of_squares(self, "damped", [larger, smaller], 2 * word), scale

    def _reciprocal(self, square: Staged, scale: Staged) -> Scalar:
        """The square of the inverse root. Its exponent is for a mantissa in [1/2, 1)."""
        radicand = self.join("radicand", *self._product_scalar(square))
        root, power = inverse_root(self, radicand, self.config.word)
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
        fields = data.StructLayout({"summary": layout, "seen": len(names)})
        state = StateMemory(self.m, "summaries", fields, slots, stage)
        old = state.old["summary"]
        updated = functools.partial(next_state, self, self.issued["opens"])

        def wins(counts: Value, any_yet: Value, new: Value, largest: Value) -> Value:
            return counts & (~any_yet | (new > largest))

        counts = [self.step("counts", operator.and_, self.weighs, x) for x, _ in candidates]
        summary, seen = [updated("rank", old["rank"], operator.add, counts[0])], []
        for n, name in enumerate(names):
            any_yet, largest, (_, new) = state.old["seen"][n], old[name], candidates[n]
            won = self.step(f"{name}_wins", wins, counts[n], any_yet, new, largest)
            summary.append(updated(f"top_{name}", largest, replaced, won, new))
            seen.append(updated(f"{name}_seen", any_yet, operator.or_, counts[n]))
        new_state = self.join("state", *summary, *seen)
        state.write(new_state)
        return new_state[: layout.size]
