"""What `svd` returns, what follows from it, and its archive."""

from __future__ import annotations

import dataclasses
import io
import json
import numbers
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ross_svd import output
from ross_svd.arrays import as_numbers, frobenius
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Status
from ross_svd.model.host import Array

ARCHIVE_FORMAT = 1
_FORMAT_KEY = "ross_svd_format"


class ErrorMeasures(NamedTuple):
    """The four measures of the paper's §5, as Frobenius norms. The first two are over ‖A‖_F."""

    reconstruction: Any
    """A − U Σ Vh. With `top` it includes the triplets that were not asked for."""
    diagonal: Any
    """Σ − Uᴴ A V."""
    u_orthogonality: Any
    """Uᴴ U − I."""
    v_orthogonality: Any
    """Vh V − I."""


def _adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def _item(value: Any) -> Any:
    """A Python number in place of an array without axes."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


def is_archive(path: Path) -> bool:
    """Whether `Result.save` wrote this file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{_FORMAT_KEY}.npy" in archive.namelist()
    except zipfile.BadZipFile:
        return False


@dataclasses.dataclass(frozen=True, eq=False)
class Result:
    """A decomposition in the caller's units. It unpacks as `U, S, Vh`.

    Every field but `config` has the input's leading axes. For a single matrix, the fields that
    hold one value per matrix are Python numbers.
    """

    U: Array = dataclasses.field(repr=False)
    S: Array
    Vh: Array = dataclasses.field(repr=False)
    A: Array = dataclasses.field(repr=False)
    """The input as quantised: the matrix that the core decomposed."""
    converged: Any
    status: Any
    """The core's `Status` bits."""
    rank: Any
    residuals: Array = dataclasses.field(repr=False)
    """√τ of each triplet."""
    iterations: Array = dataclasses.field(repr=False)
    input_error: Any = dataclasses.field(repr=False)
    """‖input − A‖_F. Quantising moved no singular value by more than this."""
    config: Config = dataclasses.field(repr=False)
    remainder: Any = None
    """With `top`, the Frobenius norm of what the triplets leave. Otherwise None."""
    cycles: Any = None
    """First input beat to last output beat, without stalls. None unless the engine is `rtl`."""

    def __post_init__(self) -> None:
        for name, value in self._arrays().items():
            object.__setattr__(self, name, _item(value))
        if self.S.ndim == 1:
            object.__setattr__(self, "status", Status(self.status))

    def _arrays(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "config" and v is not None}

    def __iter__(self) -> Iterator[Array]:
        return iter((self.U, self.S, self.Vh))

    def __getitem__(self, index: int | slice) -> Any:
        return (self.U, self.S, self.Vh)[index]

    def __len__(self) -> int:
        return 3

    def at(self, *index: int) -> Result:
        """The result for one matrix of a batch."""
        if not all(isinstance(i, int | np.integer) for i in index):
            raise InputError(f"at() takes one whole number for each axis of the batch, not {index}")
        if len(index) > self.S.ndim - 1:
            raise InputError(f"index {index} has more axes than the batch, {self.S.shape[:-1]}")
        fields = {name: np.asarray(value)[index] for name, value in self._arrays().items()}
        return Result(**fields, config=self.config)

    def _kept(self, rtol: float | None) -> Array:
        """Which triplets count as non-zero."""
        if rtol is not None and not rtol >= 0:
            raise InputError(f"rtol must be zero or more, not {rtol}")
        floor = np.asarray(self.input_error)[..., None] if rtol is None else rtol * self.S[..., :1]
        in_rank = np.arange(self.S.shape[-1]) < np.asarray(self.rank)[..., None]
        return in_rank & (self.S > floor)

    def _inverse_factor(self, rtol: float | None) -> Array:
        """V Σ⁺."""
        inverse = np.divide(1, self.S, out=np.zeros_like(self.S), where=self._kept(rtol))
        return _adjoint(self.Vh) * inverse[..., None, :]

    def pinv(self, rtol: float | None = None) -> Array:
        """The pseudo-inverse V Σ⁺ Uᴴ.

        Singular values past the rank count as zero. So do those up to `rtol * S[0]`, or by
        default up to `input_error`, since quantising alone could have made them.
        """
        return self._inverse_factor(rtol) @ _adjoint(self.U)

    def solve(self, b: ArrayLike, rtol: float | None = None) -> Array:
        """The shortest x that minimises ‖A x − b‖. `b` is one vector, or (..., rows, k)."""
        b = as_numbers(b)
        columns = b[:, None] if b.ndim == 1 else b
        try:
            x = self._inverse_factor(rtol) @ (_adjoint(self.U) @ columns)
        except InputError:
            raise
        except ValueError:
            rows = self.config.rows
            raise InputError(
                f"b has shape {b.shape}; A of shape {self.A.shape} needs ({rows},) or "
                f"(..., {rows}, k)"
            ) from None
        return x[..., 0] if b.ndim == 1 else x

    def low_rank(self, k: int) -> Array:
        """The sum of the k largest dyads: the nearest matrix of rank k."""
        held = self.S.shape[-1]
        if not isinstance(k, numbers.Integral) or not 0 <= k <= held:
            raise InputError(f"k must be a whole number from 0 to {held}, not {k!r}")
        return (self.U[..., :k] * self.S[..., None, :k]) @ self.Vh[..., :k, :]

    def column_projector(self, rtol: float | None = None) -> Array:
        """A A⁺, the orthogonal projector on the span of A's columns. `rtol` as in `pinv`."""
        return (self.U * self._kept(rtol)[..., None, :]) @ _adjoint(self.U)

    def row_projector(self, rtol: float | None = None) -> Array:
        """A⁺ A, the orthogonal projector on the span of A's rows. `rtol` as in `pinv`."""
        return (_adjoint(self.Vh) * self._kept(rtol)[..., None, :]) @ self.Vh

    def eigensystem(self) -> tuple[Array, Array]:
        """The eigenvalues of A Aᴴ, descending, and its eigenvectors as columns: one per triplet."""
        return self.S**2, self.U

    def errors(self) -> ErrorMeasures:
        """The paper's four error measures, against the quantised input `A`."""
        norm = np.asarray(frobenius(self.A))
        norm = np.where(norm > 0, norm, 1)
        identity = np.eye(self.S.shape[-1])
        diagonal = identity * self.S[..., None] - _adjoint(self.U) @ self.A @ _adjoint(self.Vh)
        return ErrorMeasures(
            _item(frobenius(self.A - self.low_rank(len(identity))) / norm),
            _item(frobenius(diagonal) / norm),
            _item(frobenius(_adjoint(self.U) @ self.U - identity)),
            _item(frobenius(self.Vh @ _adjoint(self.Vh) - identity)),
        )

    def save(self, path: output.PathLike, *, force: bool = False) -> None:
        """Write an `.npz` archive. A file that is not such an archive is kept, unless `force`."""
        arrays: dict[str, Any] = self._arrays() | {
            _FORMAT_KEY: ARCHIVE_FORMAT,
            "config": json.dumps(self.config.to_options()),
        }
        buffer = io.BytesIO()
        np.savez(buffer, **arrays)
        output.write_file(path, buffer.getvalue(), force=force, ours=is_archive)

    @classmethod
    def load(cls, path: output.PathLike) -> Result:
        """Read an archive that `save` or `ross-svd run --out` wrote."""
        try:
            if not is_archive(Path(path)):
                raise InputError("not a result archive of ross-svd")
            with np.load(path, allow_pickle=False) as archive:
                version = archive[_FORMAT_KEY].item()
                if version != ARCHIVE_FORMAT:
                    raise InputError(
                        f"archive format {version!r} is not known; this release reads "
                        f"{ARCHIVE_FORMAT}"
                    )
                fields = {
                    f.name: archive[f.name] for f in dataclasses.fields(cls) if f.name in archive
                }
            config = Config.from_options(json.loads(fields.pop("config").item()))
            return cls(**fields, config=config)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}") from None
        except (KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
            raise InputError(f"{path}: the archive is damaged: {error}") from None
