import csv
import gzip
import re
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.gaze import read_gaze, score_gaze
from tests.fvvqa.damage import damaged
from tests.fvvqa.gaze import exports
from tests.fvvqa.gaze.exports import ASC, SCREEN, recording, simulated, written
from tests.fvvqa.tables.forms import workbook

pytestmark = pytest.mark.usefixtures("folder")

WRITERS = {
    "table": exports.plain,
    "Tobii Studio 2": exports.tobii_studio_2,
    "Tobii Studio 3": exports.tobii_studio_3,
    "Tobii Pro Lab": exports.tobii_pro_lab,
    "Tobii Pro Lab, ms": partial(exports.tobii_pro_lab, per_ms=1),
    "Tobii Pro Lab, no units": partial(exports.tobii_pro_lab, units=False),
    "Tobii Pro Lab, no units, ms": partial(exports.tobii_pro_lab, units=False, per_ms=1),
    "Gazepoint": exports.gazepoint,
    "EyeLink ASC": exports.eyelink,
    "EyeLink ASC, one eye": partial(exports.eyelink, eyes=["right"]),
    "EyeLink Data Viewer": exports.data_viewer,
}


def counts(result):
    return [(row["name"], row["samples"], row["lost"]) for row in result.segments]


@pytest.mark.parametrize("rate", [60, 250, 1000])
@pytest.mark.parametrize("maker", WRITERS)
def test_the_same_gaze_has_the_same_score_in_every_format(maker, rate):
    gaze = simulated(rate, seconds=2, seed=3, stimuli={"calm": 0, "restless": 1}).round({"x": 1, "y": 1})
    gaze["pupil_mm"] *= 4 / gaze.pupil_mm.median()  # as EyeLink's will be
    expected, result = score_gaze(gaze), score_gaze(written(WRITERS[maker](gaze)), screen=SCREEN)
    assert maker.startswith(result.recordings[0]["format"])
    assert counts(result) == counts(expected)
    assert result.recordings[0]["lost"] > 0
    for key in ("qmet", "pupil_mm"):
        assert [row[key] for row in result.segments] == pytest.approx([row[key] for row in expected.segments], rel=2e-3)


@pytest.mark.parametrize("rate", [60, 250, 1000])
def test_pupil_core_holds_the_same_gaze_without_pupils(rate):
    gaze = simulated(rate, stimuli={"gaze": 1}).drop(columns="pupil_mm")
    text = exports.pupil_core(gaze)
    old, surface = text.replace("gaze_timestamp", "timestamp"), re.sub(r"norm_pos_(.)", r"\1_norm", text)
    for content in (text, old, surface):
        assert fvvqa.qmet(written(content), size=SCREEN) == pytest.approx(fvvqa.qmet(gaze), rel=1e-4)


def test_pupil_cores_pupils_come_from_the_file_beside_the_gaze():
    rows = ["0.999,0,0.9,", "0.999,0,0.9,3", "1.001,1,0.9,5", "1.1,0,0.9,3.5", "1.1,1,0.2,9"]
    written("\n".join(["pupil_timestamp,eye_id,confidence,diameter_3d", *rows]), "pupil_positions.csv")
    text = "gaze_timestamp,confidence,norm_pos_x,norm_pos_y\n1.0,1,0.5,0.5\n1.1,1,0.5,0.5\n1.2,1,0.5,0.5\n"
    np.testing.assert_equal(read_gaze(written(text, "gaze_positions.csv"))[0].pupil_mm, [4, 3.5, np.nan])
    assert recording(text).pupil_mm is None


@pytest.mark.parametrize("encoding", ["utf-8", "cp1253", "gbk", "cp932", "ascii"])
def test_pro_labs_microseconds_and_sizes_survive_a_spreadsheet(encoding):
    text = exports.tobii_pro_lab(simulated(60, seconds=0.5)).replace("\t1024\t", "\t1.024\t")
    gaze = recording(text.encode(encoding, "replace"))
    assert (round(gaze.rate_hz), gaze.segments[0].size) == (60, SCREEN)


def test_pupil_cores_slight_disorder_is_sorted_and_its_eye_positions_are_refused():
    gaze = simulated(stimuli={"gaze": 1})
    swapped = gaze.iloc[np.r_[0:10, 11, 10, 12 : len(gaze)]]
    np.testing.assert_equal(recording(exports.pupil_core(swapped)).x, recording(exports.pupil_core(gaze)).x)
    with pytest.raises(InputError, match=r"Give gaze_positions\.csv"):
        recording("pupil_timestamp,eye_id,confidence,norm_pos_x,norm_pos_y\n1.0,0,1,0.5,0.5\n")


