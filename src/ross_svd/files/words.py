"""The value of a word in a radix."""

import contextlib
import itertools
import re
from collections.abc import Callable

import numpy as np

from ross_svd.files import fields, packing
from ross_svd.files.request import RADIXES, Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_NAMES = {2: "binary", 8: "octal", 10: "decimal", 16: "hexadecimal"}
_DIGIT_BITS = {2: 1, 8: 3, 16: 4}
_SPELLINGS = {
    2: re.compile(r"(?:0b)?([01][01_]*)", re.I),
    8: re.compile(r"(?:0o)?([0-7][0-7_]*)", re.I),
    10: re.compile(r"([-+]?[0-9][0-9_]{0,1300})"),
    16: re.compile(r"(?:0x)?([0-9a-f][0-9a-f_]*)", re.I),
}
_UNDEFINED = re.compile(r"(?=.*[xz?])(?!0x[0-9a-f])[0-9a-fxz?_]+|u+", re.I)
_DIGITS = {2: b"01", 8: b"01234567", 10: b"-0123456789", 16: b"0123456789abcdefABCDEF"}
_BUS = re.compile(r"\[(\d{1,5})(?::|\.\.)(\d{1,5})\]$")
_BATCH = 1 << 16
_SAMPLE = 256

Place = Callable[..., tuple[int, int]]
"""The line and the column of the cell with this index. Column 0 is none."""

ASK = "give --radix hex, bin or dec"


def bus_bits(name: str) -> int | None:
    """The width that a name such as `data[15:0]` states."""
    bus = _BUS.search(name)
    return abs(int(bus[1]) - int(bus[2])) + 1 if bus else None


def is_word(cell: str, radix: int = 16) -> bool:
    """Whether a cell is a word in this radix, or a simulator's undefined one."""
    return bool(_SPELLINGS[radix].fullmatch(cell) or _UNDEFINED.fullmatch(cell))


def stated_radix(radix: int | None, request: Request) -> int:
    """The radix that a file states, which rules, or else the user's."""
    asked = RADIXES.get(request.radix or "")
    if radix is None:
        if asked is None:
            raise InputError(f"it does not state the radix of its words; {ASK}")
        return asked
    if asked not in (None, radix):
        request.note(f"read {_NAMES[radix]} words, as the file states, in spite of --radix")
    return radix


