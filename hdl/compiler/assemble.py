"""From a scheduled program to the contents of the core's ROM and memories."""

from __future__ import annotations

import functools
import itertools
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from amaranth.lib import data

from ross_svd.hdl.compiler.allocate import Allocation, Variable, allocate
from ross_svd.hdl.compiler.footprint import ENGINES, loop_counts
from ross_svd.hdl.compiler.schedule import JUMP_CYCLES, Timed, schedule
from ross_svd.hdl.vector import instruction as isa
from ross_svd.model.config import Config
from ross_svd.model.fixed import Float
from ross_svd.model.language import operations as op
from ross_svd.model.language.operands import (
    Elements,
    Index,
    Phase,
    Row,
    Rows,
    Scalar,
    Store,
    Term,
    Unit,
)
from ross_svd.model.methods.build import program_for

Fields = dict[str, Any]


@dataclass(frozen=True)
class Image:
    geometry: isa.Geometry
    layout: data.StructLayout
    words: list[int]
    scalar_constants: dict[int, Float]
    row_constants: dict[int, list[int]]
    load_base: int
    ridge_address: int = 0
    blocks: tuple[str, ...] = ()
    """The name of each word's block."""


class _Encoder:
    def __init__(self, geometry: isa.Geometry, allocation: Allocation) -> None:
        self.g, self.places = geometry, allocation.places

    def base(self, x: Variable) -> int:
        return self.places[x] + (self.g.long_base if isinstance(x, Store) and x.long else 0)

    def address(self, x: Row | Rows | Unit | Scalar | Index | None) -> Fields:
        if x is None or isinstance(x, Scalar | Index):
            return {"base": self.base(x) if x else 0}
        base = 0 if isinstance(x, Unit) else self.base(x.store)
        if isinstance(x, Rows):
            return {"base": base, "index": isa.ROW_COUNTER}
        if isinstance(x.at, Index):
            return {"base": base, "index": isa.FIRST_INDEX + self.base(x.at)}
        return {"base": base + x.at}

    def term(self, t: Term) -> Fields:
        fields = {"a": self.address(t.a), "unit": isinstance(t.a, Unit), "negate": t.negate}
        if self.g.config.complex:
            fields["conjugate"] = t.conjugate
        if isinstance(t.b, Elements):
            return fields | {"source": isa.Source.ELEMENT, "b": self.address(t.b.row)}
        if isinstance(t.b, Phase):
            return fields | {"b": self.address(t.b.real), "b_imag": self.base(t.b.imag)}
        # A real factor's imaginary part is scalar 0, which is the constant zero.
        source = isa.Source.SCALAR if isinstance(t.b, Scalar) else isa.Source.OWN
        return fields | {"source": source, "b": self.address(t.b)}

    def row(self, o: op.Combine | op.Reduce) -> Fields:
        rows, words, series = loop_counts(self.g.config, o)
        fields = {
            "main": self.term(o.terms[-1]),
            "out": self.address(o.out),
            "series": series,
            "last_row": rows - 1,
            "last_word": words - 1,
        }
        if len(o.terms) == 2:
            fields |= {"has_lead": 1, "lead": self.term(o.terms[0])}
        if isinstance(o, op.Combine):
            return fields | {"sink": isa.Sink.ROW, "long": o.out.store.long}
        sinks = {Scalar: isa.Sink.SCALAR, Row: isa.Sink.ELEMENTS, Index: isa.Sink.LARGEST}
        sink = sinks.get(type(o.out), isa.Sink.STREAM)
        flags = {"long": o.long, "by_element": o.by_element, "imaginary": o.imaginary}
        return fields | flags | {"sink": sink}

    def scalar(self, o: op.Operation) -> Fields:
        fields: Fields = {"arguments": [self.base(x) for x in op.scalars_read(o)]}
        if isinstance(o, op.Compute):
            engine, mode = ENGINES[o.function]
            return fields | {"engine": engine, "mode": mode, "out": self.base(o.out)}
        if isinstance(o, op.Count):
            limit, bits = o.limit - o.step, self.g.scalar_bits
            digits = [limit >> (n * bits) & ((1 << bits) - 1) for n in range(4)]
            out = self.base(o.index)
            return {"engine": isa.Engine.COUNT, "mode": o.step, "out": out, "arguments": digits}
        if isinstance(o, op.Clear):
            return {"engine": isa.Engine.COUNT, "mode": 2, "out": self.base(o.index)}
        if isinstance(o, op.Flag):
            return fields | {"engine": isa.Engine.FLAG, "out": o.bit.bit_length() - 1}
        if isinstance(o, op.Load):
            return {"engine": isa.Engine.LOAD}
        return fields | {"engine": isa.Engine.TEST, "mode": isinstance(o, op.TestCold)}

    def block(self, t: Timed) -> list[Fields]:
        """A word for each cycle in which something is issued. Targets are still names."""
        words: dict[int, Fields] = defaultdict(dict, {0: {}})
        for o, cycle in zip(t.operations, t.cycles, strict=True):
            if isinstance(o, op.Combine | op.Reduce):
                words[cycle] |= {"has_row": 1, "row": self.row(o)}
            else:
                words[cycle]["scalar"] = self.scalar(o)
        if t.block.target:
            jump = isa.Jump.IF_SET if t.block.conditional else isa.Jump.ALWAYS
            # A word jumps as it ends, so the one before the last carries the jump.
            words[t.length - JUMP_CYCLES + 1] |= {}
            words[sorted(words)[-2]] |= {"jump": jump, "target": t.block.target}
        spans = itertools.pairwise([*sorted(words), t.length])
        return [words[a] | {"single": b - a == 1, "wait": max(0, b - a - 2)} for a, b in spans]


