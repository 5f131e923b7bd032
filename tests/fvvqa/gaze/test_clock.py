import numpy as np
import pytest

from fvvqa.gaze import read_gaze
from tests.fvvqa.gaze.exports import recording

pytestmark = pytest.mark.usefixtures("folder")


@pytest.mark.parametrize(("first", "count"), [(0, 6), (1, 6), (1, 9), (0, 7)])
def test_eyelink_samples_that_share_a_stamp_are_half_a_millisecond_apart(first, count):
    samples = "".join(f"{70 + k // 2}\t{k}.0\t5.0\t800.0\t...\n" for k in range(first, first + count))
    gaze = recording(f"START 70 RIGHT SAMPLES\nSAMPLES GAZE RIGHT RATE 2000.00\n{samples}END 90\n")
    assert (gaze.time_ms.tolist(), gaze.rate_hz) == ([k / 2 for k in range(count)], 2000)


@pytest.mark.parametrize("rate", [1200, 1250, 2000])
@pytest.mark.parametrize(("unit", "ms"), [("ms", 1), ("s", 1000)])
def test_any_fast_trackers_rounded_stamps_advance_and_stay_near_the_truth(rate, unit, ms):
    truth = np.arange(3000) * 1000 / rate
    (gaze,) = read_gaze({"time": (5000 + np.floor(truth)) / ms, "x": truth, "y": truth}, time_unit=unit)
    assert np.diff(gaze.time_ms).min() > 0.49
    assert np.abs(gaze.time_ms - truth).max() < 0.9
    assert gaze.rate_hz == pytest.approx(rate, rel=1e-3)


def test_a_slow_trackers_repeated_row_keeps_its_time():
    (gaze,) = read_gaze({"time_ms": [0, 16, 16, 32], "x": [1] * 4, "y": [1] * 4})
    assert gaze.time_ms.tolist() == [0, 16, 16, 32]
