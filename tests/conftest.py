import gc
import json
from typing import NamedTuple

import pytest

from ross_svd.cli import main
from ross_svd.model.config import Config
from ross_svd.sim.rtl.cosim import compare

# Amaranth keeps many small objects alive while it elaborates a core. At Python's default threshold,
# walking them again and again takes a third of the interpreter's time in such a test.
gc.set_threshold(100_000)

# Each distinct core costs a build, so the tests share these.
CORES = {
    "guarded": Config(3, 5),
    "tiny": Config(2, 2, width=16, lanes=1),
    "jacobi": Config(2, 2, 18, lanes=3, method="jacobi"),
    "paper": Config(2, 2, lanes=1, method="paper"),
    "tracking": Config(5, 3, lanes=2, complex=True, top=2, track=True),
    "packets": Config(2, 2, width=16, lanes=1, track=True, tdata_width=32, packets=True),
    "ridge": Config(
        2, 3, 16, method="jacobi", outputs="pinv", ridge=True, tdata_width=128, packets=True
    ),
    "smallest stream": Config(2, 2, 12, lanes=1, method="stream", outputs="s", packets=True),
    "stream": Config(2, 2, 16, method="stream", outputs="sv", tdata_width=32, packets=True),
}


@pytest.fixture
def core(request):
    """The tiny core, or the one that an indirect parameter names."""
    return CORES[getattr(request, "param", "tiny")]


@pytest.fixture
def agree(core):
    """Plays bursts, holds the RTL to the model, and returns the RTL's outputs."""

    def play(bursts, **options):
        seen = compare(core, bursts, **options)
        assert [str(mismatch) for mismatch in seen.mismatches] == []
        return seen.outputs

    return play


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def cli(line):
        return Outcome(main(line.split()), *capsys.readouterr())

    return cli
