"""Control signals for a pipeline whose schedule repeats, given by the cycles in which they hold."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from amaranth.hdl import Const, Mux, Signal, Value

from ross_svd.hdl.pipeline import KEPT_APART, register, storage
from ross_svd.hdl.pipelined.gather import TABLE_DELAY, lookup
from ross_svd.hdl.pipelined.staged import Pipeline, Staged

Column = Mapping[int, int]
"""A signal's value in some cycles."""

_LONGEST_WHOLE = 64
"""Of a longer period, only the cycles that matter are stored."""
_WINDOW_DELAY = 2


class Timetable:
    """`phase` counts the cycles of a `period`. Times may be later than the first period.

    While the pipeline is empty the phase may rest at 0, which starts every table afresh.
    """

    def __init__(self, period: int, phase: Value) -> None:
        self.period, self.phase = period, phase

    def signals(
        self, p: Pipeline, name: str, columns: Sequence[Column], idle: int | None = None
    ) -> list[Value]:
        """Each column from a register. In all other cycles it is `idle`, or anything if None."""
        name, times = p.name(name), [time for column in columns for time in column]
        if not times:
            return [Const(idle or 0, 1) for _ in columns]
        first, length, index = TABLE_DELAY, self.period, self.phase
        if self.period > max(_LONGEST_WHOLE, max(times) - min(times) + 1):
            first, length = min(times), max(times) - min(times) + 2
            assert first >= TABLE_DELAY + _WINDOW_DELAY
            index = Signal(range(length), name=f"{name}_index", reset_less=True)
            starts = self.pulse(p, first - TABLE_DELAY - 1)
            p.m.d.sync += index.eq(Mux(starts, 0, index + (index != length - 1)))
        rows: list[list[int | None]] = [[idle] * length for _ in columns]
        for row, column in zip(rows, columns, strict=True):
            for time, value in column.items():
                row[(time - first) % self.period] = value
        return lookup(p.m, name, index, rows)

    def scattered(
        self, p: Pipeline, name: str, columns: Sequence[Column], idle: int | None = None
    ) -> list[Value]:
        """`signals` for loads all over the device: even equal columns get a register each."""
        early = [{time - 1: value for time, value in column.items()} for column in columns]
        signals = self.signals(p, name, early, idle)
        for n, column in enumerate(columns):
            if len({*column.values(), idle} - {None}) > 1:
                signals[n] = p.copy(f"own_{name}", Staged(signals[n], 0)).value
        return signals

    def series(self, p: Pipeline, name: str, values: Sequence[int], stage: int) -> Staged:
        """`values` in the cycles from `stage` on, and zero after them."""
        (signal,) = self.signals(p, name, [dict(enumerate(values, stage))], idle=0)
        return Staged(signal, stage)

    def pulse(self, p: Pipeline, time: int) -> Value:
        phase = (time - 1) % self.period
        pulse = register(p.m, self.phase == phase, p.name(f"after_phase{phase}"), reset=True)
        if p.spans_device:
            pulse.attrs.update(KEPT_APART)
        return pulse

    def keep(self, p: Pipeline, name: str, x: Staged, stage: int | None = None) -> Staged:
        """`x` for a whole period from `stage` on, by default from the next cycle.

        It waits in a shift register that moves once in a period.
        """
        moves = [(self.pulse(p, x.stage), 1)]
        if stage is not None and stage != x.stage + 1:
            assert stage > x.stage
            moves = [(moves[0][0], 1 + (stage - x.stage - 2) // self.period)]
            moves.append((self.pulse(p, stage - 1), 1))
        value = x.value
        for pulse, count in moves:
            with p.m.If(pulse):
                for _ in range(count):
                    kept = storage(value.shape(), p.name(name))
                    p.m.d.sync += kept.eq(value)
                    value = kept
        return Staged(value, x.stage + 1 if stage is None else stage)

    def until(self, p: Pipeline, name: str, x: Staged, stage: int) -> Staged:
        """`keep`, unless `x` comes no earlier than `stage`."""
        return self.keep(p, name, x, stage) if x.stage < stage else x

    def step(self, p: Pipeline, name: str, function: Callable[..., Any], *xs: Staged) -> Staged:
        """`Pipeline.step` for values that come once in a period, which need no delay line."""
        stage = max(x.stage for x in xs)
        return p.step(name, function, *(self.until(p, f"for_{name}", x, stage) for x in xs))

    def fold(
        self, p: Pipeline, name: str, function: Callable[..., Any], x: Staged, count: int, bits: int
    ) -> Staged:
        """The sum, or the like, of a series of `count` unsigned items. It holds for one cycle."""
        total = Signal(bits, name=p.name(name), reset_less=True)
        p.m.d.sync += total.eq(function(Mux(self.pulse(p, x.stage), 0, total), x.value))
        return Staged(total, x.stage + count)
