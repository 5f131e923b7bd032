import csv
from functools import cache

import numpy as np
import pytest
from PIL import Image

import fvvcore
import fvvqa
from fvvcore import reference as twins
from fvvqa import Frame, InputError
from tests.fvvqa.metrics.test_niqsv import pattern, stretched_left, striped_right

ALL = ["mp_psnr", "mp_psnr_reduced", "mw_psnr", "mw_psnr_reduced"]


def scores(reference, distorted, **arguments):
    return list(fvvqa.score(reference=reference, distorted=distorted, metrics=ALL, **arguments).scores.values())


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        (stretched_left(), [32.053452, 28.014861, 25.258351, 23.183807]),
        (striped_right(), [33.327156, 32.489490, 28.136416, 29.580967]),
    ],
)
def test_the_worked_examples_of_the_specification(view, expected):
    assert scores(pattern(*view.shape[:2]), view) == pytest.approx(expected, abs=1e-6)


def test_the_rated_views_score_as_expected(data):
    rows = list(csv.DictReader((data / "ivc_dibr/expected.csv").read_text().splitlines()))
    assert len(rows) == 56
    read = cache(lambda name: np.array(Image.open(data / "ivc_dibr/original" / name).convert("RGB")))
    for row in rows:
        view = data / "ivc_dibr" / row["distorted"]
        found = scores(read(f"{view.stem[:-3]}.png"), view)
        assert found == pytest.approx([float(row[name]) for name in ALL], abs=5.01e-7), view.name


def test_sixteen_bits_and_floats_of_the_same_picture_score_the_same(photo, damaged):
    a, b = photo[..., 1], damaged[..., 1]
    expected = scores(a, b)
    assert scores(a * np.uint16(257), b * np.uint16(257), data_range=65535) == pytest.approx(expected, abs=1e-9)
    assert scores(a / 510 + 0.25, b / 510 + 0.25) == pytest.approx(np.add(expected, 20 * np.log10(2)), abs=1e-4)


def test_only_the_full_scores_see_an_offset_in_brightness(photo):
    grey = photo[..., 1] // 2
    same, brighter = scores(grey, grey), scores(grey, grey + 20)
    assert same[1::2] == brighter[1::2]
    assert min(same[0] - brighter[0], same[2] - brighter[2]) > 5


def test_chroma_counts_for_nothing(photo, damaged):
    a, b = photo[..., 1], damaged[..., 1]
    assert scores(Frame.from_planes(a, a, a), Frame.from_planes(b, b[::-1], a)) == scores(a, b)


def test_a_single_pixel_has_an_error_of_1_in_every_detail():
    found = scores(np.array([[10]], np.uint8), np.array([[18]], np.uint8))
    assert found == pytest.approx(10 * np.log10(255**2 / np.array([64 ** (1 / 6), 1, (21 + 64) / 22, 1])))


@pytest.mark.parametrize(("height", "warned"), [(16, ALL), (17, ALL[2:]), (64, ALL[2:]), (65, [])])
def test_a_picture_that_runs_out_before_the_last_level_is_warned_of(photo, height, warned):
    warnings = fvvqa.score(reference=photo[:height], distorted=photo[:height], metrics=ALL).warnings
    assert [name for name in ALL if any(f"levels of {name}:" in warning for warning in warnings)] == warned


def test_the_options_choose_the_bands(photo, damaged):
    a, b = photo[..., 1], damaged[..., 1]
    pyramid = np.divide(*twins.pyramid_errors(a, b, side=3, levels=4))
    wavelet = np.divide(*twins.wavelet_errors(a, b, levels=3))
    options = [{"side": 3, "levels": 4}, {"side": 3, "levels": 4, "skip": 1}, {"levels": 3}, {"levels": 3, "skip": 2}]
    errors = np.array([pyramid.prod() ** (1 / 5), pyramid[1:4].mean(), wavelet.mean(), wavelet[6:8].mean()])
    assert scores(a, b, options=dict(zip(ALL, options, strict=True))) == pytest.approx(10 * np.log10(255**2 / errors))


@pytest.mark.parametrize("metric", [fvvqa.mp_psnr_reduced, fvvqa.mw_psnr_reduced])
def test_skipping_every_level_is_refused(photo, metric):
    with pytest.raises(InputError, match="leaves none of the 2 levels"):
        metric(photo, photo, levels=2)


def test_both_wavelet_scores_come_from_one_decomposition(photo, damaged, monkeypatch):
    calls, errors = [], fvvcore.wavelet_errors
    monkeypatch.setattr(fvvcore, "wavelet_errors", lambda *args, **kwargs: calls.append(1) or errors(*args, **kwargs))
    scores(photo, damaged)
    assert len(calls) == 1
