"""An hour at 1000 Hz, read and scored, beside pandas reading the same file."""

import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fvvqa
from tests.fvvqa.gaze import exports

MINUTES = 60
PEAK_MEMORY = """
import sys, fvvqa
fvvqa.qmet(sys.argv[1])
print(next(line.split()[1] for line in open("/proc/self/status") if line.startswith("VmHWM")))
"""
# Each with its writer, its clock's units in a minute, and what pandas must be told.
FORMATS = {
    "plain": (lambda gaze: exports.plain(gaze[["time_ms", "x", "y", "pupil_mm"]]), 60_000, {}),
    "Tobii Pro Lab": (exports.tobii_pro_lab, 60_000_000, {"sep": "\t"}),
    "EyeLink ASC": (
        exports.eyelink,
        60_000,
        {"sep": "\t", "names": range(11), "na_values": ".", "skipinitialspace": True},
    ),
}


def write_hour(path, writer, minute):
    """One simulated minute, repeated with later stamps. It is a single segment, which needs the most memory."""
    gaze = exports.simulated(1000, 60, stimuli={"clip": 0.5})
    resting = gaze.time_ms % 400 < 360
    gaze = gaze.assign(event=np.where(resting, "Fixation", "Saccade"), event_duration_ms=np.where(resting, 360, 40))
    lines = writer(gaze).splitlines(keepends=True)
    body = [re.match(r"(\d+)(.*)", line, re.DOTALL) for line in lines]
    first = next(index for index, match in enumerate(body) if match)
    samples = [(int(match[1]), match[2]) for match in body if match]
    events = [line.split() for line in lines if line.startswith(("EFIX", "ESACC"))]
    with path.open("w", encoding="utf-8") as file:
        file.writelines(lines[:first])
        for shift in range(0, MINUTES * minute, minute):
            file.writelines(f"{time + shift}{rest}" for time, rest in samples)
            for kind, eye, start, end, duration, *_ in events:
                file.write(f"{kind} {eye}   {int(start) + shift}\t{int(end) + shift}\t{duration}\n")
        file.writelines(line for line in lines if line.startswith("END"))


@pytest.mark.filterwarnings("ignore")  # the peer's, of mixed types
@pytest.mark.parametrize("name", FORMATS)
def test_an_hour_of_gaze(race, benchmark, tmp_path, name):
    writer, minute, keywords = FORMATS[name]
    write_hour(path := tmp_path / "hour.txt", writer, minute)
    try:
        race(lambda: fvvqa.qmet(path), lambda: pd.read_csv(path, **keywords), "read_csv", rounds=3)
        peak_kb = int(subprocess.check_output([sys.executable, "-c", PEAK_MEMORY, path]))
    finally:
        path.unlink()
    benchmark.extra_info["peak_mb"] = peak_kb >> 10
    assert peak_kb * 1024 < 1e9
