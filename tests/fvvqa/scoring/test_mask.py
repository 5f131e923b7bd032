import json

import numpy as np
import pytest
from PIL import Image

import fvvqa
from fvvqa.cli import main
from fvvqa.metrics import REGISTRY
from tests.fvvqa.files import encode, grey, psnr, raw_bytes, write, y4m_bytes, yuv_clip

MASKED = [name for name, metric in REGISTRY.items() if metric.entry.takes_mask]
BOX = np.s_[20:110, 32:180]


def box(shape=(160, 240), where=BOX):
    mask = np.zeros(shape, bool)
    mask[where] = True
    return mask


def values(**arguments):
    return [frame["metrics"] for frame in fvvqa.score(**arguments).frames]


@pytest.fixture
def scene(rng, photo, damaged):
    """Two frames, the second with flicker."""
    flickering = np.clip(damaged + rng.normal(0, 9, damaged.shape), 0, 255).astype(np.uint8)
    depth = np.linspace(0, 255, 240).astype(np.uint8) + np.zeros((160, 1), np.uint8)
    return {"reference": [photo, photo], "distorted": [damaged, flickering], "depth": [depth, depth]}


def test_psnr_is_that_of_the_pixels_kept(rng, photo, damaged):
    mask = rng.random(photo.shape[:2]) < 0.3
    assert fvvqa.psnr(photo, damaged, mask=mask) == pytest.approx(psnr(grey(photo)[mask], grey(damaged)[mask]))


@pytest.mark.parametrize("name", MASKED)
def test_a_mask_that_keeps_all_changes_nothing(scene, name):
    masked = values(**scene, metrics=name, mask=np.ones((160, 240), bool))
    assert masked == [pytest.approx(frame, rel=1e-5) for frame in values(**scene, metrics=name)]


@pytest.mark.parametrize("name", MASKED)
@pytest.mark.parametrize("speckled", [False, True])
def test_nothing_that_is_masked_out_reaches_a_score(rng, scene, name, speckled):
    mask = rng.random((160, 240)) < 0.5 if speckled else box()
    spoilt = {role: [picture.copy() for picture in clip] for role, clip in scene.items()}
    for picture in (picture for clip in spoilt.values() for picture in clip):
        picture[~mask] = rng.integers(0, 256, picture[~mask].shape)
    assert values(**spoilt, metrics=name, mask=mask) == values(**scene, metrics=name, mask=mask)


@pytest.mark.parametrize(
    ("name", "options", "tolerance"),
    [
        ("psnr", {}, 1e-6),
        ("depth_psnr", {}, 1e-6),
        ("niqsv", {}, 1e-5),
        ("niqsv", {"border": "zero"}, 1e-5),
        ("ssim", {}, 0.02),  # the crop has no windows along its borders
        ("depth_ssim", {}, 0.02),
    ],
)
def test_a_box_scores_as_the_crop_does(scene, name, options, tolerance):
    cropped = {role: [picture[BOX] for picture in clip] for role, clip in scene.items()}
    masked = values(**scene, metrics=name, mask=box(), options={name: options})
    expected = values(**cropped, metrics=name, options={name: options})
    assert masked == [pytest.approx(frame, rel=tolerance) for frame in expected]


@pytest.mark.parametrize("size", [(48, 32), (47, 31)])
def test_chroma_that_also_serves_masked_out_pixels_is_left_out(size):
    ((y, cb, cr),), ((_, *others),) = yuv_clip(0, 1, size), yuv_clip(1, 1, size)
    inside = box(cb.shape, np.s_[3:, 4:10])
    spoilt = [np.where(inside, plane, other) for plane, other in zip((cb + 2, cr), others, strict=True)]
    inputs = {"reference": fvvqa.Frame.from_planes(y, cb, cr), "mask": box(y.shape, np.s_[5:, 7:21])}
    (found,) = values(**inputs, distorted=fvvqa.Frame.from_planes(y, *spoilt), metrics="psnr,niqsv")
    assert found["psnr_cb"] == pytest.approx(psnr(0, 2))
    assert [found] == values(**inputs, distorted=fvvqa.Frame.from_planes(y, cb + 2, cr), metrics="psnr,niqsv")


@pytest.mark.parametrize("name", [name for name in MASKED if REGISTRY[name].entry.map])
def test_a_map_is_zero_where_the_mask_is(scene, name):
    frames = []
    fvvqa.score(**scene, metrics=name, mask=box(), maps=frames.append, frames=1)
    assert (frames[0][name][BOX].any(), frames[0][name][~box()].any()) == (True, False)


