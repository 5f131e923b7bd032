import json

import cv2
import numpy as np
import pytest
from scipy import signal

import fvvqa
from fvvqa.cli import main
from fvvqa.models import kinds
from fvvqa.tables.manifest import read_manifest
from fvvqa.training import sparse
from fvvqa.training.csc_nrm import RatingTrainer
from fvvqa.training.dictionary import learn_dictionary, worst_patches
from fvvqa.training.hsr_iqm import HierarchyTrainer

HOLES = 1, 2, 4, 6, 9
SMALL = {"atoms": 4, "atom_side": 4}
METRICS = "csc_nrm", "hsr_iqm"


def write(folder, name, rows, columns="distorted,reference,scene,mos"):
    (folder / name).write_text("\n".join([columns, *(",".join(map(str, row)) for row in rows)]))
    return folder / name


@pytest.fixture(scope="module")
def study(tmp_path_factory, photo):
    """Two scenes with more and more holes, and ratings that fall with them: the folder, and the manifest's rows."""
    folder, rows = tmp_path_factory.mktemp("study"), []
    for scene, picture in ("a", photo[:64, :80].copy()), ("b", photo[-64:, -80:].copy()):
        cv2.imwrite(str(folder / f"{scene}.png"), picture)
        for count in range(1, max(HOLES) + 1):
            picture[count % 3 * 20 :][:14, 8 * count :][:, :4] = 0
            if count in HOLES:
                cv2.imwrite(str(folder / f"{scene}{count}.png"), picture)
                rows.append([f"{scene}{count}.png", f"{scene}.png", scene, 5 - count / 3])
    write(folder, "views.csv", rows)
    return folder, rows


def trained(metric, manifest, **keywords):
    defaults = {"target": "mos", "options": SMALL, "splits": 0, "cache": manifest.with_name("cache"), "threads": 1}
    return fvvqa.train(metric, manifest, **defaults | keywords)


def saved(training, path):
    training.save(path)
    return json.loads(path.read_text())


def test_planted_atoms_are_learned(rng):
    planted = np.zeros((2, 1, 6, 6))
    planted[0, 0, 1:5, 1:5], planted[1, 0, 1:5, 1:5] = np.eye(4) / 2, np.outer([1, 0, 0, -1], np.ones(4)) / 8**0.5
    patches = rng.normal(0, 1, (60, 1, 18, 18))
    for k, patch in enumerate(patches):
        y, x = rng.integers(5, 8, 2)
        patch[:, y : y + 6, x : x + 6] += 30 * planted[k % 2]
    atoms = learn_dictionary(patches, count=4, side=6, sparsity=5, seed=0)
    assert np.linalg.norm(atoms.reshape(4, -1), axis=1) == pytest.approx(1, abs=1e-4)
    for wanted in planted:  # the noisy patches that the atoms start as reach 0.98
        assert max(abs(signal.correlate(atom, wanted)).max() for atom in atoms) > 0.99


def test_patches_are_cut_where_the_damage_is():
    planes, damage = np.arange(3600.0).reshape(1, 60, 60), np.zeros((1, 60, 60))
    assert len(worst_patches(planes, damage, 4)) == 0
    damage[0, 37:43, 17:23] = 9
    assert worst_patches(planes, damage, 4)[0, 0, 6, 6] == planes[0, 40, 20]


@pytest.mark.parametrize("metric", METRICS)
def test_the_command_makes_a_model_that_ranks_the_views_and_needs_its_options(study, tmp_path, capsys, metric):
    (folder, rows), model = study, tmp_path / "model.json"
    flags = [f"--set={metric}.{name}={value}" for name, value in SMALL.items()]
    flags += ["--group=scene", "--splits=3", f"--cache={folder / 'cache'}", "--json", "--target=mos"]
    assert main(["train", metric, str(folder / "views.csv"), "-o", str(model), *flags]) == 0
    training = json.loads(capsys.readouterr().out)
    assert training["groups"]["mean"]["srcc"] > 0.8

    def score(row, **keywords):
        files = {"distorted": folder / row[0], "reference": folder / row[1]}
        return fvvqa.score(**files, metrics=metric, models=model, **keywords).scores[metric]

    scores, predicted = [score(row, options={metric: SMALL}) for row in rows], [i["score"] for i in training["items"]]
    if metric == "csc_nrm":
        assert scores == pytest.approx(predicted, abs=1e-9)
        assert scores == pytest.approx([row[3] for row in rows], abs=0.2)
    else:
        assert np.argsort(scores).tolist() == np.argsort(predicted)[::-1].tolist()
    with pytest.raises(fvvqa.InputError, match=rf"--set {metric}\.atoms=4"):
        score(rows[0])