@pytest.mark.parametrize("maker", ["table", "Tobii Pro Lab", "EyeLink ASC"])
def test_a_trackers_own_events_give_the_durations(maker):
    gaze = simulated(stimuli={"a": 0}).ffill()
    fixating = gaze.time_ms % 400 < 360
    gaze = gaze.assign(event=np.where(fixating, "Fixation", "Saccade"), event_duration_ms=np.where(fixating, 360, 40))
    name = written(WRITERS[maker](gaze))
    np.testing.assert_equal(read_gaze(name)[0].event_ms, gaze.event_duration_ms)
    assert score_gaze(name).segments[0]["features"]["duration"] == pytest.approx(0.9 * 0.36 + 0.1 * 0.04, rel=0.02)
    assert score_gaze(name, options={"events": "velocity"}).segments[0]["tracker_events"] == 0


def test_tobii_events_without_durations_last_as_long_as_their_runs():
    kinds = ["Fixation\t1"] * 3 + ["Fixation\t2"] * 2 + ["Saccade\t1", "Unclassified\t1"]
    rows = "".join(f"{10 * row}\t5\t5\t{kind}\n" for row, kind in enumerate(kinds))
    header = "Recording timestamp\tGaze point X\tGaze point Y\tEye movement type\tEye movement type index\n"
    np.testing.assert_equal(recording(header + rows).event_ms, [30, 30, 30, 20, 20, 10, np.nan])


def test_what_lies_between_tobii_studios_fixations_is_a_saccade():
    rows = "".join(f"{20 * row}\t5\t5\t{cell}\n" for row, cell in enumerate(["0\t300"] * 2 + ["\t"] * 2 + ["1\t250"]))
    text = "Timestamp\tGazePointX\tGazePointY\tFixationIndex\tFixationDuration\n" + rows
    assert recording(text).event_ms.tolist() == [300, 300, 40, 40, 250]


def test_a_gazepoint_fixation_starts_before_it_is_flagged():
    states = ["0,0,1,0"] * 3 + ["0.01,0.02,2,1", "0.01,0.03,2,1", "0.01,0.03,2,0"]
    rows = "".join(f"{row / 100},0.5,0.5,1,{state}\n" for row, state in enumerate(states))
    text = "TIME,BPOGX,BPOGY,BPOGV,FPOGS,FPOGD,FPOGID,FPOGV\n" + rows
    assert recording(text).event_ms == pytest.approx([20, 20, 30, 30, 30, 10])


def test_one_valid_eye_is_enough_and_only_its_pupil_counts():
    rows = ["0\t10\t10\t3\t0\t30\t10\t5\t0", "20\t10\t10\t3\t1\t30\t10\t5\t3", "40\t10\t10\t3\t2\t30\t10\t5\t2"]
    names = [f"{name}{eye}" for eye in ("Left", "Right") for name in ("GazePointX", "GazePointY", "Pupil", "Validity")]
    gaze = recording("\n".join(["\t".join(["Timestamp", *names]), *rows]))
    np.testing.assert_equal([gaze.x, gaze.pupil_mm], [[20, 10, np.nan], [4, 3, np.nan]])


def test_a_pro_lab_export_may_hold_several_viewers_a_calibration_and_pauses():
    stimuli = {"Eyetracker Calibration": 0, "a": 0.2, "": 0, "b": 1}
    viewers = [simulated(60, 2, seed, stimuli=stimuli).assign(viewer=f"P{seed}") for seed in (1, 2)]
    result = score_gaze(written(exports.tobii_pro_lab(pd.concat(viewers, ignore_index=True))))
    assert [(row["viewer"], row["outside_segments"]) for row in result.recordings] == [("P1", 240), ("P2", 240)]
    assert [(row["name"], row["viewers"]) for row in result.stimuli] == [("a", 2), ("b", 2)]
    assert result.segments[-1]["qmet"] == pytest.approx(fvvqa.qmet(viewers[1][viewers[1].stimulus == "b"]), rel=1e-3)


def test_a_calibration_is_left_out_of_a_recording_without_stimuli():
    gaze = recording(exports.tobii_pro_lab(simulated(60, 1, stimuli={"Eyetracker Calibration": 0, "": 0})))
    assert [(segment.name, segment.start) for segment in gaze.segments] == [("recording", 60)]


def test_viewers_may_take_turns_row_by_row():
    viewers = [simulated(60, seed=seed).assign(viewer=seed) for seed in (2, 1)]
    mixed = pd.concat(viewers).sort_values("time_ms", kind="stable")
    assert [row["qmet"] for row in score_gaze(mixed).recordings] == [fvvqa.qmet(gaze) for gaze in viewers]


