"""The RTL against the model, bit for bit and cycle for cycle."""

from __future__ import annotations

import collections
import dataclasses
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from ross_svd.hdl import latency
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, split_beats
from ross_svd.model.golden import Edge, Model, Run
from ross_svd.sim.rtl import runner
from ross_svd.sim.rtl.traffic import Burst, divide


@dataclasses.dataclass(frozen=True)
class Mismatch:
    """The first difference in one result."""

    matrix: int
    field: str
    model: str
    rtl: str

    def __str__(self) -> str:
        return f"matrix {self.matrix}, {self.field}: model {self.model}, RTL {self.rtl}"


@dataclasses.dataclass
class Comparison:
    """What a cosimulation saw. Results are counted from 0, in the order they left the core."""

    outputs: list[runner.Output] = dataclasses.field(default_factory=list)
    mismatches: list[Mismatch] = dataclasses.field(default_factory=list)
    branches: collections.Counter[Edge] = dataclasses.field(default_factory=collections.Counter)
    """The control branches taken in the results that matched."""


class _Expected(NamedTuple):
    run: Run
    tag: int
    alone: bool
    """Whether nothing disturbs the RTL's cycles for it."""
    bounded: bool
    """Whether the sink is always ready, and the source cannot pause within the frame."""


def _expected(config: Config, bursts: Sequence[Burst]) -> Iterator[_Expected]:
    model = Model(config)
    for burst, taken in zip(bursts, divide(config, bursts), strict=True):
        if burst.reset_after is not None:
            model = Model(config)
        stalls = burst.stalls
        for frame, answered in taken:
            if answered:
                run = model.run(list(frame.beats), cold=bool(frame.cold), last=frame.last)
                bounded = not stalls or not stalls.sink and len(frame.beats) == 1
                yield _Expected(run, frame.tag or 0, len(taken) == 1 and not stalls, bounded)


def _word(layout: Layout, word: int) -> str:
    parts = layout.out_parts(word)
    number = f"{parts[0]}{parts[1]:+}j" if layout.config.complex else str(parts[0])
    return f"{number} (0x{word:0{layout.out_word_bits // 4}x})"


def _difference(
    config: Config, expected: _Expected, output: runner.Output
) -> tuple[str, str, str] | None:
    layout, (run, tag, timed, bounded) = Layout(config), expected
    size = layout.out_word_bits, config.elements_per_beat
    words = (split_beats(frame, *size) for frame in (run.frame, output.frame))
    for place, (want, got) in enumerate(zip(*words, strict=False)):
        if want != got:
            field = layout.field(place) if place < layout.out_words else "padding"
            return field, _word(layout, want), _word(layout, got)
    if len(run.frame) != len(output.frame):
        return "beats", str(len(run.frame)), str(len(output.frame))
    if run.last != output.last:
        return "TLAST", str(int(run.last)), str(int(output.last))
    if tag != output.tag:
        return "tag", str(tag), str(output.tag)
    if timed and output.cycles != (cycles := latency.cycles(config, run)):
        return "cycles", str(cycles), str(output.cycles)
    if timed and output.cycles > (worst := latency.worst_case_cycles(config)):
        return "cycles", f"at most {worst}", str(output.cycles)
    if bounded and output.cycles > (most := latency.queued_cycles(config)):
        return "cycles in a queue", f"at most {most}", str(output.cycles)
    return None


def compare(
    config: Config,
    bursts: Sequence[Burst],
    *,
    simulator: str = "verilator",
    verilog: str | None = None,
    waves: Path | None = None,
    progress: runner.Progress | None = None,
) -> Comparison:
    """Play bursts into the RTL and the model, and compare every beat of every result.

    A frame sent alone and without stalls must also take exactly the cycles that `hdl.latency`
    gives for the model's run, and no more than its worst case. Frames sent back to back must keep
    within `latency.queued_cycles`.
    """
    comparison = Comparison()
    expected = _expected(config, bursts)

    def check(output: runner.Output) -> None:
        wanted = next(expected)
        if difference := _difference(config, wanted, output):
            comparison.mismatches.append(Mismatch(len(comparison.outputs), *difference))
        else:
            comparison.branches.update(wanted.run.edges)
        comparison.outputs.append(output)
        if progress:
            progress(1)

    try:
        runner.drive(config, bursts, check, simulator=simulator, verilog=verilog, waves=waves)
    except runner.CoreFault as fault:
        place = len(comparison.outputs)
        comparison.mismatches.append(Mismatch(place, "stream", "no fault", str(fault)))
    return comparison
