"""Comparisons of scores that are there already."""

import re
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import fvvqa
from fvvqa.comparison.differences import difference
from fvvqa.comparison.grid import Grid
from fvvqa.comparison.labels import Labels

SCENES = ("hall", "park", "yard")


def table(rows, header="method scene view psnr"):
    return dict(zip(header.split(), map(list, zip(*rows, strict=True)), strict=True))


def study(rng, views=(2, 5, 3), methods=("old", "new")):
    """Rows of method, scene, view and score."""
    return [
        (method, scene, f"v{view}", rng.normal(30, 3))
        for method in methods
        for scene, count in zip(SCENES, views, strict=False)
        for view in range(count)
    ]


def means(rows, method):
    found = ([row[3] for row in rows if row[:2] == (method, scene)] for scene in SCENES)
    return np.array([np.mean(scores) for scores in found if scores])


def test_the_overall_mean_weighs_scenes_alike_and_the_interval_is_the_paired_t_tests(rng):
    rows = study(rng)
    found = fvvqa.compare(table(rows))
    old, new = means(rows, "old"), means(rows, "new")
    assert [found.scenes["new"][scene]["psnr"] for scene in SCENES] == pytest.approx(new)
    assert found.overall["new"]["psnr"] == pytest.approx(new.mean())
    low, high = stats.ttest_rel(new, old).confidence_interval()
    expected = {"mean": new.mean() - old.mean(), "low": low, "high": high, "n": 3, "of": "scenes"}
    assert found.differences == {"new": {"psnr": pytest.approx(expected)}}
    assert found.warnings == []


@pytest.mark.parametrize("scenes", [3, 9])
def test_intervals_cover_the_true_gain_93_to_97_times_in_100_though_a_scenes_views_share_an_effect(rng, scenes):
    gain, trials, covered, naively = 0.3, 1000, 0, 0
    for _ in range(trials):
        scene = np.repeat(np.arange(scenes), rng.integers(4, 12, scenes))
        old = rng.normal(28, 4, scenes)[scene] + rng.normal(0, 1.5, len(scene))
        new = old + rng.normal(gain, 0.5, scenes)[scene] + rng.normal(0, 0.3, len(scene))
        count = len(scene)
        labels = Labels(["old"] * count + ["new"] * count, [*scene] * 2, [""] * 2 * count, [*range(count)] * 2, None)
        interval = difference(Grid(labels, np.r_[old, new]), "new", "old")
        covered += interval["low"] <= gain <= interval["high"]
        naively += abs((new - old).mean() - gain) <= 2 * np.std(new - old, ddof=1) / len(scene) ** 0.5
    assert 0.93 <= covered / trials <= 0.97
    assert naively / trials < 0.7


def test_with_one_scene_the_interval_is_of_its_views_and_says_so(rng):
    rows = study(rng, views=[6])
    found = fvvqa.compare(table(rows[:6] + rows[:5:-1]))
    low, high = stats.ttest_rel([row[3] for row in rows[6:]], [row[3] for row in rows[:6]]).confidence_interval()
    interval = found.differences["new"]["psnr"]
    assert (interval["low"], interval["high"], interval["of"]) == (pytest.approx(low), pytest.approx(high), "views")
    assert "is of the views of one scene" in found.warnings[0]


@pytest.mark.parametrize("blank", [False, True], ids=["no row", "no score"])
def test_a_view_that_one_method_lacks_counts_for_none(rng, blank):
    rows = study(rng)
    kept = [row for row in rows if row[:3] != ("new", "park", "v1")]
    found = fvvqa.compare(table(kept + [("new", "park", "v1", "")] * blank))
    shared = [row for row in rows if row[1:3] != ("park", "v1")]
    assert found.overall["old"]["psnr"] == pytest.approx(means(shared, "old").mean())
    assert found.views["park"] == {"psnr": 4}
    assert found.warnings == ["in park, new lacks v1. All its means are over the other 4 of 5 views."]


