import pickle

import numpy as np
import pytest

import fvvqa
from fvvqa import Frame, InputError


class OnlyDlpack:
    def __init__(self, array):
        self._array = array

    def __dlpack__(self, **options):
        return self._array.__dlpack__(**options)

    def __dlpack_device__(self):
        return self._array.__dlpack_device__()


@pytest.mark.parametrize(
    "form",
    [
        lambda a: a / 255,
        lambda a: a.astype(np.float32) / 255,
        lambda a: (a / 255).astype(np.float16),
        lambda a: (a / 255).astype(">f4"),
        lambda a: np.where(a == 255, 1.02, a / 255),
        lambda a: np.ascontiguousarray(a.transpose(2, 0, 1)),
        lambda a: a[..., ::-1].copy()[..., ::-1],
        lambda a: np.frombuffer(a.tobytes(), np.uint8).reshape(a.shape),
        lambda a: np.dstack([a, np.full(a.shape[:2], 255, np.uint8)]),
        lambda a: (a / 255).tolist(),
        np.asfortranarray,
        memoryview,
        OnlyDlpack,
    ],
)
def test_the_same_picture_in_another_form_gets_the_same_scores(photo, damaged, form):
    expected = fvvqa.score(reference=photo, distorted=damaged).frames
    assert fvvqa.score(reference=photo, distorted=form(damaged)).frames == expected


def test_channels_that_could_be_first_or_last_are_warned_of():
    assert "first or last" in fvvqa.score(distorted=np.ones((3, 20, 4)), metrics="niqsv").warnings[0]


def test_data_range_settles_other_scales(photo):
    assert fvvqa.niqsv(photo.astype(float), data_range=255) == fvvqa.niqsv(photo)
    assert fvvqa.niqsv(photo.astype(int), data_range=255) == fvvqa.niqsv(photo)
    deep = photo.astype(np.uint16) * 4
    assert fvvqa.niqsv(deep.astype(">u2"), data_range=1023) == fvvqa.niqsv(deep, data_range=1023)


def test_floats_between_the_levels_keep_their_precision(photo):
    picture = np.clip(photo, 1, 254)
    assert fvvqa.psnr(picture, (picture + 0.25) / 255) == pytest.approx(20 * np.log10(255 / 0.25), abs=1e-3)


@pytest.mark.parametrize(
    ("picture", "arguments", "message"),
    [
        (np.full((20, 20), 200.0), {}, "data_range"),
        (np.full((20, 20), -1.0), {}, "data_range"),
        (np.full((20, 20), np.nan), {}, "NaN"),
        (np.zeros((20, 20), np.uint16), {}, "data_range"),
        (np.full((20, 20), 1024, np.uint16), {"data_range": 1023}, "not within 0..1023"),
        (np.zeros((20, 20)), {"data_range": 0}, "positive"),
        (np.zeros((5, 20, 20)), {}, "one picture"),
        (np.zeros((2, 5, 20, 20, 3)), {}, "list of pictures"),
        (np.zeros((0, 20)), {}, "empty"),
        (np.zeros((20, 20), complex), {}, "complex"),
        (np.zeros((1, 20000), np.uint8), {}, "16,384"),
        (np.ma.masked_equal(np.eye(20), 0), {}, "mask="),
        (None, {}, "distorted"),
    ],
)
def test_ambiguous_or_impossible_arrays_are_refused(picture, arguments, message):
    with pytest.raises(InputError, match=message):
        fvvqa.niqsv(picture, **arguments)


def test_from_planes_makes_no_copy():
    planes = [np.zeros(shape, np.uint16)[:, :-3] for shape in [(8, 11), (4, 7), (4, 7)]]
    frame = Frame.from_planes(*planes, bits=10)
    assert all(map(np.shares_memory, frame.planes, planes))
    assert pickle.loads(pickle.dumps(frame)).format == frame.format


@pytest.mark.parametrize(
    ("shapes", "value", "bits", "message"),
    [
        ([(8, 8), (4, 4)], 0, 10, "y alone"),
        ([(8, 8), (3, 3), (3, 3)], 0, 10, "no subsampling"),
        ([(8, 8)], 0, None, "bits="),
        ([(8, 8)], 1024, 10, "does not fit"),
    ],
)
def test_from_planes_refuses_what_is_no_yuv(shapes, value, bits, message):
    with pytest.raises(InputError, match=message):
        Frame.from_planes(*(np.full(shape, value, np.uint16) for shape in shapes), bits=bits)


def test_the_range_of_a_deep_array_does_not_darken_its_8_bit_partner(photo):
    deep = np.rint(photo * (1023 / 255)).astype(np.uint16)
    assert fvvqa.psnr(photo, deep, data_range=1023) > 55


def test_floats_in_0_to_1_with_the_range_255_are_warned_of(photo):
    assert "nearly black" in fvvqa.score(distorted=photo / 255, data_range=255).warnings[0]
    assert not fvvqa.score(distorted=photo / 1, data_range=255).warnings


@pytest.mark.parametrize(("dtype", "bits"), [(np.uint8, 8), (np.uint16, 10)])
@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(("down", "across"), [(2, 2), (1, 2), (1, 4)])
def test_enlarged_chroma_repeats_each_sample(dtype, bits, order, down, across):
    luma = np.zeros((9, 15), dtype)
    chroma = np.random.default_rng(0).integers(0, 256, luma[::down, ::across].shape).astype(dtype, order)
    enlarged = Frame.from_planes(luma, chroma, chroma, bits=bits).with_chroma(luma.shape).planes[1]
    np.testing.assert_array_equal(enlarged, chroma.repeat(down, axis=0).repeat(across, axis=1)[:9, :15])


@pytest.mark.parametrize("stray", [1.6, 40, -0.7])
def test_a_few_samples_far_outside_are_clipped_with_a_warning(photo, damaged, stray):
    render = damaged / 255
    render[3:6, 3:6] = stray
    result = fvvqa.score(reference=photo, distorted=render, metrics="psnr")
    assert result.scores["psnr"] == fvvqa.psnr(photo, render.clip(0, 1))
    assert "clipped" in result.warnings[0]


def test_another_scale_is_refused_with_advice_that_works(photo):
    speck = np.zeros_like(photo)
    speck[:9, :9] = photo[:9, :9]
    for picture, advice in [(speck / 1, "data_range="), (photo / 127.5 - 1, r"\+ 1\) / 2"), (photo / 100, "clip it")]:
        with pytest.raises(InputError, match=advice):
            fvvqa.niqsv(picture)


def test_a_batch_of_one_is_a_picture(photo, damaged):
    expected = fvvqa.psnr(photo, damaged)
    assert fvvqa.psnr(photo[None], damaged.transpose(2, 0, 1)[None] / 255) == expected
    assert fvvqa.psnr(photo, damaged, mask=np.ones((1, 1, 160, 240), bool)) == pytest.approx(expected)
