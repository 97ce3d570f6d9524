"""`ross-svd synth`: a core's area, and its clock when routed."""

from __future__ import annotations

import argparse

from ross_svd import flow, output
from ross_svd.cli import common, synth_report
from ross_svd.flow.stages import PATH_COUNT
from ross_svd.model.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_config_arguments(parser)
    group = parser.add_argument_group("the flow")
    group.add_argument(
        "--target",
        choices=flow.TARGETS,
        default=flow.DEFAULT_TARGET,
        help=f"the device (default {flow.DEFAULT_TARGET})",
    )
    group.add_argument("--route", action="store_true", help="place and route (ECP5 and iCE40)")
    group.add_argument(
        "--speed", type=int, metavar="N", help="ECP5 speed grade, 6 to 8 (default 8)"
    )
    group.add_argument("--seed", type=int, default=1, metavar="N", help="placer seed (default 1)")
    group.add_argument(
        "--floorplan",
        action=argparse.BooleanOptionalAction,
        help="place an ECP5's DSP blocks first, from a trial placement; try it if routing stalls "
        "(default: for a large cholesky core)",
    )
    group.add_argument(
        "--paths",
        type=int,
        default=5,
        metavar="N",
        help=f"how many of the slowest paths to list, up to {PATH_COUNT} (default 5)",
    )
    group.add_argument("--out", metavar="DIR", help="keep the scripts, netlist and logs here")
    common.add_force_argument(parser)


def execute(args: argparse.Namespace) -> common.Report:
    config = common.config_from_args(args)
    if args.speed is not None and not flow.TARGETS[args.target].family.speeds:
        raise InputError(f"--speed is the ECP5's speed grade; {args.target} has none to choose")
    if not 1 <= args.paths <= PATH_COUNT:
        raise InputError(f"--paths must be from 1 to {PATH_COUNT}, not {args.paths}")
    if args.out:
        output.check_folder(args.out, ["design.v", "yosys.log"], force=args.force)
    with flow.Progress(common.note, "writing the Verilog") as progress:
        result = flow.synthesise(
            config,
            args.target,
            route=args.route,
            speed=8 if args.speed is None else args.speed,
            seed=args.seed,
            floorplan=args.floorplan,
            note=progress,
        )
    data = {"config": config.to_options(), **synth_report.as_data(result, args.paths)}
    text = f"{common.describe(config)}, on {args.target}\n\n"
    text += synth_report.as_text(result, args.paths)
    text += f"\n\n{synth_report.dsp_advice(result, config.dsp)}"
    if args.out:
        files = {
            path.name: path.read_bytes()
            for folder in result.folders
            for path in sorted(folder.glob("[!.]*"))
        }
        data["files"] = output.write_folder(args.out, files, force=args.force)
        text += f"\n\nThe scripts, netlist and logs are in {args.out}"
    return common.Report(data, text, ok=result.fits)
