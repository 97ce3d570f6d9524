"""What a core that inverts has beside the loop: the weights, and the sines that they make."""

from amaranth.hdl import Cat, Module, Value

from ross_svd.hdl.pipelined.staged import Staged
from ross_svd.hdl.stream.outlet import Outlet
from ross_svd.hdl.stream.solver import Solution
from ross_svd.hdl.stream.timeline import Timeline
from ross_svd.hdl.stream.weighting import Weighting
from ross_svd.hdl.stream.weights import Weights


class Inverse:
    """A row is weighed after the ledger, and the weight is ready by the matrix's next step.

    Row a of Q is wanted at `q_stage`, so that the `sine` is just in time for the step's 2x2 matrix.
    Neither unit lengthens the loop.
    """

    def __init__(self, m: Module, line: Timeline) -> None:
        t = line.timing
        self._m, self._line = m, line
        self._weighting = line.p.add("weighting", Weighting(t.g, t.slots))
        self.q_stage = t.matrix - self._weighting.delay
        self.sine = self._weighting.sine.later(self.q_stage)

    def connect(self, solution: Solution, q: Staged, outlet: Outlet) -> None:
        line, weighting, start = self._line, self._weighting, self.q_stage
        p, t, ledger = line.p, line.timing, solution.ledger
        assert solution.inner is not None and ledger.lifted is not None

        weights = p.add("weights", Weights(t.g, t.slots, t.ledger, ledger.value.stage))
        line.feed(weights.issued)
        p.drive(weights.sideband, ledger.header["sideband"])
        p.drive(weights.length, ledger.length)
        p.drive(weights.value, ledger.value)

        weighting.store(weights, -start)
        line.feed(weighting.issued.later(start), weighting.beat.later(start))
        p.drive(weighting.q.later(start), q)
        inner = solution.inner.map(lambda g: Cat(x[t.g.config.word - 2 :] for x in g))
        p.drive(weighting.g.later(start), inner, "g")
        p.drive(ledger.lifted, weighting.lifted.map(Value.cast).later(start), "lifted")
        summary = Staged(outlet.header.data.inverse, ledger.header.stage)
        p.drive(summary, weighting.summary.map(Value.cast).later(start), "summary")
        if weighting.variance is not None:
            variance = weighting.variance.later(start)
            issue, present = line.issue(variance.stage), line.present(variance.stage)
            ends = issue.step.last_term & line.is_last(variance.stage)
            self._m.d.comb += [
                outlet.value.valid.eq(present.staying & ends),
                outlet.value.number.eq(issue.staying),
                outlet.value.row.eq(issue.step.sum),
                outlet.value.data.eq(variance.value),
            ]
