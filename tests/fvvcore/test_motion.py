import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fvvcore.motion import aligned_moments, flow_pyramid, median_flow
from fvvcore.reference import motion as twins

SHAPES = [(1, 1), (2, 3), (5, 16), (31, 17), (33, 40), (66, 7)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_median_is_the_twins_and_opencvs(rng, shape):
    for flow in rng.normal(size=(2, *shape)).astype(np.float32), rng.integers(0, 2, (2, *shape)).astype(np.float32):
        assert_array_equal(median_flow(flow), twins.median_flow(flow))
        assert_array_equal(median_flow(flow), [cv2.medianBlur(component, 5) for component in flow])


@pytest.mark.parametrize("shape", SHAPES)
def test_a_flows_pyramid_is_the_twins_and_opencvs_in_the_new_pixels(rng, shape):
    flow = rng.normal(size=(2, *shape)).astype(np.float32)
    shapes = (2, 2), (9, 35), (47, 57), (2 * shape[0], 2 * shape[1]), (70, 131)
    levels = zip(shapes, flow_pyramid(flow, shapes), twins.flow_pyramid(flow, shapes), strict=True)
    for (height, width), found, expected in levels:
        gains = width / shape[1], height / shape[0]
        assert_allclose(found, expected, atol=1e-6 * max(gains))
        peer = [gain * cv2.resize(plane, (width // 2, height // 2)) for gain, plane in zip(gains, flow, strict=True)]
        assert_allclose(found, peer, atol=3e-5 * max(gains))


@pytest.mark.parametrize("shape", SHAPES)
def test_aligned_moments_equal_their_twin(rng, shape):
    arguments = *rng.uniform(0, 255, (2, *shape)), rng.normal(0, 5, (2, *shape))
    assert_allclose(aligned_moments(*arguments), twins.aligned_moments(*arguments), atol=0.02)


def test_a_frame_that_the_flow_explains_covaries_wholly(rng):
    before = np.pad(rng.uniform(0, 255, (20, 30)), 4)
    moments = aligned_moments(before, np.roll(before, (1, -3), (0, 1)), np.full((2, 28, 38), [[[-6]], [[2]]]))
    assert_allclose(moments, [before.var()] * 3, rtol=1e-5)


FUZZ = {
    "aligned_moments": lambda d: ([*d.grids(2), d.flow()], {}),
    "median_flow": lambda d: ([d.flow()], {}),
    "flow_pyramid": lambda d: ([d.flow(), [[d.n + 1, d.whole(2, 150)], [2, d.n + 1]]], {}),
}
