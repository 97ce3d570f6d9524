"""The front of the pipeline: from a step's two rows to its 2x2 matrix and its ledger entry."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value

from ross_svd.hdl.outline import built
from ross_svd.hdl.pipeline import rom
from ross_svd.hdl.pipelined.staged import Staged
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.products import Products
from ross_svd.hdl.stream.table import PROJECTING, SCALING, does
from ross_svd.hdl.stream.timeline import Timeline
from ross_svd.hdl.stream.update import Update, matrix_layout
from ross_svd.model.stream.intake import largest_exponent, load_gain
from ross_svd.model.stream.steps import Rule


class Solution(NamedTuple):
    """The first three stand in all of a step's beats, in time for the update."""

    matrix: Staged
    swap: Staged
    place: Staged
    """Of the pivot, or of the 1 in a unit row."""
    ledger: Ledger
    inner: Staged | None = None
    """g, exactly."""


def _load_gain(line: Timeline, exponent: Staged) -> tuple[Staged, Staged]:
    """The model's `load_gain`: its value, and whether that is whole."""
    p, config = line.p, line.timing.g.config
    gains = (load_gain(config, x) for x in range(largest_exponent(config) + 1))
    table = rom(p.m, "load_gains", config.word, [x.value << 1 | x.whole for x in gains], "comb")
    p.m.d.comb += table.addr.eq(exponent.value)
    gain = p.step("load_gain", Cat, Staged(table.data, exponent.stage))
    return gain[1:], gain[0]


def _lift_gain(length: Value) -> Value:
    """2 to the power of the model's `Weight.lift`: the leading one, mirrored."""
    fraction = len(length) - 2
    leading = [length[n] & ~length[n + 1 :].any() for n in reversed(range(fraction - 1))]
    return Cat(length[fraction - 1 :].any(), *leading, ~length.any())


def _matrix(
    line: Timeline, unit: Coefficients, live: Staged, exponent: Staged, weighted: Staged | None
) -> Staged:
    """What the step's rule makes of the coefficients."""
    p, m, config = line.p, line.p.m, line.timing.g.config
    operands = unit.real, unit.element, unit.small, unit.whole, live, *_load_gain(line, exponent)
    (cosine, sine, small, whole, is_live, gain, whole_gain), stage = p.align("matrix", *operands)
    step = line.step(stage)
    matrix: Any = Signal(matrix_layout(config), name="next_matrix")
    m.d.comb += [
        matrix.cosine.eq(Mux(does(step, Rule.ROTATE) & ~small, cosine, 1 << (config.word - 2))),
        matrix.first_sine.eq(sine),
        matrix.second_sine.eq(Mux(step.loads, gain, sine)),
        matrix.has_cosine.eq(does(step, Rule.ROTATE, *PROJECTING)),
        matrix.whole.eq(Mux(step.loads, whole_gain, does(step, *SCALING) & whole)),
        matrix.unit.eq(does(step, Rule.FILL) | does(step, Rule.LIFT) & ~is_live),
    ]
    if weighted is not None:
        lift = p.at(p.step("lift_gain", _lift_gain, unit.real), stage)
        weighted_sine = p.at(weighted, stage)
        with m.If(step.weigh):
            m.d.comb += [matrix.second_sine.eq(lift), matrix.whole.eq(1)]
        with m.If(step.refine | step.accumulate):
            m.d.comb += matrix.second_sine.eq(weighted_sine)
            m.d.comb += matrix.has_cosine.eq(~step.first_term)
    return Staged(matrix, stage)


def solve(
    m: Module, line: Timeline, a: Staged, b: Staged, note: Staged, weighted: Staged | None = None
) -> Solution:
    """`note` is the sideband of a matrix that loads, and `weighted` is an inverse's sine."""
    p, t = line.p, line.timing
    products = p.add("products", Products(t.g, t.slots, t.products))
    unit = p.add("coefficients", built(Coefficients, t.g, t.coefficients))
    ledger = p.add("ledger", Ledger(t.g, t.slots, t.ledger))
    line.feed(products.issued, products.beat)
    line.feed(ledger.issued)
    step, mode = line.step(unit.mode.stage), unit.mode.value
    m.d.comb += [
        mode.rotation.eq(does(step, Rule.ROTATE)),
        mode.phase.eq(does(step, Rule.SEND)),
        mode.gain.eq(does(step, *SCALING, Rule.REMAINDER)),
    ]
    p.drive(products.a, a)
    p.drive(products.b, b)
    p.drive(unit.sums, products.sums)
    p.drive(ledger.sideband, note)
    p.drive(ledger.length, unit.real)
    p.drive(ledger.overlap, unit.element)
    p.drive(ledger.whole, unit.whole, "whole")

    matrix, ready = _matrix(line, unit, ledger.live, note["exponent"], weighted), t.update
    return Solution(
        line.for_all_beats("matrix", matrix, ready - Update.LEAD),
        line.for_all_beats("swap", unit.swap, ready - Update.LEAD),
        line.for_all_beats("place", products.place.map(Value.cast), ready - Update.LEAD),
        ledger,
        products.sums["g"],
    )
