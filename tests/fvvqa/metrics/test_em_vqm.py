import json
from pathlib import Path

import numpy as np
import pytest

import fvvqa
from fvvqa import InputError
from fvvqa.cli import main
from tests.fvvqa import ladders
from tests.fvvqa.files import write, y4m_bytes

pytestmark = pytest.mark.usefixtures("folder")

HISTOGRAMS, DISTANCES = ("hog", "hof", "mbhx", "mbhy"), ("jsd", "euclidean", "cosine", "minkowski")
KINDS = ["t_em", *(f"t_sl_{histogram}_{distance}" for histogram in HISTOGRAMS for distance in DISTANCES)]
FEATURES = ["em_spa", *(f"{kind}_s{scale}" for kind in KINDS for scale in range(7))]
MATCHINGS = pytest.mark.parametrize("matching", ["seeded", "position"])


@pytest.fixture(scope="module")
def panning(stereo):
    picture = ladders.grey(stereo[0])
    return lambda speed=1, count=20, top=150: [picture[top : top + 96, speed * k :][:, 200:330] for k in range(count)]


def em(reference, distorted, metric="em_tem", threads=1, **options):
    return fvvqa.score(
        reference=reference, distorted=distorted, metrics=metric, options={metric: options}, threads=threads
    )


@MATCHINGS
def test_identical_clips_score_exactly_0_in_all_120_features(panning, matching):
    result = em(panning(), panning(), "em_vqm", matching=matching)
    assert result.scores == {"em_vqm": 0}
    assert [result.aggregate_metrics[name] for name in FEATURES] == [0] * 120
    assert result.aggregate_metrics["t_matched"] == result.aggregate_metrics["em_spa_matched"] == 1
    assert result.settings["metrics"]["em_vqm"]["calibrated"] is False


@pytest.mark.parametrize("flow", ["dis", "ldof"])
def test_t_em_of_a_faster_pan_is_the_difference_of_the_roots_of_the_lengths(panning, flow):
    result = em(panning(1, 16), panning(2, 16), flow=flow, spacing=32)  # none leaves its square, so all are whole
    assert result.aggregate_metrics["t_em_s0"] == pytest.approx(np.sqrt(30) - np.sqrt(15), rel=0.02)


@MATCHINGS
def test_tracking_is_bit_identical_with_1_2_and_7_threads(panning, matching):
    clips = panning(count=24), ladders.warped(panning(count=24), 0.5)
    one, two, seven = (em(*clips, "em_vqm", threads, matching=matching) for threads in (1, 2, 7))
    assert one == two == seven
    assert one.aggregate_metrics["t_em_s3"] > 0


@MATCHINGS
def test_a_trajectory_without_a_partner_counts_as_the_stated_penalty(panning, matching):
    result = em(panning(count=16), [np.zeros((96, 130), np.uint8)] * 16, matching=matching, static_spread=4)
    features = result.aggregate_metrics
    assert features["t_matched"] < 0.1
    found = [features[f"{kind}_s0"] for kind in KINDS[:5]]
    assert found == pytest.approx([10, 0.25, 1.4, 0.35, 0.5], rel=0.06)


def test_matching_by_position_tells_noise_from_warping(panning):
    clip = panning()
    noisy, warped = (em(clip, other, matching="position") for other in (ladders.noisy(clip), ladders.warped(clip, 1)))
    assert 0 < 3 * noisy.scores["em_tem"] < warped.scores["em_tem"]
    assert noisy.aggregate_metrics["t_matched"] > warped.aggregate_metrics["t_matched"]


@pytest.mark.parametrize("bad", [6, 22])
def test_the_per_frame_values_find_the_bad_moment_even_at_the_end(panning, bad):
    clip = panning(count=24)
    result = em(clip, [*clip[:bad], *ladders.warped(clip[bad : bad + 1], 2), *clip[bad + 1 :]], "em_vqm")
    values = [frame["metrics"]["em_vqm"] for frame in result.frames]
    assert set(np.argsort(values)[-2:]) == {bad, bad + 1}  # the step into it, and the step out
    assert np.mean(values) == pytest.approx(result.scores["em_vqm"])


