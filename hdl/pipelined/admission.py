"""When a waiting matrix may enter a pipeline that cannot stall."""

from amaranth.hdl import Module, Signal, Value

from ross_svd.hdl.pipelined.counters import Tally, index_bits


def longest_wait(interval: int, waiting: int, beats: int = 1, held: int = 0) -> int:
    """The most cycles by which the matrices ahead can delay one, if results are taken at once.

    It is for an intake behind a `Framer`. That holds `waiting` frames of `beats` beats, each for
    at least `held` cycles, and one of them is admitted in every `interval`. When a first beat is
    taken, all of those may be ahead of it, and a frame of one beat in the framer too. But some of
    their time has passed: they had to come in, or else the oldest had to give up its place.
    """
    ahead = waiting + (beats == 1)
    return (ahead + 1) * interval - min(ahead * beats, held)


class Admission:
    """`admits` a matrix at an `opening`, if one has `arrived` and its result will have room.

    So backpressure only ever holds back admission. Up to `waiting` matrices wait, and there is
    room for `results`. `stored` and `sent` pulse for each result. `busy` says that a matrix is
    admitted or in flight, and `number` is that of the next to be admitted, modulo `results`.
    """

    def __init__(
        self,
        m: Module,
        waiting: int,
        results: int,
        *,
        arrived: Value,
        stored: Value,
        sent: Value,
        opening: Value,
    ) -> None:
        queued, working = Tally(m, "waiting", waiting), Tally(m, "working", results)
        room = Tally(m, "room", results, results)
        self.admits = opening & queued.any & room.any
        queued.count(up=arrived, down=self.admits)
        working.count(up=self.admits, down=stored)
        room.count(up=sent, down=self.admits)
        self.busy = self.admits | working.any
        self.number = Signal(index_bits(results), name="next_number")
        m.d.sync += self.number.eq(self.number + self.admits)
