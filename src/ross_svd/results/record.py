"""The data of a result: what every kind shares, and the fields of a decomposition."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

import numpy as np

from ross_svd import output
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError
from ross_svd.model.frames import Layout, Status
from ross_svd.model.host import Array
from ross_svd.results import archive
from ross_svd.results.sampling import Sample, sample_size
from ross_svd.sim.checks.running_sums import standing_for


def item(value: Any) -> Any:
    """A Python number in place of an array without axes."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


_SHARED = ("input_fraction", "UPLO", "hermitian")
"""The fields that, like `config`, hold for a whole batch."""


class Record:
    """A frozen dataclass of `config` and of arrays with `A`'s leading axes, `status` among them."""

    A: Array
    config: Config
    status: Any
    clipped: Any
    input_fraction: int | None

    def __post_init__(self) -> None:
        if self.clipped is None:  # as in an archive of an earlier release
            object.__setattr__(self, "clipped", np.zeros(self.A.shape[:-2], np.int64))
        for name, value in self._stored().items():
            object.__setattr__(self, name, item(value))
        if self.A.ndim == 2:
            object.__setattr__(self, "status", Status(self.status))

    def _stored(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "config" and v is not None}

    def _arrays(self) -> dict[str, Any]:
        return {k: v for k, v in self._stored().items() if k not in _SHARED}

    def _outputs(self) -> dict[str, Any]:
        """What the core was asked for, by name. What its frame leaves out is None."""
        letter = str(self.config.job.answer)
        return {letter: getattr(self, letter)}

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        """A result that is one array, such as P, acts as that array."""
        outputs = self._outputs()
        held = [name for name, value in outputs.items() if value is not None]
        if len(held) == 1:
            return np.array(outputs[held[0]], dtype, copy=copy)
        if dtype is not None and np.dtype(dtype) == object:
            return np.array(tuple(outputs.values()), dtype)
        raise InputError(f"this result is not one array: take one of {', '.join(held)}")

    def __matmul__(self, other: Any) -> Any:
        return np.asarray(self) @ other

    def __rmatmul__(self, other: Any) -> Any:
        return other @ np.asarray(self)

    def as_rounded(self) -> Array:
        """The matrices that the core took, in the shape of `given`."""
        return self.A

    def at(self, *index: int) -> Self:
        """The result for one matrix of a batch."""
        if not all(isinstance(i, int | np.integer) for i in index):
            raise InputError(f"at() takes one whole number for each axis of the batch, not {index}")
        if len(index) > self.A.ndim - 2:
            raise InputError(f"index {index} has more axes than the batch, {self.A.shape[:-2]}")
        fields = {name: np.asarray(value)[index] for name, value in self._arrays().items()}
        return type(self)(**vars(self) | fields)

    def sample(self) -> Self:
        """The result itself or, of a large batch, a fixed random part of it along one axis."""
        return self._piece(slice(None)) if self._is_large else self

    @property
    def _is_large(self) -> bool:
        return np.size(self.status) > sample_size(self.config)

    def part(self, sample: Sample) -> Self:
        """The result for these matrices, along one axis."""
        return type(self)(**vars(self) | {k: sample.take(v) for k, v in self._arrays().items()})

    def _piece(self, chosen: slice) -> Self:
        return self.part(Sample(self.config, self.A.shape[:-2], chosen))

    def _in_pieces(self, measure: Callable[[Self], Sequence[Any]]) -> list[Any]:
        """Each of `measure`'s figures, or None, for every matrix, in bounded memory."""
        size, batch = sample_size(self.config), self.A.shape[:-2]
        starts = range(0, self.status.size, size)
        pieces = [measure(self._piece(slice(n, n + size))) for n in starts]
        figures = zip(*pieces, strict=True)
        return [None if x[0] is None else np.concatenate(x).reshape(batch) for x in figures]

    def save(self, path: output.PathLike, *, force: bool = False) -> None:
        """Write an `.npz` archive. A file that is not such an archive is kept, unless `force`."""
        archive.write(path, self.config, self._stored(), force)

    @classmethod
    def load(cls, path: output.PathLike) -> Self:
        """Read an archive that `save` or `ross-svd run --out` wrote."""
        return archive.read(path, cls._from_archive)

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Self:
        names = {field.name for field in dataclasses.fields(cls)}  # type: ignore[arg-type]
        return cls(**{name: arrays[name] for name in names & arrays.keys()} | {"config": config})


