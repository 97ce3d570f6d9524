"""What every logic analyser's export comes to: named columns of words, a row for each sample."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

from ross_svd.files import cells, lines, shaping, words
from ross_svd.files.blocks import blocks
from ross_svd.files.captures.columns import axi_signals, read_columns
from ross_svd.files.lines import Row
from ross_svd.files.request import Request, excerpt, listing
from ross_svd.files.tables import doubts
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

RADIXES = {"HEX": 16, "BINARY": 2, "BIN": 2, "OCTAL": 8, "UNSIGNED": 10, "SIGNED": 10}

_SAMPLE_ROWS, _SAMPLE_BYTES = 4096, 1 << 22
"""The rows that decide what a column is, where the header does not."""


@dataclass(frozen=True)
class Probe:
    """A column as the header describes it. The analyser's `own` count samples or time."""

    name: str
    radix: str = ""
    bits: int | None = None
    own: bool = False

    def is_bit(self, texts: Sequence[str]) -> bool:
        return (self.bits or 1) == 1 and set(texts) <= {"0", "1", "X", "x"}

    def reader(self, texts: list[str], request: Request) -> words.Words:
        if self.radix and self.radix not in RADIXES:
            raise InputError(f"{excerpt(self.name)} is in {self.radix}, no radix of numbers")
        if self.own:
            return words.Words(10, request)
        bits = 1 if self.is_bit(texts) else self.bits
        if not self.radix and not request.radix:
            defined = [text for text in texts if text.strip("xXzZuU")]
            if bits == 1 or doubts.shows_decimal(defined, self.name):
                if bits != 1 and not any(text.startswith("-") for text in defined):
                    request.note("it states no radix, and was read as decimal; --radix chooses")
                return words.Words(10, request, bits, unsigned=True, name=self.name)
            raise InputError(f"the capture has no radix row for {excerpt(self.name)}; {words.ASK}")
        radix = words.stated_radix(RADIXES.get(self.radix), request)
        unsigned = radix == 10 and self.radix != "SIGNED"
        return words.Words(radix, request, bits, unsigned, name=self.name)


def _is_text(probe: Probe, texts: list[str], sample: list[Row]) -> bool:
    """Whether a column is remarks, or names for a bus's values, which Vivado puts in quotes."""
    names = {text for text in set(texts) if not words.is_word(text) and not cells.is_number(text)}
    if probe.radix == "ASCII" or (names == set(texts) and probe.radix not in RADIXES):
        return True
    pairs = zip(texts, sample, strict=True)
    quoted = any(t in names and f'"{t}"' in row.text and row.text[0] != '"' for t, row in pairs)
    return quoted or (names == set(texts) and not any(map(str.isdigit, "".join(names))))


def _data_columns(probes: list[Probe], sample: list[Row], request: Request) -> list[int]:
    """The columns that hold data: not the analyser's own, nor control signals or text."""
    names = [probe.name for probe in probes]
    conditions = request.conditions(len(names), names)
    signals, chosen = axi_signals(names, conditions)
    reasons = {}
    for column, probe in enumerate(probes):
        texts = [row.cell(column) for row in sample]
        if not probe.name and not any(texts):
            reasons[column] = ""
        elif probe.own:
            reasons[column] = "the analyser's own columns"
        elif any(texts) and _is_text(probe, texts, sample):
            reasons[column] = "text"
        elif probe.is_bit(texts):
            reasons[column] = "single bits"
        elif column in conditions:
            reasons[column] = "conditions of --when"
        elif (conditions or request.split) and chosen and column in signals:
            if column not in chosen or signals[column] != "data":
                reasons[column] = "not the stream's data"
    for reason in filter(None, dict.fromkeys(reasons.values())):
        left_out = listing([excerpt(names[c]) for c in reasons if reasons[c] == reason])
        request.note(f"left out {left_out} as {reason}; --columns chooses")
    if len(reasons) == len(names):
        raise InputError("the capture has no bus of several bits; --columns chooses the probes")
    return [column for column in range(len(names)) if column not in reasons]


def read_probes(
    probes: list[Probe], text: str, separator: str, line: int, request: Request
) -> Array:
    """A row for each sample in `text`, which begins at `line`, and a column for each probe."""
    end = text.find("\n", _SAMPLE_BYTES)
    top = lines.rows(text if end < 0 else text[:end], separator, line)
    sample = list(itertools.islice(top, _SAMPLE_ROWS))
    if not sample:
        raise InputError("the capture has no samples")
    names = [probe.name for probe in probes]
    if request.columns is None:
        columns = _data_columns(probes, sample, request)
    else:
        columns = request.chosen(len(names), names)
    readers = [
        (column, probes[column].reader([row.cell(column) for row in sample], request))
        for column in shaping.pair_order(columns, names, request)
    ]
    samples = blocks(text, separator, line, len(names))
    table = read_columns(samples, len(names), names, readers, request)
    # The probes of a sample are just the next words, unless they are pairs or fields.
    return table.reshape(-1, 1) if request.cut and not (request.pairs or request.split) else table
