import csv
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import fvvqa
from fvvqa import Frame
from fvvqa.metrics.framework import row_bands

METRICS = {"psnr_rgb": fvvqa.psnr_rgb, "ssim_rgb": fvvqa.ssim_rgb}
WANG = {"channel_axis": 2, "gaussian_weights": True, "use_sample_covariance": False, "data_range": 255}


def zero_padded_ssim(a, b, kept=True):
    """At each pixel, from SciPy's filters. Pixels that are not kept have no weight in a window."""
    weight = np.pad(np.broadcast_to(kept, a.shape[:2]), 5, constant_values=True)[..., None].astype(float)
    x, y = (np.pad(picture.astype(float), ((5, 5), (5, 5), (0, 0))) for picture in (a, b))

    def mean(samples):
        sums, weights = (gaussian_filter(each, (1.5, 1.5, 0), radius=5) for each in (samples * weight, weight))
        return (sums / np.maximum(weights, 1e-30))[5:-5, 5:-5]

    squares, product = mean(x) ** 2 + mean(y) ** 2, mean(x) * mean(y)
    structure = (2 * (mean(x * y) - product) + 7.65**2) / (mean(x * x + y * y) - squares + 7.65**2)
    return np.mean((2 * product + 2.55**2) / (squares + 2.55**2) * structure, axis=2)


def map_of(name, reference, distorted, **options):
    maps = []
    fvvqa.score(reference=reference, distorted=distorted, metrics=name, options={name: options}, maps=maps.append)
    return maps[0][name]


def test_they_equal_scikit_image(photo, damaged):
    assert fvvqa.psnr_rgb(photo, damaged) == pytest.approx(peak_signal_noise_ratio(photo, damaged), abs=1e-9)
    assert fvvqa.ssim_rgb(photo, damaged) == pytest.approx(structural_similarity(photo, damaged, **WANG), abs=1e-6)


def test_they_equal_an_independent_implementation_on_tid2013(data):
    rows = list(csv.DictReader((data / "tid/expected.csv").read_text().splitlines()))
    assert rows
    for row in rows:
        pair = [data / f"tid/{row['name']}_{role}.png" for role in ("reference", "distorted")]
        ours = fvvqa.psnr_rgb(*pair), fvvqa.ssim_rgb(*pair), fvvqa.ssim_rgb(*pair, border="zero")
        assert_allclose(ours, [float(row[name]) for name in ("psnr_rgb", "ssim_rgb", "ssim_rgb_zero")], 0, 2e-5)


def test_an_error_in_one_channel_is_spread_over_three():
    grey = np.full((20, 20, 3), 100, np.uint8)
    assert fvvqa.psnr_rgb(grey, grey + np.uint8([0, 0, 9])) == pytest.approx(10 * math.log10(255**2 / 27))
    assert_allclose(map_of("psnr_rgb", grey, grey + np.uint8([0, 0, 9])), math.sqrt(27), rtol=1e-6)


def test_zero_borders_keep_every_pixel_in_the_score_and_the_map(photo, damaged):
    expected = zero_padded_ssim(photo, damaged)
    assert fvvqa.ssim_rgb(photo, damaged, border="zero") == pytest.approx(expected.mean(), abs=1e-6)
    assert_allclose(map_of("ssim_rgb", photo, damaged, border="zero"), 1 - expected, atol=2e-4)
    assert_allclose(map_of("ssim_rgb", photo, damaged), np.pad(1 - expected[5:-5, 5:-5], 5), atol=2e-4)


def test_a_mask_leaves_pixels_out_of_the_mean_and_of_the_windows(photo, damaged):
    kept = np.add.outer(np.arange(160), np.arange(240)) % 90 < 50
    windows = zero_padded_ssim(photo, damaged, kept)
    inner = (slice(5, -5),) * 2
    assert fvvqa.psnr_rgb(photo, damaged, mask=kept) == pytest.approx(
        peak_signal_noise_ratio(photo[kept], damaged[kept])
    )
    assert fvvqa.ssim_rgb(photo, damaged, mask=kept, border="zero") == pytest.approx(windows[kept].mean(), abs=1e-5)
    assert fvvqa.ssim_rgb(photo, damaged, mask=kept) == pytest.approx(windows[inner][kept[inner]].mean(), abs=1e-5)


@pytest.mark.parametrize("metric", METRICS.values(), ids=METRICS)
def test_layout_type_and_opaque_alpha_change_nothing(metric, photo, damaged):
    forms = [
        lambda a: a.transpose(2, 0, 1).copy()[None] / np.float32(255),
        lambda a: a[..., ::-1].copy()[..., ::-1],
        lambda a: np.dstack([a, np.full(a.shape[:2], 255, np.uint8)]),
        np.asfortranarray,
    ]
    for form in forms:
        assert metric(form(photo), form(damaged)) == metric(form(photo), damaged) == metric(photo, damaged)
    deep = metric(photo * np.uint16(257), damaged * np.uint16(257), data_range=65535)
    assert deep == pytest.approx(metric(photo, damaged), abs=1e-6)


def test_floats_between_the_levels_are_not_rounded(photo):
    truth = photo / 255 * 0.9
    assert fvvqa.psnr_rgb(truth, truth + 0.001) == pytest.approx(60, abs=1e-3)


def test_grey_counts_as_three_equal_channels(photo, damaged):
    grey = damaged[..., 1]
    assert fvvqa.psnr_rgb(photo, grey) == pytest.approx(peak_signal_noise_ratio(photo, np.dstack([grey] * 3)))
    assert fvvqa.ssim_rgb(photo[..., 1], grey) == pytest.approx(fvvqa.ssim(photo[..., 1], grey))


@pytest.mark.parametrize(("matrix", "red", "blue"), [("bt709", 0.2126, 0.0722), (None, 0.299, 0.114)])
def test_yuv_becomes_rgb_by_its_matrix_or_with_a_warning_by_bt601(matrix, red, blue):
    grey, reddish = (
        Frame.from_planes(
            np.full((16, 16), 120, np.uint8),
            *np.uint8([128, cr])[:, None, None] + np.zeros((8, 8), "u1"),
            matrix=matrix,
        )
        for cr in (128, 138)
    )
    error_of_red = 10 / 224 * 2 * (1 - red)
    error_of_green = error_of_red * red / (1 - red - blue)
    result = fvvqa.score(reference=grey, distorted=reddish, metrics="psnr_rgb")
    assert result.scores["psnr_rgb"] == pytest.approx(
        -10 * math.log10((error_of_red**2 + error_of_green**2) / 3), abs=1e-4
    )
    assert any("--matrix" in warning for warning in result.warnings) == (matrix is None)


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize(("name", "options"), [("psnr_rgb", {}), ("ssim_rgb", {}), ("ssim_rgb", {"border": "zero"})])
def test_bands_on_several_threads_give_the_score_and_map_of_the_whole(rng, monkeypatch, name, options, masked):
    shapes = (451, 30), (226, 15), (226, 15)
    a, b = (Frame.from_planes(*(rng.integers(90, 150, shape, np.uint8) for shape in shapes)) for _ in range(2))
    mask = rng.random(shapes[0]) < 0.7 if masked else None
    score, damage = METRICS[name](a, b, mask=mask, **options), map_of(name, a, b, **options)
    monkeypatch.setattr(row_bands, "_LARGEST_WHOLE", 0)
    monkeypatch.setattr(row_bands, "_PIXELS", 0)
    assert METRICS[name](a, b, mask=mask, threads=3, **options) == pytest.approx(score, abs=1e-6)
    assert_allclose(map_of(name, a, b, **options), damage, atol=1e-5)
