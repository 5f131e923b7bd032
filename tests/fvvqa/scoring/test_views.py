"""Separate views, and folders or clips whose frames do not pair by their order."""

from pathlib import Path
from statistics import fmean

import cv2
import numpy as np
import pytest
from PIL import Image
from skimage import data as pictures

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import write
from tests.fvvqa.stills import noisy

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture(scope="module")
def unrelated():
    names = "camera", "coins", "text", "brick", "grass"
    return [getattr(pictures, name)()[40:136, 200:328] for name in names]


@pytest.fixture(scope="module")
def pan(photo):
    return [np.ascontiguousarray(photo[k : k + 96, 4 * k : 4 * k + 128, 1]) for k in range(24)]


def saved(folder, names, frames):
    Path(folder).mkdir()
    for name, frame in zip(names, frames, strict=False):
        Image.fromarray(frame).save(f"{folder}/{name}" + ".png" * ("." not in str(name)))
    return folder


def y4m(name, frames, rate):
    header = f"YUV4MPEG2 W128 H96 F{rate}:1 Cmono\n".encode()
    return write(name, header + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames))


def score(reference="gt", distorted="renders", metrics="psnr", **arguments):
    return fvvqa.score(reference=reference, distorted=distorted, metrics=metrics, **arguments)


@pytest.mark.parametrize("threads", [1, 3])
def test_views_of_any_size_score_as_the_mean_of_their_stills(unrelated, photo, threads):
    truths = [unrelated[0], photo, unrelated[1][:50]]
    renders = [noisy(truth, 3 + 3 * k) for k, truth in enumerate(truths)]
    saved("gt", ["door", "Hall.bmp", "r_7"], truths), saved("renders", ["door", "hall", "r_7"], renders)
    maps = []
    result = score(metrics=None, views=True, threads=threads, maps=maps.append)
    stills = [fvvqa.score(reference=a, distorted=b).scores for a, b in zip(truths, renders, strict=True)]
    assert result.scores == {name: fmean(still[name] for still in stills) for name in stills[0]}
    assert list(result.column("svq")) == [still["svq"] for still in stills]
    assert [(each.frame, each["ssim"].shape) for each in maps] == list(enumerate(t.shape[:2] for t in truths))
    assert result.inputs["reference"]["views"][1]["name"] == "gt/Hall.bmp"
    assert not any("--views" in warning for warning in result.warnings)
    assert result.to_csv().splitlines()[2].endswith(",renders/hall.png")
    assert score(iter(truths), renders, None, views=True).scores == result.scores
    assert fvvqa.Result.from_dict(result.to_dict()) == result


def test_views_pair_by_their_numbers_when_their_prefixes_differ(unrelated):
    saved("gt", ["gt_008", "gt_009", "gt_010"], unrelated), saved("renders", ["r8_x", "r9_x", "r10_x"], unrelated)
    assert score(metrics="ssim", views=True).scores == {"ssim": 1}
    assert not any("paired in their order" in warning for warning in score().warnings)


def test_one_mask_serves_all_views_and_one_warning_tells_of_all(unrelated):
    saved("gt", "abc", [np.dstack([each] * 3 + [each | 240]) for each in unrelated]), saved("renders", "abc", unrelated)
    result = score(views=True, mask=np.tri(96, 128, dtype=bool))
    (warning,) = result.warnings
    assert (result.frame_count, warning[:9], warning[-13:]) == (3, "gt/a.png:", "2 more views.")


def test_folders_whose_names_disagree_never_score_in_silence(pan):
    saved("gt", [0, 1], pan), saved("renders", [1, 2], pan[1:])
    assert "renders/1.png was compared with gt/0.png" in score().warnings[0]
    with pytest.raises(InputError, match=r"2\.png in renders; 0\.png in gt.*--shortest"):
        score(views=True)
    shared = score(metrics="ssim", views=True, shortest=True)
    assert (shared.frame_count, shared.scores, len(shared.warnings)) == (1, {"ssim": 1}, 1)


def test_what_views_cannot_do_is_refused(unrelated):
    with pytest.raises(InputError, match="em_vqm is for clips"):
        score(unrelated, unrelated, "em_vqm", views=True)
    with pytest.raises(InputError, match=r"distorted has no view for reference\[4\]"):
        score(unrelated, unrelated[:4], views=True)
    with pytest.raises(InputError, match=r"renders/b\.png is 128x50, gt/b\.png is 128x96"):
        score(saved("gt", "ab", unrelated), saved("renders", "ab", [unrelated[0], unrelated[1][:50]]), views=True)


def test_flicker_is_not_charged_across_a_cut(rng, unrelated):
    renders = [np.clip(each + rng.normal(0, 8, each.shape), 0, 255).astype(np.uint8) for each in unrelated]
    result = score(unrelated, renders, "svq,depth_psnr", depth=unrelated[0])
    assert list(result.column("svq")) == [fvvqa.svq(a, b) for a, b in zip(unrelated, renders, strict=True)]
    assert not any(result.column("depth_psnr_flagged"))


