"""Output files: written whole or not at all, and never over a file that we did not write.

A single file is known as ours by its content. A folder keeps a manifest of hashes, so a file
that the user has edited since counts as theirs.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import platform
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from ross_svd.model.errors import InputError

MANIFEST = ".ross-svd.json"
MANIFEST_FORMAT = 1

PathLike = str | os.PathLike[str]
Recogniser = Callable[[Path], bool]
Content = bytes | str | Callable[[BinaryIO], object]
"""A file's bytes or text, or what writes them where they are too many to hold."""


def _bytes(content: bytes | str) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _part_prefix() -> str:
    """A folder may be shared between machines, and a process id means something on only one."""
    return f".ross-svd-{_digest(platform.node().encode())[:8]}-"


def _is_gone(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # signal 0 only asks whether the process exists
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def _clear_parts(folder: Path) -> None:
    """Remove the partial files of this machine's processes that were killed as they wrote."""
    if os.name != "posix":  # Windows has no signal 0
        return
    name = re.compile(re.escape(_part_prefix()) + r"(\d{1,9})-[0-9a-f]+\.part")
    with contextlib.suppress(OSError):  # they are in nobody's way
        for found in filter(None, map(name.fullmatch, os.listdir(folder))):
            if _is_gone(int(found[1])):
                (folder / found[0]).unlink(missing_ok=True)


@contextlib.contextmanager
def _staged(path: Path, content: Content) -> Iterator[Callable[[], object]]:
    """Put `content` on disk beside `path`, and yield the step that moves it into place."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f"{_part_prefix()}{os.getpid()}-{secrets.token_hex(4)}.part")
    with _writing(path):
        target.parent.mkdir(parents=True, exist_ok=True)
        _clear_parts(target.parent)
        try:
            with temporary.open("xb") as file:
                if callable(content):
                    content(file)
                else:
                    file.write(_bytes(content))
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, temporary)
            yield lambda: temporary.replace(target)
        finally:
            temporary.unlink(missing_ok=True)


def replace(path: PathLike, content: Content) -> None:
    """Write a file atomically, whatever is there. For caches and other places that we own."""
    with _staged(Path(path), content) as commit:
        commit()


def marked(marker: str) -> Recogniser:
    """An `ours` for files that hold `marker` in their first kilobyte."""

    def ours(path: Path) -> bool:
        with path.open("rb") as file:
            return marker.encode() in file.read(1024)

    return ours


def check_file(path: PathLike, *, force: bool = False, ours: Recogniser | None = None) -> None:
    """Raise what `write_file` would. Call it before long work."""
    path = Path(path)
    with _writing(path):
        if path.exists() and not path.is_file():
            kind = "a folder" if path.is_dir() else "not a regular file"
            raise InputError(f"cannot write {path}: it is {kind}")
        parent = next(parent for parent in path.absolute().parents if parent.exists())
        if not parent.is_dir():
            raise InputError(f"cannot write {path}: {parent} is not a folder")
        if not os.access(parent, os.W_OK):
            raise InputError(f"cannot write {path}: {parent} is not writable")
        if path.exists() and path.stat().st_size and not force and not (ours and ours(path)):
            raise InputError(
                f"{path} exists, and ross-svd did not write it or it has been edited since; "
                "choose another place, or overwrite it with --force"
            )


def write_file(
    path: PathLike, content: Content, *, force: bool = False, ours: Recogniser | None = None
) -> None:
    """Write one file. One that exists is replaced only if `ours(path)` holds, or by `force`."""
    check_file(path, force=force, ours=ours)
    replace(path, content)


def _read_manifest(folder: Path) -> dict[str, list[str]]:
    """Name -> the hashes it may have. Empty if the manifest is missing, damaged or newer."""
    try:
        stored = json.loads((folder / MANIFEST).read_bytes())
        if stored["format"] == MANIFEST_FORMAT:
            return {name: list(hashes) for name, hashes in stored["files"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        pass
    return {}


def _write_manifest(folder: Path, files: Mapping[str, list[str]]) -> None:
    stored = {"format": MANIFEST_FORMAT, "files": files}
    replace(folder / MANIFEST, json.dumps(stored, indent=1, sort_keys=True) + "\n")


def _check_known(folder: Path, known: Mapping[str, list[str]], force: bool) -> None:
    for name, hashes in known.items():
        path = folder / name
        ours = path.is_file() and _digest(path.read_bytes()) in hashes
        check_file(path, force=force or ours)


def check_folder(folder: PathLike, names: Iterable[str], *, force: bool = False) -> None:
    """Raise what `write_folder` would for files of these names. Call it before long work."""
    known = _read_manifest(Path(folder))
    _check_known(Path(folder), {name: known.get(name, []) for name in names}, force)


def write_folder(
    folder: PathLike, files: Mapping[str, bytes | str], *, force: bool = False
) -> list[Path]:
    """Write files into a folder, and return their paths. Other files there are left alone.

    Nothing is replaced until every file has passed the check and is on disk.
    """
    folder = Path(folder)
    contents = {name: _bytes(content) for name, content in files.items()}
    known = _read_manifest(folder)
    new = {name: [_digest(content)] for name, content in contents.items()}
    either = {name: known.get(name, []) + hashes for name, hashes in new.items()}
    _check_known(folder, either, force)
    with contextlib.ExitStack() as stack:
        commits = [stack.enter_context(_staged(folder / n, c)) for n, c in contents.items()]
        # Until all are in place a file may be old or new, and a rerun must know both as ours.
        _write_manifest(folder, known | either)
        for commit in commits:
            commit()
    _write_manifest(folder, known | new)
    return [folder / name for name in contents]
