"""The outlet: each result is written into RAMs as its frame, and waits there for the port."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import wiring

from ross_svd.hdl.eigen.arithmetic import rounded
from ross_svd.hdl.eigen.check import Sorted
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name
from ross_svd.hdl.pipeline import delay, extend
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.sender import Sender
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, serialise, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.frames import Layout

Word = list[Tap | int]
"""The parts of one word of a frame."""


class _Write(NamedTuple):
    """Neighbouring words of the frame. Those of a pair count from that pair's place."""

    words: list[Word | None]
    offset: int
    place: Tap | int


def _writes(
    p: Pipeline, g: Geometry, words: Mapping[Name, Tap], found: Sorted, exponent: Staged
) -> list[_Write]:
    config, header = g.config, len(Layout(g.config).header)
    (value,), (place,) = taps(p, "value", found.values), taps(p, "place", found.places)

    def real(x: Tap | int) -> Word:
        return [x, 0][: config.parts]

    def split(row: list[Word], offset: int, place: Tap | int) -> list[_Write]:
        groups = enumerate(in_groups(row, g.outlet_words))
        return [_Write(group, offset + n * g.outlet_words, place) for n, group in groups]

    writes = []
    for i in range(config.order):
        row = [real(value.later(i))]
        for k in range(g.pair_words - 1):
            row.append([words[Name(Kind.VH, i, k, part)] for part in range(config.parts)])
        writes += split(row, header, place.later(i))
    scalars = [x.map(lambda x: x.shift_left(config.guard_bits)) for x in (found.rank, exponent)]
    scalars += [found.remainder] if found.remainder is not None else []
    row = [real(taps(p, "scalar", x)[0]) for x in scalars]
    return writes + split(row + [real(0)] * (header - 1 - len(row)), 1, 0)


def _dealt(
    p: Pipeline, g: Geometry, table: Timetable, writes: list[_Write]
) -> tuple[Staged, Staged]:
    """For each write: a word and an enable for every slot of a beat; and its first word's place."""
    config, per_beat = g.config, g.config.elements_per_beat
    blank = [None] * config.parts
    groups = [[x for word in write.words for x in word or blank] for write in writes]
    parts = serialise(p, table, "word", groups)
    if config.guard_bits:
        parts = [
            p.step("rounded", lambda x: rounded(x, config.guard_bits, config.width), x)
            for x in parts
        ]
    (place,) = serialise(p, table, "its_place", [[write.place] for write in writes])
    place = place[: index_bits(config.order)]
    starts = Array(Const(n * g.pair_words) for n in range(1 << len(place)))
    start = p.step("pair_start", lambda x: starts[x], place)
    offset = table.series(p, "offset", [write.offset for write in writes], start.stage)
    bits = index_bits(per_beat * Layout(config).out_beats)
    first = p.step("first_word", lambda x, y: extend(x + y, bits), start, offset)

    masks = [sum(1 << n for n, word in enumerate(write.words) if word) for write in writes]
    mask = table.series(p, "mask", masks, max(place.stage, parts[0].stage - 1))
    mask = p.step(
        "enables", lambda x, y: Mux(y < config.triplets, extend(x, per_beat), 0), mask, place
    )

    def slots(mask: Any, *values: Any) -> Value:
        words = in_groups([extend(x, config.width) for x in values], config.parts)
        words += [[Const(0, config.width)] * config.parts] * (per_beat - len(words))
        return Cat(Cat(mask[n], word) for n, word in enumerate(words))

    values, stage = p.align("slots", mask, *parts)
    dealt = Staged(slots(*values), stage)
    size = len(dealt) // per_beat
    for low in range(0, index_bits(per_beat), 2):

        def turned(x: Any, by: Any, low: int = low) -> Value:
            return Array(x.rotate_left(size * n << low) for n in range(1 << len(by)))[by]

        dealt = p.step("dealt", turned, dealt, first[low : min(low + 2, index_bits(per_beat))])
    return dealt, first


class Outlet:
    """Writes each eigenpair at its place in the frame, which sorts them, and sends the frames.

    Word n of a frame is in RAM n mod `elements_per_beat`, so a few neighbouring words can be
    written in one cycle wherever they start, and a beat is read from one address.
    """

    def __init__(
        self,
        parent: Pipeline,
        g: Geometry,
        table: Timetable,
        port: Any,
        present: Callable[[int], Value],
        result: tuple[Mapping[Name, Tap], Sorted, Staged],
        verdict: Staged,
    ) -> None:
        """`present(t)` says for a period from cycle t on that there is a matrix in this place.

        `verdict` is the status bits, and above them whether the frame ends with TLAST.
        """
        p, config, layout = parent.unit("outlet", Outlet.__doc__), g.config, Layout(g.config)
        m, per_beat = p.m, config.elements_per_beat
        writes = _writes(p, g, *result)
        dealt, first = _dealt(p, g, table, writes)
        low = index_bits(per_beat)
        beats = [
            p.step("beat", lambda x, n=n: (x[low:] + (x[:low] > n))[: len(x) - low], first)
            for n in range(per_beat)
        ]
        (words, *addresses), stage = p.align("frames", dealt, *beats)
        last = stage + len(writes) - 1
        writing = present(stage)
        written = writing & table.pulse(p, last)
        self.time = max(last + 1, verdict.stage)
        """Of `stored`, counting from admission."""
        self.stored = delay(m, written, self.time - last, "stored", reset=True)
        self.latency = self.time + Sender.delay(READ_DELAY) + layout.out_beats
        """From admission to the last beat, both included."""
        self.capacity = 1 << index_bits(1 + -(-self.latency // g.period))

        m.submodules.sender = sender = Sender(config, self.capacity, READ_DELAY)
        wiring.connect(m, sender.o, wiring.flipped(port))
        self.sent: Signal = sender.sent
        number = p.counter("writing", len(sender.number), written)
        for n, (address, out) in enumerate(zip(addresses, sender.words, strict=True)):
            slot = words.word_select(n, len(words) // per_beat)
            ram = Ram(m, f"slot{n}", len(slot) - 1, self.capacity << len(address))
            ram.write(writing & slot[0], Cat(address, number), slot[1:])
            m.d.comb += out.eq(ram.read(Cat(sender.beat, sender.number)))
        verdicts = Ram(m, "verdicts", len(verdict), self.capacity)
        number = p.counter("judging", len(number), self.stored)
        verdicts.write(self.stored, number, p.at(verdict, self.time))
        m.d.comb += Cat(sender.faults, sender.closes).eq(verdicts.read(sender.number))
        m.d.comb += sender.stored.eq(self.stored)
