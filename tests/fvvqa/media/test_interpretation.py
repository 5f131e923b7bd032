"""Tags are recorded, a difference between two inputs is told, and the flag that the message names settles it."""

import numpy as np
import pytest
from PIL import Image, ImageOps
from skimage.color import rgb2xyz, xyz2rgb

import fvvqa
from fvvqa import Frame, InputError
from fvvqa.media.meaning.transfer import CURVES, ColourSpace, converted
from tests.fvvqa.files import encode, psnr, raw_bytes, write, y4m_bytes, yuv_clip
from tests.fvvqa.media.test_matching import ROUNDED, ycbcr
from tests.fvvqa.stills import noisy

pytestmark = pytest.mark.usefixtures("folder")

CLIP = yuv_clip()


def score(reference, distorted, **arguments):
    return fvvqa.score(reference=reference, distorted=distorted, metrics="psnr", **arguments)


def assert_settled(result, least):
    assert result.warnings == []
    assert result.scores["psnr"] > least


def save(name, array, orientation=1):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(array).save(name, exif=exif)
    return name


def grey(level, source, target, white=100):
    spaces = ColourSpace.of(source), ColourSpace.of(target)
    return converted(np.full((1, 1, 3), level), *spaces, white)[0, 0]


@pytest.mark.parametrize(
    ("curve", "white", "level"), [("pq", 100, 0.5081), ("pq", 203, 0.5807), ("pq", 1000, 0.7518), ("hlg", 203, 0.75)]
)
def test_sdr_white_lands_where_bt_2408_puts_it(curve, white, level):
    assert grey(1, "srgb", curve, white) == pytest.approx([level] * 3, abs=3e-4)


@pytest.mark.parametrize("curve", [*CURVES, "gamma2.6"])
def test_each_conversion_has_its_inverse(rng, curve):
    picture, srgb, other = rng.random((9, 9, 3)), ColourSpace.of("srgb"), ColourSpace.of(curve)
    assert converted(converted(picture, srgb, other, 100), other, srgb, 100) == pytest.approx(picture, abs=1e-3)


@pytest.mark.parametrize(("gamut", "red"), [("bt2020", [0.6274, 0.0691, 0.0164]), ("acescg", [0.6131, 0.0702, 0.0206])])
def test_bt_709_red_is_that_of_bt_2087_and_of_aces(gamut, red):
    spaces = ColourSpace("linear", "bt709"), ColourSpace("linear", gamut)
    assert converted(np.array([[[1.0, 0, 0]]]), *spaces, 100)[0, 0] == pytest.approx(red, abs=1e-4)


def test_linear_light_against_srgb_is_told_and_converted_on_request(photo):
    to_xyz = rgb2xyz(np.eye(3)[None])[0]  # scikit-image takes the curve off, and 0 and 1 have none
    light = rgb2xyz(photo) @ np.linalg.inv(to_xyz)
    told = score(light, photo, transfer={"reference": "linear"})
    assert told.inputs["reference"]["transfer"] == "linear"
    assert "is linear, and that of distorted is not stated" in told.warnings[0]
    assert "--compare-in srgb" in told.warnings[0]
    assert told.scores == score(light, photo).scores
    assert_settled(score(light, photo, transfer="reference=linear", compare_in="srgb"), 70)
    assert_settled(score(light, photo, transfer="reference=linear", compare_in="linear"), 70)
    assert psnr(xyz2rgb(light @ to_xyz) * 255, photo) > 70


def test_highlights_in_linear_light_are_clipped_with_a_warning_or_kept_in_pq():
    dim, bright = np.full((2, 20, 20, 3), 0.2)
    dim[:4], bright[:4] = 4, 40
    clipped = score(dim, bright, transfer="linear")
    assert clipped.scores == score(dim.clip(0, 1), bright.clip(0, 1)).scores
    assert "--compare-in pq" in clipped.warnings[0]
    kept = score(dim, bright, transfer="linear", compare_in="pq")
    assert kept.warnings == []
    assert kept.scores["psnr"] == pytest.approx(
        -10 * np.log10((0.9026 - 0.6526) ** 2 / 5), abs=0.01
    )  # 4000 and 400 nits


def test_an_exr_against_its_png_is_told_and_converted_on_request(photo):
    light = (rgb2xyz(photo) @ np.linalg.inv(rgb2xyz(np.eye(3)[None])[0])).astype(np.float32)
    encode("a.exr", [[light[..., k].copy() for k in (1, 2, 0)]], "gbrpf32le", "exr", muxer={"update": "1"})
    assert "a.exr is linear" in score("a.exr", save("a.png", photo)).warnings[0]
    assert_settled(score("a.exr", "a.png", compare_in="srgb"), 70)


