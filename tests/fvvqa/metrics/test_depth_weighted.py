import numpy as np
import pytest
from skimage.metrics import structural_similarity

import fvvqa

SHAPE = 40, 60
GREY = np.full(SHAPE, 100, np.uint8)
THIRDS = np.repeat([[1000, 2000, 4000]], 20, axis=1).repeat(40, axis=0).astype(np.float32)  # weights 1, 1/2, 0
RAMP = {"zn": 1500, "zf": 2500}
METRICS = [fvvqa.depth_psnr, fvvqa.depth_ssim]


def decibels(error):
    return 10 * np.log10(255**2 / error)


def options_in_force(**arguments):
    result = fvvqa.score(reference=GREY, distorted=GREY, metrics="depth_psnr", **arguments)
    options = result.settings["metrics"]["depth_psnr"]["options"]
    return (options["zn"], options["zf"]), result.warnings


def ssim_map(a, b):
    return structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False, full=True)[1][5:-5, 5:-5]


def test_a_camera_gives_the_worked_thresholds():
    thresholds, warnings = options_in_force(depth=THIRDS, camera=(1000, 50))
    assert thresholds == pytest.approx((2186.63, 3112.67), abs=0.005)
    assert not warnings


@pytest.mark.parametrize("dtype", [np.float32, np.uint16])
def test_without_a_camera_they_are_percentiles_of_the_known_depth_with_a_warning(rng, dtype):
    depth = rng.uniform(500, 9000, SHAPE).astype(dtype)
    depth[:5] = 0
    thresholds, warnings = options_in_force(depth=depth, depth_kind="metric")
    assert thresholds == pytest.approx(np.percentile(depth[5:].astype(float), [10, 90]))
    assert "percentiles" in warnings[0]


def test_percentiles_of_codes_are_taken_in_distance_if_it_is_known(rng):
    codes = rng.integers(0, 256, SHAPE, np.uint8)
    z = 1 / (codes / 255 * (1 / 1000 - 1 / 8000) + 1 / 8000)
    assert options_in_force(depth=codes, z_range=(1000, 8000))[0] == pytest.approx(np.percentile(z, [10, 90]))
    assert options_in_force(depth=codes)[0] == pytest.approx(np.percentile(codes, [90, 10]))


def test_a_still_scores_its_weighted_error():
    distorted = GREY + np.repeat([[2, 8, 50]], 20, axis=1).astype(np.uint8)
    result = fvvqa.score(reference=GREY, distorted=distorted, depth=THIRDS, options={"depth_psnr": RAMP})
    assert result.scores["depth_psnr"] == pytest.approx(decibels((2**2 + 8**2 / 2) / 1.5))
    assert "depth_psnr_temporal" not in result.frames[0]["metrics"]


def test_depth_ssim_is_the_weighted_mean_of_scikit_images_map(photo, damaged):
    a, b = photo[:40, :60, 0], damaged[:40, :60, 0]
    weights = np.clip((THIRDS - 2500) / -1000, 0, 1)[5:-5, 5:-5]
    assert fvvqa.depth_ssim(a, b, THIRDS, **RAMP) == pytest.approx(
        np.average(ssim_map(a, b), weights=weights), abs=1e-6
    )


@pytest.mark.parametrize("metric", METRICS)
def test_the_three_kinds_of_depth_agree(rng, photo, damaged, metric):
    codes = rng.integers(0, 65536, photo.shape[:2], np.uint16)
    z = 1 / (codes / 65535 * (1 / 1000 - 1 / 8000) + 1 / 8000)
    expected = metric(photo, damaged, z, camera=(1000, 50))
    assert metric(photo, damaged, codes, camera=(1000, 50), z_range=(1000, 8000)) == pytest.approx(expected, abs=1e-5)
    assert metric(photo, damaged, 5e4 / z, camera=(1000, 50), depth_kind="disparity") == pytest.approx(
        expected, abs=1e-5
    )


def test_without_a_range_weights_are_linear_in_the_codes():
    codes = np.repeat([[250, 125, 10]], 20, axis=1).repeat(40, axis=0).astype(np.uint8)
    distorted = GREY + np.repeat([[2, 8, 50]], 20, axis=1).astype(np.uint8)
    assert fvvqa.depth_psnr(GREY, distorted, codes, zn=200, zf=100) == pytest.approx(decibels((4 + 64 / 4) / 1.25))


@pytest.mark.parametrize("unknown", [np.nan, np.inf, 0])
def test_unknown_depth_has_no_weight(unknown):
    depth = np.where(THIRDS == 1000, THIRDS, unknown)
    distorted = GREY + np.where(THIRDS == 1000, 3, 90).astype(np.uint8)
    assert fvvqa.depth_psnr(GREY, distorted, depth, **RAMP) == pytest.approx(decibels(9))


def test_if_no_pixel_has_weight_the_plain_metric_is_used_with_a_warning(photo, damaged):
    result = fvvqa.score(reference=photo, distorted=damaged, depth=np.full(photo.shape[:2], 9e3), camera=(1000, 50))
    assert result.scores["depth_psnr"] == pytest.approx(result.scores["psnr"], abs=1e-5)
    assert result.scores["depth_ssim"] == pytest.approx(result.scores["ssim"], abs=1e-6)
    assert "no pixel" in result.warnings[0]


