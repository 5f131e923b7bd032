"""Scan paths whose features are known in closed form."""

import math

import numpy as np
import pytest
from scipy import stats

import fvvqa
from fvvqa import InputError
from fvvqa.gaze import read_gaze, score_gaze, simulate_gaze
from fvvqa.gaze.separation import separation
from tests.fvvqa.gaze.exports import simulated


def formula(length, angle, pupil, duration):
    root = math.sqrt(2 * duration)
    return length ** (length / 2) * angle ** (angle / 2) * (pupil / 2) ** (pupil / 2) * root ** (0.5 / root)


def at_60_hz(x, y, pupil=3.6, **others):
    time = np.arange(len(x)) * 1000 / 60
    return {"time_ms": time, "x": x, "y": y, "pupil_mm": np.broadcast_to(pupil, len(x)), **others}


def polygon(sides, laps=4, **others):
    turned = np.arange(sides * laps) * 2 * np.pi / sides
    return at_60_hz(500 + 100 * np.cos(turned), 400 + 100 * np.sin(turned), **others)


def only_segment(gaze, **keywords):
    (segment,) = score_gaze(gaze, **keywords).segments
    return segment


def test_a_scan_path_gives_the_worked_value():
    """A decagon turns by 36 degrees. The factor for large videos brings its side to 0.08 radii."""
    gaze = polygon(10, event_duration_ms=np.full(40, 300))
    score = fvvqa.qmet(gaze, size="1920x1080", larger=0.08 / (2 * math.sin(math.pi / 10)))
    assert score == pytest.approx(0.466516, abs=5e-7)


@pytest.mark.parametrize(("size", "factor"), [(None, 1), ("1024x768", 1), ((1920, 1088), 0.75), ("640x480", 1.25)])
@pytest.mark.parametrize("sides", [20, 90])
def test_a_polygon_has_its_side_turn_and_radius(sides, size, factor):
    segment = only_segment(polygon(sides), size=size)
    features = [factor * 2 * math.sin(math.pi / sides), 2 / sides, 0.45, 1]
    assert segment["radius"] == pytest.approx(100)
    assert list(segment["features"].values()) == pytest.approx(features)
    assert segment["qmet"] == pytest.approx(formula(*features))
    assert math.prod(segment["feature_scores"].values()) == pytest.approx(segment["qmet"])
    assert segment["points"] == 4 * sides - 2


def test_a_line_from_the_origin_has_no_angle_and_the_radius_of_its_nearest_points():
    segment = only_segment(at_60_hz(3.0 * np.arange(200), 4.0 * np.arange(200)))
    radius = 5 * np.mean(np.arange(75) + 0.5)
    assert (segment["lost"], segment["radius"]) == (0, pytest.approx(radius))
    assert segment["qmet"] == pytest.approx(formula(5 / radius, 0, 0.45, 1))


def test_features_are_clipped_to_one():
    segment = only_segment(at_60_hz(np.tile([100.0, 300.0], 60), np.full(120, 5.0), pupil=9))
    assert list(segment["features"].values()) == [1, 1, 1, 1]


def test_the_velocity_threshold_finds_fixations_and_saccades():
    """Each rest has 18 points, 300 ms. The flight there has 3, 50 ms, and that back falls between two points."""
    x = np.tile([*[100.0] * 18, 150, 200, 250, *[300] * 18], 3)
    (path,) = score_gaze(at_60_hz(x, np.full(len(x), 5.0)))._paths
    np.testing.assert_allclose(path.features[3], np.where(x[1:-1] % 200 == 100, 0.3, 0.05))


@pytest.mark.parametrize("flight_ms", [0.1, 40])
@pytest.mark.parametrize("rate", [60, 250, 1000])
def test_the_velocity_threshold_scores_as_the_true_events_do(rng, rate, flight_ms):
    lengths = np.column_stack([rng.uniform(180, 600, 120), np.full(120, flight_ms)]).ravel()
    starts, time = np.cumsum(lengths) - lengths, np.arange(20 * rate) * 1000 / rate
    x, y = [np.interp(time, starts, rng.uniform(0, 900, 120).repeat(2)) for _ in "xy"] + rng.normal(size=(2, len(time)))
    gaze = {"time_ms": time, "x": x, "y": y}
    true_events = {"event_duration_ms": lengths[starts.searchsorted(time, "right") - 1]}
    assert fvvqa.qmet(gaze) == pytest.approx(fvvqa.qmet(gaze | true_events), rel=0.02)


