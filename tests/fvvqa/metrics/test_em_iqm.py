import csv
from itertools import cycle, pairwise

import numpy as np
import pytest
from scipy import ndimage, optimize, stats
from skimage.color import rgb2ycbcr

import fvvqa
from fvvcore import _native
from fvvcore.blocks import partners
from fvvqa.metrics.correspondence.key_points import key_points, pyramid
from fvvqa.synthesis.impairments import quantised


@pytest.fixture(scope="module")
def scene(stereo):
    return np.ascontiguousarray(stereo[0][60:420, 100:620, 1])


def as_bytes(picture):
    return np.clip(np.rint(picture), 0, 255).astype(np.uint8)


def warped(picture, pixels):
    field = np.random.default_rng(3).normal(0, pixels, (2, 15, 22))
    shifts = [ndimage.zoom(part, np.divide(picture.shape, part.shape)) for part in field]
    return ndimage.map_coordinates(picture, np.indices(picture.shape) + shifts, order=1, mode="nearest")


def scored(reference, distorted, **options):
    return fvvqa.score(reference=reference, distorted=distorted, metrics=["em_iqm"], options={"em_iqm": options})


def test_key_points_lie_on_blobs():
    luma = np.zeros((128, 256), np.float32)
    luma[39, 71], luma[91, 203] = 1, -1
    assert key_points(pyramid(ndimage.gaussian_filter(luma, 4)), 2).tolist() == [[[71, 39], [203, 91]]]


@pytest.mark.parametrize("shape", [(1, 1), (9, 4000), (4000, 9), (768, 1024)])
@pytest.mark.parametrize("most", [1, 7, 250])
def test_there_are_never_more_key_points_than_asked_for_nor_none(shape, most):
    assert 1 <= key_points(pyramid(np.zeros(shape, np.float32)), most)[..., 0].size <= most


@pytest.mark.parametrize(("dx", "dy"), [(1, 0), (4, 4), (13, 2), (50, 7)])
def test_partners_are_found_to_the_pixel(scene, dx, dy):
    source, target = pyramid(np.float32(scene[:-8, :-50])), pyramid(np.float32(scene[dy:, dx:]))
    grid = key_points(source, 60)[1:-1, 2:-1]
    found, correlation = partners(source, target, grid, patch=48, search=64, noise=20)
    np.testing.assert_array_equal(found, grid.reshape(-1, 2) - (dx, dy))
    np.testing.assert_allclose(correlation, 1, atol=1e-4)


