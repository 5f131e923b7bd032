import struct
from fractions import Fraction

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms, PngImagePlugin

import fvvqa
from tests.fvvqa.files import encode
from tests.fvvqa.media.reading import assert_stores, decoded

pytestmark = pytest.mark.usefixtures("folder")

BT2020 = struct.pack(">8I", 31270, 32900, 70800, 29200, 17000, 79700, 13100, 4600)


def png(picture, **chunks):
    info = PngImagePlugin.PngInfo()
    for kind, body in chunks.items():
        info.add(kind.encode(), body)
    Image.fromarray(picture).save("a.png", pnginfo=info)
    return "a.png"


@pytest.mark.parametrize(
    ("chunks", "expected"),
    [
        ({}, (None, None)),
        ({"gAMA": (100_000).to_bytes(4), "cHRM": BT2020}, ("linear", "bt2020")),
        ({"gAMA": (55556).to_bytes(4)}, ("gamma1.8", None)),
        ({"gAMA": (100_000).to_bytes(4), "sRGB": b"\0"}, ("srgb", "bt709")),
        ({"sRGB": b"\0", "cICP": bytes([9, 18, 0, 1])}, ("hlg", "bt2020")),
    ],
)
def test_png_chunks_name_the_curve_in_their_order_of_precedence_and_change_no_sample(photo, chunks, expected):
    assert decoded(png(photo, **chunks)).tags[:2] == expected
    assert_stores("a.png", photo)


@pytest.mark.parametrize("grey", [False, True])
def test_a_png_in_narrow_range_is_the_picture_in_full_range(photo, grey):
    picture = photo[..., 0] if grey else photo
    narrow = np.rint(16 + picture / 255 * 219).astype(np.uint8)
    assert fvvqa.psnr(picture, png(narrow, cICP=bytes([1, 13, 0, 0]))) > 50


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif", "a.webp", "a.avif"])
def test_icc_profiles_by_little_cms_are_named(photo, name):
    p3 = {"whitepoint": (0.3127, 0.329, 1), "primaries": (0.68, 0.32, 1, 0.265, 0.69, 1, 0.15, 0.06, 1)}
    profiles = {
        ("srgb", "bt709"): ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
        ("gamma2.2", "adobe-rgb"): imagecodecs.cms_profile("adobergb"),
        ("linear", "display-p3"): imagecodecs.cms_profile("rgb", gamma=1.0, **p3),
    }
    for expected, profile in profiles.items():
        Image.fromarray(photo[:16, :16]).save(name, icc_profile=profile)
        assert decoded(name).tags[:2] == expected


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.tif"])
def test_unequal_densities_are_a_pixel_aspect_and_a_layer_is_ignored(photo, name):
    for dpi, aspect in (((72, 72), None), ((150, 200), Fraction(4, 3))):
        Image.fromarray(photo).save(name, dpi=dpi)
        assert decoded(name, layer="Combined").tags.pixel_aspect == aspect


def test_radiance_is_linear():
    encode("a.hdr", [[np.full((16, 16), 0.5, np.float32)] * 3], "gbrpf32le", "hdr", muxer={"update": "1"})
    assert decoded("a.hdr").tags.transfer == "linear"
