"""The result archive: an `.npz` file of a result's arrays, with its config and a format version."""

import json
import zipfile
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ross_svd import output
from ross_svd.model.config import Config
from ross_svd.model.errors import InputError

ARCHIVE_FORMAT = 1
_FORMAT_KEY = "ross_svd_format"

Loaded = TypeVar("Loaded")


def is_archive(path: Path) -> bool:
    """Whether `Result.save` wrote this file."""
    try:
        with zipfile.ZipFile(path) as archive:
            return f"{_FORMAT_KEY}.npy" in archive.namelist()
    except zipfile.BadZipFile:
        return False


def write(path: output.PathLike, config: Config, arrays: Mapping[str, Any], force: bool) -> None:
    """Write an archive. A file that is not one is kept, unless `force`."""
    members = {**arrays, _FORMAT_KEY: ARCHIVE_FORMAT, "config": json.dumps(config.to_options())}
    output.write_file(path, lambda file: np.savez(file, **members), force=force, ours=is_archive)


def read(path: output.PathLike, build: Callable[[Config, Mapping[str, Any]], Loaded]) -> Loaded:
    """What `build` makes of an archive's config and arrays. Every failure names the file."""
    try:
        if not is_archive(Path(path)):
            raise InputError("not a result archive of ross-svd")
        with np.load(path, allow_pickle=False) as archive:
            version = archive[_FORMAT_KEY].item()
            if version != ARCHIVE_FORMAT:
                raise InputError(
                    f"archive format {version!r} is not known; this release reads {ARCHIVE_FORMAT}"
                )
            return build(Config.from_options(json.loads(archive["config"].item())), archive)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise InputError(f"{path}: the archive is damaged: {error}") from None