FORMS = {
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "bom and crlf": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": lambda text: text.replace("\n", "\r"),
    "code page": lambda text: text.replace("calm", "café").encode("cp1252"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ","),
    "quoted decimal commas": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text).replace(".", ","),
    "title and empty rows": lambda text: "Viewer 1, May\n\n" + text.replace("\n", "\n\n,,,,\n"),
    "header": lambda text: text.replace("time_ms,x,y,pupil_mm", " Time (ms) , X [px],Y [px] ,PUPIL MM"),
    "NaN": lambda text: text.replace(",,,,", ",NaN,NA,.,"),
    "zeros": lambda text: text.replace(",,,,", ",0,0,0,"),
    "zeros with a pupil": lambda text: text.replace(",,,,", ",0,0,4,"),
    "minus ones": lambda text: text.replace(",,,,", ",-1,-1,-1,"),
    "least integers": lambda text: text.replace(",,,,", ",-32768,-32768,0,"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "workbook": lambda text: workbook(gaze=[["Title"], *csv.reader(text.splitlines())]),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_table_gives_the_clean_files_result(form):
    text = exports.plain(simulated(60, seconds=2, seed=3))
    assert ",,,," in text
    clean, other = score_gaze(written(text)), score_gaze(written(FORMS[form](text)))
    assert other.segments[1:] == clean.segments[1:]
    assert other.recordings == clean.recordings


def test_columns_can_be_named_and_a_missing_unit_is_said():
    gaze = simulated(60)
    own = pd.DataFrame({"clock": gaze.time_ms / 1000, "h": gaze.x.fillna(7), "v": gaze.y, "d": gaze.pupil_mm})
    own = own.assign(ok=gaze.x.notna(), shown=gaze.stimulus)
    roles = {"time": "Clock", "x": "h", "y": "v", "pupil": "d", "valid": "ok", "stimulus": "shown"}
    result = score_gaze(written(own.to_csv()), columns=roles)
    assert result.scores["qmet"] == pytest.approx(fvvqa.qmet(gaze))
    assert result.warnings == ["gaze.txt: its time has no unit, and was read as 60 samples a second."]
    assert not score_gaze(own, columns=roles, time_unit="s").warnings


def test_one_eyes_placeholder_is_not_averaged_with_the_other_eye():
    gaze = recording("time_ms,left_x,left_y,right_x,right_y\n0,500,400,502,400\n4,0,0,503,400\n8,501,400,-1,-1\n")
    assert (gaze.x.tolist(), gaze.y.tolist()) == ([501, 503, 501], [400] * 3)
    assert "1 samples of the left eye at exactly (0, 0)" in gaze.warnings[0]


def test_a_chosen_column_beats_a_guessed_one():
    text = "time_ms,x,y,pupil,lx,ly,area\n0,1,1,3,7,8,9\n4,1,1,3,7,8,25\n"
    gaze = recording(text, columns={"left_x": "lx", "left_y": "ly", "pupil_area": "area"})
    assert (gaze.x.tolist(), gaze.pupil_mm.tolist()) == ([7, 7], [3, 5])


def test_a_makers_table_keeps_its_validity_and_stimuli_when_columns_are_chosen():
    gaze = simulated(60, seconds=2, seed=3)
    expected = counts(score_gaze(gaze))
    roles = {"time": "TIME(2022/09/19 13:34:49.156)", "x": "BPOGX", "y": "BPOGY"}
    assert counts(score_gaze(written(exports.gazepoint(gaze)), columns=roles)) == expected
    result = score_gaze(written(exports.tobii_pro_lab(gaze)), columns={"pupil": "Pupil diameter left [mm]"})
    assert counts(result) == expected
    assert result.segments[0]["pupil_mm"] == pytest.approx(gaze.pupil_mm[:120].mean() - 0.1, abs=1e-3)


def test_a_plain_table_of_shares_is_not_taken_for_pupil_cores():
    gaze = recording("timestamp_ms,x_norm,y_norm,valid\n0,.5,.25,1\n4,.5,.25,0\n", screen=(100, 100))
    np.testing.assert_equal([gaze.format, gaze.y], ["table", [25, np.nan]])


def test_a_stimulus_column_may_be_added_to_a_makers_table():
    text = "world_timestamp,confidence,norm_pos_x,norm_pos_y,Stimulus\n0,1,.5,.5,a\n0.01,1,.5,.5,b\n"
    assert [segment.name for segment in recording(text).segments] == ["a", "b"]


def test_an_unread_column_that_may_mark_lost_samples_gets_a_warning():
    assert "'Validity' was not read" in recording("time_ms,x,y,Validity\n0,1,2,0\n4,1,2,4\n").warnings[0]


def test_a_missing_stimulus_is_no_name():
    gaze = simulated(60, seconds=0.5, stimuli={"a": 0, "NA": 0, "none": 0})
    assert [segment.name for segment in recording(exports.plain(gaze)).segments] == ["a", "none"]
    pictures = re.sub(r"\t(a|NA|none)\t", "\t.\t", exports.data_viewer(gaze))
    assert [segment.name for segment in recording(pictures).segments] == ["1", "2", "3"]


def test_gazepoints_pupils_in_metres_and_gaze_in_pixels_keep_their_size():
    gaze = recording("TIME,BPOGX,BPOGY,LPUPILD,LPUPILV\n0,900,500,0.0058,1\n0.016,901,500,0.006,1\n")
    assert (gaze.x.tolist(), gaze.pupil_mm.tolist(), gaze.warnings) == ([900, 901], pytest.approx([5.8, 6]), [])


@pytest.mark.parametrize("rate", [60, 120, 300, 600, 1200, 2000])
def test_stamps_in_whole_milliseconds_give_the_trackers_rate(rate):
    gaze = simulated(rate, seconds=1).round({"time_ms": 0})
    assert read_gaze(gaze)[0].rate_hz == pytest.approx(rate, rel=1e-3)


def test_a_slow_tracker_gets_a_warning():
    assert "only 30 samples a second" in score_gaze(simulated(30)).warnings[0]
    assert not score_gaze(simulated(50)).warnings


def test_decimal_commas_in_unread_columns_settle_those_of_the_pupils():
    header = "Recording timestamp [ms]\tGaze point X\tGaze point Y\tGaze direction X\tPupil diameter filtered [mm]\n"
    gaze = recording(header + "".join(f"{time}\t901\t387\t0,00734\t3,087\n" for time in range(0, 40, 8)))
    assert (gaze.pupil_mm[0], gaze.warnings) == (3.087, [])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("when,left,top\n1,2,3\n", "layout is unknown. Its columns are: when, left, top"),
        ("time_ms,x,y\n0,,\n4,,\n", "no valid gaze: all of its 2 samples"),
        ("time_ms,x,y\n0,0,0\n4,0,0\n", "no valid gaze"),
        ("time_ms,x,y\n0,1,1\n4,1,1\n", "too little valid gaze"),
        ("time_ms,x,y\n0,1,1\n8,1,1\n4,1,1\n", "time runs backwards in row 4, from 8 to 4"),
        ("time_ms,x,y\n0,1,1\n,1,1\n", "row 3 has a gaze but no time"),
        ("time_ms,x,y\n0,1,1\n0,1,1\n", "never advances"),
        ("time_ms,x,y\n0,1,1\n4,left,1\n", "row 3, column 'x': 'left' is not a finite number"),
        ("time_ms,x,y\n0,1,1\n4,1e200,1\n", "row 3 has an impossibly large number"),
        ("time_ms,x,y\n0,1,1\n0.004,1,1\n", "give --time-unit s"),
        ("time_ms,x,X,y\n0,1,1,1\n", "2 columns are named 'x'"),
        ("time_ms,x,y,valid\n0,1,1,4\n", "must say 1 or 0"),
        ("TIME,BPOGX,BPOGY\n0,.5,.5\n0.3,.5,.6\n", "not a list of fixations"),
        (b"SR_RESEARCH_1000FILE\n\0\0", "edf2asc"),
        (b"START 1 LEFT EVENTS\nEFIX L 1 9 9 1 1 1\nEND 9\n", "no gaze samples"),
        (ASC.replace(b"31\t 51.0", b"31\t 5x.0"), "row 20 is a sample with fields missing"),
        (ASC[: ASC.index(b"\t    .\t   0.0\t 1.0")], "row 10 is a sample with fields missing"),
        (ASC.replace(b"31\t 51.0", b"29\t 51.0"), "time runs backwards in row 20"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_bad_export_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=f"^gaze.txt: .*{message}"):
        score_gaze(written(content))


@pytest.mark.parametrize("maker", ["table", "Tobii Studio 2", "Tobii Pro Lab", "Gazepoint", "EyeLink ASC", "messages"])
def test_a_damaged_export_is_scored_or_refused(rng, maker):
    data = ASC if maker == "messages" else WRITERS[maker](simulated(60, seconds=0.1)).encode()
    read = 0
    for _ in range(60):
        with suppress(InputError):
            recordings = read_gaze(written(damaged(data, rng)))
            read += 1
            result = score_gaze(recordings)
            assert 0 <= result.scores["qmet"] < 1.131  # the formula's greatest value
            result.to_json()
    assert 0 < read < 60
