"""A command that is terminated, or cannot print, leaves nothing behind and shows no traceback."""

import contextlib
import os
import shlex
import signal
import subprocess
import sys
import time

import pytest

from ross_svd import output

COMMAND = [sys.executable, "-m", "ross_svd"]
STALLED_IN_WRITING = """
import os, sys, time
from ross_svd.cli import main

def stall(descriptor):
    os.write(1, b"writing\\n")
    time.sleep(600)

os.fsync = stall
sys.exit(main(["run", "a.txt", "--engine", "python", "--out", "r.npz"]))
"""


@pytest.fixture
def start(tmp_path):
    """Starts a process in a group of its own, and ends what is left of that group."""
    (tmp_path / "a.txt").write_text("3 0\n4 5\n")
    started = []

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(words, cwd=tmp_path, start_new_session=True, **pipes))
        return started[-1]

    yield start
    for process in started:
        if not process.stdout.closed:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()


def parts(folder):
    return list(folder.glob(".*.part"))


def test_sigterm_removes_the_partial_file(start, tmp_path):
    process = start(sys.executable, "-c", STALLED_IN_WRITING)
    assert process.stdout.readline() == "writing\n"
    assert len(parts(tmp_path)) == 1
    process.terminate()
    assert process.communicate()[1].endswith("ross-svd: error: interrupted\n")
    assert process.returncode == 130
    assert os.listdir(tmp_path) == ["a.txt"]


def test_a_later_write_clears_only_the_parts_of_a_process_that_is_gone(start, tmp_path):
    process = start(sys.executable, "-c", STALLED_IN_WRITING)
    assert process.stdout.readline() == "writing\n"
    (ours,) = parts(tmp_path)
    elsewhere = tmp_path / f".ross-svd-00000000-{process.pid}-ab.part"
    elsewhere.touch()
    output.replace(tmp_path / "b", "1")
    assert ours.exists()
    process.kill()
    process.communicate()
    output.replace(tmp_path / "b", "2")
    assert parts(tmp_path) == [elsewhere]


@pytest.mark.slow
def test_sigterm_stops_the_workers_of_explore(start, tmp_path):
    flags = "--rows 24 --cols 24 --width 12,16,20,24,28,32,36 --count 4000 --jobs 2 --out sweep"
    process = start(*COMMAND, "explore", *flags.split())

    def workers():
        listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "pgid=,args="], text=True)
        group = [line for line in listing.splitlines() if int(line.split()[0]) == process.pid]
        return [line for line in group if "LokyProcess" in line]

    while len(workers()) < 2:
        assert process.poll() is None
        time.sleep(0.2)
    process.terminate()
    assert process.wait() == 130
    assert workers() == []
    errors = process.communicate()[1]
    assert "the same command carries on" in errors
    assert "Traceback" not in errors


@pytest.mark.parametrize(
    ("line", "status", "said"),
    [
        ("--version >&-", 1, "cannot write to standard output: it is closed"),
        ("--json >&-", 2, "cannot write to standard output: it is closed"),
        ("run - <&-", 2, "standard input: it is closed"),
        ("--version >/dev/full", 1, "cannot write to standard output: No space left on device"),
    ][: 4 if sys.platform == "linux" else 3],
)
def test_a_stream_that_cannot_be_used(start, line, status, said):
    process = start("sh", "-c", f"{shlex.join(COMMAND)} {line}")
    assert process.communicate()[1].splitlines()[-1] == f"ross-svd: error: {said}"
    assert process.returncode == status


def test_notes_stay_out_of_the_json_without_standard_error(start):
    process = start("sh", "-c", f"{shlex.join(COMMAND)} run missing.txt --json 2>&-")
    assert process.communicate()[0].startswith('{"format"')
