"""`variant=paper` of the hierarchical metric: equations 2 to 8 as printed. Equation 1 is `nice` in both variants."""

from dataclasses import replace
from functools import partial

import numpy as np

from fvvcore.pooling import minkowski_norm
from fvvcore.sparse import SparseCode
from fvvqa._typing import Array
from fvvqa.caching import cached
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.framework.context import FrameContext
from fvvqa.metrics.framework.entry import MapScale
from fvvqa.metrics.framework.metric import Metric
from fvvqa.metrics.framework.options import part_of
from fvvqa.metrics.hierarchical import codes, csc_nrm, hsr_iqm, nice, st_iqm
from fvvqa.metrics.hierarchical.smoothing import grey, smoothed, smoothed_pair
from fvvqa.models.sparse import PaperHierarchy, PaperModel, PaperRating

WEIGHTS = np.array([0.05, 0.25, 0.75])  # of section 4.1. They sum to 1.05, so eq. 8 divides them by that
LOCAL_MEAN = 4  # the sigma, in pixels, of what is taken from a picture before it is coded

_MAP = MapScale("the density of active atoms in the distorted picture", 16)


def token_distance(context: FrameContext, options: st_iqm.Options) -> float:
    """D_m (eq. 2)."""
    divergences = st_iqm.divergences(context, options)
    return minkowski_norm(divergences, options.beta) / divergences.size


def lower_levels(context: FrameContext, options: hsr_iqm.Options) -> list[float]:
    """D_l and D_m."""
    return [
        nice.contour_distance(context, part_of(options, nice.Options)),
        token_distance(context, part_of(options, st_iqm.Options)),
    ]


def signal(picture: Array, options: codes.Options) -> Array:
    """I of eq. 4: a smoothed picture's grey. Its local mean is taken away, since no sparse code can hold that."""
    plane = grey(picture, np.float32)
    with ONE_THREAD:
        return codes.as_planes((plane - cv2.GaussianBlur(plane, (0, 0), LOCAL_MEAN))[..., None], options)


def encode(picture: Array, atoms: Array, options: codes.Options) -> SparseCode:
    """Z (eq. 4)."""
    return codes.encode(signal(picture, options), atoms, options)


def activations(code: SparseCode, options: codes.Options) -> Array:
    """f^CSC (eq. 5, 6): for each atom, the share of the pixels at which its coefficient is above epsilon."""
    height, width = codes.picture_size(code, options)
    return np.bincount(code.atom[code.value > options.activation], minlength=options.atoms) / (height * width)


def high_level(model: PaperModel, reference: Array, distorted: Array) -> Array:
    """D_h (eq. 7), from the two pictures' activations."""
    return np.asarray(abs(model.rating(reference) - model.rating(distorted)))


def quality(levels: Array, weights: Array) -> Array:
    """S (eq. 8), from the normalised levels."""
    return np.asarray((levels * weights).sum(axis=-1) / weights.sum())


class StIqm(st_iqm.StIqm):
    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"st_iqm": token_distance(context, self.options)}


class CscNrm(Metric[csc_nrm.Options]):
    entry = replace(csc_nrm.CscNrm.entry, map=_MAP, model=PaperRating)
    model: PaperRating

    def measure(self, context: FrameContext) -> dict[str, float]:
        return {"csc_nrm": float(self.model.rating(activations(_code(context, self), self.options)))}

    def damage(self, context: FrameContext) -> Array:
        return _density(_code(context, self), self.model, self.options)

    def warnings(self) -> list[str]:
        return _warnings(self.model)


class HsrIqm(Metric[hsr_iqm.Options]):
    entry = replace(hsr_iqm.HsrIqm.entry, range=(0, None), map=_MAP, model=PaperHierarchy)
    model: PaperHierarchy

    def start(self, first: FrameContext) -> None:
        self._weights = self.options.weights(WEIGHTS)
        self.options = replace(self.options, **dict(zip(hsr_iqm.WEIGHTS, self._weights.tolist(), strict=True)))

    def measure(self, context: FrameContext) -> dict[str, float]:
        features = [activations(code, self.options) for code in _codes(context, self)]
        levels = [*lower_levels(context, self.options), high_level(self.model, *features)] / self.model.greatest
        parts = {f"hsr_iqm_{name}": level for name, level in zip(hsr_iqm.LEVELS, levels.tolist(), strict=True)}
        return {"hsr_iqm": float(quality(levels, self._weights))} | parts

    def damage(self, context: FrameContext) -> Array:
        return _density(_codes(context, self)[1], self.model, self.options)

    def warnings(self) -> list[str]:
        return _warnings(self.model)


@cached
def _code(context: FrameContext, metric: CscNrm) -> SparseCode:
    return encode(smoothed(context, "distorted"), metric.model.atoms, metric.options)


@cached
def _codes(context: FrameContext, metric: HsrIqm) -> list[SparseCode]:
    coder = partial(encode, atoms=metric.model.atoms, options=metric.options)
    return context.map_in_order(coder, smoothed_pair(context))


def _warnings(model: PaperModel) -> list[str]:
    unrated = f"{model.metric}: the paper variant's shipped SVR gives no rating outside its two scenes at 1024x768."
    return [f"{unrated} fvvqa train {model.metric} fits one to your own."] * (model.name == "shipped")


def _density(code: SparseCode, model: PaperModel, options: codes.Options) -> Array:
    by_sign = np.column_stack([model.weights, np.zeros_like(model.weights)])  # eq. 6 counts no negative coefficient
    return codes.activation_density(code, by_sign.ravel(), options) / 2
