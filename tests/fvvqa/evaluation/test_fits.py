import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from fvvqa.evaluation import correlation
from fvvqa.evaluation.fits import FITS, Fitter
from fvvqa.evaluation.protocols import Bootstrap

FORMULAS = {
    "cubic": lambda x, *b: b[0] + b[1] * x + b[2] * x**2 + b[3] * x**3,
    "logistic3": lambda x, *b: b[0] * special.expit(b[1] * (x - b[2])),
    "logistic4": lambda x, *b: b[0] * special.expit(b[1] * (x - b[2])) + b[3],
    "logistic5": lambda x, *b: b[0] * special.expit(b[1] * (x - b[2])) + b[3] + b[4] * x,
}
TRUTH = {
    "cubic": [-20, 2, -0.06, 7e-4],
    "logistic3": [5, -0.4, 28],
    "logistic4": [4, 0.5, 32, 1],
    "logistic5": [3, 0.9, 27, 0.2, 0.04],
}
EACH_FIT = pytest.mark.parametrize("fit", FORMULAS)


def sample(fit, rng, noise):
    scores = rng.uniform(20, 40, 60)
    return scores, FORMULAS[fit](scores, *TRUTH[fit]) + rng.normal(0, noise, 60)


def scipys(fit, scores, targets):
    return optimize.curve_fit(FORMULAS[fit], scores, targets, TRUTH[fit], ftol=1e-13)[0]


def test_the_correlations_equal_scipys_with_ties(rng):
    a = rng.integers(0, 6, (5, 30)).astype(float)
    b = a + rng.integers(0, 6, a.shape)
    assert correlation.plcc(a, b) == pytest.approx(stats.pearsonr(a, b, axis=1).statistic, abs=1e-14)
    assert correlation.srcc(a, b) == pytest.approx(
        [stats.spearmanr(*pair).statistic for pair in zip(a, b, strict=True)]
    )


def test_a_constant_series_correlates_with_nothing():
    constant, rising = np.full(7, 0.1), np.arange(7.0)
    assert [function(constant, rising) for function in (correlation.plcc, correlation.srcc, correlation.krcc)] == [
        0
    ] * 3


@EACH_FIT
def test_exact_points_give_back_their_curve(fit, rng):
    scores, targets = sample(fit, rng, noise=0)
    curve = Fitter(fit, scores, targets).curve()
    assert curve.converged
    assert curve(scores) == pytest.approx(targets, abs=1e-6)
    assert FORMULAS[fit](scores, *curve.parameters) == pytest.approx(targets, abs=1e-6)


@EACH_FIT
def test_a_fit_equals_scipys_from_the_true_parameters(fit, rng):
    scores, targets = sample(fit, rng, noise=0.15)
    expected = FORMULAS[fit](scores, *scipys(fit, scores, targets))
    assert Fitter(fit, scores, targets).curve()(scores) == pytest.approx(expected, abs=1e-4)


@EACH_FIT
def test_weights_count_the_stimuli(fit, rng):
    scores, targets = sample(fit, rng, noise=0.15)
    weights = rng.integers(0, 3, (4, 60))
    for counts, found in zip(weights, Fitter(fit, scores, targets).predictions(weights), strict=True):
        expected = FORMULAS[fit](scores, *scipys(fit, scores.repeat(counts), targets.repeat(counts)))
        assert found == pytest.approx(expected, abs=3e-3)


@EACH_FIT
def test_a_rating_of_weight_0_does_not_reach_the_fit(fit, rng):
    scores, targets = sample(fit, rng, noise=0.5)
    weights = (np.arange(60) >= 12)[None]
    changed = np.where(weights[0], targets, 9 - targets)
    before, after = (Fitter(fit, scores, each).predictions(weights) for each in (targets, changed))
    assert after == pytest.approx(before, abs=1e-7)


@EACH_FIT
def test_the_scale_and_the_direction_of_the_scores_do_not_matter(fit, rng):
    scores, targets = sample(fit, rng, noise=0.3)
    plain, squeezed = (Fitter(fit, each, targets).curve()(each) for each in (scores, 1 - 1e-7 * scores))
    assert squeezed == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("limit", [np.exp, lambda x: x, lambda x: np.sign(x) + 2], ids=["exponential", "line", "step"])
def test_a_logistic_whose_optimum_is_at_infinity_says_so_and_gives_the_limit(limit):
    scores = np.linspace(-2, 2, 40)
    curve = Fitter("logistic4", scores, limit(scores)).curve()
    assert not curve.converged
    assert curve(scores) == pytest.approx(limit(scores), abs=0.03)


def test_a_cubic_that_turns_among_the_scores_is_not_monotonic():
    turning, rising = np.linspace(0.9, 3, 20), np.linspace(1.01, 3, 20)  # x^3 - 3x turns at 1
    assert [Fitter("cubic", x, x**3 - 3 * x).curve().monotonic for x in (turning, rising)] == [False, True]


@given(
    st.sampled_from([fit for fit in FITS if fit not in ("none", "logistic3")]),
    st.lists(st.tuples(st.sampled_from([0, 1, 2, 2.001, 3, 1e6]), st.integers(1, 5)), min_size=7, max_size=20),
)
def test_no_fit_is_worse_than_a_line_on_ties_and_outliers(fit, points):
    scores, targets = np.array([(0, 1), (1, 2), *points], float).T
    fitter, line = Fitter(fit, scores, targets), stats.linregress(scores, targets)
    error = correlation.rmse(fitter.curve()(scores), targets)
    assert error <= correlation.rmse(line.slope * scores + line.intercept, targets) + 1e-4
    assert np.isfinite(fitter.predictions(np.eye(len(scores)))).all()


@pytest.mark.parametrize("seed", [0, 6])
def test_resamples_that_a_logistic_fits_exactly_raise_no_overflow(seed):
    fitter = Fitter("logistic4", np.random.default_rng(seed).random(8), np.arange(8.0))
    with np.errstate(over="raise"):
        assert np.isfinite(fitter.predictions(Bootstrap(8, seed=0).counts)).all()
