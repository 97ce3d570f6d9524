"""Cuts the beats of a frame into snapshots, whose length need not match a beat's."""

from typing import Any, NamedTuple

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ross_svd.hdl.pipeline import one_of, register, storage
from ross_svd.hdl.pipelined.folding import Folding
from ross_svd.hdl.pipelined.staged import Pipeline
from ross_svd.model.frames import Layout


class Snapshots(NamedTuple):
    """`elements` and `first` hold in the cycle after `starts`. The last snapshot `ends`."""

    starts: Value
    elements: Any
    first: Value
    ends: Value
    early: Value
    ridge: Value | None = None
    """Delta, when the frame ends."""


def snapshots(p: Pipeline, g: Folding, beats: Any, allowed: Value, idle: Value) -> Snapshots:
    """Takes one of `Folding.cuts` in a cycle, and starts a snapshot only when the sums are `idle`.

    Zeros complete a snapshot that TLAST cuts short. Until then its beat stays on offer.
    """
    m, config, cuts, beat = p.m, g.config, g.cuts, beats.payload
    step = Signal(len(cuts), init=1, name="step")
    first, flushing, early = Signal(init=1, name="first"), Signal(name="flushing"), Signal()

    def among(test: Any) -> Value:
        chosen = [step[n] for n, cut in enumerate(cuts) if test(cut)]
        return Const(1) if len(chosen) == len(cuts) else Cat(chosen).any()

    emits, takes = among(lambda x: x.end), among(lambda x: x.takes)
    exact = among(lambda x: x.end == config.elements_per_beat)
    # A whole frame's last beat may have room for more snapshots than `rows`.
    final = (Layout(config).in_words - 1) % config.elements_per_beat + 1
    whole = among(lambda x: x.end == final)
    if config.variable_rows:
        whole &= ~beat.early & ~beat.dropped
    closes = beat.last & (exact | whole | flushing & emits)
    moves = allowed & (idle | ~emits)
    advances = beats.valid & moves
    m.d.comb += beats.ready.eq(moves & Mux(beat.last, closes, takes))

    words = [x.as_value() for x in beat.words]
    # With fixed rows the framer fills up a frame, so only a dropped one ends inside a snapshot.
    if config.variable_rows and len(cuts) > 1:
        words = [Mux(flushing, 0, x) for x in words]
    older = [storage(len(words[0]), f"older{n}") for n in range(config.row_length - 1)]
    recent = older + words
    with m.If(advances & takes):
        m.d.sync += [x.eq(y) for x, y in zip(older, recent[len(words) :], strict=True)]
    following = Cat(0, step[:-1]) | step[-1].shift_left(g.first_repeated)
    with m.If(advances):
        m.d.sync += [
            step.eq(Mux(closes, 1, following if g.first_repeated else step.rotate_left(1))),
            first.eq(closes | first & ~emits),
        ]
        m.d.sync += flushing.eq(beat.last & ~closes & (takes | flushing))
        m.d.sync += early.eq(Mux(flushing, early, ~emits))
    windows = [
        (step[n], Cat(recent[x.end - 1 :][: config.row_length]))
        for n, x in enumerate(cuts)
        if x.end
    ]
    window = register(m, one_of(windows) if windows[1:] else windows[0][1], "window")
    fault = flushing & early if config.variable_rows else beat.early
    ridge = None
    if config.ridge:
        kept = storage(config.input_width, "ridge")
        ridge = Mux(step[0], beat.words[0][0].as_unsigned(), kept)
        m.d.sync += kept.eq(ridge)
    opens = register(m, first, "opens")
    return Snapshots(advances & emits, window, opens, advances & closes, fault, ridge)