@pytest.mark.parametrize("flat", [np.uint8(0), np.uint8(77), np.float32(3.5)])
def test_flat_depth_gives_the_plain_metric(photo, damaged, flat):
    depth = np.full(photo.shape[:2], flat)
    assert fvvqa.depth_psnr(photo, damaged, depth) == pytest.approx(fvvqa.psnr(photo, damaged), abs=1e-5)


@pytest.mark.parametrize("metric", METRICS)
def test_an_error_on_a_near_object_costs_more_than_the_same_error_far_away(metric):
    near, far = GREY.copy(), GREY.copy()
    near[15:25, 8:14] += 40
    far[15:25, 28:34] += 40
    assert metric(GREY, near, THIRDS, **RAMP) < metric(GREY, far, THIRDS, **RAMP)


@pytest.mark.parametrize("metric", METRICS)
def test_flicker_on_a_still_background_costs_more_than_a_steady_error_of_the_same_energy(rng, metric):
    error = rng.choice([-8, 8], SHAPE)
    steady = [(GREY + error).astype(np.uint8)] * 6
    flickering = [(GREY + error * (-1) ** t).astype(np.uint8) for t in range(6)]
    assert fvvqa.psnr([GREY] * 6, steady) == fvvqa.psnr([GREY] * 6, flickering)
    assert metric([GREY] * 6, flickering, THIRDS, **RAMP) < metric([GREY] * 6, steady, THIRDS, **RAMP)


def test_a_clip_scores_half_spatial_and_half_temporal():
    moved, flashed = GREY.copy(), GREY.copy()
    moved[:10] += 30  # true motion, which is no flicker
    flashed[:20] += 30
    options = {"depth_psnr": RAMP, "depth_ssim": RAMP}
    result = fvvqa.score(reference=[GREY, moved], distorted=[GREY, flashed], depth=THIRDS, options=options)
    first, second = (frame["metrics"] for frame in result.frames)
    assert (first["depth_psnr"], first["depth_ssim"], first["depth_psnr_flagged"]) == (60, 1, 0)
    assert second["depth_psnr_flagged"] == second["depth_ssim_flagged"] == 0.25
    assert second["depth_psnr_spatial"] == second["depth_psnr_temporal"] == pytest.approx(decibels(900 / 4))
    assert result.scores["depth_psnr"] == pytest.approx((60 + decibels(900 / 4)) / 2)
    loss = 1 - ssim_map(GREY, flashed)
    assert second["depth_ssim_temporal"] == pytest.approx(1 - loss[5:15].sum() / loss.size, abs=1e-6)
    assert second["depth_ssim"] == (second["depth_ssim_spatial"] + second["depth_ssim_temporal"]) / 2


@pytest.mark.parametrize(("change", "flagged"), [(20, 0), (21, 1)])
def test_the_motion_threshold_and_the_cap_scale_with_the_bit_depth(change, flagged):
    still, changed = (fvvqa.Frame.from_planes(np.full(SHAPE, 400 + c, np.uint16), bits=10) for c in (0, change))
    result = fvvqa.score(reference=[still] * 2, distorted=[still, changed], depth=THIRDS, metrics="depth_psnr")
    assert result.frames[0]["metrics"]["depth_psnr"] == 72
    assert result.frames[1]["metrics"]["depth_psnr_flagged"] == flagged


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"zn": 3000, "zf": 2000}, "less than"),
        ({"z_range": (9, 1)}, "NEAR below FAR"),
        ({"z_range": (1, 9)}, "--depth-kind inverse"),
        ({"camera": (1000, 0)}, "positive"),
        ({"depth_kind": "inverse", "camera": (1000, 50)}, "--z-range"),
        ({"depth_kind": "far"}, "unknown depth kind"),
    ],
)
def test_contradictory_geometry_is_refused(arguments, message):
    with pytest.raises(fvvqa.InputError, match=message):
        fvvqa.depth_psnr(GREY, GREY, THIRDS, **arguments)


def test_depth_in_metres_beside_a_baseline_in_millimetres_is_warned_of():
    assert "mm?" in options_in_force(depth=THIRDS / 1000, camera=(1000, 50))[1][0]


def test_a_sky_at_the_greatest_float_counts_as_one_at_infinity(rng, photo, damaged):
    depth = rng.uniform(1, 9, photo.shape[:2]).astype(np.float32)
    scores = []
    for sky in (np.finfo(np.float32).max, np.inf):
        depth[:60] = sky
        scores.append(fvvqa.depth_psnr(photo, damaged, depth))
    assert scores[0] == scores[1]


def test_a_gap_of_1_is_told_that_it_must_be_above_1():
    with pytest.raises(fvvqa.InputError, match="far_gap must be a number above 1, not 1"):
        fvvqa.depth_psnr(GREY, GREY, THIRDS, far_gap=1)
