"""The front of the pipeline: from a step's two rows to its 2x2 matrix and its ledger entry."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from ross_svd.hdl.pipeline import delay, register, rom
from ross_svd.hdl.stream.coefficients import Coefficients
from ross_svd.hdl.stream.intake import largest_exponent
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.products import Products
from ross_svd.hdl.stream.table import PROJECTING, SCALING, does
from ross_svd.hdl.stream.timeline import Timeline
from ross_svd.hdl.stream.update import matrix_layout
from ross_svd.model.config import Config
from ross_svd.model.stream.intake import load_gain
from ross_svd.model.stream.steps import Rule


class Solution(NamedTuple):
    """The first three stand for all of a step's beats, `Update.LEAD` cycles ahead of the update."""

    matrix: Any
    swap: Value
    place: Any
    """Of the pivot, or of the 1 in a unit row."""
    ledger: Ledger
    inner: Any = None
    """g, exactly, at the coefficient unit's stage."""


def _load_gain(m: Module, config: Config, exponent: Value) -> Any:
    """The model's `load_gain`, a cycle later."""
    gains = [load_gain(config, x)._asdict() for x in range(largest_exponent(config) + 1)]
    layout = data.StructLayout({"value": config.word - 1, "whole": 1})
    table = rom(m, "load_gains", layout, gains, domain="comb")
    m.d.comb += table.addr.eq(exponent)
    return register(m, table.data, "load_gain")


def _lift_gain(m: Module, length: Value) -> Value:
    """2 to the power of the model's `Weight.lift`, a cycle later: the leading one, mirrored."""
    fraction = len(length) - 2
    leading = [length[n] & ~length[n + 1 :].any() for n in reversed(range(fraction - 1))]
    return register(m, Cat(length[fraction - 1 :].any(), *leading, ~length.any()), "lift_gain")


def _matrix(
    m: Module, line: Timeline, unit: Coefficients, live: Value, exponent: Value, weighted: Any
) -> Any:
    """What the step's rule makes of the coefficients, once the ledger has said `live`."""
    config, wait = line.timing.g.config, Ledger.LIVE_DELAY
    step = line.step(line.timing.ledger + wait)
    cosine, sine, small, whole = (
        delay(m, getattr(unit, name), wait, name) for name in ("real", "element", "small", "whole")
    )
    gain = _load_gain(m, config, exponent)
    matrix: Any = Signal(matrix_layout(config), name="next_matrix")
    m.d.comb += [
        matrix.cosine.eq(Mux(does(step, Rule.ROTATE) & ~small, cosine, 1 << (config.word - 2))),
        matrix.first_sine.eq(sine),
        matrix.second_sine.eq(Mux(step.loads, gain.value, sine)),
        matrix.has_cosine.eq(does(step, Rule.ROTATE, *PROJECTING)),
        matrix.whole.eq(Mux(step.loads, gain.whole, does(step, *SCALING) & whole)),
        matrix.unit.eq(does(step, Rule.FILL) | does(step, Rule.LIFT) & ~live),
    ]
    if line.timing.g.plan.inverts:
        lift = _lift_gain(m, unit.real)
        with m.If(step.weigh):
            m.d.comb += [matrix.second_sine.eq(lift), matrix.whole.eq(1)]
        with m.If(step.refine | step.accumulate):
            m.d.comb += [matrix.second_sine.eq(weighted), matrix.has_cosine.eq(~step.first_term)]
    return matrix


def solve(m: Module, line: Timeline, a: Any, b: Any, note: Any, weighted: Any = None) -> Solution:
    """The rows come at the products' stage, and the intake's `note` at the ledger's.

    An inverse's `weighted` sine comes with the ledger's `live`.
    """
    t = line.timing
    m.submodules.products = products = Products(t.g, t.slots)
    m.submodules.coefficients = unit = Coefficients(t.g)
    m.submodules.ledger = ledger = Ledger(t.g, t.slots)
    step = line.step(t.coefficients)
    m.d.comb += [
        products.step.eq(line.step(t.products)),
        products.beat.eq(line.issue[t.products].beat),
        products.a.eq(a),
        products.b.eq(b),
        unit.sums.eq(products.sums),
        unit.mode.rotation.eq(does(step, Rule.ROTATE)),
        unit.mode.phase.eq(does(step, Rule.SEND)),
        unit.mode.gain.eq(does(step, *SCALING, Rule.REMAINDER)),
        ledger.step.eq(line.step(t.ledger)),
        ledger.note.eq(note),
        ledger.length.eq(unit.real),
        ledger.overlap.eq(unit.element),
        ledger.whole.eq(unit.whole),
    ]
    stage = t.ledger + Ledger.LIVE_DELAY
    matrix = _matrix(m, line, unit, ledger.live, note.exponent, weighted)
    return Solution(
        line.hold(stage, matrix, "matrix"),
        line.hold(stage, delay(m, unit.swap, Ledger.LIVE_DELAY, "swap"), "held_swap"),
        line.hold(stage, delay(m, products.place, stage - t.coefficients, "place"), "held_place"),
        ledger,
        products.sums.g,
    )
