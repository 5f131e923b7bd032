import json

import numpy as np
import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import fvvqa
from fvvqa import InputError
from tests.fvvqa import ladders
from tests.fvvqa.files import y4m_bytes
from tests.fvvqa.training.test_sparse_trainers import SMALL, study, trained, write  # noqa: F401

PAPER = SMALL | {"variant": "paper", "sparsity": 20}


def rated(folder, names, model):
    return np.array([fvvqa.csc_nrm(folder / name, models=model, **PAPER) for name in names])


def test_csc_nrm_scores_as_it_was_fitted_and_learns_the_originals_at_their_rating(study, tmp_path):  # noqa: F811
    folder, rows = study
    of_originals = []
    for originals in 9, 1:
        training = trained("csc_nrm", folder / "views.csv", options=PAPER, originals=originals, cost=100)
        training.save(model := tmp_path / f"{originals}.json")
        assert rated(folder, [row[0] for row in rows], model) == pytest.approx(
            [item["score"] for item in training.items]
        )
        assert training.higher_is_better == (originals == 9)
        of_originals.append(rated(folder, ["a.png", "b.png"], model).mean())
    assert of_originals[0] > of_originals[1] + 0.5


def test_hsr_iqm_normalises_each_level_by_its_worst_training_picture(study, tmp_path):  # noqa: F811
    folder, rows = study
    training = trained("hsr_iqm", folder / "views.csv", options=PAPER, originals=5, group="scene", splits=3)
    training.save(tmp_path / "model.json")
    asked = {"metrics": "hsr_iqm", "options": {"hsr_iqm": PAPER}, "models": tmp_path / "model.json"}
    found = [fvvqa.score(distorted=folder / row[0], reference=folder / row[1], **asked).pooled_metrics for row in rows]
    for level in "low", "mid", "high":
        assert max(each[f"hsr_iqm_{level}"]["mean"] for each in found) == pytest.approx(1)


def test_the_originals_are_asked_for_where_equation_7_needs_them_and_refused_elsewhere(study):  # noqa: F811
    folder, rows = study
    assert any("--originals" in each for each in trained("hsr_iqm", folder / "views.csv", options=PAPER).warnings)
    with pytest.raises(InputError, match="--originals does not apply to hsr_iqm with variant=tuned"):
        trained("hsr_iqm", folder / "views.csv", originals=5)
    alone = write(folder, "alone.csv", [(row[0], row[3]) for row in rows], "distorted,mos")
    with pytest.raises(InputError, match="--originals needs a reference for every item"):
        trained("csc_nrm", alone, options=PAPER, originals=5)


def test_em_tems_model_is_the_plain_linear_svr_of_the_papers_features(stereo, tmp_path):
    """The ratings follow no order of damage, so some weights must reward it."""
    clip = [ladders.grey(stereo[0])[150:198, 200 + k :][:, :64] for k in range(16)]
    options, ratings, features = {"variant": "paper", "flow": "dis"}, np.array([4, 2, 4.5, 1, 3]), []
    (tmp_path / "clean.y4m").write_bytes(y4m_bytes([[frame] for frame in clip], "Cmono XCOLORRANGE=FULL"))
    for k in range(len(ratings)):
        damaged = ladders.warped(clip, 0.1 + 0.2 * k)
        (tmp_path / f"{k}.y4m").write_bytes(y4m_bytes([[frame] for frame in damaged], "Cmono XCOLORRANGE=FULL"))
        found = fvvqa.score(reference=clip, distorted=damaged, metrics="em_tem", options={"em_tem": options})
        features.append([value for name, value in found.aggregate_metrics.items() if "matched" not in name])
    rows = [(f"{k}.y4m", "clean.y4m", rating) for k, rating in enumerate(ratings)]
    manifest = write(tmp_path, "clips.csv", rows, "distorted,reference,mos")
    trained("em_tem", manifest, options=options).save(model := tmp_path / "model.json")
    peer = make_pipeline(StandardScaler(), SVR(kernel="linear", C=0.3 * ratings.std(), epsilon=0.1 * ratings.std()))
    expected = peer.fit(features, ratings).predict(features[-1:])[0]
    assert fvvqa.em_tem(clip, damaged, models=model, **options) == pytest.approx(expected, abs=0.01)
    weights = json.loads(model.read_text())["weights"].values()
    assert min(weights) < 0 < max(weights)