@dataclasses.dataclass(frozen=True, eq=False)
class Decomposition(Record):
    """The fields of a `Result`, which its advice and its inverse are worked out from."""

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
    """With `P`: a singular value was inverted only if it is over this, whatever δ is."""
    given: Any = dataclasses.field(default=None, repr=False)
    """The input before quantising, for `advice` and column scaling. Without it they use `A`."""
    given_ridge: Any = dataclasses.field(default=None, repr=False)
    """With the setting `ridge`: δ before quantising, for `advice`."""
    variances: Any = dataclasses.field(default=None, repr=False)
    """With that setting: the diagonal of (AᴴA + δ²I)⁻¹, in which a dropped σ counts as zero."""
    clipped: Any = dataclasses.field(default=None, repr=False)
    """How many real or imaginary parts, δ among them, saturated under `input_fraction`."""
    input_fraction: int | None = dataclasses.field(default=None, repr=False)
    """As the call gave it."""
    hermitian: bool = dataclasses.field(default=False, repr=False)
    """As the call gave it, for `advice`."""

    def _outputs(self) -> dict[str, Any]:
        return {"U": self.U, "S": self.S, "Vh": self.Vh} if self.P is None else {"P": self.P}

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Self:
        sent = ["P"] if config.job.answer else [*Layout(config).scalars]
        sent += ["variances"] if config.variances else []
        for name in sent + ["U"] * config.has_u + ["Vh"] * config.has_vh:
            if name not in arrays:
                raise ValueError(f"it has no {name}")
        left_out = dict.fromkeys(("U", "S", "Vh", "residuals", "iterations"))
        return super()._from_archive(config, {**left_out, **arrays})


@dataclasses.dataclass(frozen=True, eq=False)
class Solved(Record):
    """The fields of a result with X or W, which its advice is worked out from."""

    A: Array = dataclasses.field(repr=False)
    """As quantised."""
    converged: Any
    status: Any
    """The core's `Status` bits."""
    rank: Any
    """The columns of `A` that are not padding. A singular matrix is flagged, and keeps this."""
    ridge: Any = dataclasses.field(repr=False)
    """δ as quantised."""
    input_error: Any = dataclasses.field(repr=False)
    """‖a − A‖_F."""
    config: Config = dataclasses.field(repr=False)
    X: Any = None
    W: Any = None
    B: Any = dataclasses.field(default=None, repr=False)
    """With `X`: as quantised, at a scale of its own unless `input_fraction` fixes one for both."""
    variances: Any = dataclasses.field(default=None, repr=False)
    """With that setting: the diagonal of (AᴴA + δ²I)⁻¹."""
    cycles: Any = None
    """First input beat to last output beat, without stalls. None unless the engine is `rtl`."""
    given: Any = dataclasses.field(default=None, repr=False)
    """The input before quantising, for `advice`. With `X` it is [a b]."""
    given_ridge: Any = dataclasses.field(default=None, repr=False)
    """With the setting `ridge`: δ before quantising."""
    clipped: Any = dataclasses.field(default=None, repr=False)
    """How many real or imaginary parts, δ among them, saturated under `input_fraction`."""
    input_fraction: int | None = dataclasses.field(default=None, repr=False)
    """As the call gave it."""
    sums: Any = dataclasses.field(default=None, repr=False)
    """With `forgetting`: the exact running sum of AᴴA or Aᴴ[A B] after each frame, as quantised."""
    given_sums: Any = dataclasses.field(default=None, repr=False)
    """The same before quantising, for `advice`."""
    faded: Any = dataclasses.field(default=None, repr=False)
    """With `forgetting`: whether the result is flagged because its sum has all but decayed."""

    def as_summed(self) -> Self:
        """With `forgetting`, the result with matrices that stand for the running sums."""
        if self.sums is None:
            return self
        a, b = np.split(standing_for(self.sums), [self.config.cols], axis=-1)
        given = standing_for(self.given_sums)
        return dataclasses.replace(self, A=a, B=b if b.size else None, given=given)

    def as_rounded(self) -> Array:
        if self.B is None:
            return self.A
        return np.concatenate([self.A, self.B.reshape(*self.A.shape[:-1], -1)], axis=-1)
