"""Valid files of the rarer kinds: each is read, or called unsupported."""

import struct
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image

import fvvqa
from tests.fvvqa.files import write
from tests.fvvqa.media.reading import assert_stores, assert_unsupported, decoded

pytestmark = pytest.mark.usefixtures("folder")


def bmp(width, height, bits, compression, pixels, table=b"", header=40):
    """`table` holds masks or a palette."""
    info = struct.pack("<IiiHHII16x", header, width, height, 1, bits, compression, len(pixels)) + table
    info = info.ljust(header, b"\0")
    return write("a.bmp", struct.pack("<2sI4xI", b"BM", 14 + len(info) + len(pixels), 14 + len(info)) + info + pixels)


@pytest.mark.parametrize(
    ("bits", "shifts", "header"),
    [(8, (0, 20, 9), 40), (8, (8, 16, 24, 0), 108), (10, (20, 10, 0), 124), (8, (0, 8, 16), 52)],
)
def test_bmp_bit_fields_may_lie_anywhere(rng, bits, shifts, header):
    picture = rng.integers(0, 1 << bits, (5, 7, len(shifts)))
    masks = struct.pack(f"<{len(shifts)}I", *((1 << bits) - 1 << shift for shift in shifts))
    words = (picture << shifts).sum(axis=2).astype("<u4")
    assert_stores(bmp(7, 5, 32, 3, words[::-1].tobytes(), masks, header), picture)
    assert_stores(bmp(7, -5, 32, 3, words.tobytes(), masks, header), picture)


@pytest.mark.parametrize("masks", [b"", struct.pack("<3I", 0xF800, 0x7E0, 0x1F)])
def test_16_bit_bmp_reaches_white_as_in_pillow(rng, masks):
    with Image.open(bmp(7, 5, 16, 3 * bool(masks), b"\xff\xff" + rng.bytes(78), masks)) as image:
        assert_stores("a.bmp", np.array(image))
    assert decoded("a.bmp").samples.array[-1, 0].tolist() == [255] * 3


@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_plain_bmp_is_read_as_pillow_wrote_it(photo, mode):
    image = Image.fromarray(photo[:9, :13]).convert(mode)
    image.save("a.bmp")
    assert_stores("a.bmp", np.array(image.convert("L" if mode in "1L" else "RGB")))


def test_bmp_run_lengths_with_odd_runs_jumps_and_an_early_end(rng):
    palette = rng.integers(0, 256, (256, 4), np.uint8)
    expected = palette[[[0, 0, 0, 0, 0], [0, 0, 7, 7, 0], [1, 2, 3, 4, 4]], 2::-1]
    rle8 = bytes([0, 3, 1, 2, 3, 0, 2, 4, 0, 0, 0, 2, 2, 0, 2, 7, 0, 1])
    rle4 = bytes([0, 3, 0x12, 0x30, 2, 0x44, 0, 0, 0, 2, 2, 0, 2, 0x77, 0, 1])
    assert_stores(bmp(5, 3, 8, 1, rle8, palette.tobytes()), expected)
    assert_stores(bmp(5, 3, 4, 2, rle4, palette[:16].tobytes()), expected)


def test_the_oldest_bmp_header(photo):
    pixels = photo[:4, :8]
    head = struct.pack("<2sI4xII4H", b"BM", 26 + pixels.size, 26, 12, 8, 4, 1, 24)
    assert_stores(write("a.bmp", head + pixels[::-1, :, ::-1].tobytes()), pixels)


@pytest.mark.parametrize("colour", [(0, 0, 0), (9, 200, 31)])
def test_a_webp_of_one_colour_in_the_fewest_bytes(colour):
    red, green, blue = colour
    codes = [(value << 3 | 5, 11) if value > 1 else (value << 3 | 1, 4) for value in (green, red, blue, 255, 0)]
    stream = position = 0
    for value, length in [(0x2F, 8), (29, 14), (19, 14), (0, 7), *codes]:
        stream, position = stream | value << position, position + length
    coded = stream.to_bytes(-(-position // 16) * 2, "little")
    name = write("a.webp", struct.pack("<4sI8sI", b"RIFF", 12 + len(coded), b"WEBPVP8L", len(coded)) + coded)
    assert_stores(name, np.full((20, 30, 3), colour))


def test_12_bit_and_lossless_jpeg(photo):
    deep = photo * np.uint16(16)
    name = write("a.jpg", imagecodecs.jpeg8_encode(deep, 100, bitspersample=12, subsampling="444"))
    assert fvvqa.psnr(deep / 4095, name) > 55
    assert_stores(
        write("a.jpg", imagecodecs.jpeg8_encode(deep[..., 0].copy(), lossless=True, bitspersample=12)), deep[..., 0]
    )
    assert_stores(write("a.jpg", imagecodecs.jpeg8_encode(photo, lossless=True)), photo)


def test_inks_in_jpeg_and_in_16_bit_tiff(photo):
    Image.fromarray(photo).convert("CMYK").save("a.jpg", quality=98)
    assert fvvqa.psnr(photo, "a.jpg") > 40
    inks = np.dstack([~photo, 0 * photo[..., 0]]) * np.uint16(257)
    tifffile.imwrite("a.tif", inks, photometric="separated")
    assert_stores("a.tif", photo * np.uint16(257))


def test_samples_as_text_and_a_header_from_python_2():
    assert_stores(write("a.pgm", b"P2 2 2 15\n0 5 # a note\n10 15\n"), [[0, 85], [170, 255]])
    np.save("a.npy", np.eye(2))
    assert_stores(write("a.npy", Path("a.npy").read_bytes().replace(b"(2, 2), }", b"(2L, 2L)}")), np.eye(2))


def test_what_is_valid_but_not_read_is_never_called_corrupt(photo):
    assert_unsupported(write("a.jxl", imagecodecs.jpegxl_encode(photo[:16, :16].copy())), "JPEG XL")
    assert_unsupported(write("a.jpg", imagecodecs.jpegls_encode(photo)), "JPEG-LS")
    assert_unsupported(bmp(240, 160, 0, 5, imagecodecs.png_encode(photo)), "PNG inside")
    tifffile.imwrite("a.tif", photo[..., 0], photometric="cfa")
    assert_unsupported("a.tif", "CFA")
    for code, reason in ((6, "old-style JPEG"), (34661, "JBIG")):
        tifffile.imwrite("a.tif", photo)
        with tifffile.TiffFile("a.tif", mode="r+") as file:
            file.pages[0].tags["Compression"].overwrite(code)
        assert_unsupported("a.tif", reason)


def test_a_library_that_runs_out_of_memory_does_not_blame_the_file(photo, monkeypatch):
    def fail(data):
        raise imagecodecs.PngError("Out of memory")

    name = write("a.png", imagecodecs.png_encode(photo))
    monkeypatch.setattr(imagecodecs, "png_decode", fail)
    with pytest.raises(MemoryError):
        decoded(name)
