"""One core's C model as text, for the bundle's templates."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass

from ross_svd.model.cold_mark import mark_bit
from ross_svd.model.config import Config
from ross_svd.model.frames import Layout
from ross_svd.model.run import rows_in
from ross_svd.sim.cmodel.compiled import image_for
from ross_svd.sim.cmodel.cycles import edge_cycles, fixed_cycles
from ross_svd.sim.cmodel.image import Field
from ross_svd.sim.cmodel.library import interpreter_source

_COLUMNS = 100
_INDENT = " " * 4


@dataclass(frozen=True)
class Export:
    interpreter: str
    code: str
    tables: str
    edge_cycles: str
    fixed_cycles: int
    cells: int
    sums: int
    state_words: int
    stack_bytes: int
    takes_cold_mark: bool
    short_cycles: tuple[int, ...] = ()
    """With `variable_rows`: the cycles of the shortest frames, for a period of beats and one."""


def _entries(comment: str, fields: Iterable[Field]) -> str:
    """Part of an array's initialiser, with its comment beside it if there is room."""
    text = " ".join(f"{field}," for field in fields)
    if not text:
        return f"\n{_INDENT}// {comment}"
    if len(line := f"{_INDENT}{text:27} // {comment}") <= _COLUMNS:
        return line
    lines = [f"// {comment}", *textwrap.wrap(text, _COLUMNS - len(_INDENT), break_on_hyphens=False)]
    return "\n".join(_INDENT + line for line in lines)


def _short_cycles(config: Config) -> tuple[int, ...]:
    """The Gram unit's timing repeats each time that a row and a beat end together."""
    period = math.lcm(config.row_length, config.elements_per_beat) // config.elements_per_beat
    first = 1 + config.ridge // config.elements_per_beat  # past a beat that holds only delta
    return tuple(fixed_cycles(config, rows_in(config, first + n)) for n in range(period + 1))


def export(config: Config) -> Export:
    image, layout, prices = image_for(config), Layout(config), edge_cycles(config)
    return Export(
        interpreter=interpreter_source(image.variant),
        code="\n".join(_entries(*line) for line in image.lines),
        tables="\n".join(_entries(*table) for table in image.tables.items()),
        edge_cycles="\n".join(_entries(" -> ".join(e), [prices.get(e, 0)]) for e in image.edges),
        fixed_cycles=fixed_cycles(config),
        cells=image.cells,
        sums=image.sums,
        state_words=image.cells + (layout.in_words + layout.out_words) * config.parts + 1,
        stack_bytes=1024 + image.sums * config.parts * (16 if image.variant.wide_sums else 8),
        takes_cold_mark=mark_bit(config) is not None,
        short_cycles=_short_cycles(config) if config.variable_rows else (),
    )
