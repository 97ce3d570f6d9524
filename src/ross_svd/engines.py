"""The places where input frames become result frames: the models, a simulator and a board."""

from __future__ import annotations

import functools
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Codes, Layout
from ross_svd.model.golden import Edge, Model
from ross_svd.sim.cmodel.batch import Paths, input_beats, result_words
from ross_svd.sim.cmodel.choice import model_for

CHUNK_WORDS = 1 << 17
"""Input and result words in one chunk of a job: few enough to stay in the processor's cache."""

Trace = Callable[[int, str, dict[str, Any]], None]
Outcome = tuple[list[list[int]], list[int] | None]
"""The result frames, and their cycles where the engine counts them."""


@dataclass(frozen=True)
class Job:
    """A sequence of input frames for one core."""

    config: Config
    frames: list[list[int]]
    cold: list[bool]
    progress: Callable[[int], object]


def _model(job: Job, trace: Trace | None = None, engine: str = "model") -> Outcome:
    model = model_for(job.config, len(job.frames), "python" if trace else engine)
    results = []
    for number, (beats, cold) in enumerate(zip(job.frames, job.cold, strict=True)):
        if trace and isinstance(model, Model):
            run = model.run(beats, cold=cold, trace=functools.partial(trace, number))
        else:
            run = model.run(beats, cold=cold)
        results.append(run.frame)
        job.progress(1)
    return results, None


def _rtl(job: Job, **settings: Any) -> Outcome:
    from ross_svd.sim.rtl.runner import simulate

    outputs = simulate(job.config, job.frames, cold=job.cold, progress=job.progress, **settings)
    return [output.frame for output in outputs], [output.cycles for output in outputs]


def _serial(job: Job, **settings: Any) -> Outcome:
    from ross_svd.board import Connection

    if "port" not in settings:
        raise InputError("engine serial needs a port, such as /dev/ttyUSB0")
    results = []
    with Connection(job.config, **settings) as board:
        for beats, cold in zip(job.frames, job.cold, strict=True):
            results.append(board.run(beats, cold=cold))
            job.progress(1)
    return results, None


MODELS = ("model", "python", "c")
ENGINES: dict[str, Callable[..., Outcome]] = {
    **{name: functools.partial(_model, engine=name) for name in MODELS},
    "rtl": _rtl,
    "serial": _serial,
}
_OWNERS = {"simulator": "rtl", "port": "serial", "baud": "serial", "timeout": "serial"}


def _check_trace(engine: str, trace: Trace | None) -> None:
    if trace and engine not in ("model", "python"):
        raise InputError("trace needs engine model, which takes the same steps as the core")


def select(engine: str, **settings: Any) -> Callable[[Job, Trace | None], Outcome]:
    """The engine of this name, with those of its settings that are not None."""
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    given = {key: value for key, value in settings.items() if value is not None}
    for key in given:
        if _OWNERS[key] != engine:
            raise InputError(f"{key} belongs to engine {_OWNERS[key]}, and the engine is {engine}")

    def run_job(job: Job, trace: Trace | None) -> Outcome:
        _check_trace(engine, trace)
        return ENGINES[engine](job, **given, **({"trace": trace} if trace else {}))

    return run_job


@dataclass(frozen=True)
class Batch:
    """The results of some frames. The models give `cycles` and `paths` only on request."""

    words: Codes
    """Signed, of shape (count, out_words, parts)."""
    cycles: Codes | None = None
    paths: Paths | None = None

    @property
    def edges(self) -> Counter[Edge] | None:
        """How often control took each branch, over all the frames."""
        return self.paths.total() if self.paths else None


class Session:
    """A job of `count` matrices on one core. A tracking core keeps its state from run to run."""

    def __init__(
        self,
        config: Config,
        count: int,
        engine: str = "model",
        *,
        cycles: bool = False,
        branches: bool = False,
        trace: Trace | None = None,
        progress: Callable[[int], object] | None = None,
        **settings: Any,
    ) -> None:
        self._run_job = select(engine, **settings)
        _check_trace(engine, trace)
        self.config, self.count, self._layout = config, count, Layout(config)
        self._cycles, self._paths, self._trace = cycles, cycles or branches, trace
        self._progress = progress or (lambda count: None)
        self._done = 0
        forced = "python" if trace else engine
        self._model = model_for(config, count, forced) if engine in MODELS else None

    def chunks(self) -> Iterator[slice]:
        """The job in pieces of bounded memory. A simulator or a board takes it whole."""
        words = (self._layout.in_words + self._layout.out_words) * self.config.parts
        size = max(1, CHUNK_WORDS // words if self._model else self.count)
        return (slice(n, min(n + size, self.count)) for n in range(0, self.count, size))

    def run(self, codes: Codes, cold: ArrayLike | None = None) -> Batch:
        """Decompose the next frames, of shape (count, in_words, parts).

        With `config.variable_rows` they may end after any whole snapshot.
        """
        starts = np.zeros(len(codes), np.uint8) if cold is None else np.asarray(cold, dtype=bool)
        model, snapshots = (
            self._model,
            (codes.shape[1] - self.config.ridge) // self.config.row_length,
        )
        if model is None:
            frames = input_beats(self.config, codes)
            job = Job(self.config, frames, list(map(bool, starts)), self._progress)
            results, timed = self._run_job(job, None)
            return Batch(
                result_words(self.config, results), None if timed is None else np.array(timed)
            )
        if isinstance(model, Model):
            words, paths = self._interpret(model, codes, list(map(bool, starts)))
        else:
            marks = starts.astype(np.uint8)
            missing = self._layout.in_words - codes.shape[1]
            if missing > 0 and self.config.variable_rows:  # snapshots of zeros add nothing
                codes = np.pad(codes, ((0, 0), (0, missing), (0, 0)))
            words, paths = model.run_batch(codes, marks, paths=self._paths, progress=self._progress)
        cycles = paths.cycles(self.config, snapshots) if paths and self._cycles else None
        return Batch(words, cycles, paths)

    def _interpret(
        self, model: Model, codes: Codes, starts: list[bool]
    ) -> tuple[Codes, Paths | None]:
        runs = []
        for beats, cold in zip(input_beats(self.config, codes), starts, strict=True):
            step = functools.partial(self._trace, self._done) if self._trace else None
            runs.append(model.run(beats, cold=cold, trace=step))
            self._done += 1
            self._progress(1)
        words = result_words(self.config, [run.frame for run in runs])
        return words, Paths.of_runs(runs) if self._paths else None


start = Session


def run(
    config: Config,
    codes: Codes,
    engine: str = "model",
    *,
    cold: ArrayLike | None = None,
    **options: Any,
) -> Batch:
    """A whole job at once, with the options of `Session`."""
    return Session(config, len(codes), engine, **options).run(codes, cold)
