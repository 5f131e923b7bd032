"""A name says which variant it stands for, and what was stored before there were variants is of the tuned one."""

import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.cli import main
from fvvqa.media.depth import Geometry
from fvvqa.models import kinds
from fvvqa.report.score import text
from fvvqa.scoring.plan import Plan

NAMES = "em_iqm", "em_tem", "em_vqm", "st_iqm", "csc_nrm", "hsr_iqm"


def planned(name, models=None, **options):
    (metric,) = Plan([name], {name: options}, Geometry(), models).metrics(["reference", "distorted"])
    return metric


@pytest.mark.parametrize("name", NAMES)
def test_the_settings_name_the_variant_and_a_journal_digests_only_the_papers(name):
    tuned, paper = planned(name), planned(name, variant="paper")
    assert [each.settings()["options"]["variant"] for each in (tuned, paper)] == ["tuned", "paper"]
    assert [each.choices()["options"].get("variant") for each in (tuned, paper)] == [None, "paper"]


def test_the_paper_variant_has_defaults_of_its_own_and_lists_no_option_that_it_ignores():
    options = planned("em_vqm", variant="paper", grid=4).settings()["options"]
    assert [options[name] for name in ("flow", "matching", "curve_points", "grid")] == ["ldof", "position", 32, 4]
    assert not options.keys() & {"penalty", "unmatched_floor"}
    assert planned("em_vqm", **options).settings()["options"] == options


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [("em_iqm", "penalty", 2), ("em_tem", "matching", "seeded"), ("st_iqm", "stride", 4), ("csc_nrm", "median", 2)],
)
def test_what_the_paper_lacks_cannot_be_set_in_its_variant(name, option, value):
    with pytest.raises(InputError, match=f"{name}.{option} is an option of variant=tuned alone"):
        planned(name, variant="paper", **{option: value})


@pytest.mark.parametrize(("fitted", "asked"), [("tuned", "paper"), ("paper", "tuned")])
def test_a_model_of_one_variant_is_refused_by_the_other(tmp_path, fitted, asked):
    (tmp_path / "model.json").write_bytes(kinds.shipped("hsr_iqm", paper=fitted == "paper").to_bytes())
    assert planned("hsr_iqm", tmp_path / "model.json", variant=fitted).model.name.endswith("model.json")
    with pytest.raises(InputError, match=f"fitted to the {fitted} variant: add --set hsr_iqm.variant={fitted}"):
        planned("hsr_iqm", tmp_path / "model.json", variant=asked)


def test_the_table_names_the_variant_and_shows_the_digits_of_a_tiny_score(photo):
    pair = {"reference": photo[:64, :64], "distorted": np.flip(photo[:64, :64], 0)}
    result = fvvqa.score(**pair, metrics="em_iqm,st_iqm", options={"st_iqm": {"variant": "paper"}})
    lines = {line.split()[0]: line for line in text.summary(result).splitlines() if line}
    assert lines["em_iqm"].endswith("(tuned)")
    assert lines["st_iqm"].endswith("(paper)")
    assert float(lines["st_iqm"].split()[1]) == pytest.approx(result.scores["st_iqm"], rel=1e-3)


def test_the_list_of_metrics_marks_the_tuned_ones(capsys):
    assert main(["metrics"]) == 0
    listed = capsys.readouterr().out
    assert listed.count(" (tuned)") == len(NAMES)
    assert "NAME.variant=paper" in listed


def test_a_batch_may_mix_the_variants_by_row(photo, tmp_path):
    np.save(tmp_path / "a.npy", a := photo[:64, :64])
    np.save(tmp_path / "b.npy", b := photo[1:65, :64])
    (tmp_path / "rows.csv").write_text("reference,distorted,em_iqm.variant\na.npy,b.npy,paper\na.npy,b.npy,tuned\n")
    result = fvvqa.score_batch(tmp_path / "rows.csv", metrics=["em_iqm"], workers=1).to_dict()
    expected = [fvvqa.em_iqm(a, b, variant=variant) for variant in ("paper", "tuned")]
    assert [item["scores"]["em_iqm"] for item in result["items"]] == pytest.approx(expected)
    assert result["metrics"]["em_iqm"]["options"]["variant"] is None
