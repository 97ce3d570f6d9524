"""The product array: the inner products of a step's two rows, and the searches along row b."""

import itertools

from amaranth.hdl import Cat, Const, Mux, Signal, Value, signed
from amaranth.lib import data

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipeline import add, extend
from ross_svd.hdl.pipelined import arithmetic
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products, sum_of_squares
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.search import largest
from ross_svd.hdl.stream.stores import AMPLE_SLOTS, StateMemory
from ross_svd.hdl.stream.table import doing, step_layout
from ross_svd.model.mac import part_products
from ross_svd.model.stream.products import KEY_BITS, phase_place
from ross_svd.model.stream.steps import Rule


def sums_layout(g: Geometry) -> data.StructLayout:
    """What the coefficient unit takes. The scaled matrix keeps every sum under 4."""
    bits = 2 * g.config.word - 2
    inner = data.ArrayLayout(signed(bits), g.config.parts)
    return data.StructLayout(
        {"aa": bits, "bb": bits, "g": inner, "pivot": element_layout(g.config)}
    )


class Products(Pipeline):
    """aa = a.a, bb = b.b and g = a.conj(b), exactly: three multipliers a lane, or 8 when complex.

    The inputs are the `issued` step, its `beat`, and that beat's words of rows `a` and `b`. The
    outputs count in a step's last beat. The `sums` have twice a word's fraction bits, and with them
    comes b's pivot, the entry that SEND makes real. `place` is where that is, or for LIFT and FILL
    the unit row that the finished rows span least.
    """

    def __init__(self, g: Geometry, slots: int, start: int = 0) -> None:
        super().__init__(g.config.dsp)
        self.g, self._slots, layout = g, slots, sums_layout(g)
        self.issued = self.port("step", step_layout(g), start)
        self.beat = self.port("beat", index_bits(g.beats), start)
        self.a, self.b = (self.port(name, g.word(g.lanes), start) for name in "ab")

        bits, parts = layout["aa"].width, g.config.parts
        a, b = ([list(row[n]) for n in range(g.lanes)] for row in (self.a, self.b))
        squares = [sum_of_squares(self, "b_squared", element, bits) for element in b]
        by_beat = {
            "aa": sum_of_squares(self, "aa", [*itertools.chain(*a)], bits),
            "bb": sum_of_products(self, "bb", [Term(x) for x in squares], bits),
        }
        for part, pairs in enumerate(part_products(parts, conjugate=True)):
            lanes = zip(b, a, strict=True)
            terms = [Term(x[i], y[j], sign) for x, y in lanes for i, j, sign in pairs]
            by_beat[f"g{part}"] = sum_of_products(self, f"g{part}", terms, bits)
        aa, bb, *inner = (self._over_beats(name, x) for name, x in by_beat.items())
        if Rule.REMAINDER in g.rules:
            aa = self._or_remainder(aa)

        self.place = Staged(g.place(Const(0, g.place.size)), aa.stage)
        pivot = Staged(Const(0, layout["pivot"].width), aa.stage)
        if Rule.SEND in g.rules:
            phase = g.config.phase
            self.place, pivot = self._named_entry(phase) if phase else self._largest_entry(squares)
            if g.plan.sends_n:
                choice = doing(self.issued, Rule.SEND), self.place, self._least_spanned(squares)
                values, stage = self.align("place", *choice)
                self.place = Staged(g.place(Mux(*values)), stage)
        self.sums = self.join("sums", aa, bb, *inner, pivot).map(layout)

    @staticmethod
    def delay(g: Geometry) -> int:
        """From the rows to their sums."""
        return outlined(Products, g, AMPLE_SLOTS).sums.stage

    def _over_beats(self, name: str, x: Staged) -> Staged:
        """An accumulator. It is cleared a cycle before a first beat, to keep its adder quick."""
        if self.g.beats == 1:
            return x
        first = self.step("first_beat", lambda beat: beat == 0, self.beat)
        next_is_first = self.at(first, x.stage - 1, "first_beat")
        partial = Signal(len(x), name=f"{name}_partial", reset_less=True)
        total = x.map(lambda x: add(partial, x, len(x)))
        self.m.d.sync += partial.eq(Mux(next_is_first, 0, total.value))
        return self.step(f"{name}_sum", Cat, total)

    def _or_remainder(self, aa: Staged) -> Staged:
        """Gathers the squares past `top`, and gives their sum in place of aa at the end."""
        rest = StateMemory(self.m, "remainder", len(aa), self._slots, aa.stage)

        def more(any_yet: Value, before: Value, x: Value) -> Value:
            return add(Mux(any_yet, before, 0), x, len(x))

        total = self.step("gathered", more, self.issued["gathered"], rest.old, aa)
        rest.write(total, self.at(self.issued["gathers"], total.stage, "gathers"))
        return self.step("square", Mux, doing(self.issued, Rule.REMAINDER), rest.old, aa[:])

    def _largest_entry(self, squares: list[Staged]) -> tuple[Staged, Staged]:
        """The model's `pivot`: its place, and the entry or, of a real one, just the sign."""
        g, word = self.g, self.g.config.word
        entries = [x.map(Value.cast) for x in self.b]
        if g.config.complex:
            keys = [x[word - 2 - KEY_BITS :] for x in squares]
            return largest(self.m, g, keys, entries, self.beat, "pivot")
        sizes = [self.step("size", lambda x: arithmetic.negated_if(x, x[-1]), x) for x in entries]
        signs = [x[-1] for x in entries]
        place, negative = largest(self.m, g, sizes, signs, self.beat, "pivot")
        return place, negative.map(self._sign)

    def _sign(self, negative: Value) -> Value:
        """-1 or 1, as a word's last bit."""
        return extend(Cat(1, negative).as_signed(), self.g.config.word)

    def _named_entry(self, phase: str) -> tuple[Staged, Staged]:
        """The model's `fixed_pivot`. The entry is held from its beat to the step's last."""
        g, config = self.g, self.g.config

        def place_in(length: int, lanes: int) -> Value:
            beat, lane = divmod(phase_place(phase, length), lanes)
            return Value.cast(g.place.const({"lane": lane, "beat": beat}))

        def place(on_q: Value) -> data.View:
            in_n = place_in(config.long, g.lanes)
            in_q = place_in(config.short, g.q_lanes) if g.plan.pivots_on_q(0) else in_n
            # Only the rows that `full_matrices` adds can be of the other kind than the first.
            return g.place(Mux(on_q, in_q, in_n) if config.full_matrices else in_q)

        where = self.issued["on_q"].map(place)
        held = Signal(element_layout(config), name="named_entry", reset_less=True)
        with self.m.If(where.value.beat == self.beat.value):
            self.m.d.sync += held.eq(self.b.value[where.value.lane])
        entry = Staged(Value.cast(held), self.b.stage + 1)
        if not config.complex:
            return where, entry[-1].map(self._sign)
        return where, self.step("pivot", lambda x: x | ~x.any(), entry)

    def _least_spanned(self, squares: list[Staged]) -> Staged:
        """The model's `widen_span` by row b, and the first place where that span is least."""
        g, bits = self.g, self.g.plan.span_bits + 1
        drop = 2 * (g.config.word - 2) - g.plan.span_bits
        layout = data.ArrayLayout(bits, g.lanes)
        span = StateMemory(self.m, "span", layout, self._slots, squares[0].stage)

        def widened(first_row: Value, before: Value, square: Value) -> Value:
            return Mux(first_row, 0, add(before, square[drop:], bits))[:bits]

        first_row = self.issued["alone"]
        wider = [self.step("spanned", widened, first_row, *x) for x in zip(span.old, squares)]  # noqa: B905
        stage = wider[0].stage
        widens = self.at(doing(self.issued, Rule.LIFT, Rule.FILL), stage, "widens")
        span.write(self.join("span", *wider), widens)
        last_beat = self.at(self.beat.map(lambda beat: beat == g.beats - 1), stage, "last_beat")
        keys = [x.map(lambda x: ~x) for x in wider]
        for n in g.padding:
            keys[n] = keys[n].map(lambda x: Mux(last_beat, 0, x))
        return largest(self.m, g, keys, [Staged(Cat(), stage)] * g.lanes, self.beat, "spare")[0]


def signed_sum(x: Value, sign: int, y: Value, bits: int) -> Value:
    """`arithmetic.signed_sum` as earlier releases had it here: unsigned."""
    return arithmetic.signed_sum(x, sign, y, bits).as_unsigned()
