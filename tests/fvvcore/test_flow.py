import cv2
import numpy as np
import pytest

import fvvcore
from fvvcore import reference
from fvvcore.flow import search_in


def texture(rng, shape):
    return 128 + 300 * cv2.GaussianBlur(rng.standard_normal(shape, np.float32), (0, 0), 2)


@pytest.mark.parametrize("shape", [(8, 8), (9, 15), (16, 21), (37, 70), (64, 35)])
def test_the_search_equals_its_twin_but_for_near_ties(rng, shape):
    a = texture(rng, shape)
    b = np.roll(a, (1, -2), (0, 1)) + rng.normal(0, 3, shape)
    assert np.mean(np.abs(fvvcore.inverse_search(a, b) - reference.inverse_search(a, b)) < 1e-3) > 0.98


@pytest.mark.parametrize("move", [(0.3, -0.6), (-2.5, 1.25), (11.4, 6.7)])
def test_a_known_move_is_found_whatever_the_exposure(rng, move):
    a = texture(rng, (128, 160)) + cv2.resize(texture(rng, (32, 40)), (160, 128), interpolation=cv2.INTER_CUBIC)
    b = cv2.warpAffine(a, np.column_stack([np.eye(2), move]), (160, 128), None, cv2.INTER_LANCZOS4, cv2.BORDER_REFLECT)
    found = fvvcore.inverse_search(a, b + 20)[:, 24:-24, 24:-24]
    assert np.median(np.hypot(found[0] - move[0], found[1] - move[1])) < 0.05


def test_equal_and_flat_pictures_do_not_move(rng):
    a = texture(rng, (40, 50))
    assert not fvvcore.inverse_search(a, a).any()
    assert not fvvcore.inverse_search(np.full((20, 20), 9.0), np.full((20, 20), 99.0)).any()


def test_what_its_memory_held_before_changes_nothing(rng):
    a, b = texture(rng, (37, 70)), texture(rng, (37, 70))
    found = search_in(a, b, empty=lambda shape, dtype: np.full(shape, np.nan, dtype))
    assert np.array_equal(found, search_in(a, b, empty=np.zeros))


def test_a_picture_smaller_than_a_patch_is_refused():
    with pytest.raises(ValueError, match="at least 8x8 samples, not 9x7"):
        fvvcore.inverse_search(np.zeros((7, 9)), np.zeros((7, 9)))


FUZZ = {
    "search_in": lambda d: (d.planes(2, least=8), {"empty": np.empty}),
    "inverse_search": lambda d: (d.planes(2, least=8), {}),
}
