import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import fvvqa
from fvvqa import InputError
from fvvqa.evaluation import protocols
from fvvqa.evaluation.protocols import RandomSplits

N = 30


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(protocols, "RESAMPLES", 100)


@pytest.fixture
def study(rng):
    mos = np.linspace(1, 5, N)
    return pd.DataFrame(
        {
            "name": [f"view{k}" for k in range(N)],
            "scene": np.resize(["a", "b", "c"], N),
            "algorithm": np.repeat(["worst", "fair", "best"], N // 3),
            "mos": mos,
            "good": 20 + 4 * mos + rng.normal(0, 1, N),
            "cost": 9 - mos + rng.normal(0, 1.2, N),
        }
    )


def evaluate(*tables, **arguments):
    return fvvqa.evaluate(*tables, **{"target": "mos", "fit": "cubic", "splits": 0} | arguments)


def cubic(scores, targets, at):
    return np.polynomial.Polynomial.fit(scores, targets, 3)(np.asarray(at))


def test_the_ivc_scores_give_the_published_table(data):
    found = evaluate(data / "ratings/ivc_dibr_84_scores.csv", target="dmos", rank_by="algorithm")
    reduced, niqsv = found.metrics["mp_psnr_reduced"], found.metrics["niqsv"]
    assert [reduced["n"], reduced["plcc"], reduced["rmse"]] == pytest.approx([84, 0.6954, 0.4784], abs=5e-5)
    assert [niqsv["plcc"], niqsv["srcc_fitted"], niqsv["srcc"]] == pytest.approx([0.6332, 0.6116, 0.1668], abs=5e-5)
    orders = [" ".join(ranking["order"]) for ranking in (found.ranking, niqsv["ranking"], reduced["ranking"])]
    assert orders == ["A1 A5 A4 A6 A2 A3 A7", "A1 A4 A5 A2 A6 A3 A7", "A4 A5 A6 A3 A2 A1 A7"]
    (warning,) = found.warnings
    assert "niqsv," in warning
    assert "not monotonic" in warning
    assert "mp_psnr" not in warning


@pytest.mark.parametrize("sheet", [None, "DMOS"])
def test_the_votes_workbook_gives_the_mos_of_its_own_column(data, sheet):
    path = data / "ratings/ivc_dibr_videos_votes.xlsx"
    found, stored = (
        evaluate(path, target=None, votes=True, metrics="MOS", sheet=sheet),
        pd.read_excel(path, header=1, engine="openpyxl"),
    )
    assert found.stimuli["ratings"] == pytest.approx(stored["MOS"].tolist(), abs=1e-12)
    assert found.stimuli["viewers"] == [32] * 102
    assert found.stimuli["std"] == pytest.approx((stored["std"] * np.sqrt(32 / 31)).tolist())  # it divides by n


def test_the_avt_tables_join_and_correlate_as_scipy_says(data):
    paths = data / "ratings/avt_metrics.csv", data / "ratings/avt_mos.csv"
    joined = pd.merge(*(pd.read_csv(path, engine="python") for path in paths))
    found = evaluate(*paths, fit="none")
    assert list(found.metrics) == [name for name in joined if name.endswith("_score")]
    for name, figures in found.metrics.items():
        expected = [
            test(joined[name], joined["MOS"])[0] for test in (stats.pearsonr, stats.spearmanr, stats.kendalltau)
        ]
        assert [figures[key] for key in ("n", "plcc", "srcc", "krcc")] == pytest.approx([180, *expected], abs=1e-12)


def test_plcc_and_rmse_follow_the_fit_and_the_rank_figures_keep_their_sign(study):
    found, fitted = evaluate(study).metrics["cost"], cubic(study.cost, study.mos, study.cost)
    expected = {
        "plcc": stats.pearsonr(fitted, study.mos)[0],
        "rmse": np.sqrt(np.mean((fitted - study.mos) ** 2)),
        "srcc_fitted": stats.spearmanr(fitted, study.mos)[0],
        "srcc": stats.spearmanr(study.cost, study.mos)[0],
        "krcc": stats.kendalltau(study.cost, study.mos)[0],
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected)
    assert found["srcc"] < 0 < found["plcc"]


def test_each_split_is_tested_on_what_it_was_not_fitted_to(study):
    splits, by_split = RandomSplits(N, 21, seed=4), []
    for training, tested in zip(splits.training, splits.tested, strict=True):
        predicted = cubic(study.good[training], study.mos[training], study.good[tested])
        by_split.append(stats.pearsonr(predicted, study.mos[tested])[0])
    found = evaluate(study, splits=21, seed=4)
    summary = found.metrics["good"]["splits"]
    assert [summary["median"]["plcc"], summary["mean"]["plcc"]] == pytest.approx(
        [np.median(by_split), np.mean(by_split)]
    )
    assert [found.significance[test]["verdict"]["good"]["cost"] for test in ("t_test", "f_test")] == [1, 1]


def test_each_group_is_predicted_from_the_others(study):
    errors = {}
    for name, left in study.groupby("scene"):
        others = study.drop(left.index)
        errors[name] = np.mean((cubic(others.good, others.mos, left.good) - left.mos) ** 2)
    found = evaluate(study, group="scene").metrics["good"]["groups"]
    assert {name: group["rmse"] ** 2 for name, group in found["groups"].items()} == pytest.approx(errors)
    assert found["pooled"]["rmse"] ** 2 == pytest.approx(np.mean(list(errors.values())))


@pytest.mark.parametrize(("stray", "message"), [("B", "'B' and 'b' count as two groups"), ("bb", "'bb' has under 3")])
def test_a_misspelt_group_is_warned_of(study, stray, message):
    assert message in evaluate(study.assign(scene=[stray, *study.scene[1:]]), group="scene").warnings[0]


def test_the_bootstrap_interval_is_near_fishers(rng, monkeypatch):
    monkeypatch.undo()
    mos = rng.normal(size=400)
    scores = mos + rng.normal(size=400)
    found = evaluate({"mos": mos, "x": scores}, fit="none").metrics["x"]["intervals"]["plcc"]
    assert found == pytest.approx(list(stats.pearsonr(scores, mos).confidence_interval()), abs=0.012)


def test_outliers_lie_beyond_the_confidence_interval_or_two_deviations():
    mos = np.arange(5.0)
    table = {"mos": mos, "std": np.ones(5), "x": mos + np.array([0, 0.48, 0.5, -1.9, 2.1])}  # 1.96 / sqrt(16) is 0.49
    found = evaluate(table, fit="none", viewers=16).metrics["x"]
    assert (found["outlier_ratio"], found["outlier_ratio_2sd"]) == (3 / 5, 1 / 5)
    assert {"outlier_ratio", "auc_ds"}.isdisjoint(evaluate(table, fit="none").metrics["x"])


def test_the_direction_of_scores_and_ratings_changes_no_ranking_and_no_area(study):
    study["ci"] = 0.3
    plain = evaluate(study, rank_by="algorithm")
    flipped = evaluate(study.assign(mos=-study.mos, good=-study.good), rank_by="algorithm", lower_is_better="MOS")
    for found in (plain, flipped):
        rankings = [found.ranking, *(metric["ranking"] for metric in found.metrics.values())]
        assert [ranking["order"] for ranking in rankings] == [["best", "fair", "worst"]] * 3
    for name in ("good", "cost"):
        assert flipped.metrics[name]["auc_bw"] == pytest.approx(plain.metrics[name]["auc_bw"])
        assert plain.metrics[name]["auc_bw"] > 0.7


def test_a_known_metric_that_points_the_wrong_way_is_not_turned_around(study):
    found = evaluate(study.rename(columns={"cost": "psnr"}).assign(ci=0.3))
    assert found.metrics["psnr"]["auc_bw"] < 0.3
    assert "psnr prefers the stimuli that are rated worse" in found.warnings[0]


def test_tables_join_in_any_order_and_whatever_the_folder_ending_and_case(study):
    scores = study[["good", "cost"]].assign(distorted="out\\" + study.name.str.upper() + ".png", error="")
    joined = evaluate(scores, study[["scene", "name", "mos"]][::-1], group="scene")
    assert joined.metrics == evaluate(study, group="scene").metrics
    assert joined.inputs["on"] == ["distorted", "name"]


def test_folders_tell_equal_file_names_apart(study):
    names = [f"{scene}/view{k // 3}" for k, scene in enumerate(study.scene)]
    found = evaluate({"file": [f"{name}.png" for name in names], "good": study.good}, {"id": names, "mos": study.mos})
    assert found.metrics["good"] == evaluate(study).metrics["good"]


def test_rows_of_one_name_are_refused_or_averaged(study):
    twice = pd.concat([study.assign(good=study.good + step * study.cost) for step in (1, -1)])[["name", "good"]]
    with pytest.raises(InputError, match=r"row 1 and row 31 are both 'view0'.*--average"):
        evaluate(twice, study)
    assert evaluate(twice, study, average=True).stimuli["scores"]["good"] == pytest.approx(study.good.tolist())


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s, r: (s.replace("view7", "veiw7"), r), r"row 8 \('veiw7'\) has no rating.*which has 'view7'"),
        (lambda s, r: (s.drop(7), r), r"the ratings: row 8 \('view7'\) has no scores"),
        (lambda s, r: (s, r.assign(mos=r.mos.drop(7))), r"row 8 \('view7'\) has no rating in the column 'mos'"),
        (
            lambda s, r: (s.assign(good=s.good.drop(7), error=["", *["it is cut short."] * 29]), r),
            r"row 8 \('view7'\) has no score in the column 'good' \(its error: it is cut short\)",
        ),
    ],
)
def test_a_row_without_a_partner_or_a_score_is_refused_or_reported(study, spoil, message):
    tables = spoil(study[["name", "good", "cost"]], study[["name", "mos"]])
    with pytest.raises(InputError, match=f"{message}.*--skip-missing"):
        evaluate(*tables)
    found = evaluate(*tables, skip_missing=True)
    assert found.metrics == evaluate(study.drop(7)).metrics
    assert "row 8" in found.warnings[0]


