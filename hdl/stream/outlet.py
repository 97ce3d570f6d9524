"""The outlet: results wait here, and leave in order as frames."""

import itertools
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import unloader
from ross_svd.hdl.pipeline import add, delay, extend, one_of, register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, TABLE_DELAY, Word, gather, in_groups, lookup
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.sender import Sender
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.ledger import verdict_layout
from ross_svd.hdl.stream.weights import summary_layout
from ross_svd.model.frames import Layout, Status

_FETCH_DELAY = GATHER_DELAY + 1
"""From a beat's issue to the FIFO. The last cycle rounds."""
FIFO_DEPTH = Sender.fifo_depth(_FETCH_DELAY)


def _element(g: Geometry, side: str, row: int, place: int) -> Word:
    beat, lane = divmod(place, g.lanes if side == "n" else g.q_lanes)
    return Word(side, (row << index_bits(g.beats)) + beat, lane)


def _inverse_table(g: Geometry) -> list[Word | None]:
    """The stored rows run along the long side, so a wide matrix's inverse leaves down them."""
    config = g.config
    entries = itertools.product(range(config.cols), range(config.rows))
    table: list[Word | None] = [
        _element(g, "n", *((i, j) if g.plan.transposed else (j, i))) for i, j in entries
    ]
    if config.variances:
        table += [Word("counts", lane=2), *(Word("value", row) for row in range(config.cols))]
    return table


def frame_table(g: Geometry) -> list[Word | None]:
    """Where each word of a frame comes from. The sender fills in the status."""
    config, plan = g.config, g.plan
    table = [None, Word("counts", lane=0), Word("counts", lane=1)]
    if plan.inverts:
        return table + _inverse_table(g)
    if config.top:
        # The remainder is stored over the last value, which is not sent.
        table.append(Word("value", config.short - 1) if config.top < config.short else None)
    for row in range(max(config.triplets, plan.sent_rows)):
        sides = [("n", config.long * plan.sends_n)]
        if row < config.triplets:
            table.append(Word("value", row))
            sides.insert(plan.transposed, ("q", config.short * plan.sends_q))
        table += (_element(g, side, row, n) for side, length in sides for n in range(length))
    assert len(table) == Layout(config).out_words
    return table


def result_lanes(g: Geometry) -> dict[str, int]:
    """For each side of [N | Q], its lanes in the outlet. An inverse comes by those of N."""
    plan = g.plan
    return {"n": g.lanes * (plan.sends_n or plan.inverts), "q": g.q_lanes * plan.sends_q}


class Outlet(wiring.Component):
    """Holds up to `capacity` results, by their matrices' numbers.

    `stored` says that the next one is complete. Its first beat is offered DELAY cycles later, and
    frames follow one another without a gap. `sent` says that the oldest may be overwritten.
    """

    DELAY = Sender.delay(_FETCH_DELAY)

    o: Any
    stored: Signal
    sent: Signal
    verdict: Any
    value: Any
    vectors: Any

    def __init__(self, g: Geometry, capacity: int) -> None:
        self.g, self.capacity = g, capacity
        self.lanes = result_lanes(g)

        def port(**fields: Any) -> wiring.Member:
            return In(data.StructLayout({"valid": 1, "number": index_bits(capacity), **fields}))

        inverse = {"inverse": summary_layout(g.config)} if g.plan.inverts else {}
        rows = index_bits(max(1, g.result_rows))
        words = {side: g.word(lanes) for side, lanes in self.lanes.items()}
        super().__init__(
            {
                "o": Out(stream.Signature(unloader.output_payload(g.config))),
                "stored": In(1),
                "sent": Out(1),
                "verdict": port(data=data.StructLayout({**verdict_layout(g).members, **inverse})),
                "value": port(row=index_bits(g.config.short), data=g.config.word),
                "vectors": port(row=rows, beat=index_bits(g.beats), **words),
            }
        )

    def _store(self, m: Module, name: str, port: Any, field: str) -> tuple[Ram, int]:
        """A RAM that `port` writes, and the bits of an address within one result."""
        within = Cat(port[key] for key in ("beat", "row") if key in port.shape().members)
        ram = Ram(m, name, port[field].shape(), self.capacity << len(within))
        ram.write(port.valid, Cat(within, port.number), port[field])
        return ram, len(within)

    def _counts(self, verdict: Any) -> list[Value]:
        """A frame's whole numbers. The exponents of an inverse have a sign."""
        if not self.g.plan.inverts:
            return [verdict.rank, verdict.note.exponent]
        summary = verdict.inverse
        return [extend(summary[name], self.g.config.width) for name in summary.shape().members]

    def _round(self, m: Module, word: Value, conjugate: Value, slot: int) -> Value:
        """A stored word as it is sent, a cycle later."""
        config, guard = self.g.config, self.g.config.guard_bits
        word, parts = extend(word, config.parts * config.word), []
        for p in range(config.parts):
            x, negate = word.word_select(p, config.word), conjugate if p else Const(0)
            rounded = add(Mux(negate, ~x, x), Const(1 << guard >> 1), config.word, negate)
            parts.append(register(m, rounded[guard:], f"word{slot}_rounded{p}"))
        return Cat(parts)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config = self.g.config
        m.submodules.sender = sender = Sender(config, self.capacity, _FETCH_DELAY)
        wiring.connect(m, sender.o, wiring.flipped(self.o))
        m.d.comb += [sender.stored.eq(self.stored), self.sent.eq(sender.sent)]
        number = delay(m, sender.number, TABLE_DELAY, "number")
        verdict = self._store(m, "verdicts", self.verdict, "data")[0].read(number)
        inverts, stores = self.g.plan.inverts, {}
        if config.variances or not inverts:
            stores["value"] = self._store(m, "values", self.value, "data")
        for side in filter(self.lanes.get, self.lanes):
            stores[side] = self._store(m, f"{side}_rows", self.vectors, side)

        def read(source: str, within: Value) -> list[Value]:
            if source == "counts":
                return [x.shift_left(config.guard_bits) for x in self._counts(verdict)]
            ram, bits = stores[source]
            stored = ram.read(Cat(extend(within, bits), number))
            return [stored] if source == "value" else list(stored)

        beats = in_groups(frame_table(self.g), config.elements_per_beat)
        turned = "n" if inverts else "q"
        slots = [[x and int(x.source == turned) for x in slot] for slot in zip(*beats, strict=True)]
        conjugates = Cat(lookup(m, "conjugates", sender.beat, slots))
        conjugates = delay(m, conjugates, GATHER_DELAY - TABLE_DELAY, "conjugate")
        for slot, word in enumerate(gather(m, "frame", sender.beat, beats, read)):
            m.d.comb += sender.words[slot].eq(self._round(m, word, conjugates[slot], slot))

        faults = {
            Status.RESIDUAL: verdict.residual,
            Status.ORTHOGONALITY: verdict.orthogonality,
            Status.EARLY_LAST: verdict.note.early,
            Status.MISSING_LAST: verdict.note.missing,
        }
        status = one_of((x, int(bit)) for bit, x in faults.items())
        wait = _FETCH_DELAY - TABLE_DELAY - READ_DELAY
        m.d.comb += [
            sender.faults.eq(delay(m, status, wait, "faults")),
            sender.closes.eq(delay(m, verdict.note.closes, wait, "closes")),
        ]
        return m
