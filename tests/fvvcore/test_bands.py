import numpy as np
import pytest

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import near, noise, shapes

PLANE = np.zeros((20, 20), np.uint8)


def assert_equals_twin(name, a, b, **keywords):
    (errors, sizes), (expected, expected_sizes) = (getattr(m, name)(a, b, **keywords) for m in (fvvcore, reference))
    np.testing.assert_array_equal(sizes, expected_sizes)
    np.testing.assert_allclose(errors, expected, rtol=1e-5 * (a.dtype.kind == "f"), err_msg=f"{a.shape} {keywords}")


def test_the_pyramid_equals_its_twin_at_every_width(rng, dtype):
    for k, shape in enumerate(shapes()):
        a = noise(rng, shape, dtype)
        assert_equals_twin("pyramid_errors", near(rng, a), a, side=(5, 7, 2)[k % 3], levels=3, skip=k % 2)


def test_the_pyramid_equals_its_twin_with_every_square(rng, dtype):
    ramp = np.add.outer(np.arange(37), np.arange(66))  # so that a large square's minima differ from place to place
    for side in range(2, 17):
        a, b = ((noise(rng, ramp.shape, dtype) // 2 + slope).astype(dtype) for slope in (ramp, ramp[::-1, ::-1]))
        assert_equals_twin("pyramid_errors", a, b, side=side, levels=2)


def test_the_wavelet_equals_its_twin_at_every_width(rng, dtype):
    for shape in shapes():
        assert_equals_twin("wavelet_errors", noise(rng, shape, dtype), noise(rng, shape, dtype), levels=4)


def test_the_wavelet_of_one_block_has_the_details_worked_by_hand():
    block = np.array([[9, 4], [2, 7]], np.uint8)
    errors, sizes = fvvcore.wavelet_errors(block, np.zeros_like(block), levels=1)
    assert errors.tolist() == [(4 - 2) ** 2, (2 - 9) ** 2, (3 + 7) ** 2, 2**2]
    assert sizes.tolist() == [1] * 4


@pytest.mark.parametrize("kernel", [fvvcore.pyramid_errors, fvvcore.wavelet_errors])
def test_an_offset_shows_in_the_approximation_alone(rng, kernel):
    a = rng.integers(0, 200, (45, 131), np.uint8)[::-1]
    errors, sizes = kernel(a, a + 5, levels=3)
    assert (errors / sizes).tolist() == [0] * (len(errors) - 1) + [25]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fvvcore.pyramid_errors(PLANE, PLANE, side=17), "side"),
        (lambda: fvvcore.pyramid_errors(PLANE, PLANE, skip=6), "skip"),
        (lambda: fvvcore.pyramid_errors(PLANE, PLANE[1:]), "shapes differ"),
        (lambda: fvvcore.wavelet_errors(PLANE, PLANE, levels=0), "levels"),
        (lambda: fvvcore.wavelet_errors(PLANE, PLANE.astype(np.uint16)), "types differ"),
    ],
)
def test_bad_arguments_are_refused_by_name(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


FUZZ = {
    "pyramid_errors": lambda d: (d.planes(2), {"side": d.whole(2, 16), "levels": d.whole(1, 6), "skip": d.n % 2}),
    "wavelet_errors": lambda d: (d.planes(2), {"levels": d.whole(1, 8)}),
}
