import csv

import numpy as np
import pytest

import fvvcore
import fvvqa
from fvvcore.reference import immersive as twins
from fvvqa import Frame, InputError

BOTH = ["iv_psnr", "iv_ssim"]
ALL = [*BOTH, "ws_psnr"]
LAST_DIGIT = {"iv_psnr": 5.01e-7, "iv_ssim": 5.01e-9, "ws_psnr_y": 5.01e-7}


def scores(reference, distorted, metrics=BOTH, **options):
    options = dict.fromkeys(metrics, options)
    return fvvqa.score(reference=reference, distorted=distorted, metrics=metrics, options=options).scores


def clips(data, pair):
    return {"reference": data / f"video/ref_{pair}.yuv", "distorted": data / f"video/dis_{pair}.yuv"}


def flat(levels, shape=(16, 24), bits=8):
    return Frame.from_planes(*(np.full(shape, level, "u1" if bits == 8 else "u2") for level in levels), bits=bits)


@pytest.mark.parametrize("pair", ["160x90_yuv420p", "480x270_yuv420p10le"])
def test_all_three_equal_qmiv_to_its_last_digit(data, pair):
    table = csv.DictReader((data / "video/expected_qmiv.csv").read_text().splitlines())
    expected = [row for row in table if row["pair"] == pair]
    result = fvvqa.score(**clips(data, pair), metrics=ALL)
    for name, digit in LAST_DIGIT.items():
        found = [frame["metrics"][name] for frame in result.frames] + [result.scores[name.removesuffix("_y")]]
        assert found == pytest.approx([float(row[name]) for row in expected], abs=digit)


@pytest.mark.parametrize(
    ("pair", "expected"), [("160x90_yuv420p", (46.924607, 0.99002788)), ("480x270_yuv420p10le", (53.71525, 0.99673087))]
)
def test_the_iv_metrics_equal_qmiv_with_its_equirectangular_flag(data, pair, expected):
    found = scores(**clips(data, pair), projection="equirectangular")
    for name, value in zip(BOTH, expected, strict=True):
        assert found[name] == pytest.approx(value, abs=LAST_DIGIT[name])


@pytest.mark.parametrize("bits", [8, 10, 12, 16])
def test_flat_pictures_have_the_closed_form(bits):
    peak = 2**bits - 1
    forgiven = round(0.01 * peak)
    a, b = flat([100] * 3, bits=bits), flat([100 + forgiven + error for error in (10, 20, 40)], bits=bits)
    psnrs = 20 * np.log10(peak / np.array([10, 20, 40]))
    z = 100 + np.array([10, 20, 40])
    luminance = (200 * z + (0.01 * peak) ** 2) / (100**2 + z**2 + (0.01 * peak) ** 2)
    expected = {"iv_psnr": psnrs @ [4, 1, 1] / 6, "iv_ssim": luminance @ [4, 1, 1] / 6}
    assert scores(a, b) == pytest.approx(expected, abs=1e-12)
    assert fvvqa.iv_psnr(a, b, weights=(0, 1, 3)) == pytest.approx(psnrs @ [0, 1, 3] / 4)
    assert fvvqa.iv_psnr(a, b, weights="1:0:0:0", unnoticeable=0) == pytest.approx(
        20 * np.log10(peak / (10 + forgiven))
    )


def test_a_shift_within_the_search_range_and_a_slight_cast_are_free(rng):
    planes = np.pad(rng.integers(20, 230, (3, 20, 30), np.uint8), [(0, 0), (6, 6), (6, 6)], constant_values=99)
    still, near, far = (Frame.from_planes(*np.roll(planes, k, (1, 2)) + k) for k in (0, 2, 3))
    flawless = {"iv_psnr": 10 * np.log10(255**2 * 32 * 42), "iv_ssim": 1}
    assert scores(still, near) == pytest.approx(flawless)
    assert scores(still, far, search_range=3) == pytest.approx(flawless)
    assert fvvqa.iv_psnr(still, far) < 30


