"""Trains the sketch-token forest: `python -m fvvqa.training.sketch_tokens BSDS_FOLDER -o FILE`."""

import argparse
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations, product
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fvvcore.tokens import CHANNELS, PLANES, WHOLE_VOTE, Forest
from fvvqa._typing import Array
from fvvqa.errors import InputError, blaming
from fvvqa.media.colour import RGB
from fvvqa.media.frame import Frame
from fvvqa.media.io.output import check_output, whole_files
from fvvqa.metrics.hierarchical.smoothing import structure
from fvvqa.metrics.hierarchical.tokens import PATCH, planes_around
from fvvqa.models import token_forest
from fvvqa.models.token_forest import REACH, TOKENS
from fvvqa.training.bsds import Drawn, drawn_photographs
from fvvqa.training.contour_classes import RADIUS, clustered, daisy

CLEARANCE = 2  # of a background patch's centre from every drawn contour, in pixels
CELLS = range(-12, 13, 6)  # the centres of the 9x9 means that self-similarity compares
GRID = range(-REACH, REACH + 1, 2)  # the channels are smooth, so every other pixel serves

# What is read of a patch, as plane, dy and dx; and the features, each the difference of two of those.
SAMPLES = np.array(
    [(PLANES - 1, 0, 0), *product(range(CHANNELS), GRID, GRID), *product(range(CHANNELS, 2 * CHANNELS), CELLS, CELLS)]
)
FEATURES = np.array(
    [(sample, 0) for sample in range(1, 1 + CHANNELS * len(GRID) ** 2)]
    + [pair for k in range(CHANNELS) for pair in combinations(np.flatnonzero(SAMPLES[:, 0] == CHANNELS + k), 2)]
)


@dataclass(frozen=True)
class Settings:
    trees: int = 12
    contour_patches: int = 700  # of each photograph
    background_patches: int = 500
    per_token: int = 200  # patches for each tree, which gets as many of the background as of all tokens
    offered: int = 2000  # features for each tree
    tried: int = 90  # and for each node: the root of the number of all features
    least_leaf: int = 50  # patches; with fewer, two like pictures diverge by the chance of sampling


def train(
    photographs: Sequence[Drawn], settings: Settings, seed: int, say: Callable[[str], object] = lambda step: None
) -> Forest:
    rng = np.random.default_rng(seed)
    say(f"reading the patches of {len(photographs)} photographs")
    patches, classes = labelled_patches(photographs, settings, rng)
    trees = []
    for count in range(settings.trees):
        say(f"growing tree {count + 1} of {settings.trees}")
        trees.append(grown_tree(patches, classes, settings, rng))
    return as_forest(trees)


def labelled_patches(photographs: Sequence[Drawn], settings: Settings, rng: np.random.Generator) -> tuple[Array, Array]:
    """The `SAMPLES` of many patches, a patch to a column, and the class of each."""
    per_photograph = settings.contour_patches + settings.background_patches
    patches = np.empty((len(SAMPLES), len(photographs), per_photograph), np.uint8)
    descriptors = []
    for index, (photograph, contours) in enumerate(photographs):
        on_contours, drawings = _contour_points(contours, settings.contour_patches, rng)
        points = np.concatenate([on_contours, _background_points(contours, settings.background_patches, rng)])
        frame = Frame(list(photograph.transpose(2, 0, 1)), RGB)
        patches[:, index] = read_patches(*planes_around(structure(frame), points))
        descriptors.append(daisy(drawings))
    classes = np.zeros(patches.shape[1:], np.uint8)
    tokens = 1 + clustered(np.concatenate(descriptors), TOKENS, rng)
    classes[:, : settings.contour_patches] = tokens.reshape(len(photographs), -1)
    return patches.reshape(len(SAMPLES), -1), classes.ravel()


def read_patches(planes: Array, points: Array) -> Array:
    """The `SAMPLES` around each point, a point to a column."""
    _, height, width = planes.shape
    return np.asarray(planes.take(np.add.outer(SAMPLES @ (height * width, width, 1), points @ (1, width))))


def feature_table(patches: Array, features: Array, chosen: Array) -> Array:
    """The features of the chosen patches, a patch to a row, in the type and layout that scikit-learn reads fastest."""
    table = np.empty((len(features), len(chosen)), np.float32)
    for row, (first, second) in zip(table, features, strict=True):
        np.subtract(patches[first].take(chosen), patches[second].take(chosen), row, dtype=np.float32)
    return table.T


