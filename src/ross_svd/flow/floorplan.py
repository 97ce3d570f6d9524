"""Chooses the sites of an ECP5's DSP blocks from a trial placement.

nextpnr gives each block in turn the nearest free site, and may push the last ones along their row
to the far side of the device. Their wires then crowd that row, and routing slows. Here all
blocks get their sites at once, and the real placement arranges the logic around them.
"""

from __future__ import annotations

import json
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from ross_svd.flow import tools
from ross_svd.flow.cells import Bit, Cell, Design
from ross_svd.flow.targets import Target

BLOCK = "MULT18X18D"
PLACER = ("--placer", "heap")
"""For the real placement. The trial has the family's usual placer."""
_MOST_PINS = 20
"""A net with more is a clock, a constant or a control, which does not place a block."""


def _site(cell: Cell) -> str:
    return str(cell["attributes"]["NEXTPNR_BEL"])


def _position(site: str) -> list[int]:
    """Of a name such as X4/Y10/MULT18_0."""
    return [int(number) for number in re.findall(r"[XY](\d+)/", site)]


def _nets(cell: Cell) -> list[Bit]:
    return [bit for bits in cell["connections"].values() for bit in bits]


def assign(placed: Mapping[str, Cell], sites: Sequence[str]) -> dict[str, str]:
    """A site for each block, with the least sum of squared distances from their logic."""
    from scipy.optimize import linear_sum_assignment  # slow to import

    blocks = {name: cell for name, cell in placed.items() if cell["type"] == BLOCK}
    pins: defaultdict[Bit, list[list[int]]] = defaultdict(list)
    for name, cell in placed.items():
        if name not in blocks:
            for net in _nets(cell):
                pins[net].append(_position(_site(cell)))
    free = np.array([_position(site) for site in sites])
    costs = np.zeros((len(blocks), len(sites)))
    for row, cell in zip(costs, blocks.values(), strict=True):
        logic = [pin for net in _nets(cell) if len(pins[net]) < _MOST_PINS for pin in pins[net]]
        centre = np.mean(logic or [_position(_site(cell))], axis=0)
        row[:] = ((free - centre) ** 2).sum(axis=1)
    _, chosen = linear_sum_assignment(costs)
    return {name: sites[number] for name, number in zip(blocks, chosen, strict=True)}


def _place(file: Path, options: Sequence[str], note: tools.Note) -> dict[str, Cell]:
    """The cells of a netlist after a quick placement. Its file is deleted."""
    files = ["--json", file.name, "--write", file.name, "-q", "-l", f"{file.stem}.log"]
    tools.run("nextpnr-ecp5", [*options, "--no-tmdriv", "--no-route", *files], file.parent, note)
    (module,) = json.loads(file.read_bytes())["modules"].values()
    file.unlink()
    return dict(module["cells"])


def _all_sites(target: Target, folder: Path, note: tools.Note) -> list[str]:
    """nextpnr does not list them, so it places as many bare blocks as the device has."""
    bare = {f"block{n}": {"type": BLOCK, "connections": {}} for n in range(target.capacity["dsps"])}
    file = folder / "sites.json"
    file.write_text(json.dumps({"modules": {"top": {"cells": bare}}}))
    cells = _place(file, target.device, note).values()
    return sorted(_site(cell) for cell in cells if cell["type"] == BLOCK)


def fix_blocks(
    design: Design, target: Target, options: Sequence[str], folder: Path, note: tools.Note
) -> None:
    """Constrain each block to a site. `options` are nextpnr's for the trial placement."""
    sites = _all_sites(target, folder, note)
    design.write(trial := folder / "trial.json")
    for name, site in assign(_place(trial, options, note), sites).items():
        design.cells[name].setdefault("attributes", {})["BEL"] = site
