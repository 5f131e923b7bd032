import numpy as np
import pytest

import fvvcore
from tests.fvvcore.planes import noise

PLANE = np.zeros((20, 20), np.uint8)


def unaligned(plane):
    return np.frombuffer(b"\0" + plane.tobytes(), plane.dtype, offset=1).reshape(plane.shape)


@pytest.mark.parametrize(
    "layout",
    [
        np.asfortranarray,
        unaligned,
        lambda a: a.astype(a.dtype.newbyteorder(">")),
        lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
        lambda a: a[::-1].copy()[::-1],
        lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    ],
)
def test_the_memory_layout_changes_nothing(rng, dtype, layout):
    a, b = noise(rng, (23, 70), dtype), noise(rng, (23, 70), dtype)
    assert fvvcore.squared_error(layout(a), b) == fvvcore.squared_error(a, b)
    assert fvvcore.ssim(layout(a), b, peak=255) == fvvcore.ssim(a, b, peak=255)
    assert fvvcore.niqsv_error(layout(a), b, layout(b), peak=255) == fvvcore.niqsv_error(a, b, b, peak=255)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fvvcore.squared_error(PLANE, PLANE[1:]), "shapes differ"),
        (lambda: fvvcore.squared_error(PLANE, PLANE.astype(np.uint16)), "types differ"),
        (lambda: fvvcore.squared_error(PLANE.astype(int), PLANE.astype(int)), "int64"),
        (lambda: fvvcore.weighted_squared_error(PLANE, PLANE, PLANE[1:]), "shapes differ"),
        (lambda: fvvcore.erosion(PLANE[:0], 3), "non-empty"),
        (lambda: fvvcore.erosion(PLANE[None], 3), "2-D"),
        (lambda: fvvcore.erosion(PLANE, 17), "diameter"),
        (lambda: fvvcore.closing(PLANE, 3, border="wrap"), "border"),
        (lambda: fvvcore.ssim(PLANE[:10], PLANE[:10], peak=255), "at least 11x11"),
        (lambda: fvvcore.ssim(PLANE, PLANE, peak=0), "peak"),
        (lambda: fvvcore.niqsv_error(PLANE, PLANE[:7], PLANE[:7], peak=255), "subsampling"),
        (lambda: fvvcore.flicker_mask(PLANE, PLANE, PLANE, PLANE, motion=np.nan), "motion"),
        (lambda: fvvcore.mix_planes([PLANE], [[1, 2, 3]], peak=255, dtype=np.uint8), "matrix"),
        (lambda: fvvcore.mix_planes([PLANE], [[1, 0]], peak=256, dtype=np.uint8), "does not fit"),
        (lambda: fvvcore.warp_disparity(PLANE, np.inf), "finite"),
        (lambda: fvvcore.Ramp(3, 3), "must differ"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()