def test_a_short_clip_is_refused_with_a_pointer_to_em_iqm(panning):
    for clip in (panning(count=15), panning()[0]):
        with pytest.raises(InputError, match=r"at least 16 frames.*em_iqm"):
            fvvqa.em_vqm(clip, clip)


@pytest.mark.parametrize("level", [None, 0, 128])
def test_still_and_flat_clips_have_no_trajectories_and_say_so(panning, level):
    clip = [panning()[0] if level is None else np.full((96, 130), level, np.uint8)] * 16
    result = em(clip, ladders.noisy(clip), "em_vqm")
    assert result.scores["em_vqm"] == pytest.approx(result.aggregate_metrics["em_spa"] / 2)
    assert "moves in either clip at the scales s0, s1, s2, s3," in " ".join(result.warnings)
    assert "too small to track at the scales s4, s5, s6," in " ".join(result.warnings)


def test_a_scene_cut_ends_the_trajectories_and_is_no_damage(panning):
    plain, cut = panning(), panning(count=10) + panning(count=10, top=380)
    result = em(cut, ladders.noisy(cut))
    assert "scene cut at frame 10;" in result.warnings[-1]
    assert result.scores["em_tem"] < 2 * em(plain, ladders.noisy(plain)).scores["em_tem"]
    assert not any("cut" in warning for warning in em(plain, cut).warnings)


def test_em_tem_and_em_vqm_cannot_report_different_features_under_one_name(panning):
    with pytest.raises(InputError, match="the same options"):
        fvvqa.score(reference=panning(), distorted=panning(), metrics="em_tem,em_vqm", options={"em_tem": {"jump": 9}})


def model(**changes):
    stored = {"schema": 1, "kind": "linear", "metric": "em_vqm", "feature_version": 2, "options": {}}
    stored |= {"intercept": 5, "weights": {"em_spa": -2, "t_em_s1": -0.5}, "higher_is_better": True, "range": [1, 5]}
    return write("model.json", json.dumps(stored | changes).encode())


def test_a_model_is_a_linear_rule_over_the_features(panning, rng, capsys):
    clip, weights = panning(), dict(zip(FEATURES, rng.normal(size=120).tolist(), strict=True))
    for name, frames in (("a.y4m", clip), ("b.y4m", ladders.warped(clip, 1))):
        write(name, y4m_bytes([[frame] for frame in frames], "Cmono"))
    assert (
        main(["score", "-r", "a.y4m", "-d", "b.y4m", "-m", "em_vqm", "--model", model(weights=weights), "--json"]) == 0
    )
    result = json.loads(capsys.readouterr().out)
    expected = 5 + sum(weight * result["aggregate_metrics"][name] for name, weight in weights.items())
    assert result["scores"]["em_vqm"] == pytest.approx(expected, abs=1e-9)
    about = result["settings"]["metrics"]["em_vqm"]
    assert (about["calibrated"], about["higher_is_better"], about["range"]) == (True, True, [1, 5])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"schema": 2}, "schema 2"),
        ({"kind": "forest"}, "no fvvqa model"),
        ({"metric": "psnr"}, "unknown metric with models"),
        ({"metric": "em_tem", "weights": {}}, "not among the metrics"),
        ({"feature_version": 1}, "version 1 of the features"),
        ({"weights": {"t_em_s7": 1}}, "no feature 't_em_s7'"),
        ({"weights": {"em_spa": float("nan")}}, "finite numbers"),
        ({"intercept": None}, "intercept"),
        ({"options": {"flow": "ldof"}}, "--set em_vqm.flow=ldof"),
    ],
)
def test_a_model_that_does_not_fit_is_refused_before_any_frame_is_read(changes, message):
    with pytest.raises(InputError, match=f"model.json: .*{message}"):
        fvvqa.em_vqm("missing.y4m", "missing.y4m", models=model(**changes))


def test_a_damaged_model_is_refused():
    with pytest.raises(InputError, match="no JSON"):
        fvvqa.em_vqm("missing.y4m", "missing.y4m", models=[write("model.json", Path(model()).read_bytes()[:-5])])
