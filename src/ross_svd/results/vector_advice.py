"""Advice on vectors, which rounding can turn a long way while it hardly moves their values.

A change E to the matrix turns a vector by up to ‖E‖ over the gap to the nearest other value. A
small value can be well apart from its neighbours, and that gap still be small beside the norm.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.model.config import Config
from ross_svd.model.host import Array
from ross_svd.results.diagnosis import NOTICEABLE, wider_flags
from ross_svd.results.sampling import Sample

NOTICEABLE_TURN = math.radians(5)
APART = 0.1
"""Of a value. With a neighbour nearer than this, nobody expects its vector to hold still."""


class Pairs(NamedTuple):
    """Values on the last axis, and their vectors as rows, for a flat batch."""

    values: Array
    vectors: Array


def _gaps(values: Array) -> Array:
    """From each value to the nearest other."""
    distances = np.abs(values[:, :, None] - values[:, None, :])
    return np.where(np.eye(values.shape[1], dtype=bool), np.inf, distances).min(axis=2)


def _angles(rows: Array, others: Array) -> Array:
    """Between the lines that they span, so that sign and phase do not count."""
    along = np.vecdot(rows, others)
    across = np.linalg.norm(others - along[..., None] * rows, axis=-1)
    return np.arctan2(across, np.abs(along))


@dataclasses.dataclass(frozen=True)
class Turns:
    """A sample of the decomposed matrices, as `given` and as `rounded` to the input word."""

    config: Config
    sample: Sample
    given: Array
    rounded: Array
    converged: Array
    noise: float
    """A gap under this share of the norm could come from the caller's own floats."""
    fraction: int | None
    """The call's `input_fraction`."""

    def _advice(
        self, name: str, before: Pairs, after: Pairs, core: Pairs, gaps: Array
    ) -> list[str]:
        """For LAPACK's pairs `before` and `after` rounding, and the `core`'s."""
        config, size, norms = self.config, np.abs(before.values), frobenius(self.given)
        floor, angles = self.noise * norms[:, None], _angles(before.vectors, core.vectors)
        # The advice on values speaks for those that are themselves off.
        is_off = (np.abs(core.values - before.values) > NOTICEABLE * size) & (size > floor)
        is_apart = (gaps >= APART * size) & (gaps > floor)
        turned = (angles > NOTICEABLE_TURN) & is_apart & ~is_off & self.converged[:, None]
        by_input = _angles(before.vectors, after.vectors) > _angles(after.vectors, core.vectors)
        causes = {
            f"rounding the input to {config.input_width} bits": turned & by_input,
            f"the core's width of {config.width} bits": turned & ~by_input,
        }
        advice = []
        for cause, which in causes.items():
            if not which.any():
                continue
            i, _, where = self.sample.worst(angles * which, NOTICEABLE_TURN)
            k, error = int(which[i].argmax()), float(frobenius(self.given[i] - self.rounded[i]))
            flags = wider_flags(config, error, gaps[i, k], norms[i], NOTICEABLE, self.fraction)
            advice.append(
                f"{cause} turns a vector{where}: {name.format(k=k)} is "
                f"{math.degrees(angles[i, k]):.0f} degrees off, since its value of "
                f"{before.values[i, k]:.3g} is only {gaps[i, k]:.2g} from the next, beside a norm "
                f"of {norms[i]:.3g}; {flags}"
            )
        return advice

    def of_eigenvectors(self, w: Array, v: Array) -> list[str]:
        """For Hermitian matrices, with ascending `w` and the vectors in the columns of `v`."""
        sent = slice(-self.config.triplets, None)
        exact = [np.linalg.eigh(g) for g in (self.given, self.rounded)]
        before, after = (Pairs(x[:, sent], columns.mT[:, sent]) for x, columns in exact)
        gaps = _gaps(exact[0].eigenvalues)[:, sent]
        return self._advice("V[:, {k}]", before, after, Pairs(w, v.mT), gaps)

    def of_singular_vectors(self, u: Array | None, s: Array, vh: Array | None) -> list[str]:
        """For Vh or, if there is nothing to say of it, for U. Either may be None."""
        if u is None and vh is None:
            return []
        config, sent = self.config, slice(self.config.triplets)
        exact = [np.linalg.svd(a, full_matrices=False) for a in (self.given, self.rounded)]
        sides = (
            ("Vh[{k}]", vh, [x.Vh for x in exact]),
            ("U[:, {k}]", None if u is None else u.mT, [x.U.mT for x in exact]),
        )
        for name, rows, references in sides:
            if rows is None:
                continue
            gaps = _gaps(exact[0].S)
            if rows.shape[-1] > config.short:  # the null space is a neighbour of the longer vectors
                gaps = np.minimum(gaps, exact[0].S)
            before, after = (
                Pairs(x.S[:, sent], vectors[:, sent])
                for x, vectors in zip(exact, references, strict=True)
            )
            if advice := self._advice(name, before, after, Pairs(s, rows[:, sent]), gaps[:, sent]):
                return advice
        return []
