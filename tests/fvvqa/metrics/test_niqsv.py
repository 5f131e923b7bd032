import csv

import numpy as np
import pytest
from skimage.color import rgb2ycbcr

import fvvqa


def pattern(height, width):
    y, x = np.indices((height, width))
    blue = 40 * ((x // 9 + y // 13) % 5) + (7 * x + y * y) % 31
    return np.dstack([(3 * x + 5 * y + x * y % 23) % 256, (x * x // 7 + 2 * y) % 256, blue]).astype(np.uint8)


def stretched_left():
    view = pattern(256, 384)
    view[100:120, 150:170] = 0
    view[:, :30] = view[:, 30:31]
    return view


def striped_right():
    view = pattern(203, 301)
    view[100:120, 150:170] = 0
    view[:, -25:] = (60 + 40 * (np.arange(203) // 4 % 2))[:, None, None]
    return view


@pytest.mark.parametrize(
    ("view", "expected"),
    [
        (stretched_left(), [21.161633, 17.463719, 17.484972, 17.881974, 0.004069, 28, 0, 2.395024]),
        (striped_right(), [21.207230, 17.453031, 17.479528, 18.203950, 0.006563, 22, 0.825864, 1.403314]),
    ],
)
def test_the_worked_examples_of_the_specification(view, expected):
    values = fvvqa.score(distorted=view, reference=pattern(*view.shape[:2])).frames[0]["metrics"]
    parts = [values[f"niqsv_plus{part}"] for part in ("_quality", "_holes", "_stretch_width", "_stretch_strength", "")]
    found = [values["psnr_y"], values["niqsv"], fvvqa.niqsv(view, border="zero"), *parts]
    assert found == pytest.approx(expected, abs=2e-6)


def test_the_rated_views_score_as_expected(data):
    rows = list(csv.DictReader((data / "ivc_dibr/expected.csv").read_text().splitlines()))
    assert len(rows) == 56
    for row in rows:
        view = data / "ivc_dibr" / row["distorted"]
        reference = data / "ivc_dibr/original" / f"{view.stem[:-3]}.png"
        scores = fvvqa.score(distorted=view, reference=reference, metrics="psnr,niqsv,niqsv_plus").scores
        assert scores == pytest.approx({name: float(row[name]) for name in scores}, abs=1e-5), view.name


def test_a_grey_picture_scores_as_its_rgb(photo):
    grey = photo[..., 1]
    assert fvvqa.score(distorted=grey).frames == fvvqa.score(distorted=np.dstack([grey] * 3)).frames


def test_subsampled_chroma_scores_as_repeated_chroma(rng):
    y, cb, cr = (rng.integers(16, 235, shape, np.uint8) for shape in [(33, 45), (17, 23), (17, 23)])
    repeated = [plane.repeat(2, 0).repeat(2, 1)[:33, :45] for plane in (cb, cr)]
    assert fvvqa.niqsv(fvvqa.Frame.from_planes(y, cb, cr)) == fvvqa.niqsv(fvvqa.Frame.from_planes(y, *repeated))


def test_deeper_samples_of_the_same_picture_score_the_same():
    planes = np.rint(rgb2ycbcr(striped_right())).astype(np.uint8).transpose(2, 0, 1)
    shallow = fvvqa.score(distorted=fvvqa.Frame.from_planes(*planes)).frames[0]["metrics"]
    deep = fvvqa.score(distorted=fvvqa.Frame.from_planes(*(p.astype(np.uint16) << 2 for p in planes), bits=10))
    assert shallow["niqsv_plus_holes"] > 0
    assert shallow["niqsv_plus_stretch_strength"] > 0
    assert deep.scores["niqsv"] == pytest.approx(shallow["niqsv"], abs=1e-5)
    assert deep.scores["niqsv_plus"] == pytest.approx(shallow["niqsv_plus"], abs=1e-6)


def test_full_range_yuv_is_mapped_to_limited_first(rng):
    planes = rng.integers(0, 256, (3, 40, 50))
    limited = np.floor([16.5 + planes[0] * 219 / 255, *(128.5 + (planes[1:] - 128) * 224 / 255)])
    full = fvvqa.Frame.from_planes(*planes.astype(np.uint8), full_range=True)
    assert fvvqa.niqsv(full) == fvvqa.niqsv(fvvqa.Frame.from_planes(*limited.astype(np.uint8)))


@pytest.mark.parametrize("shape", [(1, 1), (40, 300)])
@pytest.mark.parametrize("level", [0, 128])
def test_a_flat_picture_has_the_finite_score_of_an_error_of_1(shape, level):
    scores = fvvqa.score(distorted=np.full(shape, level, np.uint8)).scores
    assert scores["niqsv"] == pytest.approx(10 * np.log10(255**2 * np.prod(shape)))
    assert 0 < scores["niqsv_plus"] <= scores["niqsv"] / 4


def test_a_narrow_picture_is_scored_without_stretch_detection_and_says_so(photo):
    result = fvvqa.score(distorted=photo[:, :150], metrics="niqsv_plus")
    assert "202" in result.warnings[0]
    assert result.frames[0]["metrics"]["niqsv_plus_stretch_width"] == 0
