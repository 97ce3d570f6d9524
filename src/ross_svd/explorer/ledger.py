"""The points measured so far. Each is measured once, and stored as soon as it is finished."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

from ross_svd import flow, output
from ross_svd.explorer import measure, results
from ross_svd.explorer.measure import Point
from ross_svd.explorer.results import Exploration
from ross_svd.explorer.samples import Samples
from ross_svd.model.config import Config
from ross_svd.sim.parallel import share_out

AREA = ("luts", "ffs", "dsps", "brams", "fits")


def quiet(*_: object) -> None:
    pass


def _area(config: Config, target: str, note: Callable[[str], None] = quiet) -> Point:
    synthesis = flow.synthesise(config, target, note=note)
    return {"synth": target} | {key: getattr(synthesis, key) for key in AREA}


@dataclasses.dataclass
class Ledger:
    heading: Exploration
    """The result without its points."""
    samples: Samples
    order: Sequence[Config]
    """Every core that may be asked for, in the order of the tables. Others follow as they come."""
    folder: Path | None
    force: bool
    jobs: int | None
    progress: Callable[[int, int], object]
    note: Callable[[str], None]
    as_svd: bool = False
    """Whether the eigenpairs of AᴴA are measured as the SVD of A."""

    def __post_init__(self) -> None:
        self.points: dict[Config, Point] = {}
        self._done = 0
        stored = {}
        if self.folder:
            stored = results.finished_points(self.folder, self.heading.fingerprint)
        dropped = ("rate", "synth", *AREA)  # these depend on the flags of their own run
        self._stored = {
            config: {key: value for key, value in point.items() if key not in dropped}
            for config, point in stored.items()
        }
        self._order = dict.fromkeys(self.order)
        if reused := sum(config in self._stored for config in self.order):
            share = "" if self.heading.target_rate else f" of {len(self.order)}"
            self.note(f"{reused}{share} points are already measured in {self.folder}")

    def listed(self) -> list[Point]:
        return [self.points[config] for config in self._order if config in self.points]

    def _enter(self, config: Config, point: Point) -> None:
        if self.heading.clock_mhz and "interval" in point:
            point = point | {"rate": 1e6 * self.heading.clock_mhz / point["interval"]}
        self.points[config] = self.points.get(config, {}) | point

    def _keep(self, config: Config, point: Point) -> None:
        self._enter(config, point)
        if self.folder:
            known = self._stored | self.points
            points = [known[config] for config in self._order if config in known]
            tables = results.tables(dataclasses.replace(self.heading, points=points))
            output.write_folder(self.folder, tables, force=self.force)

    def measure(self, configs: Sequence[Config]) -> list[Point]:
        """The points of these cores. The total that `progress` is given grows with each call."""
        self._order |= dict.fromkeys(configs)
        same_bits: dict[Config, list[Config]] = {}
        for config in (config for config in configs if config not in self.points):
            if config in self._stored:
                self._enter(config, self._stored[config])
            else:
                bits = dataclasses.replace(measure.single(config), lanes=1)
                same_bits.setdefault(bits, []).append(config)
        if same_bits:
            self._run(list(same_bits.values()))
        return [self.points[config] for config in configs]

    def _run(self, groups: list[list[Config]]) -> None:
        chunks = list(self.samples.chunks(groups[0][0].track))
        total = self._done + len(groups) * len(self.samples)
        shared = total, self.samples.ridge, self.samples.fraction
        calls = [(group, chunk, *shared) for group, chunk in itertools.product(groups, chunks)]
        self.progress(self._done, total)
        finished = []
        run = functools.partial(measure.run_chunk, as_svd=self.as_svd)
        arriving = share_out(run, calls, self.jobs)
        for (group, chunk, *_), columns in zip(calls, arriving, strict=True):
            finished.append(columns)
            self._done += len(chunk)
            self.progress(self._done, total)
            if len(finished) == len(chunks):
                for config in group:
                    self._keep(config, measure.summarise(config, finished, self.samples))
                finished = []

    def synthesise(self, configs: Sequence[Config], target: str) -> list[Point]:
        """The points of these measured cores, with their area."""
        # The first runs alone and aloud, because Yosys may have to compile itself.
        first = [_area(config, target, self.note) for config in configs[:1]]
        others = share_out(_area, [(config, target) for config in configs[1:]], self.jobs)
        for done, area in enumerate(itertools.chain(first, others), 1):
            self.note(f"synthesised {done} of {len(configs)} cores for {target}")
            self._keep(configs[done - 1], area)
        return [self.points[config] for config in configs]
