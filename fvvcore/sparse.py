"""Convolutional sparse coding: a picture as a sum of few copies of a dictionary's atoms."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fvvcore import _checks
from fvvcore._backend import kernel
from fvvcore._checks import Array
from fvvcore._native import sparse as native

LARGEST = 1e9  # of a sample, and of an atom's norm or its inverse, so that single precision holds every square


class Schedule(NamedTuple):
    sweeps: int = 4  # over the working set, in each round
    relaxation: float = 1.5  # of their steps: neighbouring atoms are alike, and plain steps crawl
    drowsy: float = 0.9  # a tile whose best correlation was below this share of `sparsity` is passed over,
    waking: int = 16  # but for one round in so many


SCHEDULE = Schedule()


class SparseCode(NamedTuple):
    """The coefficients that are not 0. Each puts `value` times an atom with its top left corner at `y` and `x`."""

    atom: Array
    y: Array
    x: Array
    value: Array
    residual: Array  # the picture less their sum


@kernel
def sparse_code(
    picture: ArrayLike, atoms: ArrayLike, *, sparsity: float, tolerance: float = 1e-3, rounds: int = 200
) -> SparseCode:
    """Minimise `sum(residual**2) / 2 + sparsity * sum(abs(value))`, with each atom wholly inside the picture.

    The picture is (H, W) with atoms (K, h, w), or (C, H, W) with atoms (K, C, h, w). In a round, each tile of 4x2
    places may gain one coefficient. The last is the first that lowers the objective by no more than the share
    `tolerance`, or else number `rounds`.
    """
    planes, kernels = _samples(picture, "picture"), _samples(atoms, "atoms")
    shape = planes.shape
    if planes.ndim not in (2, 3) or kernels.ndim != planes.ndim + 1 or kernels.shape[1:-2] != shape[:-2]:
        raise ValueError(f"atoms of shape {kernels.shape} do not suit a picture of shape {shape}.")
    if kernels.shape[-2] > shape[-2] or kernels.shape[-1] > shape[-1]:
        raise ValueError(f"a picture of shape {shape} is smaller than the atoms, of shape {kernels.shape[1:]}.")
    planes, kernels = planes.reshape(-1, *shape[-2:]), kernels.reshape(len(kernels), -1, *kernels.shape[-2:])
    if np.abs(kernels).max(axis=(1, 2, 3)).min() < 1 / LARGEST:
        raise ValueError("no atom may be 0 throughout.")
    if not (0 <= tolerance < 1 and rounds >= 1):
        raise ValueError(f"tolerance must be from 0 to below 1 and rounds from 1 up, not {tolerance} and {rounds}.")
    sparsity = _checks.positive(sparsity, "sparsity")
    words, residual = native.sparse_code(planes, kernels, sparsity, tolerance, rounds, SCHEDULE)
    atom, y, x, value = words[words[:, 3].view(np.float32) != 0].T.copy()
    return SparseCode(atom, y, x, value.view(np.float32), residual.reshape(shape))


def _samples(array: ArrayLike, name: str) -> Array:
    given = np.asarray(array)
    _checks.sample_type(given.dtype, name)
    if not (given.size and float(given.min()) >= -LARGEST and float(given.max()) <= LARGEST):
        raise ValueError(f"{name} must be non-empty and finite, within {LARGEST:g} of 0.")
    return np.require(given, np.float32, ["C", "A"])
