import csv
import re
from itertools import groupby
from statistics import fmean, median

import pytest

from fvvqa.gaze import score_gaze


def number(cell):
    return float(cell.replace(",", "."))


def parse_tobii(lines):
    for row in csv.DictReader(lines, delimiter="\t"):
        if row["Number"]:
            pupils = [number(row[f"Pupil{eye}"]) for eye in ("Left", "Right") if row[f"Validity{eye}"] in "01"]
            yield row["StimuliName"], bool(pupils), pupils


def parse_gazepoint(lines):
    for row in csv.DictReader(lines):
        yield row["MEDIA_NAME"], row["BPOGV"] == "1", [float(row[f"{e}PMM"]) for e in "LR" if row[f"{e}PMMV"] == "1"]


def parse_pupil_core(lines):
    return (("pupil_core_gaze_positions", float(row["confidence"]) >= 0.6, []) for row in csv.DictReader(lines))


def parse_asc(lines):
    names, block = [], []
    for words in filter(None, map(str.split, lines)):
        if words[0] == "SAMPLES":
            places = [1, 4][: len({"LEFT", "RIGHT"}.intersection(words))]
        elif words[2:3] == ["TRIALID"]:
            names.append(words[3])
        elif words[0].isdigit() and re.fullmatch(r"[.A-Z]{3,}", words[-1]):
            block.append([float(words[place + 2]) ** 0.5 for place in places if words[place] != "."])
        elif words[0] == "END":
            yield from ((names[0], bool(pupils), pupils) for pupils in block)
            names, block = [], []


@pytest.mark.parametrize(
    ("name", "parse"),
    [
        ("tobii_studio_quoted.csv", parse_tobii),
        ("tobii_studio_two_stimuli.tsv", parse_tobii),
        ("gazepoint_all_gaze.csv", parse_gazepoint),
        ("pupil_core_gaze_positions.csv", parse_pupil_core),
        ("eyelink_monocular.asc", parse_asc),
        ("eyelink_binocular.asc", parse_asc),
        ("eyelink_remote_250hz.asc", parse_asc),
    ],
)
def test_a_real_export_has_the_counts_stimuli_and_pupils_of_an_independent_parse(data, name, parse):
    path = data / "gaze" / name
    samples = list(parse(path.read_text().splitlines()))
    scale = 4 / median(fmean(pupils) for _, _, pupils in samples if pupils) if parse is parse_asc else 1
    expected = []
    for stimulus, group in groupby(samples, lambda sample: sample[0]):
        _, valid, eyes = zip(*group, strict=True)
        pupils = [scale * fmean(pupils) for ok, pupils in zip(valid, eyes, strict=True) if ok and pupils]
        expected.append((stimulus, len(valid), valid.count(False), pytest.approx(fmean(pupils)) if pupils else None))
    segments = score_gaze(path).segments
    assert [(row["name"], row["samples"], row["lost"], row["pupil_mm"]) for row in segments] == expected
    assert all(0 < row["qmet"] < 1 for row in segments)
