"""The coefficient unit."""

import math
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import formats
from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.multiplier import block_share, pipelined_product, product_delay
from ross_svd.hdl.normaliser import PipelinedNormaliser
from ross_svd.hdl.pipeline import add, delay, delays, extend, register, rom
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.products import sums_layout
from ross_svd.model.config import Config
from ross_svd.model.stream.coefficients import HEADROOM, HYPOTENUSE_BITS, ROOT_BITS, hypotenuses

MODE = data.StructLayout({"rotation": 1, "phase": 1, "gain": 1})
"""The model's function to compute. With no bit set it is `along`."""

_CUT_DELAY = 7
_SCALE_DELAY = 3


def _product_delay(config: Config) -> int:
    return product_delay(config.word, config.word, config.dsp)


def _square_delay(config: Config) -> int:
    return 2 * _product_delay(config) + config.complex + 5


def _root_delay(config: Config) -> int:
    return 2 + formats.TO_FLOAT_DELAY + PipelinedNormaliser.delay(config.word, config.dsp)


class Coefficients(wiring.Component):
    """(p, g) / sqrt(x), one a cycle: cut to words, form x, take 1 / sqrt(x), and scale.

    `real` is the cosine or the length, and `element` the sine or, in its real part, the gain.
    `small` says that the cosine is to be taken as 1, and `whole` that the gain is a whole number.
    """

    mode: Any
    sums: Any
    real: Signal
    element: Any
    swap: Signal
    small: Signal
    whole: Signal

    def __init__(self, g: Geometry) -> None:
        self.config = g.config
        super().__init__(
            {
                "mode": In(MODE),
                "sums": In(sums_layout(g)),
                "real": Out(signed(g.config.word)),
                "element": Out(element_layout(g.config)),
                **{flag: Out(1) for flag in ("swap", "small", "whole")},
            }
        )

    @staticmethod
    def delay(config: Config) -> int:
        scaling = _product_delay(config) + _SCALE_DELAY
        return _CUT_DELAY + _square_delay(config) + _root_delay(config) + scaling

    @staticmethod
    def blocks(config: Config) -> int:
        """The DSP blocks that it takes."""
        word, dsp = config.word, config.dsp
        products = 3 + 2 * config.parts
        return math.ceil(products * block_share(word, word, dsp)) + PipelinedNormaliser.blocks(
            word, dsp
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, total = self.config, self.delay(self.config)
        self._mode = delays(m, self.mode, total, "mode")
        (p, *g), zeros, swap = self._cut(m)
        stage = _CUT_DELAY + _square_delay(config)
        p, square, small = self._square(m, p, g)
        # The exponent of the words' last bit. It cancels in a rotation and in a phase.
        zeros, mode = delay(m, zeros, _square_delay(config) - 1, "zeros"), self._mode[stage - 1]
        exponent = register(m, Mux(mode.rotation | mode.phase, 0, 3 - config.word - zeros), "unit")
        factor = self._inverse_root(m, p, square, exponent, self._mode[stage])
        wait = _root_delay(config)
        g = [delay(m, x, _square_delay(config) + wait, "g") for x in g]
        p, exponent = delay(m, p, wait, "p"), delay(m, exponent, wait, "unit")
        swaps = delays(m, swap, total - 2, "swap")
        self._scale(m, p, g, exponent, factor, swaps[-2], stage + wait)
        m.d.comb += [
            self.swap.eq(swaps[-1]),
            self.small.eq(delay(m, small, total - stage, "small")),
        ]
        return m

    def _multiply(self, m: Module, x: Value, y: Value, name: str) -> Value:
        return pipelined_product(m, x, y, name, self.config.dsp)

    def _cut(self, m: Module) -> tuple[list[Value], Value, Value]:
        """The words (p, *g) and the zeros that were above them; and `swap`, after two cycles."""
        word, sums, bits = self.config.word, self.sums, len(self.sums.aa)
        now, then = self._mode[:2]
        gap = register(m, sums.aa - sums.bb, "gap")
        aa = register(m, Mux(now.phase, 0, sums.aa), "aa")
        half_gap = gap[1:] ^ gap[-1].replicate(bits)
        values = [Cat(register(m, Mux(then.rotation, half_gap, aa), "wide_p"), 0).as_signed()]
        for inner, pivot in zip(sums.g, sums.pivot, strict=True):
            chosen = Mux(now.phase, pivot, Mux(now.gain, 0, inner))
            values.append(extend(delay(m, chosen, 2, "wide_g"), bits + 1).as_signed())
        spread: Any = 0
        for x in values:
            spread |= x[:bits] ^ x[-1].replicate(bits)
        count_bits = index_bits(bits + 1)
        below = Const(-1, (1 << count_bits) - bits)
        count, _ = formats.leading_zeros(Cat(below, register(m, spread, "spread")))
        zeros = delays(m, register(m, count, "zeros"), 3, "zeros")
        words = []
        for x in values:
            x = delay(m, x, 2, "uncut")
            # The coarse shift first: each later one needs only the bits that can still rise.
            for count, (low, high) in zip(zeros, ((4, count_bits), (2, 4), (0, 2)), strict=False):
                kept = min(len(x), word + (1 << low) - 1)
                shifted = (x << Cat(Const(0, low), count[low:high]))[: len(x)]
                x = register(m, shifted[len(x) - kept :], f"cut{low}")
            words.append(x.as_signed())
        return words, zeros[-1], register(m, gap[-1] & then.rotation, "swap")

    def _square(self, m: Module, p: Value, g: list[Value]) -> tuple[Value, Value, Value]:
        """p, the sum of the squares of it and g, and whether g is small."""
        config, word = self.config, self.config.word
        product, bits = _product_delay(config), 2 * word + HEADROOM
        gg, *rest = (self._multiply(m, x, x, f"g{n}_squared") for n, x in enumerate(g))
        gg = register(m, add(gg, rest[0], bits), "gg") if rest else gg
        squared = delay(m, self._multiply(m, p, p, "gap_squared"), config.complex, "gap_squared")
        table = rom(m, "hypotenuses", ROOT_BITS + 1, hypotenuses())
        both = add(squared, gg, bits)[2 * (word - 1) - HYPOTENUSE_BITS :]
        m.d.comb += table.addr.eq(register(m, both, "hypotenuse_squared"))
        stage = product + config.complex + 3
        rotation = self._mode[_CUT_DELAY + stage].rotation
        root = register(m, table.data, "hypotenuse").shift_left(word - 1)[ROOT_BITS:]
        p = delay(m, p, stage, "half_gap")
        turned = add(p, root, word + HEADROOM)[HEADROOM:]
        p = register(m, Mux(rotation, turned, p)[:word].as_signed(), "p")
        gg = delay(m, gg, 4 + product, "gg")
        square = add(self._multiply(m, p, p, "p_squared").shift_left(2 * HEADROOM), gg, bits + 1)
        small = register(m, ~gg[word:].any(), "small")
        return delay(m, p, product + 1, "p"), register(m, square[word - 4 :], "square"), small

    def _inverse_root(self, m: Module, p: Value, square: Value, unit: Value, mode: Any) -> Any:
        word, of_length = self.config.word, mode.rotation | mode.phase
        value = register(m, Mux(of_length, square, p)[: len(square)].as_signed(), "radicand")
        exponent = register(m, Mux(of_length, word - 4, unit), "radicand_exponent")
        m.submodules.normaliser = normaliser = PipelinedNormaliser(word, self.config.dsp)
        m.d.comb += normaliser.x.eq(formats.to_float(m, value, exponent, word)[0])
        return register(m, normaliser.result, "factor")

    def _scale(
        self, m: Module, p: Value, g: list[Value], unit: Value, factor: Any, swap: Value, stage: int
    ) -> None:
        """`swap` is as late as the rounding, which negates."""
        word, product = self.config.word, _product_delay(self.config)
        fraction, mode = word - 2, self._mode[stage]
        # No result reaches 4, so this many of a product's bits always go, and half an LSB stays.
        least, amount_bits = word - 5, index_bits(word + 3)
        whole = register(m, factor.exponent > 0, "whole")
        rest = register(m, -1 - least - factor.exponent, "factor_shift")
        unit, then = register(m, unit, "unit"), self._mode[stage + 1]
        drops = [Mux(then.rotation, -HEADROOM, -unit)]
        drops += [Mux(then.gain, Mux(whole, 2 * fraction, fraction), -unit), -unit]
        late = self._mode[stage + product + _SCALE_DELAY - 1]
        along = ~late.rotation & ~late.phase & ~late.gain
        turns = along | late.rotation & ~swap
        operands = [p, Mux(mode.gain, 1 << fraction, g[0])[:word].as_signed(), *g[1:]]
        outs = zip(
            [self.real, *self.element],
            operands,
            drops,
            [0, turns | late.phase, turns],
            strict=False,
        )
        for n, (out, x, drop, negate) in enumerate(outs):
            amount = delay(m, (rest + drop)[:amount_bits], product - 1, f"shift{n}")
            halves = self._multiply(m, x, factor.mantissa, f"scaled{n}").shift_right(least)
            halves = register(m, halves >> Cat(Const(0, 2), amount[2:]), f"coarse{n}")
            halves = register(m, halves >> register(m, amount[:2], "fine_shift"), f"halves{n}")
            rounded = Mux(negate, ~halves, halves)[: word + 1] + 1
            m.d.comb += out.eq(register(m, rounded[1 : word + 1], f"coefficient{n}"))
        m.d.comb += self.whole.eq(delay(m, whole, product + _SCALE_DELAY - 1, "whole"))
