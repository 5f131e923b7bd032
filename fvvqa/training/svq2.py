"""Fits SVQ 2 to two studies at once: `python -m fvvqa.training.svq2 VIEWS.csv LIVE_FOLDER`.

The manifest of synthesized views has the columns `distorted`, `reference`, `scene` and `dmos`, from 1 to 5. For the
folder, see `fvvqa.training.live`. The weight of contours is fitted to the ranks within each study, which leaves each
its own monotonic map to the common scale. The ratings of the views then mark that scale.
"""

import sys
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from fvvqa._typing import Array
from fvvqa.media.arrays import laid_out, to_frame
from fvvqa.metrics.framework.context import FrameContext, Pair
from fvvqa.metrics.svq.evidence import evidence_of_svq2
from fvvqa.metrics.svq.scale import on_scale
from fvvqa.metrics.svq.svq2 import Options, sensitivities
from fvvqa.tables.files import read_table
from fvvqa.tables.manifest import read_manifest
from fvvqa.training import live

FITTED = ("midpoint", "steepness", "contours")
_TIE = 0.05  # damages that differ by about this share count as nearly tied, which makes ranks smooth


class Study(NamedTuple):
    means: dict[str, Array]  # of each term, for each picture
    quality: Array  # as rated; higher is better
    scenes: Array
    kinds: Array

    def only(self, chosen: Array) -> "Study":
        return Study({term: mean[chosen] for term, mean in self.means.items()}, *(each[chosen] for each in self[1:]))

    def damage(self, options: Options) -> Array:
        gains = sensitivities(self.means, options.weights)
        return np.asarray(sum(gain * self.means[term] for term, gain in gains.items()))

    def scores(self, options: Options) -> Array:
        return np.asarray(on_scale(self.damage(options), options.midpoint, options.steepness))


def rated_views(path: str | Path) -> Study:
    manifest = read_manifest(path)
    means = _means((_rgb(item.reference), _rgb(item.distorted)) for item in manifest.items)
    scenes = np.array(manifest.table.text("scene"))
    return Study(means, manifest.table.numbers("dmos"), scenes, np.full(len(scenes), "synthesis"))


def rated_live(folder: str | Path) -> Study:
    table, photograph = read_table(Path(folder, "ratings.csv")), cache(_rgb)
    scenes, kinds = table.text("scene"), table.text("kind")

    def pairs() -> Iterator[tuple[Array, Array]]:
        for scene, kind, *numbers in zip(scenes, kinds, *map(table.numbers, ("parameter", "number")), strict=True):
            original = photograph(Path(folder, f"{scene}.png"))
            yield original, live.impaired(original, kind, numbers[0], int(numbers[1]))

    return Study(_means(pairs()), -table.numbers("dmos"), np.array(scenes), np.array(kinds))


def fit(views: Study, photographs: Study) -> Options:
    from scipy.optimize import least_squares, minimize_scalar

    def disagreement(contours: float) -> float:
        options = Options(contours=contours)
        return -_agreement(views, options) - _agreement(photographs, options)

    options = Options(contours=float(minimize_scalar(disagreement, bounds=(0, 30)).x))
    damage = views.damage(options)
    midpoint, steepness = least_squares(lambda two: on_scale(damage, *two) - views.quality, [0.5, 1], bounds=(0, 10)).x
    return replace(options, midpoint=float(midpoint), steepness=float(steepness))


def kinds_at(study: Study, options: Options, quality: Iterable[float]) -> dict[str, Array]:
    """Each kind's score at these ratings, by a parabola through its pictures."""
    scores, wanted = study.scores(options), list(quality)
    chosen = {str(kind): study.kinds == kind for kind in np.unique(study.kinds)}
    return {kind: np.polyval(np.polyfit(study.quality[own], scores[own], 2), wanted) for kind, own in chosen.items()}


def main(manifest: str, folder: str) -> None:
    from scipy.stats import spearmanr

    studies = {"views": rated_views(manifest), "LIVE": rated_live(folder)}

    def report(title: str, options: Options, tested: Iterable[Study]) -> None:
        values = ", ".join(f"{option} {getattr(options, option):.3f}" for option in FITTED)
        found = (spearmanr(study.scores(options), study.quality)[0] for study in tested)
        print(f"{title}: {values}; SRCC", ", ".join(map("{} {:.3f}".format, studies, found)))

    whole = fit(*studies.values())
    report("fitted and tested on all", whole, studies.values())
    for half in range(2):
        out = [(study, np.isin(study.scenes, np.unique(study.scenes)[half::2])) for study in studies.values()]
        options = fit(*(study.only(~test) for study, test in out))
        report(f"tested on half {half + 1} of the scenes", options, (study.only(test) for study, test in out))
    for kind, scores in kinds_at(studies["LIVE"], whole, range(-20, -80, -10)).items():
        print(f"{kind} at a DMOS of 20, 30 ... 70:", *(f"{score:.2f}" for score in scores))


def _agreement(study: Study, options: Options) -> float:
    """Spearman's correlation, made smooth in the damage."""
    from scipy.special import expit
    from scipy.stats import rankdata

    logs = np.log(study.damage(options) + 1e-6)
    return float(np.corrcoef(expit((logs - logs[:, None]) / _TIE).sum(axis=1), rankdata(study.quality))[0, 1])


def _means(pairs: Iterable[tuple[Array, Array]]) -> dict[str, Array]:
    rows = []
    for pair in pairs:
        reference, distorted = (to_frame(laid_out(picture), 255).settled() for picture in pair)
        rows.append(evidence_of_svq2(FrameContext(distorted, Pair(reference, distorted)), Options().rows).parts)
    return {term: np.array([sum(row[term]) for row in rows]) for term in rows[0]}


def _rgb(path: str | Path | None) -> Array:
    from PIL import Image

    with Image.open(str(path)) as picture:
        return np.asarray(picture.convert("RGB"))


if __name__ == "__main__":
    main(*sys.argv[1:])
