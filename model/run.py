"""What the models of all architectures share: the framing rules, and the record of a run."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.fixed import ceil_div, wrap
from ross_svd.model.frames import Layout, Status, join_parts, join_words, split_beats
from ross_svd.model.mac import Element, Vector

Trace = Callable[[str, dict[str, Any]], None]
Edge = tuple[str, str]


@dataclass(frozen=True)
class Run:
    """One result frame, and how often control went from each block to each other."""

    frame: list[int]
    edges: Counter[Edge]
    last: bool = True
    """Whether the frame ends with TLAST. With `packets`, only a packet's last result does."""
    snapshots: int | None = None
    """With `sums_rows`: the rows that came, on which the latency and the interval depend."""


class CoreModel(Protocol):
    """One architecture's model, from reset."""

    def __init__(self, config: Config) -> None: ...

    def branches(self) -> set[Edge]: ...

    def run(self, beats: Sequence[int], *, cold: bool, last: bool, trace: Trace | None) -> Run: ...


def rows_in(config: Config, beats: int) -> int:
    """The rows that an input frame of so many beats begins, and at least one."""
    elements = beats * config.elements_per_beat - config.ridge
    return max(1, ceil_div(elements, config.row_length))


def ends_a_row(config: Config, beat: int) -> bool:
    """Whether a row ends in this beat of an input frame, counting from 1."""
    whole_rows, spare = divmod(beat * config.elements_per_beat - config.ridge, config.row_length)
    return whole_rows > 0 and spare < config.elements_per_beat


def snapshots(config: Config, beats: Sequence[int]) -> int | None:
    """`Run.snapshots` for an input frame. A row that TLAST cuts short counts."""
    return min(config.rows, rows_in(config, len(beats))) if config.sums_rows else None


def receive(config: Config, beats: Sequence[int], last: bool) -> tuple[list[int], Status]:
    """An input frame's words, made up to their number with zeros, and its framing fault if any.

    With `variable_rows`, TLAST is in time on any beat in which a row ends.
    """
    layout, per_beat = Layout(config), config.elements_per_beat
    early = len(beats) < layout.in_beats
    if len(beats) > layout.in_beats or not beats or (early and not last):
        raise InputError(f"a frame has {layout.in_beats} beats, not {len(beats)}")
    words = split_beats(beats, layout.in_word_bits, per_beat)[: layout.in_words]
    if config.variable_rows and ends_a_row(config, len(beats)):
        early = False
    unended = not last and not config.packets
    fault = Status.EARLY_LAST if early else Status.MISSING_LAST if unended else Status(0)
    return words + [0] * (layout.in_words - len(words)), fault


def stored_rows(layout: Layout, beats: Sequence[int], transposed: bool) -> list[Vector]:
    """A matrix's words as signed codes, in rows that run along the long side."""
    config, n = layout.config, layout.config.cols
    rows = (beats[i::n] if transposed else beats[i * n : (i + 1) * n] for i in range(config.short))
    shifts = range(0, layout.in_word_bits, layout.in_part_bits)
    return [[[wrap(x >> s, config.input_width) for x in row] for s in shifts] for row in rows]


def result_beats(layout: Layout, elements: Sequence[Element]) -> list[int]:
    """The beats of a result's elements, each part cut to the output word."""
    width, bits = layout.config.width, layout.out_part_bits
    words = [join_parts([wrap(x, width) for x in parts], bits) for parts in elements]
    return join_words(words, layout.out_word_bits, layout.config.elements_per_beat)
