"""`ross-svd cosim`: the simulated RTL against the model, bit for bit."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import math
import re
import shlex
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ross_svd import flow, memory, output
from ross_svd.api import size_in
from ross_svd.arrays import as_fraction
from ross_svd.cli import common, reading
from ross_svd.hdl.latency import worst_case_cycles
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout
from ross_svd.model.golden import branches
from ross_svd.model.host import Array
from ross_svd.results.sequence import one_scale
from ross_svd.sim.checks import accuracy
from ross_svd.sim.checks.running_sums import ExactSums, standing_for
from ross_svd.sim.inputs import forms, matrices
from ross_svd.sim.rtl.cosim import Comparison, compare
from ross_svd.sim.rtl.simulators import SIMULATORS, TOP
from ross_svd.sim.rtl.traffic import Burst, Frame, Stalls, in_packets, with_ridge
from ross_svd.sim.rtl.waves import LAYOUT_MARKER, layout_for, with_steps

DEFAULT_COUNT = 100
DEFAULT_STALLED = 8
PACKET = 5
"""Matrices in each packet of the stalled burst, for a core that takes `packets`."""
SHOWN = 5

_PIECE = 10_000
_SEED_STEP = 1_000_003

# Bytes in this process and the simulator's, a third over the measured peak of a 2x2 core.
_PER_FRAME = 1200
_PER_BEAT = 120
_PER_WORD = 30

Input = tuple[str, host.Quantised]
Inputs = list[Input]
Files = list[tuple[str, Array]]
_is_our_waveform = output.marked(f"$scope module {TOP} $end")
_is_our_layout = output.marked(LAYOUT_MARKER)


def _layout_path(waves: Path) -> Path:
    return waves.with_name(f"{waves.name.removesuffix('.vcd')}.gtkw")


def _span(text: str) -> range:
    match = re.fullmatch(r"(\d+)(?:-(\d+))?", text)
    if not match or int(match[2] or match[1]) < int(match[1]):
        raise argparse.ArgumentTypeError(f"give a number or a range such as 3-7, not {text!r}")
    return range(int(match[1]), int(match[2] or match[1]) + 1)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("files", nargs="*", metavar="FILE", help="matrices to send; they also give the shape")
    add(
        "--count",
        type=int,
        metavar="C",
        help=f"generated matrices to send (default {DEFAULT_COUNT}, or none with a FILE)",
    )
    add("--seed", type=int, default=0, metavar="S", help="of matrices and stalls (default 0)")
    add(
        "--generator",
        action="append",
        metavar="NAME",
        help=f"may be repeated (default: each in turn of {', '.join(matrices.GENERATORS)})",
    )
    add(
        "--stalled",
        type=int,
        metavar="N",
        help="then send the first N again, back to back with stalls on both streams "
        f"(default {DEFAULT_STALLED}; all for a pipelined core)",
    )
    add("--simulator", choices=SIMULATORS, default="verilator", help="default verilator")
    add("--netlist", action="store_true", help="simulate Yosys's netlist in place of the RTL")
    add("--target", metavar="T", help=f"the device of --netlist (default {flow.DEFAULT_TARGET})")
    add("--only", type=_span, metavar="N[-M]", help="send only these matrices, counted from 0")
    add("--waves", type=Path, metavar="FILE", help="write a VCD, and its layout for GTKWave")
    common.add_fraction_argument(parser)
    common.add_force_argument(parser)
    common.add_config_arguments(parser)
    reading.add_file_arguments(parser)


def _core(args: argparse.Namespace, files: Files) -> Config:
    """The core of the flags. The files give what those leave out, and must fit it."""
    found: dict[str, Any] = {}
    if files:
        shape = max(batch.shape[-2] for _, batch in files), files[0][1].shape[-1]
        found = size_in(shape, common.options_from_args(args))
        found["complex"] = any(np.iscomplexobj(batch) for _, batch in files)
    config = common.config_from_args(args, **found)
    for path, batch in files:
        rows, length = batch.shape[-2:]
        if not Layout(config).takes(rows, length):
            size = f"{config.rows}x{config.row_length}"
            raise InputError(f"{path} is {rows}x{length}; the core is {size}")
        if not config.complex and np.any(batch.imag):
            raise InputError(f"{path} is complex and the core is real; give --complex")
    return config


def _require_memory(config: Config, count: int, again: int) -> None:
    """The simulator takes all frames at once, so they are held here, in its job and in it."""
    layout = Layout(config)
    beats = layout.in_beats + layout.out_beats
    frame = _PER_FRAME + _PER_BEAT * beats + (layout.in_words + layout.out_words) * _PER_WORD
    work = f"cosimulating {count:,} matri{'ces' if count > 1 else 'x'}"
    memory.require((count + again) * frame, work, "send fewer, or run it with several seeds")


def _from_file(config: Config, path: str, batch: Array, fraction: int | None) -> Iterator[Input]:
    flat = batch.reshape(-1, *batch.shape[-2:])
    if fraction is None and config.forgetting:
        fraction, shift = one_scale(config, flat)
        flat = host.balance(config, flat, fixed=shift)[0]
    elif fraction is None:
        flat = host.balance(config, flat)[0]
    elif clipped := host.quantise_batch(config, flat, fraction=fraction).clipped.sum():
        common.note(f"{path}: the input word clips {clipped:,} of its values")
    return ((path, host.quantise(config, a, fraction=fraction)) for a in flat)


def _generated(config: Config, count: int, args: argparse.Namespace) -> Iterator[Input]:
    """They come in pieces, so that progress shows. Each piece has a seed of its own."""
    names = args.generator or [*matrices.GENERATORS]
    for piece, first in enumerate(range(0, max(count, 1), _PIECE)):
        seed = args.seed + piece * _SEED_STEP
        made = matrices.mixed(config, min(_PIECE, count - first), seed, names)
        for n, (name, quantised) in enumerate(made, first):
            yield name, forms.as_sent(config, quantised, n)


def _inputs(args: argparse.Namespace) -> tuple[Config, Inputs]:
    """The core and its matrices. It fills in the default of `args.stalled`."""
    fraction = as_fraction(args.input_fraction)
    if fraction is not None and not args.files:
        raise InputError("--input-fraction is the scale of a FILE; generated matrices are codes")
    files = [(path, reading.matrices_from_args(args, path)) for path in args.files]
    config, count = _core(args, files), args.count
    if count is None:
        count = DEFAULT_COUNT if args.generator or not files else 0
    total = count + sum(math.prod(batch.shape[:-2]) for _, batch in files)
    if args.stalled is None:  # a pipeline needs many to fill it
        args.stalled = total if config.architecture.pipelined else DEFAULT_STALLED
    _require_memory(config, total, min(total, args.stalled))
    sources = [_from_file(config, path, batch, fraction) for path, batch in files]
    if count or not files:
        sources.append(_generated(config, count, args))
    inputs: Inputs = []
    with common.progress(total, "preparing") as advance:
        for name, quantised in itertools.chain(*sources):
            inputs.append((name, with_ridge(config, quantised, len(inputs))))
            advance()
    return config, inputs


def _bursts(config: Config, sent: Inputs, calm: int, span: range, seed: int) -> list[Burst]:
    """Those of `span` below `calm` go one at a time; the rest go in one stalled burst."""
    bursts = [Burst([Frame(sent[i][1].beats)]) for i in span if i < calm]
    stalled = in_packets(config, [Frame(sent[i][1].beats) for i in span if i >= calm], PACKET)
    return bursts + [Burst(stalled, Stalls(seed=seed))] * bool(stalled)


def _replay_command(args: argparse.Namespace, config: Config, span: range) -> str:
    options = config.to_options() | {"track": config.track or None}
    for key in ("count", "seed", "stalled", "simulator", "target", "input_fraction"):
        options[key] = getattr(args, key)
    for key in reading.KEYS:
        options[key] = getattr(args, key)
    options["netlist"] = args.netlist or None
    options["only"] = f"{span[0]}-{span[-1]}" if len(span) > 1 else span[0]
    options["waves"] = "mismatch.vcd"
    words = ["ross-svd", "cosim"]
    for key, value in [*options.items(), *(("generator", name) for name in args.generator or ())]:
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            words.append(f"--{flag}" if value else f"--no-{flag}")
        elif value is not None:
            words.append(f"--{flag}={value}")
    return shlex.join([*words, *["--"] * bool(args.files), *args.files])


def _shortest_replay(play: Callable[[range], Comparison], span: range, matrix: int) -> range:
    """The failing matrix alone, unless it fails only after those before it."""
    alone = range(matrix, matrix + 1)
    return alone if len(span) == 1 or play(alone).mismatches else range(span[0], matrix + 1)


def _contract(config: Config, sent: Inputs, span: range, seen: Comparison) -> tuple[int, list[str]]:
    """How many of the RTL's right results converged, and how any of those broke the contract."""
    wrong = {mismatch.matrix for mismatch in seen.mismatches}
    converged, broken, sums = 0, [], ExactSums(config)
    with common.progress(len(seen.outputs), "LAPACK") as advance:
        for place, (matrix, out) in enumerate(zip(span, seen.outputs, strict=False)):
            source, quantised = sent[matrix]
            advance()
            if config.forgetting:  # the core sums the codes, whatever each frame's were worth
                quantised = dataclasses.replace(quantised, exponent=0)
            a = standing_for(sums.add(quantised.A[None]))[0] if config.forgetting else quantised.A
            if place in wrong:
                continue
            result = host.decode(config, out.frame, quantised.exponent, quantised.ridge)
            if result.converged:
                converged += 1
                found = accuracy.violations(config, a, result)
                broken += [f"matrix {matrix} ({source}): {text}" for text in found]
    return converged, broken


