"""The product array."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.multiplier import pipelined_product, product_delay
from ross_svd.hdl.pipeline import add, delay, delays, extend, register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.search import largest, search_delay
from ross_svd.hdl.stream.stores import Carousel
from ross_svd.hdl.stream.table import does, step_layout
from ross_svd.model.mac import part_products
from ross_svd.model.stream.products import KEY_BITS
from ross_svd.model.stream.steps import Rule


def sums_layout(g: Geometry) -> data.StructLayout:
    """What the coefficient unit takes. The scaled matrix keeps every sum under 4."""
    bits = 2 * g.config.word - 2
    inner = data.ArrayLayout(signed(bits), g.config.parts)
    return data.StructLayout(
        {"aa": bits, "bb": bits, "g": inner, "pivot": element_layout(g.config)}
    )


def signed_sum(x: Value, sign: int, y: Value, bits: int) -> Value:
    """The low `bits` of `x + sign y`. A subtraction written as one needs no LUT to invert y."""
    return (x[:bits] + y[:bits] if sign > 0 else x[:bits] - y[:bits])[:bits]


def _lane_delay(g: Geometry) -> int:
    config = g.config
    return product_delay(config.word, config.word, config.dsp) + config.complex


class Products(wiring.Component):
    """a.a, b.b and g = a.conj(b), exactly: three multipliers a lane, or eight when complex.

    Beside them it finds b's pivot for SEND, and the least spanned unit row for LIFT and FILL;
    `place` is that of the one or the other. All leave `delay` cycles after a step's last beat.
    """

    step: Any
    beat: Signal
    a: Any
    b: Any
    sums: Any
    place: Any

    def __init__(self, g: Geometry, slots: int) -> None:
        self.g, self.slots = g, slots
        super().__init__(
            {
                "step": In(step_layout(g)),
                "beat": In(index_bits(g.beats)),
                "a": In(g.word(g.lanes)),
                "b": In(g.word(g.lanes)),
                "sums": Out(sums_layout(g)),
                "place": Out(g.place),
            }
        )

    @staticmethod
    def delay(g: Geometry) -> int:
        summing = index_bits(g.lanes) + (g.beats > 1) + (Rule.REMAINDER in g.rules)
        searching = (search_delay(g) + g.plan.sends_n) * (Rule.SEND in g.rules)
        return _lane_delay(g) + max(summing, searching)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        g, total = self.g, self.delay(self.g)
        self._step = delays(m, self.step, total, "step")
        self._beat = delays(m, self.beat, total, "beat")
        aa, bb = (self._lanes(m, x, x, 0, name) for x, name in ((self.a, "aa"), (self.b, "bb")))
        sums = {"aa": (self.sums.aa, aa), "bb": (self.sums.bb, bb)}
        for part, out in enumerate(self.sums.g):
            sums[f"g{part}"] = out, self._lanes(m, self.b, self.a, part, f"g{part}")
        for name, (out, lanes) in sums.items():
            value, stage = self._sum(m, lanes, name)
            if name == "aa" and Rule.REMAINDER in g.rules:
                value, stage = self._or_remainder(m, value, stage), stage + 1
            m.d.comb += out.eq(delay(m, value, total - stage, name))
        if Rule.SEND in g.rules:
            pivot_place, pivot = self._pivot(m, bb)
            place = self._least_spanned(m, bb) if g.plan.sends_n else pivot_place
            m.d.comb += self.sums.pivot.eq(pivot)
            m.d.comb += self.place.eq(Mux(does(self._step[total], Rule.SEND), pivot_place, place))
        return m

    def _lanes(self, m: Module, x: Any, y: Any, part: int, name: str) -> list[Value]:
        """One part of conj(x) y, for each lane."""
        config, bits = self.g.config, len(self.sums.aa)
        pairs = part_products(config.parts, conjugate=True)[part]
        lanes = []
        for n in range(self.g.lanes):
            first, *rest = (
                pipelined_product(m, x[n][i], y[n][j], f"{name}_lane{n}_{i}", config.dsp)[:bits]
                for i, j, _ in pairs
            )
            if rest:
                both = signed_sum(first, pairs[1][2], rest[0], bits)
                first = register(m, both, f"{name}_lane{n}")
            lanes.append(first.as_unsigned())
        return lanes

    def _sum(self, m: Module, level: list[Value], name: str) -> tuple[Value, int]:
        """The sum over lanes and beats, and its delay."""
        stage, bits = _lane_delay(self.g), len(level[0])
        while len(level) > 1:
            pairs = (level[n : n + 2] for n in range(0, len(level), 2))
            sums = (add(xs[0], xs[1], bits) if xs[1:] else xs[0] for xs in pairs)
            level, stage = [register(m, x, f"{name}_tree") for x in sums], stage + 1
        if self.g.beats == 1:
            return level[0], stage
        partial = Signal(bits, name=f"{name}_partial", reset_less=True)
        after = add(partial, level[0], bits)
        opens = register(m, self._beat[stage - 2] == 0, "next_beat_opens")
        m.d.sync += partial.eq(Mux(opens, 0, after))
        return register(m, after, f"{name}_sum"), stage + 1

    def _or_remainder(self, m: Module, aa: Value, stage: int) -> Value:
        """Gathers the squares past `top`, and gives their sum in place of a.a at the end."""
        step, rest = self._step[stage], Carousel(m, "remainder", len(aa), self.slots)
        more = add(Mux(step.gathered, rest.kept, 0), aa, len(aa))
        rest.keep(self._step[stage + 1].gathers, register(m, more, "gathered"), 1)
        return register(m, Mux(does(step, Rule.REMAINDER), rest.kept, aa), "square")

    def _pivot(self, m: Module, squares: list[Value]) -> tuple[Any, Value]:
        g, word, stage = self.g, self.g.config.word, _lane_delay(self.g)
        if g.config.complex:
            keys = [x[word - 2 - KEY_BITS :] for x in squares]
            extras = [delay(m, x, stage, "entry") for x in self.b]
        else:
            held = [delay(m, x[0], stage - 1, "entry") for x in self.b]
            keys = [
                register(m, add(x ^ x[-1].replicate(word), Const(0), word, x[-1]), "size")
                for x in held
            ]
            keys = [x.as_unsigned() for x in keys]
            extras = [register(m, x[-1], "negative") for x in held]
        place, entry = largest(m, g, keys, extras, self._beat[stage], "pivot")
        if not g.config.complex:
            entry = extend(Cat(1, entry).as_signed(), word)
        wait = self.delay(g) - stage - search_delay(g)
        return delay(m, place, wait, "pivot_place"), delay(m, entry, wait, "pivot")

    def _least_spanned(self, m: Module, squares: list[Value]) -> Any:
        g, stage, bits = self.g, _lane_delay(self.g), self.g.plan.span_bits
        span = Carousel(m, "span", data.ArrayLayout(bits + 1, g.lanes), self.slots)
        first_row, drop = self._step[stage].alone, 2 * (g.config.word - 2) - bits
        wider = [
            register(m, Mux(first_row, 0, add(kept, x[drop:], bits + 1))[: bits + 1], "spanned")
            for kept, x in zip(span.kept, squares, strict=True)
        ]
        span.keep(does(self._step[stage + 1], Rule.LIFT, Rule.FILL), Cat(wider), 1)
        beat = self._beat[stage + 1]
        ends = register(m, self._beat[stage] == g.beats - 1, "last_beat")
        keys = [Mux(ends, 0, ~x) if n in g.padding else ~x for n, x in enumerate(wider)]
        place, _ = largest(m, g, keys, [Cat()] * g.lanes, beat, "spare")
        return delay(m, place, self.delay(g) - stage - 1 - search_delay(g), "spare_place")
