"""What `svq2` does beyond `svq`. The tests of both are in test_svq.py."""

import cv2
import numpy as np
import pytest
from scipy.stats import spearmanr

import fvvqa
from fvvqa.metrics.svq import evidence
from fvvqa.metrics.svq.svq2 import Options
from fvvqa.tables.files import read_table
from fvvqa.training import svq2 as training
from tests.fvvqa import ladders, stills
from tests.fvvqa.metrics.test_svq import SCENES, both, falls, leading, values


@pytest.fixture(scope="module")
def studies(data):
    return training.rated_views(data / "ivc_dibr/manifest.csv"), training.rated_live(data / "live")


def test_the_defaults_are_the_fit_and_agree_with_the_ratings_that_they_were_tuned_on(studies, data):
    fitted = training.fit(*studies)
    assert vars(fitted) == pytest.approx(vars(Options()), rel=0.01)
    views, live = (study.scores(Options()) for study in studies)
    assert spearmanr(views, studies[0].quality)[0] >= 0.78
    assert spearmanr(live, studies[1].quality)[0] >= 0.95
    pair = (
        data / "ivc_dibr" / name
        for name in ("original/book_arrival_10_to_8.png", "synthesized/book_arrival_10_to_8_A1.png")
    )
    assert views[0] == pytest.approx(fvvqa.svq2(*pair))


def test_blur_noise_and_jpeg_that_viewers_rate_alike_score_alike(studies):
    by_kind = training.kinds_at(studies[1], Options(), [-30, -40, -50, -60, -70])
    assert np.ptp(list(by_kind.values()), axis=0).max() < 0.4


def test_it_rises_as_gaussian_splats_are_trained(data):
    table, by_scene = read_table(data / "splats/manifest.csv"), {}
    for scene, truth, view in zip(*map(table.text, ("scene", "reference", "distorted")), strict=True):
        by_scene.setdefault(scene, []).append(fvvqa.svq2(data / "splats" / truth, data / "splats" / view))
    assert [falls(scores[::-1]) for scores in by_scene.values()] == [True] * 3


@pytest.fixture(scope="module")
def mosaic(data):
    """Of photographs at their own resolution, so that it has real detail at 2160p."""
    tiles = [ladders.grey(stills.middlebury(data, name)[1])[:540, :640] for name in SCENES]
    return np.vstack([np.hstack(tiles[row:] + tiles[:row]) for row in range(4)])


def test_it_falls_along_jpeg_and_h264_at_2160p(mosaic):
    assert falls([5, *(fvvqa.svq2(mosaic, stills.compressed(mosaic, quality)) for quality in (95, 85, 60, 30))])
    assert falls([5, *(fvvqa.svq2(mosaic, ladders.compressed([mosaic], qp)[0]) for qp in (20, 28, 36, 44))])


@pytest.mark.parametrize("shrunk", [1, 2])
def test_it_sees_damage_that_svq_shrinks_away(mosaic, shrunk):
    truth = mosaic[: 2160 // shrunk, : 3840 // shrunk].clip(12, 243)
    dotted = (truth + 12 * (-1) ** np.indices(truth.shape).sum(axis=0)).astype(np.uint8)
    old, new = both(truth, dotted)
    assert old > 4.9
    assert new < 4.8
    old, new = both(truth, stills.blurred(truth, 0.7))
    assert 5 - new > 1.5 * (5 - old)


def test_fine_damage_matters_more_from_near_by(mosaic):
    truth = mosaic[:1080, :1920]
    for view in (stills.blurred(truth, 1), stills.compressed(truth, 30)):
        assert falls([fvvqa.svq2(truth, view, distance=distance) for distance in (9, 6, 3, 1.5, 0.75)])


def test_another_distance_leaves_svq_as_it_is_on_a_clip(photo, damaged):
    clips = {"reference": [photo, photo], "distorted": [damaged, photo]}
    result = fvvqa.score(**clips, metrics="svq2,svq", options={"svq2": {"distance": 6}})
    assert result.scores == {"svq2": fvvqa.svq2(**clips, distance=6), "svq": fvvqa.svq(**clips)}
    assert result.column("svq2_flicker")[1] > 0


def test_the_two_metrics_align_a_frame_once_on_any_thread(photo, damaged, monkeypatch):
    calls, align = [], evidence.view_evidence
    monkeypatch.setattr(evidence, "view_evidence", lambda *given: calls.append(1) or align(*given))
    fvvqa.score(reference=[photo] * 6, distorted=[damaged] * 6, metrics="svq,svq2", threads=4)
    assert len(calls) == 6


def test_stretching_along_columns_is_named_and_costs_as_along_rows(data, rng):
    for name in SCENES[:3]:
        truth = stills.middlebury(data, name)[1][:512, :512]
        view = stills.planted(truth, "stretching", stills.textured_place(truth, rng))
        found = values("svq2", truth.swapaxes(0, 1), view.swapaxes(0, 1))
        assert leading(found) == "stretching"
        assert found["score"] == pytest.approx(fvvqa.svq2(truth, view), abs=0.15)


def test_a_black_picture_is_near_1_whatever_the_reference(photo):
    lamp = cv2.circle(np.zeros_like(photo), (40, 40), 6, (200, 200, 200), -1)
    for truth in (photo, photo // 16, np.full_like(photo, 6), np.full_like(photo, 255), lamp):
        found = values("svq2", truth, np.zeros_like(truth))
        assert (found["score"] < 1.1, leading(found)) == (True, "holes")


def test_the_end_of_a_fade_is_no_blackout(photo):
    black = np.zeros_like(photo)
    assert fvvqa.svq2(black, black) == 5
    assert fvvqa.svq2(photo // 200, black) > 4.5
