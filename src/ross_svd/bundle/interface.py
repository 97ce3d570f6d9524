"""What the C header and the Python module both declare: sizes, and the fields of a result."""

from __future__ import annotations

import math
from typing import NamedTuple

from ross_svd.hdl import latency
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout, unpack
from ross_svd.model.golden import Model

EXPONENT_LIMIT = 255
"""No frame's exponent is further from zero. The C header refuses one that is."""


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
    return latency.interval(config) if overlaps and config.sweeps else None


def constants(config: Config) -> dict[str, int]:
    layout, interval = Layout(config), fixed_interval(config)
    return {
        "ROWS": config.rows,
        "COLS": config.cols,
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
    return "eigenvalues" if config.architecture.hermitian else "s"


def fields(config: Config) -> list[Field]:
    """A decoded result, in the order of the C structure."""
    layout, m, n, k = Layout(config), config.rows, config.cols, config.triplets
    found = [
        Field("status", (), "trust the rest only if CONVERGED; 0 for a refused frame", "unsigned"),
        Field("rank", (), "how many values the core tells from zero", "int"),
    ]
    if "remainder" in layout.header:
        found.append(Field("remainder", (), "the Frobenius norm of what the result leaves"))
    if config.outputs == "pinv":
        meaning = "the damped inverse" if config.ridge else "the pseudo-inverse"
        found.append(Field("p", (n, m), meaning, element=True))
        if config.variances:
            found.append(Field("variances", (n,), "the diagonal of (A' A + delta^2 I)^-1"))
        return found
    found.append(Field(values_name(config), (k,), "descending"))
    if "residuals" in layout.scalars:
        found.append(Field("residuals", (k,), "the error left in each triplet"))
        found.append(Field("iterations", (k,), "its steps or sweeps", "long"))
    added_u, added_vh = (layout.added_vectors * (config.transposed == tall) for tall in (1, 0))
    if config.has_u:
        found.append(Field("u", (m, k + added_u), "a vector in each column", element=True))
    if config.has_vh:
        found.append(Field("vh", (k + added_vh, n), "a vector in each row", element=True))
    return found


def rank_zero_exponent(config: Config) -> int | None:
    """The exponent of a converged decomposition of rank 0, if only the zero matrix can give one."""
    if config.outputs == "pinv" or config.epsilon**2 * config.order >= 1:
        return None
    if config.architecture.hermitian and config.top and not config.gram:
        return None  # the largest eigenvalues may be zero while others are negative
    small = Config(2, 2, config.width, config.input_width, method=config.method)
    return unpack(small, Model(small).run([0] * 4).frame).exponent
