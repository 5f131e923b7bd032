import numpy as np
import pytest

import fvvcore
from fvvqa.profiling.peers import fdasrsf_distance
from tests.fvvcore.curves import smooth_curve


@pytest.mark.filterwarnings("ignore")  # the peer's own
@pytest.mark.parametrize("closed", [False, True])
def test_the_elastic_distance_agrees_with_fdasrsf(rng, closed):
    a, b = (np.array([smooth_curve(rng, closed, 40) for _ in range(100)]) for _ in "ab")
    expected = np.array([fdasrsf_distance(one, other, closed) for one, other in zip(a, b, strict=True)])
    found = fvvcore.elastic_distances(a, b, closed, scale=True, rotation=True)
    assert np.corrcoef(found, expected)[0, 1] >= 0.95
    ratios = found / expected  # both search for a least distance, and neither is sure to find it
    assert 0.9 <= np.median(ratios) <= 1
    assert 0.6 <= ratios.min() <= ratios.max() <= 1.15
