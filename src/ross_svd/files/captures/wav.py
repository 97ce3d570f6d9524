"""WAV files, through SciPy. Receivers record I and Q as the two channels of a stereo file."""

import io
import re
import struct
import warnings
from typing import BinaryIO

import numpy as np

from ross_svd.files import limits
from ross_svd.files.containers import damage, length_of
from ross_svd.files.request import Request
from ross_svd.model.host import Array

SIGNATURE = re.compile(rb"(?:RIFF|RIFX|RF64)....WAVE", re.S)

_HEADER_BYTES = 1 << 16


def _format(file: BinaryIO) -> tuple[int, int]:
    """The channels and the bytes of one sample, from the `fmt ` chunk."""
    order = ">" if file.read(12).startswith(b"RIFX") else "<"
    while len(header := file.read(8)) == 8 and header[:4] != b"fmt ":
        (length,) = struct.unpack(f"{order}4xI", header)
        file.seek(length + length % 2, io.SEEK_CUR)  # a chunk is padded to an even length
    channels, frame = struct.unpack(f"{order}2xH8xH", file.read(14).ljust(14, b"\0"))
    if not 0 < channels <= frame:
        raise ValueError("it has no format chunk that gives its channels")
    return channels, frame // channels


def read_wav(file: BinaryIO, request: Request) -> Array:
    """A row for each instant, and a column for each channel. Integers are not scaled."""
    import scipy.io.wavfile

    request.refuse("a WAV file, which states the type of its samples", "radix", "raw", "variable")
    with damage("WAV"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        (channels, size), length = _format(file), length_of(file)
        limits.check_batch(1, (length - _HEADER_BYTES) // size)
        limits.check_memory(3 * length + 8 * length // size)
        file.seek(0)
        # Given a file, SciPy reads from its descriptor, which would bypass gzip.
        samples = scipy.io.wavfile.read(io.BytesIO(file.read()))[1]
    if any("prematurely" in str(warning.message) for warning in caught):
        request.note("it is shorter than its header says; is it cut off?")
    if samples.dtype == np.uint8:
        request.note("took the offset of 128 off the 8-bit samples")
        samples = (samples ^ 0x80).view(np.int8)
    elif samples.dtype.itemsize > size:  # SciPy puts 24 bits at the top of 32
        samples = samples >> 8 * (samples.dtype.itemsize - size)
    if channels == 2 and not request.pairs and request.columns is None:
        request.note("read a column for each channel; --pairs joins them as I and Q")
    return request.select(samples) if channels > 1 else request.as_column(samples, "sample")
