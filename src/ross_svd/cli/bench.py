"""`ross-svd bench`: rate, cycles, clock and area beside the baselines."""

from __future__ import annotations

import argparse

from ross_svd import flow, output
from ross_svd.benchmark import lapack, measure, simd
from ross_svd.benchmark.cases import BASELINES, CAVEAT, SUITES, Baseline, Case
from ross_svd.benchmark.tables import tables
from ross_svd.cli import common
from ross_svd.hdl import latency
from ross_svd.hdl.cost import estimate
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout

RESULTS_FORMAT = 1
FILES = ("bench.json", "bench.md", "cycles-vs-size.png")
AREA = ("luts", "ffs", "dsps", "brams", "fmax_mhz")
SIMULATED_BEATS = 20_000
"""Of each kind of input, where the count is not given. A beat costs far more than a cycle."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    common.add_config_arguments(parser)
    group = parser.add_argument_group("the benchmark")
    group.add_argument(
        "--suite",
        choices=(*SUITES, "all"),
        help="a fixed set of cores (default headline, unless the flags describe a core)",
    )
    group.add_argument("--list", action="store_true", help="number the suite's cores, and stop")
    group.add_argument("--only", metavar="N,N", help="those cores of the suite, by these numbers")
    group.add_argument("--count", type=int, metavar="C", help="matrices of each kind per core")
    group.add_argument("--seed", type=int, default=0, metavar="S", help="of the matrices")
    group.add_argument(
        "--no-route",
        action="store_true",
        help="cycles and interval only; routing on ECP5-85F, speed 8, takes minutes per core",
    )
    group.add_argument("--out", metavar="DIR", help=f"write {', '.join(FILES)} here")
    group.add_argument("--markdown", action="store_true", help="print the tables as Markdown")
    common.add_force_argument(parser)


def _short(case: Case) -> Case:
    most = max(2, SIMULATED_BEATS // Layout(case.config).in_beats)
    return case._replace(matrices=min(case.matrices, most))


def _cases(args: argparse.Namespace) -> dict[int, Case]:
    """By their numbers in the suite."""
    if not common.options_from_args(args):
        names = SUITES if args.suite == "all" else [args.suite or "headline"]
        cases = [case for name in names for case in SUITES[name]]
        cases = [_short(case) if case.config.architecture.pipelined else case for case in cases]
    elif args.suite:
        raise InputError("--suite has its own cores: give it or the flags of one core, not both")
    else:
        cases = [_short(Case(common.config_from_args(args), route=True))]
    numbers = [str(n + 1) for n in range(len(cases))]
    wanted = numbers if args.only is None else [word.strip() for word in args.only.split(",")]
    if not set(wanted) <= set(numbers):
        raise InputError(
            f"--only takes numbers from 1 to {len(cases)}, which --list shows, not {args.only!r}"
        )
    return {int(n): cases[int(n) - 1] for n in wanted}


def _name(case: Case) -> str:
    config = case.config
    usual = Config.from_options(config.to_options() | {"max_iterations": None})
    sweeps = f", {config.sweeps} sweeps" * (config.sweeps != usual.sweeps)
    device = f", on {case.target}" * (case.target != flow.DEFAULT_TARGET)
    return common.describe(config) + sweeps + device


def _measure(case: Case, args: argparse.Namespace) -> measure.Record:
    config, name = case.config, _name(case)
    loads = measure.workloads(config, args.count or case.matrices, args.seed)
    with common.progress(sum(map(len, loads.values())), name) as advance:
        cycles = {k: measure.measure_cycles(config, k, v, advance) for k, v in loads.items()}
    on_this_machine = lapack.fastest(config, args.seed)
    simd_rates = simd.rates(config, args.seed, common.note)
    record = {
        "core": name,
        "config": config.to_options(),
        "target": case.target,
        "cycles": cycles,
        "worst_case_cycles": latency.worst_case_cycles(config),
        "interval": cycles["uniform"]["interval"],
        "numpy_us": measure.numpy_microseconds(loads["uniform"]),
        "lapack_rate": 1e6 / on_this_machine.microseconds,
        "lapack_call": on_this_machine.call,
        "simd_rate": max(simd_rates.values(), default=None),
        "simd_rates": simd_rates,
        **dict.fromkeys((*AREA, "time_us", "rate")),
    }
    if case.route and not args.no_route:
        routed = flow.synthesise(config, case.target, route=True, note=common.note)
        record |= {key: getattr(routed, key) for key in AREA}
        if routed.fmax_mhz:
            record["time_us"] = cycles["uniform"]["mean"] / routed.fmax_mhz
            record["rate"] = 1e6 * routed.fmax_mhz / cycles["uniform"]["interval"]
        else:
            common.note(f"{name} does not fit the device; `synth` says why")
    multipliers = estimate(config).multipliers if record["dsps"] is None else record["dsps"]
    return record | {"multiplier_cycles": multipliers * cycles["uniform"]["interval"]}


def _must_converge(case: Case) -> bool:
    """A solver is right to flag the ill-conditioned matrices among the workloads."""
    return case.must_converge and not case.config.architecture.solver


def _text(cores: list[measure.Record]) -> str:
    shown = (f"{t.title}\n\n{common.table(t.header, t.rows, t.left)}" for t in tables(cores))
    return "\n\n".join([*shown, CAVEAT, common.table(Baseline._fields, BASELINES, left=4)])


def execute(args: argparse.Namespace) -> common.Report:
    if args.count is not None and args.count < 1:
        raise InputError(f"--count must be 1 or more, not {args.count}")
    numbered = _cases(args)
    if args.list:
        names = {number: _name(case) for number, case in numbered.items()}
        return common.Report({"cores": names}, common.table(("", "core"), names.items(), left=2))
    cases = list(numbered.values())
    if args.out:
        output.check_folder(args.out, FILES, force=args.force)
    cores = [_measure(case, args) for case in cases]
    baselines = [baseline._asdict() for baseline in BASELINES]
    data = {"format": RESULTS_FORMAT, "cores": cores, "baselines": baselines, "caveat": CAVEAT}
    markdown = "\n".join(table.markdown() for table in tables(cores))
    if args.out:
        from ross_svd.benchmark.plot import cycles_against_size

        contents: list[bytes | str] = [common.to_json(data) + "\n", markdown]
        contents.append(cycles_against_size(args.seed))
        output.write_folder(args.out, dict(zip(FILES, contents, strict=True)), force=args.force)
    strict = (core for core, case in zip(cores, cases, strict=True) if _must_converge(case))
    counts = [c for core in strict for c in core["cycles"].values()]
    text = markdown.rstrip() if args.markdown else _text(cores)
    return common.Report(data, text, ok=all(c["converged"] == c["count"] for c in counts))
