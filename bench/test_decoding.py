"""`fvvqa score -m psnr` on compressed files, as a whole process: beside FFmpeg's psnr filter, and on two threads."""

import shutil
import subprocess
from functools import partial

import numpy as np
import pytest

from bench.footage import FFMPEG, FRAMES, KINDS
from bench.test_command import command, spread, two_cores
from fvvqa.profiling.stopwatch import lap

PEERS = {"imageio's FFmpeg": FFMPEG, "the system's": shutil.which("ffmpeg")}


def psnr(reference, distorted, *words):
    return command("score", "-m", "psnr", "-r", reference, "-d", distorted, *words)


def psnr_filter(program, reference, distorted):
    words = "-nostdin", "-v", "error", "-i", distorted, "-i", reference, "-lavfi", "psnr", "-f", "null", "-"
    return partial(subprocess.run, [program, *words], check=True)


def in_turns(runs, rounds):
    """The times of each, after a round that fills the caches."""
    return np.transpose([[lap(run) for run in runs] for _ in range(rounds + 1)][1:])


@two_cores
@pytest.mark.parametrize("frames", [pytest.param(FRAMES, marks=pytest.mark.headline), 10 * FRAMES])
@pytest.mark.parametrize("kind", KINDS)
def test_h264_against_y4m(footage, report, kind, frames):
    pair = footage.y4m(kind), footage.h264(kind)
    rate = pair[1].stat().st_size * 8 * 25 / FRAMES / 1e6
    if frames > FRAMES:
        pair = [footage.repeated(path, frames // FRAMES) for path in pair]
    peers = {name: psnr_filter(program, *pair) for name, program in PEERS.items() if program}
    ours, *theirs = in_turns([psnr(*pair), *peers.values()], rounds=9 if frames == FRAMES else 3)
    ratios = (f"{spread(ours / times)} times {name}" for name, times in zip(peers, theirs, strict=True))
    report(f"{np.median(ours):.2f} s at {rate:.1f} Mbit/s: {'; '.join(ratios)}")
    if frames > FRAMES:
        pair[0].unlink()  # 3 GB


@two_cores
@pytest.mark.parametrize(("form", "times"), [("h264", 3), ("hevc", 3), ("png", 1)])
def test_two_threads_where_decoding_dominates(footage, report, form, times):
    """An input against itself would give each core one. Here both must work on the same."""
    pair = footage.y4m("tiled"), getattr(footage, form)("tiled")
    if times > 1:
        pair = [footage.repeated(path, times) for path in pair]
    one, two = in_turns([psnr(*pair, "--threads", threads) for threads in "12"], rounds=3)
    report(f"{np.median(two):.2f} s for {times * FRAMES} frames: two threads give {spread(one / two)} times one")
