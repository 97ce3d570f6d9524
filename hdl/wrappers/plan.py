"""What stands between the ports and an architecture's core, and what that does to the cycles."""

from __future__ import annotations

import functools
import math
from collections import Counter
from dataclasses import dataclass, replace

from ross_svd.hdl.architectures import HARDWARE
from ross_svd.hdl.budget import Budget, Survey, allot
from ross_svd.hdl.hardware import Cost, Hardware
from ross_svd.hdl.wrappers.converters import Joiner
from ross_svd.hdl.wrappers.queue import Queue
from ross_svd.model.config import ELEMENTS_PER_BEAT, Config
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout
from ross_svd.model.run import Run

MERGE_DELAY = 1
"""The register in which the copies' results meet."""
SNAPSHOT_QUEUE = 1024
"""The most beats of snapshots that queue for a copy. A frame of them may be a million words."""
_ONE_SNAPSHOT = Run([], Counter(), snapshots=1)


class _BudgetConfig(Config):
    """A config whose `dsp` is a `Budget` or a `Survey`.

    Those equal the plain setting. Its own class keeps caches from taking it for the plain config.
    """


def _with_dsp(config: Config, dsp: str, max_dsps: int | None) -> Config:
    return _BudgetConfig.from_options(config.to_options() | {"dsp": dsp, "max_dsps": max_dsps})


@dataclass(frozen=True)
class Plan:
    config: Config

    @property
    def hardware(self) -> Hardware:
        return HARDWARE[self.config.architecture]

    def _single(self, per_beat: int) -> Config:
        config = self.config
        tdata = config.tdata_width and config.tdata_width * per_beat // config.elements_per_beat
        lanes = min(config.lanes, self.hardware.most_lanes(config))
        alone = replace(config, lanes=lanes, copies=1, tag_width=0, max_dsps=None)
        return replace(alone, elements_per_beat=per_beat, tdata_width=tdata)

    @functools.cached_property
    def outer(self) -> Config:
        """One copy without tags, at the width of the ports."""
        return self._single(self.config.elements_per_beat)

    @functools.cached_property
    def _unlimited(self) -> Config:
        """The architecture's own core, with all the DSP blocks that it can use.

        A copy has the narrowest beats that keep its interval, since converters cost less than a
        wide intake and outlet. Where TLAST counts the rows, it must stay on the beat that it has.
        """
        if not self.hardware.wide:
            return self._single(1)
        if self.config.copies == 1 or self.config.variable_rows:
            return self.outer
        interval = self.hardware.interval
        cores = map(self._single, ELEMENTS_PER_BEAT)
        return next(x for x in cores if interval(x, None) <= interval(self.outer, None))

    @functools.cached_property
    def budget(self) -> Budget | None:
        """Of one copy, with `max_dsps`. The copies are alike, so each has an equal share."""
        config = self.config
        if config.max_dsps is None:
            return None
        surveyed = self.hardware.core(_with_dsp(self._unlimited, Survey(config.dsp), None))
        return allot(surveyed, config.dsp, config.max_dsps // config.copies)

    @functools.cached_property
    def inner(self) -> Config:
        """The architecture's own core."""
        if self.budget is None or not self.budget.short:
            return self._unlimited
        return _with_dsp(self._unlimited, self.budget, math.ceil(self.budget.blocks))

    @property
    def converts(self) -> bool:
        return self._unlimited != self.outer

    @property
    def input_depth(self) -> int:
        """The beats that queue for a copy that is slower than the port, so that that can move on.

        It is a frame, as far as that is reasonable. A Gram unit may be slow at any width.
        """
        config, beats = self.config, Layout(self.config).in_beats
        if config.copies == 1 or not (self.converts or config.has_gram_unit):
            return 0
        return max(min(beats, SNAPSHOT_QUEUE) if config.sums_rows else beats, Queue.DELAY)

    @property
    def delay(self) -> int:
        """The cycles that a matrix spends outside the architecture's core."""
        before = Queue.DELAY if self.input_depth else 0
        after = Queue.DELAY + MERGE_DELAY if self.config.copies > 1 else 0
        return before + (Joiner.DELAY if self.converts else 0) + after

    @property
    def worst_case_cycles(self) -> int:
        return self.hardware.worst_case_cycles(self.inner) + self.delay

    def interval(self, run: Run | None) -> float:
        config, layout = self.config, Layout(self.config)
        # A budget takes a build to find, and changes no pipeline's interval.
        each = self.hardware.interval(
            self._unlimited if config.architecture.pipelined else self.inner, run
        )
        if config.copies == 1:
            return each
        beats = layout.in_beats
        if run and run.snapshots and config.variable_rows:
            words = config.ridge + run.snapshots * config.row_length
            beats = ceil_div(words, config.elements_per_beat)
        if 0 < self.input_depth < beats:
            # The port stays with a copy until it has taken all but a queueful of the frame.
            beats = max(beats, each - each * self.input_depth // beats)
        shared = each / config.copies if each % config.copies else each // config.copies
        return max(beats, layout.out_beats, shared)

    @property
    def in_flight(self) -> int:
        """The matrices that one copy holds, from port to port, to work at its full rate."""
        hardware, inner = self.hardware, self.inner
        if not inner.architecture.pipelined:
            return 2
        cases = [(hardware.worst_case_cycles(inner), hardware.interval(inner, None))]
        if inner.variable_rows:
            cycles = sum(hardware.profile(inner, _ONE_SNAPSHOT).values())
            cases.append((cycles, hardware.interval(inner, _ONE_SNAPSHOT)))
        # One more waits to be admitted, and one for an earlier result of another copy.
        return 2 + max(-(-(cycles + self.delay + 1) // interval) for cycles, interval in cases)

    @property
    def queued_cycles(self) -> int:
        cycles = self.worst_case_cycles + self.hardware.longest_wait(self.inner)
        if self.config.copies == 1:
            return cycles
        if self.input_depth:
            # Each entry of the queue and of its register may be a whole frame, cut short.
            ahead = min(self.input_depth + 2, self.in_flight - 1)
            each = self.hardware.interval(self.inner, None)
            if self.config.variable_rows:
                # These are not filled up, so their snapshots come to one frame and a little.
                cycles += ahead * self.hardware.interval(self.inner, _ONE_SNAPSHOT) + 2 * each
            else:
                cycles += (ahead + 1) * each
        # A copy is never held up, so this bounds every earlier result too. Those were taken at
        # least a result's beats apart, and so delay this one by no more than that.
        return cycles + Layout(self.config).out_beats

    @property
    def tags(self) -> int:
        """The tags that are kept, which are enough never to hold a matrix back."""
        queued = -int(-self.queued_cycles // self.interval(None))
        return 1 + max(queued, self.config.copies * self.in_flight)

    @property
    def multipliers(self) -> int:
        if self.budget is None and self.hardware.multipliers:
            return self.hardware.multipliers(self.inner) * self.config.copies
        return self.cost.multipliers

    @property
    def cost(self) -> Cost:
        config, layout = self.config, Layout(self.config)
        multipliers, bits = self.hardware.cost(self.inner)
        if self.budget is not None:
            multipliers = math.ceil(self.budget.blocks)
        if config.copies > 1:
            beat = config.elements_per_beat * config.parts
            bits += self.input_depth * beat * config.input_width
            bits += self.in_flight * layout.out_beats * beat * config.width
        tags = config.tag_width and self.tags * config.tag_width
        return Cost(multipliers * config.copies, bits * config.copies + tags)


@functools.lru_cache(maxsize=256)
def plan(config: Config) -> Plan:
    return Plan(config)
