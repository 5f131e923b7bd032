from itertools import pairwise

import cv2
import numpy as np
import pytest
from scipy import ndimage
from skimage.color import rgb2ycbcr

import fvvqa
from fvvqa import Frame
from fvvqa.media.colour import Encoding
from fvvqa.metrics.framework.context import FrameContext, Pair
from fvvqa.metrics.hierarchical.nice import Options, dilated_contours
from fvvqa.metrics.hierarchical.smoothing import smoothed, smoothed_pair
from fvvqa.synthesis.impairments import quantised


def nice(reference, distorted, **options):
    return fvvqa.score(reference=reference, distorted=distorted, metrics=["nice"], options={"nice": options})


def step_at(column):
    """An edge with its steepest slope on one column."""
    return np.tile(np.uint8(100 + 80 * np.sign(np.arange(96) - column)), (40, 1))


def yuv(rgb):
    return np.rint(rgb2ycbcr(rgb)).astype(np.uint8).transpose(2, 0, 1)


def moment_of(reference, distorted):
    return FrameContext(distorted, Pair(reference, distorted))


def test_identical_pictures_score_exactly_0(photo, rng):
    for picture in photo, rng.random((3, 51)), np.zeros((9, 9), np.uint8):
        assert nice(picture, picture.copy()).scores == {"nice": 0}


@pytest.mark.parametrize(("shift", "share"), [(1, 2 / 3), (2, 4 / 3), (3, 2), (30, 2)])
def test_a_shifted_edge_costs_the_columns_that_its_two_bands_of_three_do_not_share(shift, share):
    assert nice(step_at(40), step_at(40 + shift)).scores["nice"] == pytest.approx(share)


def test_a_contour_is_widened_by_a_plus_sign(photo):
    contours = cv2.Canny(photo[..., 1], 0.4 * 8 * 16, 8 * 16, L2gradient=True)
    expected = ndimage.binary_dilation(contours, [[0, 1, 0], [1, 1, 1], [0, 1, 0]])
    np.testing.assert_array_equal(dilated_contours(photo[..., [1, 1, 1]], Options()), expected)


def test_losing_every_contour_costs_1(photo):
    assert nice(photo, np.zeros_like(photo)).scores["nice"] == 1


def test_a_reference_without_contours_gets_a_count_and_a_warning():
    result = nice(np.zeros((40, 96), np.uint8), step_at(40))
    assert result.scores["nice"] == 3 * 40
    assert "no contours" in result.warnings[0]


def test_each_step_of_compression_costs_more(photo):
    grey = photo[..., 1]
    coded = [np.uint8(np.clip(np.rint(quantised(grey, step)), 0, 255)) for step in (8, 32, 64, 128)]
    assert all(a < b for a, b in pairwise(nice(grey, picture).scores["nice"] for picture in [grey, *coded]))


def test_a_picture_smaller_than_the_plus_sign_is_refused():
    with pytest.raises(fvvqa.InputError, match="at least 3x3"):
        nice(*np.zeros((2, 2, 50), np.uint8))


def test_every_format_is_smoothed_to_the_same_rgb(photo):
    rgb, planes = photo.transpose(2, 0, 1), yuv(photo)
    expected = smoothed(FrameContext(Frame(rgb, Encoding(8, True, True))), "distorted")
    for frame, tolerance in [
        (Frame(rgb * np.uint16(257), Encoding(16, True, True)), 0),
        (Frame(np.float32(rgb), Encoding(8, True, True)), 0),
        (Frame.from_planes(*planes), 0.5),
        (Frame.from_planes(*planes.astype(np.uint16) << 2, bits=10), 0.5),
        (Frame.from_planes(planes[0], *planes[1:, ::2, ::2]), 2),
    ]:
        assert np.abs(smoothed(FrameContext(frame), "distorted") - expected.astype(int)).mean() <= tolerance
    assert (smoothed(FrameContext(Frame.from_planes(np.full((5, 5), 235, np.uint8))), "distorted") == 255).all()


def test_a_missing_tag_is_the_partners_in_a_comparison_and_never_without_one(photo):
    planes, grey = yuv(photo), [photo[..., 1]]
    for tagged, untagged in [
        (Frame.from_planes(*planes, matrix="bt709"), Frame.from_planes(*planes)),
        (Frame(grey, Encoding(full_range=True)), Frame(grey, Encoding(range_assumed=True))),
    ]:
        for reference, distorted in (tagged, untagged), (untagged, tagged):
            moment = moment_of(reference, distorted)
            np.testing.assert_array_equal(*smoothed_pair(moment))
            np.testing.assert_array_equal(smoothed(moment, "distorted"), smoothed(FrameContext(distorted), "distorted"))


def test_a_frame_is_smoothed_once(photo, damaged):
    moment = moment_of(Frame.from_planes(*yuv(photo)), Frame.from_planes(*yuv(damaged)))
    reference, distorted = smoothed_pair(moment)
    assert reference is smoothed(moment, "reference")
    assert distorted is smoothed(moment, "distorted")
