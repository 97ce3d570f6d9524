"""Synthesis and routing of any Verilog text, each cached in a work folder of its own."""

from __future__ import annotations

import dataclasses
import json
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

from ross_svd.flow import tools
from ross_svd.flow.cells import REGISTER_MARK, Design
from ross_svd.flow.depth import Depth, measure_depth
from ross_svd.flow.floorplan import PLACER, fix_blocks
from ross_svd.flow.targets import Family, Target
from ross_svd.flow.timing import TimingPath, slowest_paths
from ross_svd.hdl.vendor import dsp48, ecp5
from ross_svd.sim import cache

RESULT_FORMAT = 1
"""Part of every cache key: raise it when the files of a work folder change in meaning."""
PATH_COUNT = 40
NETLIST = "netlist.json"
TEXT_CONFIG = "routed.config"

_SCRIPT = """\
logger -werror "Driver-driver conflict"
read_verilog {defines}design.v
hierarchy -top {top}
proc
setattr -set {mark} 1 t:$dff %co1:+[Q] w:* %i
{synthesis}
check -assert
stat
blackbox =A:whitebox
hierarchy -purge_lib
delete t:$scopeinfo
setattr -unset src
write_json {netlist}
"""

# A module that the design repeats is mapped once, and copied afterwards.
_ONCE = """\
setattr -mod -set keep_hierarchy 1 {module}
{synthesis}
setattr -mod -unset keep_hierarchy {module}
flatten
opt_clean"""


@dataclass(frozen=True)
class Mapped:
    """A design in the cells of one family."""

    folder: Path
    top: str
    counts: dict[str, int]
    """See `Design.count`."""
    cells: dict[str, int]
    depth: Depth | None = None


@dataclass(frozen=True)
class Routed:
    """A placed and routed design."""

    folder: Path
    fmax_mhz: float
    paths: tuple[TimingPath, ...]


def map_cells(
    verilog: str,
    top: str,
    family: Family,
    note: tools.Note = tools.silent,
    *,
    local_ties: bool = False,
) -> Mapped:
    """Synthesise with Yosys. `local_ties` gives each of an ECP5's DSP blocks a zero of its own."""
    macros = [cell.inferred for dsp, cell in dsp48.CELLS.items() if dsp != family.dsp]
    if local_ties:
        macros.append(ecp5.LOCAL_TIES)
    defines = "".join(f"-D{macro} " for macro in macros if macro in verilog)
    synthesis = family.synthesis
    if copy := re.search(r"^\s*(\w+__copy) copy1 \(", verilog, re.MULTILINE):
        synthesis = _ONCE.format(module=copy[1], synthesis=synthesis)
    script = _SCRIPT.format(
        defines=defines, mark=REGISTER_MARK, synthesis=synthesis, top=top, netlist=NETLIST
    )

    def make(folder: Path) -> None:
        note("synthesising with Yosys")
        (folder / "design.v").write_text(verilog, encoding="utf-8")
        (folder / "synth.ys").write_text(script, encoding="utf-8")
        tools.run("yosys", ["-q", "-l", "yosys.log", "synth.ys"], folder, note)
        design = Design(folder / NETLIST, top, family)
        area: dict[str, object] = {
            "counts": design.count(),
            "cells": dict(sorted(design.types.items())),
        }
        if family.reports_depth:
            area["depth"] = dataclasses.asdict(measure_depth(design))
        (folder / "area.json").write_text(json.dumps({"format": RESULT_FORMAT, **area}))

    name = cache.key(str(RESULT_FORMAT), tools.version("yosys"), script, repr(family), verilog)
    folder = cache.entry("synth", name, make)
    area = json.loads((folder / "area.json").read_bytes())
    depth = Depth.from_dict(area["depth"]) if "depth" in area else None
    return Mapped(folder, top, area["counts"], area["cells"], depth)


def place_and_route(
    mapped: Mapped,
    target: Target,
    *,
    speed: int | None,
    seed: int,
    lpf: str | None = None,
    floorplan: bool = False,
    note: tools.Note = tools.silent,
) -> Routed:
    """Route with nextpnr: on the pins of `lpf`, or else as a core clocked by `aclk`.

    With `floorplan`, a trial placement first gives an ECP5's DSP blocks their sites.
    """
    router = target.family.router
    assert router
    arguments = [*target.device, *(["--speed", str(speed)] if speed else []), "--seed", str(seed)]
    if lpf is None:
        arguments += target.family.without_pins
    else:
        arguments += ["--lpf", "pins.lpf", "--textcfg", TEXT_CONFIG]
    arguments += ["--timing-allow-fail"]
    trial = [*arguments, *target.family.routing]
    arguments += PLACER if floorplan else target.family.routing
    arguments += ["--json", "placeable.json", "--sdf", "delays.sdf"]
    arguments += ["--report", "report.json", "-q", "-l", "nextpnr.log"]

    def make(folder: Path) -> None:
        note(f"placing and routing with {router}, seed {seed}; a large core takes minutes")
        design = Design(mapped.folder / NETLIST, mapped.top, target.family)
        if lpf is None:
            design.register_ports("aclk")
        else:
            (folder / "pins.lpf").write_text(lpf, encoding="utf-8")
        table = design.number_cells()
        if floorplan:
            fix_blocks(design, target, trial, folder, note)
        design.write(folder / "placeable.json")
        (folder / "route.sh").write_text(shlex.join([f"yowasp-{router}", *arguments]) + "\n")
        tools.run(router, arguments, folder, note)
        clocks = json.loads((folder / "report.json").read_bytes())["fmax"]
        with (folder / "delays.sdf").open(encoding="utf-8") as sdf:
            paths = slowest_paths(sdf, table, PATH_COUNT)
        (folder / "delays.sdf").unlink()  # tens of megabytes
        timing = {
            "format": RESULT_FORMAT,
            "fmax_mhz": min(clock["achieved"] for clock in clocks.values()),
            "paths": [dataclasses.asdict(path) for path in paths],
        }
        (folder / "timing.json").write_text(json.dumps(timing))

    name = cache.key(mapped.folder.name, tools.version(router), lpf or "", *arguments)
    folder = cache.entry("route", name, make)
    timing = json.loads((folder / "timing.json").read_bytes())
    return Routed(folder, timing["fmax_mhz"], tuple(map(TimingPath.from_dict, timing["paths"])))