def _first(lines: Sequence[str]) -> list[str]:
    more = [f"and {len(lines) - SHOWN:,} more"] * (len(lines) > SHOWN)
    return [f"  {line}" for line in [*lines[:SHOWN], *more]]


def _text(config: Config, data: dict[str, Any]) -> str:
    design = f"{data['netlist']} netlist" if data["netlist"] else "RTL"
    cycles, control = data["cycles"], data["branches"]
    lines = [
        f"{common.describe(config)}; {design} in {data['simulator']}",
        f"{data['matched']:,} of {data['results']:,} results equal the model in every bit "
        f"({data['stalled']:,} sent back to back with stalls)",
        f"{data['converged']:,} converged; {len(data['violations']):,} breaches of the contract",
        *_first(data["violations"]),
        f"control branches reached: {len(control['reached'])} of "
        f"{len(control['reached']) + len(control['missed'])}",
        *_first([f"not reached: {branch}" for branch in control["missed"]]),
    ]
    if cycles:
        lines.append(
            "cycles: mean {mean:,.0f}, least {min:,}, most {max:,}, bound {bound:,}".format(
                **cycles
            )
        )
    if data["waves"]:
        layout = shlex.quote(str(_layout_path(data["waves"])))
        lines += [f"waveform: {data['waves']}", f"To view it: gtkwave {layout}"]
    if data["mismatches"]:
        pattern = "matrix {matrix} ({source}), {field}: model {model}, RTL {rtl}"
        lines += ["MISMATCH", *_first([pattern.format(**m) for m in data["mismatches"]])]
        lines += ["To replay the first with a waveform:", f"  {data['replay']}"]
    return "\n".join(lines)


