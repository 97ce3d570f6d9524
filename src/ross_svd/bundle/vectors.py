"""The model's share of a bundle: the testbench's vectors, and the datasheet's typical figures."""

from __future__ import annotations

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ross_svd.hdl import latency
from ross_svd.model import cold_mark, host
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Run
from ross_svd.model.run import ends_a_row
from ross_svd.sim.checks import accuracy
from ross_svd.sim.cmodel.choice import model_for
from ross_svd.sim.inputs import forms, matrices
from ross_svd.sim.rtl.traffic import with_ridge

VECTOR_FORMAT = 1
MAGIC = 0x5D0
"""A vector file's first word is `MAGIC + VECTOR_FORMAT`. It fits the narrowest file."""

_FLAG_BITS = 4
_TAG_STEP = 0x9E3779B97F4A7C15
"""Odd, so that no tag repeats before it must, and dense, so that every bit changes."""
_MOST_SAMPLES = 50
_IN_FLIGHT = 40
"""Frames added for a pipelined core, so that its pipeline holds many at once."""
_SNAPSHOTS = 16
# In units of `work`.
_SMALL, _MEDIUM = 128, 4096
_BUDGET = 1 << 19
"""What the model is given for the typical figures: a few seconds."""


@dataclass(frozen=True)
class Case:
    """One input frame."""

    label: str
    beats: list[int]
    last: bool = True
    cold: bool = False


@dataclass(frozen=True)
class Typical:
    """What the model gives on uniform random matrices, each from a cold start."""

    count: int
    converged: int
    mean_cycles: int
    most_cycles: int
    worst_error: float | None
    """The largest error that the contract bounds by epsilon, among those that converged."""


def work(config: Config) -> int:
    """A measure of the model's time for one matrix."""
    passes = config.triplets * (config.max_iterations if config.method != "guarded" else 16) // 16
    return config.rows * config.row_length * config.parts**2 * max(config.triplets, passes)


def _cases(config: Config) -> list[Case]:
    """The frames after the first. A larger core gets fewer, because Icarus is slow."""

    def case(name: str, seed: int = 0) -> Case:
        (matrix,) = matrices.stimuli(config, name, 1, seed)
        return Case(name.replace("_", " "), with_ridge(config, matrix, seed).beats)

    size = work(config)
    cases = [case("rank_deficient")] if size <= _BUDGET else []
    if size <= _SMALL:
        cases += map(case, ("most_negative", "zero", "one_lsb", "permutation"))
    if config.track and size <= _BUDGET:
        walk = matrices.drifting(config.rows, config.cols, 3, 1, config.complex)
        jump, near, nearer = (host.quantise(config, matrix).beats for matrix in walk)
        cases += [Case("a sudden change", jump), Case("drifted", near)]
        cases.append(Case("drifted, with TUSER", nearer, cold=True))
        if cold_mark.mark_bit(config) is not None:
            cases.append(Case("marked cold in TDATA", cold_mark.marked(config, nearer)))
    if config.forgetting and size <= _BUDGET:
        cases += [case("gaussian", 5), replace(case("gaussian", 6), label="with TUSER", cold=True)]
        if cold_mark.mark_bit(config) is not None:
            marked = cold_mark.marked(config, case("gaussian", 7).beats)
            cases.append(Case("marked cold in TDATA", marked))
    cases += _crowd(config)
    if size <= (_BUDGET if config.architecture.pipelined else _MEDIUM):
        unended = "no TLAST, in a packet" if config.packets else "missing TLAST"
        if config.packets:
            cases.append(Case(unended, case("uniform", 4).beats, last=False))
        if early := case("uniform", 2).beats[: _too_few_beats(config)]:
            cases.append(Case("early TLAST", early))
        cases += [Case(unended, case("uniform", 3).beats, last=False), case("gaussian")]
    return cases


def _too_few_beats(config: Config) -> int:
    """The length of a frame whose TLAST is early, or 0 if there is none."""
    beats = Layout(config).in_beats
    if not config.variable_rows:
        return beats // 2
    lengths = range(min(beats - 1, 2 * config.row_length), 0, -1)
    return next((n for n in lengths if not ends_a_row(config, n)), 0)


