"""The control's word, delayed to every stage of the pipeline."""

from typing import Any

from amaranth.hdl import Const, Module, Signal, Value

from ross_svd.hdl.pipeline import delays, register, storage
from ross_svd.hdl.stream.control import Control
from ross_svd.hdl.stream.intake import Intake
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.stores import RowStore
from ross_svd.hdl.stream.timing import Timing


class Timeline:
    """`issue[t]` and `present[t]` describe the beat that was issued t cycles ago."""

    def __init__(self, m: Module, timing: Timing, control: Control) -> None:
        self._m, self.timing, beats = m, timing, timing.g.beats
        early = timing.ledger + Ledger.VALUE_DELAY
        self.issue = dict(enumerate(delays(m, control.issue, early, "issue")))
        self.present = dict(enumerate(delays(m, control.present, early, "present", reset=True)))

        # A step is the same in all its beats, so one register delays it by all of them.
        late = timing.update - max(RowStore.READ_DELAY, Intake.WORD_DELAY)
        held, count = late - beats, timing.written - late
        issue: Any = Signal(control.issue.shape(), name="late_issue")
        m.d.comb += issue.eq(self.hold(held, self.issue[held], "held_issue"))
        m.d.comb += issue.beat.eq(self.issue[held].beat)
        present = self.hold(held, self.present[held], "held_present", reset=True)
        self.issue |= enumerate(delays(m, issue, count, "late_issue"), late)
        self.present |= enumerate(delays(m, present, count, "late_present", reset=True), late)

    def step(self, stage: int) -> Any:
        return self.issue[stage].step

    def is_last(self, stage: int) -> Value:
        """Whether a step's last beat is at this stage."""
        beats = self.timing.g.beats
        if beats == 1:
            return Const(1)
        return register(self._m, self.issue[stage - 1].beat == beats - 1, f"last_beat_{stage}")

    def hold(self, stage: int, value: Any, name: str, *, reset: bool = False) -> Any:
        """`value` as it is in a step's last beat, for as many cycles after that as a step has."""
        held, ends = storage(value.shape(), name, reset=reset), self.is_last(stage)
        with self._m.If(ends):
            self._m.d.sync += Value.cast(held).eq(value)
        return held

    def once(self, stage: int, condition: Value, name: str) -> Value:
        """A pulse after each step that meets the condition."""
        return register(self._m, condition & self.is_last(stage), name, reset=True)