def _pack(layout: Any, value: Any) -> int:
    """Like `layout.const`, but it refuses a value that does not fit."""
    total = 0
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        field = layout[key]
        bits = _pack(field.shape, item) if isinstance(item, dict | list) else int(item)
        assert 0 <= bits < 1 << field.width, (key, item)
        total |= bits << field.offset
    return total


@functools.lru_cache(maxsize=16)
def assemble(config: Config) -> Image:
    program, timed = program_for(config), schedule(config)
    allocation = allocate(program, timed)
    sizes, operations = allocation.sizes, [o for t in timed.values() for o in t.operations]
    largest = max([config.long, *(o.limit for o in operations if isinstance(o, op.Count))])
    g = isa.Geometry(
        config,
        sizes["short"],
        sizes["long"],
        sizes["scalar"],
        sizes["index"],
        isa.bits_for(largest),
    )
    encoder = _Encoder(g, allocation)
    words: list[Fields] = []
    starts = {}
    blocks: list[str] = []
    for name, t in timed.items():
        starts[name] = len(words)
        words += encoder.block(t)
        blocks += [name] * (len(words) - starts[name])
    words = [w | {"target": starts.get(w.get("target", ""), 0)} for w in words]
    layout = g.word(len(words), max(w["wait"] for w in words))

    scalars, rows = {}, {}
    for x in allocation.places:
        if isinstance(x, Scalar) and x.value:
            scalars[encoder.base(x)] = x.value
        elif isinstance(x, Store) and x.values:
            assert not x.long
            for (i, row), w in itertools.product(
                enumerate(x.values), range(config.words(x.length))
            ):
                address = encoder.base(x) + i + w * g.short_height
                rows[address] = row[w * config.lanes : (w + 1) * config.lanes]
    load = next(o for o in operations if isinstance(o, op.Load))
    ridge_address = encoder.base(load.ridge) if config.ridge and load.ridge else 0
    packed = [_pack(layout, w) for w in words]
    load_base = encoder.base(load.out)
    return Image(g, layout, packed, scalars, rows, load_base, ridge_address, tuple(blocks))
