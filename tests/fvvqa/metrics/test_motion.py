import cv2
import numpy as np
import pytest

from fvvqa import Frame
from fvvqa.metrics.elastic.trajectories import scales
from fvvqa.metrics.elastic.trajectories.flow import optical_flow
from fvvqa.metrics.elastic.trajectories.pages import Pages
from fvvqa.metrics.elastic.trajectories.tracks import Cohort, Options, Tracker, Trajectories
from tests.fvvqa.flow_truth import end_point_error, read_flo


@pytest.mark.parametrize("motion", [[[1, 0, 1.5], [0, 1, 0.5]], [[1.002, -0.003, 1.3], [0.003, 1.002, -0.7]]])
def test_trajectories_stay_within_a_pixel_of_known_motion(stereo, motion):
    picture = stereo[0][..., 1].copy()
    moves = [np.linalg.matrix_power([*motion, [0, 0, 1]], k)[:2].astype(float) for k in range(16)]
    clip = [
        cv2.warpAffine(picture, move, picture.shape[::-1], None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)
        for move in moves
    ]
    trackers = [Tracker(scales.factor(scale), Options()) for scale in range(7)]
    for frame in range(15):
        levels = scales.analyse(*map(Frame.from_planes, clip[frame : frame + 2]), "dis").levels
        ended = [t.advance(level, frame, t.vacancies(level)) for t, level in zip(trackers, levels, strict=True)]
        assert all(ended) == any(ended) == (frame == 14)
    for (trajectories,) in ended:
        paths = trajectories.paths[:, trajectories.sound() & trajectories.moving]
        assert paths.shape[1] > 100
        assert np.median(np.linalg.norm(paths[-1] - (paths[0] @ moves[15][:, :2].T + moves[15][:, 2]), axis=1)) < 1


def test_points_start_only_on_structure_and_away_from_live_trajectories(rng):
    picture = np.full((60, 100), 90, np.uint8)
    picture[:, :50] = rng.integers(0, 255, (60, 50))
    level = scales.analyse(Frame.from_planes(picture), Frame.from_planes(picture), "dis").levels[0]
    tracker = Tracker(1, Options())
    seeds = tracker.vacancies(level)
    assert seeds.tolist() == [[x, y] for y in range(2, 60, 5) for x in range(2, 50, 5)]
    tracker.advance(level, 0, seeds[3:])
    assert tracker.vacancies(level).tolist() == seeds[:3].tolist()


def test_static_erratic_jumping_and_departing_trajectories_are_pruned():
    time = np.arange(16)
    x = {"steady": time, "static": 0.3 * time, "erratic": 12 * time, "jumping": 25 * (time > 7), "gone": -3 * time}
    cohort = Cohort(0, np.zeros((len(x), 2)), (400, 400), Pages())
    cohort.points[:], cohort.steps = 30, 15
    cohort.points[..., 0] += np.transpose(list(x.values()))
    trajectories = Trajectories(cohort, 1, Options())
    assert trajectories.moving.tolist() == [True, False, True, True, True]
    assert trajectories.sound().tolist() == [True, True, False, False, False]


def test_pages_are_used_again_only_once_nothing_sees_them():
    pages = Pages()
    first = pages.zeros(40, 396)
    address, view, first[:] = first.ctypes.data, first[3:], 1
    del first
    second = pages.zeros(40, 396)
    assert view.all()
    del view
    third = pages.zeros(30, 396)
    assert second.ctypes.data != address == third.ctypes.data
    assert not third.any()


@pytest.mark.parametrize("name", ["hydrangea", "rubberwhale", "urban2"])
def test_both_flows_follow_real_motion_and_ldof_more_closely(data, name):
    frames = [cv2.imread(str(data / "flow" / name / f"frame1{k}.png"), cv2.IMREAD_GRAYSCALE) for k in (0, 1)]
    truth, errors = read_flo(data / "flow" / name / "flow10.flo"), {}
    for method in ("dis", "ldof"):
        flow = optical_flow(*frames, method)
        enlarged = cv2.resize(np.dstack(flow), frames[0].shape[::-1]) * frames[0].shape[1] / flow[0].shape[1]
        errors[method] = end_point_error(enlarged, truth)
    assert errors["ldof"] < errors["dis"] < 1
