import gzip

import numpy as np
import pytest

from fvvqa import InputError
from fvvqa.gaze import score_gaze
from fvvqa.tables import source
from tests.fvvqa.gaze import exports
from tests.fvvqa.gaze.exports import ASC, recording, simulated, written

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(
    "pack", [bytes, gzip.compress, lambda data: data.replace(b"\n", b"\r\n"), lambda data: data.replace(b".0", b",0")]
)
@pytest.mark.parametrize("block", [61, 1 << 20])
def test_each_asc_trial_has_its_own_eyes_and_pupil_measure(monkeypatch, pack, block):
    monkeypatch.setattr(source, "BLOCK_BYTES", block)
    gaze = recording(pack(ASC))
    np.testing.assert_equal([gaze.time_ms, gaze.x], [[0, 0.5, 1, 1.5, 20, 21], [20, 30, 10, np.nan, 50, 51]])
    np.testing.assert_allclose(gaze.pupil_mm, [2, 4, 6, np.nan, 3, 5])
    assert [(segment.name, segment.stop) for segment in gaze.segments] == [("1", 4), ("my clip.mp4", 6)]


def test_a_trial_variable_may_name_the_stimuli():
    assert [segment.name for segment in recording(ASC, columns={"stimulus": "Clip"}).segments] == ["one", "two"]
    with pytest.raises(InputError, match=r"unknown trial variable 'film'.*clip"):
        recording(ASC, columns={"stimulus": "film"})


def test_one_asc_block_may_hold_several_trials():
    samples = [f"{time}\t1.0\t2.0\t300.0\t...\n" for time in range(0, 3000, 4)]
    lines = ["START 0 LEFT\n", *samples[:250], "MSG 1000 TRIALID a\n", *samples[250:500], "MSG 2000 TRIALID b\n"]
    gaze = recording("".join([*lines, *samples[500:]]))
    assert [(segment.name, segment.start) for segment in gaze.segments] == [("a", 250), ("b", 500)]
    assert "no END" in gaze.warnings[0]


def test_what_follows_a_trials_result_is_in_no_segment():
    lines = [f"{time}\t1.0\t2.0\t300.0\t...\n" for time in range(0, 4000, 4)]
    for sample, message in {990: "TRIAL_RESULT 0", 500: "TRIALID b", 250: "TRIAL_RESULT 0", 0: "TRIALID a"}.items():
        lines.insert(sample, f"MSG {4 * sample} {message}\n")
    segments = recording("".join(["START 0 LEFT\n", *lines])).segments
    assert [(segment.name, segment.start, segment.stop) for segment in segments] == [("a", 0, 250), ("b", 500, 1000)]


@pytest.mark.parametrize("missing", ["-1.0", "0", "9999", "NaN", "1e8"])
def test_edf2ascs_stand_ins_for_a_missing_value_are_lost_samples(missing):
    text = exports.eyelink(simulated(60, seconds=2, seed=3))
    assert "\t   .\t" in text
    np.testing.assert_equal(recording(text.replace("\t   .", f"\t{missing}")).x, recording(text).x)


def test_an_asc_file_of_samples_alone_is_read():
    lines = exports.eyelink(simulated(stimuli={"a": 0})).splitlines(keepends=True)
    np.testing.assert_equal(
        recording("".join(line for line in lines if line[0].isdigit())).x, recording("".join(lines)).x
    )


@pytest.mark.parametrize("trial", ["1", "Trial_1"])
def test_pooling_by_trial_number_gets_a_warning(trial):
    names = [written(exports.eyelink(simulated(60, seed=seed, stimuli={trial: 0})), f"{seed}.asc") for seed in (1, 2)]
    assert "pooled over viewers by their numbers" in score_gaze(names).warnings[-1]
