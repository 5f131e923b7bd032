import csv
import subprocess
import sys
import tracemalloc
from itertools import pairwise

import cv2
import numpy as np
import pytest
from scipy import ndimage, optimize, stats
from scipy.spatial.distance import jensenshannon

import fvvqa
from fvvcore.reference import tokens as twin
from fvvcore.tokens import MARGIN
from fvvqa.media.colour import Encoding
from fvvqa.metrics.framework.context import FrameContext, Pair
from fvvqa.metrics.hierarchical import st_iqm, tokens
from fvvqa.metrics.hierarchical.registration import block_shifts
from fvvqa.metrics.hierarchical.smoothing import structure
from fvvqa.models import token_forest
from fvvqa.training.bsds import drawn_photographs
from tests.fvvqa import contour_benchmark


def scored(reference, distorted, **options):
    result = fvvqa.score(reference=reference, distorted=distorted, metrics=["st_iqm"], options={"st_iqm": options})
    return result.scores["st_iqm"]


def frame(rgb):
    return fvvqa.Frame(rgb.transpose(2, 0, 1), Encoding(full_range=True, rgb=True))


def divergences(reference, distorted, **options):
    moment = FrameContext(frame(distorted), Pair(frame(reference), frame(distorted)))
    return st_iqm.divergences(moment, st_iqm.Options(**options))


def shifts(reference, distorted):
    return block_shifts(reference, distorted, block=16, search=96, noise=20, correlation=0.5)


def with_hole(picture, side):
    holed = picture.copy()
    holed[60 : 60 + side, 100 : 100 + side] = 0
    return holed


