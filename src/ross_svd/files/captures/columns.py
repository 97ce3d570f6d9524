"""Columns of words to values: the rows that `--when` keeps, then each bus by its own reader."""

import array
import itertools
import re
from collections.abc import Iterable, Sequence

import numpy as np

from ross_svd.files import shaping, words
from ross_svd.files.blocks import Block
from ross_svd.files.request import Request, counted, excerpt
from ross_svd.files.transfers import Transfers
from ross_svd.model.host import Array

Readers = list[tuple[int, words.Words]]

_AXI = re.compile(r"(.*)t(data|valid|ready|last|keep|strb|user|id|dest)(?:_\d+)?(?:\[.*\])?", re.I)


def axi_signals(names: Sequence[str], conditions: list[int]) -> tuple[dict[int, str], set[int]]:
    """The AXI4-Stream signal in each column, and the columns of the streams that are chosen."""
    found = {c: match for c, name in enumerate(names) if (match := _AXI.fullmatch(name))}
    signals = {column: match[2].lower() for column, match in found.items()}
    streams = {found[column][1] for column in found if signals[column] == "data"}
    streams = streams & {found[c][1] for c in conditions if c in found} or streams
    return signals, {column for column in found if found[column][1] in streams}


def _check_start(name: str, last: int, width: int, request: Request) -> None:
    """A capture that was triggered inside a frame would be cut at the wrong places."""
    rows, cols = request.cut or (0, 0)
    size = rows * cols * (2 if request.pairs else 1)
    beats = -(-size // width)
    if beats and last % beats:
        request.advise(
            f"{excerpt(name)} is first high after {counted(last, 'transfer')}, but a "
            f"matrix takes {beats:,}; does the capture begin inside a frame?"
        )


def _table(block: Block, width: int, readers: Readers, interleaved: bool) -> Array:
    numbers = block.lines[::width].tolist()
    parts = [
        reader.values(block.cells[c::width], lambda i, c=c: (numbers[i], c + 1))
        for c, reader in readers
    ]
    if interleaved and len({part.shape for part in parts}) == 1:
        pairs = zip(parts[::2], parts[1::2], strict=True)
        parts = [np.stack(pair, -1).reshape(len(numbers), -1) for pair in pairs]
    return np.hstack(parts)


def read_columns(
    samples: Iterable[Block],
    width: int,
    names: Sequence[str],
    readers: Readers,
    request: Request,
) -> Array:
    """The values of these columns, in the rows that `--when` keeps."""
    transfers = Transfers(width, names, request)
    signals, chosen = axi_signals(names, transfers.conditions)
    lasts = [c for c in sorted(chosen) if signals[c] == "last" and transfers.conditions][:1]
    titles = [names[column] for column, _ in readers] if names else []
    # The fields of a real bus and of an imaginary one are partners one by one.
    in_turn = request.pairs and not request.iq_block
    interleaved = bool(request.split) and in_turn and shaping.are_pairs(titles)
    values, count = array.array("d"), 0
    try:
        for block in samples:
            kept = transfers.among_cells(block)
            if not kept.any():
                continue
            if not kept.all():
                keep = np.repeat(kept, width)
                cells = list(itertools.compress(block.cells, keep.tolist()))
                block = Block(cells, block.lines[keep])
            table = _table(block, width, readers, interleaved)
            if lasts and "1" in (ends := block.cells[lasts[0] :: width]):
                first = count + ends.index("1") + 1
                _check_start(names[lasts.pop()], first, table.shape[1], request)
            count += len(table)
            values.frombytes(table.tobytes())
            request.check_so_far(len(values))
    finally:  # the flags may be the way out of a refusal
        transfers.advise()
        for _, reader in readers:
            reader.advise()
    request.check_kept(count)
    for _, reader in readers:
        reader.finish()
    return np.frombuffer(values).reshape(count, -1)
