import subprocess
import sys

import pytest

CALLS = """
import logging, numpy, fvvqa
{}
clear, white = numpy.zeros((20, 20, 4)), numpy.ones((20, 20, 3))
for _ in range(3):
    {}
"""


def standard_error(setup, call):
    done = subprocess.run([sys.executable, "-W", "error", "-c", CALLS.format(setup, call)], capture_output=True)
    assert (done.returncode, done.stdout) == (0, b"")
    return done.stderr.decode().splitlines()


@pytest.mark.parametrize(
    "call",
    [
        "fvvqa.psnr(clear, white)",
        "fvvqa.score(reference=[clear], distorted=[white], metrics='psnr')",
        "s = fvvqa.Scorer('psnr'); s.push(reference=clear, distorted=white); s.finish()",
    ],
)
def test_a_warning_reaches_standard_error_once_and_is_no_exception(call):
    (line,) = standard_error("", call)
    assert line.startswith("fvvqa: warning: reference: it has transparent pixels")


def test_a_program_that_sets_up_logging_decides_what_is_shown():
    lines = standard_error("logging.basicConfig(format='%(name)s!')", "fvvqa.psnr([clear], [white])")
    assert lines == ["fvvqa!"] * 3
    assert standard_error("logging.getLogger('fvvqa').setLevel('ERROR')", "fvvqa.psnr(clear, white)") == []
