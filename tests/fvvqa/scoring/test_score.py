import csv
import itertools
import json
import logging
import subprocess
import sys
import threading
import weakref

import numpy as np
import pytest

import fvvcore
import fvvqa
from fvvqa import Frame, InputError
from fvvqa.metrics import REGISTRY
from tests.fvvqa.files import psnr, raw_bytes, write, y4m_bytes, yuv_clip

pytestmark = pytest.mark.usefixtures("folder")

RNG = np.random.default_rng(3)
REFERENCE = [RNG.integers(90, 110, (36, 220, 3), np.uint8) for _ in range(20)]
DISTORTED = [picture + RNG.integers(0, 9 + k, picture.shape, np.uint8) for k, picture in enumerate(REFERENCE)]
DEPTH = [RNG.integers(0, 256, (36, 220), np.uint8) for _ in range(20)]
EVERYTHING = {"reference": REFERENCE, "distorted": DISTORTED, "depth": DEPTH}


def reusing_one_buffer(pictures):
    buffer = np.empty_like(pictures[0])
    for picture in pictures:
        buffer[:] = picture
        yield buffer


@pytest.fixture(scope="module")
def all_at_once():
    return fvvqa.score(**EVERYTHING, neighbours=[REFERENCE], metrics=list(REGISTRY), threads=1)


def test_scores_are_bit_identical_with_1_2_and_7_threads(all_at_once):
    two, seven = (fvvqa.score(**EVERYTHING, neighbours=[REFERENCE], metrics=list(REGISTRY), threads=n) for n in (2, 7))
    assert all_at_once == two == seven


def test_the_default_metrics_follow_the_inputs():
    alone, compared = {"niqsv", "niqsv_plus"}, {"psnr", "ssim", "svq", "svq2"}
    assert set(fvvqa.score(distorted=DISTORTED).scores) == alone
    assert set(fvvqa.score(distorted=DISTORTED, reference=REFERENCE).scores) == alone | compared
    assert set(fvvqa.score(**EVERYTHING).scores) == alone | compared | {"depth_psnr", "depth_ssim"}


@pytest.mark.parametrize("name", REGISTRY)
def test_each_metric_has_a_function_that_gives_its_score(name, all_at_once):
    inputs = [EVERYTHING[role] for role in EVERYTHING if role in ("distorted", *REGISTRY[name].entry.needs)]
    inputs += [[REFERENCE]] * ("neighbour" in REGISTRY[name].entry.needs)
    value = getattr(fvvqa, name)(*inputs)
    assert type(value) is float
    assert value == all_at_once.scores[name]


def test_what_two_metrics_need_is_converted_once(monkeypatch):
    calls, mix_planes = [], fvvcore.mix_planes
    monkeypatch.setattr(fvvcore, "mix_planes", lambda *args, **kwargs: calls.append(1) or mix_planes(*args, **kwargs))
    fvvqa.score(**EVERYTHING, threads=7)
    assert len(calls) == 4 * len(DISTORTED)  # the grey and the YCbCr of both frames


@pytest.mark.parametrize("threads", [1, 3])
def test_a_renderer_may_reuse_its_buffers(threads):
    expected = fvvqa.score(**EVERYTHING).frames
    iterators = {role: reusing_one_buffer(clip) for role, clip in EVERYTHING.items()}
    assert fvvqa.score(**iterators, threads=threads).frames == expected
    with fvvqa.Scorer(threads=threads) as scorer:
        for pictures in zip(*map(reusing_one_buffer, EVERYTHING.values()), strict=True):
            scorer.push(**dict(zip(EVERYTHING, pictures, strict=True)))
        assert scorer.finish().frames == expected


def test_a_scorer_goes_on_after_a_refused_frame_but_not_after_it_has_finished():
    with fvvqa.Scorer(["psnr"]) as scorer:
        with pytest.raises(InputError, match="nothing to score"):
            scorer.finish()
        for distorted, reference in zip(DISTORTED[:2], REFERENCE, strict=False):
            with pytest.raises(InputError, match="220x5"):
                scorer.push(distorted=distorted, reference=reference[:5])
            with pytest.raises(InputError, match="reference"):
                scorer.push(distorted=distorted)
            scorer.push(distorted=distorted, reference=reference)
        assert scorer.finish().scores == {"psnr": fvvqa.psnr(REFERENCE[:2], DISTORTED[:2])}
        with pytest.raises(InputError, match="finished"):
            scorer.push(distorted=DISTORTED[0], reference=REFERENCE[0])


def test_only_a_few_frames_are_held_however_long_the_clip(monkeypatch):
    alive, counts, initialise = weakref.WeakSet(), [], Frame.__init__
    monkeypatch.setattr(Frame, "__init__", lambda self, *args: initialise(self, *args) or alive.add(self))
    clip = write("a.y4m", y4m_bytes(yuv_clip(count=300)))
    fvvqa.score(distorted=clip, reference=clip, depth=clip, threads=2, progress=lambda *_: counts.append(len(alive)))
    assert len(counts) == 300
    assert max(counts) < 30