@pytest.mark.parametrize(("steps", "value"), [(59, 0), (60, 0.1)])
def test_a_gaze_stuck_for_a_second_is_penalised(steps, value):
    segment = only_segment(at_60_hz(np.full(steps + 2, 123.456), np.full(steps + 2, 78.9)))
    assert segment["qmet"] == pytest.approx(formula(value, value, 0.45, 1))


def test_a_blink_ends_a_stuck_gaze():
    x = np.r_[np.full(50, 7.0), np.nan, np.full(50, 7.0)]
    assert only_segment(at_60_hz(x, x))["features"]["length"] == 0


@pytest.mark.parametrize("cut", ["lost", "dropped", "stimulus"])
def test_no_step_is_measured_across_a_gap_or_a_change_of_stimulus(cut):
    gaze = at_60_hz(np.r_[np.full(30, 100.0), np.full(30, 900.0)], np.full(60, 5.0))
    if cut == "lost":
        gaze["x"][30] = np.nan
    elif cut == "dropped":
        gaze = {name: np.delete(column, 30) for name, column in gaze.items()}
    else:
        gaze["stimulus"] = ["a"] * 30 + ["b"] * 30
    assert {segment["features"]["length"] for segment in score_gaze(gaze).segments} == {0}


def test_without_pupils_their_factor_is_one_and_a_warning_says_so():
    gaze = polygon(20)
    result = score_gaze(np.column_stack([gaze["time_ms"], gaze["x"], gaze["y"]]))
    assert result.scores["qmet"] == pytest.approx(formula(2 * math.sin(math.pi / 20), 0.1, 0, 1))
    assert result.segments[0]["pupil_mm"] is result.segments[0]["features"]["pupil"] is None
    assert result.warnings == ["gaze: it has no pupil sizes, so QMET's pupil factor is 1."]


def test_full_invariance_divides_by_the_lowest_three_quarters_of_the_recording():
    pupil = np.repeat([2.0, 4.0, 4.0, 7.0], 80)
    result = score_gaze(
        polygon(20, 16, pupil=pupil, stimulus=np.repeat(list("abcd"), 80)), options={"invariance": "all"}
    )
    assert [segment["features"]["pupil"] for segment in result.segments] == pytest.approx([0.6, 1, 1, 1])
    assert result.segments[0]["features"]["angle"] == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_the_rate_changes_the_score_by_less_than_two_percent(seed):
    scores = [fvvqa.qmet(simulate_gaze(seed, rate=rate, seconds=10)) for rate in (60, 250, 1000)]
    assert max(scores) / min(scores) < 1.02


@pytest.mark.parametrize(("scale", "shift"), [(1, 1e4), (1e-3, 0), (37.3, -9e3), (-1, 0)])
def test_shifting_and_scaling_change_nothing(scale, shift):
    gaze = simulated()
    moved = gaze.assign(x=scale * gaze.x + shift, y=scale * gaze.y - shift, time_ms=gaze.time_ms + 1e6)
    assert fvvqa.qmet(moved) == pytest.approx(fvvqa.qmet(gaze), rel=1e-9)


def test_arrays_lists_mappings_frames_and_recordings_agree():
    frame = simulated(60, stimuli={"a": 0.5}).drop(columns="stimulus")
    array = frame.to_numpy()
    forms = [array, array.tolist(), np.ma.masked_invalid(array), frame.to_dict("list"), frame.to_records(index=False)]
    forms += [read_gaze(frame), [frame, array], iter([frame])]
    assert {fvvqa.qmet(form) for form in forms} == {fvvqa.qmet(frame)}
    assert frame.equals(simulated(60, stimuli={"a": 0.5}).drop(columns="stimulus"))


def test_a_recording_is_the_mean_of_its_segments_by_valid_samples():
    gaze = simulated().iloc[600:]
    result = score_gaze(gaze)
    weights = gaze.dropna().groupby("stimulus", sort=False).size()
    assert result.scores["qmet"] == pytest.approx(np.average([row["qmet"] for row in result.segments], weights=weights))


def test_a_stimulus_has_students_interval_over_its_viewers():
    viewers = [simulated(60, seed=seed) for seed in range(5)]
    scores = [fvvqa.qmet(gaze[gaze.stimulus == "calm"]) for gaze in viewers]
    calm = score_gaze(viewers).stimuli[0]
    assert (calm["name"], calm["viewers"], calm["qmet"]) == ("calm", 5, pytest.approx(np.mean(scores)))
    assert calm["ci95"] == pytest.approx(list(stats.ttest_1samp(scores, 0).confidence_interval()))


