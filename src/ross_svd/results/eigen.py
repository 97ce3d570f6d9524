"""What `eigh` returns, and how its fields come from the core's frames."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, Self

import numpy as np

from ross_svd.arrays import frobenius
from ross_svd.engines import Session
from ross_svd.model import host
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array
from ross_svd.results.eigen_advice import advice_for
from ross_svd.results.record import Record, item
from ross_svd.sim.checks.eigen_accuracy import decomposed
from ross_svd.sim.checks.linear import adjoint

_GRAM_RANGE = 480
"""Snapshots within 2 to the ± this have squares, and sums of them, that a float holds."""


class EighErrors(NamedTuple):
    """Frobenius norms. They are None for a result without vectors."""

    residual: Any
    """G V − V diag(w), over ‖G‖_F."""
    orthogonality: Any
    """Vᴴ V − I."""


@dataclasses.dataclass(frozen=True, eq=False)
class EighResult(Record):
    """Eigenvalues and eigenvectors, in the caller's units. It unpacks as `w, V`.

    Every field but `config` has the input's leading axes.
    """

    w: Any
    """Ascending. With `top`, the largest ones."""
    V: Any = dataclasses.field(repr=False)
    """`V[:, k]` belongs to `w[k]`, in whatever phase the rotations left. None for outputs `s`."""
    A: Array = dataclasses.field(repr=False)
    """The input as quantised: the Hermitian matrix of its lower triangle, or the snapshots."""
    converged: Any
    status: Any
    """The core's `Status` bits."""
    rank: Any
    """The core's count of eigenvalues whose size is over its tolerance."""
    input_error: Any = dataclasses.field(repr=False)
    """The Frobenius norm of what quantising changed."""
    config: Config = dataclasses.field(repr=False)
    remainder: Any = None
    """With `top`, the Frobenius norm of what the pairs leave of G. Otherwise None."""
    cycles: Any = None
    """First input beat to last output beat, without stalls. None unless the engine is `rtl`."""
    given: Any = dataclasses.field(default=None, repr=False)
    """The input before quantising, for `advice`."""

    def __iter__(self) -> Iterator[Any]:
        return iter((self.w, self.V))

    def __getitem__(self, index: int | slice) -> Any:
        return (self.w, self.V)[index]

    def __len__(self) -> int:
        return 2

    @property
    def eigenvalues(self) -> Any:
        """NumPy's name for `w`."""
        return self.w

    @property
    def eigenvectors(self) -> Any:
        """NumPy's name for `V`."""
        return self.V

    @property
    def G(self) -> Array:
        """The matrix that the core decomposed: `A` itself or, with `gram`, AᴴA."""
        return decomposed(self.config, self.A)

    @property
    def advice(self) -> list[str]:
        """Sentences on what limits this answer, and what would help. Worked out on each call.

        Of a large batch it compares only a sample with LAPACK, and says so. Flags count from all.
        """
        given = self.A if self.given is None else self.given
        return advice_for(self.config, given, self.A, self.w, self.status)

    def errors(self) -> EighErrors:
        """How far the pairs are from exact ones of `G`."""
        if self.V is None:
            return EighErrors(None, None)
        if self._is_large:
            return EighErrors(*self._in_pieces(EighResult.errors))
        g, v = self.G, self.V
        norm = np.asarray(frobenius(g))
        residual = frobenius(g @ v - v * self.w[..., None, :]) / np.where(norm > 0, norm, 1)
        return EighErrors(item(residual), item(frobenius(adjoint(v) @ v - np.eye(v.shape[-1]))))

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Self:
        if not config.architecture.hermitian:
            raise InputError("it holds an SVD: open it with Result.load")
        if config.has_vh and "V" not in arrays:
            raise ValueError("it has no V")
        return super()._from_archive(config, {"V": None, **arrays})


def _check_range(config: Config, matrices: Array) -> None:
    peaks = np.maximum(np.abs(matrices.real), np.abs(matrices.imag)).max(axis=(1, 2))
    powers = np.frexp(peaks)[1]
    if powers.max() > (_GRAM_RANGE if config.gram else 1016):
        raise InputError("the matrix is so large that w could overflow a float: scale it down")
    if config.gram and powers.min() < -_GRAM_RANGE:
        raise InputError("the snapshots are so small that w would underflow a float: scale them up")


def decompose(session: Session, matrices: Array) -> dict[str, Any]:
    """The fields of an `EighResult` but `given`, for a flat batch."""
    config = session.config
    read = matrices if config.gram else host.hermitian(matrices)
    _check_range(config, read)
    inputs = host.quantise_batch(config, read)
    batch = session.run(inputs.words)
    decoded = host.decode_batch(config, batch.words, inputs.exponent)
    quantised = inputs.A if config.gram else host.hermitian(inputs.A)
    return {
        "w": decoded.S[:, ::-1],
        "V": None if decoded.Vh is None else adjoint(decoded.Vh[:, ::-1]),
        "A": quantised,
        "converged": decoded.converged,
        "status": decoded.status,
        "rank": decoded.rank,
        "input_error": frobenius(read - quantised),
        "remainder": decoded.remainder,
        "cycles": batch.cycles,
    }
