import subprocess
import sys

import av
import pytest

from fvvqa import memory
from fvvqa.media.limits import share_of_threads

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


@pytest.mark.parametrize(("path", "number"), [("-", 0), ("/dev/fd/3", 3)])
def test_a_closed_descriptor_is_not_taken_by_the_other_input(tmp_path, photo, path, number):
    with av.open(tmp_path / "clip.mp4", "w") as video:
        stream = video.add_stream("mpeg4", width=240, height=160)
        video.mux(stream.encode(av.VideoFrame.from_ndarray(photo)) + stream.encode())
    words = f'exec "$0" -m fvvqa score -r "$1" -d {path} -m psnr --threads 2 {number}<&-'
    done = subprocess.run(["sh", "-c", words, sys.executable, tmp_path / "clip.mp4"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (2, f"error: {path}: file descriptor {number} is not open.\n")


@pytest.mark.parametrize(("megabytes", "threads"), [(0, 4), (600, 1), (1100, 2), (16000, 4)])
def test_a_cap_on_memory_limits_the_threads_that_decode(monkeypatch, megabytes, threads):
    monkeypatch.setattr(memory, "cap", lambda: megabytes << 20 or None)
    assert share_of_threads(8, 2) == threads


def test_the_kernels_modules_are_attributes_of_the_package():
    subprocess.run([sys.executable, "-c", "import fvvcore; assert fvvcore.tokens.Forest is fvvcore.Forest"], check=True)
