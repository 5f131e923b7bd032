"""`fvvqa qmiv` from raw files to its printed lines, and its memory on large frames."""

import os
import subprocess
import sys
from contextlib import redirect_stdout
from io import StringIO

import pytest

from bench.clips import pan
from fvvqa.cli import main
from fvvqa.profiling import peers

FRAMES = 16
REGULAR = "-ssm RegularGaussianFlt -sss 1"


def written(folder, clip, bits, repeats=1):
    """The flags that read the clip from files."""
    for role in ("reference", "distorted"):
        with (folder / f"{role}.yuv").open("wb") as file:
            file.writelines(plane for frame in clip[role] * repeats for plane in frame.planes)
    inputs = ["-i0", f"{folder}/reference.yuv", "-i1", f"{folder}/distorted.yuv"]
    return ["qmiv", *inputs, "-ps", clip["reference"][0].size, "-bd", str(bits)]


@pytest.mark.parametrize("bits", [8, 10])
@pytest.mark.parametrize("flags", ["-v 1", "-ml All", f"-ml SSIM {REGULAR}"], ids=["default", "all", "regular_ssim"])
def test_qmiv(race, views, tmp_path, bits, flags):
    words = [*written(tmp_path, pan(views, frames=FRAMES, bits=bits), bits), "-nth", "0", *flags.split()]

    def run():
        with redirect_stdout(StringIO()):
            assert main(words) == 0

    race(run, peers.Vmaf(*views), "libvmaf", frames=FRAMES, peer_calls=4, rounds=7)


def test_memory_at_4096x2048(views, tmp_path, capsys):
    words = written(tmp_path, pan(views, (2048, 4096), frames=2, bits=10), 10, repeats=12)
    # Started by a small process, since a child's peak begins at that of its parent.
    measure = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL); "
    measure += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024)"
    try:
        for frames in ("6", "24"):
            command = [sys.executable, "-m", "fvvqa", *words, "-erp", "-ml", "All", "-nf", frames]
            megabytes = int(subprocess.check_output([sys.executable, "-c", measure, *command]))
            with capsys.disabled():
                print(f"\n-erp -ml All, {frames} frames on {os.cpu_count()} cores: {megabytes} MB")
            assert megabytes < 500
    finally:
        for path in tmp_path.glob("*.yuv"):
            path.unlink()
