"""The streaming core's units, wired together."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring

from ross_svd.hdl.pipeline import delay
from ross_svd.hdl.pipelined.ram import READ_DELAY
from ross_svd.hdl.ports import Core
from ross_svd.hdl.stream.control import Control
from ross_svd.hdl.stream.intake import Intake
from ross_svd.hdl.stream.inverse import Inverse
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.outlet import Outlet
from ross_svd.hdl.stream.solver import Solution, solve
from ross_svd.hdl.stream.stores import RowStore
from ross_svd.hdl.stream.table import INVERTING, PROJECTING, RECORDING, SCALING, does
from ross_svd.hdl.stream.timeline import Timeline
from ross_svd.hdl.stream.timing import timing
from ross_svd.hdl.stream.update import Update
from ross_svd.model.stream.steps import Rule

EARLY, LATE = range(2)
"""A step's rows are read twice: for the products, and again for the update."""


class StreamCore(Core):
    """Many matrices in one pipeline, which starts a beat of some step in every cycle."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        t = timing(self.config)
        g = t.g
        m.submodules.intake = intake = Intake(g, t.waiting)
        m.submodules.control = control = Control(g, t.in_flight, t.waiting, t.results)
        m.submodules.outlet = outlet = Outlet(g, t.results)
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))
        line = Timeline(m, t, control)

        stores = {"n": _row_store(m, line, "n", g.lanes, g.stored_rows)}
        inverse = Inverse(m, line) if g.plan.inverts else None
        if g.q_lanes:
            early = inverse.q_stage - RowStore.READ_DELAY if inverse else 0
            stores["q"] = _row_store(m, line, "q", g.q_lanes, self.config.short, early)
        a, b = (port.data for port in stores["n"].reads[EARLY])
        if g.plan.pivots_on_q(0):
            b = Mux(line.step(t.products).on_q, stores["q"].reads[EARLY][1].data, b)
        m.d.comb += intake.note_number.eq(line.issue[t.ledger - READ_DELAY].staying)
        solution = solve(m, line, a, b, intake.note, inverse.sine if inverse else None)
        _store_verdict(m, line, solution.ledger, outlet)
        if inverse:
            inverse.connect(solution, stores["q"].reads[EARLY][0].data, outlet)
        else:
            _store_values(m, line, solution.ledger, outlet)

        swap = delay(m, solution.swap, t.written - t.update + Update.LEAD, "swap")
        for side, store in stores.items():
            a, b = (port.data for port in store.reads[LATE])
            a = _or_new_row(m, line, a, intake) if side == "n" else a
            first, second = _update(m, line, side, a, b, solution)
            _write_back(m, line, side, store, first, second, swap)
            if outlet.lanes[side]:
                m.d.comb += outlet.vectors[side].eq(second if inverse else first)

        issue, present = line.issue[t.written], line.present[t.written]
        stored = line.once(t.written, present.leaving & issue.step.left, "stored")
        if inverse:
            row = present.staying & issue.step.last_term, issue.staying, issue.step.sum
        else:
            row = present.leaving & does(issue.step, Rule.SEND), issue.leaving, issue.step.b
        ports = outlet.vectors.valid, outlet.vectors.number, outlet.vectors.row
        m.d.comb += [
            *(port.eq(x) for port, x in zip(ports, row, strict=True)),
            outlet.vectors.beat.eq(issue.beat),
            outlet.stored.eq(stored),
            control.stored.eq(stored),
            control.arrived.eq(intake.arrived),
            control.sent.eq(outlet.sent),
            intake.freed.eq(line.once(t.written, present.staying & issue.step.loaded, "freed")),
        ]
        return m


def _row_store(
    m: Module, line: Timeline, side: str, lanes: int, rows: int, early: int = 0
) -> RowStore:
    t = line.timing
    readers = [early, t.update - RowStore.READ_DELAY]
    store = RowStore(t.g.word(lanes), rows, t.slots, readers, t.written)
    m.submodules[f"{side}_rows"] = store
    for stage, (a, b) in zip(readers, store.reads, strict=True):
        m.d.comb += [a.row.eq(line.step(stage).a), b.row.eq(line.step(stage).b)]
    return store


def _store_verdict(m: Module, line: Timeline, ledger: Ledger, outlet: Outlet) -> None:
    now = line.timing.ledger
    opens = line.present[now].leaving & line.step(now).opens
    m.d.comb += [
        outlet.verdict.valid.eq(opens & line.is_last(now)),
        outlet.verdict.number.eq(line.issue[now].leaving),
        Value.cast(outlet.verdict.data)[: ledger.verdict.shape().size].eq(ledger.verdict),
    ]


def _store_values(m: Module, line: Timeline, ledger: Ledger, outlet: Outlet) -> None:
    later = line.timing.ledger + Ledger.VALUE_DELAY
    records = line.present[later].staying & does(line.step(later), *RECORDING, Rule.REMAINDER)
    m.d.comb += [
        outlet.value.valid.eq(records & line.is_last(later)),
        outlet.value.number.eq(line.issue[later].staying),
        outlet.value.row.eq(line.step(later).a),
        outlet.value.data.eq(ledger.value),
    ]


def _or_new_row(m: Module, line: Timeline, a: Any, intake: Intake) -> Any:
    """While a matrix loads, the update scales the intake's row in place of a."""
    t = line.timing
    issue = line.issue[t.update - Intake.WORD_DELAY]
    m.d.comb += [
        intake.address.row.eq(issue.step.a),
        intake.address.beat.eq(issue.beat),
        intake.address.number.eq(issue.staying),
    ]
    return a.shape()(Mux(line.step(t.update).loads, intake.word, a))


def _update(
    m: Module, line: Timeline, side: str, a: Any, b: Any, solution: Solution
) -> tuple[Value, Value]:
    """Q follows N in a rotation and in a phase. A new matrix's Q is the identity."""
    issue = line.issue[line.timing.update - Update.LEAD]
    step, is_q = issue.step, side == "q"
    pivots = does(step, Rule.SEND) & (step.on_q == is_q)
    places = (solution.place, step.diagonal if is_q else solution.place)
    lanes = [Update(line.timing.g.config, scales=not is_q) for _ in a]
    for n, lane in enumerate(lanes):
        m.submodules[f"{side}_update{n}"] = lane
        at_pivot, at_one = ((x.lane == n) & (x.beat == issue.beat) for x in places)
        m.d.comb += [lane.a.eq(a[n]), lane.b.eq(b[n]), lane.matrix.eq(solution.matrix)]
        m.d.comb += lane.marked.eq(Cat(pivots & at_pivot, at_one))
        if is_q:
            m.d.comb += lane.matrix.unit.eq(step.loads)
    return Cat(x.first for x in lanes), Cat(x.second for x in lanes)


def _write_back(
    m: Module, line: Timeline, side: str, store: RowStore, first: Value, second: Value, swap: Value
) -> None:
    """The longer row is put first by exchanging the two addresses."""
    step, (a, b) = line.step(line.timing.written), store.write
    rotates = does(step, Rule.ROTATE)
    finishes = does(step, *PROJECTING, *SCALING, *INVERTING) & (side == "n")
    m.d.comb += [
        a.enable.eq(rotates),
        a.row.eq(Mux(swap, step.b, step.a)),
        a.data.eq(first),
        b.enable.eq(rotates | finishes | step.loads),
        b.row.eq(Mux(swap | does(step, *SCALING, Rule.WEIGH), step.a, step.b)),
        b.data.eq(second),
    ]
