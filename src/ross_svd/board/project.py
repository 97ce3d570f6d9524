"""A core on a board: its sources, and its bitstream where the open tools can make one."""

from __future__ import annotations

import importlib.resources
from dataclasses import dataclass
from pathlib import Path

import jinja2

from ross_svd.board.boards import Board
from ross_svd.board.identity import Identity
from ross_svd.flow import tools
from ross_svd.flow.stages import TEXT_CONFIG, map_cells, place_and_route
from ross_svd.flow.synthesis import Synthesis, check_seed, measure, with_timing
from ross_svd.flow.targets import TARGETS
from ross_svd.hdl.uart_bridge.top import TOP, BoardTop
from ross_svd.model.config import Config
from ross_svd.model.errors import ToolError
from ross_svd.sim import cache
from ross_svd.sim.rtl.runner import MODULE, core_verilog

BITSTREAM = f"{TOP}.bit"
VIVADO_SCRIPT = "build.tcl"
PRODUCTS = (BITSTREAM, "yosys.log", "nextpnr.log")


@dataclass(frozen=True)
class Bitstream:
    """A design that fits and meets timing."""

    files: dict[str, bytes]
    """The bitstream and the tools' logs, by name."""
    synthesis: Synthesis


def sources(config: Config, board: Board, baud: int) -> dict[str, str]:
    """The files of a board's project, by name."""
    divisor = board.divisor(baud)
    identity = Identity(config.to_options(), board.clock_hz).encode()
    pins = importlib.resources.files("ross_svd.constraints") / board.constraints
    top = BoardTop(config, MODULE, identity, board.clock_hz, divisor, board.held_high)
    files = {
        f"{MODULE}.v": core_verilog(config),
        f"{TOP}.v": top.verilog(),
        board.constraints: pins.read_text(encoding="utf-8"),
        "core.toml": config.to_toml(),
    }
    if board.part:
        loader = jinja2.PackageLoader("ross_svd.board")
        templates = jinja2.Environment(loader=loader, keep_trailing_newline=True)
        script = templates.get_template(f"{VIVADO_SCRIPT}.j2")
        files[VIVADO_SCRIPT] = script.render(board=board, top=TOP, core=MODULE)
    return files


def bitstream(
    config: Config,
    board: Board,
    files: dict[str, str],
    *,
    seed: int = 1,
    note: tools.Note = tools.silent,
) -> Bitstream:
    """Build `sources` with Yosys, nextpnr and ecppack. Every step is cached."""
    assert board.target
    check_seed(seed)
    target = TARGETS[board.target]
    mapped = map_cells(files[f"{MODULE}.v"] + files[f"{TOP}.v"], TOP, target.family, note)
    area = measure(config, target, mapped, other_targets=False)
    if not area.fits:
        reasons = "\n".join(f"  {shortage}" for shortage in area.shortages)
        raise ToolError(f"the design does not fit the {board.title}:\n{reasons}")
    lpf = files[board.constraints]
    routed = place_and_route(mapped, target, speed=board.speed, seed=seed, lpf=lpf, note=note)
    if routed.fmax_mhz * 1e6 < board.clock_hz:
        path = routed.paths[0]
        raise ToolError(
            f"the design reaches {routed.fmax_mhz:.1f} MHz and the board runs at "
            f"{board.clock_hz / 1e6:g} MHz; the slowest path is {path.start} -> {path.end}. "
            "Try another --seed, or a smaller --width"
        )

    def pack(folder: Path) -> None:
        (folder / TEXT_CONFIG).write_bytes((routed.folder / TEXT_CONFIG).read_bytes())
        tools.run("ecppack", ["--compress", TEXT_CONFIG, BITSTREAM], folder, note)
        (folder / TEXT_CONFIG).unlink()

    packed = cache.entry("bitstream", routed.folder.name, pack)
    homes = (packed, mapped.folder, routed.folder)
    return Bitstream(
        {name: (home / name).read_bytes() for name, home in zip(PRODUCTS, homes, strict=True)},
        with_timing(area, routed, board.speed, seed),
    )