def test_the_order_of_the_inputs_changes_nothing(photo, damaged):
    assert scores(photo, damaged, ALL) == scores(damaged, photo, ALL)


def test_without_search_and_offset_iv_psnr_is_the_weighted_psnr_of_the_planes(photo, damaged):
    values = fvvqa.score(reference=photo, distorted=damaged, metrics="psnr").frames[0]["metrics"]
    expected = np.average(list(values.values()), weights=[4, 1, 1])
    assert fvvqa.iv_psnr(photo, damaged, search_range=0, unnoticeable=0) == pytest.approx(expected, abs=1e-10)


def test_searching_by_luma_alone_gives_luma_its_best_score(photo, damaged):
    luma = [fvvqa.iv_psnr(photo, damaged, weights="1:0:0", search_weights=w) for w in ("1:0:0", "4:1:1", "0:1:1")]
    assert luma[0] > luma[1] > luma[2]


@pytest.mark.parametrize("chroma", [(17, 23), (33, 23), (33, 12), (9, 12)])
def test_subsampled_chroma_of_an_odd_size_scores_as_repeated_chroma(rng, chroma):
    stored = [
        Frame.from_planes(*(rng.integers(0, 99, shape, np.uint8) for shape in [(33, 45), chroma, chroma]))
        for _ in range(2)
    ]
    found, expected = (
        fvvqa.score(reference=a, distorted=b, metrics=ALL).frames
        for a, b in (stored, [frame.with_chroma((33, 45)) for frame in stored])
    )
    assert found == expected


def test_a_grey_picture_scores_as_its_rgb_and_beside_colour_is_warned_of(photo, damaged):
    a, b = photo[..., 1], damaged[..., 1]
    assert scores(a, b, ALL) == scores(np.dstack([a] * 3), np.dstack([b] * 3), ALL)
    (warning,) = fvvqa.score(reference=photo, distorted=b, metrics="iv_psnr").warnings
    assert "only one input is grey" in warning


def test_fractions_of_a_level_count():
    a = np.full((16, 16), 100 / 255)
    found = fvvqa.iv_psnr(a, a + 0.25 / 255, weights="1:0:0")
    assert found == pytest.approx(20 * np.log10(255 / 0.25), abs=0.05)


def test_a_single_pixel_has_a_psnr_but_no_ssim():
    a, b = flat([50, 128, 128], (1, 1)), flat([63, 128, 128], (1, 1))
    assert fvvqa.iv_psnr(a, b, weights="1:0:0") == pytest.approx(20 * np.log10(255 / 10))
    assert fvvqa.ws_psnr(a, b) == pytest.approx(20 * np.log10(255 / 13))
    with pytest.raises(InputError, match="at least 8x8"):
        fvvqa.iv_ssim(a, b)


@pytest.mark.parametrize("degrees", [180, 90])
def test_ws_psnr_weights_an_error_by_its_area_on_the_sphere(degrees):
    a, b = np.zeros((2, 90, 40), np.uint8)
    b[:15] = 255
    top = np.radians(degrees / 2)
    area = (np.sin(top) - np.sin(top * 2 / 3)) / (2 * np.sin(top))
    assert fvvqa.ws_psnr(a, b, latitude_range=degrees) == pytest.approx(-10 * np.log10(area))


def test_ws_psnr_of_a_perspective_picture_is_psnr(photo, damaged):
    options = {"ws_psnr": {"projection": "perspective", "latitude_range": 90}}
    result = fvvqa.score(reference=photo, distorted=damaged, metrics="psnr,ws_psnr", options=options)
    values = list(result.frames[0]["metrics"].values())
    assert values[3:] == pytest.approx(values[:3], abs=1e-10)
    assert "latitude_range has no effect" in result.warnings[0]


