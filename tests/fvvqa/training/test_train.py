import json
import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import fvvqa
from fvvqa import InputError
from fvvqa.cli import main
from fvvqa.metrics import REGISTRY
from fvvqa.models import kinds
from fvvqa.synthesis import Impairments, Scene, render
from fvvqa.training import cache, registry
from fvvqa.training.base import Trainer
from fvvqa.training.cache import FeatureCache
from fvvqa.training.svr import fit_svr
from tests.fvvqa import ladders
from tests.fvvqa.files import y4m_bytes

CLIPS, FRAMES = 24, 16
OPTIONS = {"points": 10}  # most of the time goes to the key points
NAMES = list(REGISTRY["em_vqm"].entry.index)


def save(path, frames):
    path.write_bytes(y4m_bytes([[frame] for frame in frames], "Cmono"))


def rendered(scene, spots):
    damage = Impairments(flicker_spots=spots)
    views = ([damage.apply(scene.view(place, 3 * k), k) for place in (0, 1)] for k in range(FRAMES))
    return [ladders.grey(render(pair, 0.5)) for pair in views]


@pytest.fixture(scope="module")
def clips(tmp_path_factory):
    """Renders of three scenes with flicker and warping, rated by a linear rule of two of their features."""
    folder, rng, rows = tmp_path_factory.mktemp("clips"), np.random.default_rng(3), []
    for seed in range(3):
        scene = Scene(80, 60, seed=seed)
        save(folder / f"true{seed}.y4m", [ladders.grey(scene.view(0.5, 3 * k).texture) for k in range(FRAMES)])
        renders = [rendered(scene, spots) for spots in (0, 12)]
        for k in range(CLIPS // 3):
            save(folder / f"{seed}_{k}.y4m", ladders.warped(renders[k % 2], rng.uniform(0, 2)))
            rows.append({"distorted": f"{seed}_{k}.y4m", "reference": f"true{seed}.y4m", "scene": f"scene{seed}"})
    table = pd.DataFrame(rows)
    paths = [{role: folder / row[role] for role in ("distorted", "reference")} for row in rows]
    results = (fvvqa.score(**each, metrics="em_vqm", options={"em_vqm": OPTIONS}, threads=1) for each in paths)
    features = pd.DataFrame(result.aggregate_metrics for result in results)
    table["mos"] = 5 - 2 * features.em_spa - 0.3 * features.t_em_s0
    table.to_csv(folder / "clips.csv", index=False)
    return SimpleNamespace(folder=folder, table=table, paths=paths, features=features[NAMES])


def train(clips, manifest="clips.csv", **arguments):
    usual = {"target": "mos", "splits": 0, "cache": clips.folder / "cache", "threads": 1, "options": OPTIONS}
    return fvvqa.train("em_vqm", clips.folder / manifest, **usual | arguments)


def test_training_recovers_a_rule_from_rendered_clips_and_leaks_nothing(clips, folder, capsys, monkeypatch, rng):
    """One test, so that no worker of pytest-xdist scores the clips again."""
    arguments = ["train", "em_vqm", str(clips.folder / "clips.csv"), "--target", "MOS", "--group", "scene"]
    arguments += ["--set", "em_vqm.points=10"]
    arguments += ["--splits", "40", "--cache", str(clips.folder / "cache"), "--threads", "1", "-o", "model.json"]
    assert main([*arguments, "--json"]) == 0
    first = json.loads(capsys.readouterr().out)
    assert first["features"] == {"measured": CLIPS, "cached": 0}
    recovers_the_rule(first)
    scores_as_scikit_learn_predicts(clips, "model.json")
    ranks_a_destroyed_clip_last(clips, first)

    monkeypatch.setattr("fvvqa.training.features.score", None)  # from here on, scoring would fail
    stored = Path("model.json").read_bytes()
    assert main(arguments) == 0
    assert f"0 measured, {CLIPS} from the cache" in capsys.readouterr().out
    assert Path("model.json").read_bytes() == stored
    with pytest.raises(TypeError, match="not callable"):
        train(clips, options={"points": 12})
    with pytest.raises(InputError, match=r"add --set em_vqm\.points=10"):
        fvvqa.em_vqm(**clips.paths[0], models="model.json")

    free = train(clips, free_signs=True)
    free.save("free.json")
    assert "reward damage" in free.warnings[-1]
    scores_as_scikit_learn_predicts(clips, "free.json")
    learns_nothing_from_shuffled_ratings(clips, rng)
    keeps_the_median_splits_model(clips)


def recovers_the_rule(training):
    for figures in (training["splits"]["median"], training["groups"]["pooled"]):
        assert figures["plcc"] > 0.97
    assert training["higher_is_better"]


def scores_as_scikit_learn_predicts(clips, path):
    model = kinds.load(path)
    features = clips.features[list(model.weights)]
    peer = make_pipeline(StandardScaler(), SVR(kernel="linear", **model.card["svr"])).fit(features, clips.table.mos)
    found = [fvvqa.em_vqm(**each, models=path, threads=1, **OPTIONS) for each in clips.paths[::8]]
    assert found == pytest.approx(peer.predict(features[::8]), abs=1e-9, rel=0)


def ranks_a_destroyed_clip_last(clips, training):
    black = [np.zeros((60, 80), np.uint8)] * FRAMES
    found = fvvqa.em_vqm(clips.paths[0]["reference"], black, models="model.json", threads=1, **OPTIONS)
    assert found < min(item["score"] for item in training["items"])


def learns_nothing_from_shuffled_ratings(clips, rng):
    found = []
    for _ in range(8):
        clips.table.assign(mos=rng.permutation(clips.table.mos)).to_csv(clips.folder / "shuffled.csv", index=False)
        training = train(clips, "shuffled.csv", splits=25, free_signs=True, cost=1)
        found.append([training.splits["mean"]["plcc"], training.fitted["plcc"]])
    held_out, fitted = np.mean(found, axis=0)
    assert abs(held_out) < 0.2 < fitted / 2  # a leak would show the fitted figure


def keeps_the_median_splits_model(clips):
    training = train(clips, splits=11, median_split=True)
    tested = pd.DataFrame(training.items).query("not trained")
    assert len(tested) == 5
    assert stats.pearsonr(tested.score, tested.rating)[0] == pytest.approx(training.splits["median"]["plcc"])


def test_the_svr_finds_the_weights_of_independent_features(rng):
    features, weights = rng.uniform(0, [1, 10, 100, 1, 0], (200, 5)), [-2, -0.1, -0.01, 0, 0]
    rule = fit_svr(features, 5 + features @ weights, cost=1, epsilon=0, one_sign=True)
    assert [*rule.weights, rule.intercept] == pytest.approx([*weights, 5], rel=0.005, abs=0.002)


def test_the_svr_scales_by_its_training_items_alone(rng):
    features, targets = rng.random((30, 6)), rng.random(30)
    features[20:] *= 100
    rule = fit_svr(features[:20], targets[:20], cost=1, epsilon=0.1, one_sign=False)
    peer = make_pipeline(StandardScaler(), SVR(kernel="linear", **rule.arguments)).fit(features[:20], targets[:20])
    assert rule(features[20:]) == pytest.approx(peer.predict(features[20:]), abs=1e-9, rel=0)


@pytest.mark.parametrize("direction", [-1, 1])
def test_weights_of_one_sign_never_reward_damage(rng, direction):
    features = rng.random((40, 1)) + 0.3 * rng.random((40, 30))
    targets = direction * (features[:, :3].sum(axis=1) - features[:, 3]) + rng.normal(0, 0.1, 40)
    held, free = (fit_svr(features, targets, cost=0.1, epsilon=0.1, one_sign=flag) for flag in (True, False))
    assert (direction * held.weights).min() == 0 > (direction * free.weights).min()
    assert stats.pearsonr(held(features), targets)[0] > 0.9


@pytest.fixture
def manifest(folder):
    """Of empty files, for what needs no scoring."""
    table = pd.DataFrame({"distorted": [f"{k}.y4m" for k in range(10)], "reference": "0.y4m", "mos": range(10)})
    for name in table.distorted:
        Path(name).touch()
    return table.assign(scene=list("ab") * 5)


def test_no_fit_is_given_an_item_that_it_is_tested_on(manifest, monkeypatch):
    class Spy(Trainer):
        def fit(self, rows, targets):
            assert targets.tolist() == rows.tolist()  # each item's rating is its row
            model = SimpleNamespace(higher_is_better=True)
            return SimpleNamespace(predict=lambda tested: calls.append((rows, tested)) or tested, model=lambda _: model)

    calls = []
    monkeypatch.setitem(registry.TRAINERS, "em_vqm", Spy)
    manifest.to_csv("clips.csv", index=False)
    fvvqa.train("em_vqm", "clips.csv", target="mos", group="scene", splits=5, cache=False)
    assert [sorted([*rows, *tested]) for rows, tested in calls[:-1]] == [list(range(10))] * 7
    assert [tested.tolist() for _, tested in calls[5:7]] == [[0, 2, 4, 6, 8], [1, 3, 5, 7, 9]]


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (lambda t: t[:6], {}, "6 rows are too few"),
        (lambda t: t.assign(mos=2), {}, "mos is constant"),
        (lambda t: t.assign(mos=[None, *range(9)]), {}, "row 2, column 'mos': the cell is empty"),
        (lambda t: t.drop(columns="reference"), {}, "row 2 names no reference"),
        (lambda t: t.replace("9.y4m", "nine.y4m"), {}, "row 11: there is no nine.y4m"),
        (lambda t: t.replace("9.y4m", "3.y4m"), {}, "row 11 has the files of row 5"),
        (lambda t: t.replace("9.y4m", str(Path("3.y4m").absolute())), {}, "row 11 has the files of row 5"),
        (lambda t: t.assign(mos=t.mos * 1e200), {}, "row 3, column 'mos': 1e.200 needs rescaling"),
        (lambda t: t.assign(mask="0.y4m"), {}, "row 2 has a mask"),
        (lambda t: t, {}, "clips.csv: row 2: .*0.y4m"),
        (lambda t: t.assign(scene="a"), {"group": "scene"}, "without the scene 'a', 0 rows"),
        (lambda t: t, {"metric": "psnr"}, "unknown metric to train"),
        (lambda t: t, {"options": {"flw": "dis"}}, "Did you mean flow"),
        (lambda t: t, {"cost": 0}, "cost must be"),
        (lambda t: t, {"splits": 0, "median_split": True}, "needs random splits"),
    ],
)
def test_a_bad_manifest_or_argument_is_refused_with_its_cause(manifest, change, arguments, message):
    change(manifest).to_csv("clips.csv", index=False)
    with pytest.raises(InputError, match=message):
        fvvqa.train(**{"metric": "em_vqm", "manifest": "clips.csv", "target": "mos", "cache": False} | arguments)


