"""What holds for `svq` and `svq2` alike, and the fit of `svq`."""

from itertools import pairwise

import cv2
import numpy as np
import pytest
from scipy.stats import pearsonr, spearmanr

import fvvqa
from fvvqa.metrics.svq import Options
from fvvqa.metrics.svq.scale import KINDS
from fvvqa.synthesis import Impairments, Scene, render
from fvvqa.tables.manifest import read_manifest
from fvvqa.training import svq as training
from tests.fvvqa import ladders, stills

SCENES = ("art", "books", "dolls", "laundry", "moebius", "reindeer")
STEPS = {
    "texture_step": (20, 40, 80),
    "depth_step": (40, 80, 160),
    "depth_lowpass": (2, 4, 8),
    "border_shift": (2, 5, 10),
    "flicker_spots": (3, 9, 27),
}
PLAIN = {stills.blurred: (0.5, 1, 2, 4), stills.noisy: (2, 5, 10, 20), stills.compressed: (90, 50, 20, 10)}


def falls(scores):
    return all(np.all(a > b) for a, b in pairwise(scores))


def halved(picture):
    return cv2.resize(picture, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)


def both(reference, distorted):
    return np.array([*fvvqa.score(reference=reference, distorted=distorted, metrics="svq,svq2").scores.values()])


@pytest.fixture(params=["svq", "svq2"])
def metric(request):
    return request.param


def values(metric, reference, distorted, **keywords):
    """The score as "score", and its parts under their own names."""
    result = fvvqa.score(reference=reference, distorted=distorted, metrics=metric, **keywords)
    return {name.partition("_")[2] or "score": pooled["mean"] for name, pooled in result.pooled_metrics.items()}


def leading(found):
    return max(KINDS, key=found.get)


def cameras_and_truth(name, request):
    if name == "demo":
        scene = Scene()
        return [scene.view(place, 0) for place in (0, 1)], scene.view(0.5, 0).texture
    data = request.getfixturevalue("data")
    return (None, ladders.kitti(data)[0]) if name == "kitti" else stills.middlebury(data, name)


@pytest.fixture(scope="module")
def rated(data):
    manifest = read_manifest(data / "ivc_dibr/manifest.csv")
    labels = {name: np.array(manifest.table.text(name)) for name in ("scene", "algorithm")}
    return training.damages(manifest.items), manifest.table.numbers("dmos"), labels, manifest.items


def test_it_agrees_with_viewers_on_the_views_that_it_was_tuned_on(rated):
    damage, dmos, labels, items = rated
    defaults = {name: getattr(Options(), name) for name in training.FITTED}
    assert training.fit(damage, dmos) == pytest.approx(defaults, abs=0.005)
    scores = training.predict(damage, **defaults)
    assert scores[6] == pytest.approx(fvvqa.svq(items[6].reference, items[6].distorted))
    assert spearmanr(scores, dmos)[0] >= 0.78
    assert pearsonr(scores, dmos)[0] >= 0.85
    ranking = sorted(set(labels["algorithm"]), key=lambda name: -scores[labels["algorithm"] == name].mean())
    assert (ranking[0], ranking[-1]) == ("A1", "A7")


def test_a_fit_to_one_scene_ranks_the_other(rated):
    damage, dmos, labels, _ = rated
    first = labels["scene"] == labels["scene"][0]
    fits = [(training.fit(damage[~test], dmos[~test]), test) for test in (first, ~first)]
    assert np.mean([spearmanr(training.predict(damage[test], **fit), dmos[test])[0] for fit, test in fits]) >= 0.65


@pytest.mark.parametrize("name", ["demo", *SCENES])
def test_it_falls_along_each_synthesis_impairment(name, request):
    cameras, truth = cameras_and_truth(name, request)
    clean = both(truth, render(cameras, 0.5))
    for impairment, steps in STEPS.items():
        renders = (render([Impairments(**{impairment: step}).apply(view) for view in cameras], 0.5) for step in steps)
        assert falls([clean, *(both(truth, view) for view in renders)]), impairment
    assert falls([clean, *(both(truth, render(cameras[:1], 0.5, holes=way)) for way in ("stretch", "leave"))])


@pytest.mark.parametrize("name", ["demo", "art", "books", "kitti"])
def test_it_falls_along_plain_damage_from_5_to_the_bottom(name, request, stereo):
    _, truth = cameras_and_truth(name, request)
    assert list(both(truth, truth)) == [5, 5]
    for damage, steps in PLAIN.items():
        assert falls([5, *(both(truth, damage(truth, step)) for step in steps)]), damage.__name__
    assert both(truth, np.zeros_like(truth)).max() < 1.5
    assert both(truth, cv2.resize(stereo[0], truth.shape[1::-1])).max() < 1.5


@pytest.mark.parametrize("name", ["demo", "art", "books"])
def test_half_the_resolution_scores_nearly_the_same(name, request):
    cameras, truth = cameras_and_truth(name, request)
    views = [render(cameras, 0.5), *(render(cameras[:1], 0.5, holes=way) for way in ("stretch", "leave"))]
    for view in [*views, stills.blurred(truth, 2)]:
        assert both(halved(truth), halved(view)) == pytest.approx(both(truth, view), abs=0.3)


