"""Bare samples, real or interleaved I/Q: by `--raw`, or as a SigMF recording describes them."""

import io
import json
import re
import tarfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, BinaryIO

import numpy as np

from ross_svd.files import fields, limits, lines
from ross_svd.files.captures import wav
from ross_svd.files.containers import damage, length_of
from ross_svd.files.request import Request, counted, listing
from ross_svd.model.errors import InputError
from ross_svd.model.host import Array

_META, _DATA = ".sigmf-meta", ".sigmf-data"
_DATATYPE = re.compile(r"([rc])(?:(f32|f64|[iu]16|[iu]32)_([lb]e)|([iu]8)(?:_[lb]e)?)")
_BLOCK_BYTES = 1 << 22
_HAS_HEADER = re.compile(rb"\x93NUMPY|MATLAB \d\.\d MAT|\x89HDF\r\n|PK\x03\x04")


@dataclass(frozen=True)
class _Recording:
    """How the samples lie in a file."""

    datatype: str
    channels: int = 1
    headers: tuple[tuple[int, int], ...] = ()
    """For each run of bytes that are not samples: the sample that follows it, and its length."""
    trailing_bytes: int = 0


def _part_type(datatype: object) -> tuple[np.dtype[Any], int]:
    """The type of one part of a sample, and the number of parts."""
    match = _DATATYPE.fullmatch(str(datatype))
    if not match:
        raise InputError(
            f"{datatype!r} is not a SigMF datatype: r (real) or c (complex), then f32, f64, i16, "
            "i32, u16 or u32 with _le or _be, or i8 or u8; for example ci16_le"
        )
    part = match[2] or match[4]
    order = ">" if match[3] == "be" else "<"
    return np.dtype(f"{order}{part[0]}{int(part[1:]) // 8}"), 2 if match[1] == "c" else 1


