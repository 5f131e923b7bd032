import cv2
import numpy as np
import pytest
from scipy.stats import spearmanr

import fvvqa
from fvvqa.metrics.svq.scale import KINDS, on_scale
from fvvqa.metrics.svq.xvq import Options
from fvvqa.synthesis import Impairments, Scene, render
from fvvqa.tables.manifest import read_manifest
from fvvqa.training import xvq as training
from tests.fvvqa import ladders, stills
from tests.fvvqa.metrics.test_svq import PLAIN, SCENES, STEPS, falls


def beside(data, name):
    return [cv2.imread(str(data / f"middlebury/{name}/view{k}.png"), cv2.IMREAD_COLOR_RGB) for k in (2, 4)]


def parts(view, neighbours, **keywords):
    result = fvvqa.score(distorted=view, neighbours=neighbours, metrics="xvq", **keywords)
    found = {kind: np.mean(result.column(f"xvq_{kind}")) for kind in KINDS}
    assert sum(found.values()) == pytest.approx(5 - result.scores["xvq"])
    return found


def test_the_defaults_are_the_fit_and_agree_with_the_ratings_that_they_were_tuned_on(data):
    manifest = read_manifest(data / "ivc_dibr/neighbours.csv")
    damage, dmos = training.damages(manifest.items), manifest.table.numbers("dmos")
    fitted = training.fit(damage, dmos)
    assert fitted == pytest.approx({name: getattr(Options(), name) for name in fitted}, rel=0.01)
    assert spearmanr(on_scale(damage, **fitted), dmos)[0] >= 0.72


@pytest.mark.parametrize("name", SCENES)
def test_a_real_view_scores_well_and_its_renders_fall_along_each_ladder(data, name):
    (cameras, truth), neighbours = stills.middlebury(data, name), beside(data, name)

    def scores(views):
        return [fvvqa.xvq(view, neighbours) for view in views]

    real, clean = scores([truth, render(cameras, 0.5)])
    assert real >= 4.3
    for impairment, steps in STEPS.items():
        renders = (render([Impairments(**{impairment: step}).apply(view) for view in cameras], 0.5) for step in steps)
        assert falls([clean, *scores(renders)]), impairment
    assert falls([clean, *scores(render(cameras[:1], 0.5, holes=way) for way in ("stretch", "leave"))])
    for damage, steps in PLAIN.items():
        assert falls([real, *scores(damage(truth, step) for step in steps)]), damage.__name__


@pytest.mark.parametrize("kind", ["holes", "stretching", "blur"])
def test_planted_damage_is_found_and_named(data, rng, kind):
    truth, maps = stills.middlebury(data, "art")[1], []
    place = stills.textured_place(truth, rng)
    found = parts(stills.planted(truth, kind, place), beside(data, "art"), maps=maps.append)
    assert max(found, key=found.get) == kind
    assert maps[0]["xvq"][place].max() == maps[0]["xvq"].max()


@pytest.fixture(scope="module")
def row():
    """Three cameras side by side."""
    return [Scene().view(place, 0).texture for place in (0.25, 0.5, 0.75)]


def test_what_one_camera_cannot_see_the_other_vouches_for(row):
    left, truth, right = row
    assert fvvqa.xvq(truth, [left, right]) > max(fvvqa.xvq(truth, left), fvvqa.xvq(truth, [right]), 4.5)
    assert fvvqa.xvq(truth, [left, truth]) == 5


def test_another_exposure_costs_little_and_black_or_another_scene_much(row, photo):
    left, truth, right = row
    assert fvvqa.xvq(np.uint8(truth * 0.85), [left, right]) > fvvqa.xvq(truth, [left, right]) - 0.15
    assert fvvqa.xvq(np.zeros_like(truth), [left, right]) < 1.1
    assert fvvqa.xvq(cv2.resize(photo, truth.shape[1::-1]), [left, right]) < 2


def test_on_clips_it_falls_with_flickering_depth(monkeypatch):
    monkeypatch.setattr(ladders, "FRAMES", 3)
    scene = Scene()
    neighbours = [ladders.scene_clip(scene, [place] * 3) for place in (0.25, 0.75)]
    found = [parts(ladders.flickering(scene, spots), neighbours) for spots in (18, 6, 0)]
    assert falls([sum(each.values()) for each in found])
    assert found[0]["flicker"] > 3 * found[2]["flicker"]
