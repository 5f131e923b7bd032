"""Twins of `fvvcore.warping`."""

import numpy as np
from numpy.typing import ArrayLike

from fvvcore._checks import Array


def warp_disparity(disparity: ArrayLike, shift: float) -> Array:
    source = np.asarray(disparity, np.float32)
    width = source.shape[1]
    centre = np.arange(width) - shift * np.where(np.isfinite(source), source, np.nan).astype(np.float64)
    padded = np.pad(centre, [(0, 0), (1, 1)], constant_values=np.nan)
    before, after = padded[:, :-2], padded[:, 2:]
    start = np.where(np.abs(centre - before - 1) <= 1, (before + centre) / 2, centre - 0.5)
    end = np.where(np.abs(after - centre - 1) <= 1, (centre + after) / 2, centre + 0.5)

    out = np.full(source.shape, np.nan, np.float32)
    for target in (np.ceil(start), np.ceil(start) + 1):  # a pixel covers two at most
        lands = (target < end) & (target >= 0) & (target < width)
        np.fmax.at(out, (np.nonzero(lands)[0], target[lands].astype(int)), source[lands])
    return out


def background_columns(disparity: ArrayLike) -> Array:
    samples = np.asarray(disparity, np.float32)
    known = np.isfinite(samples)
    columns = np.arange(samples.shape[1])
    left = np.maximum.accumulate(np.where(known, columns, 0), axis=1)
    right = np.minimum.accumulate(np.where(known, columns, columns[-1])[:, ::-1], axis=1)[:, ::-1]
    nearness = np.where(known, samples, np.inf)
    farther = np.where(np.take_along_axis(nearness, left, 1) <= np.take_along_axis(nearness, right, 1), left, right)
    return np.where(known.any(axis=1, keepdims=True), farther, columns).astype(np.int32)
