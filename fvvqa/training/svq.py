"""Fits SVQ's three fitted options to rated pictures: `python -m fvvqa.training.svq MANIFEST`.

The manifest has the columns `distorted`, `reference`, `scene` and `dmos`, from 1 to 5.
"""

import sys
from functools import partial

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.svq.scale import on_scale
from fvvqa.scoring import score
from fvvqa.tables.manifest import Item, read_manifest

FITTED = ("midpoint", "steepness", "smear")


def damages(items: list[Item]) -> Array:
    """Each item's damage without the term "smear", and that term."""
    rows = []
    for item in items:
        svq = partial(score, reference=item.reference, distorted=item.distorted, metrics="svq")
        results = (svq(options={"svq": {"midpoint": 1, "steepness": 1, "smear": smear}}) for smear in (0, 1))
        rest, whole = ((5 - each.scores["svq"]) / (each.scores["svq"] - 1) for each in results)
        rows.append((rest, whole - rest))
    return np.array(rows)


def predict(damage: Array, midpoint: float, steepness: float, smear: float) -> Array:
    return np.asarray(on_scale(damage @ (1, smear), midpoint, steepness))


def fit(damage: Array, ratings: Array) -> dict[str, float]:
    from scipy.optimize import least_squares

    found = least_squares(lambda values: predict(damage, *values) - ratings, [0.5, 1, 0.5], bounds=(0, 10))
    return dict(zip(FITTED, found.x.tolist(), strict=True))


def main(path: str) -> None:
    from scipy.stats import pearsonr, spearmanr

    manifest = read_manifest(path)
    damage, ratings = damages(manifest.items), manifest.table.numbers("dmos")
    scenes = np.array(manifest.table.text("scene"))
    trials = {"all, tested on the same": (scenes == scenes, scenes == scenes)}
    trials |= {f"the rest, tested on {scene}": (scenes != scene, scenes == scene) for scene in np.unique(scenes)}
    for name, (train, test) in trials.items():
        options = fit(damage[train], ratings[train])
        pair = predict(damage[test], **options), ratings[test]
        values = ", ".join(f"{option} {value:.3f}" for option, value in options.items())
        print(f"fitted on {name}: {values}; SRCC {spearmanr(*pair)[0]:.3f}, PLCC {pearsonr(*pair)[0]:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
