import cv2
import numpy as np
import pytest
from scipy.io import savemat
from skimage.draw import line

from fvvcore.tokens import forest_votes, token_channels
from fvvqa.models import token_forest
from fvvqa.training import sketch_tokens
from fvvqa.training.bsds import Drawn
from fvvqa.training.contour_classes import clustered, daisy

SMALL = sketch_tokens.Settings(trees=3, contour_patches=400, background_patches=400, offered=200, least_leaf=7)


@pytest.fixture(scope="module")
def drawn(photo):
    """Canny at two thresholds stands in for two people."""
    blurred = cv2.GaussianBlur(photo, (0, 0), 1.5)
    return Drawn(photo, np.array([cv2.Canny(blurred, high / 2, high) > 0 for high in (100, 200)]))


@pytest.fixture
def bsds(folder, drawn, monkeypatch):
    monkeypatch.setattr(sketch_tokens, "Settings", lambda: SMALL)
    (folder / "bsds/train").mkdir(parents=True)
    cv2.imwrite("bsds/train/1.jpg", drawn.photograph)
    savemat("bsds/train/1.mat", {"groundTruth": np.array([{"Boundaries": np.uint8(c)} for c in drawn.contours])})
    return folder / "bsds"


def test_the_kernel_gives_scikit_learns_probabilities_to_one_part_in_255(drawn, damaged, rng):
    patches, classes = sketch_tokens.labelled_patches([drawn], SMALL, rng)
    trees = [sketch_tokens.grown_tree(patches, classes, SMALL, rng) for _ in range(SMALL.trees)]
    planes, points = token_channels(damaged), rng.integers(16, [184, 104], (1000, 2))
    expected = np.zeros((len(points), 151))
    for classifier, features in trees:
        plane, dy, dx = sketch_tokens.SAMPLES[features].T
        first, second = planes.astype(int)[plane[:, None], points[:, 1:] + dy[:, None], points[:, :1] + dx[:, None]]
        expected[:, classifier.classes_] += classifier.predict_proba(first - second) / len(trees)
    ours = forest_votes(sketch_tokens.as_forest(trees), planes, points) / (255 * len(trees))
    assert len(np.unique(expected, axis=0)) > 200
    assert np.abs(ours - expected).max() < 1 / 255
    np.testing.assert_allclose(ours.sum(axis=1), 1)


def test_the_features_are_the_authors_but_at_every_other_pixel():
    assert len(np.unique(sketch_tokens.FEATURES, axis=0)) == 17 * 17 * 14 + 4200


def test_lines_are_clustered_by_their_direction(rng):
    directions = rng.integers(4, size=80)
    patches = np.zeros((80, 35, 35), bool)
    for patch, angle in zip(patches, directions * np.pi / 4 + rng.uniform(-0.1, 0.1, 80), strict=True):
        dy, dx = round(17 * np.sin(angle)), round(17 * np.cos(angle))
        patch[line(17 - dy, 17 - dx, 17 + dy, 17 + dx)] = True
    assert len(set(zip(directions, clustered(daisy(patches), 4, rng), strict=True))) == 4


def test_the_command_makes_the_same_model_from_the_same_seed(bsds):
    for name, seed in ("a.npz", "0"), ("b.npz", "0"), ("c.npz", "1"):
        assert sketch_tokens.main(["bsds", "-o", name, "--seed", seed]) == 0
    a, b, c = (token_forest.load(name) for name in ("a.npz", "b.npz", "c.npz"))
    assert len(a.roots) == SMALL.trees
    assert all(np.array_equal(getattr(a, name), getattr(b, name)) for name in ("samples", "thresholds", "leaves"))
    assert not np.array_equal(a.samples, c.samples)


@pytest.mark.parametrize(
    ("spoil", "output", "message"),
    [
        (lambda train: (train / "1.jpg").unlink(), "m.npz", "bsds: it has no train/*.jpg"),
        (lambda train: (train / "1.jpg").write_bytes(b""), "m.npz", "1.jpg: it is no readable picture"),
        (lambda train: cv2.imwrite(str(train / "1.jpg"), np.eye(34, dtype="B")), "m.npz", "smaller than a patch"),
        (lambda train: cv2.imwrite(str(train / "1.jpg"), np.eye(50, dtype="B")), "m.npz", "not of the size of 1.jpg"),
        (lambda train: (train / "1.mat").unlink(), "m.npz", "1.mat: no such file"),
        (lambda train: (train / "1.mat").write_text("text"), "m.npz", "1.mat: it holds no groundTruth"),
        (lambda train: None, "bsds/train/1.mat", "it is an input too"),
        (lambda train: None, "nowhere/m.npz", "there is no folder"),
    ],
)
def test_bad_data_gets_one_line_and_no_model(bsds, capsys, spoil, output, message):
    spoil(bsds / "train")
    assert sketch_tokens.main(["bsds", "-o", output]) == 2
    (said,) = capsys.readouterr().err.splitlines()
    assert message in said
    assert not list(bsds.parent.rglob("*.npz"))
