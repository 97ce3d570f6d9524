"""The running sums of `forgetting`. `model.running_sums` has their equations."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib.memory import Memory

from ross_svd.hdl.pipeline import add, delay
from ross_svd.hdl.pipelined.control import Control
from ross_svd.hdl.pipelined.counters import FramePosition
from ross_svd.hdl.pipelined.ram import READ_DELAY, Ram
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.timetable import Timetable
from ross_svd.hdl.pipelined.walk import Walk
from ross_svd.model.config import Config

_THROUGH_RAM = READ_DELAY + 3
"""From reading a sum to reading it again: the adder, the decay and the write take a cycle each."""


def _decayed(x: Value, forgetting: int) -> Value:
    """x - (x >> k) - (x < 0) on one carry chain, since -y is ~y + 1."""
    return add(x, ~x.shift_right(forgetting), len(x), ~x[-1])


def _in_block_ram(
    p: Pipeline, bits: int, depth: int, address: Staged, enable: Value
) -> tuple[Staged, Callable[[Staged], None]]:
    """The word at `address`, and how to put back what is made of it."""
    ram = Ram(p.m, p.name("sums"), bits, max(2, depth))

    def put_back(x: Staged) -> None:
        x = p.step("decayed", lambda x: x, x)
        writes = delay(p.m, enable, x.stage - address.stage, p.name("writes"), reset=True)
        ram.write(writes, p.at(address, x.stage), x.value)

    return Staged(ram.read(address.value).as_signed(), address.stage + READ_DELAY), put_back


def _in_logic(
    p: Pipeline, bits: int, depth: int, address: Staged, enable: Value
) -> tuple[Staged, Callable[[Staged], None]]:
    """The same without a register on either side, for a few sums that are needed again soon."""
    memory: Any = Memory(shape=bits, depth=depth, init=[])
    p.m.submodules[p.name("sums")] = memory
    reader, writer = memory.read_port(domain="comb"), memory.write_port()
    stage = address.stage + READ_DELAY
    p.m.d.comb += reader.addr.eq(p.at(address, stage))

    def put_back(x: Staged) -> None:
        writes = delay(p.m, enable, x.stage - address.stage, p.name("writes"), reset=True)
        p.m.d.comb += [writer.en.eq(writes), writer.addr.eq(p.at(address, x.stage))]
        p.m.d.comb += writer.data.eq(x.value)

    return Staged(reader.data.as_signed(), stage), put_back


def running_sums(
    parent: Pipeline,
    config: Config,
    control: Control,
    sums: list[Staged],
    count: int,
    flags: Staged,
) -> list[Staged]:
    """Adds each frame's sums to its running sum, and lets that decay for its next turn.

    The sums come in `count` cycles, and leave with more integer and fraction bits. No RAM is
    cleared: a sum is taken as zero in its first turn after a reset. It takes no multiplier.
    """
    if not config.forgetting:
        return sums
    p, table = parent.unit("running_sums", running_sums.__doc__), control.interval
    k, fraction, depth = config.forgetting, config.sum_fraction, config.interleave * count
    early, missing, _, cold = (table.keep(p, "flag", flags[n]) for n in range(4))
    faulty = p.join("faults", early, missing).map(Value.any)
    terms = [p.step("term", lambda x, bad: Mux(bad, 0, x), x, faulty) for x in sums]

    walk = Walk(p, control, "step", [count], terms[0].stage - READ_DELAY)
    place, first_turn = FramePosition(p.m, "place", depth), Signal(init=1, name="first_turn")
    place.count(walk.active)
    with p.m.If(walk.active & place.final):
        p.m.d.sync += first_turn.eq(0)
    restarts = p.step("restarts", lambda x, y: x | y, Staged(first_turn, walk.stage), cold)

    def added(old: Value, restarts: Value, term: Value) -> Value:
        old = Mux(restarts, 0, old)
        return Cat(old[:fraction], add(old.shift_right(fraction), term, len(term) + k)).as_signed()

    is_soon_needed = table.period * config.interleave < _THROUGH_RAM
    kept, running = _in_logic if is_soon_needed else _in_block_ram, []
    address = Staged(place.beat, walk.stage)
    for term in terms:
        old, put_back = kept(p, fraction + len(term) + k, depth, address, walk.active)
        running.append(p.step("running", added, old, restarts, term))
        put_back(running[-1].map(lambda x: _decayed(x, k)))
    return running


def has_faded(
    p: Pipeline, table: Timetable, fraction: int, exponent: Staged, size: Staged
) -> Staged:
    """The model's `has_faded`. `size` is zero if the sums are."""
    return table.step(p, "faded", lambda x, y: (x < fraction) & y.any(), exponent, size)