def test_identical_pictures_score_exactly_0(photo, rng):
    checkers = as_bytes((np.indices((90, 130)) // 4).sum(axis=0) % 2 * 255)
    for picture in photo, checkers, rng.random((70, 51)):
        result = scored(picture, picture.copy())
        assert result.frames[0]["metrics"] == {"em_iqm": 0, "em_iqm_sum": 0, "em_iqm_matched": 1}
        assert not result.warnings


def test_each_step_of_warping_and_of_compression_costs_more_and_noise_least(scene, rng):
    noisy = as_bytes(scene + rng.integers(-1, 2, scene.shape))
    warps = [warped(scene, pixels) for pixels in (0.5, 1, 2, 4)]
    coded = [as_bytes(quantised(scene, step)) for step in (16, 32, 64, 128)]
    for ladder in warps, coded:
        assert all(a < b for a, b in pairwise(fvvqa.em_iqm(scene, step) for step in [scene, noisy, *ladder]))


def test_a_global_shift_costs_less_than_a_local_warp_with_a_higher_psnr(scene):
    reference, shifted, bent = scene[:, 4:], scene[:, :-4], warped(scene, 0.5)[:, 4:]
    assert fvvqa.psnr(reference, bent) > fvvqa.psnr(reference, shifted)
    assert fvvqa.em_iqm(reference, shifted) < fvvqa.em_iqm(reference, bent) / 2


def test_a_destroyed_picture_scores_worse_than_a_badly_warped_one(scene, rng):
    damaged = fvvqa.em_iqm(scene, warped(scene, 4))
    flat = [np.full_like(scene, level) for level in (0, scene.mean(), 255)]
    for destroyed in *flat, scene[::-1], rng.permuted(scene):
        values = scored(scene, destroyed).frames[0]["metrics"]
        assert values["em_iqm"] > max(2 * damaged, 0.5)
        assert values["em_iqm_matched"] < 0.5


def rectangle(width, height):
    """Eight evenly spaced points around it, from a corner."""
    corners = np.array([0, width, width + 1j * height, 1j * height, 0])
    travelled = np.cumsum([0, width, height, width, height])
    points = np.interp(np.arange(8) / 8 * travelled[-1], travelled, corners)
    return np.column_stack([points.real, points.imag])


def stretching(*sides):
    """The squared elastic distance of two polygons whose sides have the same directions, and these lengths."""
    return sum((np.sqrt(one) - np.sqrt(other)) ** 2 for one, other in sides)


@pytest.mark.parametrize(
    ("outline", "partner", "squared_distance"),
    [
        pytest.param(rectangle(8, 8), rectangle(8, 8) + np.array([3, -5]), 0, id="moved"),
        pytest.param(rectangle(12, 4), np.roll(rectangle(12, 4), 3, axis=0), 0, id="begun elsewhere"),
        pytest.param(rectangle(4, 4), rectangle(9, 9), 4 * stretching((4, 9)), id="enlarged"),
        pytest.param(rectangle(8, 8), rectangle(12, 4), 2 * stretching((8, 12), (8, 4)), id="stretched"),
        pytest.param(rectangle(12, 4), rectangle(4, 12), 4 * stretching((12, 4)), id="turned"),
    ],
)
def test_an_outline_costs_its_squared_elastic_distance_per_cell_perimeter(
    monkeypatch, photo, outline, partner, squared_distance
):
    outlines = cycle([outline, partner])  # on one thread, a picture's superpixels are traced and then their partners
    monkeypatch.setattr(_native.superpixels, "outlines", lambda labels, out: np.copyto(out, next(outlines)))
    options = {"em_iqm": {"points": 8, "patch": 48, "grid": 3, "warp_slope": 3}}
    result = fvvqa.score(reference=photo, distorted=photo.copy(), metrics=["em_iqm"], options=options, threads=1)
    perimeter = 4 * 48 / 3 / 2  # outlines are traced at half size
    assert result.scores["em_iqm"] == pytest.approx(squared_distance / perimeter, rel=1e-4, abs=1e-6)


def test_a_freer_warp_fits_the_outlines_of_a_real_picture_better(scene):
    bent = warped(scene, 2)
    rigid, default, free = (fvvqa.em_iqm(scene, bent, curve_points=16, warp_slope=slope) for slope in (1, 2, 6))
    assert 0.95 * rigid > default > free


def test_an_outline_without_a_partner_costs_the_penalty():
    black, white = (np.full((96, 96), level, np.uint8) for level in (0, 255))
    values = scored(black, white, points=8, grid=2, penalty=3).frames[0]["metrics"]
    assert values == {"em_iqm": 3, "em_iqm_sum": 3 * 8 * 2**2, "em_iqm_matched": 0}


def test_the_encoding_of_a_picture_does_not_change_its_score(photo, damaged):
    def score(planes, **encoding):
        yuv = (as_bytes(rgb2ycbcr(picture)).transpose(2, 0, 1) for picture in (photo, damaged))
        return fvvqa.em_iqm(*(fvvqa.Frame.from_planes(*planes(picture), **encoding) for picture in yuv))

    expected = score(lambda yuv: yuv)
    assert score(lambda yuv: yuv.astype(np.uint16) << 2, bits=10) == expected
    assert score(lambda yuv: (yuv[0], *yuv[1:, ::2, ::2])) == pytest.approx(expected, rel=0.1)
    assert fvvqa.em_iqm(photo, damaged) == pytest.approx(expected, rel=0.01)
    assert fvvqa.em_iqm(photo / 255, damaged / 255) == pytest.approx(expected, rel=0.1)


def test_a_grey_picture_scores_as_its_rgb(photo, damaged):
    greys = photo[..., 1], damaged[..., 1]
    assert fvvqa.em_iqm(*greys) == fvvqa.em_iqm(*(np.dstack([grey] * 3) for grey in greys))


@pytest.mark.parametrize("shape", [(1, 1), (2, 300), (47, 47)])
def test_a_tiny_picture_gets_a_score_and_a_warning(rng, shape):
    result = scored(*rng.integers(0, 256, (2, *shape), np.uint8))
    assert 0 <= result.scores["em_iqm"] <= 1
    assert "smaller than a patch" in result.warnings[0]


def test_a_flat_reference_gets_a_score_and_a_warning():
    flat = np.full((64, 64), 90, np.uint8)
    result = scored(flat, flat + 1)
    assert result.scores["em_iqm"] == 0
    assert "flat" in result.warnings[0]


@pytest.mark.parametrize(
    "options",
    [
        {"points": 2, "patch": 17, "grid": 7, "compactness": 0.01, "curve_points": 4, "warp_slope": 1, "search": 8},
        {"points": 8, "patch": 128, "grid": 2, "noise": 0.01, "curve_points": 64, "warp_slope": 6, "search": 512},
    ],
)
def test_extreme_options_give_a_score(photo, damaged, options):
    assert 0 < fvvqa.em_iqm(photo, damaged, **options) <= 1
    assert fvvqa.em_iqm(photo, photo, **options) == 0


def test_it_agrees_with_the_ratings_of_the_synthesized_views(data):
    folder = data / "ivc_dibr"
    rows = list(csv.DictReader((folder / "manifest.csv").read_text().splitlines()))
    scores = np.array([fvvqa.em_iqm(folder / row["reference"], folder / row["distorted"]) for row in rows])
    dmos, scenes = np.array([float(row["dmos"]) for row in rows]), np.array([row["scene"] for row in rows])

    def logistic(x, height, slope, middle, base):
        return base + height / (1 + np.exp(slope * (x - middle)))

    standard = stats.zscore(scores)
    fitted, _ = optimize.curve_fit(logistic, standard, dmos, [2, 1, 0, 2], maxfev=20_000)
    assert stats.pearsonr(logistic(standard, *fitted), dmos)[0] >= 0.7
    for views in scenes != "", scenes == "book_arrival", scenes == "lovebird1":
        assert stats.spearmanr(scores[views], dmos[views])[0] <= -0.6
