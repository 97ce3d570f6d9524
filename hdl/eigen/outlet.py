"""The outlet: each result is written into RAMs as its frame, and waits there for the port."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from amaranth.hdl import Array, Const, Mux, Value

from ross_svd.hdl.eigen.check import Sorted
from ross_svd.hdl.eigen.geometry import Geometry
from ross_svd.hdl.eigen.operations import Kind, Name
from ross_svd.hdl.pipeline import extend
from ross_svd.hdl.pipelined.arithmetic import rounded
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.frame_buffer import FrameBuffer, Writes, word_number_bits
from ross_svd.hdl.pipelined.gather import in_groups
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.switch import Tap, serialise, taps
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.model.frames import Layout

Word = list[Tap | int]
"""The parts of one word of a frame."""


class _Write(NamedTuple):
    """Neighbouring words of the frame. Those of a pair count from that pair's place."""

    words: list[Word | None]
    offset: int
    place: Tap | int


def _writes(
    p: Pipeline, g: Geometry, words: Mapping[Name, Tap | int], found: Sorted, exponent: Staged
) -> list[_Write]:
    config, header = g.config, len(Layout(g.config).header)
    (value,), (place,) = taps(p, "value", found.values), taps(p, "place", found.places)

    def real(x: Tap | int) -> Word:
        return [x, 0][: config.parts]

    def split(row: list[Word], offset: int, place: Tap | int) -> list[_Write]:
        groups = enumerate(in_groups(row, g.outlet_words))
        return [_Write(group, offset + n * g.outlet_words, place) for n, group in groups]

    writes = []
    for i in range(config.order):
        row = [real(value.later(i))]
        for k in range(g.pair_words - 1):
            row.append([words[Name(Kind.VH, i, k, part)] for part in range(config.parts)])
        writes += split(row, header, place.later(i))
    scalars = [x.map(lambda x: x.shift_left(config.guard_bits)) for x in (found.rank, exponent)]
    scalars += [found.remainder] if found.remainder is not None else []
    row = [real(taps(p, "scalar", x)[0]) for x in scalars]
    return writes + split(row + [real(0)] * (header - 1 - len(row)), 1, 0)


def _in_series(p: Pipeline, g: Geometry, table: Timetable, writes: list[_Write]) -> Writes:
    config, per_beat = g.config, g.config.elements_per_beat
    blank = [None] * config.parts
    groups = [[x for word in write.words for x in word or blank] for write in writes]
    parts = serialise(p, table, "word", groups)
    if config.guard_bits:
        parts = [
            p.step("rounded", lambda x: rounded(x, config.guard_bits, config.width), x)
            for x in parts
        ]
    (place,) = serialise(p, table, "its_place", [[write.place] for write in writes])
    place = place[: index_bits(config.order)]
    starts = Array(Const(n * g.pair_words) for n in range(1 << len(place)))
    start = p.step("pair_start", lambda x: starts[x], place)
    offset = table.series(p, "offset", [write.offset for write in writes], start.stage)
    bits = word_number_bits(config)
    first = p.step("first_word", lambda x, y: extend(x + y, bits), start, offset)

    masks = [sum(1 << n for n, word in enumerate(write.words) if word) for write in writes]
    mask = table.series(p, "mask", masks, max(place.stage, parts[0].stage - 1))
    mask = p.step(
        "enables", lambda x, y: Mux(y < config.triplets, extend(x, per_beat), 0), mask, place
    )
    return Writes(parts, mask, first, len(writes))


class Outlet(FrameBuffer):
    """Writes each eigenpair at its place in the frame, which sorts them, and sends the frames."""

    def __init__(
        self,
        parent: Pipeline,
        g: Geometry,
        table: Timetable,
        port: Any,
        present: Callable[[int], Value],
        result: tuple[Mapping[Name, Tap | int], Sorted, Staged],
        verdict: Staged,
    ) -> None:
        p = parent.unit("outlet", Outlet.__doc__)
        writes = _in_series(p, g, table, _writes(p, g, *result))
        super().__init__(p, g.config, table, port, present, writes, verdict)
