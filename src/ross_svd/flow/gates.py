"""The synthesised netlist as Verilog that simulates with no library beside it."""

from __future__ import annotations

from pathlib import Path

import jinja2

from ross_svd.flow import tools
from ross_svd.flow.stages import NETLIST, map_cells
from ross_svd.flow.synthesis import needs_floorplan
from ross_svd.flow.targets import DEFAULT_TARGET, ECP5, TARGETS, find_target
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim import cache
from ross_svd.sim.rtl.runner import MODULE, core_verilog

# Yosys's own cell models are flattened in, because a simulator builds that faster than thousands
# of instances. Nothing here remaps logic. What they leave undefined powers up as zero.
# Its LUTs and its empty DP16KD make way for ours.
_SCRIPT = """\
read_json {netlist}
delete =A:blackbox
read_verilog -defer {models}
delete =*DP16KD =*LUT4 =*LUT2
read_verilog -defer luts.v
hierarchy -top {top}
proc
flatten -wb -noscopeinfo
opt_expr -keepdc
opt_reduce
opt_merge
opt_clean
wreduce t:$shr
setundef -zero -init t:$memrd* %n
memory_share -nosat
splitnets
opt_clean -purge
write_verilog -noattr gates.v
"""


def netlist(
    config: Config,
    target: str = DEFAULT_TARGET,
    *,
    verilog: str | None = None,
    note: tools.Note = tools.silent,
) -> str:
    """The netlist that `synthesise` measures, with the core's module name and ports."""
    family = find_target(target, config.dsp).family
    if not family.models:
        offered = ", ".join(name for name, other in TARGETS.items() if other.family.models)
        raise InputError(
            f"the {target} netlist cannot be simulated, because Yosys has no model of its "
            f"block RAM; use {offered}"
        )
    local_ties = needs_floorplan(config, family)
    mapped = map_cells(verilog or core_verilog(config), MODULE, family, note, local_ties=local_ties)
    script = _SCRIPT.format(netlist=NETLIST, models=family.models, top=MODULE)
    templates = jinja2.Environment(loader=jinja2.PackageLoader("ross_svd.flow"), trim_blocks=True)
    luts = templates.get_template("luts.v").render()

    def make(folder: Path) -> None:
        note("joining the netlist with its cell models")
        (folder / NETLIST).write_bytes((mapped.folder / NETLIST).read_bytes())
        (folder / "luts.v").write_text(luts)
        (folder / "gates.ys").write_text(script)
        tools.run("yosys", ["-q", "-l", "yosys.log", "gates.ys"], folder, note)
        (folder / NETLIST).unlink()

    folder = cache.entry("netlist", cache.key(mapped.folder.name, script, luts), make)
    gates = (folder / "gates.v").read_text(encoding="utf-8")
    if family is not ECP5:
        return gates
    return f"{gates}\n{templates.get_template('ecp5_cells.v.j2').render()}\n"
