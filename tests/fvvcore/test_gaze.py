import numpy as np
import pytest

from fvvcore import gaze
from fvvcore.reference import gaze as twin

CLOCK = {"tick": 1000 / 60, "longest_step": 35.0, "longest_loss": 20.0}


@pytest.fixture(autouse=True)
def level():
    """One build serves every CPU level."""


def awkward(values):
    """Strided, read-only and big-endian."""
    view = np.repeat(values, 2).astype(values.dtype.newbyteorder(">"))[::2]
    view.flags.writeable = False
    return view


@pytest.mark.parametrize("module", [gaze, twin])
def test_the_worked_value(module):
    assert module.qmet_factors([0.08, 0.2, 0.45, 0.3]).prod() == pytest.approx(0.466516, abs=5e-7)


def test_zero_to_the_zero_is_one_and_no_duration_scores_zero():
    assert gaze.qmet_factors([0, 0, 0, 0]).tolist() == [1, 1, 1, 0]


@pytest.mark.parametrize("shape", [(4,), (4, 0), (4, 33), (4, 3, 5)])
def test_the_factors_equal_their_twin(rng, shape):
    features = rng.random(shape).round(1)
    for weights in (rng.random(4), [0, 0, 0, 0]):
        np.testing.assert_allclose(gaze.qmet_factors(features, weights), twin.qmet_factors(features, weights), 1e-13)


@pytest.mark.parametrize("count", [0, 1, 2, 3, 17, 500])
@pytest.mark.parametrize("step", [0.5, 4, 17, 30])
def test_resampling_and_traversal_equal_their_twins(rng, count, step):
    time = 7 + np.cumsum(step * rng.uniform(0.7, 1.3, count) * rng.choice([0, 1, 9], count, p=[0.1, 0.88, 0.02]))
    x, y = np.where(rng.random((2, count)) < 0.05, np.nan, rng.integers(3, size=(2, count)))
    ticks = gaze.resample_gaze(*map(awkward, (time, x, y)), **CLOCK)
    for ours, theirs in zip(ticks, twin.resample_gaze(time, x, y, **CLOCK), strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    path = ticks.of(x), ticks.of(y), ticks.joined
    np.testing.assert_allclose(
        gaze.traverse(*map(awkward, path), still=0.1), twin.traverse(*path, still=0.1), 1e-12, 1e-12
    )


def test_ticks_fall_on_a_line_and_never_in_a_gap():
    time = np.arange(0.0, 1001, 4)
    ticks = gaze.resample_gaze(time, np.where((time > 300) & (time < 400), np.nan, time), time, **CLOCK)
    numbers = np.r_[0:19, 24:61]
    np.testing.assert_allclose(ticks.of(time), numbers * 1000 / 60)
    assert numbers[~ticks.joined].tolist() == [0, 24]


def test_60_hz_stamps_in_whole_milliseconds_keep_their_samples():
    time = np.rint(np.arange(1, 200) * 1000 / 60)
    assert gaze.resample_gaze(time, time, time, **CLOCK).of(time).tolist() == time.tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gaze.resample_gaze([1, 0], [0, 0], [0, 0], **CLOCK), "backwards"),
        (lambda: gaze.resample_gaze([0, np.inf], [0, 0], [0, 0], **CLOCK), "finite"),
        (lambda: gaze.resample_gaze([0, 1], [0], [0, 0], **CLOCK), "shapes differ"),
        (lambda: gaze.resample_gaze([0], [0], [0], **CLOCK | {"tick": 0}), "tick"),
        (lambda: gaze.resample_gaze([0], [0], [0], **CLOCK | {"longest_step": 1e9}), "gap"),
        (lambda: gaze.traverse([0, 1], [0, 1], [True]), "shapes differ"),
        (lambda: gaze.traverse([[0]], [[0]], [[True]]), "1-D"),
        (lambda: gaze.qmet_factors([1, 2, 3]), "4 features"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises(ValueError, match=message):
        call()


FUZZ = {
    "qmet_factors": lambda d: ([d.floats(4, d.n, top=1), d.floats(4, top=1)], {}),
    "resample_gaze": lambda d: (
        [np.sort(d.floats(d.n)), *d.floats(2, d.n)],
        {"tick": 1, "longest_step": 9, "longest_loss": 20},
    ),
    "traverse": lambda d: ([*d.floats(2, d.n), d.floats(d.n) > 9], {"still": 5}),
}
