"""A trace as a person reads it: by pass and step, and in the matrix's own units.

The model reports what the core holds, which is the matrix over a power of two.
"""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.host import Array

Values = dict[str, Any]
Traced = Iterable[tuple[str, Values]]

POWERS = {
    **dict.fromkeys(("u", "v", "p", "q", "test_4"), 0),
    **dict.fromkeys(("gamma", "uM", "vM"), 1),
    **dict.fromkeys(("mu2", "nu2", "rr", "ss", "tau", "gamma2", "norm2", "limit"), 2),
    **dict.fromkeys(("W1u", "W1v", "W2u", "W2v"), 2),
    **dict.fromkeys(("WW11", "WW12", "WW22", "test_3"), 4),
    "gain": -1,
}
"""Scaling the matrix by c scales each of the vector machine's values by c to this power."""

_CONJUGATE, _PASS = "Conjugate step", "Pass, in the units of the pass before"
_MOVES = ("Steps 13-15", "Steps 16-17")
_MAKES_UNIT_ROW = ("lift", "fill", "enlarge", "normalise", "weigh")


class Step(NamedTuple):
    heading: str
    label: str
    values: Values
    pass_number: int = 0
    """From 1, or 0 outside the passes."""
    number: int = 0
    """The steps that this pass has taken so far."""

    @property
    def tau(self) -> float | None:
        """The squared residual, if this is where a pass measures it."""
        if self.label == _CONJUGATE:  # with v along u N, Ross's s is zero and his r is this s/|b|
            return self.values["ss"] / self.values["gamma2"] if self.values["gamma2"] else 0.0
        return self.values.get("tau") if self.pass_number else None


def _times(value: Any, unit: float, power: int) -> Any:
    with np.errstate(over="ignore", invalid="ignore"):
        return value * np.float64(unit) ** power


def _by_passes(traced: Traced, factor: float) -> Iterator[Step]:
    """The vector machine's. Each pass of `guarded` scales what is left of the matrix to norm 1."""
    unit, passes, steps, previous = factor, 0, 0, ""
    seen: Counter[str] = Counter()
    for label, values in traced:
        seen[label] += 1
        is_ending = label.startswith(("Check", "Inverse"))
        powers = POWERS | {"ss": 4} if label == _CONJUGATE else POWERS
        own = {k: _times(x, factor if is_ending else unit, powers[k]) for k, x in values.items()}
        if label == _PASS or (label.startswith("Step 0") and not seen[_PASS]):
            passes, steps = passes + 1, 0
        elif (previous in _MOVES and label not in _MOVES) or previous == label == _CONJUGATE:
            steps += 1
        previous = label
        if is_ending:
            yield Step(f"triplet {seen[label]}", label, own)
        else:
            shown = "What is left" if label == _PASS else label
            yield Step(f"pass {passes}, step {steps}", shown, own, passes, steps)
        if label == _PASS:
            unit *= math.sqrt(values["norm2"])


def _by_rows(traced: Traced, factor: float) -> Iterator[Step]:
    """The streaming core's. A row loses its units once the core has scaled it to about 1."""
    plain: set[str] = set()
    for number, (label, rows) in enumerate(traced, 1):
        rule = label.split()[0]
        if rule in _MAKES_UNIT_ROW:
            plain.add(next(iter(rows)))
        elif rule == "accumulate":
            plain.update(rows)
        own = {name: row if name in plain else row * factor for name, row in rows.items()}
        yield Step("", f"step {number}, {label}", own)


def _power_of_two(a: Array, lowest_square: float) -> float:
    """The divisor that brings the squared norm of `a` into [lowest_square, 4 lowest_square)."""
    top = math.frexp(abs(a).max())[1]
    small = host.times_power_of_two(a[None], -top)  # so that no square leaves the float range
    square = float(np.vdot(small, small).real) / lowest_square
    return math.ldexp(1, top + (math.frexp(square)[1] - 1) // 2) if square else 1.0


def in_own_units(config: Config, a: Array, traced: Traced) -> tuple[float | None, list[Step]]:
    """What the core divided the quantised matrix `a` by, and the steps with that undone.

    A solver's rounds mix G with its inverse, so they have no one factor and stay as they are. So
    do those of a running sum, whose scale `a` alone does not show.
    """
    traced = list(traced)
    if config.architecture.solver or config.forgetting:
        return None, [Step("", label, values) for label, values in traced]
    if config.architecture.hermitian:
        # Rotations keep the norm, so any round shows the factor.
        g = a.conj().T @ a if config.job.sums_rows else a
        held = frobenius(host.hermitian(traced[0][1]["G"]))
        factor = math.ldexp(1, round(math.log2(frobenius(g) / held))) if held else 1.0
        return factor, [Step("", label, {"G": each["G"] * factor}) for label, each in traced]
    if config.architecture.pipelined:
        factor = _power_of_two(a, 0.8)  # as `model/scaling.py` does
        return factor, list(_by_rows(traced, factor))
    factor = _power_of_two(a, 0.25)  # as `model/methods/entry.py` does
    return factor, list(_by_passes(traced, factor))
