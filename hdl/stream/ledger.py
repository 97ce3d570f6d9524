"""Each matrix's singular values, rank and check. `model.stream.ledger` has the reasons."""

import functools
import operator

from amaranth.hdl import Cat, Mux, Value, signed
from amaranth.lib import data

from ross_svd.hdl.formats import element_layout, saturate
from ross_svd.hdl.outline import outlined
from ross_svd.hdl.pipelined.arithmetic import magnitude
from ross_svd.hdl.pipelined.counters import index_bits
from ross_svd.hdl.pipelined.gather import TABLE_DELAY
from ross_svd.hdl.pipelined.staged import Pipeline, Staged
from ross_svd.hdl.pipelined.sums import sum_of_squares
from ross_svd.hdl.stream.geometry import Geometry
from ross_svd.hdl.stream.intake import sideband_layout
from ross_svd.hdl.stream.stores import AMPLE_SLOTS, StateMemory, next_state, replaced
from ross_svd.hdl.stream.table import RECORDING, does, doing, step_layout
from ross_svd.model.stream.ledger import (
    ALONG_BITS,
    COSINE_LIMIT,
    EPSILON_BITS,
    LEADING_BITS,
    OVERLAP_BITS,
    squared_cosines,
    tolerances,
)
from ross_svd.model.stream.steps import Rule

_SQUARE_BITS = 2 * OVERLAP_BITS


def header_layout(g: Geometry) -> data.StructLayout:
    """What a result's header is made from."""
    fields = {"sideband": sideband_layout(g.config), "rank": g.config.triplets.bit_length()}
    return data.StructLayout({**fields, "residual": 1, "orthogonality": 1})


verdict_layout = header_layout  # its name in earlier releases


def lifted_layout(g: Geometry) -> data.StructLayout:
    """What the check needs of the model's `Weight` of row b."""
    lift = index_bits(g.config.word - 2)
    return data.StructLayout({"lift": lift, "leading": LEADING_BITS, "kept": 1})


