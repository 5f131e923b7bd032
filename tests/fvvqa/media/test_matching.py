import cv2
import numpy as np
import pytest
from skimage.color import rgb2ycbcr

import fvvqa
from fvvqa import Frame
from tests.fvvqa.files import encode, psnr, raw_bytes, write, yuv_clip

pytestmark = pytest.mark.usefixtures("folder")

(PLANES,) = yuv_clip(count=1)
IDENTICAL = 10 * np.log10(255**2 * 48 * 32)
ROUNDED = 10 * np.log10(255**2 * 12)  # the PSNR of rounding alone


def ycbcr(rgb, red, blue, full_range=False):
    """By the formulas of ITU-T H.273."""
    r, g, b = rgb.transpose(2, 0, 1) / 255
    y = red * r + (1 - red - blue) * g + blue * b
    cb, cr = (b - y) / (2 - 2 * blue), (r - y) / (2 - 2 * red)
    planes = [255 * y, 128 + 255 * cb, 128 + 255 * cr] if full_range else [16 + 219 * y, 128 + 224 * cb, 128 + 224 * cr]
    return [np.rint(plane).clip(0, 255).astype(np.uint8) for plane in planes]


def compare(reference, distorted):
    result = fvvqa.score(reference=reference, distorted=distorted, metrics="psnr")
    return list(result.frames[0]["metrics"].values()), result


def test_the_shallower_input_is_deepened_so_that_no_bit_is_lost():
    deep = Frame.from_planes(*(plane.astype(np.uint16) * 4 + 1 for plane in PLANES), bits=10)
    for pair in [(Frame.from_planes(*PLANES), deep), (deep, Frame.from_planes(*PLANES))]:
        assert compare(*pair)[0] == pytest.approx([20 * np.log10(1023)] * 3)
    assert compare(*pair)[1].inputs["distorted"]["compared_as"].startswith("10-bit")


def test_a_16_bit_copy_of_a_still_is_identical_to_it(photo):
    cv2.imwrite("deep.png", photo[..., ::-1].astype(np.uint16) * 257)
    assert fvvqa.ssim(photo, "deep.png") == 1


def test_the_coarser_chroma_is_repeated():
    y, *chroma = PLANES
    full = [plane.repeat(2, 0).repeat(2, 1) for plane in chroma]
    values, result = compare(Frame.from_planes(*PLANES), Frame.from_planes(y, full[0], full[1] + 2))
    assert values == pytest.approx([IDENTICAL, IDENTICAL, 20 * np.log10(255 / 2)])
    assert "4:4:4" in result.inputs["reference"]["compared_as"]


@pytest.mark.parametrize(
    ("tags", "shares"), [({"colorspace": 1}, (0.2126, 0.0722)), ({"colorspace": 9}, (0.2627, 0.0593))]
)
@pytest.mark.parametrize("full_range", [False, True])
def test_range_and_matrix_convert_by_the_files_tags(photo, tags, shares, full_range):
    video = encode("a.mkv", [ycbcr(photo, *shares, full_range)], "yuv444p", color_range=1 + full_range, **tags)
    assert compare(photo, video)[0] == pytest.approx([ROUNDED] * 3, abs=0.3)
    values, result = compare(Frame.from_planes(*ycbcr(photo, 0.299, 0.114), matrix="bt601"), video)
    assert min(values) > ROUNDED - 3.5
    assert result.inputs["distorted"]["compared_as"] == "8-bit 4:4:4 limited range bt601"


def test_an_untagged_input_takes_its_partners_matrix():
    values, result = compare(write("a_48x32.yuv", raw_bytes([PLANES])), encode("a.mkv", [PLANES], colorspace=1))
    assert (values, result.warnings) == (pytest.approx([IDENTICAL] * 3), [])
    assert not any("compared_as" in facts for facts in result.inputs.values())


def test_a_guess_that_changes_the_score_is_warned_of(photo):
    planes = np.rint(rgb2ycbcr(photo)).astype(np.uint8).transpose(2, 0, 1)
    raw = write("a_240x160_yuv444p.yuv", raw_bytes([planes]))
    values, result = compare(photo, raw)
    assert values == pytest.approx([ROUNDED] * 3, abs=0.3)
    assert "does not name its matrix" in result.warnings[0]
    assert "does not name its range" in compare(raw, Frame.from_planes(*planes, full_range=True))[1].warnings[0]


def test_untagged_grey_video_is_compared_as_stored():
    luma = write("a_48x32_gray.yuv", raw_bytes([[PLANES[0] + 3]]))
    assert compare(Frame.from_planes(*PLANES), luma)[0] == pytest.approx([psnr(3, 0)])


def test_a_score_without_a_reference_does_not_depend_on_one():
    view, other = Frame.from_planes(*PLANES), np.zeros((32, 48, 3))
    assert fvvqa.score(distorted=view, reference=other).scores["niqsv"] == fvvqa.niqsv(view)
