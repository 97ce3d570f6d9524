"""`explore`: check what is asked, measure or search the cores, choose, and write the files."""

from __future__ import annotations

import dataclasses
import math
import numbers
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import hdl, model, output, sim
from ross_svd.arrays import as_damping, as_fraction
from ross_svd.explorer import choice, grid, other_family, rate, results
from ross_svd.explorer.grid import Axis, Grid
from ross_svd.explorer.ledger import AREA as AREA
from ross_svd.explorer.ledger import Ledger, quiet
from ross_svd.explorer.results import Exploration
from ross_svd.explorer.samples import Samples, gather
from ross_svd.explorer.scaling import Scaling
from ross_svd.flow.targets import find_target
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import hermitian
from ross_svd.model.jobs import Contract, Job
from ross_svd.model.parameters import SUMMED_OUTPUTS
from ross_svd.results.clipping import scale_notes
from ross_svd.results.sampling import Sample
from ross_svd.sim import cache, parallel

ASYMMETRY = 1e-6
"""Of the largest element: more than rounding in single precision explains."""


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
    outputs: str = "usv",
    full_matrices: bool = False,
    ridge: bool | float = False,
    dsp: str = "generic",
    tdata_width: int | None = None,
    packets: bool = False,
    gram: bool = False,
    variances: bool = False,
    rhs: int = 1,
    phase: str | None = None,
    forgetting: int = 0,
    interleave: int = 1,
    tag_width: int = 0,
    elements_per_beat: int | None = None,
    copies: int | None = None,
    max_dsps: int | None = None,
    input_fraction: int | None = None,
    synth: str | None = None,
    target_error: float | None = None,
    target_rate: float | None = None,
    clock_mhz: float | None = None,
    out: output.PathLike | None = None,
    force: bool = False,
    jobs: int | None = None,
    dask: str | None = None,
    progress: Callable[[int, int], object] = quiet,
    note: Callable[[str], None] = quiet,
) -> Exploration:
    """Run matrices through the bit-accurate model at every combination of the settings.

    `matrices` has shape (..., rows, cols), or maps names to such arrays. Each of `generators`
    adds `count` more (200); without either, they are uniform, or drifting with `track`.
    `widths` (12 to 32 in twos) through `sweeps` each take one value or several, and `top`
    through `max_dsps` one. For an inverse or a solution the error is that of P, X or W, relative
    to its norm, and `ridge` is δ in the matrices' units. With `outputs="solve"` they are [A B].

    `input_fraction` fixes one scale for all matrices, as in `svd`. The input width is then the
    least that clips nothing, unless `input_widths` is given.

    `target_error` picks the cheapest core that is within it on every matrix. `target_rate`, in
    matrices a second at `clock_mhz`, turns the sweep into a search for the cheapest core that is
    fast enough too, among all methods, lanes and sweeps unless they are given. If one core is too
    slow it also picks `copies` and `elements_per_beat`. Methods eigen and cholesky are chosen
    only if `methods` names them, or `outputs` needs them; a cheaper core of theirs is given as
    `other_family`. `synth` names a target for Yosys.

    `out` is a folder for the tables, plots and page: it receives each point as it finishes, and a
    later sweep of the same matrices starts from those. `jobs` is the number of processes (all
    cores), and `dask` the address of a scheduler whose workers are to be used instead.
    `progress(done, total)` counts matrices, and `note` takes remarks.
    """
    given = {"target_error": target_error, "target_rate": target_rate, "clock_mhz": clock_mhz}
    targets: dict[str, Any] = {k: _positive(k, v) for k, v in given.items() if v is not None}
    if target_rate and not clock_mhz:
        raise InputError("target_rate needs the clock that the core will run at: give --clock-mhz")
    damped = not isinstance(ridge, bool | np.bool_)
    if damped and np.ndim(ridge):
        raise InputError("explore takes one ridge for all matrices: give the smallest")
    delta = float(as_damping(ridge, ())) if damped else 0.0
    if forgetting:
        raise InputError(
            "explore measures each matrix alone, so it takes no forgetting: explore frames of "
            "about 2^forgetting times as many rows, and then add the setting"
        )
    if methods is None and outputs in SUMMED_OUTPUTS:
        methods = "cholesky"
    methods = None if methods is None else grid.values("methods", methods)
    job = grid.shared_job(methods, outputs, gram)
    if job.answer is None and damped:
        raise InputError("--delta damps an inverse, and this core gives none: add --outputs pinv")
    # Of the SVD's methods, this one takes every size.
    general = "guarded" if job.contract in (Contract.SVD, Contract.INVERSE) else None
    kind = {"outputs": outputs, "gram": gram, "rhs": rhs}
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
        core=kind | {"method": general or grid.values("methods", methods)[0]},
    )
    samples = dataclasses.replace(samples, ridge=delta, fraction=as_fraction(input_fraction))
    if samples.fraction is not None and input_widths is None:
        input_widths = _input_width(samples, samples.fraction, job)
    fixed: dict[str, Any] = {"rows": samples.rows, "cols": samples.cols, "complex": samples.complex}
    fixed |= {"top": top, "track": track, "full_matrices": full_matrices, "phase": phase} | kind
    fixed |= {"ridge": damped or bool(ridge), "variances": variances, "dsp": dsp}
    fixed |= {"interleave": interleave}
    fixed |= {"tdata_width": tdata_width, "packets": packets, "tag_width": tag_width}
    fixed["max_dsps"] = max_dsps
    scale = {"elements_per_beat": elements_per_beat, "copies": copies}
    fixed |= {key: value for key, value in scale.items() if value is not None}
    axes: dict[str, Any] = {"widths": widths, "input_widths": input_widths, "methods": methods}
    axes |= {"lanes": lanes, "max_iterations": max_iterations, "sweeps": sweeps}
    # An iterator could be read only once.
    axes = {name: None if axis is None else grid.values(name, axis) for name, axis in axes.items()}
    cores = (grid.candidates if target_rate else grid.build)(fixed, **axes)
    if ridge and not damped:
        note(f"delta is 0, so the {job.noun} is not damped; give --delta D")
    if job.triangular:
        _note_asymmetry(samples, note)
    if samples.fraction is None and matrices is not None:
        _note_scales(samples, cores, len(matrices) if isinstance(matrices, Mapping) else 1, note)
    sources = {name: len(batch) for name, batch in samples.batches.items()}
    code = cache.source_key(model, hdl, sim, sys.modules["ross_svd.explorer"])
    result = Exploration([], sources, cache.key(samples.digest(), code), complete=False, **targets)
    result = dataclasses.replace(
        result, delta=delta if fixed["ridge"] else None, input_fraction=samples.fraction
    )

    folder = None if out is None else Path(out)
    if folder:
        from ross_svd.explorer import page  # Matplotlib is slow to import

        answer = [results.CORE] if target_error or target_rate else []
        names = [results.JSON, results.CSV, *page.plots_of(result), page.PAGE, *answer]
        output.check_folder(folder, names, force=force)
    order = cores.configs
    if target_rate:
        order.sort(key=lambda c: (c.method, c.input_width, c.width, c.lanes, c.max_iterations))
    ledger = Ledger(result, samples, order, folder, force, jobs, progress, note)
    scaling = Scaling(beats=elements_per_beat is None, copies=copies is None)
    with parallel.cluster(dask):
        if target_rate:
            result = rate.meet(result, cores, ledger, synth, scaling)
        else:
            result = _sweep(result, cores, ledger, synth)
        result = dataclasses.replace(result, points=ledger.listed())
        other = other_family.cheaper(result, fixed, axes, ledger, synth, scaling)
    result = dataclasses.replace(result, other_family=other, complete=True)
    if folder:
        _write(result, cores, folder, force)
    return result


