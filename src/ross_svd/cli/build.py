"""`ross-svd build`: a core behind a UART bridge, built for a board."""

from __future__ import annotations

import argparse
import shlex
from pathlib import Path
from typing import Any

from ross_svd import output
from ross_svd.board import DEFAULT_BAUD, project
from ross_svd.board.boards import BOARDS
from ross_svd.cli import common, synth_report
from ross_svd.flow import Progress
from ross_svd.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_config_arguments(parser)
    group = parser.add_argument_group("the board")
    group.add_argument(
        "--board",
        choices=BOARDS,
        required=True,
        help="the ULX3S gets a bitstream; an Arty (arty-a7 is the 35T) gets a Vivado script",
    )
    group.add_argument(
        "--baud",
        type=int,
        default=DEFAULT_BAUD,
        metavar="N",
        help=f"the UART's rate (default {DEFAULT_BAUD})",
    )
    group.add_argument("--seed", type=int, metavar="N", help="nextpnr's placer seed (default 1)")
    group.add_argument("--out", metavar="DIR", help="the folder to write (default build/BOARD)")
    common.add_force_argument(parser)
    parser.epilog = f"Without --rows and --cols the core is 8x8. {parser.epilog}"


def execute(args: argparse.Namespace) -> common.Report:
    sized = common.options_from_args(args).keys() & {"rows", "cols"}
    config = common.config_from_args(args, **({} if sized else {"rows": 8, "cols": 8}))
    board = BOARDS[args.board]
    if args.seed is not None and not board.target:
        raise InputError(f"--seed is for nextpnr, and {board.name} is built by Vivado")
    out = Path(args.out or Path("build", board.name))
    sources = project.sources(config, board, args.baud)
    files: dict[str, str | bytes] = dict(sources)
    output.check_folder(
        out, [*files, *(project.PRODUCTS if board.target else ())], force=args.force
    )

    clock = f"{board.clock_hz / 1e6:g} MHz"
    data: dict[str, Any] = {
        "config": config.to_options(),
        "board": board.name,
        "clock_mhz": board.clock_hz / 1e6,
        "baud": args.baud,
    }
    lines = [f"{common.describe(config)}, on the {board.title} at {clock}, {args.baud} baud", ""]
    steps: list[list[object]] = []
    if board.target:
        seed = 1 if args.seed is None else args.seed
        with Progress(common.note, "building") as progress:
            built = project.bitstream(config, board, sources, seed=seed, note=progress)
        files |= built.files
        data |= synth_report.as_data(built.synthesis) | {"bitstream": out / project.BITSTREAM}
        fmax = f"Fmax {built.synthesis.fmax_mhz:.1f} MHz at speed {board.speed}"
        lines += [synth_report.area(built.synthesis), "", f"Timing is met: {fmax}."]
    else:
        data["script"] = out / project.VIVADO_SCRIPT
        steps.append(["vivado", "-mode", "batch", "-source", data["script"]])
    data["files"] = output.write_folder(out, files, force=args.force)

    steps.append(["openFPGALoader", "-b", board.loader, out / project.BITSTREAM])
    run = ["ross-svd", "run", "FILE", "--engine", "serial", "--port", "DEV"]
    rate = [] if args.baud == DEFAULT_BAUD else ["--baud", args.baud]
    steps.append([*run, *rate, "--config", out / "core.toml"])
    lines.append(f"Wrote {', '.join(files)} in {out}. Next:")
    lines += [f"  {shlex.join(map(str, step))}" for step in steps]
    lines.append("The design has been tested in simulation only, never on a physical board.")
    return common.Report(data, "\n".join(lines))
