"""Fits XVQ's scale to rated pictures: `python -m fvvqa.training.xvq MANIFEST`.

The manifest has the columns `distorted`, `neighbour`, `scene` and `dmos`, from 1 to 5.
"""

import sys

import numpy as np

from fvvqa._typing import Array
from fvvqa.metrics.svq.scale import on_scale
from fvvqa.scoring import score
from fvvqa.tables.manifest import Item, read_manifest


def damages(items: list[Item]) -> Array:
    plain = {"xvq": {"midpoint": 1, "steepness": 1}}
    results = (
        score(distorted=item.distorted, neighbours=item.neighbours, metrics="xvq", options=plain) for item in items
    )
    scores = np.array([result.scores["xvq"] for result in results])
    return np.asarray((5 - scores) / (scores - 1))


def fit(damage: Array, ratings: Array) -> dict[str, float]:
    from scipy.optimize import least_squares

    found = least_squares(lambda values: on_scale(damage, *values) - ratings, [0.5, 1], bounds=(0, 10))
    return dict(zip(("midpoint", "steepness"), found.x.tolist(), strict=True))


def main(path: str) -> None:
    from scipy.stats import pearsonr, spearmanr

    manifest = read_manifest(path)
    damage, ratings = damages(manifest.items), manifest.table.numbers("dmos")
    options, scenes = fit(damage, ratings), np.array(manifest.table.text("scene"))
    print(", ".join(f"{option} {value:.3f}" for option, value in options.items()))
    for name, chosen in ({"all": scenes == scenes} | {scene: scenes == scene for scene in np.unique(scenes)}).items():
        pair = on_scale(damage[chosen], **options), ratings[chosen]
        print(f"{name}: SRCC {spearmanr(*pair)[0]:.3f}, PLCC {pearsonr(*pair)[0]:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