def test_identical_pictures_score_exactly_0(photo, rng):
    checkers = np.uint8((np.indices((90, 130)) // 4).sum(axis=0) % 2 * 255)
    for picture in photo, checkers, rng.random((35, 51)), np.zeros((35, 35), np.uint8):
        assert scored(picture, picture.copy()) == 0


def test_the_score_is_equation_2_on_the_twins_tokens(photo):
    """Nothing is found in a flat picture, so each pixel is compared with the same one of the reference."""
    reference, distorted = photo[:48, :64], np.full((48, 64, 3), 90, np.uint8)
    reach = token_forest.REACH
    points = np.indices((64, 48)).reshape(2, -1).T + reach
    padded = (
        np.pad(structure(frame(rgb)), [(reach + MARGIN,) * 2] * 2 + [(0, 0)], "symmetric")
        for rgb in (reference, distorted)
    )
    p, q = (twin.forest_votes(token_forest.shipped(), twin.token_channels(rgb), points) for rgb in padded)
    expected = np.mean((jensenshannon(p, q, 2, axis=1) ** 2) ** 4) ** (1 / 4)
    assert scored(reference, distorted, stride=1) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("steps", [(4, 4), (2, 6), (3, 4), (4, 1)])
def test_points_reach_the_leaves_of_the_whole_planes_however_they_are_spaced(photo, steps):
    points, forest = np.indices((9, 7)).reshape(2, -1).T * steps + (41, 2), token_forest.shipped()
    expected = twin.forest_leaves(forest, *tokens.planes_around(photo, points))
    np.testing.assert_array_equal(tokens.leaves_at(forest, photo, points), expected)


def test_tiles_change_no_bit(photo, damaged, monkeypatch):
    whole = divergences(photo, damaged)
    monkeypatch.setattr(st_iqm, "TILE", (56, 100))
    np.testing.assert_array_equal(divergences(photo, damaged), whole)


@pytest.mark.parametrize(("dx", "dy"), [(1, 0), (13, 2), (50, 7)])
def test_blocks_are_registered_to_the_pixel(stereo, dx, dy):
    found = shifts(stereo[0][100:300, 200:520], stereo[0][100 + dy : 300 + dy, 200 + dx : 520 + dx])
    assert (found[1:-3, 1:-6] == (dx, dy)).all(axis=2).mean() >= 0.98


def test_a_flat_region_moves_with_its_surroundings_and_a_blank_picture_not_at_all(photo):
    holed = with_hole(photo, 70)
    assert (shifts(holed[:, :-5], holed[:, 5:])[3:9, 5:11] == (5, 0)).all()
    assert not shifts(photo, np.zeros_like(photo)).any()


def test_a_view_that_is_cropped_by_90_pixels_and_enlarged_costs_less_than_a_hole(stereo):
    reference = stereo[0][100:300]
    enlarged = cv2.resize(reference[:, :-90], reference.shape[1::-1])
    assert scored(reference, enlarged) < scored(reference, with_hole(reference, 40))


def test_a_stretched_border_is_not_found_past_the_references_edge(photo):
    reference = photo.copy()
    reference[:, -1] = reference[:, -65]
    stretched = np.pad(photo[:, :-64], [(0, 0), (0, 64), (0, 0)], "edge")
    columns = np.arange(8, 240, 16) + shifts(reference, stretched)[..., 0]
    assert np.mean(columns[:, -4:] >= 240) < 0.25


def test_a_global_shift_costs_less_than_a_hole_with_a_higher_psnr(stereo):
    reference, shifted = stereo[0][100:400, 200:600], stereo[0][100:400, 206:606]
    assert fvvqa.psnr(reference, with_hole(reference, 40)) > fvvqa.psnr(reference, shifted)
    assert scored(reference, shifted) < scored(reference, with_hole(reference, 40))


def test_the_map_shows_a_hole_and_nothing_far_from_it(photo):
    found = divergences(photo, with_hole(photo, 24))
    y, x = 4 * np.array(np.unravel_index(found.argmax(), found.shape)) + 2
    assert max(abs(y - 72), abs(x - 112)) <= 16
    assert not found[:, :10].any()


def test_each_step_of_a_hole_of_blur_and_of_noise_costs_more_and_a_destroyed_picture_most(photo, rng):
    holes = [with_hole(photo, side) for side in (4, 16, 64)]
    blurs = [ndimage.gaussian_filter(photo, (sigma, sigma, 0)) for sigma in (0.7, 1.5, 3)]
    noises = [np.uint8(np.clip(rng.normal(photo, sigma), 0, 255)) for sigma in (2, 8, 32)]
    destroyed = min(scored(photo, picture) for picture in (0 * photo, photo[::-1], rng.permuted(photo)))
    for ladder in holes, blurs, noises:
        assert all(a < b for a, b in pairwise([0, *(scored(photo, step) for step in ladder), destroyed]))


def test_a_clip_scores_the_same_on_any_number_of_threads(photo, damaged):
    clips = {"reference": [photo[:64, :99]] * 3, "distorted": [damaged[k : 64 + k, :99] for k in range(3)]}
    one, three = (fvvqa.score(**clips, metrics=["nice", "st_iqm"], threads=n).frames for n in (1, 3))
    assert one == three


def test_a_picture_smaller_than_a_patch_is_refused():
    with pytest.raises(fvvqa.InputError, match="34x99, but st_iqm needs at least 35x35"):
        scored(*np.zeros((2, 99, 34), np.uint8))


@pytest.mark.parametrize(
    "options",
    [
        {"beta": 1, "stride": 16, "block": 9, "search": 8, "noise": 0.01, "correlation": 0},
        {"beta": 64, "stride": 3, "block": 128, "search": 512, "noise": 10_000, "correlation": 1},
    ],
)
def test_extreme_options_give_a_score(photo, damaged, options):
    assert 0 < scored(photo[:35, :49], damaged[:35, :49], **options) <= 1
    assert scored(photo[:35, :49], photo[:35, :49], **options) == 0


def test_a_pair_of_1080p_takes_less_than_a_quarter_of_a_gigabyte(photo, damaged):
    pair = [np.tile(picture, (7, 8, 1))[:1080] for picture in (photo, damaged)]
    tracemalloc.start()  # the kernels allocate through NumPy, which reports to it
    try:
        scored(*pair)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert 2 * pair[0].nbytes < peak < 1 << 28


def test_scoring_does_not_import_scikit_learn():
    program = (
        "import sys, numpy, fvvqa; eye = numpy.eye(40);"
        "fvvqa.score(reference=eye, distorted=eye, metrics=['nice', 'st_iqm']); print('sklearn' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "False"


def test_the_forest_finds_drawn_contours_better_than_canny_at_its_best_threshold(data):
    photographs = drawn_photographs(data / "bsds500", "val")
    assert len(photographs) == 30

    def f_measure(detect):
        return contour_benchmark.best_f_measure(sum(contour_benchmark.tallies(detect(p), c) for p, c in photographs))

    tokens = f_measure(lambda rgb: contour_benchmark.token_contours(token_forest.shipped(), structure(frame(rgb))))
    canny = f_measure(lambda rgb: contour_benchmark.canny_contours(rgb, sigma=4))
    assert 0.6 < canny < tokens - 0.05


def test_it_agrees_with_the_ratings_of_the_synthesized_views(data):
    folder = data / "ivc_dibr"
    rows = list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))
    scores = np.array([scored(folder / row["reference"], folder / row["distorted"]) for row in rows])
    dmos, scenes = np.array([float(row["dmos"]) for row in rows]), np.array([row["scene"] for row in rows])

    def logistic(x, height, slope, middle, base):
        return base + height / (1 + np.exp(slope * (x - middle)))

    standard = stats.zscore(scores)
    fitted = optimize.least_squares(lambda p: logistic(standard, *p) - dmos, [2, 1, 0, 2]).x
    assert stats.pearsonr(logistic(standard, *fitted), dmos)[0] >= 0.8
    for views, least in (scenes != "", 0.7), (scenes == "book_arrival", 0.8), (scenes == "lovebird1", 0.5):
        assert stats.spearmanr(scores[views], dmos[views])[0] <= -least