class Words:
    """Reads the words of one bus or memory, as two's complement unless a flag says otherwise.

    The width is `--word-bits`, or else the `bits` that the file states, or else that of the
    digits. A decimal word of no stated width, and an `unsigned` one, is as it is written.
    """

    def __init__(
        self,
        radix: int,
        request: Request,
        bits: int | None = None,
        unsigned: bool = False,
        name: str = "",
    ) -> None:
        self._radix, self._request, self._stated, self._name = radix, request, bits, name
        self._signed = not unsigned and bits != 1
        self._lines = re.compile(f"^{_SPELLINGS[radix].pattern}$", re.I | re.M)
        self._lengths: set[int] = set()
        self._fields = self._largest = 0
        self._negative: str | None = None
        self._sample: list[int] = []
        request.done.add("words")

    @property
    def bits(self) -> int:
        """The width that the file shows so far, or else the user's, or else zero."""
        return self._stated or max(self._lengths, default=self._request.word_bits or 0)

    def value(self, cell: str, line: int, column: int = 0) -> float:
        """The number in a cell, or an error that names the place."""
        return float(self.values([cell], lambda _: (line, column))[0, 0])

    def values(self, cells: list[str], place: Place) -> Array:
        """A row for each cell: its number, or its fields."""
        batches = []
        for start in range(0, len(cells), _BATCH):
            try:
                batches.append(self._values(cells[start : start + _BATCH]))
            except fields.WordError as error:
                cell, (line, column) = cells[start + error.index], place(start + error.index)
                where = f"line {line}" + f", column {column}" * bool(column)
                hint = " (see --columns and --header)" * bool(column and not is_word(cell))
                self.advise()
                raise InputError(f"{where}: {excerpt(cell)} {error}{hint}") from None
        return np.concatenate(batches)

    def _parse(self, cells: list[str]) -> tuple[list[str], list[int]]:
        """The digits of each word, without a prefix or underscores, and its number."""
        joined = "\n".join(cells)
        if not joined.encode().translate(None, _DIGITS[self._radix] + b"\n"):
            with contextlib.suppress(ValueError):  # an empty cell or a stray sign
                return cells, list(map(int, cells, itertools.repeat(self._radix)))
        digits = self._lines.findall(joined)
        if len(digits) < len(cells):
            index = next(i for i, cell in enumerate(cells) if not self._lines.match(cell))
            if _UNDEFINED.fullmatch(cells[index]):
                raise fields.WordError(index, "has undefined bits")
            raise fields.WordError(index, f"is not a {_NAMES[self._radix]} word")
        digits = "\n".join(digits).replace("_", "").split() if "_" in joined else digits
        return digits, list(map(int, digits, itertools.repeat(self._radix)))

    def _values(self, cells: list[str]) -> Array:
        digits, numbers = self._parse(cells)
        self._sample += itertools.islice(filter(None, numbers), _SAMPLE - len(self._sample))
        written: fields.Bits = self._stated or 0
        if self._radix != 10 and not self._stated:
            step = _DIGIT_BITS[self._radix]
            lengths = {step * length for length in set(map(len, digits))}
            self._lengths |= lengths
            written = step * np.array(list(map(len, digits))) if len(lengths) > 1 else max(lengths)
        words = fields.integers(numbers)
        values = fields.decode(words, written, self._request, self._signed)
        if self._fields not in (0, values.shape[1]):
            raise InputError("the words differ in length, so --split needs --word-bits")
        self._fields, self._largest = values.shape[1], max(self._largest, int(words.max()))
        if self._negative is None and (wrapped := (values[:, 0] < 0) & (words > 0)).any():
            self._negative = cells[wrapped.argmax()]
        return values

    def _subject(self) -> str:
        return excerpt(self._name) if self._name else "the words"

    def advise(self) -> None:
        """Name the flags, if the words so far look like floats or like packed fields."""
        sample, self._sample = self._sample, []
        request = self._request
        if request.split or request.word_type or not sample:
            return
        if not self.bits and 0 < min(sample) and max(sample) < 1 << 32:
            looks = packing.likely_flags(sample, 32, False)
            if looks and "float" in looks[1]:
                request.advise(f"if these are the bits of floats, give --word-bits 32 {looks[1]}")
        elif self.bits and (request.word_bits or self.bits) == self.bits:
            if looks := packing.likely_flags(sample, self.bits, "tdata" in self._name.lower()):
                request.advise(f"{self._subject()} may be {looks[0]}; give {looks[1]}")
            elif self._name and self._negative and packing.look_unsigned(sample, self.bits):
                request.note(f"{self._subject()} may be unsigned; give --word-type unsigned")

    def finish(self, subject: str = "the words") -> None:
        """Say what was assumed, or stop if the digits show no width."""
        request, bits = self._request, self.bits
        subject = self._subject() if self._name else subject
        if request.word_bits or request.split or request.word_type in ("unsigned", "float"):
            return
        signed_by_default = self._negative and not request.word_type
        if self._stated:
            uses_top_bit = bits > 1 and self._largest >> (bits - 1)
            if uses_top_bit and not self._signed and not request.word_type:
                request.note(
                    f"read {subject} as unsigned, as the file states; "
                    f"--word-bits {bits} reads two's complement"
                )
            elif signed_by_default and not self._name:
                request.note(
                    f"read {subject} as {bits}-bit two's complement, so {self._negative!r} is "
                    "negative; --word-type unsigned reads them without a sign"
                )
        elif len(self._lengths) > 1 or bits == 1:
            if self._negative:
                raise InputError(
                    f"the digits do not show the width of {subject}, so {excerpt(self._negative)} "
                    "may be negative or not; give --word-bits, or --word-type unsigned"
                )
        elif self._lengths:
            used = self._largest.bit_length()
            advice = "--word-bits gives another width"
            # An 18-bit word takes five hexadecimal digits, just as one of 20 bits does.
            if bits - _DIGIT_BITS[self._radix] < used < bits and used > 4:
                advice = f"none uses more than {used} bits: if that is the width, give --word-bits"
            if signed_by_default:
                advice += ", and --word-type unsigned reads them without a sign"
            request.note(f"read {subject} as {bits}-bit two's complement; {advice}")
