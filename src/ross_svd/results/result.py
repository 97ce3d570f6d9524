"""What `svd` and `pinv` return, and what follows from it."""

from __future__ import annotations

import dataclasses
import numbers
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import output
from ross_svd.arrays import frobenius
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout, Status
from ross_svd.model.host import Array
from ross_svd.results import archive, solving
from ross_svd.results.advice import advice_for
from ross_svd.results.archive import ARCHIVE_FORMAT as ARCHIVE_FORMAT
from ross_svd.results.archive import is_archive as is_archive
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


def _item(value: Any) -> Any:
    """A Python number in place of an array without axes."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


@dataclasses.dataclass(frozen=True, eq=False)
class Result:
    """A decomposition or an inverse, in the caller's units. It unpacks as `U, S, Vh`.

    Every field but `config` has the input's leading axes. For a single matrix, the fields that
    hold one value per matrix are Python numbers. What the core's frame leaves out is None.
    """

    U: Any = dataclasses.field(repr=False)
    S: Any
    Vh: Any = dataclasses.field(repr=False)
    A: Array = dataclasses.field(repr=False)
    """The input as quantised: the matrix that the core decomposed."""
    converged: Any
    status: Any
    """The core's `Status` bits."""
    rank: Any
    """The core's count of non-zero singular values of `A`; with `P`, of those that it inverted."""
    residuals: Any = dataclasses.field(repr=False)
    """√τ of each triplet."""
    iterations: Any = dataclasses.field(repr=False)
    input_error: Any = dataclasses.field(repr=False)
    """‖input − A‖_F. Quantising moved no singular value by more than this."""
    config: Config = dataclasses.field(repr=False)
    remainder: Any = None
    """With `top`, the Frobenius norm of what the triplets leave. Otherwise None."""
    cycles: Any = None
    """First input beat to last output beat, without stalls. None unless the engine is `rtl`."""
    P: Any = dataclasses.field(default=None, repr=False)
    """With `outputs="pinv"`, the core's inverse."""
    ridge: Any = dataclasses.field(default=None, repr=False)
    """With `P`: δ as quantised."""
    cutoff: Any = dataclasses.field(default=None, repr=False)
    """With `P`: a singular value was inverted only if √(σ² + δ²) is over this."""
    given: Any = dataclasses.field(default=None, repr=False)
    """The input before quantising, for `advice` and column scaling. Without it they use `A`."""

    def __post_init__(self) -> None:
        for name, value in self._arrays().items():
            object.__setattr__(self, name, _item(value))
        if self.A.ndim == 2:
            object.__setattr__(self, "status", Status(self.status))

    def _arrays(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "config" and v is not None}

    def __iter__(self) -> Iterator[Any]:
        return iter((self.U, self.S, self.Vh))

    def __getitem__(self, index: int | slice) -> Any:
        return (self.U, self.S, self.Vh)[index]

    def __len__(self) -> int:
        return 3

    def at(self, *index: int) -> Result:
        """The result for one matrix of a batch."""
        if not all(isinstance(i, int | np.integer) for i in index):
            raise InputError(f"at() takes one whole number for each axis of the batch, not {index}")
        if len(index) > self.A.ndim - 2:
            raise InputError(f"index {index} has more axes than the batch, {self.A.shape[:-2]}")
        fields = {name: np.asarray(value)[index] for name, value in self._arrays().items()}
        return dataclasses.replace(self, **fields)

    @property
    def advice(self) -> list[str]:
        """Sentences on what limits this answer, and what would help. Worked out on each call."""
        return advice_for(self)

    def numerical_rank(self, rtol: float | None = None, *, rcond: float | None = None) -> Any:
        """How many singular values `pinv` keeps. Unlike `rank`, it discounts input rounding."""
        rtol = solving.tolerance(rtol, rcond)
        if self.P is not None and rtol is None:
            return self.rank
        return _item(solving.kept(self, "numerical_rank", rtol).sum(axis=-1))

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
            AccuracyWarning: if a singular value that the input really has is dropped or blurred.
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
        reconstruction = diagonal = None
        if self.U is not None and self.Vh is not None:
            u, s, vh = solving.factors(self, "errors", "U", "S", "Vh")
            norm = np.asarray(frobenius(self.A))
            norm = np.where(norm > 0, norm, 1)
            off = np.eye(s.shape[-1]) * s[..., None] - adjoint(u) @ self.A @ adjoint(vh)
            reconstruction = _item(frobenius(self.A - self.low_rank(s.shape[-1])) / norm)
            diagonal = _item(frobenius(off) / norm)
        left, right = (
            None if x is None else _item(frobenius(x @ adjoint(x) - np.eye(x.shape[-2])))
            for x in (None if self.U is None else adjoint(self.U), self.Vh)
        )
        return ErrorMeasures(reconstruction, diagonal, left, right)

    def save(self, path: output.PathLike, *, force: bool = False) -> None:
        """Write an `.npz` archive. A file that is not such an archive is kept, unless `force`."""
        archive.write(path, self.config, self._arrays(), force)

    @classmethod
    def load(cls, path: output.PathLike) -> Result:
        """Read an archive that `save` or `ross-svd run --out` wrote."""

        def build(config: Config, arrays: Mapping[str, Any]) -> Result:
            names = (f.name for f in dataclasses.fields(cls) if f.name != "config")
            fields: dict[str, Any] = dict.fromkeys(("U", "S", "Vh", "residuals", "iterations"))
            fields |= {name: arrays[name] for name in names if name in arrays}
            sent = ["P"] if config.outputs == "pinv" else [*Layout(config).scalars]
            for name in sent + ["U"] * config.has_u + ["Vh"] * config.has_vh:
                if fields.get(name) is None:
                    raise ValueError(f"it has no {name}")
            return cls(**fields, config=config)

        return archive.read(path, build)
