import numpy as np
import pytest

import fvvcore
from fvvqa.profiling.peers import fdasrsf_distance
from tests.fvvcore.curves import smooth_curve

PAIRS = 64


@pytest.mark.filterwarnings("ignore")  # the peer's own
@pytest.mark.parametrize(("closed", "points"), [(False, 15), (True, 50)], ids=["open, 15 points", "closed, 50 points"])
def test_elastic_pair(race, closed, points):
    """With scale and rotation normalised, as fdasrsf has them."""
    rng = np.random.default_rng(0)
    a, b = (np.array([smooth_curve(rng, closed, points) for _ in range(PAIRS)]) for _ in "ab")
    pairs = iter(zip(a, b, strict=True))
    race(
        lambda: fvvcore.elastic_distances(a, b, closed, scale=True, rotation=True),
        lambda: fdasrsf_distance(*next(pairs), closed),
        "fdasrsf",
        frames=PAIRS,
        rounds=9,
    )
