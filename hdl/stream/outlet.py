"""The outlet: results wait here, and leave in order as frames."""

import itertools
from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Cat, Const, Mux, Signal, Value
from amaranth.lib import data

from ross_svd.hdl.pipeline import add, extend, one_of
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import GATHER_DELAY, TABLE_DELAY, Word, gather, in_groups, lookup
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.sender import Sender
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.ledger import header_layout
from ross_svd.hdl.stream.weights import summary_layout
from ross_svd.model.fields import Index, result_fields
from ross_svd.model.frames import Layout, Status

_FETCH_DELAY = GATHER_DELAY + 1
"""From a beat's issue to the FIFO. The last cycle rounds."""
FIFO_DEPTH = Sender.fifo_depth(_FETCH_DELAY)
_INTEGERS = ("rank", "exponent", "variance_exponent")


def _element(g: Geometry, side: str, row: int, place: int) -> Word:
    beat, lane = divmod(place, g.lanes if side == "n" else g.q_lanes)
    return Word(side, (row << index_bits(g.beats)) + beat, lane)


def _source(g: Geometry, name: str, index: Index) -> Word | None:
    """Where one element of a field is kept. The sender fills in the status."""
    config, transposed = g.config, g.plan.transposed
    match name, index:
        case "remainder", () if config.triplets < config.short:
            return Word("value", config.short - 1)  # over the last value, which is not sent
        case "status" | "remainder", ():
            return None
        case "sigma" | "variances", (row,):
            return Word("value", row)
        case "u", (place, row):
            return _element(g, "n" if transposed else "q", row, place)
        case "vh", (row, place):
            return _element(g, "q" if transposed else "n", row, place)
        case "p", (i, j):
            # The stored rows run along the long side, so a wide matrix's inverse leaves down them.
            return _element(g, "n", i, j) if transposed else _element(g, "n", j, i)
    return Word("integers", lane=_INTEGERS.index(name))


def frame_table(g: Geometry) -> list[Word | None]:
    """Where each word of a frame comes from."""
    table: list[Word | None] = [None] * Layout(g.config).out_words
    for field in result_fields(g.config):
        origin = field.origin or (0,) * len(field.shape)
        for index in itertools.product(*map(range, field.shape)):
            in_array = tuple(i + start for i, start in zip(index, origin, strict=True))
            table[field.word(*index)] = _source(g, field.name, in_array)
    return table


def result_lanes(g: Geometry) -> dict[str, int]:
    """For each side of [N | Q], its lanes in the outlet. An inverse comes by those of N."""
    plan = g.plan
    return {"n": g.lanes * (plan.sends_n or plan.inverts), "q": g.q_lanes * plan.sends_q}


class Outlet(Pipeline):
    """Holds up to `capacity` results, by their matrices' numbers, and rounds off the guard bits.

    `header`, `value` and `vectors` are write ports. `stored` says that the next result is complete.
    Its first beat is offered DELAY cycles later, and frames follow one another without a gap.
    `sent` says that the oldest may be overwritten.
    """

    DELAY = Sender.delay(_FETCH_DELAY)

    def __init__(self, g: Geometry, capacity: int) -> None:
        super().__init__(g.config.dsp)
        self.g, self.capacity, self.lanes = g, capacity, result_lanes(g)
        config, inverts = g.config, g.plan.inverts
        header = {"ledger": header_layout(g), "inverse": summary_layout(config) if inverts else 0}
        self.header = self._write_port("header", data=data.StructLayout(header))
        self.value = self._write_port("value", row=index_bits(config.short), data=config.word)
        self.vectors = self._write_port(
            "vectors",
            row=index_bits(max(1, g.result_rows)),
            beat=index_bits(g.beats),
            **{side: g.word(lanes) for side, lanes in self.lanes.items()},
        )

        # Stages count from the sender's asking for a beat.
        self.m.submodules.sender = sender = Sender(config, capacity, _FETCH_DELAY)
        self.o, self.stored, self.sent = sender.o, sender.stored, sender.sent
        number = self.at(Staged(sender.number, 0), TABLE_DELAY, "number")
        headers, _ = self._store("headers", self.header, "data")
        fetched = Staged(headers.read(number), TABLE_DELAY + READ_DELAY)
        words = self._words(sender.beat, number, fetched.value)
        for port, x in (
            (sender.words, self.join("words", *words)),
            (sender.faults, fetched["ledger"].map(_faults)),
            (sender.closes, fetched["ledger"]["sideband"]["closes"]),
        ):
            self.drive(Staged(port, _FETCH_DELAY), x, "fetched")

    def _write_port(self, name: str, **fields: Any) -> Any:
        layout = data.StructLayout({"valid": 1, "number": index_bits(self.capacity), **fields})
        return Signal(layout, name=name)

    def _store(self, name: str, port: data.View, field: str) -> tuple[Ram, int]:
        """A RAM that `port` writes, and the bits of an address within one result."""
        within = Cat(port[key] for key in ("beat", "row") if key in port.shape().members)
        ram = Ram(self.m, name, port[field].shape(), self.capacity << len(within))
        ram.write(port.valid, Cat(within, port.number), port[field])
        return ram, len(within)

    def _integers(self, header: data.View) -> list[Value]:
        """Those of `_INTEGERS` that the frame has. The exponents of an inverse have a sign."""
        if not self.g.plan.inverts:
            return [header.ledger.rank, header.ledger.sideband.exponent]
        summary = header.inverse
        return [extend(summary[name], self.g.config.width) for name in summary.shape().members]

    def _words(self, beat: Value, number: Value, header: data.View) -> Iterator[Staged]:
        """The parts of each word of a beat. The frame has the conjugate of Q, and of an inverse."""
        m, config, inverts = self.m, self.g.config, self.g.plan.inverts
        stores = {x: self._store(f"{x}_rows", self.vectors, x) for x in self.lanes if self.lanes[x]}
        if config.variances or not inverts:
            stores["value"] = self._store("values", self.value, "data")

        def read(source: str, within: Value) -> list[Value]:
            if source == "integers":
                return [x.shift_left(config.guard_bits) for x in self._integers(header)]
            ram, bits = stores[source]
            stored = ram.read(Cat(extend(within, bits), number))
            return [stored] if source == "value" else list(stored)

        def rounded(x: Value, negate: Value | int = 0) -> Value:
            half = Const(1 << config.guard_bits >> 1)
            return add(Mux(negate, ~x, x), half, config.word, negate)[config.guard_bits :]

        beats = in_groups(frame_table(self.g), config.elements_per_beat)
        side = "n" if inverts else "q"
        slots = [[x and int(x.source == side) for x in slot] for slot in zip(*beats, strict=True)]
        conjugates = lookup(m, "conjugates", beat, slots)
        for value, conjugate in zip(gather(m, "frame", beat, beats, read), conjugates, strict=True):
            word = Staged(extend(value, config.parts * config.word), GATHER_DELAY)
            yield self.step("real", rounded, word[: config.word])
            if config.complex:
                negate = Staged(conjugate, TABLE_DELAY)
                yield self.step("imaginary", rounded, word[config.word :], negate)


def _faults(header: data.View) -> Value:
    faults = {
        Status.RESIDUAL: header.residual,
        Status.ORTHOGONALITY: header.orthogonality,
        Status.EARLY_LAST: header.sideband.early,
        Status.MISSING_LAST: header.sideband.missing,
    }
    return one_of((raised, int(bit)) for bit, raised in faults.items())
