import csv

import numpy as np
import pytest
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

import fvvqa
from tests.fvvqa.files import grey


def scikit_ssim(a, b, peak=255):
    return structural_similarity(a, b, gaussian_weights=True, use_sample_covariance=False, data_range=peak)


def test_both_equal_scikit_image_on_a_photograph(photo, damaged):
    a, b = grey(photo), grey(damaged)
    assert fvvqa.psnr(photo, damaged) == pytest.approx(peak_signal_noise_ratio(a, b, data_range=255), abs=1e-9)
    assert fvvqa.ssim(photo, damaged) == pytest.approx(scikit_ssim(a, b), abs=1e-6)


@pytest.mark.parametrize(("dtype", "peak"), [(np.uint16, 1023), (np.uint16, 65535), (np.float64, 1), (np.int32, 4000)])
def test_both_equal_scikit_image_at_other_depths(photo, damaged, dtype, peak):
    a, b = ((picture.mean(axis=2) * peak / 255).astype(dtype) for picture in (photo, damaged))
    assert fvvqa.psnr(a, b, data_range=peak) == pytest.approx(peak_signal_noise_ratio(a, b, data_range=peak), abs=1e-5)
    assert fvvqa.ssim(a, b, data_range=peak) == pytest.approx(scikit_ssim(a, b, peak), abs=1e-6)


def test_identical_pictures_score_finitely_and_cap_gives_libvmafs_ceiling(photo):
    assert fvvqa.psnr(photo, photo) == pytest.approx(10 * np.log10(255**2 * 160 * 240))
    assert fvvqa.psnr(photo, photo, cap=60) == 60
    assert fvvqa.ssim(photo, photo) == 1


def test_ssim_equals_scikit_image_on_the_rated_views(data):
    for row in csv.DictReader((data / "ivc_dibr/manifest.csv").read_text().splitlines()):
        paths = [data / "ivc_dibr" / row[role] for role in ("reference", "distorted")]
        expected = scikit_ssim(*(grey(np.array(Image.open(path).convert("RGB"))) for path in paths))
        assert fvvqa.ssim(*paths) == pytest.approx(expected, abs=1e-5), row["distorted"]


@pytest.mark.parametrize("pair", ["160x90_yuv420p", "480x270_yuv420p10le"])
def test_psnr_equals_qmiv_to_its_last_digit(data, pair):
    table = csv.DictReader((data / "video/expected_qmiv.csv").read_text().splitlines())
    expected = [row for row in table if row["pair"] == pair]
    result = fvvqa.score(reference=data / f"video/ref_{pair}.yuv", distorted=data / f"video/dis_{pair}.yuv")
    for name in ("psnr_y", "psnr_cb", "psnr_cr"):
        found = [frame["metrics"][name] for frame in result.frames] + [result.pooled_metrics[name]["mean"]]
        assert found == pytest.approx([float(row[name]) for row in expected], abs=6e-7)
    assert result.scores["psnr"] == result.pooled_metrics["psnr_y"]["mean"]


def test_a_grey_frame_in_an_rgb_sequence_has_neutral_chroma_beside_subsampled_video(photo):
    grey, tinted = photo[..., 0], np.full((80, 120), 138, np.uint8)
    video = [fvvqa.Frame.from_planes(grey, tinted, tinted)] * 2
    result = fvvqa.score(reference=video, distorted=[photo, grey], metrics="psnr")
    assert result.frames[1]["metrics"]["psnr_cb"] == pytest.approx(20 * np.log10(255 / 10))
