"""The outlet: the answer is written into its frame as it comes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth.hdl import Const, Mux

from ross_svd.hdl.cholesky.geometry import Geometry
from ross_svd.hdl.pipeline import register, storage
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.frame_buffer import FrameBuffer, Writes, word_number_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.walk import Walk
from ross_svd.model.fixed import ceil_div
from ross_svd.model.frames import Layout


def outlet(
    parent: Pipeline,
    g: Geometry,
    control: Control,
    port: Any,
    answer: Sequence[Staged],
    scalars: Mapping[str, Sequence[Staged]],
    verdict: Staged,
) -> FrameBuffer:
    """Stores the answer's words, a few in each cycle, and sends them with the `scalars`."""
    p, config, layout = parent.unit("outlet", outlet.__doc__), g.config, Layout(g.config)
    (vectors, length), per_cycle = g.answer_shape, len(answer) // config.parts
    groups, in_last_group = ceil_div(length, per_cycle), (length - 1) % per_cycle + 1
    walk = Walk(p, control, "stored", (vectors, groups), answer[0].stage - 1)
    _, group = walk.counters

    first = storage(word_number_bits(config), "first_word")
    following = first + Mux(group.final, in_last_group, per_cycle)
    p.m.d.sync += first.eq(Mux(walk.starts, len(layout.header), following))
    last_mask, mask = (
        Const(2**n - 1, config.elements_per_beat) for n in (in_last_group, per_cycle)
    )
    enables = register(p.m, Mux(walk.active, Mux(group.final, last_mask, mask), 0), "enables")
    writes = Writes(
        answer, Staged(enables, walk.stage + 1), Staged(first, walk.stage), vectors * groups
    )

    fields = (field for field in layout.fields if field.name in scalars)
    words = {field.first + n: x for field in fields for n, x in enumerate(scalars[field.name])}
    return FrameBuffer(p, config, control.interval, port, control.present, writes, verdict, words)