def test_the_cache_measures_again_whatever_has_changed(folder, monkeypatch):
    def is_measured(source="frames", **recipe):
        features = FeatureCache(Path("cache"), pytest.fail)
        assert features.remember([source, None], recipe, lambda: [0.1 + 0.2]) == [0.1 + 0.2]
        return bool(features.measured)

    Path("frames").mkdir()
    Path("frames/1.png").write_text("one")
    assert [is_measured(), is_measured(), is_measured(version=2), is_measured(version=2)] == [True, False, True, False]
    shutil.copy("frames/1.png", "frames/2.png")
    assert is_measured()
    os.utime("frames/1.png", (1, 1))
    assert [is_measured(), is_measured()] == [True, False]
    for entry in Path("cache").iterdir():
        entry.write_text('{"schema": 1, "val')
    assert [is_measured(), is_measured()] == [True, False]
    monkeypatch.setattr(cache, "SCHEMA", cache.SCHEMA + 1)
    assert is_measured()
    os.mkfifo("pipe")
    assert [is_measured("pipe"), is_measured("pipe")] == [True, True]


def test_threads_that_fill_the_cache_together_keep_their_values_apart(folder):
    features, numbers = FeatureCache(Path("cache"), pytest.fail), list(range(200))
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: features.remember([], {"item": number}, lambda: number), numbers))
    assert [features.remember([], {"item": number}, pytest.fail) for number in numbers] == numbers


def test_a_cache_that_cannot_be_written_costs_only_a_warning(folder):
    Path("taken").touch()
    warnings = []
    assert FeatureCache(Path("taken/cache"), warnings.append).remember(["taken"], {}, lambda: 7) == 7
    assert "taken/cache cannot be written to" in warnings[0]
