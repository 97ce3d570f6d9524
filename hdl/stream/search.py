"""The first largest key along a row, with what goes with it."""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ross_svd.hdl.pipeline import register
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.stream.geometry import Geometry


class _Search(Pipeline):
    """Finds the first largest of a row's keys: by a tree over the lanes, then over the beats.

    A comparison and the choice that it steers take a cycle each.
    """

    def __init__(self, g: Geometry, keys: list[Staged], extras: list[Staged], beat: Staged) -> None:
        super().__init__(g.config.dsp)
        self._key_bits, lane_bits = len(keys[0]), index_bits(g.lanes)
        level = [
            self.join("candidate", *fields).map(lambda x, n=n: Cat(x, Const(n, lane_bits)))  # type: ignore[misc]
            for n, fields in enumerate(zip(keys, extras, strict=True))
        ]
        while len(level) > 1:
            level = [self._winner(*level[n : n + 2]) for n in range(0, len(level), 2)]
        self.best = self._over_beats(level[0], beat) if g.beats > 1 else level[0]
        """The winner's key, extra, lane and beat, from the low bits up."""

    def _exceeds(self, challenger: Value, holder: Value) -> Value:
        return (holder[: self._key_bits] - challenger[: self._key_bits])[-1]

    def _winner(self, holder: Staged, challenger: Staged | None = None) -> Staged:
        if challenger is None:
            return holder
        larger = self.step("larger", self._exceeds, challenger, holder)
        return self.step("winner", Mux, larger, challenger, holder)

    def _over_beats(self, winner: Staged, beat: Staged) -> Staged:
        """The best so far is a cycle behind, so each key also meets the one just before it."""
        m, beat = self.m, self.delayed(beat, winner.stage, "beat")
        new = self.join("new", winner, beat)
        last, first = self.step("last", Cat, new), self.step("first", lambda x: x == 0, beat)
        best = Signal(len(new), name="best", reset_less=True)
        last_won = Signal(name="last_won", reset_less=True)
        over_last = register(m, self._exceeds(new.value, last.value), "over_last")
        over_best = register(m, self._exceeds(new.value, best), "over_best")
        wins = first.value | Mux(last_won, over_last, over_best)
        m.d.sync += [last_won.eq(wins), best.eq(Mux(wins, last.value, best))]
        return Staged(best, last.stage + 1)


def largest(
    m: Module, g: Geometry, keys: list[Staged], extras: list[Staged], beat: Staged, name: str
) -> tuple[Staged, Staged]:
    """The place of the first largest unsigned key, and its one of `extras`, in the last beat."""
    m.submodules[name] = search = _Search(g, keys, extras, beat)
    end = len(search.best) - g.place.size
    return search.best[end:].map(g.place), search.best[len(keys[0]) : end]


def search_delay(g: Geometry) -> int:
    """Of `largest`, for callers of earlier releases. Its results know their stage."""
    return 2 * (index_bits(g.lanes) + (g.beats > 1))