@pytest.mark.parametrize("change", ["pan", "flash", "noise"])
def test_motion_a_flash_or_noise_is_no_cut(rng, pan, change):
    truths = {
        "pan": pan[::3],
        "flash": [pan[0] // (1 + 2 * (k % 2)) for k in range(4)],
        "noise": rng.normal(100, 6, (4, 384, 512)).astype(np.uint8),
    }[change]
    renders = [np.clip(each + rng.normal(0, 8, each.shape), 0, 255).astype(np.uint8) for each in truths]
    assert min(score(list(truths), renders, "svq").column("svq_flicker")[1:]) > 0


def test_no_frame_of_a_real_drive_is_a_cut(data):
    result = score(data / "kitti/left", data / "kitti/right", "svq", frames=12)
    assert min(result.column("svq_flicker")[1:]) > 0
    assert not any("--views" in warning for warning in result.warnings)


def test_folders_that_look_like_views_name_the_flag(unrelated, pan):
    assert "--views, or use fvvqa batch" in score(saved("gt", range(5), unrelated), "gt").warnings[0]
    assert score(saved("pan", range(5), pan), "pan").warnings == []
    with pytest.raises(InputError, match="--views, or use fvvqa batch"):
        score(saved("sizes", range(2), [pan[0], pan[1][:50]]), "sizes")


@pytest.mark.parametrize(
    ("numbers", "advice"),
    [
        ([0, 1, 3, 4], r"gap: renders lacks 2\.png.*--views --shortest"),
        ([2, 3, 4], r"lacks 0\.png, 1\.png: add --skip-reference 2 --shortest"),
        ([0, 1, 2], "If they start together, add --shortest"),
        ([3, 4, 5], "names differ too"),
    ],
)
def test_a_refusal_for_unequal_length_names_what_is_missing(pan, numbers, advice):
    with pytest.raises(InputError, match=advice):
        score(saved("gt", range(5), pan), saved("renders", numbers, [pan[k] for k in numbers]))


def test_a_refusal_for_unequal_length_names_a_dropped_frame(pan):
    with pytest.raises(InputError, match="1 frame dropped at frame 9"):
        score(y4m("a.y4m", pan, 25), y4m("b.y4m", pan[:9] + pan[10:], 25))


@pytest.mark.parametrize(("rate", "kept"), [(30, np.arange(0, 24, 2)), (24, np.arange(0.5, 24, 2.5).astype(int))])
def test_rates_that_differ_are_told_and_matched_on_request(pan, rate, kept):
    fast, slow = y4m("a.y4m", pan, 60), y4m("b.y4m", [pan[k] for k in kept], rate)
    with pytest.raises(InputError, match=rf"60 fps.* {rate} fps.*--match-fps") as refusal:
        score(fast, slow)
    assert "--shortest" not in str(refusal.value)
    assert "--match-fps" in score(fast, slow, shortest=True).warnings[0]
    for result in (score(fast, slow, "ssim", match_fps=True), score(slow, fast, "ssim", match_fps=True)):
        assert (result.scores, result.frame_count, result.warnings) == ({"ssim": 1}, len(kept), [])


def test_the_rate_of_an_untagged_clip_can_be_given(pan):
    with pytest.raises(InputError, match="--fps distorted=RATE"):
        score(y4m("a.y4m", pan, 60), pan[::2], match_fps=True)
    assert score("a.y4m", pan[::2], "ssim", match_fps=True, fps={"distorted": 30}).scores == {"ssim": 1}
    assert score("a.y4m", y4m("b.y4m", pan, 25), fps=60).warnings == []


def test_a_scorer_and_a_batch_take_views_and_a_background(unrelated):
    truths = [np.dstack([each] * 4) for each in (unrelated[0], unrelated[1][:50])]
    renders = [noisy(each[..., :3], 5) for each in truths]
    expected = fmean(fvvqa.psnr(a, b, background="white") for a, b in zip(truths, renders, strict=True))
    with fvvqa.Scorer("psnr", views=True, background="white") as scorer:
        for truth, render in zip(truths, renders, strict=True):
            scorer.push(reference=truth, distorted=render)
        assert scorer.finish().scores == {"psnr": expected}
    rows = f"{saved('gt', 'ab', truths)},{saved('renders', 'ab', renders)},white"
    manifest = write("items.csv", f"reference,distorted,background\n{rows}\n".encode())
    assert fvvqa.score_batch(manifest, metrics="psnr", views=True).items[0].scores == {"psnr": expected}


def test_objects_of_one_outline_on_white_are_no_clip(rng):
    inside = np.hypot(*np.ogrid[-48:48, -64:64]) < 30
    smooth = (cv2.GaussianBlur(rng.normal(128, 300, inside.shape), (0, 0), 2) for _ in range(5))
    truths = [np.where(inside, each.clip(0, 255), 255).astype(np.uint8) for each in smooth]
    result = score(saved("gt", range(5), truths), [noisy(each, 4 + k) for k, each in enumerate(truths)], "svq")
    assert not any(result.column("svq_flicker"))
    assert "--views" in result.warnings[0]


def test_a_lone_picture_and_a_gap_beside_a_video_are_named(pan):
    saved("gt", [0], pan), saved("renders", [1], pan[1:])
    assert "renders/1.png was compared with gt/0.png" in score().warnings[0]
    with pytest.raises(InputError, match="no views pair by name"):
        score(views=True)
    video, folder = y4m("a.y4m", pan[:5], 25), saved("gap", [0, 1, 3, 4], pan)
    with pytest.raises(InputError, match="jumps from 1 to 3"):
        score(video, folder)
    assert "jumps from 1 to 3" in score(video, folder, views=True, shortest=True).warnings[0]
