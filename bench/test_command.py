"""What a user waits for: the command's start-up, and what a second thread gains."""

import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import cycle, islice
from operator import call

import cv2
import numpy as np
import pytest

from bench.clips import FRAMES, SIZES, pan, scoring
from fvvqa.profiling.stopwatch import lap
from fvvqa.scoring.cores import usable_cores

two_cores = pytest.mark.skipif(usable_cores() < 2, reason="it needs two cores")


def command(*words):
    return partial(subprocess.run, [sys.executable, "-m", "fvvqa", *words], check=True, stdout=subprocess.DEVNULL)


def write_y4m(path, frames, count):
    """There and back, again and again."""
    with path.open("wb") as file:
        file.write(f"YUV4MPEG2 W{frames[0].width} H{frames[0].height} F25:1 C420jpeg\n".encode())
        for frame in islice(cycle(frames + frames[-2:0:-1]), count):
            file.writelines([b"FRAME\n", *frame.planes])
        os.fsync(file)  # or the system would write it out on the second core, during the race


def test_start_up(tmp_path, views, capsys):
    pair = tmp_path / "reference.png", tmp_path / "distorted.png"
    for path, rgb in zip(pair, views, strict=True):
        cv2.imwrite(str(path), rgb[..., ::-1])
    runs = command("--help"), command("score", "-r", pair[0], "-d", pair[1])
    helped, scored = (statistics.median(lap(run) for _ in range(9)) for run in runs)
    with capsys.disabled():
        print(f"\n--help: {helped:.2f} s; a still pair with the default metrics: {scored:.2f} s")


@two_cores
@pytest.mark.parametrize(("name", "frames"), [("svq", 1500), ("em_vqm", 150)])
def test_two_threads_from_file_to_json(tmp_path, views, capsys, name, frames):
    """Two commands at once, on a thread each, show what the machine's second core is worth in the same rounds."""
    clip, paths = pan(views), {role: tmp_path / f"{role}.y4m" for role in ("reference", "distorted")}
    for role, path in paths.items():
        write_y4m(path, clip[role], frames)
    words = "score", "-q", "-r", paths["reference"], "-d", paths["distorted"], "-m", name, "--json"
    one, two = (command(*words, "--threads", threads) for threads in "12")
    try:
        with ThreadPoolExecutor(2) as pool:
            rounds = [(lap(two), lap(one), lap(lambda: list(pool.map(call, [one, one]))) / 2) for _ in range(5)]
    finally:
        for path in paths.values():
            path.unlink()
    threaded, alone, apart = np.transpose(rounds)
    with capsys.disabled():
        print(f"\n{name}: two threads give {spread(alone / threaded)} times one; two commands {spread(alone / apart)}")


def spread(ratios):
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


@two_cores
@pytest.mark.parametrize("name", ["em_iqm", "em_tem"])
def test_two_threads_on_a_clip_in_memory(race, views, name):
    one, two = (scoring(pan(views), name, threads=threads) for threads in (1, 2))
    race(two, one, "one thread", frames=FRAMES, peer_frames=FRAMES, rounds=15)


@two_cores
@pytest.mark.parametrize("name", ["ssim", "niqsv", "iv_ssim", "em_iqm", "hsr_iqm"])
def test_two_threads_on_a_still_of_2160p(race, views, name):
    one, two = (scoring(pan(views, SIZES["2160p"], frames=1), name, threads=threads) for threads in (1, 2))
    race(two, one, "one thread", rounds=3 if name == "hsr_iqm" else 15)
