"""A metric's function on arrays as renderers and encoders have them, beside the line of NumPy that it replaces."""

import numpy as np
import pytest

import fvvqa

CALLS = 50  # on a block, in each turn
LAYOUTS = {"1x3xHxW": lambda rgb: rgb.transpose(2, 0, 1).copy()[None], "HxWx3": lambda rgb: rgb}
BLOCK = np.s_[300:364, 400:464]


def rendered(rgb):
    """With values between the levels."""
    return np.float32(rgb + np.random.default_rng(0).uniform(-0.5, 0.5, rgb.shape)).clip(0, 255) / 255


def loaded(rgb):
    return np.float32(rgb) / 255


FLOATS = {"renders": (rendered, rendered), "photo_and_render": (loaded, rendered), "photos": (loaded, loaded)}
BLOCKS = {
    "grey": lambda rgb: rgb[BLOCK][..., 1].copy(),
    "grey_in_a_frame": lambda rgb: rgb[..., 1].copy()[BLOCK],
    "grey_10_bits": lambda rgb: rgb[BLOCK][..., 1] * np.uint16(4),
    "grey_float32": lambda rgb: rendered(rgb[BLOCK][..., 1]),
    "rgb_in_a_frame": lambda rgb: rgb[BLOCK],
    "rgb_float32": lambda rgb: rendered(rgb[BLOCK]),
}


def floats(views, kind, layout):
    return [LAYOUTS[layout](convert(rgb)) for convert, rgb in zip(FLOATS[kind], views, strict=True)]


def line_for_floats(a, b):
    return -10 * np.log10(np.mean((a - b) ** 2))


def line_for_integers(a, b):
    return 10 * np.log10(255**2 / np.mean((a.astype(np.float32) - b) ** 2))


@pytest.mark.headline
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", FLOATS)
@pytest.mark.parametrize("name", ["psnr_rgb", "psnr"])
def test_float32(race, views, name, kind, layout):
    (a, b), function = floats(views, kind, layout), getattr(fvvqa, name)
    assert fvvqa.psnr_rgb(a, b) == pytest.approx(line_for_floats(a, b), abs=1e-4)
    race(lambda: function(a, b), lambda: line_for_floats(a, b), "NumPy", rounds=40)


def test_psnr_rgb_of_float16(race, views):
    a, b = floats(views, "renders", "1x3xHxW")
    halves = a.astype(np.float16), b.astype(np.float16)
    race(lambda: fvvqa.psnr_rgb(*halves), lambda: line_for_floats(a, b), "NumPy, float32", rounds=40)


@pytest.mark.headline
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("kind", FLOATS)
@pytest.mark.parametrize("name", ["svq", "svq2"])
def test_floats_beside_bytes(race, views, name, kind, layout):
    pair, function = floats(views, kind, layout), getattr(fvvqa, name)
    race(lambda: function(*pair), lambda: function(*views), "bytes", rounds=30)


@pytest.mark.headline
@pytest.mark.parametrize("kind", BLOCKS)
@pytest.mark.parametrize("name", ["psnr", "psnr_rgb", "ssim", "ssim_rgb"])
def test_50_blocks_of_64x64(race, views, name, kind):
    (a, b), function = map(BLOCKS[kind], views), getattr(fvvqa, name)
    settings = {"data_range": 1023} if a.dtype == np.uint16 else {}
    line = line_for_floats if a.dtype.kind == "f" else line_for_integers
    race(
        lambda: [function(a, b, **settings) for _ in range(CALLS)], lambda: [line(a, b) for _ in range(CALLS)], "NumPy"
    )
