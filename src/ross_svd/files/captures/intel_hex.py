"""Intel HEX. Quartus counts its addresses in words, and other tools count them in bytes."""

import itertools
import re
from collections.abc import Iterator

from ross_svd.files import lines, words
from ross_svd.files.captures.contents import Memory
from ross_svd.files.request import Request, excerpt
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_FIRST_RECORD = re.compile(r'^[ \t"]*:[0-9a-f]{10,}[ \t",;]*$', re.I | re.M)
_DATA, _END = 0, 1
_BASE_SHIFTS = {2: 4, 4: 16}
"""The record types that set a base address, and how far it is shifted."""


def is_intel_hex(text: str) -> bool:
    return bool(_FIRST_RECORD.search(text, 0, lines.TOP))


def _records(text: str) -> Iterator[tuple[int, int, bytes]]:
    """The line, the address and the bytes of each record of data."""
    base = 0
    for line, written in lines.numbered(text):
        written = written.strip(' \t",;')
        if not written or written.startswith("--"):
            continue
        try:
            record = bytes.fromhex(written[1:])
        except ValueError:
            record = b""
        if written[0] != ":" or len(record) < 5 or len(record) != record[0] + 5 or record[3] > 5:
            raise InputError(f"line {line}: {excerpt(written)} is not an Intel HEX record")
        if sum(record) % 256:
            raise InputError(f"line {line}: the checksum of {excerpt(written)} is wrong")
        kind, data = record[3], record[4:-1]
        if kind == _END:
            return
        if kind in _BASE_SHIFTS:
            base = int.from_bytes(data) << _BASE_SHIFTS[kind]
        elif kind == _DATA and data:
            yield line, base + int.from_bytes(record[1:3]), data
    raise InputError("this Intel HEX file has no end record; is it cut off?")


def _bytes_per_address(text: str) -> int:
    """A record's length over the step to the next. A gap only makes that smaller."""
    top = {address: len(data) for _, address, data in itertools.islice(_records(text), 256)}
    steps = [divmod(top[start], after - start) for start, after in itertools.pairwise(sorted(top))]
    return max((size for size, left in steps if not left), default=1)


def read_intel_hex(text: str, request: Request) -> Array:
    """The words of an Intel HEX file, as one column."""
    size = _bytes_per_address(text)
    by_bytes = size == 1
    if by_bytes:
        size = -(-max(request.word_bits or 8, request.split or 8) // 8)
        how = f"joined them into words of {size}" if size > 1 else "--word-bits joins them"
        request.note(f"the addresses count bytes; {how}, low byte first")
    memory = Memory(request, words.Words(words.stated_radix(16, request), request))
    begun, end = b"", None  # the bytes of a word that goes on in the next record, and where
    for line, address, data in _records(text):
        end = address if end is None else end
        is_aligned = address == end if begun else (address - end) % size == 0
        if not (is_aligned if by_bytes else len(data) % size == 0):
            raise InputError(f"line {line}: the record does not hold whole words of {size} bytes")
        memory.move((address - len(begun)) // size if by_bytes else address)
        end, data = address + len(data), begun + data
        whole = len(data) - len(data) % size
        data, begun = data[:whole], data[whole:]
        order = -1 if by_bytes else 1
        memory.put(data[::order].hex(" ", size).split()[::order], line)
    if begun:
        raise InputError(f"its last word has only {len(begun)} of {size} bytes; is it cut off?")
    return memory.column()
