from typing import NamedTuple

import pytest

from hybrid_tui.cli import main
from tests.records import strict_json


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return strict_json(self.out)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """Run the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(words, *more):
        with pytest.raises(SystemExit) as ending:
            main([*words.split(), *map(str, more)])
        return Finished(ending.value.code, *capfd.readouterr())

    return run
