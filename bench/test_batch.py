"""What a batch adds to the scoring, and how it scales. Each run is the whole command, start-up and journal included."""

import statistics
import subprocess
import sys
import time

import cv2
import numpy as np
import pytest

import fvvqa
from fvvqa.scoring.cores import usable_cores

METERED = """
import pathlib, re, resource, sys
from fvvqa.cli import main
status = main()
print(re.search(r"VmHWM:\\s*(\\d+)", pathlib.Path("/proc/self/status").read_text())[1])
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""


def small_pairs(folder, count):
    folder.mkdir()
    rng = np.random.default_rng(0)
    pairs = [(folder / f"r{k}.png", folder / f"d{k}.png") for k in range(count)]
    for path in (path for pair in pairs for path in pair):
        cv2.imwrite(str(path), rng.integers(0, 256, (64, 64, 3), np.uint8))
    return pairs


def run_batch(folder, pairs, *flags):
    """The seconds that it takes, and its peak memory."""
    manifest, output = folder / "manifest.csv", folder / "scores.csv"
    manifest.write_text("reference,distorted\n" + "".join(f"{r},{d}\n" for r, d in pairs))
    (folder / "scores.csv.journal").unlink(missing_ok=True)
    start = time.perf_counter()
    peaks = subprocess.check_output([sys.executable, "-c", METERED, "batch", manifest, "-q", "-o", output, *flags])
    parent, worker = (int(kilobytes) / 1024 for kilobytes in peaks.split())
    return time.perf_counter() - start, f"{parent:.1f} MB and a worker of {worker:.1f} MB"


def test_overhead_of_10000_small_pairs(tmp_path, capsys):
    pairs, flags = small_pairs(tmp_path / "pairs", 10_000), ("-m", "psnr", "--workers", "1")
    _, few_memory = run_batch(tmp_path, pairs[:1000], *flags)
    seconds, memory = run_batch(tmp_path, pairs, *flags)
    start = time.perf_counter()
    for reference, distorted in pairs:
        fvvqa.score(reference=reference, distorted=distorted, metrics="psnr", threads=1)
    batch, loop = (1e3 * total / len(pairs) for total in (seconds, time.perf_counter() - start))
    with capsys.disabled():
        print(f"\nbatch: {batch:.2f} ms a pair, {batch - loop:.2f} ms beyond a loop over fvvqa.score")
        print(f"batch: {few_memory} for 1,000 pairs, {memory} for 10,000")


@pytest.mark.skipif(usable_cores() < 2, reason="it needs two cores")
def test_two_workers_against_one(tmp_path, views, capsys):
    pair = tmp_path / "reference.png", tmp_path / "distorted.png"
    for path, rgb in zip(pair, views, strict=True):
        cv2.imwrite(str(path), rgb[..., ::-1])
    ratios = []
    for _ in range(3):
        one, two = (run_batch(tmp_path, [pair] * 240, "-m", "em_iqm", "--workers", count)[0] for count in "12")
        ratios.append(one / two)
    with capsys.disabled():
        print(f"\nbatch: two workers give {statistics.median(ratios):.2f} times one, which takes {one:.1f} s")