def test_the_seed_alone_decides_the_model(study, tmp_path):
    first, again, other = (
        saved(trained("csc_nrm", study[0] / "views.csv", **keywords), tmp_path / "model.json")
        for keywords in ({}, {"cache": False, "threads": 2}, {"seed": 1})
    )
    assert first == again
    assert first["atoms"] != other["atoms"]


@pytest.mark.parametrize("metric", METRICS)
def test_a_scene_that_is_left_out_gives_its_model_neither_pictures_nor_ratings(study, metric):
    folder, rows = study
    others = [["b.png", "b9.png", "b", 1], *([*row[:3], 6 - row[3]] for row in rows[6:-1])]
    before, after = (
        trained(metric, manifest, group="scene").items[-1]["held_out"]
        for manifest in (folder / "views.csv", write(folder, f"{metric}.csv", [*rows[:5], *others, rows[-1]]))
    )
    assert before == after


def test_ratings_that_grow_with_the_damage_turn_csc_nrm_around(study):
    folder, rows = study
    training = trained("csc_nrm", write(folder, "turned.csv", [[*row[:3], 100 - 20 * row[3]] for row in rows]))
    assert (training.higher_is_better, training.fitted["srcc"] > 0.9) == (False, True)


def test_csc_nrm_trains_without_references_and_says_what_it_assumes(study):
    folder, rows = study
    training = trained("csc_nrm", write(folder, "blind.csv", [row[::3] for row in rows], "distorted,mos"))
    assert training.fitted["srcc"] > 0.9
    assert any("higher ratings are taken to be better" in warning for warning in training.warnings)


def test_clips_unequal_sizes_and_undamaged_pictures_are_refused(study, photo):
    folder, rows = study
    cv2.imwrite(str(folder / "large.png"), photo)
    for manifest, message in [
        ([["a*.png", "a*.png", "a", 1], *rows], "row 2.* is a clip"),
        ([["large.png", "a.png", "a", 1], *rows], "row 2.* sizes differ"),
        ([[row[0], row[0], *row[2:]] for row in rows], "do not differ from their references"),
    ]:
        with pytest.raises(fvvqa.InputError, match=message):
            trained("hsr_iqm", write(folder, "bad.csv", manifest))


def test_csc_nrm_agrees_with_the_ratings_over_random_splits(data, monkeypatch):
    """The shipped model holds every view's features. Two of them are measured again."""
    model, folder = kinds.shipped("csc_nrm"), data / "ivc_dibr"
    monkeypatch.setattr(RatingTrainer, "_all_coded", sparse.Coded(model.atoms, model.pictures))
    monkeypatch.setattr(RatingTrainer, "_errors", model.pictures @ -model.weights)  # only for the direction
    training = fvvqa.train("csc_nrm", folder / "manifest.csv", target="dmos", splits=200, cache=False)
    assert training.splits["median"]["plcc"] >= 0.78
    for item in training.items[6::30]:
        result = fvvqa.score(distorted=folder / item["distorted"], metrics="csc_nrm")
        assert (result.scores["csc_nrm"], result.warnings) == (pytest.approx(item["score"], abs=0.03), [])


def test_hsr_iqm_agrees_with_the_ratings_over_random_splits(data, monkeypatch):
    """The shipped model's card holds every view's D_l, D_m and features. Four views are measured again."""
    model, folder = kinds.shipped("hsr_iqm"), data / "ivc_dibr"
    lower, features = np.hsplit(np.array(model.card["measured"]), [2])
    monkeypatch.setattr(HierarchyTrainer, "_all_coded", sparse.Coded(model.atoms, features))
    monkeypatch.setattr(sparse.Pictures, "remembered", lambda *arguments: lower)
    training = fvvqa.train("hsr_iqm", folder / "manifest.csv", target="dmos", splits=200, cache=False)
    assert training.splits["median"]["plcc"] >= 0.85
    levels = model.normalised(np.column_stack([lower, model.high_level(features)]))
    for item, expected in list(zip(read_manifest(folder / "manifest.csv").items, levels, strict=True))[::16]:
        result = fvvqa.score(distorted=item.distorted, reference=item.reference, metrics="hsr_iqm")
        found = [result.to_dict()["frames"][0]["metrics"][f"hsr_iqm_{level}"] for level in ("low", "mid", "high")]
        assert found == pytest.approx(expected, rel=0.03)
