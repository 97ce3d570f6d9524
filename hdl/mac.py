"""The MAC array: one multiplier a lane, summed down each lane or across them all."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import formats
from ross_svd.hdl.adder_tree import adder_tree, tree_delay
from ross_svd.hdl.formats import element_layout as element_layout
from ross_svd.hdl.mac_products import lane_product, part_name, select
from ross_svd.hdl.multiplier import multiplier_delay
from ross_svd.hdl.pipeline import add, delay, delays, register, storage
from ross_svd.hdl.vector.instruction import Sink, beat_layout
from ross_svd.model.config import Config


def word_layout(config: Config) -> data.ArrayLayout:
    return data.ArrayLayout(element_layout(config), config.lanes)


def output(payload: Any, out_bits: int, **more: Any) -> wiring.Member:
    """A result that is there for one cycle, with the place that it goes to."""
    fields = {"valid": 1, "out": out_bits, "data": payload, **more}
    return Out(wiring.Signature({name: Out(shape) for name, shape in fields.items()}))


@dataclass(frozen=True)
class Delays:
    """Cycles from the last beat of a sum at the inputs."""

    product: int
    tree: int
    row: int
    element: int
    scalar: int
    largest: int

    @classmethod
    def of(cls, config: Config) -> Delays:
        product = 2 + multiplier_delay(config.word, config.word, config.dsp) + config.complex
        tree = product + tree_delay(config.lanes)
        scalar = tree + 1 + config.complex + formats.TO_FLOAT_DELAY
        return cls(product, tree, product + 1, tree + 1, scalar, tree + 3)


class MacArray(wiring.Component):
    """Multiplies a word of `a` by a word or an element of `b`, or by `scalar`, every cycle.

    Sums are exact. They leave rounded and saturated as a `row` word or an `element`, as a
    `scalar_sum`, or as the place of the `largest`; `Delays` says when. A row's data is zero unless
    it is valid. A lane costs one multiplier, or four when complex.
    """

    valid: Signal
    beat: Any
    a: Any
    b: Any
    scalar: Any
    row: Any
    element: Any
    scalar_sum: Any
    largest: Any
    overflow: Signal

    def __init__(self, config: Config, out_bits: int) -> None:
        self.config, self.delays = config, Delays.of(config)
        self._beat_layout = beat_layout(config.lanes, out_bits)
        scalar = formats.float_layout(config.word)
        lane = range(max(2, config.lanes))
        super().__init__(
            {
                "valid": In(1),
                "beat": In(self._beat_layout),
                "a": In(word_layout(config)),
                "b": In(word_layout(config)),
                "scalar": In(data.ArrayLayout(scalar, config.parts)),
                "row": output(word_layout(config), out_bits),
                "element": output(element_layout(config), out_bits, lane=lane, stream=1),
                "scalar_sum": output(scalar, out_bits),
                "largest": output(range(max(2, config.long)), out_bits),
                "overflow": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = max(self.delays.scalar, self.delays.element)
        self._valid = delays(m, self.valid, depth, "valid", reset=True)
        self._beat = delays(m, self.beat, depth, "beat")
        self._overflows: list[Value] = []
        products = self._products(m)
        self._down_lanes(m, products)
        self._across_lanes(m, products)
        m.d.comb += self.overflow.eq(Cat(self._overflows).any())
        return m

    def _name(self, name: str, part: int) -> str:
        return part_name(self.config, name, part)

    def _flag(self, m: Module, overflow: Value, name: str) -> None:
        self._overflows.append(register(m, overflow, f"{name}_overflow", reset=True))

    def _ends(self, m: Module, stage: int, *sinks: Sink) -> Value:
        """A sum for one of `sinks` has had its last beat `stage` cycles ago."""
        beat = self._beat[stage - 1]
        ends = self._valid[stage - 1] & beat.last & beat.sink.matches(*sinks)
        return register(
            m, ends, "_or_".join(sink.name.lower() for sink in sinks) + "_ends", reset=True
        )

    def _products(self, m: Module) -> list[list[Value]]:
        """For each part, the product of each lane."""
        config, conjugate = self.config, self._beat[self.delays.product - 1].conjugate
        left, right, clipped = select(m, config, self.beat, self.a, self.b, self.scalar)
        lanes = []
        for lane in range(config.lanes):
            for p, lost in enumerate(clipped[lane]):
                self._flag(m, self._valid[2] & lost, self._name(f"lane{lane}_shift", p))
            lanes.append(lane_product(m, config, left[lane], right[lane], conjugate, f"lane{lane}"))
        return [list(part) for part in zip(*lanes, strict=True)]

    def _restart(self, m: Module, stage: int, name: str) -> Value:
        """A sum's first beat reaches `stage` in the next cycle."""
        return register(m, self._valid[stage - 2] & self._beat[stage - 2].first, f"{name}_restart")

    def _accumulate(
        self,
        m: Module,
        x: Value,
        name: str,
        *,
        count: int,
        valid: Value,
        negate: Value,
        restart: Value,
        rounded: Any,
    ) -> Value:
        """The running sum of up to `count` beats, with this one. It restarts a beat ahead."""
        total = storage(signed(len(x) + (count - 1).bit_length()), f"{name}_accumulator")
        after = add(total, Mux(negate, ~x, x), len(total), negate)
        with m.If(restart):
            m.d.sync += total.eq(Value.cast(rounded) << (self.config.word - 3))
        with m.Elif(valid):
            m.d.sync += total.eq(after)
        return after

    def _narrow(self, total: Value) -> tuple[Value, Value]:
        return formats.saturate(total.shift_right(self.config.word - 2), self.config.word)

    def _down_lanes(self, m: Module, products: list[list[Value]]) -> None:
        stage = self.delays.product
        ending = self._ends(m, stage, Sink.ROW)
        ends = register(m, ending, "row_valid", reset=True)
        m.d.comb += [self.row.valid.eq(ends), self.row.out.eq(self._beat[stage + 1].out)]
        accumulate = functools.partial(
            self._accumulate,
            count=self.config.short + 1,
            valid=self._valid[stage],
            restart=self._restart(m, stage, "lanes"),
            rounded=1,
        )
        for lane in range(self.config.lanes):
            # A lane that is not used adds zero either way. Saying so gives it a register of its
            # own for the sign, which synthesis would otherwise share across the array.
            used = self.beat.keep[lane] | self.beat.one[lane]
            negate = delay(m, self.beat.negate & used, stage, f"lane{lane}_negate")
            for p, lanes in enumerate(products):
                name = self._name(f"lane{lane}", p)
                total = accumulate(m, lanes[lane], name, negate=negate)
                value, clipped = self._narrow(register(m, Mux(ending, total, 0), f"{name}_sum"))
                m.d.comb += self.row.data[lane][p].eq(value)
                self._flag(m, ends & clipped, f"{name}_sum")

    def _across_lanes(self, m: Module, products: list[list[Value]]) -> None:
        config, stage = self.config, self.delays.tree
        accumulate = functools.partial(
            self._accumulate,
            count=2 * config.short * config.words(config.long),
            valid=self._valid[stage],
            negate=self._beat[stage].negate,
            restart=self._restart(m, stage, "tree"),
            rounded=self._beat[stage - 1].sink.matches(Sink.ELEMENTS, Sink.STREAM),
        )
        names = [self._name("tree", p) for p in range(config.parts)]
        sums = [
            register(m, accumulate(m, adder_tree(m, lanes, name, config.dsp), name), f"{name}_sum")
            for lanes, name in zip(products, names, strict=True)
        ]
        stage += 1

        ends, beat = self._ends(m, stage, Sink.ELEMENTS, Sink.STREAM), self._beat[stage]
        for p, total in enumerate(sums):
            value, clipped = self._narrow(total)
            m.d.comb += self.element.data[p].eq(value)
            self._flag(m, ends & clipped, f"{names[p]}_sum")
        m.d.comb += [
            self.element.valid.eq(self._ends(m, stage, Sink.ELEMENTS)),
            self.element.stream.eq(self._ends(m, stage, Sink.STREAM)),
            self.element.out.eq(beat.out),
            self.element.lane.eq(beat.lane),
        ]

        part = Mux(self._beat[stage].imaginary, sums[-1], sums[0])
        part = delay(m, part, config.complex, "chosen_part")
        scalar, _ = formats.to_float(m, part, Const(-2 * (config.word - 2)), config.word)
        m.d.comb += [
            self.scalar_sum.valid.eq(self._ends(m, self.delays.scalar, Sink.SCALAR)),
            self.scalar_sum.out.eq(self._beat[self.delays.scalar].out),
            self.scalar_sum.data.eq(scalar),
        ]
        self._find_largest(m, sums[0], stage)

    def _find_largest(self, m: Module, key: Value, stage: int) -> None:
        """Comparing takes a cycle, so each key meets both the best and the one just before."""
        ends, beat = self._ends(m, stage + 1, Sink.LARGEST), self._beat[stage + 1]
        last, best = register(m, key, "last_key"), Signal.like(key, name="best_key")
        over_last, over_best = (
            register(m, add(x, ~key, len(key) + 1, 1)[-1], name)
            for x, name in ((last, "key_over_last"), (best, "key_over_best"))
        )
        seen, place = (storage(self.largest.data.shape(), n) for n in ("keys_seen", "best_place"))
        here, last_won = Mux(beat.opening, 0, seen), Signal(name="last_key_won")
        wins = ends & (beat.opening | Mux(last_won, over_last, over_best))
        m.d.sync += last_won.eq(wins)
        with m.If(ends):
            m.d.sync += seen.eq(here + 1)
        with m.If(wins):
            m.d.sync += [best.eq(last), place.eq(here)]
        m.d.comb += [
            self.largest.valid.eq(register(m, ends & beat.closing, "largest_found", reset=True)),
            self.largest.out.eq(self._beat[stage + 2].out),
            self.largest.data.eq(place),
        ]