@pytest.fixture
def votes(study, rng):
    table = pd.DataFrame(np.round(study.mos.to_numpy()[:, None] + rng.normal(0, 0.6, (N, 6))).clip(1, 5))
    return table.add_prefix("user").assign(name=study.name)


def test_votes_by_column_and_by_row_give_the_same_means_and_spread(study, votes):
    votes.iloc[4, 2] = np.nan
    scores, cast = study[["name", "good"]], votes.drop(columns="name")
    wide = evaluate(scores, votes, target=None, votes="user0:user5")
    long = evaluate(
        scores, votes.melt("name").dropna().sample(frac=1, random_state=0), target="value", voter="variable"
    )
    for found in (wide, long):
        assert found.stimuli["ratings"] == pytest.approx(cast.mean(axis=1).tolist())
        assert found.stimuli["ci"] == pytest.approx((1.96 * cast.sem(axis=1)).tolist())


def test_a_screened_viewer_leaves_the_means(study):
    offsets = 0.5 * stats.norm.ppf(np.linspace(0.05, 0.95, 24))
    table = {f"s{k}": study.mos + offset for k, offset in enumerate([*offsets, np.resize([1.25, -1.25], N)])}
    found = evaluate(table | {"good": study.good}, target=None, votes=True, screen=True)
    assert (found.inputs["rejected"], list(found.metrics)) == (["s24"], ["good"])
    assert found.stimuli["ratings"] == pytest.approx(study.mos.tolist())


