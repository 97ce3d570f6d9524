"""The synthesised netlist as Verilog that simulates with no library beside it."""

from __future__ import annotations

from pathlib import Path

import jinja2

from ross_svd.flow import tools
from ross_svd.flow.stages import NETLIST, map_cells
from ross_svd.flow.targets import DEFAULT_TARGET, TARGETS, find_target
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.sim import cache
from ross_svd.sim.runner import MODULE, core_verilog

# Every cell is replaced by its model and flattened, because a simulator builds that several
# times faster than thousands of instances. Nothing here remaps logic.
_SCRIPT = """\
read_json {netlist}
delete =A:blackbox
{models}
hierarchy -check -top {top}
proc
flatten -wb -noscopeinfo
opt_expr -keepdc
splitnets
opt_clean -purge
memory_collect
write_verilog -noattr gates.v
"""


def netlist(
    config: Config,
    target: str = DEFAULT_TARGET,
    *,
    verilog: str | None = None,
    note: tools.Note = tools.silent,
) -> str:
    """The netlist that `synthesise` measures, as one module with the core's name and ports."""
    family = find_target(target).family
    if not family.models:
        offered = ", ".join(name for name, other in TARGETS.items() if other.family.models)
        raise InputError(
            f"the {target} netlist cannot be simulated, because Yosys has no model of its "
            f"block RAM; use {offered}"
        )
    mapped = map_cells(verilog or core_verilog(config), MODULE, family, note)
    script = _SCRIPT.format(netlist=NETLIST, models="\n".join(family.models), top=MODULE)
    templates = jinja2.Environment(loader=jinja2.PackageLoader("ross_svd.flow"), trim_blocks=True)
    ours = templates.get_template("ecp5_cells.v.j2").render()

    def make(folder: Path) -> None:
        note("joining the netlist with its cell models")
        (folder / NETLIST).write_bytes((mapped.folder / NETLIST).read_bytes())
        (folder / "ecp5_cells.v").write_text(ours)
        (folder / "gates.ys").write_text(script)
        tools.run("yosys", ["-q", "-l", "yosys.log", "gates.ys"], folder, note)
        (folder / NETLIST).unlink()

    folder = cache.entry("netlist", cache.key(mapped.folder.name, script, ours), make)
    return (folder / "gates.v").read_text(encoding="utf-8")
