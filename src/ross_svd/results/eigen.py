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
from ross_svd.model.jobs import Contract
from ross_svd.results.clipping import clipping_advice, unclipped
from ross_svd.results.eigen_advice import advice_for
from ross_svd.results.record import Record, item
from ross_svd.results.status import fading_advice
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
    clipped: Any = dataclasses.field(default=None, repr=False)
    """How many real or imaginary parts saturated under `input_fraction`."""
    input_fraction: int | None = dataclasses.field(default=None, repr=False)
    """As the call gave it."""
    UPLO: str = dataclasses.field(default="L", repr=False)
    """The triangle of `given` that was read."""
    sums: Any = dataclasses.field(default=None, repr=False)
    """With `forgetting`: the exact running sum of AᴴA after each frame, as quantised."""
    given_sums: Any = dataclasses.field(default=None, repr=False)
    """The same before quantising, for `advice`."""
    faded: Any = dataclasses.field(default=None, repr=False)
    """With `forgetting`: whether the result is flagged because its sum has all but decayed."""

    def _outputs(self) -> dict[str, Any]:
        return {"w": self.w, "V": self.V}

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
        """The matrix that the core decomposed: `A` itself or, with `gram`, AᴴA or its sum."""
        return decomposed(self.config, self.A) if self.sums is None else self.sums

    @property
    def advice(self) -> list[str]:
        """Sentences on what limits this answer, and what would help. Worked out on each call.

        Of a large batch it compares only a sample with LAPACK, and says so. Flags count from all.
        """
        result, advice = unclipped(self), clipping_advice(self) + fading_advice(self.faded)
        given, a, status = result.A if result.given is None else result.given, result.A, self.status
        if self.sums is not None:
            given, a, status = result.given_sums, result.sums, np.where(self.faded, 0, status)
        call = self.UPLO == "U", self.input_fraction, self.V
        return advice + advice_for(self.config, given, a, self.w, status, *call)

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
        if config.job.contract is not Contract.EIGEN:
            raise InputError("it holds no eigenvalues: open it with Result.load")
        if config.has_vh and "V" not in arrays:
            raise ValueError("it has no V")
        return super()._from_archive(config, {"V": None, **arrays})


def _check_range(config: Config, matrices: Array) -> None:
    peaks = np.maximum(np.abs(matrices.real), np.abs(matrices.imag)).max(axis=(1, 2))
    powers = np.frexp(peaks)[1]
    is_squared = config.job.power == 2
    if powers.max() > (_GRAM_RANGE if is_squared else 1016):
        raise InputError("the matrix is so large that w could overflow a float: scale it down")
    if is_squared and powers.min() < -_GRAM_RANGE:
        raise InputError("the snapshots are so small that w would underflow a float: scale them up")


def decompose(
    session: Session,
    matrices: Array,
    ridge: Any = 0.0,
    cold: Any = None,
    fraction: int | None = None,
    upper: bool = False,
) -> dict[str, Any]:
    """The fields of an `EighResult` but `given`, for a flat batch."""
    config = session.config
    read = host.as_read(config, adjoint(matrices) if upper else matrices)
    _check_range(config, read)
    inputs = host.quantise_batch(config, read, ridge, fraction)
    batch = session.run(inputs.words, cold)
    decoded = host.decode_batch(config, batch.words, inputs.exponent)
    quantised = host.as_read(config, inputs.A)
    return {
        "w": decoded.S[:, ::-1],
        "V": None if decoded.Vh is None else adjoint(decoded.Vh[:, ::-1]),
        "A": quantised,
        "converged": decoded.converged,
        "status": decoded.status,
        "rank": decoded.rank,
        "input_error": frobenius(read - quantised),
        "remainder": decoded.remainder,
        "clipped": inputs.clipped,
        "cycles": batch.cycles,
    }
