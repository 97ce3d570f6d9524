"""The intake: matrices wait here, in exact integers, for their turn in the loop."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Cat, Signal, Value
from amaranth.lib import wiring

from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.gram import Filling, gram
from ross_svd.hdl.pipeline import delay, register
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.hdl.pipelined.framer import Framer
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, TABLE_DELAY, Word, gather, in_groups
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.model.eigen.gram import entries
from ross_svd.model.frames import Layout


def _as_given(p: Pipeline, g: Geometry, beats: Any, allowed: Value) -> Filling:
    """Each beat is stored as it is. Only the lower triangle is ever read."""
    config, m, taken = g.config, p.m, beats.valid & allowed
    m.d.comb += beats.ready.eq(allowed)
    position = FramePosition(m, "beat", Layout(config).in_beats)
    position.count(taken, restart=beats.payload.last)
    banks, places = {}, {}
    for entry in entries(config):
        beat, slot = divmod(entry.row * config.cols + entry.column, config.elements_per_beat)
        places[entry] = Word(bank := f"bank{slot}_{entry.part}", beat)
        if bank not in banks:
            banks[bank] = register(m, beats.payload.words[slot][entry.part], f"{bank}_code")
    writes, address = register(m, taken, "writes"), register(m, position.beat, "address")
    return Filling(
        taken & beats.payload.last, beats.payload.early, writes, address, banks, places, 1
    )


class Intake:
    """Takes frames from the port, and holds their matrices until they are admitted."""

    def __init__(self, parent: Pipeline, g: Geometry, port: Any) -> None:
        self._p = p = parent.unit("intake", Intake.__doc__)
        m, config = p.m, g.config
        m.submodules.framer = framer = Framer(config, fill=not config.variable_rows)
        wiring.connect(m, wiring.flipped(port), framer.i)
        allowed, self._freed = Signal(name="has_room"), Signal(name="freed")
        filling = (gram if config.gram else _as_given)(p, g, framer.o, allowed)
        self._places = filling.places
        self.groups = in_groups(
            sorted(filling.places, key=lambda x: filling.places[x].address), g.scaler_words
        )
        """The entries in the order in which they are read."""
        self.delay = Framer.DELAY + filling.cycles + 1
        """From the last beat, or the last snapshot's start, until a lone matrix is admitted."""
        self.held = self.delay + len(self.groups) + TABLE_DELAY
        # One more is coming in, and one waits for the loop's next opening.
        self.capacity = 1 << index_bits(2 + -(-self.held // g.period))

        beat, room = framer.o.payload, Tally(m, "room", self.capacity, self.capacity)
        kept = filling.ends & ~beat.dropped
        room.count(up=self._freed, down=kept)
        m.d.comb += allowed.eq(room.any)
        self.arrived = delay(m, kept, filling.cycles, "kept", reset=True)
        number = p.counter("filling", index_bits(self.capacity), self.arrived)
        self._address_bits, self._rams = len(filling.address), {}
        for bank, value in filling.banks.items():
            self._rams[bank] = Ram(m, bank, value.shape(), self.capacity << self._address_bits)
            self._rams[bank].write(filling.writes, Cat(filling.address, number), value)
        self._framing = Ram(m, "framing", 3, self.capacity)
        flags = Cat(filling.early, beat.missing, beat.closes)
        self._framing.write(kept, p.counter("noting", len(number), kept), flags)

    def read(self, admits: Value, phase: Value) -> tuple[list[Staged], Staged]:
        """The `groups` of the matrix admitted in cycle 0, and its early, missing and closes."""
        p, steps = self._p, len(self.groups)
        number = Staged(p.counter("admitted", index_bits(self.capacity), admits, start=-1), 1)
        p.m.d.comb += self._freed.eq(delay(p.m, admits, steps + TABLE_DELAY, "read", reset=True))

        def port(bank: str, address: Value) -> list[Value]:
            within = Cat(address, [0] * self._address_bits)[: self._address_bits]
            return [self._rams[bank].read(Cat(within, p.at(number, TABLE_DELAY)))]

        table = [[entry and self._places[entry] for entry in group] for group in self.groups]
        words = gather(p.m, "entries", phase[: index_bits(steps)], table, port)
        framing = Staged(self._framing.read(number.value), number.stage + READ_DELAY)
        return [Staged(x.as_signed(), GATHER_DELAY) for x in words], framing
