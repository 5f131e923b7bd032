import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import cv2
import numpy as np
import pytest

from fvvqa.metrics.elastic.trajectories.ldof import large_displacement_flow
from tests.fvvqa.flow_truth import end_point_error, read_flo


def grey(rgb):
    return cv2.cvtColor(rgb, cv2.COLOR_RGB2GRAY)


def dis_flow(previous, current):
    return cv2.DISOpticalFlow.create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(previous, current, None)


@pytest.fixture(scope="module")
def scene(photo):
    return grey(photo)


@pytest.mark.parametrize("name", ["hydrangea", "rubberwhale", "urban2"])
def test_it_is_clearly_closer_to_the_true_flow_than_dis(data, name):
    pair = data / "flow" / name
    frames = [cv2.cvtColor(cv2.imread(str(pair / f"frame{n}.png")), cv2.COLOR_BGR2GRAY) for n in (10, 11)]
    truth = read_flo(pair / "flow10.flo")
    assert end_point_error(large_displacement_flow(*frames), truth) < 0.85 * end_point_error(dis_flow(*frames), truth)


@pytest.mark.parametrize("shift", [(0.5, -0.25), (-7, 3), (30, 20)])
def test_a_shift_is_found_to_a_tenth_of_a_pixel(scene, shift):
    moved = cv2.warpAffine(scene, np.c_[np.eye(2), shift], scene.shape[::-1], borderMode=cv2.BORDER_REFLECT)
    assert end_point_error(large_displacement_flow(scene, moved)[32:-32, 32:-32], shift) < 0.1


def test_a_small_object_that_moves_farther_than_its_size_is_followed_where_dis_loses_it(scene, rng):
    texture = cv2.GaussianBlur(rng.normal(size=(24, 24)), (0, 0), 1.5)
    before, after, jump = np.s_[40:64, 60:84], np.s_[85:109, 130:154], (70, 45)
    previous, current = scene.copy(), scene.copy()
    previous[before] = current[after] = cv2.normalize(texture, None, 0, 255, cv2.NORM_MINMAX)
    flow = large_displacement_flow(previous, current)
    followed = np.linalg.norm(flow[before] - jump, axis=-1) < 0.5
    assert followed[4:-4, 4:-4].mean() > 0.9  # the rim goes with the background
    assert end_point_error(flow[120:], (0, 0)) < 0.1
    assert end_point_error(dis_flow(previous, current)[before], jump) > 50


def test_a_change_of_brightness_is_not_motion(scene):
    dim = scene // 2
    assert end_point_error(large_displacement_flow(dim, dim + 10), (0, 0)) < 0.1


def test_identical_frames_have_no_flow_even_where_a_pattern_repeats(scene):
    for frame in scene, np.tile(scene[:20, :20], (6, 8)):
        assert not large_displacement_flow(frame, frame).any()


@pytest.mark.parametrize("levels", [(0, 0), (128, 128), (0, 255), (77, 201)])
def test_flat_frames_have_no_flow(levels):
    previous, current = (np.full((75, 101), level, np.uint8) for level in levels)
    assert not large_displacement_flow(previous, current).any()


@pytest.mark.parametrize("shape", [(16, 16), (17, 19), (16, 301), (301, 16), (63, 65)])
def test_unrelated_frames_of_any_size_give_a_finite_flow(shape, rng):
    noise, other = rng.integers(0, 256, (2, *shape), np.uint8)
    black = np.zeros_like(noise)
    for frames in (noise, other), (noise, black), (black, noise):
        flow = large_displacement_flow(*frames)
        assert (flow.shape, flow.dtype) == ((*shape, 2), np.float32)
        assert np.isfinite(flow).all()


def test_strides_and_threads_change_no_bit(stereo):
    views = [stereo[0][100:220, 200:400, 1], stereo[1][100:220, 200:400, 1]]
    for view in views:
        view.flags.writeable = False
    expected = large_displacement_flow(*map(np.ascontiguousarray, views))
    with ThreadPoolExecutor(3) as pool:
        for flow in pool.map(lambda _: large_displacement_flow(*views), range(3)):
            np.testing.assert_array_equal(flow, expected)


def test_importing_it_does_not_load_opencv():
    program = "import sys, fvvqa.metrics.elastic.trajectories.ldof; assert 'cv2' not in sys.modules"
    subprocess.run([sys.executable, "-c", program], check=True)