def _samples(file: IO[bytes], recording: _Recording, request: Request) -> Array:
    """A row for each instant, and a column for each channel."""
    request.refuse("a file of binary samples", "radix")
    dtype, parts = _part_type(recording.datatype)
    row_bytes = dtype.itemsize * parts * recording.channels
    length = length_of(file) - recording.trailing_bytes - sum(n for _, n in recording.headers)
    count, left = divmod(length, row_bytes)
    if length <= 0:
        raise InputError("it holds no samples")
    if left:
        raise InputError(
            f"{counted(length, 'byte')} are {counted(count, 'sample')} of {recording.datatype}"
            + f" on {recording.channels} channels" * (recording.channels > 1)
            + f", with {left} left over; is it cut off, or of another type?"
        )
    request.check((count, recording.channels))

    exact = np.result_type(dtype, np.float32 if request.compact else np.float64)
    limits.check_memory(length // dtype.itemsize * exact.itemsize)
    values, done = np.empty(length // dtype.itemsize, exact), 0
    file.seek(0)
    for start, skipped in (*recording.headers, (count, 0)):
        if not done <= start * row_bytes <= length:
            raise InputError(f"a capture starts at sample {start:,}, out of order or past the end")
        while size := min(start * row_bytes - done, _BLOCK_BYTES):
            block = file.read(size)
            if len(block) < size:
                raise EOFError("the samples end early")
            with np.errstate(invalid="ignore"):
                place = slice(done // dtype.itemsize, (done + size) // dtype.itemsize)
                values[place] = np.frombuffer(block, dtype)
            done += size
        file.seek(skipped, io.SEEK_CUR)
    if dtype.kind == "u" and not request.reads_words:
        request.note(f"{recording.datatype} is unsigned; no offset is taken off the samples")
    values = values.view(np.result_type(exact, np.complex64)) if parts == 2 else values
    if recording.channels == 1:
        table = request.as_column(values, "sample")
    else:
        table = request.select(values.reshape(count, recording.channels))
    return fields.from_numbers(table, request, 0 if dtype.kind == "f" else 8 * dtype.itemsize)


def _count(section: dict[str, Any], key: str, least: int = 0) -> int:
    value = section.get(f"core:{key}", least)
    if type(value) not in (int, float) or value % 1 != 0 or value < least:
        raise InputError(f"core:{key} must be a whole number from {least}, not {value!r}")
    return int(value)


def _describe(text: str, request: Request) -> tuple[_Recording, str | None]:
    """What SigMF metadata says of the samples, and their file's name if it is not the usual."""
    with damage("SigMF metadata"):
        metadata = json.loads(text)
        if "collection" in metadata:
            streams = metadata["collection"].get("core:streams", [])
            held = listing([s["name"] if isinstance(s, dict) else s[0] for s in streams]) or "none"
            raise InputError(f"this is a SigMF collection; give the {_META} of a recording: {held}")
        general = metadata.get("global", {})
        if "core:datatype" not in general:
            raise InputError("the SigMF metadata has no core:datatype in its global object")
        if general.get("core:metadata_only") and "core:dataset" not in general:
            raise InputError("this SigMF recording is metadata only: it has no samples")
        datatype = general["core:datatype"]
        if request.raw not in (None, datatype):
            raise InputError(f"--raw is {request.raw}, but the SigMF metadata says {datatype}")
        captures = metadata.get("captures") or []
        if len(captures) > 1:
            request.note(f"joined the recording's {len(captures)} capture segments")
        # Sample numbers count from core:offset, though some writers count from the file's start.
        starts = [_count(capture, "sample_start") for capture in captures]
        offset = min([_count(general, "offset"), *starts])
        headers = tuple(
            (start - offset, skipped)
            for start, capture in zip(starts, captures, strict=True)
            if (skipped := _count(capture, "header_bytes"))
        )
        dataset = general.get("core:dataset")
        if dataset is not None and Path(dataset).name != dataset:
            raise InputError(f"core:dataset must name a file in the same folder, not {dataset!r}")
        channels, trailing = _count(general, "num_channels", 1), _count(general, "trailing_bytes")
        return _Recording(datatype, channels, headers, trailing), dataset


def _sibling(request: Request, suffix: str) -> Path:
    return request.path.with_name(Path(request.path.name.removesuffix(".gz")).stem + suffix)


def is_metadata(text: str) -> bool:
    """Whether `text` is the JSON of a SigMF recording."""
    return text[:200].lstrip().startswith("{") and '"core:' in text


def read_recording(metadata: str, request: Request) -> Array:
    """The samples in the file beside this metadata."""
    recording, dataset = _describe(metadata, request)
    if request.path == Path("-"):
        raise InputError("SigMF metadata needs the samples beside it: give the file's path")
    path = request.path.with_name(dataset) if dataset else _sibling(request, _DATA)
    if not path.is_file():
        raise InputError(f"the recording's samples are missing: there is no {path}")
    with open(path, "rb") as file:
        return _samples(file, recording, request)


def _metadata_file(file: BinaryIO, request: Request) -> Array:
    return read_recording(lines.read(file), request)


def _bare(file: BinaryIO, request: Request) -> Array:
    path = _sibling(request, _META)
    if request.suffix == _DATA and path.is_file():
        with open(path, "rb") as metadata:
            return _samples(file, _describe(lines.read(metadata), request)[0], request)
    if request.raw is None:
        raise InputError(f"there is no {path} to describe these samples; give their type as --raw")
    return _samples(file, _Recording(request.raw), request)


def _archive(file: BinaryIO, request: Request) -> Array:
    """A tar file of recordings. Nothing is unpacked to disk."""
    with damage("SigMF archive"), tarfile.open(fileobj=file, mode="r:") as archive:
        members = {PurePosixPath(member.name): member for member in archive if member.isfile()}
        # macOS adds a ._ file of attributes for each member.
        paths = [path for path in members if path.suffix == _META and path.name[:2] != "._"]
        if not paths:
            raise InputError("this tar archive holds no SigMF recording")
        wanted = [path for path in paths if request.variable in (None, path.stem)]
        if len(wanted) != 1:
            held = listing([path.stem for path in paths])
            raise InputError(f"it holds the recordings {held}; choose one with --variable")

        def member(path: PurePosixPath) -> IO[bytes]:
            content = archive.extractfile(members[path]) if path in members else None
            if content is None:
                raise InputError(f"the recording's samples are missing: there is no {path}")
            return content

        recording, dataset = _describe(lines.read(member(wanted[0])), request)
        data = wanted[0].with_name(dataset) if dataset else wanted[0].with_suffix(_DATA)
        return _samples(member(data), recording, request)


def reader_for(head: bytes, request: Request) -> Callable[[BinaryIO, Request], Array] | None:
    """The reader if the file holds samples. Those have no signature, so the name counts too."""
    if head[257:263] in (b"ustar\0", b"ustar "):
        return _archive
    if wav.SIGNATURE.match(head):
        return wav.read_wav
    if request.suffix == _META:
        return _metadata_file
    if request.raw is not None and _HAS_HEADER.match(head):
        raise InputError("--raw is for bare samples, and this file begins with a header")
    return _bare if request.raw is not None or request.suffix == _DATA else None
