"""The control table: the model's steps as words of a ROM."""

import functools
import operator
from typing import Any

from amaranth.hdl import Const, Value
from amaranth.lib import data

from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Staged
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.model.stream.steps import Rule, Step

SCALING = (Rule.LIFT, Rule.FILL, Rule.ENLARGE, Rule.NORMALISE)
"""These write a multiple of row a, or a unit row, back to a."""
PROJECTING = (Rule.PROJECT, Rule.REPROJECT)
INVERTING = (Rule.WEIGH, Rule.REFINE, Rule.ACCUMULATE)
RECORDING = (Rule.MEASURE, Rule.LIFT, Rule.WEIGH)
"""These give a singular value."""

_FLAGS = {
    "opens": "a period's first step: one matrix starts to leave, and the next to load",
    "loads": "row a of the new matrix is written",
    "loaded": "it is the last such row",
    "left": "the old matrix's result is complete after this step",
    "alone": "b is a",
    "on_q": "the pivot is sought in Q",
    "wanted": "a is one of the `top` rows",
    "gathers": "a's square goes into the remainder",
    "gathered": "the remainder already holds a square",
}


def step_layout(g: Geometry) -> data.StructLayout:
    """The rows, the place of the 1 in a new row of Q, a bit for each rule in use, and `_FLAGS`.

    ACCUMULATE has the spare row as its b. It adds a term to row `sum` of the inverse, and
    `diagonal` is then the place of its entry of Q.
    """
    bits = [*(rule.name.lower() for rule in g.rules), *_FLAGS]
    rows = {"a": g.row_bits, "b": g.row_bits, "diagonal": g.place}
    if g.plan.inverts:
        rows |= {"sum": index_bits(g.config.short), "first_term": 1, "last_term": 1}
    return data.StructLayout({**rows, **dict.fromkeys(bits, 1)})


def does(step: data.View, *rules: Rule) -> Value:
    """Whether a step has one of these rules."""
    names = (rule.name.lower() for rule in rules)
    bits = (step[name] for name in names if name in step.shape().members)
    return functools.reduce(operator.or_, bits, Const(0))


def doing(issued: Staged, *rules: Rule) -> Staged:
    """`does`, for a step that knows its stage."""
    return issued.map(lambda step: does(step, *rules))


def _place_in_q(g: Geometry, column: int) -> dict[str, int]:
    beat, lane = divmod(column, g.q_lanes) if g.q_lanes and column < g.config.short else (0, 0)
    return {"lane": lane, "beat": beat}


def _exchange(g: Geometry, row: int) -> dict[str, Any]:
    """Sending writes no row back, which leaves the write port to the next matrix."""
    return {
        "a": row,
        "b": row,
        "diagonal": _place_in_q(g, row),
        "opens": row == 0,
        "loads": row < g.config.short,
        "loaded": row == g.config.short - 1,
        "left": row == g.leaving_steps - 1,
        "on_q": g.plan.pivots_on_q(row),
        **({"send": 1} if row < g.plan.sent_rows else {}),
    }


def _encode(g: Geometry, step: Step) -> dict[str, Any]:
    top, spare = g.config.triplets, g.config.short
    if step.rule == Rule.ACCUMULATE:
        term = {"sum": step.b, "first_term": step.a == 0, "last_term": step.a == spare - 1}
        return {
            "a": step.a,
            "b": spare,
            "diagonal": _place_in_q(g, step.b),
            "accumulate": 1,
            **term,
        }
    return {
        "a": step.a,
        "b": step.b,
        step.rule.name.lower(): 1,
        "alone": step.a == step.b,
        "wanted": step.a < top,
        "gathers": step.rule == Rule.MEASURE and step.a >= top,
        "gathered": step.a > top,
    }


def issue_order(g: Geometry, in_flight: int) -> list[dict[str, Any]]:
    """One period in the order issued: a matrix's steps are `in_flight` places apart."""
    steps = [*(_exchange(g, row) for row in range(g.plan.rows)), *(_encode(g, s) for s in g.body)]
    table: list[dict[str, Any]] = [{}] * g.period
    for number, step in enumerate(steps):
        table[number * in_flight % g.period] = step
    return table
