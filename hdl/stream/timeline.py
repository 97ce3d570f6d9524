"""The control's word, delayed to every stage of the pipeline."""

from typing import Any

from amaranth.hdl import Const, Module, Signal, Value
from amaranth.lib import data

from ross_svd.hdl.pipeline import register, storage
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.stream.control import Control
from ross_svd.hdl.stream.intake import Intake
from ross_svd.hdl.stream.stores import RowStore
from ross_svd.hdl.stream.timing import Timing


class Timeline:
    """`issue(t)` and `present(t)` describe the beat that was issued t cycles ago.

    `p` is the core's pipeline, whose stages count from a beat's issue too.
    """

    def __init__(self, m: Module, timing: Timing, control: Control) -> None:
        self.p, self.timing = Pipeline(timing.g.config.dsp, m), timing
        self._words = {0: (control.issue, control.present)}
        self._second_read = timing.update - max(RowStore.READ_DELAY, Intake.WORD_DELAY)

    def _word(self, stage: int) -> tuple[data.View, data.View]:
        if stage in self._words:
            return self._words[stage]
        m = self.p.m
        if stage == self._second_read:
            # A step is the same in all its beats, so one register delays it by all of them.
            start = stage - self.timing.g.beats
            before, present = self._word(start)
            issue: Any = Signal(before.shape(), name="late_issue")
            m.d.comb += issue.eq(self.hold(start, before, "held_issue"))
            m.d.comb += issue.beat.eq(before.beat)
            present = self.hold(start, present, "held_present", reset=True)
        else:
            before, present = self._word(stage - 1)
            issue = register(m, before, f"issue_{stage}")
            present = register(m, present, f"present_{stage}", reset=True)
        self._words[stage] = issue, present
        return issue, present

    def issue(self, stage: int) -> data.View:
        return self._word(stage)[0]

    def present(self, stage: int) -> data.View:
        return self._word(stage)[1]

    def step(self, stage: int) -> data.View:
        return self.issue(stage).step

    def feed(self, step: Staged, beat: Staged | None = None) -> None:
        """Drive a unit's ports for the step and its beat."""
        self.p.m.d.comb += step.value.eq(self.step(step.stage))
        if beat is not None:
            self.p.m.d.comb += beat.value.eq(self.issue(beat.stage).beat)

    def is_last(self, stage: int) -> Value:
        """Whether a step's last beat is at this stage."""
        beats = self.timing.g.beats
        if beats == 1:
            return Const(1)
        return register(self.p.m, self.issue(stage - 1).beat == beats - 1, f"last_beat_{stage}")

    def hold(self, stage: int, value: Any, name: str, *, reset: bool = False) -> Any:
        """`value` as it is in a step's last beat, for as many cycles after that as a step has."""
        held, ends = storage(value.shape(), name, reset=reset), self.is_last(stage)
        with self.p.m.If(ends):
            self.p.m.d.sync += Value.cast(held).eq(value)
        return held

    def for_all_beats(self, name: str, x: Staged, stage: int) -> Staged:
        """`x`, which counts only in a step's last beat, at `stage` in every beat of that step."""
        start = stage - self.timing.g.beats
        return Staged(self.hold(start, self.p.at(x, start, name), f"held_{name}"), stage)

    def once(self, stage: int, condition: Value, name: str) -> Value:
        """A pulse after each step that meets the condition."""
        return register(self.p.m, condition & self.is_last(stage), name, reset=True)
