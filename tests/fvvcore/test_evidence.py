import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fvvcore.continuity import PACKED, follow_motion
from fvvcore.evidence import POWERS, FurtherGrids, Grids, further_evidence, view_evidence, view_flicker
from fvvcore.reference import evidence as reference
from tests.fvvcore.planes import peak_of
from tests.fvvcore.test_continuity import scenery

SHAPE = 64, 128
LEVELS = [[16, 1.1, 128, 1.2]] * 2


def frames(rng, shape=(150, 280), dtype=np.float32):
    """Two instants of a pan, each a reference and a shifted view with noise, a hole and a stretch."""
    wide = [scenery(rng, (shape[0], shape[1] + 12)).clip(0, 255) for _ in range(3)]
    for left in (0, 3):
        true, seen = ([plane[:, left + shift :][:, : shape[1]].copy() for plane in wide] for shift in (0, 5))
        seen[0] += rng.normal(0, 4, shape)
        seen[0][10:30, 20:40], seen[0][40:, -60:] = 0, seen[0][40:, -60, None]
        yield [[(plane.clip(0, 255) * (peak_of(dtype) / 255)).astype(dtype) for plane in each] for each in (true, seen)]


def assert_alike(found, expected):
    for own, other in zip(found, expected, strict=True):
        assert_allclose(own, other, atol=2e-3 * max(np.abs(other).max(), 0.01))


def test_the_evidence_equals_its_twin(rng, dtype):
    step = peak_of(dtype) / 255
    levels = [[4 * step, 1.1 / step, 128 * step, 1.2 / step], [0, 1 / step, 120 * step, 1 / step]]
    true, seen = next(frames(rng, dtype=dtype))
    true[1:] = (plane[::2, ::2] for plane in true[1:])
    grids, halves, *rest = view_evidence(true, seen, levels, SHAPE)
    expected_grids, expected_halves, *expected = reference.view_evidence(true, seen, levels, SHAPE)
    assert_alike([*grids, *halves, *rest], [*expected_grids, *expected_halves, *expected])
    assert rest[0] == pytest.approx(5, abs=0.5)
    assert Grids.of(grids).ignored.max() > 0.5


def test_flicker_equals_its_twin_and_takes_a_known_motion(rng):
    before, now = (view_evidence(*pair, LEVELS, SHAPE)[:2] for pair in frames(rng))
    found = view_flicker(now, before)
    assert_alike(found, reference.view_flicker(now, before))
    motion = follow_motion(now[1][:PACKED], before[1][:PACKED])[0]
    assert_array_equal(view_flicker(now, before, motion)[0], found[0])
    assert sum(view_flicker(now, before, -motion)[1]) != sum(found[1]) > 0


@pytest.mark.parametrize(("shape", "light"), [((60, 120), 1), ((100, 201), 0.2), ((301, 590), 1)])
def test_the_further_evidence_equals_its_twin(rng, shape, light):
    true, seen = next(frames(rng, shape))
    seen[0] *= light
    arguments = view_evidence(true, seen, LEVELS, SHAPE)[:2], rng.random((16, 32)), true[0], seen[0], (1.1, 0.9)
    (stack, parts), (expected_stack, expected) = further_evidence(*arguments), reference.further_evidence(*arguments)
    assert_alike([*stack, *parts], [*expected_stack, *expected])
    assert (sum(parts[list(POWERS).index("blackout")]) > 0) == (light < 1)
    assert FurtherGrids.of(stack).seen.any() == (shape[0] > SHAPE[0])


def test_a_picture_has_no_damage_beside_itself(rng):
    true, _ = next(frames(rng))
    *stacks, shift, parts = view_evidence(true, true, LEVELS, SHAPE)
    flicker, _ = view_flicker(stacks, stacks)
    _, further = further_evidence(stacks, flicker, true[0], true[0], (1, 1))
    assert np.abs([shift, *np.ravel(parts), *np.ravel(further)]).max() < 1e-6


def _stacks(d):
    return [d.floats(48, 16, 16), d.floats(7, 32, 32)]


FUZZ = {
    "view_evidence": lambda d: ([d.picture(), d.picture(), LEVELS, [64, 64]], {}),
    "view_flicker": lambda d: ([_stacks(d), _stacks(d), *[d.floats(2, 16, 16)] * (d.n % 2)], {}),
    "further_evidence": lambda d: ([_stacks(d), d.floats(16, 16), *d.planes(2, times=d.whole(1, 9)), [1, 2]], {}),
}
