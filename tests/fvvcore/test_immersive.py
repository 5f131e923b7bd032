import numpy as np
import pytest

import fvvcore
from fvvcore import immersive, reference
from fvvcore.reference import immersive as twins
from fvvqa.media.frame import SUBSAMPLINGS
from tests.fvvcore.planes import WIDTHS

FLAT = [np.zeros((9, 9), np.uint8)] * 3


def picture(rng, shape, levels, dtype, subsampling="444"):
    """Read-only planes with padded rows. Few `levels` make many ties."""
    chroma = [-(-length // factor) for length, factor in zip(shape, SUBSAMPLINGS[subsampling], strict=True)]
    planes = [rng.choice(levels, (rows, columns + 3)).astype(dtype) for rows, columns in (shape, chroma, chroma)]
    for plane in planes:
        plane.flags.writeable = False
    return [plane[::-1, 1:-2] for plane in planes]


def assert_equals_twin(a, b, **keywords):
    exact = a[0].dtype.kind != "f"
    found, expected = (module.iv_match(a, b, **keywords) for module in (fvvcore, reference))
    np.testing.assert_allclose(found, expected, rtol=0 if exact else 1e-7)
    found, expected = (module.iv_compare(a, b, **keywords) for module in (fvvcore, reference))
    np.testing.assert_allclose(found[0], expected[0], rtol=0 if exact else 1e-12)
    np.testing.assert_allclose(found[1], expected[1], rtol=0, atol=1e-11)


@pytest.mark.parametrize(("dtype", "peak"), [(np.uint8, 255), (np.uint16, 1023), (np.uint16, 65535), (np.float32, 255)])
def test_the_matching_equals_its_twin_at_every_width_and_subsampling(rng, dtype, peak):
    levels = np.linspace(0, peak, 1000)
    for k, width in enumerate([*WIDTHS[:-3], 511, 512, 513, 515, 517, 521, 1030]):
        shape, formats = ((9, 1, 14, 8, 3, 2)[k % 6] if width < 500 else 9, width), list(SUBSAMPLINGS)
        a, b = (picture(rng, shape, levels, dtype, formats[n % len(formats)]) for n in (k, k // 2))
        assert_equals_twin(a, b, peak=peak)


@pytest.mark.parametrize("peak", [255, 1023, 1024, 4095, 65535])
@pytest.mark.parametrize("weights", [(4, 1, 1), (5, 1, 1), (1, 0, 0), (1000, 999, 1)])
def test_ties_and_near_ties_between_extreme_samples_fall_as_in_integers(rng, peak, weights):
    a = picture(rng, (21, 37), [0, peak - 2, peak - 1, peak], np.uint16)
    b = picture(rng, (21, 37), [1, peak - 1, peak], np.uint16)
    assert_equals_twin(a, b, peak=peak, weights=weights)


@pytest.mark.parametrize("search_range", [0, 1, 3, 16])
def test_the_matching_equals_its_twin_at_other_search_ranges(rng, search_range):
    for shape, peak in [((41, 11), 255), ((1, 520), 4095)]:
        a, b = (picture(rng, shape, peak, np.uint16, "420") for _ in range(2))
        assert_equals_twin(a, b, peak=peak, search_range=search_range, unnoticeable=(1, 0, 0.002))


@pytest.mark.parametrize("unnoticeable", [0, 1])
def test_black_against_white_overflows_nothing(unnoticeable):
    for peak in (1023, 65535):
        black, white = ([np.full((8, 600), level, np.uint16)] * 3 for level in (0, peak))
        errors, _ = fvvcore.iv_compare(black, white, peak=peak, weights=(1, 1, 1), unnoticeable=[unnoticeable] * 3)
        assert np.all(errors == (1 - unnoticeable) * 600 * peak**2)


def test_samples_past_the_peak_are_still_matched_exactly(rng):
    assert_equals_twin(picture(rng, (9, 40), 1024, np.uint16), picture(rng, (9, 40), 5000, np.uint16), peak=1023)


def test_the_first_candidate_wins_a_tie_even_against_the_centre():
    a, b = np.full((2, 3, 5, 5), 100, np.uint8)
    b[0], b[0, 1, 3], b[0, 2, 2], b[0, 3, 0] = 0, 90, 110, 110
    assert fvvcore.iv_match(a, b, peak=255, unnoticeable=(0, 0, 0))[0, 0, 2, 2] == 90


def test_a_colour_offset_of_a_half_rounds_away_from_zero():
    a, b = np.full((2, 3, 2, 2), 100, np.uint8)
    b[0, 0], b[1, 0], b[2] = 101, 95, 120  # means of +0.5, -2.5, and +20 of which 3 are forgiven
    assert (b - fvvcore.iv_match(a, b, peak=255, search_range=0)[0])[:, 0, 0].tolist() == [1, -3, 3]


def test_ssim_is_left_out_on_request_and_where_no_window_fits(rng):
    for shape, ssim in [((20, 20), False), ((7, 20), True), ((20, 7), True)]:
        a = picture(rng, shape, 256, np.uint8)
        assert fvvcore.iv_compare(a, a, peak=255, ssim=ssim)[1].shape == (2, 3, 0)


@pytest.mark.parametrize(
    ("distorted", "keywords", "message"),
    [
        (FLAT[:2], {}, "three planes"),
        ([FLAT[0][1:]] * 3, {}, "shapes differ"),
        ([*FLAT[:2], FLAT[0][:4]], {}, "no subsampling"),
        ([*FLAT[:2], FLAT[0].astype(np.uint16)], {}, "types differ"),
        (FLAT, {"peak": 0}, "peak"),
        (FLAT, {"search_range": 17}, "search_range"),
        (FLAT, {"weights": (1, 1)}, "weights"),
        (FLAT, {"unnoticeable": (0, 0, np.nan)}, "unnoticeable"),
    ],
)
def test_bad_arguments_are_refused_by_name(distorted, keywords, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fvvcore.iv_compare(FLAT, distorted, **{"peak": 255} | keywords)


@pytest.mark.parametrize("subsampling", ["444", "420", "410"])
def test_bands_change_no_value(rng, subsampling):
    a, b = (picture(rng, (45, 30), np.arange(top), np.uint8, subsampling) for top in (250, 256))
    bands = [slice(1), slice(1, 16), slice(16, 27), slice(27, 43), slice(43, None)]
    for search_range in (0, 2, 5):
        whole = fvvcore.iv_compare(a, b, peak=255, search_range=search_range)
        np.testing.assert_equal(fvvcore.iv_compare(a, b, peak=255, search_range=search_range, bands=bands), whole)
    with pytest.raises(ValueError, match="must cover"):
        fvvcore.iv_compare(a, b, peak=255, bands=bands[1:])


@pytest.mark.parametrize(("dtype", "peak"), [(np.uint8, 255), (np.uint16, 1023), (np.uint16, 65535)])
def test_a_band_and_its_clipped_matches_equal_their_twin(rng, dtype, peak):
    for k, width in enumerate([1, 7, 8, 17, 33, 65, 515, 1030]):
        a, b = (picture(rng, (23, width), [0, 1, peak // 2, peak], dtype, ("420", "444")[k % 2]) for _ in range(2))
        keywords = {"peak": peak, "offsets": (3, -2, 0), "rows": slice(k, 15), "ssim": True, "matched": slice(5, 21)}
        for found, expected in zip(*(each.iv_band(a, b, **keywords) for each in (immersive, twins)), strict=True):
            np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11, strict=True)


@pytest.mark.parametrize(("peak", "mask_type"), [(255, np.uint8), (1023, np.uint16), (16383, np.uint8)])
def test_offsets_and_errors_under_a_graded_mask_equal_their_twins(rng, peak, mask_type):
    for k, width in enumerate([1, 9, 33, 64, 511, 517, 1030]):
        a, b = (picture(rng, (19, width), top, np.uint16, "420") for top in (peak, peak - 9))
        mask = rng.choice([0, 0, 0, 1, 77, np.iinfo(mask_type).max >> 2], (19, width)).astype(mask_type)
        how = {"peak": peak, "mask": mask}
        offsets = immersive.iv_offsets(a, b, **how, unnoticeable=(1, 1, 0.01), area=mask.sum())
        assert offsets == twins.iv_offsets(a, b, **how, unnoticeable=(1, 1, 0.01), area=mask.sum())
        how |= {"offsets": offsets, "rows": slice(k, 17), "search_range": (2, 1, 2, 5)[k % 4]}
        np.testing.assert_equal(*(each.iv_band(a, b, **how, matched=slice(3, 9)) for each in (immersive, twins)))


def test_a_pixel_that_the_mask_leaves_out_is_no_candidate():
    a, b = np.full((2, 3, 1, 3), 100, np.uint8)
    b[0, 0] = 100, 107, 109
    errors = immersive.iv_band(a, b, peak=255, offsets=(0, 0, 0), mask=np.array([[0, 2, 3]], np.uint8))[0]
    assert errors[:, 0, 0].tolist() == [(2 + 3) * 7**2, 2 * 7**2 + 3 * 9**2]


def whole_pictures(draw):
    return [[plane.astype(np.uint8 if draw.peak == 255 else np.uint16) for plane in draw.picture()] for _ in range(2)]


FUZZ = {
    "iv_band": lambda d: (
        whole_pictures(d),
        {"peak": d.peak, "offsets": [2, 0, -1]}
        | ({"mask": d.plane(dtype=np.uint8)} if d.n % 3 == 0 else {"ssim": True, "matched": slice(None)}),
    ),
    "iv_offsets": lambda d: (whole_pictures(d), {"peak": d.peak, "mask": d.plane() if d.n % 3 == 0 else None}),
    "iv_compare": lambda d: ([d.picture(), d.picture()], {"peak": d.peak, "search_range": d.whole(0, 3)}),
    "iv_match": lambda d: ([d.picture(), d.picture()], {"peak": d.peak, "weights": [4, 1, 1]}),
}
