"""A core's area and clock on a target."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from pathlib import Path

from ross_svd.flow import tools
from ross_svd.flow.depth import Depth
from ross_svd.flow.fit import Shortage, shortages
from ross_svd.flow.stages import Mapped, Routed, map_cells, place_and_route
from ross_svd.flow.targets import DEFAULT_TARGET, ECP5, TARGETS, Family, Target, find_target
from ross_svd.flow.timing import TimingPath
from ross_svd.hdl import cost
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim.rtl.runner import MODULE, core_verilog

MAX_SEED = 2**31 - 1
_CROWDED = 96
"""From this many DSP blocks on, routing a Cholesky core often stalls without a floorplan."""


@dataclass(frozen=True)
class Synthesis:
    """What the tools measured. The timing fields are None or empty unless it was routed."""

    target: str
    luts: int
    """All of them: `logic_luts + carry_luts + ram_luts`."""
    ffs: int
    dsps: int
    brams: int
    logic_luts: int
    carry_luts: int
    ram_luts: int
    cells: dict[str, int]
    """The netlist's own cell types, with their counts."""
    shortages: tuple[Shortage, ...]
    tools: dict[str, str]
    """The version of each tool that ran."""
    folders: tuple[Path, ...]
    """The work folders in the cache, with scripts, netlists and logs."""
    speed: int | None = None
    seed: int | None = None
    fmax_mhz: float | None = None
    paths: tuple[TimingPath, ...] = ()
    """The slowest path into each of the slowest registers, worst first."""
    depth: Depth | None = None
    """For AMD's families, which are not timed."""

    @property
    def fits(self) -> bool:
        return not self.shortages

    @property
    def suited_dsp(self) -> str:
        """The `dsp` setting that suits the target."""
        return TARGETS[self.target].family.dsp

    @property
    def critical_path(self) -> TimingPath | None:
        return self.paths[0] if self.paths else None


def measure(
    config: Config, target: Target, mapped: Mapped, *, other_targets: bool = True
) -> Synthesis:
    """The area of a design that holds the core `config`."""
    logic, carry, ram = (mapped.counts.get(kind, 0) for kind in ("logic", "carry", "ram"))
    ffs, dsps, brams = (mapped.counts.get(kind, 0) for kind in ("ffs", "dsps", "brams"))
    used = {"luts": logic + carry + ram, "ffs": ffs, "dsps": dsps, "brams": brams}
    placed = used | {"luts": used["luts"] + mapped.counts.get("passing", 0)}
    return Synthesis(
        target.name,
        used["luts"],
        ffs,
        dsps,
        brams,
        logic_luts=logic,
        carry_luts=carry,
        ram_luts=ram,
        cells=mapped.cells,
        shortages=shortages(config, target, placed, other_targets=other_targets),
        tools={"yosys": tools.version("yosys")},
        folders=(mapped.folder,),
        depth=mapped.depth,
    )


def with_timing(area: Synthesis, routed: Routed, speed: int | None, seed: int) -> Synthesis:
    router = TARGETS[area.target].family.router
    assert router
    return dataclasses.replace(
        area,
        tools={**area.tools, router: tools.version(router)},
        folders=(*area.folders, routed.folder),
        speed=speed,
        seed=seed,
        fmax_mhz=round(routed.fmax_mhz, 2),
        paths=routed.paths,
    )


def check_seed(seed: int) -> None:
    if not 1 <= seed <= MAX_SEED:
        raise InputError(f"seed must be from 1 to {MAX_SEED}, not {seed}")


def needs_floorplan(config: Config, family: Family) -> bool:
    """Whether a core gets a floorplan by default, and with it local zeros in its netlist."""
    return family is ECP5 and config.architecture.solver and cost.multipliers(config) >= _CROWDED


def synthesise(
    config: Config,
    target: str = DEFAULT_TARGET,
    *,
    route: bool = False,
    speed: int = 8,
    seed: int = 1,
    floorplan: bool | None = None,
    verilog: str | None = None,
    note: tools.Note = tools.silent,
) -> Synthesis:
    """Synthesise a core and, with `route`, place and route it. Both steps are cached.

    A core that does not fit is not routed: see `fits` and `shortages`. `speed` is the ECP5's
    speed grade. `floorplan` chooses the sites of its DSP blocks first, and gives each a zero of its
    own. By default a Cholesky core with many gets that. `verilog` replaces the generated text, and
    must hold a module `ross_svd_core`.
    """
    device = find_target(target, config.dsp)
    family = device.family
    if route and not family.router:
        routable = ", ".join(name for name, other in TARGETS.items() if other.family.router)
        raise InputError(f"{target} gets synthesis only; --route works for {routable}")
    if family.speeds and speed not in family.speeds:
        raise InputError(f"speed must be one of {', '.join(map(str, family.speeds))}, not {speed}")
    if floorplan and family is not ECP5:
        raise InputError(f"a floorplan is for the ECP5's DSP blocks, and {target} is no ECP5")
    check_seed(seed)
    if floorplan is None:
        floorplan = needs_floorplan(config, family)
    mapped = map_cells(verilog or core_verilog(config), MODULE, family, note, local_ties=floorplan)
    area = measure(config, device, mapped)
    if not route or not area.fits:
        return area
    grade = speed if family.speeds else None
    routed = place_and_route(mapped, device, speed=grade, seed=seed, floorplan=floorplan, note=note)
    return with_timing(area, routed, grade, seed)