def grown_tree(patches: Array, classes: Array, settings: Settings, rng: np.random.Generator) -> tuple[Any, Array]:
    """A tree on patches and features drawn for it alone, and those features."""
    from sklearn.tree import DecisionTreeClassifier

    tokens = [rng.permutation(np.flatnonzero(classes == k))[: settings.per_token] for k in range(1, 1 + TOKENS)]
    background = rng.permutation(np.flatnonzero(classes == 0))[: sum(map(len, tokens))]
    chosen = np.sort(np.concatenate([background, *tokens]))
    features = rng.permutation(FEATURES)[: settings.offered]
    tree = DecisionTreeClassifier(
        max_features=settings.tried, min_samples_leaf=settings.least_leaf, random_state=int(rng.integers(1 << 31))
    )
    return tree.fit(feature_table(patches, features, chosen), classes[chosen]), features


def as_forest(trees: Sequence[tuple[Any, Array]]) -> Forest:
    """scikit-learn's trees, each with its features, as plain arrays. Only the leaves' shares are rounded."""
    roots, children, samples, thresholds, leaves = [], [], [], [], []
    nodes = rows = 0
    for classifier, features in trees:
        tree = classifier.tree_
        order = _breadth_first(tree)
        inner = tree.children_left[order] >= 0
        roots.append(nodes)
        children.append(np.where(inner, nodes + 2 * inner.cumsum() - 1, ~(rows + (~inner).cumsum() - 1)))
        samples.append(SAMPLES[features[tree.feature[order]]] * inner[:, None, None])
        thresholds.append(np.floor(tree.threshold[order]).astype(int) * inner)  # the features are whole numbers
        shares = np.zeros((np.count_nonzero(~inner), 1 + TOKENS))
        shares[:, classifier.classes_] = tree.value[order[~inner], 0]
        leaves.append(_apportioned(shares))
        nodes, rows = nodes + len(order), rows + len(shares)
    return Forest(
        roots=np.array(roots),
        children=np.concatenate(children),
        samples=np.concatenate(samples),
        thresholds=np.concatenate(thresholds),
        leaves=np.concatenate(leaves),
    )


def _contour_points(contours: Array, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Points on the drawn contours, and the square of the same person's drawing around each."""
    squares = sliding_window_view(contours, (PATCH, PATCH), axis=(1, 2))
    person, y, x = _picked(squares[..., RADIUS, RADIUS], count, rng)
    return np.column_stack([x, y]) + RADIUS, squares[person, y, x]


def _background_points(contours: Array, count: int, rng: np.random.Generator) -> Array:
    from scipy import ndimage

    clear = ndimage.distance_transform_edt(~contours.any(axis=0)) >= CLEARANCE
    y, x = _picked(clear[RADIUS:-RADIUS, RADIUS:-RADIUS], count, rng)
    return np.asarray(np.column_stack([x, y]) + RADIUS)


def _picked(mask: Array, count: int, rng: np.random.Generator) -> tuple[Array, ...]:
    places = np.flatnonzero(mask)
    if not len(places):
        raise InputError("a photograph has no drawn contour, or nothing else, away from its border. Leave it out.")
    return np.unravel_index(np.sort(rng.choice(places, count, replace=len(places) < count)), mask.shape)


def _breadth_first(tree: Any) -> Array:
    """An order of the nodes in which siblings are neighbours."""
    levels = [np.zeros(1, np.intp)]
    while len(levels[-1]):
        below = np.column_stack([tree.children_left[levels[-1]], tree.children_right[levels[-1]]])
        levels.append(below[below >= 0])
    return np.concatenate(levels)


def _apportioned(shares: Array) -> Array:
    """Each row as whole numbers that sum to `WHOLE_VOTE`, by the largest remainders."""
    whole, remainders = np.divmod(shares / shares.sum(axis=1, keepdims=True) * WHOLE_VOTE, 1)
    ranks = np.argsort(np.argsort(-remainders, axis=1, kind="stable"), axis=1)
    return np.asarray(whole + (ranks < WHOLE_VOTE - whole.sum(axis=1, keepdims=True)), np.uint8)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser("python -m fvvqa.training.sketch_tokens", description="Train st_iqm's forest.")
    parser.add_argument("folder", type=Path, metavar="BSDS_FOLDER", help="BSDS500's data; only `train` is read")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the .npz to write")
    parser.add_argument("--seed", type=int, default=0, help="of every random choice (default: 0)")
    given = parser.parse_args(arguments)
    if given.seed < 0:
        parser.error("--seed must not be negative")
    try:
        check_output(
            given.output, map(str, [*given.folder.glob("**/train/*.jpg"), *given.folder.glob("**/train/*.mat")])
        )
        photographs = drawn_photographs(given.folder, "train")
        with blaming(str(given.folder)):
            forest = train(photographs, Settings(), given.seed, lambda step: print(step, file=sys.stderr))
        with whole_files() as drafts, blaming(str(given.output)):
            token_forest.save(forest, drafts.draft(given.output))
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
