"""Learning a convolutional dictionary from patches of artefacts (eq. 3 of the hierarchical metric's paper)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage, sparse

import fvvcore
from fvvqa._typing import Array

PATCHES = 12  # from each picture
ATOMS_ACROSS = 3  # a patch
STEPS, BATCH = 60, 32
DECIMALS = 5  # of a stored atom

_TOLERANCE = 0.02  # of the coder: a rough code gives a good enough gradient
_MEMORY = 0.8  # of an atom's curvature, from step to step


def worst_patches(planes: Array, damage: Array, atom_side: int) -> Array:
    """Patches of `planes` where `damage`, of the same shape, has most energy. Two overlap by half at most."""
    side = ATOMS_ACROSS * atom_side
    half, margins = side // 2, [(0, 0), *((0, max(side - length, 0)) for length in planes.shape[1:])]
    windows = sliding_window_view(np.pad(planes, margins), (side, side), axis=(1, 2))
    energy = ndimage.uniform_filter(np.square(np.pad(damage, margins)).sum(axis=0), half)
    energy = energy[half : half + windows.shape[1], half : half + windows.shape[2]]
    patches: list[Array] = []
    while len(patches) < PATCHES and energy.max() > 1e-3:
        y, x = map(int, np.unravel_index(energy.argmax(), energy.shape))
        patches.append(windows[:, y, x])
        energy[max(y - half, 0) : y + half, max(x - half, 0) : x + half] = 0
    return np.array(patches, np.float32).reshape(-1, len(planes), side, side)


def learn_dictionary(patches: Array, *, count: int, side: int, sparsity: float, seed: int) -> Array:
    """Atoms of norm 1, by projected stochastic gradient descent: code a batch, then move each atom down its error.

    They start as the middles of some patches. An atom's step is the inverse of its curvature, the sum of its squared
    coefficients, so that rare atoms learn as fast as common ones.
    """
    rng, middle = np.random.default_rng(seed), (patches.shape[-1] - side) // 2
    first = patches[rng.choice(len(patches), count, replace=len(patches) < count)]
    atoms = first[..., middle : middle + side, middle : middle + side]
    atoms, curvature = _unit(atoms + rng.normal(0, 0.1, atoms.shape)), np.zeros(count)
    for step in range(STEPS):
        batch = np.concatenate(patches[rng.choice(len(patches), BATCH)], axis=1)
        code = fvvcore.sparse_code(batch, atoms, sparsity=sparsity, tolerance=_TOLERANCE)
        errors = np.moveaxis(sliding_window_view(code.residual, (side, side), axis=(1, 2)), 0, 2)[code.y, code.x]
        uses = sparse.csr_array((code.value, (code.atom, np.arange(len(errors)))), (count, len(errors)))
        descent = uses @ errors.reshape(len(errors), atoms[0].size)
        squares = np.bincount(code.atom, np.square(code.value), count)
        curvature = np.maximum(squares, _MEMORY * curvature + (1 - _MEMORY) * squares)
        rate = min(1, 2 * (1 - step / STEPS)) / (curvature + sparsity**2)
        atoms = _unit(atoms + (rate[:, None] * descent).reshape(atoms.shape))
    return atoms.round(DECIMALS)


def _unit(atoms: Array) -> Array:
    return np.asarray(atoms / np.sqrt(np.square(atoms).sum(axis=(1, 2, 3), keepdims=True)))
