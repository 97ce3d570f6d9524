"""The outlet: results wait here, and leave in order as frames."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ross_svd.hdl import unloader
from ross_svd.hdl.pipeline import add, delay, delays, one_of, register, rom
from ross_svd.hdl.pipelined.counters import Tally, index_bits
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.ledger import verdict_layout
from ross_svd.model.frames import Layout, Status

FIFO_DEPTH = 16
_FETCH_DELAY = 2 + READ_DELAY + 2
"""From a beat's issue to the FIFO: the frame's table, the RAMs, the choice, and the rounding."""


def frame_table(g: Geometry) -> list[dict[str, int]]:
    """Where each beat of a frame comes from. The unloader fills in the status."""
    config, plan = g.config, g.plan
    table = [{}, {"rank": 1}, {"exponent": 1}]
    if config.top:
        # The remainder is stored over the last value, which is not sent.
        table.append({"value": 1, "row": config.short - 1} if config.top < config.short else {})
    for row in range(max(config.triplets, plan.sent_rows)):
        sides = [("n", g.lanes, config.long * plan.sends_n)]
        if row < config.triplets:
            table.append({"value": 1, "row": row})
            sides.insert(plan.transposed, ("q", g.q_lanes, config.short * plan.sends_q))
        for side, lanes, length in sides:
            places = (divmod(n, lanes) for n in range(length))
            table += ({"row": row, "beat": beat, f"{side}{lane}": 1} for beat, lane in places)
    assert len(table) == Layout(config).out_beats
    return table


class Outlet(wiring.Component):
    """Holds up to `capacity` results, by their matrices' numbers.

    `stored` says that the next one is complete. Its first beat is offered DELAY cycles later, and
    frames follow one another without a gap. `sent` says that the oldest may be overwritten.
    """

    DELAY = 1 + _FETCH_DELAY + unloader.DELAY

    o: Any
    stored: Signal
    sent: Signal
    verdict: Any
    value: Any
    vectors: Any

    def __init__(self, g: Geometry, capacity: int) -> None:
        self.g, self.capacity = g, capacity
        self.lanes = {"n": g.lanes * g.plan.sends_n, "q": g.q_lanes}

        def port(**fields: Any) -> wiring.Member:
            return In(data.StructLayout({"valid": 1, "number": index_bits(capacity), **fields}))

        words = {side: g.word(lanes) for side, lanes in self.lanes.items()}
        super().__init__(
            {
                "o": Out(stream.Signature(unloader.output_payload(g.config))),
                "stored": In(1),
                "sent": Out(1),
                "verdict": port(data=verdict_layout(g)),
                "value": port(row=index_bits(g.config.short), data=g.config.word),
                "vectors": port(row=index_bits(g.leaving_steps), beat=index_bits(g.beats), **words),
            }
        )

    def _fetch(self, m: Module, name: str, port: Any, field: str, entry: Any, number: Value) -> Any:
        """A RAM that `port` writes, read where the frame's table says."""
        keys = [key for key in ("beat", "row") if key in port.shape().members]
        address = Cat(*(port[key] for key in keys), port.number)
        ram = Ram(m, name, port[field].shape(), 1 << len(address))
        ram.write(port.valid, address, port[field])
        return ram.read(Cat(*(entry[key][: len(port[key])] for key in keys), number))

    def _issue(self, m: Module, crowded: Value) -> tuple[Value, Any, Value]:
        """Whether a beat is issued; and two cycles later its entry and its result's number."""
        table = frame_table(self.g)
        beat = Signal(range(len(table)))
        number = Signal(index_bits(self.capacity))
        ready, last = Tally(m, "ready", self.capacity), Signal(name="last")
        issues = ready.any & ~register(m, crowded, "crowded", reset=True)
        ready.count(up=self.stored, down=issues & last)
        with m.If(issues):
            m.d.sync += [beat.eq(Mux(last, 0, beat + 1)), last.eq(beat == len(table) - 2)]
            m.d.sync += number.eq(number + last)
        m.d.sync += self.sent.eq(issues & last)
        sources = (f"{side}{n}" for side, lanes in self.lanes.items() for n in range(lanes))
        fields = dict.fromkeys(("rank", "exponent", "value", *sources), 1)
        layout = data.StructLayout(
            {"row": self.g.row_bits, "beat": index_bits(self.g.beats), **fields}
        )
        port = rom(m, "frame", layout, table)
        m.d.comb += port.addr.eq(beat)
        return issues, register(m, port.data, "entry"), delay(m, number, 2, "number")

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        config, guard = self.g.config, self.g.config.guard_bits
        # Two cycles to stop issuing, and then all that is under way must still fit.
        crowded_at = FIFO_DEPTH - _FETCH_DELAY - 2
        m.submodules.unloader = out = unloader.Unloader(
            config, depth=FIFO_DEPTH, crowded_at=crowded_at
        )
        wiring.connect(m, out.o, wiring.flipped(self.o))
        issues, entry, number = self._issue(m, out.crowded)
        verdict = self._fetch(m, "verdicts", self.verdict, "data", entry, number)
        value = self._fetch(m, "values", self.value, "data", entry, number)
        words = {
            side: self._fetch(m, f"{side}_rows", self.vectors, side, entry, number)
            for side, lanes in self.lanes.items()
            if lanes
        }
        *_, source = delays(m, entry, READ_DELAY, "entry")
        counts = {"rank": verdict.rank, "exponent": verdict.note.exponent}
        scalars = [(source[name], x.shift_left(guard)) for name, x in counts.items()]
        of_q = register(m, Cat(source[f"q{n}"] for n in range(self.lanes["q"])).any(), "of_q")
        for part, element in enumerate(out.element):
            choices = [*scalars, (source["value"], value)] if part == 0 else []
            for side, word in words.items():
                choices += (
                    (source[f"{side}{n}"], x[part].as_unsigned()) for n, x in enumerate(word)
                )
            chosen = Signal(config.word, name=f"chosen{part}", reset_less=True)
            m.d.sync += chosen.eq(one_of(choices))
            conjugate = of_q & (part == 1)
            rounded = add(
                Mux(conjugate, ~chosen, chosen), Const(1 << guard >> 1), config.word, conjugate
            )
            m.d.comb += element.eq(register(m, rounded[guard:], f"rounded{part}"))

        faults = {
            Status.RESIDUAL: verdict.residual,
            Status.ORTHOGONALITY: verdict.orthogonality,
            Status.EARLY_LAST: verdict.note.early,
            Status.MISSING_LAST: verdict.note.missing,
        }
        m.d.comb += [
            out.valid.eq(delay(m, issues, _FETCH_DELAY, "issued", reset=True)),
            out.faults.eq(
                delay(m, one_of((x, int(bit)) for bit, x in faults.items()), 2, "faults")
            ),
            out.closes.eq(delay(m, verdict.note.closes, 2, "closes")),
        ]
        return m
