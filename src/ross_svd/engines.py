"""The three places where input frames become result frames: model, simulator and board."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError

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


def _model(job: Job, trace: Trace | None = None) -> Outcome:
    from ross_svd.model.golden import Model

    model = Model(job.config)
    results = []
    for number, (beats, cold) in enumerate(zip(job.frames, job.cold, strict=True)):
        step = functools.partial(trace, number) if trace else None
        results.append(model.run(beats, cold=cold, trace=step).frame)
        job.progress(1)
    return results, None


def _rtl(job: Job, **settings: Any) -> Outcome:
    from ross_svd.sim.runner import simulate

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


ENGINES: dict[str, Callable[..., Outcome]] = {"model": _model, "rtl": _rtl, "serial": _serial}
_OWNERS = {"simulator": "rtl", "port": "serial", "baud": "serial", "timeout": "serial"}


def select(engine: str, **settings: Any) -> Callable[[Job, Trace | None], Outcome]:
    """The engine of this name, with those of its settings that are not None."""
    if engine not in ENGINES:
        raise InputError(f"engine must be one of {', '.join(ENGINES)}, not {engine!r}")
    given = {key: value for key, value in settings.items() if value is not None}
    for key in given:
        if _OWNERS[key] != engine:
            raise InputError(f"{key} belongs to engine {_OWNERS[key]}, and the engine is {engine}")

    def run(job: Job, trace: Trace | None) -> Outcome:
        if trace and engine != "model":
            raise InputError("trace needs engine model, which takes the same steps as the core")
        return ENGINES[engine](job, **given, **({"trace": trace} if trace else {}))

    return run