def test_no_thread_outlives_a_run_that_fails():
    before = threading.active_count()
    whole = y4m_bytes(yuv_clip(count=30))
    with pytest.raises(InputError, match="cut short"):
        fvvqa.score(distorted=write("a.y4m", whole[: len(whole) // 2]), reference=write("b.y4m", whole), threads=4)
    assert threading.active_count() == before


@pytest.mark.parametrize(("name", "form"), [("{}.y4m", y4m_bytes), ("{}_48x32.yuv", raw_bytes)])
def test_clips_of_unequal_length_are_refused_with_both_counts_unless_told_otherwise(name, form):
    long, short = yuv_clip(1, 9), yuv_clip(2, 5)
    clips = {"reference": write(name.format("a"), form(long)), "distorted": write(name.format("b"), form(short))}
    for arguments in ({}, {"frames": 7}):
        with pytest.raises(InputError, match=r"b\S+ has 5 frames, a\S+ has 9 frames.*--shortest"):
            fvvqa.score(**clips, **arguments)
    for arguments, pairs in [
        ({"shortest": True}, zip(long, short, strict=False)),
        ({"frames": 3}, zip(long, short[:3], strict=False)),
        ({"skip_reference": 6, "skip_distorted": 2}, zip(long[6:], short[2:], strict=True)),
    ]:
        assert fvvqa.psnr(**clips, **arguments) == pytest.approx(np.mean([psnr(a[0], b[0]) for a, b in pairs]))
    with pytest.raises(InputError, match="nothing to score"):
        fvvqa.score(**clips, skip_distorted=5, shortest=True)


def test_an_endless_iterator_serves_with_shortest():
    expected = fvvqa.psnr([REFERENCE[0]] * 20, DISTORTED)
    assert fvvqa.psnr(itertools.repeat(REFERENCE[0]), DISTORTED, shortest=True) == expected


def test_one_depth_picture_serves_a_clip_and_a_depth_clip_skips_with_the_reference():
    skips = {"skip_reference": 3, "skip_distorted": 3}
    assert fvvqa.depth_psnr(REFERENCE, DISTORTED, DEPTH[0], **skips) == fvvqa.depth_psnr(
        REFERENCE[3:], DISTORTED[3:], [DEPTH[0]] * 17
    )
    assert fvvqa.depth_psnr(REFERENCE, DISTORTED, DEPTH, **skips) == fvvqa.depth_psnr(
        REFERENCE[3:], DISTORTED[3:], DEPTH[3:]
    )
    with pytest.raises(InputError, match="depth has 2 frames"):
        fvvqa.depth_psnr(REFERENCE, DISTORTED, DEPTH[:2])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"metrics": ["niqvs"]}, "Did you mean niqsv"),
        ({"metrics": []}, "no metric"),
        ({"metrics": "psnr"}, "psnr needs a reference"),
        ({"metrics": "depth_ssim", "reference": REFERENCE}, "needs a depth map"),
        ({"depth": DEPTH}, "need a reference"),
        ({"options": {"niqsv": {"kd": 1}}}, "unknown niqsv option 'kd'"),
        ({"options": {"niqsv": {"kc": 2}}}, r"niqsv\.kc must be a number from 0 to 1"),
        ({"options": {"niqsv": {"luma_disc": 2.5}}}, "whole number"),
        ({"options": {"psnr": {"cap": 60}}}, "not among the metrics"),
        ({"threads": -1}, "threads"),
        ({"frames": 0}, "frames"),
        ({"reference": [p[:20] for p in REFERENCE]}, "distorted is 220x36, reference is 220x20"),
        ({"distorted": DEPTH[0][:10], "reference": DEPTH[0][:10]}, "ssim needs at least 11x11"),
        (dict.fromkeys(["distorted", "reference"], iter(DISTORTED)), "same pipe or iterator"),
    ],
)
def test_bad_requests_are_refused_with_their_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        fvvqa.score(**{"distorted": DISTORTED, **arguments})


def test_the_json_has_libvmafs_keys_and_pooling():
    result = fvvqa.score(**EVERYTHING)
    stored = json.loads(result.to_json(), parse_constant=pytest.fail)
    assert stored == result.to_dict()
    keys = "schema version fps scores frames pooled_metrics aggregate_metrics inputs settings warnings"
    assert list(stored) == keys.split()
    assert [frame["frameNum"] for frame in stored["frames"]] == list(range(20))
    values = np.array([frame["metrics"]["ssim"] for frame in stored["frames"]])
    pooled = {"min": values.min(), "max": values.max(), "mean": values.mean()}
    assert stored["pooled_metrics"]["ssim"] == pytest.approx(
        pooled | {"harmonic_mean": 20 / np.sum(1 / (values + 1)) - 1}
    )
    assert fvvqa.Result.from_dict(stored).to_dict() == stored
    with pytest.raises(InputError, match="schema 2"):
        fvvqa.Result.from_dict(stored | {"schema": 2})


def test_the_csv_holds_each_frame_at_full_precision():
    result = fvvqa.score(**EVERYTHING)
    rows = [{key: float(cell) for key, cell in row.items()} for row in csv.DictReader(result.to_csv().splitlines())]
    assert rows == [{"Frame": frame["frameNum"], **frame["metrics"]} for frame in result.frames]


def test_the_settings_repeat_a_result():
    first = fvvqa.score(**EVERYTHING, options={"niqsv": {"kc": "0.2"}}, z_range=(900, 5000), skip_distorted=2, frames=9)
    settings = first.to_dict()["settings"]
    options = {name: about["options"] for name, about in settings.pop("metrics").items()}
    del settings["cpu_level"]
    assert fvvqa.score(**EVERYTHING, metrics=list(options), options=options, **settings).frames == first.frames


def test_a_function_logs_the_warnings_that_it_cannot_return(caplog):
    with caplog.at_level(logging.WARNING, "fvvqa"):
        fvvqa.depth_psnr(REFERENCE[0], DISTORTED[0], DEPTH[0])
    assert "percentiles" in caplog.text


def test_scoring_arrays_prints_nothing_and_imports_no_decoder():
    program = (
        "import sys, numpy, fvvqa; a = numpy.eye(20); fvvqa.depth_psnr(a, a, a + 1, zn=1, zf=2);"
        "sys.exit(bool({'av', 'cv2', 'rich', 'scipy'} & set(sys.modules)))"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"")
