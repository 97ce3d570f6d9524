"""What a core that inverts has beside the loop: the weights, and the sines that they make."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value

from ross_svd.hdl.formats import element_layout
from ross_svd.hdl.pipelined.staged import Staged
from ross_svd.hdl.stream.ledger import Ledger
from ross_svd.hdl.stream.outlet import Outlet
from ross_svd.hdl.stream.solver import Solution
from ross_svd.hdl.stream.timeline import Timeline
from ross_svd.hdl.stream.weighting import Weighting
from ross_svd.hdl.stream.weights import Weights


class Inverse:
    """A row is weighed after the ledger, and the weight is ready by the matrix's next step.

    Row a of Q is wanted at `q_stage`, so that the `sine` comes with the ledger's `live`. Neither
    unit lengthens the loop.
    """

    def __init__(self, m: Module, line: Timeline) -> None:
        t = line.timing
        self._m, self._line, self._done = m, line, t.ledger + Ledger.LIVE_DELAY
        m.submodules.weights = self._weights = Weights(t.g, t.slots)
        m.submodules.weighting = self._weighting = Weighting(t.g, t.slots)
        self.q_stage = self._done - self._weighting.delay
        self._weighting.store(self._weights, t.ledger - self.q_stage)
        self.sine: Any = Signal(element_layout(t.g.config), name="weighted_sine")
        m.d.comb += Value.cast(self.sine).eq(self._at(self._weighting.sine, self._done, "sine"))

    def _at(self, x: Staged, stage: int, name: str) -> Any:
        """One of the weighting's values, in a stage of the core."""
        return self._weighting.at(x, stage - self.q_stage, f"late_{name}")

    def connect(self, solution: Solution, q: Any, outlet: Outlet) -> None:
        line, t, ledger = self._line, self._line.timing, solution.ledger
        weights, weighting = self._weights, self._weighting
        inner = Cat(x[t.g.config.word - 2 :] for x in solution.inner)
        self._m.d.comb += [
            weights.issued.value.eq(ledger.step),
            weights.note.value.eq(ledger.verdict.note),
            weights.length.value.eq(ledger.length),
            weights.value.value.eq(ledger.value),
            weighting.issued.value.eq(line.step(self.q_stage)),
            weighting.beat.value.eq(line.issue[self.q_stage].beat),
            weighting.q.value.eq(q),
            Value.cast(weighting.g.value).eq(
                self._at(Staged(inner, t.coefficients - self.q_stage), self.q_stage, "g")
            ),
            ledger.lift.eq(self._at(weighting.lift, t.ledger, "lift")),
            outlet.verdict.data.inverse.eq(
                self._at(weighting.summary.map(Value.cast), t.ledger, "summary")
            ),
        ]
        if weighting.variance is not None:
            issue, present = line.issue[self._done], line.present[self._done]
            ends = issue.step.last_term & line.is_last(self._done)
            self._m.d.comb += [
                outlet.value.valid.eq(present.staying & ends),
                outlet.value.number.eq(issue.staying),
                outlet.value.row.eq(issue.step.sum),
                outlet.value.data.eq(self._at(weighting.variance, self._done, "variance")),
            ]
