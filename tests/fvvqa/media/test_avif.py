import struct
from pathlib import Path

import av
import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import write
from tests.fvvqa.media.reading import assert_stores, decoded

pytestmark = pytest.mark.usefixtures("folder")


def avif(picture, **options):
    Image.fromarray(picture).save("a.avif", speed=10, **options)
    return "a.avif"


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def grid(tiles, width, height):
    """Two by two, from AVIF files of 64x64 with one picture each."""
    payloads = [struct.pack(">4B2H", 0, 0, 1, 1, width, height), *(tile.partition(b"mdat")[2] for tile in tiles)]
    starts = np.cumsum([0, *map(len, payloads)])
    places = [struct.pack(">4H2I", k + 1, 1, 0, 1, starts[k], len(data)) for k, data in enumerate(payloads)]
    kinds = [box(b"infe", struct.pack(">B3xHH4sx", 2, k + 1, 0, b"av01" if k else b"grid")) for k in range(5)]
    sizes = [box(b"ispe", struct.pack(">4xII", *size)) for size in ((width, height), (64, 64))]
    uses = [struct.pack(">HB", k + 1, 2) + bytes([2 if k else 1, 0x83 if k else 0]) for k in range(5)]
    properties = box(b"ipco", *sizes, box(b"av1C", tiles[0].partition(b"av1C")[2][:4]))
    meta = [
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", struct.pack(">4xH", 1)),
        box(b"iloc", struct.pack(">B3xBBH", 1, 0x44, 0, 5), *places),
        box(b"iinf", struct.pack(">4xH", 5), *kinds),
        box(b"iref", bytes(4), box(b"dimg", struct.pack(">6H", 1, 4, 2, 3, 4, 5))),
        box(b"iprp", properties, box(b"ipma", struct.pack(">4xI", 5), *uses)),
        box(b"idat", *payloads),
    ]
    return box(b"ftyp", b"avif", bytes(4), b"avifmif1miaf") + box(b"meta", bytes(4), *meta)


@pytest.mark.parametrize("options", [{}, {"subsampling": "4:4:4", "range": "limited"}, {"subsampling": "4:0:0"}])
def test_the_planes_are_those_that_ffmpeg_gives(photo, options):
    picture = decoded(avif(photo[:51, :71], **options)).samples
    with av.open("a.avif") as file:
        frame = next(file.decode(video=0))
    assert picture.encoding.full_range == ("range" not in options)
    for ours, plane in zip(picture.planes, frame.planes, strict=True):
        np.testing.assert_array_equal(ours, np.frombuffer(plane, "u1").reshape(-1, plane.line_size)[:, : plane.width])


@pytest.mark.parametrize("bits", [8, 10, 12])
def test_lossless_rgb_and_alpha_keep_all_their_bits(rng, bits):
    rgba = rng.integers(0, 1 << bits, (20, 30, 4)).astype("u1" if bits == 8 else "u2")
    name = write("a.avif", imagecodecs.avif_encode(rgba, 100, bitspersample=bits, speed=10))
    assert_stores(name, rgba)
    assert decoded(name).samples.peak == (1 << bits) - 1


def test_the_alpha_of_yuv_is_read(photo):
    alpha = (photo[..., 0] > 100) * np.uint8(255)
    np.testing.assert_array_equal(decoded(avif(np.dstack([photo, alpha]), quality=100)).alpha, alpha)


@pytest.mark.parametrize("orientation", range(2, 9))
def test_it_is_turned_and_mirrored_as_libavif_says(photo, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    with Image.open(avif(photo[:30, :40, 0], exif=exif, quality=100)) as image:
        assert fvvqa.psnr(np.array(ImageOps.exif_transpose(image).convert("L")), "a.avif") > 45


def test_its_curve_and_primaries_are_named(photo):
    data = imagecodecs.avif_encode(photo[:20, :20], 50, speed=10, primaries=9, transfer=16, matrix=9)
    picture, tags, _ = decoded(write("a.avif", data))
    assert (tags.transfer, tags.primaries, picture.encoding.matrix) == ("pq", "bt2020", "bt2020")


def test_a_grid_is_the_picture_that_libavif_makes_of_it(photo):
    tiles = [photo[top : top + 64, left : left + 64].copy() for top in (0, 64) for left in (0, 64)]
    data = grid([imagecodecs.avif_encode(tile, 100, speed=10) for tile in tiles], 100, 90)
    np.testing.assert_array_equal(imagecodecs.avif_decode(data), photo[:90, :100])
    assert_stores(write("a.avif", data), photo[:90, :100])


def test_a_cut_file_is_refused(photo):
    with pytest.raises(InputError, match="cut short"):
        decoded(write("a.avif", Path(avif(photo)).read_bytes()[:-5]))


@pytest.mark.parametrize("channels", [3, 4])
def test_an_animation_is_a_clip(photo, channels):
    first, *others = (np.dstack([photo, photo])[k : k + 32, :48, :channels] for k in range(4))
    name = avif(first, save_all=True, append_images=[Image.fromarray(other) for other in others])
    assert fvvqa.score(distorted=name, metrics="niqsv").frame_count == 4
