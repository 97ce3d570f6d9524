"""The ways in which the SIMD baseline can do a core's job, and how to read their results.

The C text works on B, which is the matrix or its transpose, whichever has fewer rows. It finds
B = Qᴴ S W, so Q holds the short side's vectors and W the long side's.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

import numpy as np

from ross_svd.benchmark.simd_library import Call
from ross_svd.model import frames
from ross_svd.model.config import Config
from ross_svd.model.frames import Status
from ross_svd.model.host import Decoded, QuantisedBatch
from ross_svd.model.jobs import Contract

ONE_SIDED, TWO_SIDED, CHOLESKY = "one-sided Jacobi", "two-sided Jacobi", "Cholesky"
SPARE_BITS = 5
"""Of a float's precision, beyond those that the contract asks for."""
PIECE = 16
"""Snapshots that are summed at a time."""


def _merge_exchange(count: int) -> Iterator[tuple[int, int]]:
    """Batcher's sorting network: Knuth's Algorithm 5.2.2M."""
    bits = [1 << k for k in reversed(range((count - 1).bit_length()))]
    for p in bits:
        for distance, rest in [(p, 0), *((q - p, p) for q in bits if q > p)]:
            yield from ((i, i + distance) for i in range(count - distance) if i & p == rest)


@dataclasses.dataclass(frozen=True)
class Routine:
    """One method in one precision, for the shape, the outputs and the contract of `config`."""

    config: Config
    method: str
    real_bytes: int

    @property
    def name(self) -> str:
        return f"{self.method}, float{8 * self.real_bytes}"

    @property
    def _inverts(self) -> bool:
        return self.config.job.answer is not None

    @property
    def _transposed(self) -> bool:
        c = self.config
        if c.job.contract is Contract.EIGEN:
            return True
        if c.rows != c.cols:
            return c.transposed
        # One factor alone is cheapest as Q in the two-sided form, and as W in the one-sided.
        return self._inverts or c.has_vh == (self.method == TWO_SIDED)

    @property
    def _shape(self) -> tuple[int, int]:
        """Of B."""
        c = self.config
        return (c.cols, c.rows) if self._transposed else (c.rows, c.cols)

    @property
    def _record(self) -> tuple[int, int, int]:
        """How many values, rows of Q and rows of W a result has. An inverse counts as W."""
        c, (short, long) = self.config, self._shape
        if self._inverts:
            return 1 + c.cols * c.variances, 0, short
        has_q, has_w = (c.has_vh, c.has_u) if self._transposed else (c.has_u, c.has_vh)
        return c.triplets, c.triplets * has_q, (long if c.full_matrices else c.triplets) * has_w

    @property
    def _lengths(self) -> tuple[int, int]:
        """The reals in a result's values, and in its vectors."""
        (short, long), (values, q_rows, w_rows) = self._shape, self._record
        return values, self.config.parts * (q_rows * short + w_rows * long)

    @property
    def _unit(self) -> float:
        """The value of an input LSB, at which fourth powers stay in a float32's range."""
        return 2.0 ** -(self.config.input_width // 2)

    def settings(self) -> dict[str, object]:
        c, (short, long), (values, q_rows, w_rows) = self.config, self._shape, self._record
        two_sided, rounding = self.method == TWO_SIDED, np.finfo(f"f{self.real_bytes}").eps
        numbers = {
            "TOLERANCE": c.epsilon / 2,
            "CUTOFF": frames.rounding_floor(c) * self._unit,
            # Squaring loses κ² roundings, where the bound on an inverse allows 2 ε κ.
            "LEAST_FOR_CHOLESKY": max(8 * rounding, (2 * rounding / c.epsilon) ** 2),
            "NOISE": rounding if two_sided else rounding**2,
            "TINY": 2.0**-50 if self.real_bytes == 4 else 2.0**-200,
        }
        in_pieces = two_sided and self._transposed and not w_rows
        network = [*_merge_exchange(short)] or [(0, 0)]
        return {
            "REAL_BYTES": self.real_bytes,
            "PARTS": c.parts,
            "N": short,
            "M": long,
            "B_ROWS": max(short, w_rows),
            "B_COLS": min(long, max(short, PIECE)) if in_pieces else long,
            "BATCHES": 4 if short * c.parts <= 4 else 2 if short * c.parts <= 8 else 1,
            "TRANSPOSED": self._transposed,
            "EIGEN": c.job.contract is Contract.EIGEN,
            "HERMITIAN": c.job.triangular,
            "INVERSE": self._inverts,
            "SOLVER": False,
            "TWO_SIDED": two_sided,
            "CHOLESKY": self.method == CHOLESKY,
            "KEEPS_Q": bool(q_rows or self._inverts or (two_sided and w_rows)),
            "VALUES": values,
            "Q_ROWS": q_rows,
            "W_ROWS": w_rows,
            "SORTING_NETWORK": ", ".join(f"{{{i}, {j}}}" for i, j in network),
            **{name: f"((real){float(value)!r})" for name, value in numbers.items()},
        }

    def prepare(self, inputs: QuantisedBatch) -> Call:
        """The compiled routine, loaded with the codes that the core would be sent."""
        matrices = inputs.codes.reshape(len(inputs.codes), -1) * self._unit
        return Call(self.settings(), matrices, inputs.ridge * self._unit, *self._lengths)

    def decode(self, call: Call, inputs: QuantisedBatch) -> Decoded:
        """What `call` found, for matrices whose input LSB is worth 1."""
        c, (short, long), (_, q_rows, w_rows) = self.config, self._shape, self._record
        count, numbers = len(call.values), call.values.astype(np.float64)
        elements = call.vectors.astype(np.float64).view(complex if c.complex else float)
        status = np.full(count, Status.CONVERGED.value)
        nothing = Decoded(None, None, None, status, None, None, None, None)
        if self._inverts:
            return dataclasses.replace(
                nothing,
                P=elements.reshape(count, c.cols, c.rows) * self._unit,
                variances=numbers[:, 1:] * self._unit**2 if c.variances else None,
                rank=numbers[:, 0].astype(np.int64),
                ridge=inputs.ridge.astype(np.float64),
                cutoff=np.full(count, frames.rounding_floor(c)),
            )
        q = elements[:, : q_rows * short].reshape(count, q_rows, short)
        w = elements[:, q_rows * short :].reshape(count, w_rows, long)
        ut, vh = (w, q) if self._transposed else (q, w)
        return dataclasses.replace(
            nothing,
            U=ut.mT if c.has_u else None,
            S=numbers / self._unit**c.job.power,
            Vh=vh if c.has_vh else None,
        )


@dataclasses.dataclass(frozen=True)
class Solver(Routine):
    """Cholesky's method alone, with the Cholesky core's flag where the other hands over."""

    @property
    def _transposed(self) -> bool:
        return True

    @property
    def _answer_cols(self) -> int:
        c = self.config
        return {"pinv": c.rows, "solve": c.rhs, "gram_inverse": c.cols}[c.outputs]

    def settings(self) -> dict[str, object]:
        c = self.config
        return super().settings() | {
            "SOLVER": True,
            "ANSWER": f"'{c.job.answer}'",
            "RHS": c.row_length - c.cols,
            "B_COLS": min(c.rows, PIECE) if c.sums_rows else c.rows,
            "BATCHES": 1,
            "LARGEST_K": f"((real){2.0 ** (c.width - 5)})",
        }

    @property
    def _lengths(self) -> tuple[int, int]:
        c = self.config
        return 1 + c.cols * c.variances, c.parts * c.cols * self._answer_cols

    def decode(self, call: Call, inputs: QuantisedBatch) -> Decoded:
        c, numbers = self.config, call.values.astype(np.float64)
        elements = call.vectors.astype(np.float64).view(complex if c.complex else float)
        with np.errstate(invalid="ignore"):  # a flagged result may be infinite
            answer = elements.reshape(len(numbers), c.cols, -1) * self._unit**-c.job.power
        rank = numbers[:, 0].astype(np.int64)
        status = np.where(rank < 0, Status.ILL_CONDITIONED.value, Status.CONVERGED.value)
        return dataclasses.replace(
            Decoded(None, None, None, status, rank, None, None, None),
            variances=numbers[:, 1:] * self._unit**2 if c.variances else None,
            ridge=inputs.ridge.astype(np.float64),
            **{c.job.answer or "": answer},
        )


def routines(config: Config) -> list[Routine]:
    """Each method that suits the job, in the shortest float that holds the contract's bits."""
    bits = -int(np.log2(config.epsilon))
    if config.job.contract is Contract.SOLVER:
        needs = {CHOLESKY: bits}
    elif config.job.contract is Contract.EIGEN:
        needs = {TWO_SIDED: bits}
    elif config.job.answer:
        needs = {ONE_SIDED: bits, CHOLESKY: bits}
    else:
        # A singular value is the root of an eigenvalue of B Bᴴ, and keeps half of its bits.
        needs = {ONE_SIDED: bits, TWO_SIDED: 2 * bits}
    fitting = {
        method: [size for size in (4, 8) if needed + SPARE_BITS <= np.finfo(f"f{size}").nmant]
        for method, needed in needs.items()
    }
    kind = Solver if config.job.contract is Contract.SOLVER else Routine
    return [kind(config, method, sizes[0]) for method, sizes in fitting.items() if sizes]
