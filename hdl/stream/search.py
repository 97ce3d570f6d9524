"""The first largest key along a row, with what goes with it."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ross_svd.hdl.pipeline import delay, register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.stream.geometry import Geometry


def search_delay(g: Geometry) -> int:
    return 2 * (index_bits(g.lanes) + (g.beats > 1))


def largest(
    m: Module, g: Geometry, keys: list[Value], extras: list[Any], beat: Value, name: str
) -> tuple[Any, Value]:
    """The winner's place and its one of `extras`, `search_delay` cycles after the last beat.

    A comparison and the choice that it steers take a cycle each.
    """
    key_bits, lane_bits = len(keys[0]), index_bits(g.lanes)

    def beats(challenger: Value, holder: Value) -> Value:
        gap = holder[:key_bits] - challenger[:key_bits]
        return register(m, gap[-1], f"{name}_larger")

    level = [
        Cat(k, x, Const(n, lane_bits)) for n, (k, x) in enumerate(zip(keys, extras, strict=True))
    ]
    for depth in range(lane_bits):
        held = [register(m, x, f"{name}_round{depth}") for x in level]
        winners = [
            Mux(beats(level[n + 1], level[n]), held[n + 1], held[n]) if level[n + 1 :] else held[n]
            for n in range(0, len(level), 2)
        ]
        level = [register(m, x, f"{name}_winner{depth}") for x in winners]
    best: Value = level[0]
    if g.beats > 1:
        # The best so far is a cycle behind, so each key also meets the one just before it.
        beat = delay(m, beat, 2 * lane_bits, f"{name}_beat")
        new = Cat(best, beat)
        last, last_won = (
            register(m, new, f"{name}_last"),
            Signal(name=f"{name}_won", reset_less=True),
        )
        best = Signal(len(new), name=f"{name}_best", reset_less=True)
        first = register(m, beat == 0, f"{name}_first")
        wins = first | Mux(last_won, beats(new, last), beats(new, best))
        m.d.sync += [last_won.eq(wins), best.eq(Mux(wins, last, best))]
    end = len(best) - g.place.size
    return g.place(best[end:]), best[key_bits:end]
