import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.fft import dctn

import fvvqa
from fvvqa.synthesis import Impairments, Scene, View, render

SCENE, FRAMES = Scene(320, 180), 4
CAMERAS = [[SCENE.view(place, frame) for place in (0, 1)] for frame in range(FRAMES)]
TRUTH = [SCENE.view(0.5, frame) for frame in range(FRAMES)]


def depth_psnr(**damage):
    impairments = Impairments(**damage)
    clip = [render([impairments.apply(view, frame) for view in pair], 0.5) for frame, pair in enumerate(CAMERAS)]
    reference, depth = [view.texture for view in TRUTH], [SCENE.inverse_depth(view) for view in TRUTH]
    return fvvqa.depth_psnr(reference, clip, depth, camera=SCENE.camera, z_range=SCENE.z_range)


@pytest.mark.parametrize(
    ("name", "mild", "strong"),
    [
        ("texture_step", 10, 40),
        ("depth_step", 40, 200),
        ("depth_lowpass", 2, 8),
        ("border_shift", 5, 10),
        ("border_shift", -5, -10),
        ("flicker_spots", 3, 20),
    ],
)
def test_each_impairment_lowers_depth_psnr_and_more_of_it_more(name, mild, strong):
    assert depth_psnr() > depth_psnr(**{name: mild}) > depth_psnr(**{name: strong})


def test_quantisation_rounds_each_blocks_dct(rng):
    view = View(rng.uniform(0.3, 0.7, (8, 16)), np.zeros((8, 16)))
    damaged = Impairments(texture_step=25.5).apply(view).texture
    expected = np.rint(dctn(view.texture[:, 8:], norm="ortho") / 0.1) * 0.1
    assert_allclose(dctn(damaged[:, 8:], norm="ortho"), expected, atol=1e-5)


def test_shifted_borders_move_in_the_depth_alone():
    view = CAMERAS[0][0]
    damaged = Impairments(border_shift=5).apply(view)
    assert_array_equal(damaged.disparity[:, 5:], view.disparity[:, :-5])
    assert_array_equal(damaged.texture, view.texture)


def test_spots_are_seeded_and_change_from_frame_to_frame():
    first, again, second = (Impairments(flicker_spots=5).apply(CAMERAS[0][0], frame).disparity for frame in (0, 0, 1))
    assert_array_equal(first, again)
    assert 0 < np.mean(first != second) < 0.1
