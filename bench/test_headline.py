"""Whole commands on all cores, start-up included, each beside what people run in its place."""

import json
import os
import re
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from bench.footage import FFMPEG, ffmpeg
from bench.test_command import spread
from bench.test_decoding import in_turns
from bench.test_rendering import weights_of
from fvvqa.scoring.cores import usable_cores

pytestmark = pytest.mark.headline


def output_of(*words):
    unlimited = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"}
    return subprocess.run(list(map(str, words)), env=unlimited, check=True, capture_output=True, text=True)


def fvvqa(reference, distorted, *flags):
    words = "score", "-r", reference, "-d", distorted, "--json", *flags
    return json.loads(output_of(sys.executable, "-m", "fvvqa", *words).stdout)["scores"]


def script(name, *pair):
    return json.loads(output_of(sys.executable, "-m", "bench.scripts", name, *pair).stdout)


def libvmaf(reference, distorted):
    graph = f"libvmaf=n_threads={usable_cores()}"
    said = output_of(FFMPEG, "-nostdin", "-i", distorted, "-i", reference, "-lavfi", graph, "-f", "null", "-").stderr
    return {"vmaf": float(re.search(r"VMAF score: (\S+)", said)[1])}


@pytest.fixture
def contest(report):
    """The peer's numbers must be ours, unless they are of another formula."""

    def run(ours, peer, peer_name, *, rounds, same=True):
        scores = {}
        own, other = in_turns([lambda: scores.update(ours=ours()), lambda: scores.update(peer=peer())], rounds)
        assert not same or scores["ours"] == pytest.approx(scores["peer"], rel=1e-4)
        report(f"{np.median(own):.2f} s; {peer_name} {np.median(other):.2f} s: {spread(own / other)} of its time")

    return run


@pytest.mark.parametrize("metrics", ["default", "svq2", "vmaf"])
def test_h264_beside_libvmaf(contest, footage, metrics):
    pair, flags = (footage.y4m("pan"), footage.h264("pan")), () if metrics == "default" else ("-m", metrics)
    contest(
        partial(fvvqa, *pair, *flags), partial(libvmaf, *pair), "FFmpeg's libvmaf", rounds=2, same=metrics == "vmaf"
    )


def test_ssim_of_y4m_beside_fast_ssim(contest, footage):
    pytest.importorskip("fast_ssim")
    pair = footage.y4m("pan"), footage.folder / "decoded.y4m"
    ffmpeg("-y", "-i", footage.h264("pan"), pair[1])
    contest(partial(fvvqa, *pair, "-m", "ssim"), partial(script, "fast_ssim", *pair), "Fast-SSIM", rounds=7, same=False)


def test_psnr_rgb_of_png_beside_opencv(contest, footage):
    pair = folders(footage, count=30, size="1920x1080")
    contest(partial(fvvqa, *pair, "--views", "-m", "psnr_rgb"), partial(script, "opencv", *pair), "OpenCV", rounds=3)


def test_the_3dgs_protocol_beside_pytorch(contest, footage):
    pytest.importorskip("torch")
    weights_of("vgg")
    pair = folders(footage, count=4, size="960x540")
    ours = partial(fvvqa, *pair, "--views", "--protocol", "3dgs")
    contest(ours, partial(script, "pytorch", *pair), "PyTorch", rounds=1)


def folders(footage, count, size):
    """Of the clip's first frames and of their encodes, as PNG."""
    for name, clip in ("true", footage.y4m("pan")), ("coded", footage.h264("pan")):
        (footage.folder / name / size).mkdir(parents=True)
        ffmpeg("-i", clip, "-frames:v", count, "-s", size, footage.folder / name / size / "%03d.png")
    return [footage.folder / name / size for name in ("true", "coded")]
