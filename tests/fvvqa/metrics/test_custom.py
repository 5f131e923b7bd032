from unittest import mock

import numpy as np
import pytest

import fvvqa
from fvvqa.metrics import REGISTRY


@pytest.fixture(autouse=True)
def _registry_restored():
    with mock.patch.dict(REGISTRY):
        yield


def test_the_score_is_the_mean_of_a_function_of_the_reference_then_the_distorted_picture():
    fvvqa.register_metric("x_gain", lambda reference, distorted: (distorted - reference).mean(), higher_is_better=True)
    black, greys = np.zeros((8, 8, 3), np.uint8), [np.full((8, 8, 3), level, np.uint8) for level in (51, 102, 204)]
    result = fvvqa.score(reference=[black] * 3, distorted=greys, metrics="x_gain,psnr", threads=2)
    assert list(result.column("x_gain")) == pytest.approx([0.2, 0.4, 0.8])
    assert result.scores["x_gain"] == pytest.approx(1.4 / 3)
    assert fvvqa.Result.from_dict(result.to_dict()).settings["metrics"]["x_gain"]["higher_is_better"]
    assert "x_gain" not in fvvqa.score(reference=np.eye(20), distorted=np.eye(20)).scores


@pytest.mark.parametrize(
    ("picture", "rgb"),
    [
        (np.full((4, 6, 3), (255, 51, 0), np.uint8), (1, 0.2, 0)),
        (np.full((4, 6), 0.3), (0.3, 0.3, 0.3)),
        (fvvqa.Frame.from_planes(np.full((4, 6), 940, np.uint16), bits=10), (1, 1, 1)),
        (fvvqa.Frame.from_planes(np.full((4, 6), 81, np.uint8), *np.full((3, 2, 2), (90, 240), np.uint8).T), (1, 0, 0)),
    ],
    ids=["RGB", "grey floats", "10-bit white", "BT.601 red in 4:2:0"],
)
def test_any_format_comes_as_rgb_in_0_to_1(picture, rgb):
    seen = []
    fvvqa.register_metric("x_look", lambda view: seen.append(view) or 0, higher_is_better=True, needs_reference=False)
    with fvvqa.Scorer("x_look") as scorer:
        scorer.push(distorted=picture)
    assert (seen[0].shape, seen[0].dtype) == ((4, 6, 3), np.float32)
    np.testing.assert_allclose(seen[0], np.broadcast_to(rgb, (4, 6, 3)), atol=0.005)


def test_a_function_that_changes_its_picture_changes_no_other_score(photo, damaged):
    fvvqa.register_metric("x_wipe", lambda a, b: a.fill(0) or b.fill(0) or 0, higher_is_better=True)
    pair = {"reference": photo / 255.5, "distorted": damaged / 255.5}
    assert fvvqa.score(**pair, metrics="x_wipe,psnr").scores["psnr"] == fvvqa.psnr(**pair)


@pytest.mark.parametrize("value", [np.nan, np.inf, None, "3", np.zeros(3), 1j, np.complex64(1j), (1, [2]), 10**400])
def test_what_is_not_one_finite_number_is_refused(value):
    fvvqa.register_metric("x_odd", lambda view: value, higher_is_better=True, needs_reference=False)
    with pytest.raises(fvvqa.InputError, match="x_odd must give one finite number"):
        fvvqa.score(distorted=np.eye(4), metrics="x_odd")


@pytest.mark.parametrize("name", ["psnr", "psnr_y", "sharpness", "x_", "x_Sharp", "x_a,b", None])
def test_a_name_that_could_be_one_of_ours_is_refused(name):
    with pytest.raises(fvvqa.InputError, match="is named x_"):
        fvvqa.register_metric(name, max, higher_is_better=True)
    assert not any(name.startswith("x_") for name in REGISTRY)


def test_a_batch_refuses_it_before_any_worker_fails_to_find_it(folder):
    fvvqa.register_metric("x_mean", np.mean, higher_is_better=True, needs_reference=False)
    np.save("view.npy", np.eye(8))
    with pytest.raises(fvvqa.InputError, match="x_mean is known only in this process"):
        fvvqa.score_batch(distorted=".", metrics="x_mean")
