"""Output is whole or absent, and other people's files are safe."""

import errno
import os
from pathlib import Path

import pytest

from ross_svd import output
from ross_svd.model.errors import InputError


def contents(folder):
    return {p.name: p.read_text() for p in folder.iterdir() if p.name != output.MANIFEST}


def test_a_file_is_replaced_only_if_ours_or_forced(tmp_path):
    path, ours = tmp_path / "a", output.marked("ross-svd")
    output.write_file(path, "ross-svd 1", ours=ours)
    path.chmod(0o640)
    output.write_file(path, "theirs", ours=ours)
    with pytest.raises(InputError, match="--force"):
        output.write_file(path, "ross-svd 2", ours=ours)
    assert contents(tmp_path) == {"a": "theirs"}
    output.write_file(path, "ross-svd 2", ours=ours, force=True)
    assert contents(tmp_path) == {"a": "ross-svd 2"} and path.stat().st_mode & 0o777 == 0o640


def test_a_link_is_followed_and_kept(tmp_path):
    (tmp_path / "link").symlink_to("target")
    output.write_file(tmp_path / "link", "x")
    assert (tmp_path / "link").is_symlink() and (tmp_path / "target").read_text() == "x"


def test_an_edited_file_stops_the_whole_folder(tmp_path):
    (tmp_path / "notes").write_text("mine")
    output.write_folder(tmp_path, {"a": "1", "b": "1"})
    output.write_folder(tmp_path, {"a": "2", "b": "2"})
    (tmp_path / "b").write_text("edited")
    with pytest.raises(InputError, match="b exists"):
        output.write_folder(tmp_path, {"a": "3", "b": "3"})
    assert contents(tmp_path) == {"a": "2", "b": "edited", "notes": "mine"}
    output.write_folder(tmp_path, {"a": "3", "b": "3"}, force=True)
    assert contents(tmp_path) == {"a": "3", "b": "3", "notes": "mine"}


def test_a_full_disk_leaves_the_old_files(tmp_path, monkeypatch):
    output.write_folder(tmp_path, {"a": "1", "b": "1"})
    calls = []

    def fsync(descriptor):
        calls.append(descriptor)
        if len(calls) == 2:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(InputError, match="b: No space"):
        output.write_folder(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "1", "b": "1"}


def test_an_interrupted_folder_can_be_written_again(tmp_path, monkeypatch):
    output.write_folder(tmp_path, {"a": "1", "b": "1"})
    rename = Path.replace

    def interrupted(self, target):
        if target.name == "b":
            raise KeyboardInterrupt
        return rename(self, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Path, "replace", interrupted)
        output.write_folder(tmp_path, {"a": "2", "b": "2"})
    assert contents(tmp_path) == {"a": "2", "b": "1"}
    output.write_folder(tmp_path, {"a": "3", "b": "3"})
    assert contents(tmp_path) == {"a": "3", "b": "3"}
