"""The Gram unit: A* A of the snapshots, which are the rows of A, and for a solver A* B too."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ross_svd.hdl.pipeline import add, delay, extend, register, storage
from ross_svd.hdl.pipelined.chain import Chain, fits_block
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.pipelined.gather import Word
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.snapshots import Snapshots, snapshots
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import choice_delay, choose
from ross_svd.model.gram import Entry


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
    snapshots: Snapshots | None = None


def _terms(entry: Entry, parts: int) -> list[tuple[int, int]]:
    """Where each product's factors are in a snapshot. An imaginary part subtracts the second."""
    i, j, part = entry
    return [(i * parts + n, j * parts + (n ^ part)) for n in range(parts)]


class _Pair(NamedTuple):
    a: Staged
    b: Staged


class _Turn(NamedTuple):
    """Whose turn it is at an accumulator."""

    slot: Staged
    busy: Staged
    first: Staged
    """The matrix's first snapshot, with which the sums start again."""


def _through_ram(p: Pipeline, total: Staged, turn: _Turn, slots: int, stage: int) -> Value:
    """Store each slot's `total`. Returns, in `stage`, what was stored a snapshot earlier."""
    ram = Ram(p.m, p.name("sums"), len(total), slots)
    ram.write(p.at(turn.busy, total.stage), p.at(turn.slot, total.stage), total.value)
    return ram.read(p.at(turn.slot, stage - READ_DELAY))


def _accumulate(p: Pipeline, term: Staged, turn: _Turn, g: Folding) -> Staged:
    """A sum for each slot. A few go round in registers, and more in a RAM."""
    slots, bits = g.snapshot_cycles, g.config.gram_bits
    total = Staged(storage(bits, p.name("sum")), term.stage + 1)
    restarts = p.at(turn.first, term.stage)

    def add_term(before: Value) -> None:
        p.m.d.sync += total.value.eq(add(Mux(restarts, 0, before), term.value, bits))

    if slots > READ_DELAY + 1:
        add_term(_through_ram(p, total, turn, slots, term.stage))
    else:
        moves = p.at(turn.busy, term.stage)
        with p.m.If(moves):
            add_term(delay(p.m, total.value, slots - 1, p.name("other_sum")))
    return total.map(Value.as_signed)


def _in_fabric(p: Pipeline, pairs: list[_Pair], minus: Staged, turn: _Turn, g: Folding) -> Staged:
    """The sums of the first pair's product, plus or `minus` that of the second."""
    term, *rest = (p.product("product", *pair) for pair in pairs)
    bits = len(term) + 1

    def added(x: Value, y: Value, minus: Value) -> Value:
        return add(x, extend(y, bits) ^ minus.replicate(bits), bits, minus)

    return _accumulate(p, p.step("term", added, term, *rest, minus) if rest else term, turn, g)


def _in_dsp48s(p: Pipeline, pairs: list[_Pair], minus: Staged, turn: _Turn, g: Folding) -> Staged:
    """`_in_fabric`, with the products on the cascade, and the sums in P if they fit."""
    slots, bits = g.snapshot_cycles, g.config.gram_bits
    chain, (last, *rest) = Chain(p, "sum"), pairs
    for pair in rest:
        chain.add(*pair, sign=minus)
    if not chain.can_accumulate(bits):
        chain.add(*last)
        term = chain.total[: len(last.a) + len(last.b) + 1].map(Value.as_signed)
        return _accumulate(p, term, turn, g)
    stage = chain.adding_stage(*last)
    total = p.port("total", bits, stage + 1)
    # The registers of C and P are two places of the sums' loop.
    enable, before = p.at(turn.busy, stage), None
    if slots > READ_DELAY + 2:
        enable, before = Const(1), _through_ram(p, total, turn, slots, stage - 1)
    elif slots > 1:
        with p.m.If(enable):
            before = delay(p.m, total.value, slots - 2, p.name("other_sum"))
    chain.accumulate(*last, turn.first, enable, before)
    p.drive(total, chain.total[:bits])
    return total.map(Value.as_signed)


def gram(parent: Pipeline, g: Folding, beats: Any, allowed: Value) -> Filling:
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
    for n, entry in enumerate(sorted(g.summed, key=lambda x: x.row == x.column)):
        shares[f"bank{n // parts // slots * parts + n % parts}"].append(entry)
    slot, writes, opens = (Staged(x, stage) for x in (position.beat, busy, first))
    sums = {}
    for bank, share in shares.items():
        pairs = [
            _Pair(*(operand(places) for places in zip(*factors, strict=True)))
            for factors in zip(*(_terms(entry, parts) for entry in share), strict=True)
        ]
        minus: Value = Const(0)
        if config.complex:
            minus = during([n for n, x in enumerate(share) if x.part])
        summed = _in_dsp48s if fits_block(p, *pairs[0]) else _in_fabric
        sums[bank] = summed(p, pairs, Staged(minus, stage), _Turn(slot, writes, opens), g)
    done = max(x.stage for x in sums.values())
    return Filling(
        cut.ends,
        cut.early,
        p.at(writes, done),
        p.at(slot, done),
        {bank: x.value for bank, x in sums.items()},
        {entry: Word(bank, n) for bank, share in shares.items() for n, entry in enumerate(share)},
        done + slots - 1,
        cut,
    )
