"""The same gaze as each maker would export it. Each writer takes a plain data frame and gives the file's text."""

from pathlib import Path

import numpy as np
import pandas as pd

from fvvqa.gaze import read_gaze, simulate_gaze

SCREEN = (1024, 768)
ASC = (
    b"** TYPE: EDF_FILE BINARY\n"
    b"MSG 5 TRIALID 1\nSTART 10 LEFT RIGHT SAMPLES EVENTS\nPUPIL AREA\nSAMPLES GAZE LEFT RIGHT VEL RATE 2000.00\n"
    b"10\t 10.0\t 20.0\t 100.0\t 30.0\t 40.0\t 100.0\t 1.0\t 1.0\t 1.0\t 1.0\t.....\n"
    b'MSG 10 caf\xe9 \0 \x85 "open \r 99 1 1 1\n12 apples\n'
    b"10\t    .\t    .\t   0.0\t 30.0\t 40.0\t 400.0\t .\t .\t 1.0\t 1.0\t.C...\n"
    b"11\t 10.0\t 20.0\t 900.0\t    .\t    .\t   0.0\t 1.0\t 1.0\t .\t .\t...C.\n"
    b"11\t    .\t    .\t   0.0\t    .\t    .\t   0.0\t .\t .\t .\t .\t.C.C.\n"
    b"END 12 SAMPLES EVENTS\nMSG 13 !V TRIAL_VAR clip one\n"
    b"MSG 20 TRIALID 2\nSTART 30 RIGHT SAMPLES EVENTS\nPUPIL DIAMETER\nSAMPLES GAZE RIGHT HTARGET RATE 1000.00\n"
    b"MSG 30 -2 !V VFRAME 1 0 0 ..\\videos\\my clip.mp4\n"
    b"30\t 50.0\t 60.0\t 3000.0\t 4717.0\t 2908.0\t 611.2 .............\n"
    b"31\t 51.0\t 60.0\t 5000.0\t 4717.0\t 2908.0\t 611.2 .............\n"
    b"END 32 SAMPLES EVENTS\nMSG 33 !V TRIAL_VAR clip two\n"
)


def written(content, name="gaze.txt"):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def recording(content, **keywords):
    (only,) = read_gaze(written(content), **keywords)
    return only


def simulated(rate=250, seconds=4, seed=1, **keywords):
    return pd.DataFrame(simulate_gaze(seed, rate=rate, seconds=seconds, **keywords))


def _text(columns, separator="\t", decimal=".", digits=3):
    table = pd.DataFrame(columns)
    return table.to_csv(sep=separator, decimal=decimal, index=False, float_format=f"%.{digits}f")


def _eyes(gaze, lost=np.nan):
    """Two eyes whose means are the gaze's."""
    return {
        (eye, name): (gaze[name] + sign * offset).fillna(lost)
        for eye, sign in (("left", -1), ("right", 1))
        for name, offset in (("x", 4), ("y", 1), ("pupil_mm", 0.1))
    }


def _with_event_row(text, row):
    header, first, rest = text.split("\n", 2)
    cells = [row.get(name, "") for name in header.split("\t")]
    return "\n".join([header, first, "\t".join(cells), rest])


def plain(gaze):
    return _text(gaze, ",")


def tobii_studio_2(gaze):
    eyes, code = _eyes(gaze, -1), np.where(gaze.x.isna(), 4, 0)
    columns = {"Timestamp": gaze.time_ms.round().astype(int), "Number": gaze.index}
    for eye in ("left", "right"):
        side = eye.title()
        columns |= {f"GazePointX{side}": eyes[eye, "x"], f"GazePointY{side}": eyes[eye, "y"]}
        columns |= {f"Pupil{side}": eyes[eye, "pupil_mm"], f"Validity{side}": code}
    columns |= {"GazePointX": gaze.x.fillna(0).round(), "GazePointY": gaze.y.fillna(0).round(), "Event": ""}
    columns |= {"StimuliName": gaze.stimulus, "MediaWidth": SCREEN[0], "MediaHeight": SCREEN[1]}
    preamble = (
        "Data properties:\n\nRecording date:\t1/2/2012\nRecording resolution:\t1024 x 768\n\nParticipant:\tP1\n\n"
    )
    return preamble + _with_event_row(_text(columns, decimal=","), {"Timestamp": "1", "Event": "KeyPress"})


def tobii_studio_3(gaze):
    eyes, code = _eyes(gaze), np.where(gaze.x.isna(), 4, 0)
    columns = {"ParticipantName": "P1", "RecordingName": "Rec 01", "MediaName": gaze.stimulus}
    columns |= {"RecordingTimestamp": gaze.time_ms.round().astype(int), "StudioEvent": ""}
    for eye in ("left", "right"):
        side = eye.title()
        columns |= {f"GazePoint{side}{axis.upper()} (ADCSpx)": eyes[eye, axis] for axis in "xy"}
        columns |= {f"Pupil{side}": eyes[eye, "pupil_mm"], f"Validity{side}": code}
    return _with_event_row(_text(columns), {"RecordingTimestamp": "1", "StudioEvent": "MovieStart"})


