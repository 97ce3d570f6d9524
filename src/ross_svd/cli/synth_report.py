"""A `Synthesis` as text and as JSON data, for `synth` and `build`."""

from __future__ import annotations

import dataclasses
from typing import Any

from ross_svd.cli.common import table
from ross_svd.flow.depth import Depth
from ross_svd.flow.synthesis import Synthesis
from ross_svd.flow.targets import RESOURCES, TARGETS
from ross_svd.flow.timing import Step, TimingPath


def as_data(result: Synthesis, paths: int = 1) -> dict[str, Any]:
    data = dataclasses.asdict(result)
    del data["folders"]
    data |= {"fits": result.fits, "capacity": dict(TARGETS[result.target].capacity) or None}
    data["suited_dsp"] = result.suited_dsp
    if result.fmax_mhz is None:
        return {k: v for k, v in data.items() if k not in ("speed", "seed", "fmax_mhz", "paths")}
    return data | {"critical_path": data["paths"][0], "paths": data["paths"][:paths]}


def area(result: Synthesis) -> str:
    target = TARGETS[result.target]
    rows: list[list[object]] = []
    for resource, name in RESOURCES.items():
        used, most = getattr(result, resource), target.capacity.get(resource)
        unit = target.family.units.get(resource)
        share = [most, f"{used / most:.0%}"] if most else []
        rows.append([f"{name} ({unit})" if unit else name, used, *share])
        if resource == "luts":
            parts = {"logic": result.logic_luts, "carry": result.carry_luts, "RAM": result.ram_luts}
            rows += [[f"  as {kind}", n, *[""] * len(share)] for kind, n in parts.items()]
    return table(["resource", "used", "device", "share"][: len(rows[0])], rows, left=1)


def dsp_advice(result: Synthesis, dsp: str) -> str:
    """Which `--dsp` suits the target, for a core that was cut for `dsp`."""
    suits = f"--dsp {result.suited_dsp} suits {result.target}"
    if dsp == result.suited_dsp:
        return f"{suits}, and this core has it."
    return f"{suits}; this core has --dsp {dsp}. The setting changes no result bit."


def _critical(path: TimingPath) -> str:
    runs: list[list[Step]] = []
    for step in path.steps:
        if runs and step.wire_ns == 0 and step.cell == runs[-1][-1].cell:
            runs[-1].append(step)  # a carry chain takes one row
        else:
            runs.append([step])
    rows, time = [], 0.0
    for run in runs:
        wire, logic = run[0].wire_ns, sum(step.cell_ns for step in run)
        time += wire + logic
        cells = run[0].cell if len(run) == 1 else f"{len(run)} {run[0].cell}"
        rows.append([cells, run[-1].signal, *(f"{ns:.2f}" for ns in (wire, logic, time))])
    return (
        f"critical path: {path.start} -> {path.end}, {path.delay_ns:.2f} ns "
        f"({path.logic_ns:.2f} logic, {path.routing_ns:.2f} routing)\n"
        + table(["cell", "drives", "wire ns", "cell ns", "total"], rows, left=2)
    )


def _depth(depth: Depth, dsps: int) -> str:
    paths = {"most LUTs": depth.deepest, "longest carry": depth.longest_carry}
    rows = [[name, p.start, p.end, p.lut_levels, p.carry_bits] for name, p in paths.items()]
    return (
        "This family is not timed, so there is no Fmax. The deepest logic between registers:\n"
        + table(["path", "from", "to", "LUT levels", "carry bits"], rows, left=3)
        + f"\n\n{depth.pipelined_dsps} of {dsps} DSP blocks have their operand, M and P registers."
    )


def as_text(result: Synthesis, paths: int = 1) -> str:
    """The area, then the clock, the critical path and the `paths - 1` paths behind it."""
    parts = [area(result)]
    if not result.fits:
        lines = (f"  {shortage}" for shortage in result.shortages)
        parts.append("\n".join([f"The design does not fit {result.target}:", *lines]))
    if result.depth:
        parts.append(_depth(result.depth, result.dsps))
    if result.critical_path:
        grade = f"speed {result.speed}, " if result.speed else ""
        parts.append(f"Fmax: {result.fmax_mhz:.1f} MHz ({grade}seed {result.seed})")
        if caveat := TARGETS[result.target].family.caveat:
            parts[-1] += f"\n{caveat}"
        parts.append(_critical(result.critical_path))
    if others := result.paths[1:paths]:
        rows = [[p.start, p.end, p.between, f"{p.delay_ns:.2f}"] for p in others]
        parts.append(table(["next slowest, from", "to", "through", "ns"], rows, left=3))
    return "\n\n".join(parts)
