from itertools import combinations

import numpy as np
import pytest
from scipy import io, stats
from sklearn.metrics import roc_auc_score

from fvvqa.evaluation import krasula, significance
from fvvqa.evaluation.protocols import Bootstrap, RandomSplits
from fvvqa.evaluation.screening import outlying_viewers


def test_splits_are_seeded_disjoint_and_test_a_fifth():
    splits = RandomSplits(84, 1000, seed=0)
    assert splits.tested.shape == (1000, 17)
    assert (splits.training.sum(axis=1) == 67).all()
    assert not np.take_along_axis(splits.training, splits.tested, axis=1).any()
    assert len(np.unique(splits.tested, axis=0)) == 1000
    assert (~splits.training).mean(axis=0) == pytest.approx(17 / 84, abs=0.05)
    assert [np.array_equal(RandomSplits(84, 1000, seed).tested, splits.tested) for seed in (0, 1)] == [True, False]


def test_the_bootstraps_intervals_are_the_percentiles_of_scipys_figures(rng):
    scores, bootstrap = rng.integers(0, 9, 25).astype(float), Bootstrap(25, seed=0)
    targets = scores + rng.integers(0, 9, 25)
    drawn = np.array([np.repeat(np.arange(25), counts) for counts in bootstrap.counts])
    srcc = stats.pearsonr(*(stats.rankdata(each[drawn], axis=1) for each in (scores, targets)), axis=1).statistic
    found = bootstrap.intervals(np.tile(scores, (len(drawn), 1)), targets, scores)
    assert found["srcc"] == pytest.approx(np.percentile(srcc, [2.5, 97.5]))


def test_the_t_test_is_scipys(rng):
    plcc = {name: rng.normal(mean, 0.1, 200) for name, mean in {"a": 0.8, "b": 0.801, "c": 0.75}.items()}
    found = significance.t_test(plcc)
    for a, b in combinations(plcc, 2):
        assert found["p"][a][b] == pytest.approx(stats.ttest_ind(plcc[a], plcc[b]).pvalue)
    assert [list(row.values()) for row in found["verdict"].values()] == [[0, 0, 1], [0, 0, 1], [-1, -1, 0]]


@pytest.mark.parametrize(("ratio", "verdict"), [(1.52, 0), (1.55, 1), (1 / 1.55, -1)])
def test_the_f_test_turns_at_the_tabulated_value(rng, ratio, verdict):
    residuals = rng.normal(size=61)  # F(0.95; 60, 60) is 1.534
    assert significance.f_test({"a": residuals, "b": residuals * ratio**0.5})["verdict"]["a"]["b"] == verdict


def test_a_pair_differs_from_1_645_standard_errors():
    errors = np.array([0.6, 0.8, 0.8, 0.8])
    assert krasula.labels(np.array([0, 1.64, 1.65, -1.65]), errors)[:3].tolist() == [0, -1, 1]
    for error in (0, 1e-320):
        assert krasula.labels(np.array([1, 1, 2.0]), np.full(3, error)).tolist() == [0, -1, -1]


def test_the_areas_equal_scikit_learns_with_ties(rng):
    labels = rng.integers(-1, 2, 300)
    differences = 2.0 * labels + rng.integers(-3, 4, 300)
    found, agreeing = krasula.Analysis(differences, labels).figures, (labels * differences)[labels != 0]
    assert found["auc_ds"] == pytest.approx(roc_auc_score(labels != 0, abs(differences)))
    assert found["auc_bw"] == pytest.approx(roc_auc_score(np.repeat([1, 0], len(agreeing)), [*agreeing, *-agreeing]))


def test_krasulas_figures_on_toyama_equal_those_of_vmafs_port(data):
    stored = io.loadmat(data / "ratings/toyama.mat")
    analyses = [krasula.Analysis(differences, stored["signif"][0]) for differences in stored["objScoDif"]]
    expected = {
        "auc_ds": [0.59542178, 0.70676234, 0.71815651, 0.71172325, 0.75628632],
        "auc_bw": [0.85110783, 0.96279812, 0.96011094, 0.96673030, 0.98198783],
        "c0": [0.76297096, 0.90693283, 0.88409316, 0.91268771, 0.93858466],
        "threshold": [10.64226441, 0.08723106, 8.67872968, 0.04439816, 0.04290460],
    }
    for name, values in expected.items():
        assert [analysis.figures[name] for analysis in analyses] == pytest.approx(values, abs=5e-9)
    p = [list(analyses[a].p_values(analyses[b]).values()) for a, b in [(1, 2), (1, 3), (2, 3)]]
    assert [p[0][0], p[0][1], p[1][2], p[2][0]] == pytest.approx(
        [0.04408062, 0.00535539, 0.03412217, 0.25349998], abs=5e-9
    )
    assert [p[1][0], p[2][1], p[0][2]] == pytest.approx([3.36946e-10, 6.65e-13, 3.4e-15], rel=0.02, abs=0)
    assert max(p[1][1], p[2][2]) < 1e-15


def test_screening_rejects_an_erratic_viewer_but_not_a_harsh_one():
    panel = np.tile(50 + 10 * stats.norm.ppf(np.linspace(0.05, 0.95, 24)), (40, 1))
    erratic, harsh = np.resize([75.0, 25.0], 40), np.full(40, 25.0)
    votes = np.column_stack([panel, erratic, harsh])
    votes[3, 5] = np.nan
    assert np.flatnonzero(outlying_viewers(votes)).tolist() == [24]


def test_stimuli_on_which_all_agree_make_no_outliers():
    assert not outlying_viewers(np.vstack([np.ones((5, 8)), np.tile([2.0, 3], (5, 4))])).any()
