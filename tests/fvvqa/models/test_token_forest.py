import numpy as np
import pytest

import fvvqa
from fvvqa.models import token_forest

SOUND = {
    "schema": 1,
    "feature_version": 1,
    "roots": [0],
    "children": [1, ~0, ~1],
    "samples": [[[28, -16, 16], [0, 0, 0]]] * 3,
    "thresholds": [7, 0, 0],
    "leaves": 255 * np.eye(2, 151, dtype=np.uint8),
}


def test_the_shipped_model_is_small_has_a_card_and_knows_every_token():
    assert token_forest.SHIPPED.stat().st_size < 5 << 20
    assert "BSDS500" in token_forest.SHIPPED.with_name("README.md").read_text()
    assert token_forest.shipped().leaves.any(axis=0).tolist() == [True] * 151


def test_a_saved_forest_is_read_back(folder):
    np.savez("first.npz", **SOUND)
    token_forest.save(token_forest.load("first.npz"), folder / "second.npz")
    with np.load("second.npz") as stored:
        assert {name: array.tolist() for name, array in stored.items()} == SOUND | {"leaves": SOUND["leaves"].tolist()}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"schema": 2}, "its schema is 2, and this release reads 1"),
        ({"feature_version": 0}, "its feature_version is 0"),
        ({"roots": None}, 'it has no "roots"'),
        ({"roots": np.array([{}], object)}, "pickle"),
        ({"children": [1, 0, ~1]}, "later nodes"),
        ({"samples": [[[29, 0, 0]] * 2] * 3}, "29 planes"),
        ({"samples": [[[0, -17, 0]] * 2] * 3}, "within 16 pixels"),
        ({"leaves": SOUND["leaves"][:, :150]}, "151 classes"),
        ({"leaves": SOUND["leaves"] // 2}, "share 255"),
        ({"leaves": np.uint8([[255] * 258 + [1]] * 2)}, "151 classes"),
    ],
)
def test_a_mismatched_model_is_refused_with_its_name_the_cause_and_the_way_out(folder, change, message):
    np.savez("model.npz", **{name: array for name, array in (SOUND | change).items() if array is not None})
    with pytest.raises(fvvqa.InputError, match=rf"^model\.npz: .*{message}.*Install fvvqa again"):
        token_forest.load("model.npz")


def test_a_file_that_is_cut_short_or_has_a_changed_byte_is_refused_or_means_the_same(folder, rng):
    np.savez_compressed("sound.npz", **SOUND)
    sound, path = (folder / "sound.npz").read_bytes(), folder / "model.npz"
    for length in 0, 3, len(sound) // 2, len(sound) - 1:
        path.write_bytes(sound[:length])
        with pytest.raises(fvvqa.InputError, match="no sound sketch-token model"):
            token_forest.load(path)
    refused = 0
    for place in rng.permutation(len(sound))[:300]:
        path.write_bytes(sound[:place] + bytes([sound[place] ^ 1 << rng.integers(8)]) + sound[place + 1 :])
        try:
            forest = token_forest.load(path)
        except fvvqa.InputError:
            refused += 1
        else:
            assert all(np.array_equal(getattr(forest, name), SOUND[name]) for name in list(SOUND)[2:])
    assert refused > 100


def test_a_file_that_unpacks_to_too_much_is_refused_unread(folder, monkeypatch):
    np.savez_compressed("model.npz", **SOUND | {"leaves": np.zeros(1 << 20, np.uint8)})
    monkeypatch.setattr(token_forest, "_LARGEST", 1 << 20)
    with pytest.raises(fvvqa.InputError, match="more than 1 MB"):
        token_forest.load("model.npz")


def test_scoring_without_the_model_says_so(folder, monkeypatch, photo):
    monkeypatch.setattr(token_forest, "shipped", lambda: token_forest.load("forest.npz"))
    with pytest.raises(fvvqa.InputError, match=r"forest\.npz: the sketch-token model is missing"):
        fvvqa.score(reference=photo, distorted=photo, metrics=["st_iqm"])
