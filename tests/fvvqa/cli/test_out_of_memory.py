import errno
import subprocess
import sys
from pathlib import Path

import av
import cv2
import numpy as np
import pytest

from fvvqa import InputError, memory
from fvvqa.cli import metrics


def in_opencv():
    cv2.resize(np.zeros((2, 2, 4)), (1 << 22, 1 << 22))


def in_a_decoder_that_blames_its_file():
    try:
        av.error.err_check(-errno.ENOMEM)
    except av.FFmpegError as error:
        raise InputError("a.mp4: it is corrupt.") from error


def raising(error):
    def fail():
        raise error

    return fail


@pytest.mark.parametrize(
    "fail",
    [
        in_opencv,
        in_a_decoder_that_blames_its_file,
        raising(RuntimeError("can't start new thread")),
        raising(ImportError("libavcodec.so: failed to map segment from shared object")),
    ],
)
def test_any_librarys_want_of_memory_is_one_line(fvvqa_command, monkeypatch, fail):
    monkeypatch.setattr(metrics, "run", lambda options: fail())
    monkeypatch.setattr(memory, "cap", lambda: 300 << 20)
    status, _, err = fvvqa_command("metrics")
    assert (status, err.count("\n")) == (2, 1)
    assert err.startswith("error: out of memory under a cap of 300 MiB.")


def test_other_faults_are_not_blamed_on_memory(fvvqa_command, monkeypatch):
    assert "no such file" in fvvqa_command("score -d", Path("out of memory.png")).err
    monkeypatch.setattr(metrics, "run", lambda options: raising(RuntimeError("can't start new thread"))())
    monkeypatch.setattr(memory, "cap", lambda: None)
    with pytest.raises(RuntimeError):
        fvvqa_command("metrics")


@pytest.mark.parametrize("mebibytes", [70, 140, 220])
def test_a_real_cap_gives_one_line(folder, mebibytes):
    cv2.imwrite("a.png", np.zeros((4000, 4000, 3), np.uint8))
    script = f'ulimit -v {mebibytes << 10}; exec "$0" -m fvvqa score -r a.png -d a.png -o r.html'
    done = subprocess.run(["sh", "-c", script, sys.executable], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr.count("\n"), "out of memory" in done.stderr) == (2, 1, True)
