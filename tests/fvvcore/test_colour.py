import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fvvcore
from fvvcore import reference
from tests.fvvcore.planes import noise, peak_of, shapes

BT601 = np.array([[65481, 128553, 24966], [-37797, -74203, 112000], [112000, -93786, -18214]])
OFFSETS = np.array([[16], [128], [128]])


def test_every_8_bit_colour_converts_as_in_exact_integer_arithmetic():
    green, blue = np.indices((256, 256), np.uint8)
    matrix = np.hstack([BT601 / 255000, OFFSETS])
    for red in range(256):
        rgb = np.dstack([np.full_like(green, red), green, blue])
        expected = OFFSETS + (BT601 @ rgb.reshape(-1, 3).T + 127500) // 255000
        found = fvvcore.mix_planes(rgb.transpose(2, 0, 1), matrix, peak=255, dtype=np.uint8)
        assert_array_equal(found.reshape(3, -1), expected)


@pytest.mark.parametrize("out_type", [np.uint8, np.uint16, np.float32])
@pytest.mark.parametrize("step", [1, 2, 3, 4, -3])
def test_mix_planes_equals_its_twin(rng, dtype, out_type, step):
    peak = peak_of(out_type)
    for k, (height, width) in enumerate(shapes()):
        n_inputs, n_outputs = k % 3 + 1, k // 3 % 3 + 1
        planes = [noise(rng, (height, width * abs(step)), dtype)[:, ::step] for _ in range(n_inputs)]
        matrix = rng.uniform(-0.5, 1, (n_outputs, n_inputs + 1)) * peak / peak_of(dtype)
        found = fvvcore.mix_planes(planes, matrix, peak=peak, dtype=out_type)
        expected = reference.mix_planes(planes, matrix, peak=peak, dtype=out_type)
        assert_allclose(found, expected, rtol=0, atol=1e-4 if out_type == np.float32 else 0)


FUZZ = {
    "mix_planes": lambda d: ([d.planes(3), d.floats(d.whole(1, 3), 4, top=1)], {"peak": d.peak, "dtype": d.dtype}),
}
