from pathlib import Path

import cv2
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import encode, raw_bytes, write

pytestmark = pytest.mark.usefixtures("folder")


def frames(source, **arguments):
    return fvvqa.score(distorted=source, **arguments).frames


def save(name, array, **options):
    Image.fromarray(array).save(name, **options)
    return name


@pytest.mark.parametrize(
    "name", ["vue n° 3 é.png", "a.BMP", "a.tif", "a.webp", "a.ppm", "take[1].png", "a.tga", "a.jp2", "a.sgi"]
)
def test_lossless_formats_score_as_their_pixels(photo, name):
    assert frames(save(name, photo, lossless=True)) == frames([name]) == frames(photo)
    grey = fvvqa.score(reference=photo[..., 0], distorted=save(name, photo[..., 1], lossless=True))
    assert grey.scores == fvvqa.score(reference=photo[..., 0], distorted=photo[..., 1]).scores


@pytest.mark.parametrize("end", [b"\n", b" ", b"\r\n", b"  \n"])
@pytest.mark.parametrize("trailer", [b"", b"\n"])
def test_a_text_header_may_end_in_any_way(photo, end, trailer):
    assert frames(write("a.ppm", b"P6#\n240 160\n255" + end + photo.tobytes() + trailer)) == frames(photo)
    samples = (photo[::-1] / 255).astype("<f4").tobytes()
    assert frames(write("a.pfm", b"PF\n240 160\n-1" + end + samples + trailer)) == frames(photo)


def test_a_folder_of_exr_is_read_as_floats_unless_it_has_the_usual_pictures_too(photo, damaged):
    for k, picture in enumerate([photo, damaged]):
        planes = [(picture[..., channel] / 255).astype(np.float32) for channel in (1, 2, 0)]
        encode(f"view{k}.exr", [planes], "gbrpf32le", "exr", muxer={"update": "1"})
    assert frames(".") == frames([photo, damaged])
    assert frames([save(f"view{k}.png", photo) for k in range(2)]) == frames(".")


