"""Applying W: P = W A* or X = W C, summed exactly and rounded once under one exponent."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from amaranth.hdl import Array, Cat, Const, Mux, Value

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.cholesky.products import Element, inner_product
from ross_svd.hdl.cholesky.store import Store
from ross_svd.hdl.pipeline import add, delay, storage
from ross_svd.hdl.pipelined import block_float
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.walk import Walk


class Applied(NamedTuple):
    words: list[Staged]
    """The parts of a few neighbouring words in each cycle, in the order of the frame."""
    used: Staged
    """The bits that the largest sum had."""


def _operands(p: Pipeline, g: Geometry, vector: Sequence[Staged], step: Staged) -> list[Element]:
    """The elements of a vector that this step of a sum multiplies. Zeros fill up the last step."""
    parts = range(g.config.parts)

    def choice(step: Value, *elements: Value) -> Value:
        zeros = [Const(0)] * ((1 << len(step)) - len(elements))
        return Array([*elements, *zeros])[step]

    if len(step):
        terms = g.array.terms
        vector = [p.step("operand", choice, step, *vector[n::terms]) for n in range(terms)]
    bits = len(vector[0]) // len(parts)
    return [[x[n * bits :][:bits].map(Value.as_signed) for n in parts] for x in vector]


def _accumulated(p: Pipeline, term: Staged, first: Staged, steps: int) -> Staged:
    """The sum of `steps` terms in a row. It holds for a cycle, and the next one `steps` later."""
    if steps == 1:
        return term
    total = storage(term.value.shape(), p.name("sum"))
    p.m.d.sync += total.eq(add(Mux(p.at(first, term.stage), 0, total), term.value, len(term)))
    return Staged(total, term.stage + steps)


def _sums(p: Pipeline, g: Geometry, walk: Walk, outer: Store, inner: Store) -> list[Staged]:
    config, (vector, group, step) = g.config, walk.counters
    number, first = Staged(step.beat, walk.stage), Staged(step.first, walk.stage)
    (shared,) = (_operands(p, g, x, number) for x in outer.read(walk, vector.beat))
    sums: list[Staged] = []
    for own in inner.read(walk, group.beat):
        ys = _operands(p, g, own, number)
        # Every sum takes the same x, so each has its own registers for it.
        xs = [[p.copy("own_x", part) for part in x] for x in shared]
        bits = len(xs[0][0]) + len(ys[0][0]) + index_bits(config.cols * config.parts + 1) - 1
        terms = inner_product(p, [*zip(xs, ys, strict=True)], bits, config.parts)
        sums += (_accumulated(p, term, first, g.array_walk(g.array)[-1]) for term in terms)
    return sums


def _buffered(
    p: Pipeline, g: Geometry, control: Control, sums: list[Staged], valid: Value, stage: int
) -> list[Staged]:
    """The sums once more, from `stage` on and without the gaps between them."""
    vectors, groups, steps = g.array_walk(g.array)
    count, walk = vectors * groups, Walk(p, control, "read", [vectors * groups], stage - READ_DELAY)
    periods, cycles = divmod(walk.stage - sums[0].stage, g.period)
    waiting = periods * count + min(count, cycles // steps + 1)
    bits = index_bits(max(2, waiting))
    ram = Ram(p.m, "sums", sum(map(len, sums)), 1 << bits)
    ram.write(valid, p.counter("write_pointer", bits, valid), Cat(x.value for x in sums))
    read = ram.read(p.counter("read_pointer", bits, walk.active))
    return [Staged(read.word_select(n, len(x)).as_signed(), stage) for n, x in enumerate(sums)]


def apply(
    parent: Pipeline, g: Geometry, control: Control, outer: Store, inner: Store, stage: int
) -> Applied:
    """The sum of x conj(y) for each vector x of one store and y of the other, from `stage` on.

    The terms of a sum cancel, so its size is not known beforehand. The exact sums therefore wait in
    a FIFO until the largest is known, and are then rounded to words of `width` under its exponent.
    """
    p, config, lengths = parent.unit("apply", apply.__doc__), g.config, g.array_walk(g.array)
    walk = Walk(p, control, "summed", lengths, stage)
    sums, (_, group, step), steps = _sums(p, g, walk, outer, inner), walk.counters, lengths[-1]

    def with_sums(name: str, flag: Value) -> Staged:
        """From the last step of a sum to its result."""
        late = sums[0].stage - (stage + steps - 1)
        return Staged(delay(p.m, flag, late, name, reset=True), sums[0].stage)

    valid = with_sums("valid", walk.active & step.final)
    # Only sums that are sent count: none between two results, and none past a vector's end.
    in_last_group = (g.answer_shape[1] - 1) % g.array.sums + 1
    counted = sums
    if steps > 1 or in_last_group < g.array.sums:
        whole = with_sums("whole", walk.active & step.final & ~group.final)
        flags = [valid] * in_last_group * config.parts
        flags += [whole] * (len(sums) - len(flags))
        masked = zip(sums, flags, strict=True)
        counted = [p.step("counted", lambda x, y: Mux(y, x, 0), *pair) for pair in masked]
    spare = block_float.spare_bits(p, control.interval, counted, math.prod(lengths) - (steps - 1))
    again = _buffered(p, g, control, sums, valid.value, spare.stage)
    words = [block_float.to_word(p, x, spare, config.width) for x in again]
    return Applied(words, block_float.used_bits(p, spare, len(sums[0])))
