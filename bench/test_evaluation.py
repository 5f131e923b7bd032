import numpy as np
import pytest
from scipy import optimize, special, stats

import fvvqa

ROWS, METRICS, SPLITS = 264, 10, 1000
PEER_SPLITS = 50


def logistic(x, height, slope, middle, floor):
    return height * special.expit(slope * (x - middle)) + floor


FITTED = {
    "cubic": lambda x, y, at: np.polyval(np.polyfit(x, y, 3), at),
    "logistic4": lambda x, y, at: logistic(at, *optimize.curve_fit(logistic, x, y, [4, 1, 0, 1], maxfev=9999)[0]),
}


@pytest.mark.filterwarnings("ignore")  # the peer's own
@pytest.mark.parametrize("fit", FITTED)
def test_one_split_of_an_evaluation(race, fit):
    """Ours is a whole run over its 10,000 splits, so it carries the bootstrap and Krasula's analysis too."""
    rng = np.random.default_rng(0)
    mos = rng.uniform(1, 5, ROWS)
    scores = {f"m{k}": np.tanh((mos - 3) / (1 + k / 3)) + rng.normal(0, 0.1 + 0.05 * k, ROWS) for k in range(METRICS)}
    table = scores | {"mos": mos, "ci": np.full(ROWS, 0.3)}

    def a_loop_over_scipy():
        for x in [*scores.values()] * (PEER_SPLITS // METRICS):
            tested, training = np.split(rng.permutation(ROWS), [ROWS // 5])
            predicted = FITTED[fit](x[training], mos[training], x[tested])
            stats.pearsonr(predicted, mos[tested])
            stats.spearmanr(predicted, mos[tested])

    race(
        lambda: fvvqa.evaluate(table, target="mos", fit=fit, splits=SPLITS),
        a_loop_over_scipy,
        "SciPy",
        frames=METRICS * SPLITS,
        peer_frames=PEER_SPLITS,
        rounds=2,
    )
