"""Planes that find the faults of vector code."""

import numpy as np

WIDTHS = sorted({1, 2, *(n + d for n in (4, 8, 16, 32, 64, 128) for d in (-1, 0, 1)), 1023, 1025, 2100})
HEIGHTS = (1, 2, 7, 8, 9, 17, 41, 70)


def peak_of(dtype):
    return 65535 if dtype == np.uint16 else 255


def shapes(least=1):
    """Each width around the vector sizes, with heights in turn."""
    return [(HEIGHTS[k % len(HEIGHTS)] + least - 1, width + least - 1) for k, width in enumerate(WIDTHS)]


def noise(rng, shape, dtype):
    """A read-only plane in the middle of a larger one, so that its rows are padded and unaligned."""
    whole = rng.uniform(0, peak_of(dtype) + 0.999, (shape[0] + 2, shape[1] + 5)).astype(dtype)
    whole.flags.writeable = False
    return whole[1:-1, 3:-2]


def near(rng, plane, share=0.04):
    peak = peak_of(plane.dtype)
    return np.clip(plane + rng.normal(0, share * peak, plane.shape), 0, peak).astype(plane.dtype)