def _note_asymmetry(samples: Samples, note: Callable[[str], None]) -> None:
    for name, batch in samples.batches.items():
        if np.abs(batch - hermitian(batch)).max() > ASYMMETRY * np.abs(batch).max():
            note(f"{name} is not Hermitian: only its lower triangle counts. Snapshots need --gram")


def _input_width(samples: Samples, fraction: int, job: Job) -> int:
    """The least that clips nothing at this fixed scale."""
    parts = Config(1, 1, complex=samples.complex)
    batches = (hermitian(x) if job.triangular else x for x in samples.batches.values())
    bits = max(int(host.bits_needed(parts, x, samples.ridge, fraction).max()) for x in batches)
    if bits > grid.MAX_WIDTH:
        raise InputError(
            f"at input_fraction {fraction} the matrices need {bits} bits, and no core takes more "
            f"than {grid.MAX_WIDTH}: lower it"
        )
    return max(bits, 2)


def _note_scales(samples: Samples, cores: Grid, files: int, note: Callable[[str], None]) -> None:
    """The user's matrices are the first batches. Generated ones have no scale of their own."""
    if files:
        widest = max(cores.configs, key=lambda config: config.input_width)
        given = np.concatenate(list(samples.batches.values())[:files])
        chosen = Sample(widest, given.shape[:1]).take(given)
        for sentence in scale_notes(widest, chosen, samples.ridge):
            note(sentence)


def _positive(name: str, value: object) -> float:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and 0 < (number := float(value)) < math.inf):  # type: ignore[arg-type]
        raise InputError(f"{name} must be a positive number, not {value!r}")
    return number


def _sweep(result: Exploration, cores: Grid, ledger: Ledger, synth: str | None) -> Exploration:
    """Measure every core, and answer the target error if there is one."""
    points = ledger.measure(cores.configs)
    if synth:
        points = ledger.synthesise(cores.configs, synth)
    if result.target_error is None:
        return result
    best = choice.cheapest(points, result.target_error)
    limit = None if best else choice.limit(points, result.target_error)
    return dataclasses.replace(result, best=best, limit=limit)


def _write(result: Exploration, cores: Grid, folder: Path, force: bool) -> None:
    from ross_svd.explorer import page

    files = results.tables(result) | page.files(result, cores)
    if result.best:
        targets = result.target_error, result.target_rate, result.clock_mhz
        files[results.CORE] = results.core_toml(result.best, *targets)
    output.write_folder(folder, files, force=force)
    # What an earlier sweep wrote must not pass for this one's.
    for name, stale in ((results.CORE, result.limit), (page.RATE_PLOT, not result.clock_mhz)):
        if stale and results.is_ours(folder, name):
            (folder / name).unlink()