@pytest.mark.parametrize(("code", "curve", "level"), [(16, "pq", 0.5081), (18, "hlg", 0.6296)])
def test_hdr_video_against_sdr_is_told_and_converted_on_request(code, curve, level):
    def white(luma):
        return [[np.full((32, 48), round(value), np.uint16) for value in (64 + 876 * luma, 512, 512)]]

    sdr = encode("sdr.mkv", white(1), "yuv444p10le", color_trc=1, colorspace=1)
    hdr = encode("hdr.mkv", white(level), "yuv444p10le", color_trc=code)
    told = score(hdr, sdr)
    assert (told.inputs["reference"]["transfer"], "--compare-in pq" in told.warnings[0]) == (curve, True)
    assert_settled(score(hdr, sdr, compare_in="pq"), 55)


def test_other_primaries_are_told(photo):
    assert "--primaries" in score(photo, photo, primaries="distorted=display-p3").warnings[0]
    assert score(photo, photo, primaries="distorted=bt709").warnings == []


@pytest.mark.parametrize(("matrix", "shares"), [("bt709", (0.2126, 0.0722)), ("bt2020", (0.2627, 0.0593))])
@pytest.mark.parametrize("colour_range", ["limited", "full"])
def test_the_matrix_and_range_of_untagged_yuv_can_be_given(photo, matrix, shares, colour_range):
    raw = write("a_240x160_yuv444p.yuv", raw_bytes([ycbcr(photo, *shares, colour_range == "full")]))
    assert all(flag in score(photo, raw).warnings[0] for flag in ("--matrix", "--colour-range"))
    result = score(photo, raw, matrix=matrix, colour_range=colour_range)
    assert_settled(result, ROUNDED - 0.3)
    assert (result.inputs["distorted"]["matrix"], result.settings["colour_range"]) == (matrix, colour_range)


def test_a_wrong_tag_is_told_and_overruled():
    a, b = encode("a.mkv", CLIP, colorspace=1), encode("b.mkv", CLIP, colorspace=6)
    assert "--matrix" in score(a, b).warnings[0]
    assert_settled(score(a, b, matrix="distorted=bt709"), 79)


def test_rgb_in_limited_range_can_be_named(photo):
    narrow = save("a.png", np.rint(photo * (219 / 255) + 16).astype(np.uint8))
    assert_settled(score(photo, narrow, colour_range="distorted=limited"), 57)


def test_field_orders_that_differ_are_told():
    a, b = (write(f"{order}.y4m", y4m_bytes(CLIP, f"I{order} A4:3")) for order in "tb")
    result = score(a, b)
    assert (result.inputs["reference"]["field_order"], result.inputs["distorted"]["pixel_aspect"]) == ("tff", 4 / 3)
    assert "is tff, and that of b.y4m is bff" in result.warnings[0]
    assert_settled(score(a, b, field_order="tff"), 79)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_a_turn_is_told_only_if_it_spoils_the_pair(photo, damaged, orientation):
    tagged = save("a.png", photo[:, :160], orientation)
    assert "--orientation stored" in score(tagged, damaged[:, :160]).warnings[0]
    assert (
        score(tagged, damaged[:, :160], orientation="stored").scores == score(photo[:, :160], damaged[:, :160]).scores
    )
    with Image.open(save("b.png", damaged[:, :160], orientation)) as stored:
        assert score(tagged, ImageOps.exif_transpose(stored)).warnings == []


def test_a_turn_is_named_when_the_sizes_differ(photo):
    with pytest.raises(InputError, match=r"a\.png was turned clockwise.*--orientation stored"):
        score(save("a.png", photo, 6), photo)


def test_swapped_channels_are_told(photo, damaged):
    video, (y, cb, cr) = Frame.from_planes(*ycbcr(photo, 0.299, 0.114), matrix="bt601"), ycbcr(damaged, 0.299, 0.114)
    for reference in (photo, video):
        assert "BGR" in score(reference, damaged[..., ::-1]).warnings[0]
        assert score(reference, damaged).warnings == []
    assert "Cb and Cr swapped" in score(video, Frame.from_planes(y, cr, cb)).warnings[0]