def execute(args: argparse.Namespace) -> common.Report:
    for flag in ("stalled", "seed"):
        if (getattr(args, flag) or 0) < 0:
            raise InputError(f"--{flag} must be 0 or more, not {getattr(args, flag)}")
    if args.target and not args.netlist:
        raise InputError("--target chooses the device of --netlist: give both")
    config, inputs = _inputs(args)
    sent = inputs + inputs[: args.stalled]
    span = args.only or range(len(sent))
    if span[-1] >= len(sent):
        raise InputError(f"--only goes past the last matrix, which is {len(sent) - 1}")
    if args.waves:
        output.check_file(args.waves, force=args.force, ours=_is_our_waveform)
        output.check_file(_layout_path(args.waves), force=args.force, ours=_is_our_layout)
    target = (args.target or flow.DEFAULT_TARGET) if args.netlist else None
    verilog = flow.netlist(config, target, note=common.note) if target else None

    def play(span: range, **options: Any) -> Comparison:
        bursts = _bursts(config, sent, len(inputs), span, args.seed)
        return compare(config, bursts, simulator=args.simulator, verilog=verilog, **options)

    with tempfile.TemporaryDirectory() as scratch, common.progress(len(span), "cosim") as advance:
        waves = Path(scratch, "waves.vcd")
        seen = play(span, waves=waves if args.waves else None, progress=advance)
        if args.waves:
            vcd = with_steps(config, waves.read_bytes())
            output.replace(args.waves, vcd)
            output.replace(_layout_path(args.waves), layout_for(vcd, str(args.waves.resolve())))

    converged, broken = _contract(config, sent, span, seen)
    mismatches: list[dict[str, Any]] = []
    for mismatch in seen.mismatches:
        matrix = min(span[0] + mismatch.matrix, span[-1])
        mismatches.append(
            dataclasses.asdict(mismatch) | {"matrix": matrix, "source": sent[matrix][0]}
        )
    replay = None
    if mismatches:
        replay = _replay_command(
            args, config, _shortest_replay(play, span, mismatches[0]["matrix"])
        )
    calm = [i for i in span if i < len(inputs)]
    cycles = [out.cycles for out in seen.outputs[: len(calm)]]
    data = {
        "config": config.to_options(),
        "simulator": args.simulator,
        "netlist": target,
        "matrices": len(calm),
        "stalled": len(span) - len(calm),
        "results": len(span),
        "matched": len(seen.outputs) - sum(m.matrix < len(seen.outputs) for m in seen.mismatches),
        "mismatches": mismatches,
        "replay": replay,
        "converged": converged,
        "violations": broken,
        "cycles": _cycles(config, cycles),
        "branches": {
            "reached": sorted(map(" -> ".join, seen.branches)),
            "missed": sorted(map(" -> ".join, branches(config) - seen.branches.keys())),
        },
        "waves": args.waves,
    }
    return common.Report(data, _text(config, data), ok=not mismatches and not broken)


def _cycles(config: Config, cycles: list[int]) -> dict[str, float] | None:
    if not cycles:
        return None
    spread = {"mean": statistics.fmean(cycles), "min": min(cycles), "max": max(cycles)}
    return spread | {"bound": worst_case_cycles(config)}
