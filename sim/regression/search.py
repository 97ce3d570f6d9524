"""A seeded search for results that are outside the contract and say `converged`.

The matrices whose results are nearest the bound each start a lineage. In every generation each is
mutated in several ways, and the mutant with the largest error takes its place. A flagged result
counts as no error, so the search presses on the core's own check.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import input_words
from ross_svd.model.host import Array, QuantisedBatch, hermitian
from ross_svd.sim.checks.judging import Findings
from ross_svd.sim.checks.linear import adjoint
from ross_svd.sim.checks.solver_accuracy import MUST_CONVERGE, MUST_FLAG
from ross_svd.sim.inputs.draws import Draw

LINEAGES = 48


def _size(d: Draw, a: Array) -> Array:
    """How far to move an entry, in LSBs: log-uniform, from a half to the largest entry."""
    return (2 * np.abs(a).max(axis=(1, 2), keepdims=True) + 1) ** d.between(0, 1, 1, 1) / 2


def _factor(d: Draw) -> Array:
    """From very near 1 to a factor of 4, either way."""
    return 2 ** (d.between(-2, 2, 1, 1) * 2 ** -d.between(0, 10, 1, 1))


def _one_of(d: Draw, length: int) -> Array:
    return np.arange(length) == d.rng.integers(length, size=(d.count, 1))


def _add_noise(d: Draw, a: Array) -> Array:
    return a + d.gaussian() * _size(d, a)


def _move_an_entry(d: Draw, a: Array) -> Array:
    entry = _one_of(d, d.rows * d.cols).reshape(a.shape)
    return a + entry * d.gaussian(1, 1) * _size(d, a)


def _add_rank_one(d: Draw, a: Array) -> Array:
    return a + d.gaussian(d.rows, 1) * d.gaussian(1, d.cols) * _size(d, a)


def _rescale(d: Draw, a: Array) -> Array:
    """This moves the norm across the steps of the core's scaling and tolerances."""
    return a * _factor(d)


def _scale_a_row(d: Draw, a: Array) -> Array:
    return a * np.where(_one_of(d, d.rows)[:, :, None], _factor(d), 1)


def _mix_two_rows(d: Draw, a: Array) -> Array:
    """A reflection, which keeps the singular values."""
    first, second = (_one_of(d, d.rows)[:, :, None] for _ in range(2))
    normal = first + second * d.gaussian(1, 1) * 2 ** -d.between(0, 12, 1, 1)
    return a - 2 * normal @ (adjoint(normal) @ a) / (adjoint(normal) @ normal)


def _move_a_singular_value(d: Draw, a: Array) -> Array:
    """Scale it, or draw it towards its neighbour. The vectors stay."""
    u, s, vh = np.linalg.svd(a, full_matrices=False)
    centre = np.roll(s, 1, axis=1) * (d.between(0, 1, 1) < 0.5)
    moved = np.where(_one_of(d, d.short), centre + (s - centre) * _factor(d)[:, 0], s)
    return (u * moved[:, None, :]) @ vh


def _repeat_a_line(d: Draw, a: Array) -> Array:
    """Copy a row over another, or a column if the matrix is tall. Rounding keeps the rank lost."""
    lines = a.mT if d.rows > d.cols else a
    source, target = (_one_of(d, d.short)[:, :, None] for _ in range(2))
    lines = np.where(target, (lines * source).sum(axis=1, keepdims=True), lines)
    return lines.mT if d.rows > d.cols else lines


Mutation = Callable[[Draw, Array], Array]


def _on_columns(mutation: Mutation) -> Mutation:
    return lambda d, a: mutation(dataclasses.replace(d, rows=d.cols, cols=d.rows), a.mT).mT


MUTATIONS: tuple[Mutation, ...] = (
    _add_noise,
    _move_an_entry,
    _add_rank_one,
    _rescale,
    _scale_a_row,
    _on_columns(_scale_a_row),
    _mix_two_rows,
    _on_columns(_mix_two_rows),
    _move_a_singular_value,
    _move_a_singular_value,
)
GENERATION = LINEAGES * len(MUTATIONS)
"""The matrices in one generation."""

_INVERSE_MUTATIONS = (*MUTATIONS[:-1], _repeat_a_line)
_RHS_MUTATIONS = (lambda _, b: b, _add_noise, _move_an_entry, _rescale, _mix_two_rows) * 2
"""What happens to B meanwhile."""


def _on_both_sides(mutation: Mutation) -> Mutation:
    """T A Tᴴ, for a mutation that is T A."""

    def congruent(d: Draw, a: Array) -> Array:
        t = mutation(d, d.identity())
        return t @ a @ adjoint(t)

    return congruent


