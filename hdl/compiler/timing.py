"""Cycle counts from the schedule: first input beat to last output beat, without stalls."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from ross_svd.hdl import unloader
from ross_svd.hdl.compiler.footprint import STREAM
from ross_svd.hdl.compiler.schedule import schedule
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.golden import Run

LOAD_PAUSE = 2
"""Cycles for which the program waits on the loader, beside those that take a beat."""


def _profile(config: Config, visits: Mapping[str, int]) -> dict[str, int]:
    load, *blocks = schedule(config).values()
    # The loader lets the program go on two cycles after the last beat.
    spent = {load.block.name: Layout(config).in_words + load.length - load.cycles[0]}
    spent |= {t.block.name: t.length * visits.get(t.block.name, 0) for t in blocks}
    # The frame ends when its last beat has drained, whatever the program does by then.
    beyond = 0
    for t in reversed([t for t in blocks if spent[t.block.name]]):
        beyond += t.length
        if any(w.location == STREAM for f in t.footprints for w in f.writes):
            spent[t.block.name] += t.exit.ready[STREAM] + unloader.DELAY - beyond
            break
    return spent


def visits(run: Run) -> Counter[str]:
    """How often each block ran."""
    counts: Counter[str] = Counter()
    for (name, _), count in run.edges.items():
        counts[name] += count
    return counts


def profile(config: Config, run: Run) -> dict[str, int]:
    """The cycles that the RTL spends in each block on the matrix that the model ran."""
    return _profile(config, visits(run))


def cycles(config: Config, run: Run) -> int:
    """Exactly what the RTL takes for the matrix that the model ran."""
    return sum(profile(config, run).values())


class Work(NamedTuple):
    cycles: int
    """Those in which the MAC array takes a beat."""
    products: int
    """Those of lanes that hold an element; the others multiply zeros."""


def array_work(config: Config, run: Run) -> Work:
    timed, counts = schedule(config), visits(run).items()
    return Work(
        sum(timed[name].beats * count for name, count in counts),
        sum(f.products * count for name, count in counts for f in timed[name].footprints),
    )


def worst_case_cycles(config: Config) -> int:
    """A bound for any input, which counts every block at its most. It is exact for `jacobi`."""
    most = {name: t.block.visits for name, t in schedule(config).items()}
    return sum(_profile(config, most).values())


def interval(config: Config, run: Run | None = None) -> int:
    """From the previous result's last beat to this one's, when matrices come back to back.

    Without a run it is a bound for any input, which is exact for `jacobi`.
    """
    timed = schedule(config)
    counts = visits(run) if run else {name: t.block.visits for name, t in timed.items()}
    running = sum(timed[name].length * count for name, count in counts.items())
    return running + Layout(config).in_words + LOAD_PAUSE


def listing(config: Config) -> str:
    """The schedule, an operation a line: its cycle in the block, and its beats on the array."""
    lines = []
    for name, t in schedule(config).items():
        lines.append(f"{name}: {t.length} cycles, {t.beats} on the array")
        for n in sorted(range(len(t.cycles)), key=t.cycles.__getitem__):
            lines.append(f"{t.cycles[n]:7} {t.footprints[n].beats or '':>5}  {t.operations[n]}")
        if t.block.target:
            lines.append(f"{'':15}{'branch' if t.block.conditional else 'go'} to {t.block.target}")
    return "\n".join(lines) + "\n"
