import functools
import subprocess

import pytest

import ross_svd
from ross_svd.model.config import Config

CORES = {
    "tiny": Config(1, 2, width=12, lanes=1, method="jacobi"),
    "tiny ecp5": Config(1, 2, width=12, lanes=1, method="jacobi", dsp="ecp5"),
    "plain": Config(2, 2, width=16, lanes=1),
    "3x4": Config(3, 4),
    "tracker": Config(3, 2, width=14, lanes=2, complex=True, top=1, track=True, dsp="ecp5"),
    "stream": Config(2, 2, width=14, method="stream", packets=True),
    "8x8": Config(8, 8),
}


@pytest.fixture(scope="session")
def bundle(tmp_path_factory):
    """Gives the folder of one of CORES, whose module is `svd`."""

    @functools.cache
    def bundle(core):
        folder = tmp_path_factory.mktemp("bundle")
        testbench = core in ("plain", "tracker", "stream")
        ross_svd.generate(folder, config=CORES[core], name="svd", testbench=testbench)
        return folder

    return bundle


@pytest.fixture(scope="session")
def succeeds():
    """Runs a command in a folder, and gives all that it printed."""

    def succeeds(command, folder, **options):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **options)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return succeeds
