"""Convolutional sparse codes of a picture's artefacts, and how often each atom is active (section 3.4)."""

from dataclasses import dataclass

import numpy as np

import fvvcore
from fvvcore.sparse import SparseCode
from fvvqa._typing import Array
from fvvqa.media.opencv import ONE_THREAD, cv2
from fvvqa.metrics.framework.options import NOT_NEGATIVE, Values, Variants, option

LEAST_SIDE = 32
SPARSITY = Values(0.1, 1000)
ALPHA = "alpha of eq. 4, in 8-bit levels: the faintest match that gives a coefficient"


@dataclass(frozen=True)
class Options(Variants):
    atoms: int = option(32, "the number of atoms in the dictionary", Values(2, 128, whole=True))
    atom_side: int = option(
        8,
        "the side of an atom, in samples that are 2 pixels apart, or 1 with variant=paper",
        Values(2, LEAST_SIDE // 2, whole=True),
    )
    chroma: float = option(2.0, "the weight of Cb and Cr beside Y", Values(0, 16), tuned=True)
    sparsity: float = option(20.0, ALPHA, SPARSITY, paper=50.0)
    tolerance: float = option(1e-3, "the relative gain of a round below which the coder stops", Values(0, 0.5))
    activation: float = option(0.0, "epsilon of eq. 6: the size above which a coefficient counts", NOT_NEGATIVE)


def halved(picture: Array) -> Array:
    """An 8-bit RGB picture at half size, as Y, Cr and Cb."""
    height, width = picture.shape[0] // 2, picture.shape[1] // 2
    with ONE_THREAD:
        half = cv2.resize(picture[: 2 * height, : 2 * width], (width, height), interpolation=cv2.INTER_AREA)
        return cv2.cvtColor(half, cv2.COLOR_RGB2YCrCb)


def as_planes(signal: Array, options: Options) -> Array:
    """What the coder takes, from HxWxC: mirrored by half an atom, so that one can be centred on the border."""
    margin = (options.atom_side // 2, (options.atom_side - 1) // 2)
    planes = np.pad(np.moveaxis(signal, 2, 0).astype(np.float32, order="C"), [(0, 0), margin, margin], "symmetric")
    planes[1:] *= options.chroma
    return planes


def encode(planes: Array, atoms: Array, options: Options) -> SparseCode:
    """Eq. 4."""
    return fvvcore.sparse_code(planes, atoms, sparsity=options.sparsity, tolerance=options.tolerance)


def features(code: SparseCode, options: Options) -> Array:
    """The roots of the shares of eq. 5 and 6, since the first artefacts cost more than further ones.

    Each atom has two, the first for its positive coefficients: a dark hole is not a bright one.
    """
    height, width = picture_size(code, options)
    counts = np.bincount(_kinds(code)[abs(code.value) > options.activation], minlength=2 * options.atoms)
    return np.sqrt(counts / (height * width))


def activation_map(code: SparseCode, weights: Array, options: Options) -> Array:
    """At half the picture's size: the sum of the features' `weights` for the active atoms centred on each sample."""
    active, found = abs(code.value) > options.activation, np.zeros(picture_size(code, options), np.float32)
    np.add.at(found, (code.y[active], code.x[active]), weights[_kinds(code)[active]])
    return found


def activation_density(code: SparseCode, weights: Array, options: Options) -> Array:
    """The active atoms that cover each sample, each counted by its weight over the mean weight."""
    side, harm = options.atom_side, np.abs(weights)
    corners = np.pad(activation_map(code, harm / (harm.mean() or 1), options), (0, side - 1))
    covering = cv2.boxFilter(corners, -1, (side, side), None, (side - 1, side - 1), False, cv2.BORDER_CONSTANT)
    return np.asarray(np.maximum(covering, 0))


def _kinds(code: SparseCode) -> Array:
    return np.asarray(2 * code.atom + (code.value < 0))


def picture_size(code: SparseCode, options: Options) -> tuple[int, int]:
    _, height, width = code.residual.shape
    return height - options.atom_side + 1, width - options.atom_side + 1
