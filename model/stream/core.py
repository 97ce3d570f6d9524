"""The streaming core's model: one matrix through the table of steps."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.fixed import round_shift, wrap
from ross_svd.model.frames import Layout, Status
from ross_svd.model.mac import Element, Vector, negated
from ross_svd.model.run import Edge, Run, Trace, receive, result_beats, stored_rows
from ross_svd.model.stream import coefficients, intake, products, update
from ross_svd.model.stream.ledger import Ledger
from ross_svd.model.stream.steps import Plan, Rule, Step, steps_for
from ross_svd.model.stream.weights import Weights

BRANCHES = (("rotate", "in order"), ("rotate", "swapped"), ("value", "live"), ("value", "dead"))
"""The choices that depend on the data. None changes the steps or the cycles."""

PIVOT_LEAD = 2
"""Output LSBs added to a complex pivot, so that it is still the largest entry once turned."""


def pivot_lead(config: Config) -> int:
    """PIVOT_LEAD in a word's LSBs. The entry that `phase` names need not be the largest."""
    return PIVOT_LEAD << config.guard_bits if config.complex and not config.phase else 0


def _conjugate(row: Vector) -> Vector:
    return [row[0], *negated(row[1:])]


class _Matrix:
    """One matrix in flight. Each rule is the method of its name."""

    def __init__(self, plan: Plan, codes: list[Vector]) -> None:
        config = self.config = plan.config
        word = self.word = config.word
        self.plan = plan
        self.scale = intake.scale(sum(sum(products.squares(row)) for row in codes))
        gain, spare_bits = intake.load_gain(config, self.scale.exponent), word - config.input_width
        self.n = {
            i: update.scaled(gain, [[x << spare_bits for x in part] for part in row], word)
            for i, row in enumerate(codes)
        }
        identity = range(config.short * plan.keeps_q)
        self.q = {i: update.unit_row(i, config.short, config.parts, word) for i in identity}
        self.ledger = Ledger(config, self.scale.size)
        self.span = [0] * config.long
        self.rest_square = self.rest_length = 0
        self.edges: Counter[Edge] = Counter()

    def _products(self, a: int, b: int) -> tuple[int, int, Element]:
        return products.inner_products(self.n[a], self.n[b], self.word)

    def _along(self, a: int, b: int) -> tuple[int, Element]:
        aa, _, g = self._products(a, b)
        return coefficients.along(aa, g, self.word)

    def _record(self, length: int) -> bool:
        live = self.ledger.record(length)
        self.edges["value", "live" if live else "dead"] += 1
        return live

    def rotate(self, a: int, b: int) -> None:
        cosine, sine, swap = coefficients.rotation(*self._products(a, b), self.word)
        self.edges["rotate", "swapped" if swap else "in order"] += 1
        for rows in filter(None, (self.n, self.q)):
            x = update.first(cosine, sine, rows[a], rows[b], self.word)
            y = update.second(cosine, sine, rows[a], rows[b], self.word)
            rows[a], rows[b] = (y, x) if swap else (x, y)

    def measure(self, a: int, b: int) -> None:
        length, overlap = self._along(a, b)
        self._record(length)
        if b != a:
            self.ledger.count(overlap)
        if a >= self.config.triplets:
            self.rest_square += sum(products.squares(self.n[a]))

    def check(self, a: int, b: int) -> None:
        self.ledger.count(self._along(a, b)[1])

    def project(self, a: int, b: int) -> None:
        self.ledger.count(self.reproject(a, b))

    def reproject(self, a: int, b: int) -> Element:
        _, overlap = self._along(a, b)
        self.n[b] = update.second(1 << (self.word - 2), overlap, self.n[a], self.n[b], self.word)
        return overlap

    def lift(self, a: int, b: int) -> None:
        spare = self._least_spanned(a, b)
        length, _ = self.enlarge(a, b)
        if not self._record(length):
            self.n[a] = spare

    def fill(self, a: int, b: int) -> None:
        self.n[a] = self._least_spanned(a, b)

    def _least_spanned(self, a: int, b: int) -> Vector:
        if b != a:
            self.span = products.widen_span(self.span, self.n[b], self.plan.span_bits, self.word)
        place = self.span.index(min(self.span))
        return update.unit_row(place, self.config.long, self.config.parts, self.word)

    def enlarge(self, a: int, b: int) -> tuple[int, coefficients.Gain]:
        length, gain = coefficients.unit_gain(sum(products.squares(self.n[a])), self.word)
        self.n[a] = update.scaled(gain, self.n[a], self.word)
        return length, gain

    def normalise(self, a: int, b: int) -> None:
        length, gain = self.enlarge(a, b)
        if gain.whole or not length:
            self.ledger.flags |= Status.ORTHOGONALITY

    def verify(self, a: int, b: int) -> None:
        self.ledger.verify(self._along(a, b)[1])

    def remainder(self, a: int, b: int) -> None:
        self.rest_length, _ = coefficients.unit_gain(self.rest_square, self.word)

    def send(self, a: int, b: int) -> None:
        searched = self.q if self.plan.pivots_on_q(b) else self.n
        if self.config.phase:
            place, entry = products.fixed_pivot(searched[b], self.config.phase)
        else:
            place, entry = products.pivot(searched[b], self.word)
        sine = coefficients.phase(entry, self.word)
        for rows in (self.n, self.q):
            if b in rows:
                rows[b] = update.first(0, sine, rows[b], rows[b], self.word)
        if self.config.complex:
            real, imaginary = searched[b]
            real[place] += pivot_lead(self.config)
            imaginary[place] = 0

    def shown(self, step: Step) -> dict[str, Any]:
        """The step's rows of N as floating point, for a trace alone."""
        rows = {f"N[{i}]": np.ldexp(self.n[i], 2 - self.word) for i in (step.a, step.b)}
        return {k: x[0] + 1j * x[1] if self.config.complex else x[0] for k, x in rows.items()}

    def frame(self, fault: Status) -> list[Element]:
        return [[(fault | self.ledger.flags) or Status.CONVERGED], *self._result()]

    def _rounded(self, words: list[Element]) -> list[Element]:
        return [[round_shift(x, self.config.guard_bits) for x in parts] for parts in words]

    def _result(self) -> list[Element]:
        """M is the sum of sigma conj(q) n, and is the input or its plain transpose."""
        config, plan, ledger = self.config, self.plan, self.ledger
        words: list[Element] = [[self.rest_length]] * bool(config.top)
        for k in range(max(config.triplets, plan.sent_rows)):
            vectors = [self.n[k] if plan.sends_n else [], []]
            if k < config.triplets:
                words.append([ledger.sigma[k]])
                if plan.sends_q:
                    vectors[1] = _conjugate(self.q[k])
            for vector in vectors if plan.transposed else reversed(vectors):
                words += zip(*vector, strict=True)
        return [[ledger.rank], [self.scale.exponent], *self._rounded(words)]


