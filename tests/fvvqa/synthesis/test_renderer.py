import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image

import fvvqa
from fvvqa.synthesis import Scene, View, render
from tests.fvvqa.files import grey, psnr

MIDDLEBURY = ["art", "books", "dolls", "laundry", "moebius", "reindeer"]


def box_before_a_wall():
    texture, disparity = np.full((20, 60), 80, np.uint8), np.zeros((20, 60))
    texture[:, 20:30], disparity[:, 20:30] = 200, 8
    return View(texture, disparity)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.float32])
def test_a_flat_scene_moves_by_its_disparity(photo, dtype):
    view = View(photo.astype(dtype), np.full(photo.shape[:2], 6))
    assert_array_equal(render([view], 0), view.texture)
    assert_array_equal(render([view], 0.5)[:, :-3], photo[:, 3:])
    assert render([view], 0.5).dtype == dtype


def test_holes_are_left_or_filled_from_the_background():
    left = render([box_before_a_wall()], 1, holes="leave")[10]
    assert (left[12:22] == 200).all()
    assert np.count_nonzero(left == 0) == 8
    assert_array_equal(render([box_before_a_wall()], 1, holes="stretch")[10], np.where(left, left, 80))
    inpainted = render([box_before_a_wall()], 1, holes="inpaint")[10]
    assert_array_equal(inpainted[left > 0], left[left > 0])
    assert ((inpainted >= 75) & (inpainted <= 205)).all()


def test_two_views_blend_by_their_distance_from_the_target():
    views = [
        View(np.full((4, 30), level, np.uint8), np.zeros((4, 30)), place) for place, level in enumerate([100, 200])
    ]
    assert (render(views, 0.25) == 125).all()


@pytest.mark.parametrize("holes", ["stretch", "inpaint"])
def test_a_real_left_view_renders_the_real_right_one(stereo, holes):
    left, right, disparity = stereo
    assert psnr(grey(right), grey(render([View(left, disparity)], 1, holes=holes))) > psnr(grey(right), grey(left)) + 7


def test_middleburys_third_views_are_rendered_from_the_first_and_fifth(data):
    def read(scene, name):
        return np.array(
            Image.open(data / "middlebury" / scene / f"{name}.png").convert("L" if "disp" in name else "RGB")
        )

    scores = []
    for scene in MIDDLEBURY:
        disparities = [np.where(read(scene, f"disp{k}") > 0, read(scene, f"disp{k}") / 2, np.nan) for k in (1, 5)]
        views = [View(read(scene, f"view{1 + 4 * place}"), disparities[place], place) for place in (0, 1)]
        scores.append(psnr(read(scene, "view3"), render(views, 0.5)))
    assert min(scores) >= 28
    assert np.mean(scores) >= 31


@pytest.mark.parametrize("frame", range(0, 9, 4))
def test_the_scenes_views_and_depth_agree_along_a_sweep(frame):
    scene, position = Scene(320, 180), 0.1 + frame / 10
    rendered = render([scene.view(place, frame) for place in (0, 1)], position)
    assert psnr(scene.view(position, frame).texture, rendered) > 35


def test_the_scene_is_seeded_and_its_objects_move_before_a_still_wall():
    scene = Scene(160, 90)
    assert_array_equal(scene.view(0.5, 3).texture, Scene(160, 90).view(0.5, 3).texture)
    assert 0.03 < np.mean(scene.view(0.5, 3).texture != scene.view(0.5, 9).texture) < 0.5
    view, (near, far) = scene.view(0.5), scene.z_range
    z = 1 / (scene.inverse_depth(view) / 255 * (1 / near - 1 / far) + 1 / far)
    assert np.prod(scene.camera) / z == pytest.approx(view.disparity, abs=0.02)


@pytest.mark.parametrize(
    "call",
    [
        lambda view: View(view.texture, view.disparity[1:]),
        lambda view: render([view] * 3, 0.5),
        lambda view: render([view], np.nan),
        lambda view: render([view], 0.5, holes="blur"),
    ],
)
def test_bad_arguments_are_refused(call):
    with pytest.raises(fvvqa.InputError):
        call(box_before_a_wall())