def test_a_viewer_who_sees_a_stimulus_twice_counts_once():
    gaze = simulated(60).replace({"stimulus": {"restless": "calm"}})
    result = score_gaze(gaze)
    assert [row["name"] for row in result.segments] == ["calm", "uneasy", "calm"]
    assert (result.stimuli[0]["viewers"], result.stimuli[0]["ci95"]) == (1, None)


def test_time_ranges_give_what_a_stimulus_column_gives(folder):
    gaze = simulated()
    expected = [row["qmet"] for row in score_gaze(gaze).segments]
    unnamed = gaze.drop(columns="stimulus").assign(time_ms=gaze.time_ms + 777, viewer="Ann")
    (folder / "ranges.csv").write_text("viewer,name,start_s,end_s\nAnn,a,0,4\nBo,a,4,8\nAnn,b,4,8\n,c,8,12\n")
    for ranges in ({"a": (0, 4), "b": (4, 8), "c": (8, 12)}, "ranges.csv"):
        assert [row["qmet"] for row in score_gaze(unnamed, segments=ranges).segments] == pytest.approx(expected)


def test_a_segment_with_too_little_gaze_has_no_score_and_a_warning():
    gaze = simulated(60)
    gaze.loc[gaze.stimulus == "uneasy", "x"] = np.nan
    result = score_gaze(gaze)
    assert [result.segments[1][key] for key in ("qmet", "valid_share", "lost")] == [None, 0, 240]
    assert [row["name"] for row in result.stimuli] == ["calm", "restless"]
    assert "no score, in 'uneasy'" in result.warnings[0]
    assert '"qmet": null' in result.to_json()


def test_separation_is_in_percent_of_the_higher_score():
    scores = {"a_qp5": 0.8, "b_QP5": 0.6, "a_qp25": 0.56, "a_qp50": 0.3, "b_qp50": 0.12, "training": 1}
    measures = separation(scores, {"excellent": "*qp5", "fair": "*qp25", "poor": "*qp50"})
    assert [level["variation"] for level in measures["levels"]] == pytest.approx([25, 0, 60])
    assert [level["to_next"] for level in measures["levels"]] == [pytest.approx(20), pytest.approx(62.5), None]
    assert (measures["best_to_worst"], measures["widest"]) == pytest.approx((70, 85))


def test_the_simulators_unrest_lowers_the_score_and_its_seed_repeats():
    calm, uneasy, restless = (row["qmet"] for row in score_gaze(simulate_gaze(3)).segments)
    assert calm > uneasy > restless
    assert simulated(seed=3).equals(simulated(seed=3))
    assert not simulated(seed=3).equals(simulated(seed=4))


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"size": "big"}, "WIDTHxHEIGHT"),
        ({"screen": "0x9"}, "cannot be 0x9"),
        ({"invariance": "some"}, "qmet.invariance must be length or all"),
        ({"ratte": 50}, "Did you mean rate"),
        ({"time_unit": "h"}, "unknown time unit"),
        ({"columns": {"z": "x"}}, "unknown column role"),
        ({"columns": {"x": "gx"}}, "unknown column 'gx'"),
        ({"columns": {"x": "y"}}, "two roles"),
        ({"segments": {"a": (3, 2)}}, "must start at 0 or later"),
        ({"segments": {"a": 3}}, "a name, a start and an end"),
        ({"segments": {"a": (5000, 6000)}}, "it lasts 12.0 s"),
        ({"levels": {"a": "calm"}}, "two levels"),
        ({"levels": {"a": "calm", "b": "x*"}}, r"no stimulus matches 'x\*'"),
        ({"levels": {"a": "calm", "b": "*"}}, "matches the levels"),
    ],
)
def test_a_bad_argument_is_refused_with_its_cause(keywords, message):
    with pytest.raises(InputError, match=message):
        fvvqa.qmet(simulated(60), **keywords)


@pytest.mark.parametrize("gaze", [None, [], 3, np.zeros((9, 2)), np.zeros((0, 4)), [[1, 2, 3], [1]], [np.array(1)]])
def test_what_is_no_gaze_is_refused(gaze):
    with pytest.raises(InputError):
        fvvqa.qmet(gaze)
