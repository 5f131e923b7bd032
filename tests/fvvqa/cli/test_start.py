import subprocess
import sys

import pytest

PROGRAM = """
import atexit, sys, threading, time
from fvvqa.cli.start import without_teardown

def main():
    atexit.register(print, "handler", end="")
    threading.Thread(target=lambda: time.sleep(0.05) or print("thread", end=" ")).start()
    return 3 // int(sys.argv[1])

sys.exit(without_teardown(main))
"""


@pytest.mark.parametrize(("divisor", "status"), [("1", 3), ("0", 1)])
def test_the_quick_end_keeps_the_status_and_waits_for_threads_handlers_and_output(monkeypatch, divisor, status):
    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)
    done = subprocess.run([sys.executable, "-c", PROGRAM, divisor], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (status, "thread handler")
    assert ("ZeroDivisionError" in done.stderr) == (status == 1)
