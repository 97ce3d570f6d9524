"""What `lstsq` and `gram_inverse` return, and how their fields come from the core's frames."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ross_svd.arrays import column_norms, frobenius
from ross_svd.engines import Session
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.model.jobs import GRAM_INVERSE, SOLUTION
from ross_svd.results.diagnosis import ratio
from ross_svd.results.exact import Exact
from ross_svd.results.record import Solved, item
from ross_svd.results.running import Fields, check_finite
from ross_svd.results.solver_advice import advice_for

_LARGEST_ELEMENT = 2.0**480
"""Up to here, the inverse of a sum of squares is a normal float."""


class SolverErrors(NamedTuple):
    relative: Any
    """The Frobenius norm of the error of X or W, over that of LAPACK's."""


class SolverResult(Solved):
    """What the Cholesky core's X and W share. Every array has the input's leading axes."""

    @property
    def advice(self) -> list[str]:
        """Sentences on what limits this answer, and what would help. Worked out on each call.

        Of a large batch it compares only a sample with LAPACK, and says so. Flags count from all.
        """
        return advice_for(self)

    def errors(self) -> SolverErrors:
        """How far the answer is from LAPACK's for the quantised input."""
        if self._is_large:
            return SolverErrors(*self._in_pieces(SolverResult.errors))
        rounded, letter = self.as_summed().as_rounded(), str(self.config.job.answer)
        flat = rounded.reshape(-1, *rounded.shape[-2:])
        exact = Exact(flat, self.config.cols, np.ravel(self.ridge)).answer(letter)
        error = frobenius(getattr(self, letter).reshape(exact.shape) - exact)
        return SolverErrors(item(ratio(error, frobenius(exact)).reshape(self.A.shape[:-2])))

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Self:
        if RESULT_TYPES.get(config.job) is not cls:
            raise InputError(f"it holds outputs {config.outputs}: open it with Result.load")
        needed = ["X", "B"] if config.job is SOLUTION else ["W"]
        for name in needed + ["variances"] * config.variances:
            if name not in arrays:
                raise ValueError(f"it has no {name}")
        return super()._from_archive(config, arrays)


class LstsqResult(SolverResult):
    """The X that minimises ‖A X − B‖² + δ²‖X‖². It acts as that array in `np.asarray` and `@`.

    It unpacks as NumPy's `X, residuals, rank, s` does. The core forms no singular values, so the
    last is None.
    """

    def __iter__(self) -> Iterator[Any]:
        return iter((self.X, self.residuals, self.rank, None))

    def __getitem__(self, index: int | slice) -> Any:
        return tuple(self)[index]

    def __len__(self) -> int:
        return 4

    @property
    def residuals(self) -> Array:
        """‖A x − b‖² for each right-hand side, worked out on the host."""
        x, b = (y.reshape(*self.A.shape[:-2], -1, self.config.rhs) for y in (self.X, self.B))
        return column_norms(self.A @ x - b) ** 2


class GramInverseResult(SolverResult):
    """W = (AᴴA + δ²I)⁻¹. It acts as that array in `np.asarray` and `@`."""


RESULT_TYPES: dict[object, type[SolverResult]] = {
    SOLUTION: LstsqResult,
    GRAM_INVERSE: GramInverseResult,
}


def solve(
    session: Session,
    matrices: Array,
    ridge: Array,
    cold: Array,
    fraction: int | None = None,
    b_shift: int = 0,
) -> Fields:
    """The fields of a `SolverResult` but `given`, for a flat batch of A or [A B].

    With `fraction`, B is sent 2**`b_shift` times as large. Without, each gets its own best shift.
    """
    config, cols = session.config, session.config.cols
    if (config.job.power or config.variances) and np.abs(matrices).max() > _LARGEST_ELEMENT:
        raise InputError("the matrix is so large that W would underflow a float: scale it down")
    sent, shift = host.balance(config, matrices, ridge, None if fraction is None else b_shift)
    inputs = host.quantise_batch(config, sent, ridge, fraction)
    batch = session.run(inputs.words, cold)
    a, b = np.split(inputs.A, [cols], axis=-1)
    with np.errstate(over="ignore"):
        decoded = host.decode_batch(config, batch.words, inputs.exponent, inputs.ridge)
        x = None if decoded.X is None else host.times_power_of_two(decoded.X, -shift)
    if x is not None and not np.isfinite(x).all():
        raise InputError("B is so much larger than A that X overflows a float: scale B down")
    check_finite(decoded)
    return {
        "X": x,
        "W": decoded.W,
        "A": a,
        "B": host.times_power_of_two(b, -shift) if b.size else None,
        "converged": decoded.converged,
        "status": decoded.status,
        "rank": decoded.rank,
        "ridge": decoded.ridge,
        "variances": decoded.variances,
        "input_error": frobenius(matrices[..., :cols] - a),
        "clipped": inputs.clipped,
        "cycles": batch.cycles,
    }
