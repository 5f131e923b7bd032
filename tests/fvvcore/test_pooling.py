import numpy as np
import pytest

from fvvcore.pooling import minkowski_norm
from fvvcore.reference import pooling as reference
from tests.fvvcore.planes import noise, shapes


@pytest.mark.parametrize("order", [1, 2, 2.5, 4, 7, 64])
def test_the_norm_equals_its_twin(rng, order):
    for shape in shapes():
        errors = rng.normal(size=shape).astype(np.float32)
        assert minkowski_norm(errors, order) == pytest.approx(reference.minkowski_norm(errors, order), rel=2e-6)


def test_whole_samples_and_strided_planes_are_pooled_too(rng, dtype):
    errors = noise(rng, (9, 70), dtype)[::2, ::-3]
    assert minkowski_norm(errors, 4) == pytest.approx(reference.minkowski_norm(errors, 4), rel=2e-6)


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_the_cubes_of_3_4_and_5_sum_to_that_of_6_at_any_magnitude(unit):
    assert minkowski_norm(unit * np.array([[3.0, -4, 0, 5]]), 3) == pytest.approx(6 * unit, rel=1e-6, abs=0)


def test_no_error_pools_to_0_and_an_order_below_1_is_refused():
    assert minkowski_norm(np.zeros((3, 5)), 4) == 0
    with pytest.raises(ValueError, match="order must be"):
        minkowski_norm(np.ones((3, 5)), 0.5)


FUZZ = {"minkowski_norm": lambda d: ([d.plane(), d.whole(2, 12) / 2], {})}
