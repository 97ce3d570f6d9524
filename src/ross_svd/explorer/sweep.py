"""`explore`: run the grid on all cores, keep each finished point, and choose."""

from __future__ import annotations

import dataclasses
import itertools
import math
import numbers
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import joblib
from numpy.typing import ArrayLike

from ross_svd import flow, hdl, model, output, sim
from ross_svd.explorer import choice, grid, measure, results
from ross_svd.explorer.grid import Axis
from ross_svd.explorer.measure import Point
from ross_svd.explorer.results import Exploration
from ross_svd.explorer.samples import Samples, gather
from ross_svd.flow.targets import find_target
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim import cache

AREA = ("luts", "ffs", "dsps", "brams", "fits")


def _quiet(*_: object) -> None:
    pass


def explore(
    matrices: ArrayLike | Mapping[str, ArrayLike] | None = None,
    *,
    generators: Axis[str] = None,
    rows: int | None = None,
    cols: int | None = None,
    count: int | None = None,
    seed: int = 0,
    drift: float | None = None,
    widths: Axis[int] = None,
    input_widths: Axis[int] = None,
    methods: Axis[str] = None,
    lanes: Axis[int] = None,
    max_iterations: Axis[int] = None,
    sweeps: Axis[int] = None,
    top: int | None = None,
    complex: bool | None = None,
    track: bool = False,
    synth: str | None = None,
    target_error: float | None = None,
    out: output.PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    progress: Callable[[int, int], object] = _quiet,
    note: Callable[[str], None] = _quiet,
) -> Exploration:
    """Run matrices through the bit-accurate model at every combination of the settings.

    `matrices` has shape (..., rows, cols), or maps names to such arrays. Each of `generators`
    adds `count` more (200); without either, they are uniform, or drifting with `track`.
    `widths` (12 to 32 in twos) through `sweeps` each take one value or several.

    `synth` names a target for Yosys. `target_error` picks the cheapest core that is within it on
    every matrix. `out` is a folder for the tables, plots and page: it receives each point as it
    finishes, and a later sweep of the same matrices starts from those. `jobs` is the number of
    processes (all cores). `progress(done, total)` counts matrices, and `note` takes remarks.
    """
    if target_error is not None and not (
        isinstance(target_error, numbers.Real) and 0 < float(target_error) < math.inf
    ):
        raise InputError(f"target_error must be a positive number, not {target_error!r}")
    if jobs is not None and not (isinstance(jobs, numbers.Integral) and jobs >= 1):
        raise InputError(f"jobs must be a whole number from 1, not {jobs!r}")
    if synth is not None:
        find_target(synth)
    samples = gather(
        matrices,
        generators,
        rows=rows,
        cols=cols,
        count=count,
        seed=seed,
        drift=drift,
        complex=complex,
        track=track,
    )
    fixed: dict[str, Any] = {"rows": samples.rows, "cols": samples.cols, "complex": samples.complex}
    fixed |= {"top": top, "track": track}
    cores = grid.build(fixed, widths, input_widths, methods, lanes, max_iterations, sweeps)
    configs = cores.configs
    sources = {name: len(batch) for name, batch in samples.batches.items()}
    code = cache.source_key(model, hdl, sim, sys.modules["ross_svd.explorer"])
    result = Exploration([], sources, cache.key(samples.digest(), code), complete=False)

    points: dict[Config, Point] = {}
    folder = None if out is None else Path(out)
    if folder:
        from ross_svd.explorer import page  # Matplotlib is slow to import

        names = [results.JSON, results.CSV, *page.FILES, *([results.CORE] if target_error else [])]
        output.check_folder(folder, names, force=force)
        for config, point in results.finished_points(folder, result.fingerprint).items():
            if config in configs:
                points[config] = {k: v for k, v in point.items() if k not in ("synth", *AREA)}
        if points:
            note(f"{len(points)} of {len(configs)} points are already measured in {folder}")

    def keep(config: Config, point: Point) -> None:
        points[config] = points.get(config, {}) | point
        if folder:
            so_far = dataclasses.replace(result, points=[points[c] for c in configs if c in points])
            output.write_folder(folder, results.tables(so_far), force=force)

    missing = [config for config in configs if config not in points]
    for config, point in _measured(missing, samples, jobs, progress):
        keep(config, point)
    if synth is not None:
        for config, point in _synthesised(configs, synth, jobs, note):
            keep(config, point)

    result = _concluded(result, [points[config] for config in configs], target_error)
    if folder:
        files = results.tables(result) | page.files(result, cores)
        if result.best and result.target_error:
            files[results.CORE] = results.core_toml(result.best, result.target_error)
        output.write_folder(folder, files, force=force)
        if result.limit and results.is_ours(folder, results.CORE):
            (
                folder / results.CORE
            ).unlink()  # an earlier sweep's answer must not pass for this one's
    return result


def _concluded(result: Exploration, points: list[Point], target: float | None) -> Exploration:
    result = dataclasses.replace(result, points=points, complete=True)
    if target is None:
        return result
    best = choice.cheapest(points, target)
    limit = None if best else choice.limit(points, target)
    return dataclasses.replace(result, target_error=float(target), best=best, limit=limit)


def _in_parallel(
    function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], jobs: int | None
) -> Iterator[Any]:
    """The result of each call, in order, as it arrives."""
    processes = max(1, min(jobs or joblib.cpu_count(), len(calls)))
    parallel = joblib.Parallel(processes, return_as="generator", batch_size=1, max_nbytes=None)
    arriving = parallel(itertools.starmap(joblib.delayed(function), calls))
    try:
        for each in arriving:  # noqa: UP028 (`yield from` would close it before the filter is set)
            yield each
    finally:
        with warnings.catch_warnings(action="ignore"):  # joblib warns of work cut short by Ctrl-C
            arriving.close()


def _measured(
    configs: Sequence[Config],
    samples: Samples,
    jobs: int | None,
    progress: Callable[[int, int], object],
) -> Iterator[tuple[Config, Point]]:
    if not configs:
        return
    same_bits: dict[Config, list[Config]] = {}
    for config in configs:
        same_bits.setdefault(dataclasses.replace(config, lanes=1), []).append(config)
    chunks = list(samples.chunks(configs[0].track))
    calls = list(itertools.product(same_bits.values(), chunks))
    done, total = 0, len(same_bits) * len(samples)
    progress(done, total)
    finished = []
    arriving = _in_parallel(measure.run_chunk, calls, jobs)
    for (group, chunk), columns in zip(calls, arriving, strict=True):
        finished.append(columns)
        done += len(chunk)
        progress(done, total)
        if len(finished) == len(chunks):
            yield from ((config, measure.summarise(config, finished, samples)) for config in group)
            finished = []


def _area(config: Config, target: str, note: Callable[[str], None] = _quiet) -> Point:
    synthesis = flow.synthesise(config, target, note=note)
    return {"synth": target} | {key: getattr(synthesis, key) for key in AREA}


def _synthesised(
    configs: Sequence[Config], target: str, jobs: int | None, note: Callable[[str], None]
) -> Iterator[tuple[Config, Point]]:
    # The first runs alone and aloud, because Yosys may have to compile itself.
    first = _area(configs[0], target, note)
    others = _in_parallel(_area, [(config, target) for config in configs[1:]], jobs)
    for done, area in enumerate(itertools.chain([first], others), 1):
        note(f"synthesised {done} of {len(configs)} cores for {target}")
        yield configs[done - 1], area
