"""Tensors and stacks of views."""

import ctypes

import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.media.colour import RGB

_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)


class Description(ctypes.Structure):
    """The start of DLPack's DLTensor."""

    _fields_ = (
        ("data", ctypes.c_void_p),
        ("device", ctypes.c_int32 * 2),
        ("ndim", ctypes.c_int32),
        ("code", ctypes.c_uint8),
    )


class Bfloat16Tensor:
    """Exports and refuses what PyTorch's does. An old one knows only the first version of DLPack."""

    dtype = "torch.bfloat16"

    def __init__(self, values, *, old=False):
        self._bits, self._old = (np.float32(values).view(np.uint32) + 0x8000 >> 16).astype(np.uint16), old
        self.values = (self._bits.astype(np.uint32) << 16).view(np.float32)

    def __array__(self, *_, **__):
        raise TypeError("Got unsupported ScalarType BFloat16")

    def __dlpack_device__(self):
        return self._bits.__dlpack_device__()

    def __dlpack__(self, **options):
        if self._old and options:
            raise TypeError("unexpected keyword")
        capsule = self._bits.__dlpack__(**options)
        versioned = bool(options.get("max_version"))
        start = _pointer(capsule, b"dltensor_versioned") + 32 if versioned else _pointer(capsule, b"dltensor")
        Description.from_address(start).code = 4
        return capsule


@pytest.fixture
def stacks(photo, damaged):
    return np.stack([photo, photo[::-1], photo[:, ::-1]]), np.stack([damaged, photo[::-1] // 2, damaged[:, ::-1]])


@pytest.mark.parametrize("old", [False, True])
def test_bfloat16_scores_as_its_values_do(photo, damaged, rng, old):
    tensor = Bfloat16Tensor((damaged + rng.random(damaged.shape)).transpose(2, 0, 1) / 256, old=old)
    assert fvvqa.psnr_rgb(photo, tensor) == fvvqa.psnr_rgb(photo, tensor.values)
    found, expected = (fvvqa.score(reference=photo, distorted=each).frames for each in (tensor, tensor.values))
    assert found == expected


def test_a_bright_bfloat16_picture_is_not_rounded_to_8_bits(rng):
    a, b = map(Bfloat16Tensor, rng.uniform(0.55, 0.95, (64, 64, 3)) + rng.normal(0, 0.003, (2, 64, 64, 3)))
    assert fvvqa.psnr(a, b) == fvvqa.psnr(a.values, b.values)


def test_bfloat16_serves_as_depth_mask_and_alpha_and_is_checked(photo, damaged, rng):
    depth, mask = Bfloat16Tensor(rng.uniform(900, 2000, (160, 240))), Bfloat16Tensor(rng.random((160, 240)) < 0.5)
    rgba = Bfloat16Tensor(np.dstack([damaged / 256, rng.random((160, 240))]))
    settings = {"reference": photo, "metrics": "depth_psnr", "camera": (640, 50), "compare_in": "linear"}
    expected = fvvqa.score(distorted=rgba.values, depth=depth.values, mask=mask.values, **settings)
    assert fvvqa.score(distorted=rgba, depth=depth, mask=mask, **settings).scores == expected.scores
    with pytest.raises(InputError, match="from 2 to 200, not within"):
        fvvqa.niqsv(Bfloat16Tensor(np.tile([2, 200], (20, 10))))


@pytest.mark.parametrize("form", [lambda a: a, lambda a: np.float32(a / 255).transpose(0, 3, 1, 2).copy()])
def test_a_stack_is_scored_as_separate_views(stacks, form):
    reference, distorted = stacks
    names = ["psnr_rgb", "ssim", "svq"]
    result = fvvqa.score(reference=form(reference), distorted=form(distorted), metrics=names)
    assert result.settings["views"]
    for name in names:
        function = getattr(fvvqa, name)
        each = list(map(function, reference, distorted))
        assert list(result.column(name)) == each
        assert function(form(reference), form(distorted)) == result.scores[name] == pytest.approx(np.mean(each))
        assert function(list(reference), form(distorted)) == result.scores[name]


def test_a_list_is_still_a_clip_and_three_planes_a_picture(stacks):
    reference, distorted = stacks
    assert not fvvqa.score(reference=list(reference), distorted=list(distorted), metrics="psnr").settings["views"]
    assert len(fvvqa.score(reference=reference[..., 0], distorted=distorted[..., 0], metrics="psnr").frames) == 1


def test_a_stack_takes_one_mask_or_one_for_each_view(stacks, rng):
    masks = rng.random((3, 160, 240)) < 0.5
    each = [fvvqa.psnr(a, b, mask=mask) for a, b, mask in zip(*stacks, masks, strict=True)]
    assert fvvqa.psnr(*stacks, mask=masks) == fvvqa.psnr(*stacks, mask=masks[:, None]) == pytest.approx(np.mean(each))
    assert fvvqa.psnr(*stacks, mask=masks[0]) == fvvqa.psnr(*stacks, mask=masks[[0, 0, 0]])


def test_a_scorer_takes_lists_beside_a_stack_as_score_does(stacks, rng):
    inputs = {"reference": list(stacks[0]), "distorted": stacks[1], "mask": list(rng.random((3, 160, 240)) < 0.5)}
    with fvvqa.Scorer("psnr_rgb", views=True) as scorer:
        scorer.push(**inputs)
        assert scorer.finish().frames == fvvqa.score(**inputs, metrics="psnr_rgb").frames


def test_three_masks_that_are_read_as_one_in_colour_are_warned_of(stacks, rng):
    masks, inputs = rng.random((3, 160, 240)) < 0.5, {"reference": list(stacks[0]), "distorted": list(stacks[1])}
    for mask, warned in (masks, True), (masks[[0, 0, 0]], False):
        assert any("list(mask)" in each for each in fvvqa.score(**inputs, mask=mask, metrics="psnr").warnings) == warned


def test_a_scorer_of_views_takes_stacks_whole_or_not_at_all(stacks):
    reference, distorted = stacks
    spoilt, mask = distorted / 255, np.ones((160, 240), bool)
    spoilt[2, 0, 0] = np.nan
    with fvvqa.Scorer("psnr", views=True) as scorer:
        scorer.push(reference=reference[:2], distorted=distorted[:2], mask=mask)
        with pytest.raises(InputError, match=r"distorted\[4\]: .* NaN"):
            scorer.push(reference=reference, distorted=spoilt, mask=mask)
        with pytest.raises(InputError, match="3 in a stack, and 1 in reference"):
            scorer.push(reference=reference[0], distorted=distorted, mask=mask)
        scorer.push(reference=reference[2:], distorted=distorted[2:], mask=mask)
        assert scorer.finish().scores["psnr"] == fvvqa.psnr(*stacks)
    with pytest.raises(InputError, match="views=True"):
        fvvqa.Scorer("psnr").push(reference=reference, distorted=distorted)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda a, b: fvvqa.psnr(a[:2], b), r"no view for distorted\[2\]"),
        (lambda a, b: fvvqa.psnr(a[0], b), r"no view for distorted\[1\]"),
        (lambda a, b: fvvqa.psnr(a[:0], b[:0]), "nothing to score"),
        (lambda a, b: fvvqa.psnr(a[..., :2], b[..., :2]), "one picture"),
        (lambda a, b: fvvqa.psnr([a], [b]), "one picture"),
        (lambda a, b: fvvqa.xvq(b[0], a), r"list\(stack\)"),
        (fvvqa.em_vqm, r"list\(stack\)"),
    ],
)
def test_stacks_that_do_not_fit_are_refused(stacks, call, message):
    with pytest.raises(InputError, match=message):
        call(*stacks)


