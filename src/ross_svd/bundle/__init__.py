"""`generate`: a core's Verilog, and everything that goes with it into an FPGA project."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ross_svd import output
from ross_svd.bundle.contents import DEFAULT_CLOCK_MHZ as DEFAULT_CLOCK_MHZ
from ross_svd.bundle.contents import SETTINGS_FILE as SETTINGS_FILE
from ross_svd.bundle.contents import Settings as Settings
from ross_svd.bundle.interface import fixed_interval
from ross_svd.bundle.texts import Progress as Progress
from ross_svd.bundle.texts import render
from ross_svd.hdl import cost, latency
from ross_svd.hdl.axi import Port as Port
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.settings import Stored, combine


@dataclass(frozen=True)
class Bundle:
    """What `generate` wrote."""

    config: Config
    name: str
    clock_mhz: float
    files: list[Path]
    worst_case_cycles: int
    typical_cycles: int | None
    """The mean on uniform random matrices. None without the testbench."""
    interval: float | None = None
    """Where matrices overlap at a fixed rate: the mean cycles from one result to the next."""
    queued_cycles: int | None = None
    """The most that a matrix takes behind others. `worst_case_cycles` is for one sent alone."""
    dsps: int | None = None
    """The blocks of the config's `dsp` that the core takes."""
    product_luts: int = 0
    """An estimate of the LUT4s in the products for which `max_dsps` leaves no block."""


def _already_says(path: Path, settings: Settings) -> bool:
    try:
        return Settings.from_options(combine(path, {})) == settings
    except InputError:
        return False


def write_bundle(
    out: output.PathLike, settings: Settings, force: bool, progress: Progress, source: Stored
) -> Bundle:
    """Write the bundle. `source` is where the settings came from."""
    names = [file for file, _ in settings.files().values()]
    written = list(names)
    # The user's own core.toml, edited in the folder and given as the config, stays as it is.
    own = Path(out) / SETTINGS_FILE
    if source is not None and not isinstance(source, Config) and own.is_file():
        if own.samefile(source) and _already_says(own, settings):
            written.remove(SETTINGS_FILE)
    output.check_folder(out, written, force=force)
    files, typical = render(settings, progress)
    output.write_folder(out, {file: files[file] for file in written}, force=force)
    return Bundle(
        config=settings.config,
        name=settings.name,
        clock_mhz=settings.clock_mhz,
        files=[Path(out) / file for file in names],
        worst_case_cycles=latency.worst_case_cycles(settings.config),
        typical_cycles=typical,
        interval=fixed_interval(settings.config),
        queued_cycles=latency.queued_cycles(settings.config),
        dsps=cost.estimate(settings.config).multipliers,
        product_luts=cost.product_luts(settings.config),
    )


def generate(
    out: output.PathLike, *, config: Stored = None, force: bool = False, **options: Any
) -> Bundle:
    """Write a core and its datasheet, testbench, C header and constraints into the folder `out`.

    `config` is a `Config` or the path of a `core.toml`. `options` win over it: the config's
    fields, and `name`, `clock_mhz` and `testbench`. Files that ross-svd did not write, or that
    were edited since, are replaced only with `force`.
    """
    settings = Settings.from_options(combine(config, options))
    return write_bundle(
        out, settings, force, lambda total: contextlib.nullcontext(lambda count: None), config
    )
