"""The end of a pipeline: results wait in RAMs, and leave in order as frames."""

from typing import Any

from amaranth.hdl import Module, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import unloader
from ross_svd.hdl.pipeline import delay, register
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout

_STOPPING = 2
"""The cycles from a crowded FIFO to the last beat that is issued."""


class Sender(wiring.Component):
    """Asks for the beats of each result that has been `stored`, and sends them without a gap.

    It names a `beat` and its result's `number`, which counts modulo `capacity`, a power of two.
    The parent answers `fetch_delay` cycles later with the beat's `words`, and for a first beat with
    `faults` and `closes`. The status word and the padding are filled in here. `sent` pulses once a
    result's last beat has been asked for. Backpressure stops the asking, never the fetching.
    """

    o: Any
    stored: Signal
    sent: Signal
    beat: Signal
    number: Signal
    words: Any
    faults: Signal
    closes: Signal

    def __init__(self, config: Config, capacity: int, fetch_delay: int) -> None:
        self.config, self.capacity, self.fetch_delay = config, capacity, fetch_delay
        word = data.ArrayLayout(signed(config.width), config.parts)
        super().__init__(
            {
                "o": Out(stream.Signature(unloader.output_payload(config))),
                "stored": In(1),
                "sent": Out(1),
                "beat": Out(index_bits(Layout(config).out_beats)),
                "number": Out(index_bits(capacity)),
                "words": In(data.ArrayLayout(word, config.elements_per_beat)),
                "faults": In(len(Layout(config).statuses)),
                "closes": In(1),
            }
        )

    @staticmethod
    def delay(fetch_delay: int) -> int:
        """From `stored` until the first beat is offered, if no other frame is being sent."""
        return 1 + fetch_delay + unloader.DELAY

    @staticmethod
    def fifo_depth(fetch_delay: int) -> int:
        """Room for all that is under way when the port stalls, and as much again to restart."""
        return 1 << index_bits(2 * (fetch_delay + _STOPPING))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        depth = self.fifo_depth(self.fetch_delay)
        m.submodules.unloader = out = unloader.Unloader(
            self.config, depth=depth, crowded_at=depth - self.fetch_delay - _STOPPING
        )
        wiring.connect(m, out.o, wiring.flipped(self.o))
        ready = Tally(m, "ready", self.capacity)
        position = FramePosition(m, "issued", Layout(self.config).out_beats)
        issues = ready.any & ~register(m, out.crowded, "crowded", reset=True)
        finishes = issues & position.final
        position.count(issues)
        ready.count(up=self.stored, down=finishes)
        m.d.sync += self.sent.eq(finishes)
        with m.If(finishes):
            m.d.sync += self.number.eq(self.number + 1)
        m.d.comb += [
            self.beat.eq(position.beat),
            out.valid.eq(delay(m, issues, self.fetch_delay, "issued", reset=True)),
            out.faults.eq(self.faults),
            out.closes.eq(self.closes),
        ]
        parts = (part for word in self.words for part in word)
        m.d.comb += [to.eq(part) for to, part in zip(out.element, parts, strict=True)]
        return m