@pytest.mark.parametrize(("option", "matchings"), [({"weights": "1:1:1"}, 1), ({"search_range": 1}, 2)])
def test_a_frame_is_matched_once_for_metrics_that_match_alike(photo, damaged, monkeypatch, option, matchings):
    alone = {"iv_psnr": fvvqa.iv_psnr(photo, damaged), "iv_ssim": fvvqa.iv_ssim(photo, damaged, **option)}
    calls, compare = [], fvvcore.iv_compare
    monkeypatch.setattr(fvvcore, "iv_compare", lambda *args, **kwargs: calls.append(1) or compare(*args, **kwargs))
    result = fvvqa.score(reference=[photo] * 2, distorted=[damaged] * 2, metrics=BOTH, options={"iv_ssim": option})
    assert (result.scores, len(calls)) == (alone, 2 * matchings)


def test_the_settings_of_a_result_repeat_it(photo, damaged):
    given = {"iv_psnr": {"weights": np.array([2, 1, 1]), "unnoticeable": "0.02"}}
    result = fvvqa.score(reference=photo, distorted=damaged, metrics="iv_psnr", options=given)
    options = result.settings["metrics"]["iv_psnr"]["options"]
    assert (options["weights"], options["unnoticeable"]) == ("2:1:1", "0.02:0.02:0.02")
    assert fvvqa.iv_psnr(photo, damaged, **options) == result.scores["iv_psnr"]


@pytest.mark.parametrize("weights", ["4:1", "4:1:1:1", "0:0:0", "4:1:x", "4:1:0.5", "", None, [[4, 1, 1]], (4, -1, 1)])
def test_bad_weights_are_refused_with_their_form(photo, weights):
    with pytest.raises(InputError, match="Y:Cb:Cr, each a whole number from 0 to 1000, not all 0"):
        fvvqa.iv_psnr(photo, photo, weights=weights)


def maps(reference, distorted, metrics=ALL, **options):
    frames, options = [], dict.fromkeys(metrics, options)
    fvvqa.score(reference=reference, distorted=distorted, metrics=metrics, options=options, maps=frames.append)
    return frames[0]


@pytest.mark.parametrize("projection", ["perspective", "equirectangular"])
@pytest.mark.parametrize("shape", [(24, 32), (27, 37), (8, 11)])
def test_the_maps_are_the_twins_errors_in_the_worse_direction(rng, shape, projection):
    height, width = shape
    sizes = [shape, *[((height + 1) // 2, (width + 1) // 2)] * 2]
    a, b = ([rng.integers(64, top, size, np.uint16) for size in sizes] for top in (900, 1024))
    found = maps(Frame.from_planes(*a, bits=10), Frame.from_planes(*b, bits=10), projection=projection)
    latitudes = (np.arange(height)[:, None] + 0.5 - height / 2) * np.pi / height
    rows = np.cos(latitudes * (projection == "equirectangular"))
    pictures, matches = twins._pictures(a, b, 1023)[0], twins.iv_match(a, b, peak=1023)

    def worse(errors):
        return np.average(errors, axis=1, weights=[4, 1, 1]).max(axis=0)

    assert found["ws_psnr"] == pytest.approx(abs(a[0].astype(int) - b[0]) * np.sqrt(rows) / 4, rel=1e-5)
    assert found["iv_psnr"] == pytest.approx(np.sqrt(worse((pictures - matches) ** 2) * rows) / 4, rel=1e-5)
    windows = worse(1 - twins._ssim(pictures, matches.clip(0, 1023), 1023))
    down, across = windows.shape
    for first in (2, 5):  # the corners of a window's central square
        centres = found["iv_ssim"][first::4, first::4][:down, :across]
        assert centres == pytest.approx(windows * rows[4::4][:down], rel=1e-5)


@pytest.mark.parametrize("convert", [lambda x: x, lambda x: x[..., 1], lambda x: x / 255], ids=["rgb", "grey", "float"])
def test_the_iv_maps_are_blank_for_a_forgiven_shift(photo, convert):
    found = maps(convert(photo[100:164, 100:180]), convert(photo[100:164, 102:182]), unnoticeable=0, metrics=BOTH)
    assert [found[name][:, 12:-12].max() for name in BOTH] == pytest.approx([0, 0], abs=1e-6)