@pytest.fixture(scope="module")
def photographs(data):
    return [stills.middlebury(data, name)[1] for name in SCENES[:5]]


@pytest.mark.parametrize("kind", KINDS[:-1])
def test_planted_damage_is_found_and_named(metric, kind, photographs, rng):
    found, named = [], []
    for picture in photographs * 4:
        place, maps = stills.textured_place(picture, rng), []
        named.append(leading(values(metric, picture, stills.planted(picture, kind, place), maps=maps.append)) == kind)
        found.append(maps[0][metric][place].max() == maps[0][metric].max())
    assert np.mean(found) >= 0.9
    assert np.mean(named) >= 0.9


def test_a_patch_that_comes_and_goes_is_flicker_and_a_steady_one_is_not(metric, stereo):
    clip, place, maps = [stereo[0][:, shift : shift + 640] for shift in range(0, 16, 4)], np.s_[200:280, 300:380], []
    patched = stereo[0].astype(int)
    patched[place] += 12
    steady = [patched[:, shift : shift + 640].clip(0, 255).astype(np.uint8) for shift in range(0, 16, 4)]
    blinking = values(metric, clip, [steady[0], clip[1], steady[2], clip[3]], maps=maps.append)
    assert leading(blinking) == "flicker"
    assert values(metric, clip, steady)["flicker"] < blinking["flicker"] / 10
    flicker = maps[1].parts(metric)["flicker"]
    assert flicker[200:280, 296:376].max() == flicker.max() > 0


def test_on_clips_it_falls_with_flickering_depth_and_with_warping(monkeypatch):
    monkeypatch.setattr(ladders, "FRAMES", 4)
    scene = Scene()
    truth = ladders.fixed_view(scene)
    assert list(both(truth, truth)) == [5, 5]
    assert falls([both(truth, ladders.flickering(scene, spots)) for spots in (0, 2, 6, 18)])
    damaged = [ladders.noisy(truth), ladders.shifted(truth, 4), *(ladders.warped(truth, px) for px in (0.5, 1, 2))]
    assert falls([both(truth, clip) for clip in damaged])


def test_a_shift_is_forgiven_and_reported_while_it_holds_still(metric, stereo):
    truth, shifted = stereo[0][:, 20:660], stereo[0][:, 8:648]
    steady, blurred = values(metric, [truth] * 3, [shifted] * 3), stills.blurred(truth, 0.7)
    assert fvvqa.psnr(truth, blurred) > fvvqa.psnr(truth, shifted) + 15
    assert steady["score"] > values(metric, truth, blurred)["score"]
    assert steady["shift"] == pytest.approx(12, abs=0.3)
    shaking = values(metric, [truth] * 3, [stereo[0][:, start : start + 640] for start in (18, 22, 18)])
    assert shaking["score"] < steady["score"] - 1
    assert leading(shaking) == "flicker"


def test_the_parts_sum_to_the_points_lost_and_their_maps_to_the_map(metric, photo, damaged):
    maps = []
    found = values(metric, [photo, photo], [damaged, damaged[::-1]], maps=maps.append)
    assert sum(found[kind] for kind in KINDS) == pytest.approx(5 - found["score"])
    assert tuple(maps[1].parts(metric)) == KINDS
    np.testing.assert_allclose(sum(maps[1].parts(metric).values()), maps[1][metric], atol=1e-5)


def test_the_encoding_hardly_matters(photo, damaged):
    def video(rgb, bits):
        y, cr, cb = np.moveaxis(cv2.cvtColor(rgb.astype(np.float32) / 255, cv2.COLOR_RGB2YCrCb), 2, 0)
        planes = np.array([16 + 219 * y, 16 + 224 * cb, 16 + 224 * cr]) * 2 ** (bits - 8)
        return fvvqa.Frame.from_planes(*np.rint(planes).astype(np.uint8 if bits == 8 else np.uint16), bits=bits)

    tinted = damaged[..., ::-1]
    for bits in (8, 12):
        assert both(video(photo, bits), video(tinted, bits)) == pytest.approx(both(photo, tinted), abs=0.02)


@pytest.mark.parametrize("shape", [(1, 1), (3, 900), (900, 3), (385, 63)])
def test_any_size_scores_on_the_scale(shape, rng):
    assert falls([5, both(*rng.integers(0, 256, (2, *shape), np.uint8)), 1])


def test_identical_input_scores_exactly_5(rng):
    clip = list(rng.integers(0, 256, (2, 383, 769), np.uint8))
    assert list(both(clip, clip)) == [5, 5]


@pytest.mark.parametrize("level", [0, 5])
def test_a_shift_does_not_hide_a_hole_along_the_border(metric, stereo, level):
    truth, steady, shifted = (stereo[0][:, start : start + 640].copy() for start in (20, 20, 12))
    steady[:, -6:] = shifted[:, -6:] = level
    found = values(metric, truth, shifted)
    assert leading(found) == "holes"
    assert found["score"] < values(metric, truth, steady)["score"] + 0.3
