"""Speed as a ratio to a peer in the same run: one thread each, real 1024x768 frames in memory, taking turns."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import shutil
import statistics
import time
from pathlib import Path

import cv2
import numpy as np
import pytest
from skimage.data import stereo_motorcycle

import fvvcore
from bench.footage import Footage
from fvvqa.synthesis import View, render

ROUNDS = 25
REPORT, TABLE = [], []


def pytest_configure():
    cv2.setNumThreads(1)
    # Once a large block has been freed, glibc serves smaller ones without page faults, as in any long run.
    # Without this, the peers, which allocate more than we do, would look slower than they are.
    np.ones(30 << 20, np.uint8)


@pytest.fixture(scope="session")
def views():
    """A reference and a synthesized view: a rated pair from FVVQA_DATA, or else one rendered from a photograph."""
    if folder := os.environ.get("FVVQA_DATA"):
        names = "original/book_arrival_10_to_8.png", "synthesized/book_arrival_10_to_8_A3.png"
        return [cv2.imread(str(Path(folder, "ivc_dibr", name)))[..., ::-1].copy() for name in names]
    left, right, disparity = stereo_motorcycle()
    return [cv2.resize(rgb, (1024, 768)) for rgb in (right, render([View(left, disparity)], 1))]


@pytest.fixture(scope="session")
def footage(tmp_path_factory, views):
    footage = Footage(tmp_path_factory.mktemp("footage"), views[0])
    yield footage
    shutil.rmtree(footage.folder)


@pytest.fixture
def race(benchmark, report):
    """Times `ours`, which scores `frames` frames, in turns with `peer`, which scores `peer_frames`."""

    def run(ours, peer, peer_name, *, frames=1, peer_frames=1, peer_calls=1, rounds=ROUNDS):
        peer_times = []

        def peers_turn():
            for _ in range(peer_calls):
                start = time.perf_counter()
                peer()
                peer_times.append((time.perf_counter() - start) / peer_frames)

        benchmark.pedantic(ours, setup=peers_turn, rounds=rounds, warmup_rounds=1)
        our_time, peer_time = benchmark.stats["median"] / frames, statistics.median(peer_times[peer_calls:])
        benchmark.extra_info.update(peer=peer_name, peer_seconds=peer_time, ratio=our_time / peer_time)
        ratio = f"{our_time / peer_time:.3f} V" if peer_name == "libvmaf" else f"{peer_time / our_time:.2f}x as fast"
        times = f"{our_time * 1e3:8.3f} ms   {peer_name:<14}{peer_time * 1e3:7.1f} ms"
        report(f"{times}   {ratio}")

    return run


@pytest.fixture
def report(request):
    """Prints a figure beside the test's name at the end."""
    return lambda figure: REPORT.append(f"{request.node.name.removeprefix('test_'):<48}{figure}")


@pytest.fixture
def table():
    """Takes rows, as dictionaries, and prints them as Markdown at the end."""
    return TABLE


def pytest_terminal_summary(terminalreporter):
    terminalreporter.section(f"at the level {fvvcore.cpu_level()}")
    for line in REPORT:
        terminalreporter.line(line)
    for cells in [TABLE[0], ["---"] * len(TABLE[0]), *(row.values() for row in TABLE)] if TABLE else []:
        terminalreporter.line(f"| {' | '.join(cells)} |")