@pytest.mark.parametrize(
    ("given", "colour"),
    [
        ("white", 255),
        ("black", 0),
        ("10,200,30", [10, 200, 30]),
        ((0.0, 1.0, 0.2), [0, 255, 51]),
        ((1, 2, 3), [1, 2, 3]),
    ],
)
def test_transparent_pixels_show_the_background(photo, damaged, given, colour):
    alpha = damaged[..., :1]
    expected = np.rint(photo * (alpha / 255) + np.multiply(colour, 1 - alpha / 255)).astype(np.uint8)
    result = score(np.dstack([photo, alpha]), expected, background=given)
    assert_settled(result, 75)
    assert score(np.dstack([photo, alpha]), expected, background=result.settings["background"]).scores == result.scores


def test_transparent_video_shows_the_background():
    y, u, v = yuv_clip(count=1, chroma="444")[0]
    white = Frame.from_planes(*(np.full_like(y, level) for level in (235, 128, 128)))
    assert_settled(score(white, encode("a.mkv", [[y, u, v, 0 * y]], "yuva444p"), background="white"), 79)


@pytest.mark.parametrize(("stored", "opacity"), [(235, 1), (16, 0), (89, 1 / 3), (255, 1)])
def test_the_alpha_of_y4m_has_the_range_of_luma(stored, opacity):
    y, u, v = yuv_clip(count=1, chroma="444")[0]
    clip = write("a.y4m", y4m_bytes([[y, u, v, np.full_like(y, stored)]], "C444alpha"))
    assert score(Frame.from_planes(np.rint(16 + (y - 16) * opacity).astype(np.uint8)), clip).scores["psnr"] > 79


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"background": "1,1,1"}, "0..1 or of 0..255"),
        ({"background": "pink"}, "white, black"),
        ({"matrix": "bt790"}, "Did you mean bt709"),
        ({"transfer": {"render": "pq"}}, "unknown input"),
        ({"fps": "0"}, "--fps"),
        ({"sdr_white": -1}, "--sdr-white"),
    ],
)
def test_a_setting_that_makes_no_sense_is_refused(photo, arguments, message):
    with pytest.raises(InputError, match=message):
        score(photo, photo, **arguments)


@pytest.mark.parametrize(
    ("name", "depth", "arguments", "told"),
    [
        ("a.png", np.uint16(1000), {}, True),
        ("a.png", np.uint16(1000), {"z_range": (500, 9000)}, True),
        ("a.png", np.uint16(1000), {"z_range": (1, 9)}, False),
        ("a.png", np.uint16(1000), {"depth_kind": "inverse"}, False),
        ("a.npy", np.float32(1000), {"camera": (640, 50)}, False),
        ("disp0.npy", np.float32(10), {"camera": (640, 50)}, True),
        ("a.npy", np.float32(0.1), {}, True),
    ],
)
def test_depth_that_may_run_the_other_way_is_told(photo, damaged, name, depth, arguments, told):
    plane = (photo[..., 0] // 64 + 1) * depth
    np.save(name, plane) if name.endswith("npy") else save(name, plane)
    result = fvvqa.score(reference=photo, distorted=damaged, depth=name, metrics="depth_psnr", **arguments)
    assert any("--depth-kind" in warning for warning in result.warnings) == told


@pytest.mark.parametrize("space", CURVES)
def test_the_background_is_converted_with_the_pictures(photo, space):
    alpha = (photo[..., :1] > 100) * np.uint8(255)
    on_grey = np.where(alpha, photo, 200).astype(np.uint8)
    assert_settled(score(np.dstack([photo, alpha]), on_grey, background="200,200,200", compare_in=space), 55)


def test_untagged_linear_light_is_told_by_its_fit_and_equal_samples_are_not(photo):
    light = (noisy(photo, 6) / 255) ** 2.2
    assert "--transfer distorted=linear --compare-in srgb" in score(photo, light).warnings[0]
    assert score(light, (photo / 255) ** 2.2, transfer="reference=linear").warnings == []


def test_linear_light_of_any_brightness_goes_into_pq(photo):
    with pytest.raises(InputError, match="--compare-in pq"):
        score(photo / 10, photo / 10, transfer="linear")
    assert_settled(score(photo / 10, photo / 10, transfer="linear", compare_in="pq"), 80)


def test_alpha_on_another_scale_than_its_colours_is_not_passed_over(photo):
    with pytest.raises(InputError, match="alpha"):
        score(np.dstack([photo / 255, photo[..., 0]]), photo)
    assert "nearly transparent" in score(np.dstack([photo, photo[..., 0] / 255]), photo, data_range=255).warnings[0]
