"""The table of docs/internals/performance.md: each metric at three sizes and each CPU level, beside V and its peer."""

import math
from collections import defaultdict
from functools import partial

import numpy as np
import pytest

import fvvcore
from bench.clips import FRAMES, SIZES, pan, scoring
from fvvcore import _native
from fvvqa.metrics import REGISTRY
from fvvqa.profiling import peers
from fvvqa.profiling.peer_benchmarks import video_frame
from fvvqa.profiling.stopwatch import lap

SLOW = ("em_iqm", "nice", "st_iqm", "csc_nrm", "hsr_iqm", "lpips")
HEADLINE = ("svq2", "ssim", "em_vqm", "st_iqm")
FEWER_FRAMES = {"768p": 6, "1080p": 3, "2160p": 1}  # for those


def ffmpeg(clip):
    pairs = zip(clip["reference"], clip["distorted"], strict=True)
    return [peers.FfmpegPsnr(video_frame(a.planes), video_frame(b.planes)) for a, b in pairs]


def scikit_image(clip):
    return [partial(peers.skimage_ssim, clip["reference"][0].luma, clip["distorted"][0].luma)]


def opencv(clip):
    return [partial(peers.opencv_niqsv, *view.with_chroma(view.luma.shape).planes) for view in clip["distorted"][:2]]


# Each gives calls that score one frame.
PEERS = {"psnr": ("FFmpeg", ffmpeg), "ssim": ("scikit-image", scikit_image), "niqsv": ("OpenCV", opencv)}

# Of the metrics that memory bounds: how many planes of a frame each reads.
PLANES = {"psnr": 3, "ws_psnr": 3, "depth_psnr": 1} | {name: 1 for name in REGISTRY if name.startswith(("mp_", "mw_"))}


def plain_pass(clip, name):
    """NumPy's maximum of all that the metric reads."""
    planes = [plane for frame in clip["reference"] + clip["distorted"] for plane in frame.planes[: PLANES[name]]]
    planes += clip["depth"] if "depth" in REGISTRY[name].entry.needs else []
    return lambda: [plane.max() for plane in planes]


def at_level(level, function):
    with _native.forced_level(level):
        function()


@pytest.fixture(scope="module")
def pans(views):
    return {size: pan(views, shape) for size, shape in SIZES.items()}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.headline] * (name in HEADLINE)) for name in REGISTRY]
)
def test_metric(benchmark, table, pans, name):
    if not REGISTRY[name].is_installed():
        pytest.skip(f"{name} lacks its weights")
    slow, entrants = name in SLOW, {}  # each with the frames that it scores
    for size, whole in pans.items():
        frames = FEWER_FRAMES[size] if slow else FRAMES
        clip = {role: items[:frames] for role, items in whole.items()}
        entrants["ours", size] = scoring(clip, name), frames
        vmaf = peers.Vmaf(*(video_frame(clip[role][0].planes) for role in ("reference", "distorted")))
        calls = 8 if size == "768p" else 2
        entrants["V", size] = lambda vmaf=vmaf, calls=calls: [vmaf() for _ in range(calls)], calls
        if name in PEERS:
            each = PEERS[name][1](clip)
            entrants["peer", size] = lambda each=each: [call() for call in each], len(each)
        if name in PLANES:
            entrants["pass", size] = plain_pass(clip, name), frames
        for level in _native.supported_levels() if size == "768p" else ():
            entrants["level", level] = partial(at_level, level, entrants["ours", size][0]), frames
    if ("level", "avx2") in entrants:
        with _native.forced_level("avx2"):
            narrow = peers.Vmaf(*(video_frame(pans["768p"][role][0].planes) for role in ("reference", "distorted")))
        entrants["V", "avx2"] = lambda: [narrow() for _ in range(4)], 4

    ours, frames = entrants.pop(("ours", "768p"))
    laps = defaultdict(list)

    def others_turn():
        for key, (function, count) in entrants.items():
            laps[key].append(lap(function) / count)

    benchmark.pedantic(ours, setup=others_turn, rounds=7)
    table.append(row(name, laps | {("ours", "768p"): np.divide(benchmark.stats["data"], frames)}))


def test_psnrs_kernel_alone(race, pans):
    """Like the filter, it does not check that the frames pair rightly."""
    clip = pans["768p"]
    pairs = zip(clip["reference"], clip["distorted"], strict=True)
    planes, filters = [each for a, b in pairs for each in zip(a.planes, b.planes, strict=True)], ffmpeg(clip)
    race(
        lambda: [fvvcore.squared_error(a, b) for a, b in planes],
        lambda: [call() for call in filters],
        "FFmpeg",
        frames=FRAMES,
        peer_frames=FRAMES,
    )


def row(name, laps):
    """A ratio is the median of those of each round, since a shared machine's speed drifts."""

    def ratio(over, under, factor=1):
        return digits(factor * np.median(np.divide(laps[over], laps[under])))

    def by_size(over, under):
        present = (over, "768p") in laps and (under, "768p") in laps
        return " / ".join(ratio((over, size), (under, size)) for size in SIZES) if present else ""

    def gain(level):
        return ratio(("level", "baseline"), ("level", level)) if ("level", level) in laps else "-"

    fewer = math.prod(SIZES["768p"]) / math.prod(SIZES["2160p"])
    return {
        "metric": f"`{name}`",
        "ms": digits(1e3 * np.median(laps["ours", "768p"])),
        "V": by_size("ours", "V"),
        "V with AVX2": ratio(("level", "avx2"), ("V", "avx2")) if ("V", "avx2") in laps else "-",
        "times as fast as its peer": f"{PEERS[name][0]}: {by_size('peer', 'ours')}" if name in PEERS else "",
        "plain passes": by_size("ours", "pass"),
        "a pixel at 2160p": ratio(("ours", "2160p"), ("ours", "768p"), fewer),
        "gain of AVX2": gain("avx2"),
        "of AVX-512": gain("avx512"),
    }


def digits(value):
    """Two significant ones, or a whole number."""
    return f"{value:.{max(1 - math.floor(math.log10(value)), 0)}f}"