class Ledger(Pipeline):
    """Makes each row's `length` a singular value, and sums the squares of the `overlap`s.

    Both are words from the coefficient unit, and count in a step's last beat. A length is `live` if
    it and all before it are over the tolerance. Its `value` is then the least of them, and else
    zero. A step that `opens` shows the finished `header`, and starts afresh from the next matrix's
    `sideband`. It takes a multiplier for each part of an overlap.
    """

    LIVE_DELAY = 1
    VALUE_DELAY = 2
    """These two are for callers of earlier releases. `live` and `value` know their stages."""

    def __init__(self, g: Geometry, slots: int, start: int = 0) -> None:
        super().__init__(g.config.dsp)
        config = self.config = g.config
        self.issued = self.port("step", step_layout(g), start)
        self.sideband = self.port("sideband", sideband_layout(config), start)
        self.length = self.port("length", signed(config.word), start)
        self.overlap = self.port("overlap", element_layout(config), start)
        self.whole = self.port("whole", 1, start)
        self.lifted = self.port("lifted", lifted_layout(g), start) if g.plan.inverts else None

        fields = {"header": header_layout(g), "previous": signed(config.word), "alive": 1}
        cosine_bits = COSINE_LIMIT.bit_length() + 1 if g.plan.inverts else 0
        layout = data.StructLayout({**fields, "overlaps": _SQUARE_BITS, "cosines": cosine_bits})
        # The state is read early, to look up the matrix's tolerances.
        state = StateMemory(self.m, "state", layout, slots, start - TABLE_DELAY)
        old = self.delayed(state.old, start, "state")
        size = state.old["header"]["sideband"]["size"]
        columns = zip(*tolerances(config), strict=True)
        zero, most_cut, most_overlap = (self.table("tolerances", x, size) for x in columns)
        self.header, opens = old["header"], self.issued["opens"]
        updated = functools.partial(next_state, self, opens)

        records, previous = doing(self.issued, *RECORDING), old["previous"]
        self.live, self.value = self._value(old["alive"], previous, zero)
        cut = self.step("cut", operator.sub, self.length, self.value)
        faults = [self.step("cut_too_much", lambda c, x, y: c & (x > y), records, cut, most_cut)]

        square = self._overlap_square()
        term = self.step("overlap_term", _masked, self.issued.map(_counts_overlap), square)
        overlaps = updated("overlaps", old["overlaps"], operator.add, term)
        faults.append(self.step("overlaps_too_large", operator.gt, overlaps, most_overlap))
        cosines = []
        if self.lifted is not None:
            term = self._squared_cosine(self.lifted)
            cosines.append(updated("cosines", old["cosines"], operator.add, term))
            faults.append(self.step("dependent", lambda x: x > COSINE_LIMIT, cosines[0]))

        def counted(rank: Value, records: Value, wanted: Value, live: Value) -> Value:
            return rank + (records & wanted & live)

        header, wanted, largest = self.header, self.issued["wanted"], (1 << (config.word - 1)) - 1
        new = self.join(
            "state",
            self.step("sideband", Mux, opens, self.sideband, header["sideband"]),
            updated("rank", header["rank"], counted, records, wanted, self.live),
            updated("residual", header["residual"], _any, *faults),
            updated("orthogonality", header["orthogonality"], _any, *self._skews(square)),
            updated("previous", previous, replaced, records, self.value, initial=largest),
            updated("alive", old["alive"], replaced, records, self.live, initial=1),
            overlaps,
            *cosines,
        )
        state.write(new)

    @staticmethod
    def delay(g: Geometry) -> int:
        """From a length to `live`, for which the update waits."""
        return outlined(Ledger, g, AMPLE_SLOTS).live.stage

    def _value(self, alive: Staged, previous: Staged, zero: Staged) -> tuple[Staged, Staged]:
        """The model's `record`. The remainder's length passes through as it is."""
        live = self.step("live", lambda x, y, zero: x & (y > zero), alive, self.length, zero)
        rises = self.step("rises", operator.gt, self.length, previous)

        def value(passes: Value, live: Value, rises: Value, x: Value, previous: Value) -> Value:
            return Mux(passes, x, Mux(live, Mux(rises, previous, x), 0))

        passes = doing(self.issued, Rule.REMAINDER)
        return live, self.step("value", value, passes, live, rises, self.length, previous)

    def _overlap_square(self) -> Staged:
        """|overlap|^2, in output LSBs. An inverse's row b has been scaled up by `lift` bits."""
        parts = list(self.overlap)
        if self.lifted is not None:
            parts = [self.shift("unlifted", x, self.lifted["lift"], left=False) for x in parts]

        def narrow(x: Value) -> Value:
            return saturate(x.shift_right(self.config.guard_bits), OVERLAP_BITS)[0]

        parts = [self.step("overlap", narrow, x) for x in parts]
        return sum_of_squares(self, "overlap_squared", parts, _SQUARE_BITS).map(Value.as_unsigned)

    def _squared_cosine(self, lifted: Staged) -> Staged:
        """The model's `count_cosine`: between the rows of a REFINE step, if b is kept."""

        def row(x: Value, leading: Value) -> Value:
            along = saturate(x[-3 - ALONG_BITS :].as_signed(), ALONG_BITS + 1)[0]
            return Cat(magnitude(along), leading)

        rows = (self.step("along", row, x, lifted["leading"]) for x in self.overlap)
        squares = [self.table("cosines", squared_cosines(), x) for x in rows]
        counts = self.step("counts_cosine", operator.and_, self.issued["refine"], lifted["kept"])
        return self.step(
            "cosine_term", _masked, counts, self.reduce("cosine", operator.add, squares)
        )

    def _skews(self, square: Staged) -> list[Staged]:
        """The two faults of a finished row: it has collapsed, or it lies along an earlier one."""

        def collapsed(step: data.View, whole: Value, length: Value) -> Value:
            return does(step, Rule.NORMALISE) & (whole | (length == 0))

        over_half_epsilon = square[2 * (EPSILON_BITS - 1) :].map(Value.any)
        return [
            self.step("collapsed", collapsed, self.issued, self.whole, self.length),
            self.step("skewed", operator.and_, doing(self.issued, Rule.VERIFY), over_half_epsilon),
        ]


def _counts_overlap(step: data.View) -> Value:
    checks = does(step, Rule.CHECK, Rule.PROJECT, Rule.REFINE)
    return checks | does(step, Rule.MEASURE) & ~step.alone


def _masked(counts: Value, x: Value) -> Value:
    return Mux(counts, x, 0)


def _any(*bits: Value) -> Value:
    return Cat(bits).any()
