import subprocess
import sys

import pytest


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("metrics >&-", "error: standard output: bad file descriptor.\n"), ("metrics nonsense --json 2>&-", "")],
)
def test_a_closed_stream_gives_no_traceback_and_no_message_among_the_results(arguments, message):
    command = ["sh", "-c", f'"$0" -m fvvqa {arguments}', sys.executable]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout, done.stderr) == (2, "", message)
