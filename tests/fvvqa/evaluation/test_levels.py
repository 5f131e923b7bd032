import pytest

import fvvqa
from fvvqa import InputError

TABLE = {
    "name": ["a_qp5", "b_qp5", "a_qp25", "b_qp25", "a_qp50", "b_qp50", "training"],
    "qp": [5, 5, 25, 25, 50, 50, 30],
    "psnr": [50, 40, 36, 36, 30, 15, None],
    "vqm": [0.1, 0.3, 0.4, 0.4, 0.6, 1.0, 0.5],
    "MOS": [5, 4, 3, 3, 2, 1, 3],
}
LEVELS = {"excellent": "*qp5", "fair": "*qp25", "poor": "*qp50"}


def figures(found):
    """The variation of each level, the drops between them, best to worst, and the widest."""
    levels = found["levels"]
    return [
        *(level["variation"] for level in levels),
        *(level["to_next"] for level in levels[:-1]),
        found["best_to_worst"],
        found["widest"],
    ]


def test_each_measure_is_in_percent_of_the_higher_score():
    found = fvvqa.separation(TABLE, LEVELS, metrics="psnr")
    assert figures(found.metrics["psnr"]) == pytest.approx([20, 0, 50, 20, 37.5, 50, 70])
    assert found.warnings == ["the table: 1 of the 7 rows are in no level, and are left out."]


def test_a_metric_that_grows_with_damage_is_turned_around():
    found = fvvqa.separation(TABLE, LEVELS, metrics="vqm").metrics["vqm"]
    assert figures(found) == pytest.approx([200 / 3, 0, 40, 50, 50, 75, 90])
    assert [level["mean"] for level in found["levels"]] == pytest.approx([0.2, 0.4, 0.8])


def test_another_column_that_grows_with_damage_is_questioned_until_it_is_declared():
    assert "--lower-is-better" in fvvqa.separation(TABLE, LEVELS, metrics="qp").warnings[-1]
    declared = fvvqa.separation(TABLE, LEVELS, metrics="qp", lower_is_better="qp")
    assert (declared.metrics["qp"]["best_to_worst"], len(declared.warnings)) == (90, 1)


def test_levels_may_be_the_values_of_a_column_and_ratings_are_measured_too():
    found = fvvqa.separation(TABLE, {"best": 5, "worst": 50}, by="QP")
    assert (list(found.metrics), found.levels) == (["psnr", "vqm", "MOS"], {"best": 2, "worst": 2})
    assert found.metrics["MOS"]["widest"] == 80


@pytest.mark.parametrize(
    ("levels", "message"),
    [
        ({"only": "*"}, "two levels or more"),
        ({"good": "*qp5", "bad": "*qp51"}, "no stimulus matches '\\*qp51'"),
        ({"good": "a_*", "bad": "*qp50"}, "'a_qp50' matches the levels"),
        ({"good": "*qp5", "bad": "training"}, "column 'psnr': it has no score"),
    ],
)
def test_levels_that_cannot_be_measured_are_refused(levels, message):
    with pytest.raises(InputError, match=message):
        fvvqa.separation(TABLE, levels)
