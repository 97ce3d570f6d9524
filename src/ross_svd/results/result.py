"""What `svd` and `pinv` return, and what follows from it."""

import numbers
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ross_svd.arrays import frobenius
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.model.jobs import Contract
from ross_svd.results import solving
from ross_svd.results.advice import advice_for
from ross_svd.results.archive import ARCHIVE_FORMAT as ARCHIVE_FORMAT
from ross_svd.results.archive import is_archive as is_archive
from ross_svd.results.eigen import EighResult
from ross_svd.results.record import Decomposition, item
from ross_svd.results.solver import RESULT_TYPES
from ross_svd.sim.checks.linear import adjoint


class ErrorMeasures(NamedTuple):
    """The four measures of the paper's §5, as Frobenius norms. The first two are over ‖A‖_F.

    A measure that needs a factor which the result leaves out is None.
    """

    reconstruction: Any
    """A − U Σ Vh. With `top` it includes the triplets that were not asked for."""
    diagonal: Any
    """Σ − Uᴴ A V."""
    u_orthogonality: Any
    """Uᴴ U − I."""
    v_orthogonality: Any
    """Vh V − I."""


class Result(Decomposition):
    """A decomposition or an inverse, in the caller's units. It unpacks as `U, S, Vh`.

    One that holds only P, or only S, acts as that array in `np.asarray` and `@`.

    Every field but `config` has the input's leading axes. For a single matrix, the fields that
    hold one value per matrix are Python numbers. What the core's frame leaves out is None.
    """

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Any:
        """`Result.load` opens every archive, and gives each as the call that made it did."""
        if config.job.contract is Contract.EIGEN:
            return EighResult._from_archive(config, arrays)
        if config.job in RESULT_TYPES:
            return RESULT_TYPES[config.job]._from_archive(config, arrays)
        return super()._from_archive(config, arrays)

    def __iter__(self) -> Iterator[Any]:
        return iter((self.U, self.S, self.Vh))

    def __getitem__(self, index: int | slice) -> Any:
        return (self.U, self.S, self.Vh)[index]

    def __len__(self) -> int:
        return 3

    @property
    def advice(self) -> list[str]:
        """Sentences on what limits this answer, and what would help. Worked out on each call.

        Of a large batch it compares only a sample with LAPACK, and says so. Flags count from all.
        """
        return advice_for(self)

    def numerical_rank(self, rtol: float | None = None, *, rcond: float | None = None) -> Any:
        """How many singular values `pinv` keeps. Unlike `rank`, it discounts input rounding."""
        rtol = solving.tolerance(rtol, rcond)
        if self.P is not None and rtol is None:
            return self.rank
        return item(solving.kept(self, "numerical_rank", rtol).sum(axis=-1))

    def pinv(
        self,
        rtol: float | None = None,
        hermitian: bool = False,
        *,
        rcond: float | None = None,
        ridge: ArrayLike | None = None,
        scale_columns: bool = False,
    ) -> Array:
        """The pseudo-inverse V Σ⁺ Uᴴ, formed on the host; or `P`, if the core formed it.

        Singular values past the rank count as zero. So do those up to `rtol * S[0]`, or by
        default up to `input_error`, since quantising alone could have made them.

        Args:
            rcond: NumPy's other name for `rtol`. Its `hermitian` is accepted, and changes nothing.
            ridge: δ, for all matrices or for each. Each 1/σ becomes σ/(σ² + δ²).
            scale_columns: decompose again, in the model, with each column scaled by a power of two
                to about unit length and an input word as wide as the core's. Where the columns are
                dependent, a solution is then the shortest in those scaled units.

        Warns:
            AccuracyWarning: if a singular value that the input really has is dropped or blurred,
                or if rounding the input moves a damped inverse by more than 5%.
        """
        rtol = solving.tolerance(rtol, rcond)
        return solving.Inverse.of(self, "pinv", rtol, ridge, scale_columns).matrix()

    def solve(
        self,
        b: ArrayLike,
        rtol: float | None = None,
        *,
        rcond: float | None = None,
        ridge: ArrayLike | None = None,
        scale_columns: bool = False,
    ) -> Array:
        """The shortest x that minimises ‖A x − b‖² + δ²‖x‖². `b` is one vector, or (..., rows, k).

        The other arguments, and the warning, are those of `pinv`.
        """
        rtol = solving.tolerance(rtol, rcond)
        return solving.Inverse.of(self, "solve", rtol, ridge, scale_columns).times(b)

    def low_rank(self, k: int) -> Array:
        """The sum of the k largest dyads: the nearest matrix of rank k."""
        u, s, vh = solving.factors(self, "low_rank", "U", "S", "Vh")
        if not isinstance(k, numbers.Integral) or not 0 <= k <= s.shape[-1]:
            raise InputError(f"k must be a whole number from 0 to {s.shape[-1]}, not {k!r}")
        return (u[..., :k] * s[..., None, :k]) @ vh[..., :k, :]

    def column_projector(self, rtol: float | None = None, *, rcond: float | None = None) -> Array:
        """A A⁺, the orthogonal projector on the span of A's columns. `rtol` as in `pinv`."""
        (u,) = solving.factors(self, "column_projector", "U")
        kept = solving.kept(self, "column_projector", solving.tolerance(rtol, rcond))
        return (u * kept[..., None, :]) @ adjoint(u)

    def row_projector(self, rtol: float | None = None, *, rcond: float | None = None) -> Array:
        """A⁺ A, the orthogonal projector on the span of A's rows. `rtol` as in `pinv`."""
        (vh,) = solving.factors(self, "row_projector", "Vh")
        kept = solving.kept(self, "row_projector", solving.tolerance(rtol, rcond))
        return (adjoint(vh) * kept[..., None, :]) @ vh

    def eigensystem(self) -> tuple[Array, Array]:
        """The eigenvalues of A Aᴴ, descending, and its eigenvectors as columns: one per triplet."""
        s, u = solving.factors(self, "eigensystem", "S", "U")
        return s**2, u

    def errors(self) -> ErrorMeasures:
        """The paper's four error measures, against the quantised input `A`."""
        if self._is_large:
            return ErrorMeasures(*self._in_pieces(Result.errors))
        reconstruction = diagonal = None
        if self.U is not None and self.Vh is not None:
            u, s, vh = solving.factors(self, "errors", "U", "S", "Vh")
            norm = np.asarray(frobenius(self.A))
            norm = np.where(norm > 0, norm, 1)
            off = np.eye(s.shape[-1]) * s[..., None] - adjoint(u) @ self.A @ adjoint(vh)
            reconstruction = item(frobenius(self.A - self.low_rank(s.shape[-1])) / norm)
            diagonal = item(frobenius(off) / norm)
        left, right = (
            None if x is None else item(frobenius(x @ adjoint(x) - np.eye(x.shape[-2])))
            for x in (None if self.U is None else adjoint(self.U), self.Vh)
        )
        return ErrorMeasures(reconstruction, diagonal, left, right)
