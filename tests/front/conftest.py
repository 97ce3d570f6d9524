import json
from typing import NamedTuple

import pytest

from ross_svd.cli import main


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
