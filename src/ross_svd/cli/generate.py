"""`ross-svd generate`: write a core and what goes with it."""

from __future__ import annotations

import argparse

from ross_svd.cli import common
from ross_svd.model.config import KEYS
from ross_svd.settings import BUNDLE_KEYS

_SLOW_WORK = 1 << 27
"""From here on even the compiled model is slow. The Python one gives its own warning."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", metavar="DIR", required=True, help="the folder to write")
    parser.add_argument("--name", help="the Verilog module's name (default ross_svd_core)")
    parser.add_argument(
        "--clock-mhz", type=float, metavar="F", help="the clock to constrain (default 100)"
    )
    parser.add_argument(
        "--testbench",
        action=argparse.BooleanOptionalAction,
        help="run the model for the testbench and the typical cycles (default on)",
    )
    common.add_force_argument(parser)
    common.add_config_arguments(parser)


def execute(args: argparse.Namespace) -> common.Report:
    from ross_svd.bundle import Settings, vectors, write_bundle
    from ross_svd.bundle.tdata import tdata_advice
    from ross_svd.bundle.texts import DSP_BLOCKS
    from ross_svd.hdl.wrappers.plan import plan

    settings = Settings.from_options(common.options_from_args(args, KEYS + BUNDLE_KEYS))
    config = settings.config
    if settings.testbench and vectors.work(config) > _SLOW_WORK:
        common.note("the model may take minutes at this size; --no-testbench does without it")
    bundle = write_bundle(
        args.out, settings, args.force, lambda total: common.progress(total, "model"), args.config
    )

    def took(cycles: int) -> str:
        return f"{cycles:,} cycles ({cycles / bundle.clock_mhz:,.1f} us at {bundle.clock_mhz} MHz)"

    lines = [f"{bundle.name}: {common.describe(config)}", ""]
    if bundle.interval:
        rate = bundle.clock_mhz * 1e6 / bundle.interval
        lines.append(f"latency:  {took(bundle.worst_case_cycles)}")
        lines.append(
            f"interval: {round(bundle.interval, 3):,} cycles ({rate:,.0f} matrices a second)"
        )
        if config.variable_rows:
            most = f"{config.rows:,} {config.job.row}s"
            lines.append(f"these are for {most}; an earlier TLAST shortens them")
    elif config.sweeps:
        lines.append(f"worst case, and every case: {took(bundle.worst_case_cycles)}")
    else:
        if bundle.typical_cycles is not None:
            lines.append(f"typical:    {took(bundle.typical_cycles)}, on uniform random matrices")
        lines.append(f"worst case: {took(bundle.worst_case_cycles)}")
    if bundle.queued_cycles and bundle.queued_cycles > bundle.worst_case_cycles:
        lines.append(f"behind other matrices, at most: {took(bundle.queued_cycles)}")
    lines.append(f"DSP: {bundle.dsps:,} {DSP_BLOCKS[config.dsp]}")
    if bundle.product_luts:
        lines[-1] += f", and about {round(bundle.product_luts, -1):,} LUT4s for the other products"
    lines += ["", common.table([f"in {args.out}", ""], settings.files().values(), left=2)]
    advice = [text] if (text := tdata_advice(config)) else []
    if (built := plan(config).inner.lanes) < config.lanes:
        advice.append(
            f"built {built} of the {config.lanes} lanes: a lane takes one element of the long side"
        )
    lines += [f"\n{text}" for text in advice]
    data = {**vars(bundle), "config": config.to_options(), "out": args.out, "advice": advice}
    return common.Report(data, "\n".join(lines))