def test_a_mask_means_the_same_in_every_form(folder, photo, damaged):
    mask = box()
    white = mask * np.uint8(255)
    Image.fromarray(mask).save("bits.png")
    Image.fromarray(mask.astype(np.uint8)).save("ones.png")
    Image.fromarray(mask * np.uint16(1023)).save("deep.png")
    Image.fromarray(np.dstack([white, 0 * white, 0 * white])).save("red.png")
    np.save("bool.npy", mask)
    planes = [np.where(mask, 235, 16).astype(np.uint8), *np.full((2, 80, 120), 128, np.uint8)]
    files = [write("m.y4m", y4m_bytes([planes])), encode("m.mkv", [planes]), write("m_240x160_gray.yuv", white.data)]
    arrays = [white, mask.astype(int), mask.astype(float), mask[None], mask.tolist(), Image.fromarray(mask)]
    for form in ["bits.png", "ones.png", "deep.png", "red.png", "bool.npy", *files, *arrays]:
        result = fvvqa.score(reference=photo, distorted=damaged, mask=form, metrics="psnr")
        assert result.scores["psnr"] == pytest.approx(psnr(grey(photo)[BOX], grey(damaged)[BOX]))
        assert result.warnings == []


@pytest.mark.parametrize(
    ("form", "warning"),
    [(lambda photo: np.dstack([photo, box() * np.uint8(255)]), "alpha"), (lambda _: 0.2 + 0.7 * box(), "nearer white")],
)
def test_alpha_and_grey_levels_make_a_mask_with_a_warning(photo, damaged, form, warning):
    result = fvvqa.score(reference=photo, distorted=damaged, mask=form(photo), metrics="psnr")
    assert result.scores["psnr"] == pytest.approx(psnr(grey(photo)[BOX], grey(damaged)[BOX]))
    assert warning in result.warnings[0]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_clip_of_masks_follows_the_reference_in_files_and_when_pushed(rng, folder, threads):
    a, b, masks = yuv_clip(0, 6), yuv_clip(1, 5), rng.random((6, 32, 48)) < 0.5
    expected = [psnr(x[0][mask], y[0][mask]) for x, y, mask in zip(a[1:], b, masks[1:], strict=True)]
    write("a.y4m", y4m_bytes(a)), write("b.y4m", y4m_bytes(b))
    write("m_48x32_gray.yuv", raw_bytes([[mask * np.uint8(255)] for mask in masks]))
    command = f"score -r a.y4m -d b.y4m --mask m_48x32_gray.yuv --skip-reference 1 -q -o s.json --threads {threads}"
    assert main(command.split()) == 0
    stored = json.loads((folder / "s.json").read_text())
    assert [frame["metrics"]["psnr_y"] for frame in stored["frames"]] == pytest.approx(expected)

    buffer = np.empty((32, 48), bool)
    with fvvqa.Scorer(threads=threads) as scorer:
        for x, y, buffer[:] in zip(a[1:], b, masks[1:], strict=True):
            scorer.push(reference=fvvqa.Frame.from_planes(*x), distorted=fvvqa.Frame.from_planes(*y), mask=buffer)
        assert scorer.finish().frames == stored["frames"]


@pytest.mark.parametrize("threads", [1, 3])
def test_a_frame_of_which_nothing_is_kept_leaves_the_average_and_the_others_keep_their_numbers(rng, threads):
    a, b = rng.integers(0, 256, (2, 5, 20, 20), np.uint8)
    masks, maps = [np.full((20, 20), k in (1, 2, 4)) for k in range(5)], []
    clips = {"reference": list(a), "distorted": list(b), "depth": a[0], "mask": masks}
    result = fvvqa.score(**clips, metrics="psnr,depth_ssim", threads=threads, maps=maps.append)
    assert result.scores["psnr"] == pytest.approx(np.mean([psnr(a[k], b[k]) for k in (1, 2, 4)]))
    assert [frame["frameNum"] for frame in result.frames] == [each.frame for each in maps] == [1, 2, 4]
    assert [line[0] for line in result.to_csv().splitlines()[1:]] == ["1", "2", "4"]
    assert "mask: it keeps no pixel of frame 0 and 1 more. Such frames are left out." in result.warnings
    assert fvvqa.Result.from_dict(json.loads(result.to_json())) == result


def test_a_metric_that_takes_no_mask_is_refused_by_name_or_left_out_with_a_warning(photo):
    with pytest.raises(fvvqa.InputError, match="niqsv_plus cannot take a mask"):
        fvvqa.niqsv_plus(photo, mask=box())
    result = fvvqa.score(distorted=photo, mask=box())
    assert (list(result.scores), result.warnings) == (["niqsv"], ["niqsv_plus cannot take a mask, and was left out."])


@pytest.mark.parametrize(
    ("mask", "message"),
    [
        (box((160, 200)), "sizes differ"),
        (box() & False, "keeps no pixel"),
        (box(where=np.s_[:5]), "SSIM has no window"),
        (np.where(box(), 1, np.nan), "NaN"),
        ([box()] * 3, "differ in length"),
    ],
)
def test_a_mask_that_does_not_fit_is_refused(scene, mask, message):
    with pytest.raises(fvvqa.InputError, match=message):
        fvvqa.score(**scene, mask=mask, metrics="ssim")


def test_defaults_that_take_no_graded_mask_are_left_out(photo, damaged):
    result = fvvqa.score(reference=photo, distorted=damaged, mask=photo[..., 0], mask_kind="graded")
    assert list(result.scores) == ["psnr"]
    assert "ssim cannot take a graded mask, and was left out." in result.warnings