def test_a_scene_that_one_method_lacks_counts_for_no_overall_mean(rng):
    rows = study(rng)
    found = fvvqa.compare(table([row for row in rows if row[:2] != ("old", "yard")]))
    assert found.overall["new"]["psnr"] == pytest.approx(means(rows, "new")[:2].mean())
    assert found.scenes["new"]["yard"]["psnr"] == pytest.approx(means(rows, "new")[2])
    assert found.warnings[0] == "old lacks yard, so all overall means are over 2 of the 3 scenes."


def test_names_that_differ_only_in_letter_case_are_questioned(rng):
    rows = study(rng)
    assert "'Hall' and 'hall' are taken as two" in fvvqa.compare(table([("old", "Hall", "v0", 30), *rows])).warnings[0]


def test_a_method_that_lacks_most_scenes_has_no_overall_mean_and_ranks_by_the_scenes_that_it_has():
    scores = {"old": (20, 20, 40), "new": (21, 35, 55), "partial": (22,)}
    rows = [
        (method, scene, "v", psnr) for method in scores for scene, psnr in zip(SCENES, scores[method], strict=False)
    ]
    found = fvvqa.compare(table(rows))
    assert found.overall == {"old": {"psnr": pytest.approx(80 / 3)}, "new": {"psnr": 37}}
    assert found.ranking == {"psnr": ["partial", "new", "old"]}
    assert found.differences["partial"]["psnr"] == {"mean": 2, "low": None, "high": None, "n": 1, "of": "views"}
    assert "partial lacks park, yard, so it has no overall mean." in found.warnings


def test_a_papers_table_is_read_with_its_own_headings_and_without_its_row_of_means(folder):
    lines = "Table 1", "", "Method;Scene;PSNR (dB);NICE ↓;seconds", "a;hall;30,5;0,2;9,5", "b;hall;31,5;0,1;8,5"
    Path("t.csv").write_text("\r\n".join([*lines, "a;Average;30,5;0,2;9,5", "b;Average;31,5;0,1;8,5"]), "utf-16")
    found = fvvqa.compare("t.csv")
    assert found.scenes["b"] == {"hall": {"PSNR (dB)": 31.5, "NICE ↓": 0.1}}
    assert found.ranking == {"PSNR (dB)": ["b", "a"], "NICE ↓": ["b", "a"]}
    assert found.settings["metrics"]["PSNR (dB)"]["variant"] == ""  # nothing says that it is of luma
    assert "'Average' are taken as means" in found.warnings[0]
    assert "higher is taken as better in 'seconds'" in fvvqa.compare("t.csv", metrics="seconds").warnings[1]
    assert fvvqa.compare("t.csv", metrics="seconds", lower_is_better="seconds").ranking == {"seconds": ["b", "a"]}


def test_views_pair_by_their_files_names_where_each_method_has_its_own_copy_of_the_truth():
    rows = [("a", "a\\gt\\1.png", 10), ("a", "a\\gt\\2.png", 20), ("b", "b/gt/2.png", 23), ("b", "b/gt/3.png", 50)]
    assert fvvqa.compare(table(rows, "method gt psnr")).overall == {"a": {"psnr": 20}, "b": {"psnr": 23}}


def test_another_column_that_tells_rows_apart_is_averaged_over_with_a_warning_or_joins_the_method():
    rows = [(method, "hall", "v", steps, steps + (method == "b")) for method, steps in product("ab", (7, 30))]
    scores = table(rows, "method scene view steps psnr")
    assert "paired by 'steps', and averaged over it" in fvvqa.compare(scores).warnings[0]
    assert fvvqa.compare(scores, method="method,steps").ranking["psnr"] == ["b/30", "a/30", "b/7", "a/7"]