def test_jpeg_palette_grey_and_deep_pictures(photo):
    with Image.open(save("a.jpg", photo)) as jpeg:
        assert fvvqa.psnr(jpeg, "a.jpg") > 55
    palette = Image.fromarray(photo).quantize(40)
    palette.save("palette.png")
    assert frames("palette.png") == frames(palette) == frames(np.array(palette.convert("RGB")))
    assert frames(save("grey.png", photo[..., 0])) == frames(photo[..., 0])
    deep = photo.astype(np.uint16) * 256 + photo[::-1]
    for name in ("deep.png", "deep.tif"):
        cv2.imwrite(name, deep[..., ::-1])
        assert frames(name) == frames(deep, data_range=65535)
    ten_bits = deep[..., 0] >> 6
    pgm = write("a.pgm", b"P5\n# note\n240 160\n1023\n" + ten_bits.byteswap().tobytes())
    assert frames(pgm) == frames(ten_bits, data_range=1023)


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp", "a.tif"])
@pytest.mark.parametrize("orientation", range(2, 9))
def test_exif_orientation_gives_the_picture_as_displayed(photo, name, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    with Image.open(save(name, photo, exif=exif, lossless=True)) as stored:
        assert fvvqa.psnr(ImageOps.exif_transpose(stored), name) > 55


def test_opaque_alpha_changes_nothing_and_hidden_colour_never_counts(photo, damaged):
    alpha = np.full(photo.shape[:2], 255, np.uint8)
    opaque = fvvqa.score(distorted=save("a.png", np.dstack([photo, alpha])))
    assert (opaque.frames, opaque.warnings) == (frames(photo), [])
    alpha[:50] = 0
    hidden = np.where(alpha[..., None], photo, damaged)
    result = fvvqa.score(distorted=save("a.png", np.dstack([hidden, alpha])))
    assert result.frames == frames(photo * (alpha[..., None] > 0))
    assert result.warnings == [
        "a.png: it has transparent pixels, and was composited on black. To choose, give --background white or black."
    ]
    assert frames(save("grey.png", np.dstack([hidden[..., 0], alpha]))) == frames(photo[..., 0] * (alpha > 0))


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.bmp", "a.tif", "a.webp", "a.ppm"])
def test_a_truncated_picture_is_refused_and_nothing_is_printed(photo, name, capfd):
    data = Path(save(name, photo)).read_bytes()
    with pytest.raises(InputError, match=f"{name}: .*corrupt"):
        fvvqa.niqsv(write(name, data[: len(data) * 2 // 3]))
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("name", "options", "caught"),
    [
        ("a.png", {}, 20),
        ("a.tif", {"compression": "tiff_adobe_deflate"}, 20),
        ("a.tif", {"compression": "tiff_lzw"}, 17),
        ("a.webp", {}, 17),
        # These codes often fall back into step, and then make a valid file of another picture.
        ("a.jpg", {"progressive": True}, 12),
        ("a.jpg", {}, 8),
        ("a.webp", {"lossless": True}, 1),
    ],
)
def test_damage_inside_a_picture_is_refused_as_often_as_its_format_can_tell(rng, photo, capfd, name, options, caught):
    whole, refused = Path(save(name, photo, **options)).read_bytes(), 0
    for start in rng.integers(len(whole) // 5, len(whole) * 4 // 5, 20):
        try:
            fvvqa.niqsv(write(name, whole[:start] + rng.bytes(60) + whole[start + 60 :]))
        except InputError as error:
            refused += "corrupt" in str(error)
    assert refused >= caught
    assert capfd.readouterr() == ("", "")


def test_a_jpeg_with_harmless_oddities_is_read_and_nothing_is_printed(photo, capfd):
    data = Path(save("a.jpg", photo)).read_bytes()
    stray, versioned, padded = data[:20] + bytes(3) + data[20:], data[:11] + b"\2" + data[12:], data[:-2] + bytes(99)
    for odd in (stray, versioned, padded + data[-2:], data + b"a trailer"):
        assert frames(write("odd.jpg", odd)) == frames("a.jpg")
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("options", [{"lossless": True}, {"quality": 0}, {"quality": 100}])
def test_no_whole_webp_is_taken_for_damaged(rng, photo, options):
    half_flat = np.where(np.arange(160)[:, None, None] < 50, photo, 0).astype(np.uint8)
    for picture in (photo, half_flat, 0 * photo, photo[:1, :1], np.dstack([photo, half_flat[..., 0]])):
        assert fvvqa.score(distorted=save("a.webp", picture, **options)).frame_count == 1


@pytest.mark.parametrize("name", ["a.png", "a.webp", "a.tif"])
def test_several_pictures_in_one_file_are_not_scored_as_the_first(photo, damaged, name):
    with pytest.raises(InputError, match="several"):
        fvvqa.niqsv(save(name, photo, save_all=True, append_images=[Image.fromarray(damaged)]))


@pytest.mark.parametrize("source", ["shot", "shot/frame%d.png", "shot/frame%04d.png", "shot/frame*.png", "sh*/*"])
def test_a_sequence_is_read_in_natural_order_without_strays(photo, source):
    Path("shot").mkdir()
    pictures = [np.roll(photo, 30 * k, axis=0) for k in range(3)]
    for name, picture in zip(["frame9.png", "Frame10.PNG", "frame11.png"], pictures, strict=True):
        save(f"shot/{name}", picture)
    save("shot/preview.jpg", photo[:20])
    write("shot/notes.txt", b"notes")
    write("shot/._frame9.png", b"a resource fork")
    assert frames(source) == frames(pictures)


def test_a_gap_in_a_sequence_is_warned_of_and_two_sequences_are_refused(photo):
    for number in (1, 2, 5):
        save(f"v3_{number:03}.png", photo)
    assert "from 2 to 5" in fvvqa.score(distorted=".").warnings[0]
    for number in (1, 2):
        save(f"depth{number}.png", photo)
    with pytest.raises(InputError, match="several sequences"):
        fvvqa.niqsv(".")


def test_a_broken_link_is_a_lost_frame_and_not_a_shorter_clip(photo):
    save("0.png", photo), Path("1.png").symlink_to("gone.png")
    with pytest.raises(InputError, match=r"1\.png: no such file"):
        fvvqa.niqsv(".")


def test_pictures_that_are_not_named_as_frames_are_warned_of(photo):
    save("book.png", photo), save("bird2.png", photo)
    assert "not named as frames" in fvvqa.score(distorted=".", metrics="niqsv").warnings[0]


@pytest.mark.parametrize(("brightest", "warned"), [(0, False), (200, True), (1023, True), (4096, False)])
def test_a_16_bit_still_that_holds_fewer_bits_is_warned_of(brightest, warned):
    name = save("a.png", np.eye(16, dtype=np.uint16) * brightest)
    assert any("--data-range" in each for each in fvvqa.score(distorted=name, metrics="niqsv").warnings) == warned


def test_a_sequence_names_the_frame_that_does_not_fit(photo):
    with pytest.raises(InputError, match=r"frame 1 is 240x20 .* frame 0 is 240x160"):
        fvvqa.niqsv([save("1.png", photo), save("2.png", photo[:20])])


@pytest.mark.parametrize(
    ("source", "message"), [(".", "nothing to score"), ("a.png", "a.png: no such file"), ([], "no frames")]
)
def test_nothing_to_score_is_refused(source, message):
    with pytest.raises(InputError, match=message):
        fvvqa.niqsv(source)


def test_depth_is_read_from_every_kind_of_file(rng, photo, damaged):
    deep = rng.integers(500, 9000, photo.shape[:2], np.uint16)
    shallow, real = (deep >> 6).astype(np.uint8), deep.astype(np.float32)
    np.save("d.npy", np.asfortranarray(real))
    neutral = np.full((80, 120), 32768, np.uint16)
    files = {
        save("d8.png", shallow): shallow,
        save("rgb.png", np.dstack([shallow] * 3)): shallow,
        save("d16.png", deep): deep,
        encode("d.mkv", [[deep]], "gray16le"): deep,
        write("d_240x160_yuv420p16le.yuv", raw_bytes([[deep, neutral, neutral]])): deep,
        write("little.pfm", b"Pf\n240 160\n-0.5\n" + real[::-1].tobytes()): real,
        write("big.pfm", b"Pf\n240 160\n3.0\n" + real[::-1].byteswap().tobytes()): real,
        "d.npy": real,
        save("d.tif", real, compression="tiff_lzw"): real,
        encode("d.exr", [[real]], "grayf32le", "exr", muxer={"update": "1"}): real,
    }
    for name, array in files.items():
        geometry = {"camera": (1000, 50), "z_range": None if array is real else (300, 4000)}
        expected = fvvqa.depth_psnr(photo, damaged, array, **geometry)
        assert fvvqa.depth_psnr(photo, damaged, name, pix_fmt="yuv420p", **geometry) == expected, name


def test_coloured_and_pickled_depth_is_refused(photo):
    np.save("pickle.npy", np.array([[{}]]))
    for source, message in [(save("a.png", photo), "in colour"), ("pickle.npy", "numbers")]:
        with pytest.raises(InputError, match=f"{source}: .*{message}"):
            fvvqa.depth_psnr(photo, photo, source)


def test_the_alpha_of_a_tiff_counts_once(photo):
    rgba = np.dstack([photo, photo[::-1, :, 0]])
    result = fvvqa.score(reference=rgba, distorted=save("straight.tif", rgba), metrics="psnr")
    assert result.scores["psnr"] > 60
    assert "straight.tif: it has transparent pixels" in result.warnings[0]
    on_black = np.rint(photo * (rgba[..., 3:] / 255)).astype(np.uint16) * 257
    tifffile.imwrite("multiplied.tif", np.dstack([on_black, rgba[..., 3] * np.uint16(257)]), extrasamples=[1])
    assert frames("multiplied.tif") == frames(on_black, data_range=65535)


def test_a_transparent_grey_level_is_black_in_a_file_and_in_pillow(photo):
    grey = photo[..., 0] & 0xC0
    expected = frames(grey * (grey != 128))
    with Image.open(save("a.png", grey, transparency=128)) as image:
        assert frames("a.png") == frames(image) == expected
    assert frames(Image.fromarray(np.dstack([grey, (grey != 128) * np.uint8(255)]))) == expected


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.bmp", "a.ppm", "a.webp"])
def test_pictures_sent_one_after_another_are_not_scored_as_the_first(photo, name):
    with pytest.raises(InputError, match="several"):
        fvvqa.niqsv(write("image2pipe", Path(save(name, photo)).read_bytes() * 2))


def test_the_frames_of_two_numbered_cameras_are_not_one_clip_unless_asked_for(photo):
    for name in ("cam0_0.png", "cam0_1.png", "cam1_0.png", "cam1_1.png"):
        save(name, photo)
    with pytest.raises(InputError, match="several sequences"):
        fvvqa.niqsv(".")
    assert not fvvqa.score(distorted="cam1_*.png").warnings
    assert "several sequences" in fvvqa.score(distorted="*").warnings[0]


def test_a_gap_is_found_when_the_frame_number_is_not_the_last(photo):
    for number in (1, 2, 5):
        save(f"{number:03}_v3.png", photo)
    assert "from 2 to 5" in fvvqa.score(distorted=".").warnings[0]


def test_ten_bits_in_a_16_bit_picture_are_warned_of_until_the_range_is_given(photo):
    name = save("a.png", photo[..., 0] * np.uint16(4))
    assert "--data-range" in fvvqa.score(distorted=name).warnings[0]
    assert not fvvqa.score(distorted=name, data_range=1023).warnings