def _shift(d: Draw, a: Array) -> Array:
    """This moves eigenvalues through zero, and keeps their gaps and vectors."""
    return a + d.identity() * d.between(-1, 1, 1, 1) * _size(d, a)


_HERMITIAN_MUTATIONS = (
    *(_add_noise, _move_an_entry, _add_rank_one, _rescale, _shift),
    *map(_on_both_sides, (_scale_a_row, _mix_two_rows, _mix_two_rows)),
    *(_move_a_singular_value,) * 2,
)
"""As many as `MUTATIONS`. The core reads the lower triangle of what they make."""


def _along_the_flag(findings: Findings) -> Array:
    """A solver's four scores, of which all but the first are highest at the edge of its flag.

    They are the error's share of the bound; the relative error itself; the true η of a converged
    result; and how small the true η of a flagged one is.
    """
    share, eta = findings.shares.max(axis=1), findings.strain * MUST_FLAG
    caution = MUST_CONVERGE / findings.flagged_eta.clip(2.0**-32)
    return np.column_stack([share, share * eta, findings.strain, caution])


class Search:
    """Show it results with `consider`; then `mutants` and `select` make a generation."""

    def __init__(self, config: Config, seed: int) -> None:
        self.config = config
        rng = np.random.default_rng([seed, 1])
        self._draw = Draw(rng, config.rows, config.cols, config.complex, LINEAGES)
        shape = (LINEAGES, config.rows, config.row_length, config.parts)
        self._codes = np.zeros(shape, dtype=np.int64)
        self._ridge = np.zeros(LINEAGES, dtype=np.int64)
        self.scores = np.zeros(LINEAGES)
        """Each lineage's error over the bound."""

    def _scores(self, findings: Findings) -> Array:
        """For each result and lineage. Every fourth follows the worst error, the rest one each."""
        if self.config.architecture.solver:
            return _along_the_flag(findings)[:, np.arange(LINEAGES) % 4]
        shares = np.column_stack([findings.shares, findings.shares.max(axis=1)])
        # An inverse has no third error. Those lineages strain its other rules.
        shares[:, 2] += findings.strain
        # An error that this core's frame cannot have gives way to the worst.
        shares = np.where(shares.any(axis=0), shares, shares[:, -1:])
        return shares[:, np.arange(LINEAGES) % 4]

    def _adopt(self, inputs: QuantisedBatch, places: Array, scores: Array) -> None:
        better = scores > self.scores
        self.scores[better] = scores[better]
        self._codes[better] = inputs.codes[places[better]]
        self._ridge[better] = inputs.ridge[places[better]]

    def consider(self, inputs: QuantisedBatch, findings: Findings) -> None:
        """Start lineages from the worst of these results. The lineages of one error start apart."""
        scores = self._scores(findings)
        ranking = np.argsort(-scores[:, :4], axis=0, kind="stable")
        lineages = np.arange(LINEAGES)
        places = ranking[lineages // 4 % len(scores), lineages % 4]
        self._adopt(inputs, places, scores[places, lineages])

    def mutants(self) -> QuantisedBatch:
        """Each mutation of each lineage, in input codes."""
        config, draw = self.config, self._draw
        parents = QuantisedBatch(self._codes, np.array(0), self._codes, self._ridge).A
        a, b = np.split(parents, [config.cols], axis=-1)
        mutations = _INVERSE_MUTATIONS if config.job.answer else MUTATIONS
        if config.job.triangular:
            a, mutations = hermitian(a), _HERMITIAN_MUTATIONS
        floats = np.concatenate([mutation(draw, a) for mutation in mutations])
        if b.size:
            beside = dataclasses.replace(draw, cols=config.rhs)
            sides = np.concatenate([mutation(beside, b) for mutation in _RHS_MUTATIONS])
            floats = np.concatenate([floats, sides], axis=-1)
        parts = np.stack([floats.real, floats.imag][: config.parts], axis=-1)
        ridge = np.concatenate([self._ridge * _factor(draw).ravel() for _ in MUTATIONS])
        limit = 1 << (config.input_width - 1)
        codes, ridge = (np.rint(x).clip(-limit, limit - 1).astype(np.int64) for x in (parts, ridge))
        exponent = np.zeros(GENERATION, dtype=np.int64)
        return QuantisedBatch(codes, exponent, input_words(config, codes, ridge), ridge)

    def select(self, mutants: QuantisedBatch, findings: Findings) -> None:
        """Let each lineage's worst mutant take its place, if it is worse."""
        lineages = np.arange(LINEAGES)
        own = self._scores(findings).reshape(len(MUTATIONS), LINEAGES, -1)[:, lineages, lineages]
        self._adopt(mutants, own.argmax(axis=0) * LINEAGES + lineages, own.max(axis=0))
