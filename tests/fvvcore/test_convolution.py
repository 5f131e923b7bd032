import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import correlate

from fvvcore.convolution import Filters, convolve, feature_distances, max_pool
from fvvcore.reference import convolution as twins

# Channels, filters, side, stride and padding.
LAYERS = [
    (3, 64, 3, 1, 1),
    (3, 64, 11, 4, 2),
    (16, 64, 3, 1, 1),
    (48, 192, 3, 1, 0),
    (32, 128, 5, 1, 2),
    (5, 64, 1, 1, 0),
]


def filters_of(rng, channels, count, side, stride, padding):
    weights = rng.normal(0, 1 / side / channels**0.5, (count, channels, side, side))
    return Filters(weights, rng.normal(0, 0.3, count), stride=stride, padding=padding)


def test_the_twin_equals_scipy(rng):
    filters, rows = filters_of(rng, 3, 64, 5, 2, 2), rng.random((12, 15, 3))
    padded = np.pad(rows, ((0, 0), (2, 2), (0, 0)))
    expected = correlate(padded, filters.weights[7].transpose(1, 2, 0), "valid", "direct")[::2, ::2, 0]
    assert_allclose(
        np.array(twins.convolve(rows, filters))[..., 7], np.maximum(expected + filters.bias[7], 0), atol=1e-12
    )


@pytest.mark.parametrize("layer", LAYERS, ids=str)
def test_convolve_equals_its_twin(rng, layer):
    filters = filters_of(rng, *layer)
    for height, width in [(0, 0), (1, 2), (2, 5), (3, 3), (4, 6), (13, 41)]:
        rows = rng.random((height + filters.side, width + filters.side, filters.channels), np.float32)
        assert_allclose(convolve(rows, filters), twins.convolve(rows, filters), atol=3e-5)


def test_bands_and_the_order_of_their_parts_change_no_bit(rng):
    filters, rows = filters_of(rng, 128, 128, 3, 1, 1), rng.random((31, 150, 128), np.float32)
    seen = []

    def backwards(function, parts):
        seen.extend(parts)
        return [function(part) for part in reversed(parts)]

    bands = [convolve(rows[:14], filters), convolve(list(rows[12:]), filters)]
    assert_array_equal(convolve(rows, filters, backwards), np.concatenate(bands))
    assert len(seen) > 1


@pytest.mark.parametrize("side", [2, 3])
def test_max_pool_equals_its_twin(rng, side):
    for shape in [(3, 3, 16), (4, 7, 48), (9, 12, 64)]:
        rows = rng.normal(size=shape).astype(np.float32)
        assert_array_equal(max_pool(rows, side), twins.max_pool(rows, side))


def test_feature_distances_equal_their_twin(rng):
    for channels in (16, 64, 384):
        a, b = np.maximum(rng.normal(0, 20, (2, 5, 9, channels)), 0).astype(np.float32)
        a[0, :2], b[0, 1:3], b[1] = 0, 0, b[1] * 1e-3
        weights = rng.random(channels, np.float32)
        assert_allclose(feature_distances(a, b, weights), twins.feature_distances(a, b, weights), rtol=1e-4)
        assert not feature_distances(a, a, weights).any()


def test_features_at_a_right_angle_are_the_sum_of_their_weights_apart():
    a, b = 3 * np.eye(16)[None, :1], 70 * np.eye(16)[None, 5:6]
    assert feature_distances(a, b, np.arange(1, 17)).item() == pytest.approx(1 + 6, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Filters(np.ones((60, 3, 3, 3)), np.ones(60)), "multiple of 64"),
        (lambda: Filters(np.ones((64, 3, 3, 3)), np.ones(63)), "multiple of 64"),
        (lambda: Filters(np.ones((64, 3, 3, 3)), np.ones(64), stride=0), "stride"),
        (lambda: convolve(np.ones((5, 5, 4)), Filters(np.ones((64, 3, 3, 3)), np.ones(64))), "take 3 channels"),
        (lambda: max_pool([np.ones((4, 16)), np.ones((5, 16))], 2), "one shape"),
        (lambda: max_pool(np.ones((2, 9, 16)), 3), "does not fit"),
    ],
)
def test_shapes_that_do_not_fit_are_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def _convolution(d):
    filters = filters_of(d.rng, *LAYERS[d.n % len(LAYERS)])
    return [d.floats(filters.side + d.height // 4, filters.side + d.n, filters.channels), filters], {}


FUZZ = {
    "convolve": _convolution,
    "max_pool": lambda d: ([d.floats(d.height + 2, d.n + 2, 32), 2 + d.n % 2], {}),
    "feature_distances": lambda d: ([*d.floats(2, d.height, d.n, 32), d.floats(32)], {}),
}
