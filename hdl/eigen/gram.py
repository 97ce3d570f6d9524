"""The Gram unit: A* A of the snapshots, exactly."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.snapshots import snapshots
from ross_svd.hdl.pipeline import add, delay, extend, register, storage
from ross_svd.hdl.pipelined.counters import FramePosition, index_bits
from ross_svd.hdl.pipelined.gather import Word
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import choice_delay, choose
from ross_svd.model.eigen.gram import Entry, entries


class Filling(NamedTuple):
    """How a matrix gets into the intake's RAMs. Stages count from the cycle that `ends` it."""

    ends: Value
    """The last beat of a frame is taken from the framer."""
    early: Value
    writes: Value
    address: Value
    banks: dict[str, Value]
    places: dict[Entry, Word]
    cycles: int
    """Until the last write."""


def _terms(entry: Entry, parts: int) -> list[tuple[int, int]]:
    """Where each product's factors are in a snapshot. An imaginary part subtracts the second."""
    i, j, part = entry
    return [(i * parts + n, j * parts + (n ^ part)) for n in range(parts)]


def _accumulate(
    p: Pipeline, term: Staged, slot: Staged, busy: Staged, first: Staged, g: Geometry
) -> Staged:
    """A sum for each slot. A few go round in registers, and more in a RAM."""
    config, slots = g.config, g.snapshot_cycles
    bits = 2 * config.input_width + index_bits(config.rows * config.parts + 1) - 1
    total = storage(bits, p.name("sum"))
    restarts = p.at(first, term.stage)

    def add_term(before: Value) -> None:
        p.m.d.sync += total.eq(add(Mux(restarts, 0, before), term.value, bits))

    if slots > READ_DELAY + 1:
        ram = Ram(p.m, p.name("sums"), bits, slots)
        ram.write(p.at(busy, term.stage + 1), p.at(slot, term.stage + 1), total)
        add_term(ram.read(p.at(slot, term.stage - READ_DELAY)))
    else:
        moves = p.at(busy, term.stage)
        with p.m.If(moves):
            add_term(delay(p.m, total, slots - 1, p.name("other_sum")))
    return Staged(total.as_signed(), term.stage + 1)


def gram(parent: Pipeline, g: Geometry, beats: Any, allowed: Value) -> Filling:
    """Sums the lower triangle of A* A exactly, as the snapshots come.

    Each accumulator takes one real number of the triangle in each cycle of a snapshot. It has one
    multiplier, or two if complex.
    """
    p, config, slots = parent.unit("gram", gram.__doc__), g.config, g.snapshot_cycles
    m, parts, idle = p.m, config.parts, Signal(init=1, name="idle")
    cut = snapshots(p, g, beats, allowed, idle if slots > 1 else Const(1))
    ring = Signal(slots, name="ring")
    m.d.sync += ring.eq(Cat(cut.starts, ring))
    m.d.sync += idle.eq(Mux(idle, ~cut.starts, ring[max(0, slots - 2)]))
    held, first = storage(len(cut.elements), "snapshot"), storage(1, "is_first")
    with m.If(ring[0] | (slots == 1)):
        m.d.sync += [held.eq(cut.elements), first.eq(cut.first)]
    stage = 2  # a snapshot is in its window, and then held
    position = FramePosition(m, "slot", slots)
    busy = Signal(name="busy")
    m.d.sync += busy.eq(ring[0] | busy & ~position.final)
    position.count(busy)

    def during(chosen: Sequence[int]) -> Value:
        if len(chosen) == slots:
            return Const(1)
        return register(m, Cat(ring[n] for n in chosen).any(), p.name("select"))

    operands: dict[tuple[int, ...], Staged] = {}

    def operand(places: tuple[int, ...]) -> Staged:
        if places not in operands:
            offers = [
                (during([n for n, x in enumerate(places) if x == place]), code)
                for place in dict.fromkeys(places)
                for code in [held.word_select(place, config.input_width)]
            ]
            cycles = choice_delay(slots)
            operands[places] = Staged(
                choose(p, "operand", offers, cycles).as_signed(), stage + cycles
            )
        return operands[places]

    # An entry's two parts go to neighbouring accumulators, which then share their operands.
    shares: defaultdict[str, list[Entry]] = defaultdict(list)
    for n, entry in enumerate(sorted(entries(config), key=lambda x: x.row == x.column)):
        shares[f"bank{n // parts // slots * parts + n % parts}"].append(entry)
    slot, writes, opens = (Staged(x, stage) for x in (position.beat, busy, first))
    sums = {}
    for bank, share in shares.items():
        term, *rest = (
            p.product("product", *(operand(places) for places in zip(*factors, strict=True)))
            for factors in zip(*(_terms(entry, parts) for entry in share), strict=True)
        )
        if rest:
            minus = Staged(during([n for n, x in enumerate(share) if x.part]), stage)
            bits = len(term) + 1
            term = p.step(
                "term",
                lambda x, y, minus, bits=bits: add(
                    x, extend(y, bits) ^ minus.replicate(bits), bits, minus
                ),
                term,
                rest[0],
                minus,
            )
        sums[bank] = _accumulate(p, term, slot, writes, opens, g)
    done = max(x.stage for x in sums.values())
    return Filling(
        cut.ends,
        cut.early,
        p.at(writes, done),
        p.at(slot, done),
        {bank: x.value for bank, x in sums.items()},
        {entry: Word(bank, n) for bank, share in shares.items() for n, entry in enumerate(share)},
        done + slots - 1,
    )
