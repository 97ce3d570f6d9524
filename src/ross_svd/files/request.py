"""What the user asked of a file."""

import math
import numbers
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ross_svd.arrays import LIMITS
from ross_svd.files import limits
from ross_svd.files.names import spans
from ross_svd.files.phrases import counted as counted
from ross_svd.files.phrases import excerpt as excerpt
from ross_svd.files.phrases import listing as listing
from ross_svd.model.config import MAX_ELEMENTS, MAX_RHS, MAX_SNAPSHOTS, Config
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

Note = Callable[[str], object]

RADIXES = {"hex": 16, "bin": 2, "dec": 10}
WORD_TYPES = ("signed", "unsigned", "float")
MAX_WORD_BITS = 64
MAX_BUS_BITS = 4096
_RANGES = {"split": (2, MAX_WORD_BITS), "rhs": (0, MAX_RHS), "iq_block": (1, limits.MAX_VALUES)}


@dataclass(frozen=True)
class Request:
    """The options of `read_matrices`, and the file's path."""

    columns: str | Sequence[int | str] | None
    variable: str | None
    decimal: str | None
    header: bool | None
    note: Note
    radix: str | None = None
    word_bits: int | None = None
    raw: str | None = None
    pairs: bool = False
    rows: int | None = None
    cols: int | None = None
    column_major: bool = False
    path: Path = Path("-")
    when: str | Sequence[int | str] | None = None
    split: int | None = None
    word_type: str | None = None
    gram: bool | None = None
    compact: bool = False
    advice: list[str] = field(default_factory=list)
    """The notes that name a missing flag. A refusal repeats them."""
    done: set[str] = field(default_factory=set)
    """What the reader has seen to: a `variable`, or the `words`, where floats would lose bits."""
    rhs: int = 0
    iq_block: int | None = None

    def __post_init__(self) -> None:
        if self.decimal not in (None, "point", "comma"):
            raise InputError(f"decimal must be point or comma, not {self.decimal!r}")
        if self.radix not in (None, *RADIXES):
            raise InputError(f"radix must be hex, bin or dec, not {self.radix!r}")
        if self.word_type not in (None, *WORD_TYPES):
            raise InputError(f"word_type must be signed, unsigned or float, not {self.word_type!r}")
        widest = MAX_BUS_BITS if self.split else MAX_WORD_BITS
        for option, (least, most) in (_RANGES | {"word_bits": (2, widest)}).items():
            if (given := getattr(self, option)) is not None:
                if not (isinstance(given, numbers.Integral) and least <= int(given) <= most):
                    raise InputError(f"{option} must be from {least} to {most}, not {given!r}")
                object.__setattr__(self, option, int(given))  # NumPy's would overflow in a shift
        rows, cols = (1 if side is None else side for side in (self.rows, self.cols))
        whole = all(isinstance(side, numbers.Integral) for side in (rows, cols))
        if not (whole and self.snapshots and limits.is_snapshots(rows, self.cols or 2)):
            Config(rows, cols)  # a size that no core can have gets the core's own refusal
        if self.column_major and not self.cut:
            raise InputError("--column-major is the order of a cut: give --rows and --cols too")

    @property
    def cut(self) -> tuple[int, int] | None:
        """The shape of the matrices to cut the values into, if both sides are given."""
        return (self.rows, self.cols + self.rhs) if self.rows and self.cols else None

    @property
    def snapshots(self) -> bool:
        """Whether a matrix may be as tall as a core with `gram` takes it."""
        return self.gram is not False

    @property
    def reads_words(self) -> bool:
        """Whether a flag says how to read the bits of a number."""
        return bool(self.word_bits or self.split or self.word_type)

    @property
    def suffix(self) -> str:
        """The file's extension, behind any `.gz`."""
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    def advise(self, message: str) -> None:
        """A note that names a flag which the file seems to need."""
        self.note(message)
        self.advice.append(message)

    def refuse(self, kind: str, *options: str) -> None:
        """Stop if one of these options is given, since it means nothing in this kind of file."""
        for option in options:
            if getattr(self, option) is not None:
                raise InputError(f"--{option} does not apply: this is {kind}")

    def chosen(self, count: int, names: Sequence[str] = ()) -> list[int]:
        """The indices that `columns` picks among `count` columns, in the order given."""
        return [index for span in self._spans(count, names) for index in span]

    def _spans(self, count: int, names: Sequence[str] = ()) -> list[Sequence[int]]:
        if self.columns is None:
            return [range(count)]
        return spans(self.columns, count, names, "--columns")

    def conditions(self, count: int, names: Sequence[str] = ()) -> list[int]:
        """The indices of the columns that `when` names."""
        named = [] if self.when is None else spans(self.when, count, names, "--when")
        return [index for span in named for index in span]

    def data_columns(self, columns: Iterable[int], conditions: Sequence[int]) -> list[int]:
        """These columns without those that `when` names, which are not data."""
        if not (kept := [column for column in columns if column not in conditions]) and conditions:
            raise InputError("--when needs a column of data beside its own")
        return kept

    def check_kept(self, rows: int) -> None:
        """Stop if `when` has left no row."""
        if not rows:
            raise InputError("--when keeps no row: in each, one of its columns is zero")

    def check(self, shape: Sequence[int], sparse: bool = False) -> None:
        """Refuse a stored array that would be too large, before its data is read."""
        *leading, cols = shape if len(shape) >= 2 else (1, 1, *shape)[-2:]
        keeps_shape = self.when is None and not self.split
        if keeps_shape or not math.prod(shape):
            self.check_chosen((*leading, sum(map(len, self._spans(cols)))))
        if not sparse:
            limits.check_batch(1, math.prod(shape))

    def check_chosen(self, shape: Sequence[int]) -> None:
        """The same for the shape that is left once the columns are chosen."""
        values = math.prod(shape)
        parts = 2 if self.pairs else 1
        if self.cut and values:
            limits.check_batch(values // (parts * math.prod(self.cut)), values)
            return
        *leading, rows, cols = shape
        rows, cols = (-(-rows // parts), 1) if cols == 1 else (rows, -(-cols // parts))
        limits.check_uncut((*leading, rows, cols), self.snapshots, self.rhs)

    def check_so_far(self, values: int) -> None:
        """Stop a reader that cannot count ahead, once it has more values than can be used."""
        if values > limits.MAX_VALUES:
            raise InputError(f"it holds too many values: {limits.BATCH_LIMITS}")
        widest = limits.MAX_SNAPSHOT_COLS + self.rhs
        most = MAX_SNAPSHOTS * widest if self.snapshots else MAX_ELEMENTS
        if values > 2 * most and not self.cut:
            raise InputError(f"it is too large for one matrix: {LIMITS}; {limits.CUT_ADVICE}")

    def select(self, array: Array) -> Array:
        """The chosen rows and columns of an array that has no column names."""
        if array.ndim < 2:
            if not self.cut:
                self.note(f"read an array of shape {array.shape} as one row")
            array = array.reshape(1, -1)
        self.check(array.shape)
        if self.columns is None and self.when is None:
            return array
        conditions, columns = self.conditions(array.shape[-1]), self.chosen(array.shape[-1])
        limits.check_memory(array[..., 0].nbytes * (len(columns) + 1))
        if not conditions:
            return array.take(columns, -1)
        if self.columns is None:
            columns = self.data_columns(columns, conditions)
        if array.ndim > 2:
            raise InputError("--when needs one table, with a column of data beside its own")
        kept = np.flatnonzero(array[:, conditions].all(axis=1))
        self.check_kept(len(kept))
        return array[kept[:, None], columns]

    def as_column(self, values: Array, noun: str) -> Array:
        """A run of words or samples, which has no shape of its own."""
        if not self.cut:
            run = counted(values.size, noun)
            self.note(f"read {run} as one column; --rows and --cols cut them into matrices")
        return self.select(values.reshape(-1, 1))