def tobii_pro_lab(gaze, units=True, per_ms=1000):
    eyes, word = _eyes(gaze), np.where(gaze.x.isna(), "Invalid", "Valid")

    def named(name, unit):
        return f"{name} [{unit}]" if units else name

    time = named("Recording timestamp", "μs" if per_ms == 1000 else "ms")
    columns = {time: (gaze.time_ms * per_ms).round().astype(int), "Sensor": "Eye Tracker"}
    columns |= {"Project name": "Views", "Participant name": gaze.get("viewer", "P1"), "Event": ""}
    columns |= {named(f"Gaze point {axis.upper()}", "DACS px"): gaze[axis] for axis in "xy"}
    columns |= {"Gaze point X (MCSnorm)": gaze.x / SCREEN[0], "Gaze point Y (MCSnorm)": gaze.y / SCREEN[1]}
    for eye in ("left", "right"):
        columns |= {named(f"Gaze point {eye} {axis.upper()}", "DACS px"): eyes[eye, axis] for axis in "xy"}
        columns |= {named(f"Pupil diameter {eye}", "mm"): eyes[eye, "pupil_mm"], f"Validity {eye}": word}
    columns["Presented Stimulus name"] = gaze.stimulus
    columns |= {named("Presented Media width", "px"): SCREEN[0], named("Presented Media height", "px"): SCREEN[1]}
    if "event" in gaze:
        columns |= {"Eye movement type": gaze.event, named("Gaze event duration", "ms"): gaze.event_duration_ms}
    return _with_event_row(_text(columns), {time: "0", "Sensor": "Mouse"})


def gazepoint(gaze):
    """Its clock restarts with each medium, and a lost value repeats the last."""
    valid, held = gaze.x.notna().astype(int), gaze.ffill()
    seconds = (gaze.time_ms - gaze.groupby("stimulus").time_ms.transform("min")) / 1000
    columns = {"MEDIA_ID": gaze.stimulus.factorize()[0], "MEDIA_NAME": gaze.stimulus, "CNT": gaze.index}
    columns |= {"TIME(2022/09/19 13:34:49.156)": seconds, "TIMETICK(f=10000000)": gaze.index}
    columns |= {"BPOGX": held.x / SCREEN[0], "BPOGY": held.y / SCREEN[1], "BPOGV": valid}
    columns |= {"LPMM": held.pupil_mm, "LPMMV": valid, "RPMM": 9.0, "RPMMV": 0, "": ""}
    return _text(columns, ",", digits=6)


def pupil_core(gaze):
    columns = {"gaze_timestamp": 329367.8 + gaze.time_ms / 1000, "confidence": np.where(gaze.x.isna(), 0.2, 0.95)}
    columns |= {"norm_pos_x": gaze.x.fillna(9) / SCREEN[0], "norm_pos_y": 1 - gaze.y.fillna(9) / SCREEN[1]}
    return _text(columns, ",", digits=9)


def eyelink(gaze, eyes=("left", "right")):
    """The pupil is an area."""
    lines = ["** CONVERTED FROM a.edf using edfapi 4.2", "MSG\t1 !CAL Cal coeff:", "  -87.5 -21.0 119.1 -0.8 15.7"]
    for name, trial in gaze.groupby("stimulus", sort=False):
        sides, values, time = "\t".join(eyes).upper(), _eyes(trial), (trial.time_ms + 5000).round().astype(int)
        lines += [f"MSG\t{time.iloc[0]} TRIALID {name}", f"START\t{time.iloc[0]} \t{sides}\tSAMPLES\tEVENTS"]
        lines += ["PUPIL\tAREA", f"SAMPLES\tGAZE\t{sides}\tRATE\t1000.00\tTRACKING\tCR\tFILTER\t2"]
        columns = {"time": time}
        for eye in eyes:
            area = (60 * trial.pupil_mm**2).fillna(0)
            columns |= {f"{eye} x": values[eye, "x"], f"{eye} y": values[eye, "y"], f"{eye} area": area}
        samples = pd.DataFrame(columns | {"flags": "." * (1 + 2 * len(eyes))})
        lines += samples.to_csv(sep="\t", header=False, index=False, na_rep="   .", float_format="%7.1f").splitlines()
        if "event" in trial:
            for _, event in trial.groupby((trial.event != trial.event.shift()).cumsum()):
                keyword = "EFIX" if event.event.iloc[0] == "Fixation" else "ESACC"
                first, last = time[event.index[[0, -1]]]
                lines.append(f"{keyword} L   {first}\t{last}\t{event.event_duration_ms.iloc[0]:.0f}\t1.0\t1.0\t700")
        lines.append(f"END\t{time.iloc[-1]} \tSAMPLES\tEVENTS\tRES\t37.1\t37.7")
    return "\n".join([*lines, ""])


def data_viewer(gaze):
    columns = {"RECORDING_SESSION_LABEL": "s1", "TRIAL_INDEX": gaze.stimulus.factorize()[0] + 1}
    columns |= {"VIDEO_NAME": gaze.stimulus, "TIMESTAMP": gaze.time_ms.round().astype(int)}
    columns |= {"LEFT_GAZE_X": ".", "LEFT_GAZE_Y": ".", "LEFT_PUPIL_SIZE": "."}
    return _text(columns | {"RIGHT_GAZE_X": gaze.x, "RIGHT_GAZE_Y": gaze.y, "RIGHT_PUPIL_SIZE": 60 * gaze.pupil_mm**2})