def test_maps_outlive_the_buffer_of_floats_that_was_scored(photo, damaged):
    render, frames = damaged / 256, []
    for picture in (render.copy(), render):
        fvvqa.score(reference=photo, distorted=picture, metrics="psnr_rgb", maps=frames.append)
    render[:] = 0
    np.testing.assert_array_equal(frames[1]["psnr_rgb"], frames[0]["psnr_rgb"])


@pytest.mark.parametrize("white", [255, 256])
def test_a_renderer_may_reuse_its_buffer_of_floats(stacks, white):
    reference, renders = stacks[0], np.float32(stacks[1] / white)
    names, buffer = ["svq", "psnr", "ssim_rgb"], np.empty_like(renders[0])
    with fvvqa.Scorer(names, threads=2) as scorer:
        for truth, render in zip(reference, renders, strict=True):
            buffer[...] = render
            scorer.push(reference=truth, distorted=buffer)
            buffer[...] = 0
        pushed = scorer.finish()
    assert pushed.frames == fvvqa.score(reference=list(reference), distorted=list(renders), metrics=names).frames


def test_chroma_that_is_shrunk_as_it_is_made_changes_no_score(photo, damaged):
    planes = [list(np.float32(picture * (255 / 256)).transpose(2, 0, 1)) for picture in (photo, damaged)]
    expected = fvvqa.svq(*(fvvqa.Frame(each, RGB) for each in planes))
    assert fvvqa.svq(photo / 256, damaged / 256) == pytest.approx(expected, abs=1e-5)
