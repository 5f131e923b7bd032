import json
import subprocess
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest

import fvvqa
from fvvcore.sparse import SparseCode
from fvvqa.metrics.hierarchical import codes
from fvvqa.metrics.hierarchical.difference import unexplained
from fvvqa.synthesis import View, render

MODELS = Path(fvvqa.__file__).with_name("models")
LEVELS = "hsr_iqm_low", "hsr_iqm_mid", "hsr_iqm_high"


def stored(metric):
    return json.loads((MODELS / metric / "model.json").read_text())


def scored(reference, distorted, metrics="hsr_iqm", **keywords):
    return fvvqa.score(reference=reference, distorted=distorted, metrics=metrics, **keywords)


def values(*arguments, **keywords):
    return scored(*arguments, **keywords).to_dict()["frames"][0]["metrics"]


def with_holes(picture, count):
    holed = picture.copy()
    for y, x in np.random.default_rng(3).integers(8, 130, (count, 2)):
        holed[y : y + 24, 3 * x // 2 : 3 * x // 2 + 6] = 0
    return holed


def test_shares_count_each_atoms_coefficients_of_each_sign_above_epsilon():
    options = codes.Options(atoms=2, atom_side=3, activation=1)
    atom, y, x, value = np.array([[0, 0, 0, 1, 1], [0, 1, 1, 3, 2], [0, 2, 2, 4, 2], [5, 2, -3, -9, 1]])
    code = SparseCode(atom, y, x, value, np.zeros((3, 6, 7)))
    assert codes.features(code, options) ** 2 * 20 == pytest.approx([2, 1, 0, 1])
    found = codes.activation_map(code, np.array([1, 10, 100, 1000]), options)
    assert (found.shape, found[0, 0], found[1, 2], found[3, 4], found.sum()) == ((4, 5), 1, 11, 1000, 1012)


def test_a_shift_and_a_change_of_range_are_explained_and_a_hole_is_not(photo):
    moved = (16 + np.roll(photo, 6, axis=1) * (219 / 255)).astype(np.uint8)
    moved[60:90, 120:130] = 0
    found = abs(unexplained(codes.halved(photo), codes.halved(moved))[..., 0])
    hole = found[31:44, 61:64].mean()
    found[20:55, 50:75] = 0
    assert hole > 20 > 0.5 > found[:, 10:-10].mean()


def test_identical_pictures_give_0_at_every_level(photo):
    for picture in photo, photo[:67, :45, 1], np.zeros((40, 40), np.uint8):
        assert values(picture, picture.copy()) == dict.fromkeys(["hsr_iqm", *LEVELS], 0)


def test_the_score_is_the_weighted_sum_of_levels_normalised_by_the_models_constants(photo):
    found, model = values(photo, with_holes(photo, 3), "hsr_iqm,nice,st_iqm"), stored("hsr_iqm")
    for level, metric, halfway in zip(LEVELS, ("nice", "st_iqm"), model["halfway"], strict=False):
        assert found[level] == pytest.approx(found[metric] / (found[metric] + halfway))
    levels = [found[level] for level in LEVELS]
    assert found["hsr_iqm"] == pytest.approx(np.dot(levels, model["level_weights"]))
    papers = fvvqa.hsr_iqm(photo, with_holes(photo, 3), w_low=0.05, w_mid=0.25, w_high=0.75)
    assert papers == pytest.approx(np.dot(levels, [0.05, 0.25, 0.75]) / 1.05)


def test_more_holes_score_worse_in_both_metrics(photo):
    found = [values(photo, with_holes(photo, count), "hsr_iqm,csc_nrm") for count in (0, 2, 6, 18)]
    for name, sign in ("hsr_iqm", 1), ("hsr_iqm_high", 1), ("csc_nrm", -1):
        assert (sign * np.diff([each[name] for each in found]) > 0).all(), name


def test_a_shift_costs_less_than_filled_holes_than_black_ones_than_an_unrelated_picture(stereo):
    left, right, disparity = (each[100:356, 200:520] for each in stereo)
    rendered = [render([View(left, disparity)], 1, holes=holes) for holes in ("stretch", "leave")]
    shifted = np.pad(right, [(0, 0), (4, 0), (0, 0)], "edge")[:, :-4]
    scores = [fvvqa.hsr_iqm(right, picture) for picture in (shifted, *rendered, right[::-1])]
    assert scores == sorted(scores)
    assert scores[1] < fvvqa.hsr_iqm(right, 0 * right) < 1


def test_blur_costs_more_at_each_step(photo):
    scores = [fvvqa.hsr_iqm(photo, cv2.GaussianBlur(photo, (0, 0), sigma)) for sigma in (0.7, 1.5, 3, 6)]
    assert (np.diff(scores) > 0).all()


def test_a_clips_frames_score_as_stills_on_any_number_of_threads(photo):
    clip = [with_holes(photo, count)[:96, :128] for count in (1, 4, 9)]
    reference = photo[:96, :128]
    frames = scored([reference] * 3, clip, "hsr_iqm,csc_nrm", threads=3).to_dict()["frames"]
    assert [f["metrics"]["hsr_iqm"] for f in frames] == [fvvqa.hsr_iqm(reference, frame) for frame in clip]
    assert [f["metrics"]["csc_nrm"] for f in frames] == [fvvqa.csc_nrm(frame) for frame in clip]


@pytest.mark.parametrize("shape", [(35, 35), (36, 700), (701, 35)])
def test_small_and_narrow_pictures_get_scores_in_range(rng, shape):
    result = scored(*rng.integers(0, 256, (2, *shape), np.uint8), "hsr_iqm,csc_nrm")
    for name, score in result.scores.items():
        low, high = result.settings["metrics"][name]["range"]
        assert low < score < high


@pytest.mark.parametrize("metric", ["csc_nrm", "hsr_iqm"])
def test_a_picture_smaller_than_a_patch_is_refused_with_the_least_size(photo, metric):
    with pytest.raises(fvvqa.InputError, match=rf"240x20, but {metric} needs at least 3\dx3\d"):
        scored(photo[:20], photo[:20], metric)


def test_csc_nrm_warns_of_content_unlike_its_models(photo):
    (warning,) = fvvqa.score(distorted=photo, metrics="csc_nrm").warnings
    assert "unlike what its model was trained on" in warning


def test_the_shipped_model_is_refused_under_other_options(photo):
    with pytest.raises(fvvqa.InputError, match=r"shipped model.*sparsity=50.*fvvqa train csc_nrm"):
        fvvqa.csc_nrm(photo, sparsity=10)
    with pytest.raises(fvvqa.InputError, match=r"shipped model.*hsr_iqm\.beta"):
        fvvqa.hsr_iqm(photo, photo, beta=1.25)
    with pytest.raises(fvvqa.InputError, match="all 0"):
        fvvqa.hsr_iqm(photo, photo, w_low=0, w_mid=0, w_high=0)


def test_a_model_file_replaces_the_shipped_one(folder, photo):
    model = stored("csc_nrm")
    Path("own.json").write_text(json.dumps(model | {"limits": [10 * end for end in model["limits"]]}))
    assert fvvqa.csc_nrm(photo, models="own.json") == pytest.approx(10 * fvvqa.csc_nrm(photo))


@pytest.mark.parametrize(
    ("metric", "change", "message"),
    [
        ("csc_nrm", {"schema": 2}, "schema 2"),
        ("csc_nrm", {"kind": ["hierarchy"]}, "no fvvqa model"),
        ("csc_nrm", {"metric": "hsr_iqm"}, 'kind "hierarchy", not "sparse_rating"'),
        ("csc_nrm", {"metric": "em_vqm"}, 'kind "linear"'),
        ("csc_nrm", {"feature_version": 0}, "version 0"),
        ("csc_nrm", {"atoms": [[[[1]]], [[[1, 0]]]]}, '"atoms" must be'),
        ("csc_nrm", {"atoms": [[[[2]]]]}, '"atoms" must be'),
        ("csc_nrm", {"atoms": [[[[1]]]]}, r"atoms of shape \(32, 3, 8, 8\)"),
        ("csc_nrm", {"weights": [1, 2]}, "two numbers for each"),
        ("csc_nrm", {"scales": ["1"] * 64}, '"scales" must be'),
        ("csc_nrm", {"corrections": [1]}, "a number for each"),
        ("csc_nrm", {"intercept": float("nan")}, "finite"),
        ("csc_nrm", {"limits": [5, 1]}, "rising"),
        ("hsr_iqm", {"weights": [-1] * 64}, "from 0 up"),
        ("hsr_iqm", {"halfway": [1, 0, 1]}, "positive"),
        ("hsr_iqm", {"level_weights": None}, "three numbers"),
    ],
)
def test_a_damaged_or_mismatched_model_is_refused_by_name(folder, photo, metric, change, message):
    Path("bad.json").write_text(json.dumps(stored(metric) | change))
    with pytest.raises(fvvqa.InputError, match=rf"^bad\.json: .*{message}"):
        scored(photo, photo, metric, models="bad.json")


def test_scoring_needs_no_scikit_learn():
    program = "import sys, numpy, fvvqa; a = numpy.eye(40); fvvqa.hsr_iqm(a, a); fvvqa.csc_nrm(a); print(*sys.modules)"
    assert "sklearn" not in subprocess.check_output([sys.executable, "-c", program], text=True).split()
