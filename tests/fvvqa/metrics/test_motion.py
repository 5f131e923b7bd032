import cv2
import numpy as np
import pytest

from fvvcore.pruning import Pruning, kept_paths
from fvvqa import Frame
from fvvqa.metrics.elastic.trajectories import scales
from fvvqa.metrics.elastic.trajectories.backlog import Backlog
from fvvqa.metrics.elastic.trajectories.flow import as_searched, optical_flow
from fvvqa.metrics.elastic.trajectories.pages import Pages, Rows
from fvvqa.metrics.elastic.trajectories.tracks import Options, Tracker
from fvvqa.metrics.framework.context import one_by_one
from tests.fvvqa.flow_truth import end_point_error, read_flo


def step_between(*greys):
    before, after = (scales.Picture.of(Frame.from_planes(grey), "dis") for grey in greys)
    return scales.Analysis("dis", scales.packed_roots, Pages(), 5, seeks_cuts=False).step(before, after)


@pytest.mark.parametrize("motion", [[[1, 0, 1.5], [0, 1, 0.5]], [[1.002, -0.003, 1.3], [0.003, 1.002, -0.7]]])
def test_trajectories_stay_within_a_pixel_of_known_motion(stereo, motion):
    picture = stereo[0][..., 1].copy()
    moves = [np.linalg.matrix_power([*motion, [0, 0, 1]], k)[:2].astype(float) for k in range(16)]
    clip = [
        cv2.warpAffine(picture, move, picture.shape[::-1], None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)
        for move in moves
    ]
    tracker = Tracker(Options(), [1] * 7)
    for frame in range(15):
        step = step_between(*clip[frame : frame + 2])
        ended = tracker.advance(step, frame, tracker.vacancies(step))
        assert all(ended) == any(ended) == (frame == 14)
    for scale, (cohort,) in zip(scales.trackable_scales(*picture.shape[::-1]), ended, strict=True):
        points = cohort.trajectories().points
        paths = scale.factor * points[:, kept_paths(points, Pruning(*scale, 3**0.5, 50, 20, 0.7))]
        assert paths.shape[1] > 100
        assert np.median(np.linalg.norm(paths[-1] - (paths[0] @ moves[15][:, :2].T + moves[15][:, 2]), axis=1)) < 1


def test_points_start_only_on_structure_and_away_from_live_trajectories(rng):
    picture = np.full((60, 100), 90, np.uint8)
    picture[:, :50] = rng.integers(0, 255, (60, 50))
    step, tracker = step_between(picture, picture), Tracker(Options(), [1, 1])
    seeds, coarser = tracker.vacancies(step)
    assert seeds.tolist() == [[x, y] for y in range(2, 60, 5) for x in range(2, 50, 5)]
    tracker.advance(step, 0, [seeds[3:], coarser])
    assert [each.tolist() for each in tracker.vacancies(step)] == [seeds[:3].tolist(), []]


@pytest.mark.parametrize("together", [1, 4, 15])
def test_each_trajectory_ends_once_with_its_own_points_and_the_cells_of_its_steps(rng, together):
    tracker, ended, seeds = Tracker(Options(), [together]), [], [rng.integers(0, 50, (k % 4, 2)) for k in range(33)]
    for frame in range(33):  # a frame's number stands for its cells
        step = scales.Step([np.ones((2, 40, 40))], [frame], [], is_cut=False)
        ended += tracker.advance(step, frame, [seeds[frame]])[0]
    parts = [cohort.trajectories(rows) for cohort in ended + tracker.end()[0] for rows in (slice(0, 2), slice(2, None))]
    found = [
        (part.frame + delay, part.points[:, row].tolist(), part.cells[delay:][: part.steps])
        for part in parts
        for row, delay in enumerate(part.delays)
    ]
    steps = [list(range(start, min(start + 15, 33))) for start in range(33)]
    assert found == [
        (start, [(seed + step).tolist() for step in range(len(steps[start]) + 1)], steps[start])
        for start in range(33)
        for seed in seeds[start]
    ]


def test_pages_are_used_again_only_once_nothing_sees_them():
    pages = Pages()
    first = pages.empty((40, 9), np.float32)
    address, view = first.ctypes.data, first[3:]
    del first
    others = [pages.empty((40, 9), np.float32) for _ in range(40)]
    assert len({address, *(other.ctypes.data for other in others)}) == 41
    del view
    assert pages.empty((40, 9), np.float32).ctypes.data == address


def test_rows_of_any_length_keep_their_values():
    rows, lengths = Rows(), [0, 3, 2, 13, 900, 1]
    arrays = [rows.empty((length, 2), np.float32) for length in lengths]
    for array in arrays:
        array[:] = len(array)
    assert [array.tolist() for array in arrays] == [[[length] * 2] * length for length in lengths]


def test_the_backlog_uses_results_in_order_whichever_is_done_first_and_loses_none():
    backlog, used = Backlog(), []
    backlog.add(lambda: 0, used.append)
    backlog.work(lambda *_: [])  # taken by a thread that is interrupted
    backlog.add(lambda: 1, used.append)
    backlog.work(one_by_one)
    backlog.use_results()
    assert not used
    backlog.add(lambda: 2, used.append)
    backlog.finish(one_by_one)
    assert used == [0, 1, 2]


@pytest.mark.parametrize("name", ["hydrangea", "rubberwhale", "urban2"])
def test_both_flows_follow_real_motion_and_ldof_more_closely(data, name):
    frames = [cv2.imread(str(data / "flow" / name / f"frame1{k}.png"), cv2.IMREAD_GRAYSCALE) for k in (0, 1)]
    truth, errors = read_flo(data / "flow" / name / "flow10.flo"), {}
    for method in ("dis", "ldof"):
        flow = optical_flow(*(as_searched(frame, method) for frame in frames), method, Pages())
        enlarged = cv2.resize(np.dstack(flow), frames[0].shape[::-1]) * frames[0].shape[1] / flow[0].shape[1]
        errors[method] = end_point_error(enlarged, truth)
    assert errors["ldof"] < errors["dis"] < 1
