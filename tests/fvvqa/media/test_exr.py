import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path

import av
import Imath
import numpy as np
import OpenEXR
import pytest

import fvvqa
from fvvqa import InputError
from tests.fvvqa.files import write
from tests.fvvqa.media.reading import assert_stores, assert_unsupported, decoded

pytestmark = pytest.mark.usefixtures("folder")


@pytest.fixture
def light(photo):
    return (photo[:40, :60] / 255).astype(np.float32)


@pytest.fixture
def distance(rng):
    return rng.uniform(1, 90, (40, 60)).astype(np.float32)


def channels(picture, prefix="", names="RGBA"):
    return {prefix + names[k]: picture[..., k].copy() for k in range(picture.shape[2])}


def exr(planes, **header):
    OpenEXR.File(header, dict(planes)).write("a.exr")
    return "a.exr"


def parts(**named):
    OpenEXR.File([OpenEXR.Part({}, planes, name) for name, planes in named.items()]).write("a.exr")
    return "a.exr"


@pytest.mark.parametrize("compression", ["NO", "RLE", "ZIP", "PIZ", "PXR24", "B44", "DWAA"])
def test_halves_are_those_that_ffmpeg_decodes(light, compression):
    name = exr(channels(light.astype(np.float16)), compression=getattr(OpenEXR, f"{compression}_COMPRESSION"))
    with av.open(name) as file:
        frame = next(file.decode(video=0))
    green = np.frombuffer(frame.planes[0], np.float16).reshape(-1, frame.planes[0].line_size // 2)[:40, :60]
    np.testing.assert_allclose(decoded(name).samples.array[..., 1], green, atol=0.005 * (compression == "DWAA"))


def test_tiles_alpha_and_tags(light):
    tiles, rgba = OpenEXR.TileDescription(), np.dstack([light, light[::-1, :, 0]])
    aces = 0.7347, 0.2653, 0.0, 1.0, 0.0001, -0.077, 0.32168, 0.33767
    assert_stores(exr(channels(rgba), type=OpenEXR.tiledimage, tiles=tiles), rgba)
    pixels, tags, _ = decoded(exr(channels(rgba), chromaticities=aces, pixelAspectRatio=2.0))
    assert (pixels.premultiplied, tags.transfer, tags.primaries) == (True, "linear", "aces")
    assert (tags.pixel_aspect, tags.layer, tags.window) == (Fraction(2), None, None)


@pytest.mark.parametrize("channel", ["Z", "V", "Y", "R", "Depth.Z", "depth.V", "ViewLayer.Depth.Z"])
def test_a_lone_channel_is_depth(light, distance, channel):
    expected = fvvqa.depth_psnr(light, light[::-1], distance, camera=(500, 5))
    assert fvvqa.depth_psnr(light, light[::-1], exr({channel: distance}), camera=(500, 5)) == expected


def test_one_multilayer_file_gives_its_picture_its_depth_or_the_layer_asked_for(light, distance):
    planes = channels(light, "View.Combined.") | channels(light / 2, "View.DiffCol.")
    name = exr(planes | channels(-light, "View.Normal.", "XYZ") | {"View.Depth.Z": distance})
    assert_stores(name, light)
    assert decoded(name).tags.layer == "View.Combined"
    assert_stores(name, distance, content="depth")
    assert_stores(name, light, layer="View")
    assert_stores(name, light / 2, layer="diffcol")
    assert_stores(name, distance, content="depth", layer="View.DiffCol")
    assert_stores(name, -light, layer="View.Normal")
    with pytest.raises(InputError, match=r"no layer 'Gloss'.*View\.DiffCol"):
        decoded(name, layer="Gloss")


def test_z_beside_colour_is_depth_and_a_plain_file_ignores_a_layer(light, distance):
    name = exr(channels(light) | {"Z": distance})
    assert_stores(name, light, layer="Combined")
    assert_stores(name, distance, content="depth")


def test_two_view_layers_are_refused_by_name_until_one_is_chosen(light, distance):
    planes = channels(light, "Near.Combined.") | channels(light / 2, "Far.Combined.")
    name = exr(planes | {"Near.Depth.Z": distance, "Far.Depth.Z": distance * 2})
    with pytest.raises(InputError, match=r"--layer .*Far\.Combined, Near\.Combined"):
        decoded(name)
    assert_stores(name, light / 2, layer="Far.Combined")
    assert_stores(name, distance * 2, layer="Far.Combined", content="depth")
    assert_stores(name, distance, layer="Near", content="depth")


def test_the_main_part_need_not_be_the_first(light, distance):
    name = parts(depth={"Z": distance}, albedo=channels(light / 2), beauty=channels(light))
    assert_stores(name, light)
    assert_stores(name, distance, content="depth")
    result = fvvqa.score(distorted=parts(left=channels(light), right=channels(light / 2)), metrics="niqsv")
    assert any("--layer chooses another: right" in warning for warning in result.warnings)


def test_luminance_and_chroma_become_rgb(light):
    y = light[..., 1] + np.float32(0.1)
    header, real = OpenEXR.Header(60, 40), Imath.PixelType(Imath.PixelType.FLOAT)
    header["channels"] = {"Y": Imath.Channel(real)} | dict.fromkeys(["RY", "BY"], Imath.Channel(real, 2, 2))
    file = OpenEXR.OutputFile("a.exr", header)  # the newer interface writes no subsampled channels
    ramp = np.tile(np.arange(60, dtype=np.float32).clip(0, 58) / 100, (40, 1))
    file.writePixels({"Y": y.tobytes(), "RY": ramp[::2, ::2].tobytes(), "BY": (-ramp[::2, ::2]).tobytes()})
    file.close()
    rgb = decoded("a.exr").samples.array
    np.testing.assert_allclose(rgb @ [0.2126, 0.7152, 0.0722], y, atol=1e-3)
    np.testing.assert_allclose(rgb[..., ::2], np.dstack([y * (1 + ramp), y * (1 - ramp)]), atol=1e-6)


def test_stored_pixels_are_placed_in_the_display_window(light):
    corners = np.array([[-10, 5], [49, 44], [0, 0], [79, 29]], np.int32)
    name = exr(channels(light), dataWindow=tuple(corners[:2]), displayWindow=tuple(corners[2:]))
    assert_stores(name, np.pad(light[:25, 10:], [(5, 0), (0, 30), (0, 0)]))
    assert_stores(name, light, window="data")
    assert decoded(name).tags.window == "60x40-10+5"


def test_deep_samples_are_unsupported():
    samples = np.empty((2, 2), object)
    samples.fill(np.ones(3, np.float32))
    assert_unsupported(exr({"Z": samples}, type=OpenEXR.deepscanline, compression=OpenEXR.ZIPS_COMPRESSION), "deep")


def test_damage_is_refused_on_threads_and_nothing_is_printed(light, capfd):
    whole, stdout = Path(exr(channels(light))).read_bytes(), sys.stdout
    damaged = [whole[:100], whole[:-9], whole[:2000] + bytes(50) + whole[2050:]] * 4

    def refusal(index):
        with pytest.raises(InputError) as error:
            decoded(write(f"{index}.exr", damaged[index]))
        print(end="x")
        return str(error.value)

    with ThreadPoolExecutor(3) as pool:
        assert set(pool.map(refusal, range(12))) == {"it is a cut short or corrupt EXR file."}
    assert (sys.stdout, capfd.readouterr()) == (stdout, ("x" * 12, ""))
