"""The end of a core that works in rounds: results are written into RAMs as their frames.

Word n of a frame is in RAM n mod `elements_per_beat`, so a few neighbouring words can be written in
one cycle wherever they start, and a beat is read from one address.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value
from amaranth.lib import wiring

from ross_svd.hdl.pipeline import delay, extend, one_of, register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.sender import Sender
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.config import Config
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout


class Writes(NamedTuple):
    """A series of `cycles` writes, each of some neighbouring words of a frame."""

    parts: Sequence[Staged]
    """Of those words, one word after another."""
    enables: Staged
    """A bit for each word of a beat, from the first that is written."""
    first: Staged
    """That word's number in the frame."""
    cycles: int


def word_number_bits(config: Config) -> int:
    """Of `Writes.first`."""
    return index_bits(config.elements_per_beat * Layout(config).out_beats)


def _dealt(p: Pipeline, config: Config, writes: Writes) -> Staged:
    """An enable and a word for every slot of a beat."""
    per_beat = config.elements_per_beat
    (enables, *values), stage = p.align("slots", writes.enables, *writes.parts)
    words = in_groups([extend(x, config.width) for x in values], config.parts)
    words += [[Const(0, config.width)] * config.parts] * (per_beat - len(words))
    dealt = Staged(Cat(Cat(enables[n], word) for n, word in enumerate(words)), stage)
    size = len(dealt) // per_beat
    for low in range(0, index_bits(per_beat), 2):

        def turned(x: Any, by: Any, low: int = low) -> Value:
            return Array(x.rotate_left(size * n << low) for n in range(1 << len(by)))[by]

        places = writes.first[low : min(low + 2, index_bits(per_beat))]
        dealt = p.step("dealt", turned, dealt, places)
    return dealt


def _with_scalars(
    p: Pipeline, sender: Sender, stored: Sequence[Value], scalars: Mapping[int, Value]
) -> list[Value]:
    """The words of the beat that was asked for, a cycle after the RAMs give them."""
    m, words = p.m, []
    beat = register(m, sender.beat, "asked_for")
    for slot, word in enumerate(stored):
        offers = [
            (register(m, beat == number // len(stored), p.name("scalar_is_due")), scalar)
            for number, scalar in scalars.items()
            if number % len(stored) == slot
        ]
        if offers:
            word = Mux(Cat(due for due, _ in offers).any(), one_of(offers), word)
        words.append(register(m, word, p.name("word")))
    return words


class FrameBuffer:
    """Holds `capacity` results, and sends them to the port."""

    def __init__(
        self,
        p: Pipeline,
        config: Config,
        table: Timetable,
        port: Any,
        present: Callable[[int], Value],
        writes: Writes,
        verdict: Staged,
        scalars: Mapping[int, Staged] | None = None,
    ) -> None:
        """`present(t)` says for a period from cycle t on that there is a matrix in this place.

        `verdict` is the status bits, and above them whether the frame ends with TLAST. `scalars`
        are real words by their number in the frame, for a core that has no cycle to write them in.
        They are kept beside the verdict.
        """
        m, layout, per_beat = p.m, Layout(config), config.elements_per_beat
        scalars, low = scalars or {}, index_bits(per_beat)
        dealt = _dealt(p, config, writes)
        beats = [
            p.step("beat", lambda x, n=n: (x[low:] + (x[:low] > n))[: len(x) - low], writes.first)
            for n in range(per_beat)
        ]
        (words, *addresses), stage = p.align("frames", dealt, *beats)
        last = stage + writes.cycles - 1
        writing = present(stage)
        written = writing & table.pulse(p, last)
        self.time = max(last + 1, verdict.stage, *(x.stage for x in scalars.values()))
        """Of `stored`, counting from admission."""
        self.stored = delay(m, written, self.time - last, "stored", reset=True)
        fetch_delay = READ_DELAY + bool(scalars)
        self.latency = self.time + Sender.delay(fetch_delay) + layout.out_beats
        """From admission to the last beat, both included."""
        self.capacity = 1 << index_bits(1 + ceil_div(self.latency, table.period))

        m.submodules.sender = sender = Sender(config, self.capacity, fetch_delay)
        wiring.connect(m, sender.o, wiring.flipped(port))
        self.sent: Signal = sender.sent
        number, fetched = p.counter("writing", len(sender.number), written), []
        for n, address in enumerate(addresses):
            slot = words.word_select(n, len(words) // per_beat)
            ram = Ram(m, f"slot{n}", len(slot) - 1, self.capacity << len(address))
            ram.write(writing & slot[0], Cat(address, number), slot[1:])
            fetched.append(ram.read(Cat(sender.beat, sender.number)))
        number = p.counter("judging", len(number), self.stored)

        def beside(name: str, value: Value) -> Value:
            ram = Ram(m, p.name(name), value.shape(), self.capacity)
            ram.write(self.stored, number, value)
            return ram.read(sender.number)

        if scalars:
            kept = {
                word: beside("scalar", table.until(p, "scalar", x, self.time).value)
                for word, x in scalars.items()
            }
            real = {word: extend(x, config.width) for word, x in kept.items()}
            fetched = _with_scalars(p, sender, fetched, real)
            verdict = table.until(p, "verdict", verdict, self.time)
        flags = beside("verdicts", p.at(verdict, self.time))
        flags = delay(m, flags, fetch_delay - READ_DELAY, "flags")
        m.d.comb += [out.eq(word) for out, word in zip(sender.words, fetched, strict=True)]
        m.d.comb += [Cat(sender.faults, sender.closes).eq(flags), sender.stored.eq(self.stored)]
