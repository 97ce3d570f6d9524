"""The streaming core's units, wired together. Stages count from a beat's issue."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import wiring

from ross_svd.hdl.outline import built
from ross_svd.hdl.pipelined.ram import READ_DELAY
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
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

    blocks: float
    """Its DSP blocks. Set by `elaborate`."""

    def elaborate(self, platform: Any) -> Pipeline:
        m, t = Module(), timing(self.config)
        g = t.g
        m.submodules.control = control = Control(g, t.in_flight, t.waiting, t.results)
        line = Timeline(m, t, control)
        intake = line.p.add("intake", Intake(g, t.waiting))
        outlet = line.p.add("outlet", Outlet(g, t.results))
        wiring.connect(m, wiring.flipped(self.i), intake.i)
        wiring.connect(m, outlet.o, wiring.flipped(self.o))

        inverse = Inverse(m, line) if g.plan.inverts else None
        stores = {"n": _row_store(line, "n", g.lanes, g.stored_rows, t.products)}
        if g.q_lanes:
            early = inverse.q_stage if inverse else t.products
            stores["q"] = _row_store(line, "q", g.q_lanes, self.config.short, early)
        a, b = stores["n"].rows_for(EARLY)
        if g.plan.pivots_on_q(0):
            on_q, b_of_q = line.step(b.stage).on_q, stores["q"].rows_for(EARLY)[1].value
            b = b.map(lambda b_of_n: Mux(on_q, b_of_q, b_of_n))
        m.d.comb += intake.sideband_number.eq(line.issue(t.ledger - READ_DELAY).staying)
        sideband = Staged(intake.sideband, t.ledger)
        solution = solve(m, line, a, b, sideband, inverse.sine if inverse else None)
        _store_header(line, solution.ledger.header, outlet)
        if inverse:
            inverse.connect(solution, stores["q"].rows_for(EARLY)[0], outlet)
        else:
            _store_values(line, solution.ledger, outlet)

        for side, store in stores.items():
            a, b = store.rows_for(LATE)
            a = _or_new_row(line, a, intake) if side == "n" else a
            first, second = _update(line, side, a, b, solution)
            _write_back(line, side, store, first, second, line.p.at(solution.swap, t.written))
            if outlet.lanes[side]:
                m.d.comb += outlet.vectors[side].eq(second if inverse else first)
        _address_vectors(line, outlet)

        step, present = line.step(t.written), line.present(t.written)
        stored = line.once(t.written, present.leaving & step.left, "stored")
        m.d.comb += [
            outlet.stored.eq(stored),
            control.stored.eq(stored),
            control.arrived.eq(intake.arrived),
            control.sent.eq(outlet.sent),
            intake.freed.eq(line.once(t.written, present.staying & step.loaded, "freed")),
        ]
        self.blocks = line.p.blocks
        return line.p


def _row_store(line: Timeline, side: str, lanes: int, rows: int, early: int) -> RowStore:
    """It gives a step's rows in stage `early`, and again for the update."""
    m, t = line.p.m, line.timing
    readers = [stage - RowStore.READ_DELAY for stage in (early, t.update)]
    store = RowStore(t.g.word(lanes), rows, t.slots, readers, t.written)
    m.submodules[f"{side}_rows"] = store
    for stage, (a, b) in zip(readers, store.reads, strict=True):
        m.d.comb += [a.row.eq(line.step(stage).a), b.row.eq(line.step(stage).b)]
    return store


def _store_header(line: Timeline, header: Staged, outlet: Outlet) -> None:
    opens = line.present(header.stage).leaving & line.step(header.stage).opens
    line.p.m.d.comb += [
        outlet.header.valid.eq(opens & line.is_last(header.stage)),
        outlet.header.number.eq(line.issue(header.stage).leaving),
        outlet.header.data.ledger.eq(header.value),
    ]


def _store_values(line: Timeline, ledger: Ledger, outlet: Outlet) -> None:
    stage = ledger.value.stage
    records = line.present(stage).staying & does(line.step(stage), *RECORDING, Rule.REMAINDER)
    line.p.m.d.comb += [
        outlet.value.valid.eq(records & line.is_last(stage)),
        outlet.value.number.eq(line.issue(stage).staying),
        outlet.value.row.eq(line.step(stage).a),
        outlet.value.data.eq(ledger.value.value),
    ]


def _address_vectors(line: Timeline, outlet: Outlet) -> None:
    """An inverse's rows are stored as their sums end, and other vectors as their matrix leaves."""
    t, port = line.timing, outlet.vectors
    issue, present = line.issue(t.written), line.present(t.written)
    if t.g.plan.inverts:
        valid, number, row = present.staying & issue.step.last_term, issue.staying, issue.step.sum
    else:
        valid = present.leaving & does(issue.step, Rule.SEND)
        number, row = issue.leaving, issue.step.b
    line.p.m.d.comb += [port.valid.eq(valid), port.number.eq(number), port.row.eq(row)]
    line.p.m.d.comb += port.beat.eq(issue.beat)


def _or_new_row(line: Timeline, a: Staged, intake: Intake) -> Staged:
    """While a matrix loads, the update scales the intake's row in place of a."""
    issue = line.issue(a.stage - Intake.WORD_DELAY)
    line.p.m.d.comb += [
        intake.address.row.eq(issue.step.a),
        intake.address.beat.eq(issue.beat),
        intake.address.number.eq(issue.staying),
    ]
    return a.map(lambda row: row.shape()(Mux(line.step(a.stage).loads, intake.word, row)))


def _update(
    line: Timeline, side: str, a: Staged, b: Staged, solution: Solution
) -> tuple[Value, Value]:
    """Q follows N in a rotation and in a phase. A new matrix's Q is the identity."""
    p, t, is_q = line.p, line.timing, side == "q"
    issue, place = line.issue(solution.place.stage), t.g.place(solution.place.value)
    pivots = does(issue.step, Rule.SEND) & (issue.step.on_q == is_q)
    lanes = [built(Update, t.g.config, scales=not is_q, start=a.stage) for _ in a]
    for n, lane in enumerate(lanes):
        p.add(f"{side}_update{n}", lane)
        p.drive(lane.a, a[n])
        p.drive(lane.b, b[n])
        p.drive(lane.matrix, solution.matrix)
        at_place, on_diagonal = (
            (x.lane == n) & (x.beat == issue.beat) for x in (place, issue.step.diagonal)
        )
        p.m.d.comb += lane.pivot.value.eq(pivots & at_place)
        p.m.d.comb += lane.one.value.eq(on_diagonal if is_q else at_place)
        if is_q:
            p.m.d.comb += lane.matrix.value.unit.eq(issue.step.loads)
    first = Cat(p.at(lane.first, t.written) for lane in lanes)
    return first, Cat(p.at(lane.second, t.written) for lane in lanes)


def _write_back(
    line: Timeline, side: str, store: RowStore, first: Value, second: Value, swap: Value
) -> None:
    """The longer row is put first by exchanging the two addresses."""
    step, (a, b) = line.step(line.timing.written), store.write
    rotates = does(step, Rule.ROTATE)
    finishes = does(step, *PROJECTING, *SCALING, *INVERTING) & (side == "n")
    line.p.m.d.comb += [
        a.enable.eq(rotates),
        a.row.eq(Mux(swap, step.b, step.a)),
        a.data.eq(first),
        b.enable.eq(rotates | finishes | step.loads),
        b.row.eq(Mux(swap | does(step, *SCALING, Rule.WEIGH), step.a, step.b)),
        b.data.eq(second),
    ]
