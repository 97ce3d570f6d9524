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


def item(value: Any) -> Any:
    """A Python number in place of an array without axes."""
    return value.item() if isinstance(value, np.ndarray | np.generic) and not value.ndim else value


class Record:
    """A frozen dataclass of `config` and of arrays with `A`'s leading axes, `status` among them."""

    A: Array
    config: Config
    status: Any

    def __post_init__(self) -> None:
        for name, value in self._arrays().items():
            object.__setattr__(self, name, item(value))
        if self.A.ndim == 2:
            object.__setattr__(self, "status", Status(self.status))

    def _arrays(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "config" and v is not None}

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
        return self._part(slice(None)) if self._is_large else self

    @property
    def _is_large(self) -> bool:
        return np.size(self.status) > sample_size(self.config)

    def _part(self, chosen: slice) -> Self:
        take = Sample(self.config, self.A.shape[:-2], chosen).take
        return type(self)(**vars(self) | {k: take(v) for k, v in self._arrays().items()})

    def _in_pieces(self, measure: Callable[[Self], Sequence[Any]]) -> list[Any]:
        """Each of `measure`'s figures, or None, for every matrix, in bounded memory."""
        size, batch = sample_size(self.config), self.A.shape[:-2]
        pieces = [measure(self._part(slice(n, n + size))) for n in range(0, self.status.size, size)]
        figures = zip(*pieces, strict=True)
        return [None if x[0] is None else np.concatenate(x).reshape(batch) for x in figures]

    def save(self, path: output.PathLike, *, force: bool = False) -> None:
        """Write an `.npz` archive. A file that is not such an archive is kept, unless `force`."""
        archive.write(path, self.config, self._arrays(), force)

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

    @classmethod
    def _from_archive(cls, config: Config, arrays: Mapping[str, Any]) -> Self:
        sent = ["P"] if config.outputs == "pinv" else [*Layout(config).scalars]
        sent += ["variances"] if config.variances else []
        for name in sent + ["U"] * config.has_u + ["Vh"] * config.has_vh:
            if name not in arrays:
                raise ValueError(f"it has no {name}")
        left_out = dict.fromkeys(("U", "S", "Vh", "residuals", "iterations"))
        return super()._from_archive(config, {**left_out, **arrays})
