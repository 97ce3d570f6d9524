"""The intake: matrices wait here, in exact integers, for their turn in the loop."""

from __future__ import annotations

from typing import Any

from amaranth.hdl import Cat, Signal, Value
from amaranth.lib import wiring

from ross_svd.hdl.pipeline import delay, register
from ross_svd.hdl.pipelined.counters import FramePosition, Tally, index_bits
from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.pipelined.framer import Framer
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, TABLE_DELAY, Word, gather
from ross_svd.hdl.pipelined.gram import Filling, gram
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout
from ross_svd.model.gram import entries


def _as_given(p: Pipeline, g: Folding, beats: Any, allowed: Value) -> Filling:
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

    def __init__(self, parent: Pipeline, g: Folding, port: Any) -> None:
        self._p = p = parent.unit("intake", Intake.__doc__)
        m, config = p.m, g.config
        m.submodules.framer = framer = Framer(config, fill=not config.variable_rows)
        wiring.connect(m, wiring.flipped(port), framer.i)
        allowed, self._freed = Signal(name="has_room"), Signal(name="freed")
        filling = (gram if config.has_gram_unit else _as_given)(p, g, framer.o, allowed)
        self._places = filling.places
        self.groups = g.read_order(filling.places)
        """The entries in the order in which they are read."""
        self.delay = Framer.DELAY + filling.cycles + 1
        """From the last beat, or the last snapshot's start, until a lone matrix is admitted."""
        self.held = self.delay + len(self.groups) + TABLE_DELAY
        # One more is coming in, and one waits for the loop's next opening.
        self.capacity = 1 << index_bits(2 + ceil_div(self.held, g.period))

        beat, room = framer.o.payload, Tally(m, "room", self.capacity, self.capacity)
        kept = filling.ends & ~beat.dropped
        self.snapshots, self.kept = filling.snapshots, kept
        """The Gram unit's rows as they come, and whether the frame that they end gets a result."""
        room.count(up=self._freed, down=kept)
        m.d.comb += allowed.eq(room.any)
        self.arrived = delay(m, kept, filling.cycles, "kept", reset=True)
        number = p.counter("filling", index_bits(self.capacity), self.arrived)
        self._address_bits, self._rams = len(filling.address), {}
        for bank, value in filling.banks.items():
            self._rams[bank] = Ram(m, bank, value.shape(), self.capacity << self._address_bits)
            self._rams[bank].write(filling.writes, Cat(filling.address, number), value)
        ridge = [filling.snapshots.ridge] if filling.snapshots and config.ridge else []
        cold = [beat.cold] if config.keeps_state else []
        flags = Cat(filling.early, beat.missing, beat.closes, *cold, *ridge)
        self._framing = Ram(m, "framing", len(flags), self.capacity)
        self._framing.write(kept, p.counter("noting", len(number), kept), flags)

    def read(self, admits: Value, phase: Value) -> tuple[list[Staged], Staged]:
        """The `groups` of the matrix admitted in cycle 0, and its early, missing and closes.

        Above those come its cold flag with `forgetting`, and delta with `ridge`.
        """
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