def test_dmos_is_mos_less_the_hidden_references_plus_5(study):
    references = pd.DataFrame({"name": ["a", "b", "c"], "mos": [4.0, 4.5, 5]})
    ratings = pd.concat([study[["name", "mos"]], references]).assign(ci=0.3)
    scores = study[["name", "good"]].assign(reference="original/" + study.scene + ".png")
    found = evaluate(scores, ratings, hidden_reference="reference")
    assert found.stimuli["ratings"] == pytest.approx((study.mos + np.resize([1, 0.5, 0], N)).tolist())
    assert found.stimuli["ci"] == pytest.approx([0.3 * np.sqrt(2)] * N)
    with pytest.raises(InputError, match=r"row 3 \('original/c.png'\).* no rated reference"):
        evaluate(scores, ratings[:-1], hidden_reference="reference")


def test_dmos_of_votes_is_taken_for_each_viewer(study, votes):
    found = evaluate(votes.assign(good=study.good, ref="view29"), target=None, votes=True, hidden_reference="ref")
    cast = votes.drop(columns="name")
    differences = (cast - cast.iloc[29] + 5)[:29]
    assert found.stimuli["ratings"] == pytest.approx(differences.mean(axis=1).tolist())
    assert found.stimuli["std"] == pytest.approx(differences.std(axis=1).tolist())


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda t: t[:5], {}, "5 rows are too few: --fit cubic needs 6"),
        (lambda t: t.assign(mos=3), {}, "mos is constant, at 3"),
        (lambda t: t.assign(good=1), {"metrics": "good"}, "'good' is constant"),
        (lambda t: t.assign(good=1e300 * t.good), {"metrics": "good"}, "needs rescaling"),
        (lambda t: t.assign(good=[*t.good[:-1], "3O.5"]), {}, "row 30, column 'good': '3O.5'"),
        (lambda t: t.assign(good=[np.inf, *t.good[1:]]), {}, "row 1, column 'good': 'inf'"),
        (lambda t: t.assign(ci=-1), {}, "row 1, column 'ci': '-1' is not 0 or more"),
        (lambda t: t.assign(scene="a"), {"group": "scene"}, "every scene is 'a'"),
        (lambda t: t.assign(scene=["", *t.scene[1:]]), {"group": "scene"}, "row 1, column 'scene': the cell is empty"),
        (lambda t: t[["name", "mos"]], {}, "no column seems to hold scores"),
        (lambda t: t, {"metrics": "goood"}, "Did you mean good"),
        (lambda t: t, {"target": None}, "--target"),
        (lambda t: t, {"fit": "logistic"}, "unknown fit"),
        (lambda t: t, {"splits": -1}, "splits must be"),
        (lambda t: t, {"average": True}, "with --average, the ratings must be in a second table"),
        (lambda t: t, {"ratings": {"algorithm": ["best"], "mos": [1]}, "on": "scene,algorithm"}, "one column of each"),
        (lambda t: t.assign(good=[1e308, -1e308, *t.good[2:]]), {"metrics": "good"}, "needs rescaling"),
        (lambda t: t.assign(std=1e308), {"viewers": 1}, "row 1, column 'std': 1e.308 needs rescaling"),
        (lambda t: t.assign(s1=1, s2=1e200), {"votes": True, "target": None}, "column 's2': 1e.200 needs rescaling"),
        (lambda t: t.assign(s1=1, s2=t.mos, v2=t.good), {"votes": True, "target": None}, "'s1' and 'v2' are not"),
        (lambda t: t.assign(good=t.good[:2]), {"skip_missing": True}, "2 rows are too few.*no score in the column"),
        (lambda t: t, {"ratings": {"clip": [1, 2], "mos": [1, 2]}}, "the ratings: no column seems to name"),
        (lambda t: t, {"screen": True}, "--screen needs"),
        (lambda t: t, {"votes": True, "target": None}, "--votes FIRST:LAST"),
        (lambda t: t, {"votes": True}, "drop --target"),
        (lambda t: t, {"group": "scenes"}, "Did you mean scene"),
        (lambda t: t, {"ratings": {"clip": ["x", "y"], "mos": [1, 2]}}, "no name in common.*'view0'.*'x'"),
        (lambda t: t, {"ratings": {"name": ["view1"] * 2, "mos": [1, 2]}}, "row 1 and row 2 are both 'view1'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(study, change, arguments, message):
    with pytest.raises(InputError, match=message):
        evaluate(change(study), **arguments)


def test_what_cannot_be_computed_is_left_out_with_a_warning(study):
    found = evaluate(study[:7].assign(flat=1, ci=9), splits=10, group="scene")
    assert {"splits", "groups", "auc_ds"}.isdisjoint(found.metrics["good"])
    for cause in ("'flat' is constant", "too few for random splits", "without the group 'a'", "Krasula"):
        assert cause in " ".join(found.warnings)


@pytest.mark.parametrize("fit", ["cubic", "logistic3", "logistic4", "logistic5", "none"])
def test_perfect_equal_and_almost_constant_metrics_give_strict_json(study, fit):
    table = study[["mos", "scene"]].assign(ci=0.2, same=study.mos, twin=study.mos, spike=np.arange(N) == 9)
    found = json.loads(evaluate(table.astype({"spike": int}), fit=fit, splits=20, group="scene").to_json())
    assert list(found["metrics"]) == ["same", "twin", "spike"]
    assert [found["significance"][test]["verdict"]["same"]["twin"] for test in ("t_test", "f_test")] == [0, 0]
    assert ("does not converge" in " ".join(found["warnings"])) == (fit in ("logistic4", "logistic5"))


def test_row_numbers_that_contradict_the_names_are_not_joined_on(study):
    scores, ratings = study[["name", "good"]], study[["name", "mos"]]
    scores.insert(0, "id", range(N))
    expected = evaluate(study).metrics["good"]
    assert evaluate(scores, ratings.assign(id=range(N))[::-1]).metrics["good"] == expected
    ratings = ratings[::-1].assign(id=range(N))
    for names in (scores, scores.replace("view7", "veiw7")):
        with pytest.raises(InputError, match=r"pair up in two ways\. Choose --on id or --on name"):
            evaluate(names, ratings)
    assert evaluate(scores, ratings, on="name").metrics["good"] == expected


def test_without_a_fit_the_unit_of_the_scores_does_not_decide_the_f_test(study):
    found = evaluate(study.assign(good=100 * study.good, near=study.mos + 0.1 * study.cost), fit="none")
    variances = [1 - stats.pearsonr(study[name], study.mos)[0] ** 2 for name in ("good", "cost")]
    test = found.significance["f_test"]
    assert test["verdict"]["good"]["cost"] == 1
    assert test["p"]["good"]["cost"] / stats.f.cdf(variances[0] / variances[1], N - 1, N - 1) == pytest.approx(1)
    assert "without a fit, good, cost cannot stand for the ratings" in found.warnings[0]


def test_the_ratings_are_found_in_lower_is_better_however_they_are_spelt(study):
    table = study.rename(columns={"mos": "Mean Score"})
    found = evaluate(table, target="Mean Score", lower_is_better="mean_score", rank_by="algorithm")
    assert found.ranking["order"] == ["worst", "fair", "best"]


@pytest.mark.parametrize(
    ("reference", "lower", "warned"), [(29, None, False), (29, "dmos", True), (0, None, True), (0, "mos", False)]
)
def test_hidden_references_that_are_rated_worst_cast_doubt_on_the_direction(study, reference, lower, warned):
    found = evaluate(study.assign(ref=f"view{reference}"), hidden_reference="ref", lower_is_better=lower)
    assert ("references are rated worse" in " ".join(found.warnings)) == warned


def test_a_repeated_row_of_a_single_table_is_warned_of(study):
    found = evaluate(pd.concat([study, study[3:4].assign(mos=2)]))
    assert "row 4 and row 31 are both 'view3' with the same scores" in found.warnings[0]
    assert "same scores" not in " ".join(evaluate(study.drop(columns="name")).warnings)


def test_a_deviation_without_the_number_of_viewers_says_what_it_leaves_out(study):
    assert "give --viewers" in evaluate(study.assign(std=0.7)).warnings[0]
    assert "give --viewers" not in " ".join(evaluate(study.assign(std=0.7), viewers=20).warnings)


def test_the_rows_of_one_stimulus_must_agree_on_its_group(study, votes):
    frames = pd.concat([study.assign(frameNum=0), study.assign(frameNum=study.index, algorithm="other")])
    found = evaluate(frames, study, average=True, group="scene")
    assert list(found.metrics) == ["good", "cost"]
    with pytest.raises(InputError, match="row 1 and row 31 are one stimulus, but its algorithm is both 'worst' and"):
        evaluate(frames, study, average=True, rank_by="algorithm")
    with pytest.raises(InputError, match="its variable is both 'user0' and 'user1'"):
        evaluate(study, votes.melt("name"), target="value", voter="variable", group="variable")


def test_a_column_that_only_looks_like_scores_is_not_left_out_in_silence(study):
    found = evaluate(study.assign(ssim="", mine=study.good.map("{:.1f} dB".format), rare=["1.5", *["failed"] * 29]))
    left_out = [warning.split("'")[1] for warning in found.warnings if "not plain numbers" in warning]
    assert (list(found.metrics), left_out) == (["good", "cost"], ["ssim", "mine", "rare"])


@pytest.mark.parametrize("shift", [0, 3])
def test_a_logistic3_is_doubted_where_the_ratings_change_sign(study, shift):
    found = evaluate(study.assign(mos=study.mos - shift), fit="logistic3")
    assert ("cannot cross 0" in " ".join(found.warnings)) == bool(shift)
