"""What the C header and the Python module both declare: sizes, and the fields of a result."""

from __future__ import annotations

import math
from itertools import zip_longest
from typing import NamedTuple

from ross_svd.hdl import latency
from ross_svd.model.config import Config
from ross_svd.model.fields import Field as FrameField
from ross_svd.model.frames import Layout, unpack
from ross_svd.model.golden import Model
from ross_svd.model.jobs import Contract

EXPONENT_LIMIT = 255
"""No frame's exponent is further from zero. The C header refuses one that is."""

UNITS = {
    2: "input LSBs squared",
    1: "input LSBs",
    0: "",
    -1: "per input LSB",
    -2: "per input LSB squared",
}
"""What a number counts in, by the power of its `Unit`."""

_C_TYPES = {"status": "unsigned", "rank": "int", "iterations": "long"}


class Field(NamedTuple):
    name: str
    shape: tuple[int, ...]
    meaning: str
    c_type: str = "double"
    element: bool = False
    """Whether it is complex in a complex core."""


def fixed_interval(config: Config) -> float | None:
    """Mean cycles from one result to the next, if matrices overlap and no value changes it."""
    overlaps = config.architecture.pipelined or config.copies > 1
    return latency.interval(config) if overlaps and config.fixed_latency else None


def constants(config: Config) -> dict[str, int]:
    layout, interval = Layout(config), fixed_interval(config)
    has_b = config.row_length > config.cols
    return {
        "ROWS": config.rows,
        "COLS": config.cols,
        **({"RHS": config.rhs, "ROW_LENGTH": config.row_length} if has_b else {}),
        "TRIPLETS": config.triplets,
        "PARTS": config.parts,
        "INPUT_WIDTH": config.input_width,
        "WIDTH": config.width,
        "ELEMENTS_PER_BEAT": config.elements_per_beat,
        "IN_WORDS": layout.in_words,
        "IN_BEATS": layout.in_beats,
        "IN_BYTES": layout.in_beats * layout.in_bits // 8,
        "OUT_WORDS": layout.out_words,
        "OUT_BEATS": layout.out_beats,
        "OUT_BYTES": layout.out_beats * layout.out_bits // 8,
        "TAG_WIDTH": config.tag_width,
        "PACKETS": int(config.packets),
        "WORST_CYCLES": latency.worst_case_cycles(config),
        "QUEUED_CYCLES": latency.queued_cycles(config),
    } | ({"INTERVAL_CYCLES": math.ceil(interval)} if interval else {})


def values_name(config: Config) -> str:
    """The field that holds the first word of each triplet."""
    return "eigenvalues" if config.job.contract is Contract.EIGEN else "s"


def members(config: Config) -> dict[str, list[FrameField]]:
    """Each member of a decoded result, and the fields of the frame that fill it."""
    found: dict[str, list[FrameField]] = {}
    for field in Layout(config).fields:
        if not field.name.endswith("exponent"):
            name = values_name(config) if field.name == "sigma" else field.name
            found.setdefault(name, []).append(field)
    return found


def fields(config: Config) -> list[Field]:
    """A decoded result, in the order of the C structure."""
    found = []
    for name, (*_, last) in members(config).items():
        shape = tuple(map(sum, zip_longest(last.origin, last.shape, fillvalue=0)))
        meaning = last.meaning + "; 0 for a refused frame" * (name == "status")
        found.append(Field(name, shape, meaning, _C_TYPES.get(name, "double"), last.element))
    return found


def rank_zero_exponent(config: Config) -> int | None:
    """The exponent of a converged decomposition of rank 0, if only the zero matrix can give one."""
    if config.job.answer or config.epsilon**2 * config.order >= 1:
        return None
    if config.job.triangular and config.top:
        return None  # the largest eigenvalues may be zero while others are negative
    small = Config(2, 2, config.width, config.input_width, method=config.method)
    return unpack(small, Model(small).run([0] * 4).frame).exponent
