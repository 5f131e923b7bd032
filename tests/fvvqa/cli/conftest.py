from typing import NamedTuple

import pytest

from fvvqa.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def fvvqa_command(folder, capfd):
    """Runs the command in an empty folder. A string is split at its spaces; a path is not."""

    def run(*parts):
        words = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        return Outcome(main(words), *capfd.readouterr())

    return run
