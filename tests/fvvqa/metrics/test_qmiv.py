"""QMIV's metrics and options as `score` has them. `cli/test_qmiv_output.py` holds them against QMIV's own output."""

import numpy as np
import pytest
from skimage.metrics import structural_similarity

import fvvqa
from fvvqa import Frame, InputError
from fvvqa.metrics.framework import row_bands

SSIMS = ["qmiv_ssim", "ms_ssim", "iv_ssim", "iv_ms_ssim"]
MASKED = ["mse", "psnr", "ws_psnr", "iv_psnr"]


def pair(rng, shape=(70, 90), bits=8, factors=(2, 2)):
    shapes = [shape, *[tuple(-(-side // factor) for side, factor in zip(shape, factors, strict=True))] * 2]
    peak, dtype = 2**bits - 1, np.uint8 if bits == 8 else np.uint16
    clean = [rng.integers(0, peak + 1, each) for each in shapes]
    noisy = [np.clip(plane + rng.normal(1, peak / 9, plane.shape), 0, peak) for plane in clean]
    return [Frame.from_planes(*(plane.astype(dtype) for plane in planes), bits=bits) for planes in (clean, noisy)]


def values(a, b, names, options=(), **keywords):
    chosen = {name: dict(options) for name in names}
    return fvvqa.score(reference=a, distorted=b, metrics=names, options=chosen, **keywords).frames[0]["metrics"]


def test_the_regular_gaussian_mode_at_every_pixel_is_scikit_images_ssim(rng):
    a, b = pair(rng, factors=(1, 1))
    found = values(a, b, ["qmiv_ssim"], {"mode": "regular_gaussian_flt", "stride": 1})
    expected = [
        structural_similarity(x, z, gaussian_weights=True, use_sample_covariance=False)
        for x, z in zip(a.planes, b.planes, strict=True)
    ]
    assert list(found.values()) == pytest.approx([*expected, np.average(expected, weights=[4, 1, 1])], abs=1e-6)


@pytest.mark.parametrize(
    ("border", "padding"), [("nearest", "edge"), ("reflect", "symmetric"), ("mirror", "reflect"), ("zero", "constant")]
)
def test_a_border_scores_like_a_padded_picture(rng, border, padding):
    a, b = (frame.luma for frame in pair(rng))
    how = {"mode": "regular_averaged", "stride": 3}
    padded = fvvqa.qmiv_ssim(np.pad(a, 5, padding), np.pad(b, 5, padding), **how)
    assert fvvqa.qmiv_ssim(a, b, border=border, **how) == padded


@pytest.mark.parametrize(("side", "exponent"), [(63, 1), (64, 0.8644), (128, 0.476), (256, 0.2726), (1025, 0.1333)])
def test_between_flat_pictures_ms_ssim_is_the_coarsest_scales_luminance_factor(side, exponent):
    a, b = (np.full((side, 1030), level, np.uint8) for level in (40, 120))
    luminance = (2 * 40 * 120 + 2.55**2) / (40**2 + 120**2 + 2.55**2)
    assert fvvqa.ms_ssim(a, b) == pytest.approx(luminance**exponent, abs=1e-12)


def test_ms_ssim_of_a_negative_is_0(rng):
    a = pair(rng)[0].luma
    assert fvvqa.ms_ssim(a, 255 - a) == 0


@pytest.mark.parametrize("factors", [(2, 2), (1, 2), (4, 4)])
def test_subsampled_chroma_scores_like_repeated_chroma(rng, factors):
    a, b = pair(rng, (131, 133), 10, factors)
    full = [frame.with_chroma(frame.luma.shape) for frame in (a, b)]
    assert values(a, b, SSIMS) == values(*full, SSIMS)


@pytest.mark.parametrize(
    "options", [{}, {"window_size": 12, "stride": 5}, {"mode": "regular_averaged", "border": "zero"}]
)
def test_without_a_search_the_iv_metrics_are_the_plain_ones(rng, options):
    a, b = pair(rng)
    found = values(a, b, SSIMS[2:], options | {"search_range": 0, "unnoticeable": 0})
    plain = values(a, b, SSIMS[:2], options)
    assert list(found.values()) == pytest.approx([plain["qmiv_ssim_combined"], plain["ms_ssim_combined"]], abs=1e-13)


@pytest.mark.parametrize(
    "options",
    [{}, {"window_size": 64, "stride": 63}, {"mode": "regular_gaussian_int", "stride": 7, "border": "mirror"}],
)
def test_bands_and_threads_change_no_value(rng, monkeypatch, options):
    a, b = pair(rng, (321, 65) if "window_size" in options else (321, 130))
    names = SSIMS[::2] if "window_size" in options else SSIMS
    whole = values(a, b, names, options, threads=1)
    monkeypatch.setattr(row_bands, "_LARGEST_WHOLE", 0)
    monkeypatch.setattr(row_bands.row_bands, "__defaults__", (1,))
    monkeypatch.setattr("fvvqa.metrics.immersive.matching._BAND", 1)
    assert len(row_bands.row_bands(a.luma.shape)) == 3
    assert values(a, b, names, options, threads=3) == whole


def test_a_metric_scores_the_same_in_any_company(rng):
    a, b = pair(rng, bits=10)
    names = [*SSIMS, *MASKED]
    alone = {key: value for name in names for key, value in values(a, b, [name]).items()}
    assert values(a, b, names) == alone


def test_floats_score_like_the_levels_that_they_hold(rng):
    a, b = (frame.luma for frame in pair(rng))
    assert fvvqa.qmiv_ssim(a / 255, b / 255) == pytest.approx(fvvqa.qmiv_ssim(a, b), abs=1e-12)
    for metric in (fvvqa.ms_ssim, fvvqa.iv_ms_ssim):  # halving rounds the levels, and not the floats
        assert metric(a / 255, b / 255) == pytest.approx(metric(a, b), abs=1e-3)


def test_weights_make_the_score_a_mean_of_the_planes_and_say_so():
    a, b = (Frame.from_planes(*(np.full((8, 8), n, np.uint8) for n in each)) for each in [(9, 9, 9), (10, 11, 13)])
    assert (fvvqa.mse(a, b), fvvqa.mse(a, b, weights="6:1:1")) == (1, (6 + 4 + 16) / 8)
    result = fvvqa.score(reference=a, distorted=b, metrics="psnr", options={"psnr": {"weights": "6:1:1"}})
    assert result.scores["psnr"] == pytest.approx(
        np.average(10 * np.log10(255**2 / np.array([1, 4, 16])), 0, [6, 1, 1])
    )
    assert result.settings["metrics"]["psnr"]["plane"] == "combined"


@pytest.mark.parametrize(
    ("matrix", "green"), [("bt601", 38470), ("bt709", 46871), ("bt2020", 44434), ("smpte240m", 45941)]
)
def test_qmivs_conversion_is_in_full_range_with_16_bit_coefficients(matrix, green):
    black, lit = np.zeros((2, 1, 1, 3), np.uint16)
    lit[..., 1] = 65535
    luma = fvvqa.mse(black, lit, conversion=matrix, data_range=65535) ** 0.5
    assert luma == (green * 65535 + 2**15) >> 16


def test_planes_of_rgb_come_by_the_tags_unless_a_conversion_is_named():
    a, b = (Frame.from_planes(*(np.full((2, 2), n, np.uint8) for n in (y, 128, 128))) for y in (16, 235))
    assert (fvvqa.mse(a, b, planes="rgb"), fvvqa.mse(a, b, planes="rgb", conversion="bt709")) == (255**2, 219**2)


def test_a_graded_mask_weights_errors_and_divides_by_the_pixels_above_0():
    a, b = np.array([[[50, 50, 50]], [[52, 54, 250]]], np.uint8)
    for mask in (np.array([[255, 51, 0]], np.uint8), np.array([[1, 0.2, 0]])):
        assert fvvqa.mse(a, b, mask=mask, mask_kind="graded") == pytest.approx((4 + 16 / 5) / 2)
        assert fvvqa.mse(a, b, mask=mask) == 4


def test_a_full_graded_mask_changes_no_value(rng):
    a, b = pair(rng)
    masked = values(a, b, MASKED, mask=np.full(a.luma.shape, 255, np.uint8), mask_kind="graded")
    assert masked == pytest.approx(values(a, b, MASKED), rel=1e-12)


def test_a_graded_mask_that_never_reaches_its_peak_is_warned_of(rng):
    a, b = pair(rng)
    mask = np.ones(a.luma.shape, np.uint8)
    (warning,) = fvvqa.score(reference=a, distorted=b, mask=mask, mask_kind="graded", metrics="psnr").warnings
    assert "stays below 255" in warning


def test_one_flag_sets_each_projection_and_an_option_goes_before_it(rng):
    a, b = pair(rng)
    names, own = ["psnr", "ws_psnr", "iv_psnr", "iv_ssim"], {"iv_ssim": {"projection": "perspective"}}
    result = fvvqa.score(reference=a, distorted=b, metrics=names, options=own, projection="equirectangular")
    assert result.scores["iv_psnr"] == fvvqa.iv_psnr(a, b, projection="equirectangular") != fvvqa.iv_psnr(a, b)
    assert result.scores["iv_ssim"] == fvvqa.iv_ssim(a, b)
    with fvvqa.Scorer(names, projection="perspective") as scorer:
        scorer.push(reference=a, distorted=b)
        assert scorer.finish().scores["ws_psnr"] == pytest.approx(result.scores["psnr"])


def test_an_error_near_a_pole_is_raised_to_1_unless_least_error_is_0():
    a, b = np.zeros((2, 90, 4), np.uint8)
    b[0, 0] = 1
    weights = np.cos((np.arange(90) - 44.5) * np.pi / 90)
    gain = fvvqa.ws_psnr(a, b, least_error=0) - fvvqa.ws_psnr(a, b)
    assert gain == pytest.approx(-10 * np.log10(weights[0] / weights.mean()))


@pytest.mark.parametrize(
    ("name", "keywords", "message"),
    [
        ("qmiv_ssim", {"mode": "block_gaussian_int", "window_size": 12}, "8 or 16"),
        ("qmiv_ssim", {"mode": "regular_averaged", "window_size": 16}, "is 11"),
        ("iv_ssim", {"border": "zero"}, "only a regular mode"),
        ("iv_ssim", {"stride": 9}, "skip pixels"),
        ("ms_ssim", {"window_size": 36}, "does not fit 35"),
        ("iv_ms_ssim", {"projection": "equirectangular"}, "none of the metrics has one"),
        ("ssim", {"mask": np.ones((70, 90)), "mask_kind": "graded"}, "cannot take a graded mask"),
        ("psnr", {"mask": np.full((70, 90), 2.0), "mask_kind": "graded"}, "from 0 to 1"),
    ],
)
def test_settings_that_do_not_fit_are_refused(rng, name, keywords, message):
    with pytest.raises(InputError, match=message):
        getattr(fvvqa, name)(*pair(rng), **keywords)
