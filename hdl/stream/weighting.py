"""The products of the weights with the entries of Q, and with those of N N*."""

from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib import data

from ross_svd.hdl.formats import element_layout, saturate
from ross_svd.hdl.pipeline import add
from ross_svd.hdl.pipelined.counters import index_bits, slot_counter
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import Term, sum_of_products
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.ledger import lifted_layout
from ross_svd.hdl.stream.stores import StateMemory
from ross_svd.hdl.stream.table import step_layout
from ross_svd.hdl.stream.weights import Weights, clamped, summary_layout, weight_layout
from ross_svd.model.stream.update import EXTRA_BITS
from ross_svd.model.stream.weights import LARGEST_POWER


class Weighting(Pipeline):
    """Keeps the weights of the matrices in flight, and multiplies by that of row a.

    The sine is -g d in REFINE, and d Q[a, i] under the inverse's exponent in ACCUMULATE. There the
    variance sums d |Q[a, i]|^2 over a. Each takes a multiplier for each part. The results are
    words, and count in a step's last beat.
    """

    def __init__(self, g: Geometry, slots: int) -> None:
        super().__init__(g.config.dsp)
        config = self.config = g.config
        self._slots, self._row_bits = slots, index_bits(config.short)
        self.issued = self.port("step", step_layout(g), 0)
        self.beat = self.port("beat", index_bits(g.beats), 0)
        self.q = self.port("q", g.word(g.q_lanes), 0)
        self.g = self.port("g", element_layout(config), 0)

        self._slot = slot_counter(self.m, slots, 0, "read_slot")
        self._weights, weight = self._by_row("weights", weight_layout(config), "a")
        self._lifts, self.lifted = self._by_row("lifts", lifted_layout(g), "b")
        self._summaries = StateMemory(
            self.m, "summaries", summary_layout(config), slots, weight.stage
        )
        self.summary = self._summaries.old

        operand, mantissa = self._operand(), weight.map(lambda x: Cat(x.mantissa, 0).as_signed())
        products = [self.product("weighted", x, mantissa) for x in operand]
        self.sine = self._sine(products, weight)
        self.variance = self._variance(operand, products, weight) if config.variances else None
        self.delay = max(x.stage for x in (self.sine, self.variance) if x is not None)

    def _by_row(self, name: str, shape: Any, row: str) -> tuple[Ram, Staged]:
        """A RAM with an entry for each row of each slot, and the entry for one of a step's rows."""
        ram = Ram(self.m, name, shape, self._slots << self._row_bits)
        address = Cat(self.issued.value[row][: self._row_bits], self._slot)
        return ram, Staged(ram.read(address), READ_DELAY)

    def store(self, weights: Weights, start: int) -> None:
        """Keep what `weights` finds, for the matrix's later steps. Its stage 0 is `start` here."""
        for ram, entry in ((self._weights, weights.weight), (self._lifts, weights.lifted)):
            (valid, row, value), stage = weights.align("store", weights.weighs, weights.row, entry)
            assert start + stage < self._slots
            slot = slot_counter(self.m, self._slots, start + stage, self.name("write_slot"))
            ram.write(valid, Cat(row[: self._row_bits], slot), value)
        self._summaries.write(weights.summary.later(start))

    def _operand(self) -> list[Staged]:
        """The parts of -g, or of the step's entry of Q. That is held from its beat to the last."""
        word, step = self.config.word, self.issued
        entry = self.step("entry", lambda q, s: q[s.diagonal.lane], self.q, step)
        minus_g = self.step("minus_g", lambda g: Cat((-x)[:word] for x in g), self.g)
        takes = self.step(
            "takes", lambda s, at: s.refine | (s.diagonal.beat == at), step, self.beat
        )
        refines = step["refine"]
        (enable, *choice), stage = self.align("operand", takes, refines, minus_g, entry)
        held: Any = Signal(element_layout(self.config), name="operand", reset_less=True)
        with self.m.If(enable):
            self.m.d.sync += held.as_value().eq(Mux(*choice))
        return [Staged(x, stage + 1) for x in held]

    def _sine(self, products: list[Staged], weight: Staged) -> Staged:
        word = self.config.word

        def reference(refines: Value, x: data.View, top: Value) -> Value:
            return Mux(refines, x.exponent - x.gain_exponent, top)

        refines, top = self.issued["refine"], self.summary["exponent"]
        minus_power = self.step(
            "minus_power",
            lambda x, y: x - y,
            self.step("reference", reference, refines, weight, top),
            self.step("offset_exponent", lambda x: x.gain_exponent - LARGEST_POWER, weight),
        )
        halves = [x.map(lambda x: x.shift_right(word - 2 - LARGEST_POWER)) for x in products]
        # A dropped row gets the longest shift, and what that leaves rounds to zero.
        count = self.step(
            "sine_count",
            lambda kept, x: clamped(Cat(x, ~kept), len(halves[0]) - 1),
            weight["kept"],
            minus_power,
        )
        parts = []
        for x in halves:
            x = self.shift("halves", x, count, left=False)
            x = self.step("rounded", lambda x: (x + 1).shift_right(1), x)
            parts.append(self.step("sine", lambda x: saturate(x, word)[0], x))
        return self.join("sine", *parts)

    def _variance(self, q: list[Staged], products: list[Staged], weight: Staged) -> Staged:
        word, bits = self.config.word, self.config.word + EXTRA_BITS
        weighted = (x[word - 1 :][:word].map(Value.as_signed) for x in products)
        term = sum_of_products(self, "term", [*map(Term, q, weighted)], 2 * word)
        gap = self.step("gap", lambda x, y: x.variance_exponent - y.exponent, self.summary, weight)
        count = self.step("term_count", lambda x: clamped(x, bits), gap)
        term = self.shift("aligned", term[word - 2 - EXTRA_BITS :][:bits], count, left=False)

        def added(first: Value, before: Value, x: Value) -> Value:
            return add(Mux(first, 1 << (EXTRA_BITS - 1), before), x, bits)

        sums = StateMemory(self.m, "variances", bits, self._slots, term.stage)
        total = self.step("variance", added, self.issued["first_term"], sums.old, term)
        sums.write(total)
        return total[EXTRA_BITS:]
