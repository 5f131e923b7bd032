"""Print the picture metrics' figures of docs/metrics/reproduced.md.

Run as `python -m tools.reproduce "$FVVQA_DATA/ivc_dibr/manifest.csv"`. The cross-validated figures are read from the
shipped models' cards, which `fvvqa train` wrote.
"""

import hashlib
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import fvvqa
from fvvqa._typing import Array
from fvvqa.evaluation.correlation import plcc, rmse, srcc
from fvvqa.evaluation.fits import Fitter
from fvvqa.evaluation.ranking import rank
from fvvqa.evaluation.significance import f_test
from fvvqa.metrics import REGISTRY
from fvvqa.models import kinds
from fvvqa.tables.manifest import Item, Manifest, read_manifest
from fvvqa.training.cache import FeatureCache, default_folder

VARIANTS = "paper", "tuned"
TRAINED = "csc_nrm", "hsr_iqm"
PLAIN = "niqsv", "niqsv_plus", "mp_psnr_reduced", "mw_psnr_reduced", "psnr", "ssim"
UNDAMAGED = 5  # the DMOS of an original
SWEEP = (1, 0, 0), (0, 1, 0), (0, 0, 1), (0.05, 0.25, 0.75), (0, 0.5, 0.5)


def scores(manifest: Manifest, metrics: tuple[str, ...], variant: str | None = None) -> dict[str, Array]:
    """Each value that these metrics report, for each view. They are kept in the cache of `fvvqa train`."""
    options = {name: {"variant": variant} for name in metrics if variant}
    models = b"".join(kinds.shipped(name, paper=variant == "paper").to_bytes() for name in metrics if name in TRAINED)
    recipe = {"scores": metrics, "variant": variant, "version": fvvqa.__version__}
    recipe["models"] = hashlib.sha256(models).hexdigest()

    def measure(item: Item) -> Any:
        result = fvvqa.score(reference=item.reference, distorted=item.distorted, metrics=metrics, options=options)
        return result.to_dict()["frames"][0]["metrics"]

    cache = FeatureCache(default_folder(), print)
    rows = [cache.remember([item.reference, item.distorted], recipe, partial(measure, item)) for item in manifest.items]
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def fitted(values: Array, dmos: Array) -> Array:
    return Fitter("cubic", values, dmos).curve()(values)


def agreement(values: Array, dmos: Array, sign: int) -> str:
    """PLCC and RMSE after the papers' cubic fit, and SRCC before it. A negative one goes against the viewers."""
    mapped = fitted(values, dmos)
    return f"{plcc(mapped, dmos):.3f} / {sign * srcc(values, dmos):.3f} / {rmse(mapped, dmos):.3f}"


def cross_validated(metric: str, variant: str) -> Iterator[str]:
    card = kinds.shipped(metric, paper=variant == "paper").card
    for protocol, found in {"random splits": card["splits"]["median"], **card["groups"]["groups"]}.items():
        yield f"  {protocol}: {found['plcc']:.3f} / {found['srcc']:.3f} / {found['rmse']:.3f}"


def report(manifest: Manifest) -> Iterator[str]:
    table = manifest.table
    dmos, scenes, algorithms = table.numbers("dmos"), np.array(table.text("scene")), table.text("algorithm")
    originals = len({item.reference for item in manifest.items})
    plain = scores(manifest, PLAIN)
    plain["psnr"] = plain["psnr_y"]
    yield f"PLCC / SRCC / RMSE. Viewers' order: {' '.join(rank(algorithms, dmos, higher_is_better=True)['order'])}"
    for name in PLAIN:
        order = rank(algorithms, plain[name], higher_is_better=True)["order"]
        yield f"{name}: {agreement(plain[name], dmos, 1)}; {' '.join(order)}"

    for variant in VARIANTS:
        found = scores(manifest, ("em_iqm",), variant) | scores(manifest, ("st_iqm", *TRAINED), variant)
        for name in "em_iqm", "st_iqm", *TRAINED:
            values, sign = found[name], 1 if REGISTRY[name].entry.higher_is_better else -1
            order = rank(algorithms, values, higher_is_better=sign > 0)["order"]
            yield f"{name}, {variant}: {agreement(values, dmos, sign)}; {' '.join(order)}"
            within = (sign * srcc(values[scenes == scene], dmos[scenes == scene]) for scene in dict.fromkeys(scenes))
            yield f"  SRCC within each scene: {', '.join(f'{each:.3f}' for each in within)}"
            if "reference" in REGISTRY[name].entry.needs:  # an original scores 0
                with_originals = np.append(values, [0] * originals), np.append(dmos, [UNDAMAGED] * originals)
                yield f"  with the {originals} originals: {agreement(*with_originals, sign)}"
            if name in TRAINED:
                yield from cross_validated(name, variant)

        levels = np.column_stack([found[f"hsr_iqm_{level}"] for level in ("low", "mid", "high")])
        for weights in SWEEP:
            yield f"weights {weights}, {variant}: {agreement(levels @ weights, dmos, -1)}"
        rivals = {name: (plain | found)[name] for name in ("hsr_iqm", "st_iqm", "niqsv_plus", "csc_nrm")}
        verdicts = f_test({name: fitted(values, dmos) - dmos for name, values in rivals.items()})["verdict"]
        yield f"F-test of hsr_iqm, {variant}: {verdicts['hsr_iqm']}"


if __name__ == "__main__":
    for line in report(read_manifest(sys.argv[1])):
        print(line, flush=True)