class _Inverse(_Matrix):
    """One matrix on its way to Q* D N, the adjoint of M's inverse."""

    def __init__(self, plan: Plan, codes: list[Vector], ridge: int) -> None:
        super().__init__(plan, codes)
        self.weights = Weights(plan.config, self.scale.exponent, ridge)
        self.sums: dict[int, Vector] = {}

    def weigh(self, a: int, b: int) -> None:
        length, _ = self._along(a, b)
        self._record(length)
        self.weights.add(length, self.ledger.sigma[a])
        gain = coefficients.Gain(1 << self.weights.rows[a].lift, whole=True)
        self.n[a] = update.scaled(gain, self.n[a], self.word)

    def refine(self, a: int, b: int) -> None:
        aa, _, g = self._products(a, b)
        _, overlap = coefficients.along(aa, g, self.word)
        weight = self.weights.rows[b]
        self.ledger.count([x >> weight.lift for x in overlap])
        if weight.kept:
            self.ledger.count_cosine(overlap, weight.leading)
        sine = self.weights.projection(a, g)
        self.n[b] = update.second(1 << (self.word - 2), sine, self.n[a], self.n[b], self.word)

    def accumulate(self, a: int, b: int) -> None:
        sine = self.weights.sine(a, [part[b] for part in self.q[a]])
        cosine, total = (1 << (self.word - 2), self.sums[b]) if a else (0, self.n[a])
        self.sums[b] = update.second(cosine, sine, self.n[a], total, self.word)

    def _result(self) -> list[Element]:
        """P is the conjugate of the sums where M is the input's transpose, and else the adjoint."""
        weights = self.weights
        rows = [list(zip(*_conjugate(row), strict=True)) for row in self.sums.values()]
        lines = rows if self.plan.transposed else zip(*rows, strict=True)
        words: list[Element] = [[weights.rank], [weights.exponent]]
        words += self._rounded([x for line in lines for x in line])
        if self.config.variances:
            columns = ([[part[i] for part in q] for q in self.q.values()] for i in self.q)
            words.append([weights.variance_exponent])
            words += self._rounded([[weights.variance(column)] for column in columns])
        return words


class StreamModel:
    """The core keeps nothing from one matrix to the next."""

    def __init__(self, config: Config) -> None:
        self.config, self._plan, self._layout = config, Plan(config), Layout(config)

    def branches(self) -> set[Edge]:
        return set(BRANCHES)

    def run(
        self,
        beats: Sequence[int],
        *,
        cold: bool = False,
        last: bool = True,
        trace: Trace | None = None,
    ) -> Run:
        """Decompose one frame. It may be short (early TLAST) or lack its TLAST (`last`)."""
        config, layout, plan = self.config, self._layout, self._plan
        words, fault = receive(config, beats, last)
        ridge = wrap(words.pop(0), config.input_width) if config.ridge else 0
        codes = stored_rows(layout, words, plan.transposed)
        matrix = _Inverse(plan, codes, ridge) if plan.inverts else _Matrix(plan, codes)
        for step in steps_for(config):
            getattr(matrix, step.rule.name.lower())(step.a, step.b)
            if trace and step.rule != Rule.REMAINDER:
                trace(str(step), matrix.shown(step))
        frame = result_beats(layout, matrix.frame(fault))
        return Run(frame, matrix.edges, last or not config.packets)