@pytest.mark.parametrize(
    ("rows", "keywords", "message"),
    [
        ([("a", "s", "v", 1), ("a", "s", "v", 2), ("b", "s", "v", 3)], {}, "a has 2 rows for view v of s"),
        ([("a", "s", "v", 1), ("b", "s", "w", 2)], {}, "nothing to compare: s is left out"),
        ([("a", "s", "v", 1), ("", "s", "v", 2)], {}, "row 2, column 'method': the cell is empty"),
        ([("a", "s", "v", 1), ("b", "s", "v", "inf")], {}, "row 2, column 'psnr'"),
        ([("ours", "s", "v", 1)], {"baseline": "our"}, "unknown baseline 'our'. Did you mean ours?"),
        ([("a", "s", "v", 1)], {"method": "methods"}, "unknown column 'methods'"),
        ([("a", "s", "v", 0)], {"rate": "psnr", "metrics": "psnr"}, "a rate is above 0"),
        ([("a", "s", "v", 1)], {"point": "view"}, "give --rate too"),
    ],
)
def test_what_cannot_be_compared_is_refused_with_its_cause(rows, keywords, message):
    with pytest.raises(fvvqa.InputError, match=re.escape(message)):
        fvvqa.compare(table(rows), **keywords)


def test_a_misspelt_keyword_is_an_error_though_nothing_is_scored(rng):
    with pytest.raises(TypeError, match="'base_line'"):
        fvvqa.compare(table(study(rng)), base_line="new")


ANCHOR = [120, 260, 700, 1500, 4100], [27.3, 30.9, 33.2, 33.9, 34.1]
TEST = [95, 230, 540, 1390, 3300], [27.8, 31.4, 33.1, 34.2, 34.3]


def curves(metric="psnr", scene="hall", **methods):
    rows = [(method, scene, *point) for method, curve in methods.items() for point in zip(*curve, strict=True)]
    return table(rows, f"method scene kbps {metric}")


@pytest.mark.parametrize(("metric", "sign"), [("psnr", 1), ("nice", -1)])
def test_bd_rates_equal_those_of_the_package_bjontegaard_in_any_order_of_rows_and_either_direction(metric, sign):
    anchor, test = ((rates[::-1], sign * np.array(scores[::-1])) for rates, scores in (ANCHOR, TEST))
    found = fvvqa.compare(curves(metric, anchor=anchor, test=test), rate="kbps")
    deltas = (each["test"]["hall"][metric] for each in (found.bd_rate, *found.bd_rate_ranges.values()))
    assert list(deltas) == pytest.approx([-26.35322676, -24.55005978, -23.37862345], abs=1e-7)  # by its version 1.3.0
    assert found.differences["test"][metric]["mean"] == pytest.approx(sign * 0.56875694, abs=1e-7)
    assert found.ranking[metric] == ["test", "anchor"]


@pytest.mark.parametrize(
    ("test", "reason"),
    [
        (([100, 200, 300], [35, 36, 37]), "the curves do not overlap in quality"),
        (([100, 200, 300], [34.1, 36, 37]), "the curves do not overlap in quality"),
        (([100, 200, 300], [28, 33, 31]), "the quality of test does not rise with its rate"),
        (([100, 200, 300], [28, 31, 31]), "the quality of test does not rise with its rate"),
        (([300], [31]), "test has only one rate"),
    ],
)
def test_curves_that_do_not_overlap_or_do_not_rise_have_a_reason_and_no_number(test, reason):
    found = fvvqa.compare(curves(anchor=ANCHOR, test=test), rate="kbps")
    assert found.bd_rate == {"test": {"hall": {"psnr": None}}}
    assert f"test has no BD-rate in hall: {reason}." in found.warnings


def test_views_with_rates_of_their_own_make_a_point_by_its_name():
    rows = [
        (method, view, qp, saving * size * 2.0**-qp, 40 - 3 * qp + size)
        for (method, saving), (view, size), qp in product(
            {"a": 1, "b": 0.8}.items(), {"x": 1, "y": 1.3}.items(), range(4)
        )
    ]
    scores = table(rows, "method view qp bpp psnr")
    with pytest.raises(fvvqa.InputError, match="like --point qp"):
        fvvqa.compare(scores, rate="bpp")
    found = fvvqa.compare(scores, rate="bpp", point="qp")
    assert found.bd_rate["b"]["all"]["psnr"] == pytest.approx(-20)
    assert found.curves["a"]["all"]["psnr"]["rates"] == pytest.approx(1.15 / np.array([8, 4, 2, 1]))
