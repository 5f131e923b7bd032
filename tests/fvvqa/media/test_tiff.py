from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image

import fvvqa
from fvvqa import InputError
from tests.fvvqa.media.reading import assert_stores, decoded

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def small(photo):
    return np.ascontiguousarray(photo[:50, :70])


def assert_holds(name, picture, **arguments):
    """Its error against the picture is that of the picture against itself, in each plane."""
    expected = fvvqa.score(reference=picture, distorted=picture, metrics="psnr", **arguments).frames
    assert fvvqa.score(reference=picture, distorted=name, metrics="psnr", **arguments).frames == expected


@pytest.mark.parametrize(
    "layout",
    [
        {"bigtiff": True},
        {"bigtiff": True, "byteorder": ">", "rowsperstrip": 7},
        {"tile": (16, 32)},
        {"tile": (32, 16), "planarconfig": "separate", "compression": "zlib"},
        {"planarconfig": "separate", "rowsperstrip": 9, "compression": "lzma", "byteorder": ">"},
    ],
)
@pytest.mark.parametrize("dtype", ["u1", "u2", "f2", "f4", "f8"])
def test_each_layout_and_type_holds_its_pixels(small, layout, dtype):
    white = {"u1": 255, "u2": 65535}.get(dtype, 1)
    picture = ((small + small[::-1] / 256) * white / 256).astype(dtype)
    stored = picture.transpose(2, 0, 1) if "planarconfig" in layout else picture
    tifffile.imwrite("a.tif", stored, photometric="rgb", **layout)
    assert_holds("a.tif", picture, data_range=white)


@pytest.mark.parametrize("compression", ["tiff_lzw", "tiff_adobe_deflate", "packbits"])
def test_what_libtiff_compresses_and_predicts_holds_its_pixels(small, compression):
    deep, real = small[..., 0] * np.uint16(250) + small[..., 1], small[..., 0] / np.float32(256)
    for picture, white, predictor in [(small, 255, 1), (small, 255, 2), (deep, 65535, 2), (real, 1, 3)]:
        Image.fromarray(picture).save("a.tif", compression=compression, tiffinfo={317: predictor}, strip_size=2000)
        assert_holds("a.tif", picture, data_range=white)


def test_differences_of_big_endian_words(small):
    deep = small * np.uint16(251)
    tifffile.imwrite("a.tif", deep, byteorder=">", compression="zlib", predictor=True)
    assert_holds("a.tif", deep, data_range=65535)


def test_palettes_negatives_single_bits_and_inks(small):
    image, deep = Image.fromarray(small), small[..., 0] * np.uint16(251)
    for other in (image.quantize(40), image.convert("1"), image.convert("CMYK")):
        other.save("a.tif")
        assert fvvqa.psnr(other, "a.tif") == fvvqa.psnr(small, small)
    tifffile.imwrite("a.tif", ~deep, photometric="miniswhite")
    assert_holds("a.tif", deep, data_range=65535)


def test_an_extra_sample_is_alpha_only_if_it_is_named_so(small):
    extra = (small[..., 0] > 100) * np.uint8(255)
    tifffile.imwrite("a.tif", np.dstack([small, extra]), photometric="rgb", extrasamples=["unspecified"])
    assert_holds("a.tif", small)
    Image.fromarray(np.dstack([small[..., 1], extra])).save("a.tif")
    assert fvvqa.psnr(small[..., 1] & extra, "a.tif") == fvvqa.psnr(small, small)


def test_grey_with_several_channels_is_not_scored_as_one_of_them(small):
    tifffile.imwrite("a.tif", small, photometric="minisblack", planarconfig="contig")
    with pytest.raises(InputError, match=r"a\.tif: .*3 samples to a grey pixel"):
        fvvqa.niqsv("a.tif")


@pytest.mark.parametrize("layout", ["below", "after", "before", "pyramid", "unmarked"])
def test_the_picture_is_read_and_not_its_thumbnail(small, layout):
    thumbnail = small[::2, ::2]
    pages = {
        "below": [(thumbnail, {"subfiletype": 1, "subifds": 2}), (thumbnail, {"subfiletype": 1}), (small, {})],
        "after": [(thumbnail, {"subfiletype": 1}), (small, {})],
        "before": [(small, {}), (thumbnail, {"subfiletype": 1})],
        "pyramid": [(small, {"subifds": 1}), (thumbnail, {})],
        "unmarked": [(thumbnail, {}), (small, {})],
    }
    with tifffile.TiffWriter("a.tif") as file:
        for picture, options in pages[layout]:
            file.write(picture, **options)
    assert_stores("a.tif", small)


def test_a_thumbnail_between_two_pictures_does_not_hide_the_second(small):
    with tifffile.TiffWriter("a.tif") as file:
        for picture, kind in ((small, 0), (small[::4, ::4], 1), (small[::-1], 0)):
            file.write(picture, subfiletype=kind)
    with pytest.raises(InputError, match="several"):
        decoded("a.tif")


def test_a_page_of_transparency_is_alpha(small):
    opaque = small[..., 0] > 100
    with tifffile.TiffWriter("a.tif") as file:
        file.write(small)
        file.write(opaque, subfiletype=4, photometric="mask")
    assert_stores("a.tif", np.dstack([small, opaque * 255]))


def test_zstandard_and_packed_12_bits(small):
    tifffile.imwrite("a.tif", small, compression="zstd")
    assert_stores("a.tif", small)
    tifffile.imwrite("a.tif", small * np.uint16(16), bitspersample=12)
    assert_holds("a.tif", small * np.uint16(16), data_range=4095)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_ycbcr_is_turned_once(small, orientation):
    Image.fromarray(small).convert("YCbCr").save("a.tif", tiffinfo={274: orientation})
    assert np.abs(decoded("a.tif").samples.array - small.astype(int)).max() <= 4


def test_log_luv_is_linear_light(small):
    light = small / np.float32(255)
    cv2.imwrite("a.tif", light[..., ::-1], [cv2.IMWRITE_TIFF_COMPRESSION, 34676])
    pixels, tags, _ = decoded("a.tif")
    np.testing.assert_allclose(pixels.array, cv2.imread("a.tif", cv2.IMREAD_UNCHANGED)[..., ::-1], atol=1e-6)
    assert tags.transfer == "linear"


@pytest.mark.parametrize("compression", ["tiff_adobe_deflate", "jpeg"])
def test_a_damaged_strip_of_ycbcr_is_not_painted_over(photo, compression):
    Image.fromarray(photo).convert("YCbCr").save("a.tif", compression=compression)
    assert fvvqa.psnr(photo, "a.tif") > 30
    whole = Path("a.tif").read_bytes()
    Path("a.tif").write_bytes(whole[:2000] + b"\xff\xd9" * 20 + whole[2040:])
    with pytest.raises(InputError, match="corrupt"):
        decoded("a.tif")
