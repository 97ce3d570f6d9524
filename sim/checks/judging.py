"""Holds a batch of results to the contract, and tallies them."""

from __future__ import annotations

import dataclasses
import math

import numpy as np

from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.host import Array, Decoded
from ross_svd.sim.checks import accuracy, solver_accuracy
from ross_svd.sim.checks.linear import near_one, over


@dataclasses.dataclass
class Tally:
    """Counts, and the worst figures among the results that said `converged`."""

    matrices: int = 0
    converged: int = 0
    error: float = 0.0
    """The largest of the contract's three errors, as a share of its bound."""
    ratios: tuple[float, ...] = (0.0, 0.0, 0.0)
    passed_over: int = 0
    """Results of `guarded` with `top` that have a true triplet in place of a larger one."""
    passed_far_over: int = 0
    """Those of them where the two are more than `accuracy.CLUSTER` apart."""
    widest_gap: float = 0.0
    converged_eta: float = 0.0
    """Of a solver: the largest true η of a converged result."""
    flagged_eta: float = math.inf
    """And the least of a flagged one."""

    def __add__(self, other: Tally) -> Tally:
        return Tally(
            self.matrices + other.matrices,
            self.converged + other.converged,
            max(self.error, other.error),
            tuple(map(max, self.ratios, other.ratios)),
            self.passed_over + other.passed_over,
            self.passed_far_over + other.passed_far_over,
            max(self.widest_gap, other.widest_gap),
            max(self.converged_eta, other.converged_eta),
            min(self.flagged_eta, other.flagged_eta),
        )


def may_pass_over(config: Config) -> bool:
    """Whether the core finds some triplets without looking at the others."""
    return config.method == "guarded" and config.triplets < config.short


def _value_errors(a: Array, s: Array) -> tuple[Array, Array]:
    """Over ‖A‖_F: how far S is from the largest singular values, and from any at all."""
    a, shift = near_one(a)
    s, exact = np.ldexp(s, shift[:, None]), np.linalg.svd(a, compute_uv=False)
    norm = np.linalg.norm(exact, axis=1)
    from_any = np.abs(s[:, :, None] - exact[:, None, :]).min(axis=2).max(axis=1)
    return over(np.abs(s - exact[:, : s.shape[1]]).max(axis=1), norm), over(from_any, norm)


class Findings:
    """What is right and wrong with each result of a batch.

    Without `near_ties_fail`, a larger value that `guarded` passed over is counted and no more.
    """

    def __init__(
        self, config: Config, a: Array, results: Decoded, near_ties_fail: bool = True
    ) -> None:
        self.config, self.status, self.converged = config, results.status, results.converged
        self.shares = np.zeros((len(a), 3))
        """The contract's errors over their bound. They are zero where the core flagged."""
        self.ratios, self.gaps = np.zeros((len(a), 3)), np.zeros(len(a))
        self.strain = np.zeros(len(a))
        """`Verdict.strain`."""
        self.broken = np.zeros(len(a), dtype=bool)
        self.flagged_eta = np.full(len(a), np.inf)
        """The true η where a solver flagged."""
        if config.architecture.solver and (flagged := ~self.converged).any():
            reference = solver_accuracy.Reference(config, a[flagged], results.ridge[flagged])
            self.flagged_eta[flagged] = reference.eta
        if not self.converged.any():
            return
        a, results = a[self.converged], results.select(self.converged)
        verdict = accuracy.check(config, a, results)
        if may_pass_over(config):
            from_largest, from_any = _value_errors(a, results.S)
            passed_over = (from_largest > config.epsilon) & (from_any <= config.epsilon)
            self.gaps[self.converged] = from_largest * passed_over
            if not near_ties_fail:
                errors = dataclasses.replace(verdict.errors, sigma=from_any)
                verdict = dataclasses.replace(verdict, errors=errors)
        self._verdict = verdict
        self.shares[self.converged] = (
            np.transpose([*vars(verdict.errors).values()]) / config.epsilon
        )
        self.ratios[self.converged] = np.transpose(verdict.ratios)
        self.strain[self.converged] = verdict.strain
        self.broken[self.converged] = verdict.broken

    def tally(self, which: Array | slice = slice(None)) -> Tally:
        gaps, strain = self.gaps[which], float(self.strain[which].max(initial=0))
        return Tally(
            len(gaps),
            int(self.converged[which].sum()),
            float(self.shares[which].max(initial=0)),
            tuple(self.ratios[which].max(axis=0, initial=0).tolist()),
            int((gaps > 0).sum()),
            int((gaps > accuracy.CLUSTER).sum()),
            float(gaps.max(initial=0)),
            strain * solver_accuracy.MUST_FLAG if self.config.architecture.solver else 0.0,
            float(self.flagged_eta[which].min(initial=np.inf)),
        )

    def failures(
        self, must_converge: Array | bool, holds_ratios: bool = True, holds_range: bool = True
    ) -> dict[int, list[str]]:
        """For each result that is wrong, by its place: why."""
        # The printed algorithm can run away. The others must keep every number in range.
        holds_range &= self.config.method != "paper"
        overflowed = (self.status & Status.OVERFLOW.value != 0) & holds_range
        needless = self.flagged_eta < solver_accuracy.MUST_CONVERGE
        flagged = ~self.converged & (must_converge | overflowed | needless)
        inexact = ~(self.ratios.max(axis=1) < accuracy.LAPACK_THRESHOLD) & holds_ratios
        found = {}
        for place in np.flatnonzero(flagged | inexact | self.broken).tolist():
            if flagged[place]:
                found[place] = [f"did not converge: {Status(int(self.status[place])).name}"]
                if needless[place]:
                    found[place][0] += f", though the true η is {self.flagged_eta[place]:.3g}"
                continue
            found[place] = self._verdict.reasons(int(self.converged[:place].sum()))
            if inexact[place]:
                ratios = self.ratios[place]
                found[place].append("LAPACK's ratios are {:.1f}, {:.1f} and {:.1f}".format(*ratios))
        return found