def _crowd(config: Config) -> list[Case]:
    """Frames that put many matrices in a pipeline, or one in each copy."""
    # Where frames may be short, most are, so that a long capture does not slow the testbench.
    short = replace(config, rows=min(config.rows, _SNAPSHOTS)) if config.variable_rows else config
    count = config.copies if config.copies > 1 and work(config) <= _SMALL else 0
    if config.architecture.pipelined:
        count = min(_IN_FLIGHT, 4 * _MEDIUM // work(short) + 2)
    cases = []
    for number, matrix in enumerate(matrices.stimuli(short, "gaussian", count, 4) if count else []):
        sent = forms.as_sent(short, with_ridge(short, matrix, number), number)
        label = "gaussian"
        if len(sent.codes) < config.rows:
            label = f"fewer {config.job.row}s"
        elif config.job.triangular and sent.beats != matrix.beats:
            label = "other numbers above the diagonal"
        cases.append(Case(label, sent.beats, last=not config.packets))
    return cases


class Sample:
    """The frames that the model must run for one bundle. A larger core gets fewer."""

    def __init__(self, config: Config) -> None:
        self.config = config
        count = max(1, min(_MOST_SAMPLES, _BUDGET // work(config)))
        uniform = matrices.stimuli(config, "uniform", count)
        self._uniform = [with_ridge(config, matrix, n) for n, matrix in enumerate(uniform)]
        self.cases = [Case("uniform", self._uniform[0].beats), *_cases(config)]

    def __len__(self) -> int:
        return len(self.cases) + len(self._uniform) - 1

    def run(self, progress: Callable[[int], object]) -> tuple[list[list[int]], Typical]:
        """The result frame of each case, and the typical figures."""
        config, model = self.config, model_for(self.config, len(self))
        runs: list[Run] = []
        for case in self.cases + [Case("", q.beats, cold=True) for q in self._uniform[1:]]:
            runs.append(model.run(case.beats, cold=case.cold, last=case.last))
            progress(1)
        uniform = runs[:1] + runs[len(self.cases) :]
        cycles = [latency.cycles(config, run) for run in uniform]
        errors = [
            accuracy.check(config, q.A, result).errors.worst
            for q, run in zip(self._uniform, uniform, strict=True)
            if (result := host.decode(config, run.frame, q.exponent, q.ridge)).converged
        ]
        typical = Typical(
            count=len(uniform),
            converged=len(errors),
            mean_cycles=round(statistics.mean(cycles)),
            most_cycles=max(cycles),
            worst_error=max(errors, default=None),
        )
        return [run.frame for run in runs[: len(self.cases)]], typical


def _hex(
    title: str, bits: int, tag_bits: int, frames: Sequence[tuple[str, Sequence[int], Sequence[int]]]
) -> str:
    """Each frame is its label, what stands above TDATA in each beat, and the beats."""
    form = "TAG_FLAGS_TDATA" if tag_bits else "FLAGS_TDATA"
    lines = [
        f"// ross-svd test vectors, format {VECTOR_FORMAT}: {title}",
        f"// The first word gives the format. Each other is a beat: {form}.",
        "// FLAGS: 1 TLAST, 2 TUSER, 4 last beat of a frame (with or without TLAST).",
        f"{MAGIC + VECTOR_FORMAT:x}",
    ]
    if tag_bits:
        lines[2] = lines[2].replace("TUSER", "start cold")
    for number, (label, flags, beats) in enumerate(frames):
        lines.append(f"// frame {number}: {label}")
        for above, beat in zip(flags, beats, strict=True):
            tag = f"{above >> _FLAG_BITS:0{-(-tag_bits // 4)}x}_" if tag_bits else ""
            lines.append(f"{tag}{above % (1 << _FLAG_BITS):x}_{beat:0{bits // 4}x}")
    return "\n".join(lines) + "\n"


def _flags(tags: Sequence[int], last: bool = True, cold: bool = False) -> list[int]:
    """What stands above TDATA in a frame whose beats have these tags."""
    flags = [tag << _FLAG_BITS for tag in tags]
    flags[0] |= 2 * cold
    flags[-1] |= 4 | last
    return flags


def _tag(config: Config, frame: int, beat: int = 0) -> int:
    """A frame's tag. Its later beats carry the inverse, which the core must ignore."""
    tag = (frame + 1) * _TAG_STEP
    return (~tag if beat else tag) % (1 << config.tag_width)


def input_hex(config: Config, cases: Sequence[Case]) -> str:
    """The file of beats that the testbench sends."""
    frames = []
    for number, case in enumerate(cases):
        tags = [_tag(config, number, beat) for beat in range(len(case.beats))]
        frames.append((case.label, _flags(tags, case.last, case.cold), case.beats))
    return _hex("input beats", Layout(config).in_bits, config.tag_width, frames)


def output_hex(config: Config, cases: Sequence[Case], results: Sequence[Sequence[int]]) -> str:
    """The file of beats that the testbench expects."""
    frames = []
    for number, (case, frame) in enumerate(zip(cases, results, strict=True)):
        tags = [_tag(config, number)] * len(frame)
        frames.append((case.label, _flags(tags, case.last or not config.packets), frame))
    return _hex("expected output beats", Layout(config).out_bits, config.tag_width, frames)
